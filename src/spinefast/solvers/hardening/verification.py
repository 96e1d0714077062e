"""From a design to a plan: the final check, which trusts nothing that the solvers computed."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinefast.errors import SpinefastError
from spinefast.kernels.core.graph import Floats, Ints
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.model.failures.slas import demand_slas
from spinefast.model.layout import layout_of
from spinefast.model.plans.levels import Offers, uniform_levels
from spinefast.model.plans.plan import Level, Plan
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.availability import Downtimes, downtimes
from spinefast.model.spine import (
    Spine,
    chosen_backups,
    spine_from_flags,
    spine_layout,
    unprotected_count,
    with_backups,
)
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets
from spinefast.solvers.hardening.pricing import tightness
from spinefast.solvers.hardening.targets import sla_km
from spinefast.solvers.hardening.whole_checks import OutOfTimeError
from spinefast.solvers.tolerances import TIE

_ROUNDING = math.ulp(0.5)  # of an availability next to 1
_NEARLY = 1e-6  # the share by which a limit may have been made stricter for rounding
_QUICK = 10_000  # demands that are soon routed
_SAMPLE = 300  # of more, the tightest, that rule a uniform level out before all are routed


def plan_of(blank: Plan, hardening: HardeningData, design: Design, spine: Spine | None = None) -> Plan:
    """Fill a plan in with a design. `spine` spares building one that is at hand."""
    links = blank.problem.network.links
    levels = {
        links[link].id: hardening.levels[link][design.levels[link]] for link in np.flatnonzero(design.levels)
    }
    spine = spine or spine_from_flags(blank.problem, design.tree)
    plan = replace(blank, status="feasible", spine=spine, levels=levels)
    if hardening.backups is not None:
        return hardening.backups.fitted(plan)
    if hardening.slow_to_route:
        assert plan.hardened is not None
        hardening.whole_checks.share_with(plan.hardened)
    return plan


def meets(plan: Plan, targets: Targets, sample: Ints | None = None) -> bool:
    """Say whether the demands meet the targets on the hardened network. Only a `sample` may be routed."""
    assert plan.hardened is not None
    return _keeps_floor(plan.hardened, targets.floor_km) and _keeps_slas(plan.hardened, targets[1:], sample)


def _keeps_floor(spine: Spine, floor_km: float | Floats) -> bool:
    """A floor counts the path in the tree, even of a demand that leaves it."""
    network, limit_km = spine.problem.network, floor_km * (1 + TIE / 4)
    if not isinstance(limit_km, np.ndarray):
        return limit_km == math.inf or spine.max_loss <= limit_km * network.loss_per_km
    graph, end_km = layout_of(network).graph, layout_of(network).end_km
    km, paths = np.where(spine_layout(spine).chosen, graph.km, np.inf), new_shortest_path_tree(graph)
    sources, targets, _ = problem_layout(spine.problem).pairs
    order = np.argsort(sources, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(sources[order])) + 1):
        source, ends = sources.item(rows[0]), targets[rows]
        dijkstra(graph, km, source, paths)
        if (paths.distance[ends] + end_km[source] + end_km[ends] > limit_km[rows]).any():
            return False
    return True


def _keeps_slas(spine: Spine, slas_km: Sequence[float | Floats], sample: Ints | None) -> bool:
    layout, per_km = spine_layout(spine), spine.problem.network.loss_per_km
    count = problem_layout(spine.problem).demand_count
    limits = [np.broadcast_to(km, count) for km in slas_km]
    rows = np.flatnonzero(np.minimum(*limits) < math.inf)
    if not len(rows):
        return True
    if problem_layout(spine.problem).chooses_backups:
        return _within(layout.downtimes, limits_of_services(spine.problem, limits), per_km)
    worth_it = sample is None and 2 * len(rows) > count
    if (worth_it or "downtimes" in vars(layout)) and problem_layout(spine.problem).services.are_demands:
        return _within(layout.downtimes, limits, per_km)
    rows = rows if sample is None else np.intersect1d(rows, sample)
    return _within(downtimes(layout.routing.by_demand().only(rows)), [km[rows] for km in limits], per_km)


def limits_of_services(problem: Problem, slas_km: Sequence[float | Floats]) -> tuple[Floats, Floats]:
    """Return each service's limits with its backup and alone, as those of a demand may differ in their paths.

    A demand's limit that is its strictest SLA asks no more of a service than its own SLA does.
    """
    services, network = problem_layout(problem).services, problem.network
    count, own_km = problem_layout(problem).demand_count, sla_km(network, services.sla)
    pair_km, alone_km = (np.broadcast_to(km, count)[services.demand] for km in slas_km)
    is_sla = pair_km >= sla_km(network, demand_slas(problem))[services.demand] * (1 - _NEARLY)
    pair_km = np.where(is_sla, np.maximum(pair_km, own_km), pair_km)
    return np.where(services.protected, pair_km, math.inf), np.where(services.protected, math.inf, alone_km)


def _within(judged: Downtimes, slas_km: Sequence[float | Floats], per_km: float) -> bool:
    """Say whether some rows keep their limits with a backup, and alone."""
    return all(
        (down <= _ROUNDING - np.expm1(-km * (1 + TIE / 4) * per_km)).all()
        for down, km in zip((judged.pair_high, judged.working), slas_km, strict=True)
    )


def fits(plan: Plan) -> bool:
    """Say whether the hardened spine keeps the rules of --fit and --off-spine. Floors are judged apart."""
    spine = plan.hardened
    assert spine is not None
    return (not spine.problem.fit and spine.problem.off_spine is None) or keeps_rules(spine)


def keeps_rules(spine: Spine) -> bool:
    """Say whether a spine is admissible, but perhaps for the floor."""
    if spine.problem.min_availability is not None:
        unfloored = Spine(replace(spine.problem, min_availability=None), spine.links)
        spine = with_backups(unfloored, chosen_backups(spine))
    return spine.admissible


def verify(plan: Plan, targets: Targets, most_unprotected: int) -> None:
    """Refuse a plan that breaks a rule."""
    assert plan.spine is not None
    affordable = plan.budget is None or (plan.cost or 0.0) <= plan.budget * (1 + 2 * TIE)
    protected = plan.problem.off_spine is not None or unprotected_count(plan.spine) <= most_unprotected
    if not (affordable and protected and not plan.spine.broken_pins and meets(plan, targets)):
        raise SpinefastError(
            "harden found a plan that breaks a rule; "
            "this is a bug in spinefast, so please report it with the network"
        )


def cheapest_uniform(plan: Plan, hardening: HardeningData, offers: Offers, targets: Targets) -> Plan | None:
    """Return the plan's spine with the cheapest level for all its links that meets the targets, if any.

    Raises:
        OutOfTimeError: There is no time to route all the demands under that level.
    """
    assert plan.spine is not None
    assert plan.hardened is not None
    if not plan.levels and meets(plan, targets):
        return plan
    if hardening.routes_many(targets) and not hardening.whole_checks.has_time_for(2):
        raise OutOfTimeError
    names, tree = [link.id for link in plan.spine.links], spine_layout(plan.spine).chosen
    choices: list[dict[str, Level]] = [{}]
    choices += [
        dict(zip(names, levels, strict=True))
        for levels in uniform_levels([offers[link] for link in np.flatnonzero(tree)])
    ]
    sample = _tightest(plan.hardened, targets) if hardening.slow_to_route else None
    first = bisect.bisect_left(
        choices, True, key=lambda levels: meets(replace(plan, levels=levels), targets, sample)
    )
    for uniform in (replace(plan, levels=levels) for levels in choices[first:]):
        if sample is not None:
            assert uniform.hardened is not None
            hardening.whole_checks.route(uniform.hardened)
        if meets(uniform, targets):
            return uniform
    return None


def _tightest(spine: Spine, targets: Targets) -> Ints | None:
    """Return some of many demands that are likely to miss their SLAs; None if few have one."""
    layout, own = problem_layout(spine.problem), spine_layout(spine)
    pair_km = np.broadcast_to(targets.pair_km, layout.demand_count)
    rows = np.flatnonzero(pair_km < math.inf)
    if len(rows) <= _QUICK:
        return None
    if not layout.services.are_demands:
        return rows[:: 1 + len(rows) // _QUICK]
    return np.argpartition(-tightness(own.downtimes.pair_high, pair_km), _SAMPLE)[:_SAMPLE]
