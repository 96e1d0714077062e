"""From a design to a plan: the final check, which trusts nothing that the solvers computed."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinefast.errors import SpinefastError
from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.model.data import problem_data
from spinefast.model.layout import layout_of
from spinefast.model.plans.levels import Offers, uniform_levels
from spinefast.model.plans.plan import Level, Plan
from spinefast.model.problem import problem_layout
from spinefast.model.routing.availability import Downtimes, judge_paths
from spinefast.model.routing.paths import path_sums
from spinefast.model.routing.routing import Routing
from spinefast.model.spine import Spine, spine_from_flags, spine_layout, unprotected_count
from spinefast.runtime.clock import Clock
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets
from spinefast.solvers.hardening.pricing import tightness
from spinefast.solvers.tolerances import TIE

_ROUNDING = math.ulp(0.5)  # of an availability next to 1
_QUICK = 10_000  # demands that are soon routed
_SAMPLE = 300  # of more, the tightest, that rule a uniform level out before all are routed


def plan_of(blank: Plan, hardening: HardeningData, design: Design, spine: Spine | None = None) -> Plan:
    """Fill a plan in with a design. `spine` spares building one that is at hand."""
    links = blank.problem.network.links
    levels = {
        links[link].id: hardening.levels[link][design.levels[link]] for link in np.flatnonzero(design.levels)
    }
    return replace(
        blank, status="feasible", spine=spine or spine_from_flags(blank.problem, design.tree), levels=levels
    )


def meets(plan: Plan, targets: Targets, sample: Ints | None = None) -> bool:
    """Say whether all demands, or a sample, meet the targets, with backups chosen on the hardened network."""
    assert plan.hardened is not None
    per_km = plan.problem.network.loss_per_km
    if isinstance(targets.floor_km, float) and all(np.min(km) == math.inf for km in targets[1:]):
        return plan.hardened.max_loss <= targets.floor_km * per_km * (1 + TIE / 4)
    spine = spine_layout(plan.hardened)
    if not len(spine.leaving):
        if sample is None and _judged_whole(plan, targets):
            return meets(plan, Targets(targets.floor_km)) and _within(spine.downtimes, targets[1:], per_km)
        return _routes_meet(spine.routing.by_demand(), targets, sample)
    # A floor counts the path in the tree, even of a demand that leaves it.
    on_spine = spine.routing_on_spine(spine.routing.services).by_demand()
    return _routes_meet(on_spine, Targets(targets.floor_km), sample) and _routes_meet(
        spine.routing.by_demand(), targets._replace(floor_km=math.inf), sample
    )


def _routes_meet(routing: Routing, targets: Targets, sample: Ints | None) -> bool:
    layout, per_km = layout_of(routing.network), routing.network.loss_per_km
    floor_km, pair_km, alone_km = (np.broadcast_to(km, len(routing)) for km in targets)
    rows = np.flatnonzero(np.minimum.reduce((floor_km, pair_km, alone_km)) < math.inf)
    rows = rows if sample is None else np.intersect1d(rows, sample)
    routing = routing.only(rows)
    for span, pairs in routing.blocks():
        end_km = layout.end_km[routing.sources[span]] + layout.end_km[routing.targets[span]]
        if (path_sums(pairs, layout.graph.km)[0] + end_km > floor_km[rows[span]] * (1 + TIE / 4)).any():
            return False
        if not _within(
            judge_paths(routing.network, pairs), (pair_km[rows[span]], alone_km[rows[span]]), per_km
        ):
            return False
    return True


def _judged_whole(plan: Plan, targets: Targets) -> bool:
    """Say whether the spine's own downtimes, which are kept, have a row for each demand and are worth it."""
    most_have_slas = np.isfinite(targets.pair_km).mean() > 0.5
    return bool(most_have_slas and problem_layout(plan.problem).services.are_demands)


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
    if not spine.problem.fit and spine.problem.off_spine is None:
        return True
    if spine.problem.min_availability is not None:
        spine = Spine(replace(spine.problem, min_availability=None), spine.links)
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


def cheapest_uniform(plan: Plan, tree: Flags, offers: Offers, targets: Targets, clock: Clock) -> Plan | None:
    """Return the plan's spine with the cheapest level for all its links that meets the targets, if any.

    After Ctrl-C there is none where that would take another routing of many demands.
    """
    assert plan.spine is not None
    assert plan.hardened is not None
    if not plan.levels and meets(plan, targets):
        return plan
    sample = None
    if problem_data(plan.problem).demand_count > _QUICK and _judged_whole(plan, targets):
        ratios = tightness(spine_layout(plan.hardened).downtimes.pair_high, np.asarray(targets.pair_km))
        sample = np.argpartition(-ratios, _SAMPLE)[:_SAMPLE]
        if clock.interrupted:
            return None
    names = [link.id for link in plan.spine.links]
    choices: list[dict[str, Level]] = [{}]
    choices += [
        dict(zip(names, levels, strict=True))
        for levels in uniform_levels([offers[link] for link in np.flatnonzero(tree)])
    ]
    if sample is None:
        count = problem_data(plan.problem).demand_count
        sample = np.arange(0, count, 1 + count // _QUICK)
    first = bisect.bisect_left(
        choices, True, key=lambda levels: meets(replace(plan, levels=levels), targets, sample)
    )
    plans = (replace(plan, levels=levels) for levels in choices[first:])
    return next((uniform for uniform in plans if meets(uniform, targets)), None)
