"""What a reader must be told of a routing's loads and latencies."""

from typing import TYPE_CHECKING

import numpy as np

from spinefast.kernels.feasibility.rules import LINK, NODE
from spinefast.kernels.routing.pair_losses import SIDE_BY_SIDE
from spinefast.model.demands import ListedDemands
from spinefast.model.failures.wording import range_warning, shared_duct_warning
from spinefast.model.fit import LOADS
from spinefast.model.layout import layout_of
from spinefast.model.problem import PROTECTIONS, Problem, problem_layout

if TYPE_CHECKING:
    from spinefast.model.routing.assessment import Assessment

AVOIDED = {  # by a backup with full cover, under each protection
    "none": "link",
    "link": "link",
    "node": "link or site on the way",
    "srlg": "link or duct",
    "node+srlg": "link, duct or site on the way",
}
WHEN = {
    "working": "with nothing failed",
    "shared": "in the worst single failure",
    "dedicated": "with dedicated backups (1+1)",
}
_MOST_NAMES = 5


def service_noun(problem: Problem) -> str:
    """Return "service" where the table has ids, and "demand" where each pair of nodes is one row."""
    listed = isinstance(problem.demands, ListedDemands)
    return "service" if listed and any(problem_layout(problem).services.id) else "demand"


def service_name(service: str | None, source: str, target: str) -> str:
    """Return "S1 (A to B)", or "A to B" for a service with no id."""
    return f"{source} to {target}" if service is None else f"{service} ({source} to {target})"


def load_unit(problem: Problem) -> str | None:
    """Return the unit of the loads: that of the capacities, or else that of the volumes."""
    listed = isinstance(problem.demands, ListedDemands)
    return problem.network.capacity_unit or (problem_layout(problem).services.unit if listed else None)


def only_weights(problem: Problem) -> str:
    """Say what stands in for the volumes, where the input gives none."""
    one = f"1 {problem.network.capacity_unit or 'unit of capacity'}"
    if problem.demands is None:
        return f"no volumes were given, so each pair of nodes counts as {one}"
    if not isinstance(problem.demands, ListedDemands):
        return f"gravity gives weights and not volumes, so a weight of 1 counts as {one}"
    if problem_layout(problem).services.unit is None and all(row.weight == 1 for row in problem.demands.rows):
        return f"no volumes were given, so each row of the table counts as {one}"
    return ""


def load_assumptions(problem: Problem) -> list[str]:
    """Say what was assumed in adding volumes up, and in setting them against capacities."""
    network, services = problem.network, problem_layout(problem).services
    assumed = [only_weights(problem) or _assumed_unit(problem)]
    if services.one_way:
        assumed.append("each row is one-way, and a link's load is that of its busier direction")
    lacking = sum(link.capacity is None for link in network.links)
    if 0 < lacking < len(network.links):
        assumed.append(f"{lacking:,} of {len(network.links):,} links cannot overload, having no capacity")
    return list(filter(None, assumed))


def limit_warnings(judged: "Assessment") -> list[str]:
    """Warn of the lightest load that does not fit, and of the services that are too slow."""
    problem, warnings = judged.problem, []
    if judged.gives_loads and (load := lightest_overload(judged)):
        order = np.argsort(-np.nan_to_num(judged.loads.utilisation(load)), kind="stable")
        ids = [problem.network.links[link].id for link in order[: len(judged.loads.overloaded[load])]]
        links = "1 link is" if len(ids) == 1 else f"{len(ids):,} links are"
        caveat = f"; {only_weights(problem)}" if only_weights(problem) else ""
        warnings.append(f"{links} overloaded {WHEN[load]}: {first_few(ids)}{caveat}")
    if judged.gives_latency and (slow := judged.missed_latency):
        noun = service_noun(problem)
        who = (
            f"1 {noun} has a path over its"
            if len(slow) == 1
            else f"{len(slow):,} {noun}s have a path over their"
        )
        warnings.append(f"{who} latency limit: {first_few([service_name(*miss[:3]) for miss in slow])}")
    return warnings


def duct_warnings(judged: "Assessment", counted: bool = True) -> list[str]:
    """Warn of backups that share risk groups with their working paths, or unless `counted` that they may."""
    problem, known = judged.problem, layout_of(judged.problem.network).group_loss
    if all(len(links) < 2 for links in layout_of(problem.network).groups.values()):
        return []
    ignores_groups = PROTECTIONS[problem.protection] in (LINK, NODE)
    if not counted:
        return [shared_duct_warning(problem, None, ())] if ignores_groups else []
    table, warnings = judged.downtimes, []
    if in_range := int(np.count_nonzero(table.pair_availability_low < table.pair_availability)):
        warnings.append(range_warning(in_range, [name for name in table.shared_groups if name not in known]))
    if ignores_groups and (sharing := int(np.count_nonzero(table.shares & SIDE_BY_SIDE))):
        warnings.append(shared_duct_warning(problem, sharing, table.shared_groups))
    return warnings


def lightest_overload(judged: "Assessment") -> str | None:
    """Return the first of the `LOADS` that some link cannot carry. It cannot carry the later ones either."""
    return next((load for load in LOADS if judged.loads.overloaded[load]), None)


def first_few(names: list[str]) -> str:
    """List a few names, and count the rest."""
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _assumed_unit(problem: Problem) -> str:
    volume, capacity = problem_layout(problem).services.unit, problem.network.capacity_unit
    if (volume and capacity) or not layout_of(problem.network).has_capacities:
        return ""
    if capacity:
        return f"the volumes have no unit, and are taken to be in {capacity}, as the capacities are"
    if volume:
        return f"the capacities have no unit, and are taken to be in {volume}, as the volumes are"
    return "neither volumes nor capacities have a unit, so they are taken to have the same"
