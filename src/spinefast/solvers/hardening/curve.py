"""Least availability against cost, by the ε-constraint method (Haimes et al., 1971), widest gap first."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from spinefast.model.plans.plan import Curve, Plan, blank_point
from spinefast.model.spine import Spine
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.budget import just_below, least_possible_km, worst_km
from spinefast.solvers.hardening.for_slas import SlaSearch
from spinefast.solvers.hardening.layout import Design, Targets
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.hardening.ties import least_mean
from spinefast.solvers.hardening.verification import meets, plan_of, verify
from spinefast.solvers.hardening.whole_checks import OutOfTimeError
from spinefast.solvers.tolerances import TIE, checked_bound, gap_closed, tied_with

FEWEST_POINTS, MOST_POINTS = 24, 200  # the time is shared among the first; quick ones go on to the second
_VERIFIED_WORK = 100_000_000  # points times demands times links
_VISIBLE = 1e-10  # a smaller share of the downtime is rounding
_SEARCH_SHARE = 0.9  # of the time; the rest settles ties
_STAGE = "tracing the curve"


class Trial(NamedTuple):
    """One least-cost problem, and what came of it."""

    limit_km: float
    design: Design | None
    km: float  # the design's worst loss, or 0 with no design
    bound: float
    proven: bool


def trace_curve(
    solver: CostSolver,
    blank: Plan,
    with_backup: bool,
    most_unprotected: int,
    known: list[Design],
    deadline: Deadline,
) -> Curve:
    """Return the plans that no other found beats in both cost and worst loss."""
    hardening, data = solver.hardening, solver.hardening.data
    other_routes = with_backup and (
        data.off_spine is not None or len(data.rules.link_ms) > 0 or hardening.backups is not None
    )
    most = min(MOST_POINTS, max(FEWEST_POINTS, _VERIFIED_WORK // (data.demand_count * len(data.graph.km))))
    blank = blank_point(replace(blank, with_backup=with_backup))
    points, spines = [], dict[bytes, Spine | None]()

    def point_of(design: Design) -> Plan:
        point = plan_of(blank, hardening, design, spines.get(design.tree.tobytes()))
        spines[design.tree.tobytes()] = point.spine
        return point

    def route(design: Design) -> object:
        """Route a large network's point within the time limit; its final check then has that at hand."""
        return hardening.slow_to_route and point_of(design).loss

    trials, covered = _try_limits(solver, with_backup, deadline.share(_SEARCH_SHARE), most, route)
    for design in known:
        km = worst_km(solver, design, with_backup)
        trials.append(Trial(km, design, km, 0.0, True))
    front = _front(trials)
    for trial in (*front[:-1], _sensible(solver, front[-1], with_backup, deadline)):
        assert trial.design is not None
        point = point_of(trial.design)
        targets = hardening.tightened(Targets(), tied_with(trial.km), with_backup)
        if other_routes and (data.off_spine is not None or not meets(point, targets)):
            points.append(point)
            continue
        verify(point, targets, most_unprotected)
        bound = max(other.bound for other in trials if other.limit_km >= trial.km)
        bound = checked_bound(bound, trial.design.cost)
        proven = gap_closed(bound, trial.design.cost, solver.options.gap) and not (
            most_unprotected and hardening.fixed is None
        )
        points.append(replace(point, bound=bound, status="optimal" if proven else "feasible"))
    complete = covered and all(trial.proven for trial in trials)
    complete = complete and all(point.status == "optimal" for point in points)
    return Curve(undominated(points), with_backup, complete, hardening.fixed is not None)


def _sensible(solver: CostSolver, trial: Trial, with_backup: bool, deadline: Deadline) -> Trial:
    """Settle the ties of the point that is shown as the plan."""
    assert trial.design is not None
    hardening, today = solver.hardening, solver.designs[0].tree
    if trial.design.cost and hardening.fixed is None and not deadline.expired():
        targets = hardening.tightened(Targets(), tied_with(trial.km), with_backup)
        with suppress(OutOfTimeError):
            return trial._replace(
                design=least_mean(hardening, targets, trial.design, today, solver.options.seed, deadline)
            )
    return trial


def trace_slas(
    solver: CostSolver, blank: Plan, exact: bool, known: list[Design], deadline: Deadline
) -> Curve:
    """Return the plans that no other found beats in both cost and the weight that misses its SLA."""
    hardening, blank = solver.hardening, blank_point(blank)
    search = SlaSearch(solver, blank.problem, Targets(), hardening.unhardened(solver.designs[0].tree))
    for design in known:
        search.offer(design)
    search.run(deadline.share(_SEARCH_SHARE))
    search.settle_ties(deadline)
    points = [plan_of(blank, hardening, point.design) for point in search.front]
    complete = exact and search.proven
    complete = complete and all(
        (plan.loss or 0.0) <= point.missed + TIE for plan, point in zip(points, search.front, strict=True)
    )
    if complete:
        points = [replace(plan, status="optimal", bound=plan.cost) for plan in points]
    return Curve(undominated(points), False, complete, hardening.fixed is not None)


def undominated(points: Iterable[Plan]) -> tuple[Plan, ...]:
    """Keep the plans that are better, in the figure that is shown, than all that cost no more."""

    def badness(plan: Plan) -> float:
        return (plan.loss or 0.0) if plan.for_slas else 1 - (plan.least_availability or 0.0)

    kept: list[Plan] = []
    for point in sorted(points, key=lambda plan: (plan.cost, badness(plan))):
        if not kept or badness(point) < badness(kept[-1]) * (1 - _VISIBLE):
            kept.append(point)
    return tuple(kept)


def _try_limits(
    solver: CostSolver, with_backup: bool, deadline: Deadline, most: int, route: Callable[[Design], object]
) -> tuple[list[Trial], bool]:
    """Return the trials, and whether they cover every loss. Time that is left goes to those not proven."""
    hardening = solver.hardening
    least_km, seconds = least_possible_km(solver, with_backup, deadline), deadline.remaining() / FEWEST_POINTS
    plain = hardening.unhardened(solver.designs[0].tree)
    trials = [Trial(math.inf, plain, worst_km(solver, plain, with_backup), 0.0, True)]
    route(plain)

    def solve(limit_km: float, seconds: float) -> Trial:
        nearest = sorted(trials, key=lambda trial: -abs(trial.km - limit_km))
        solver.designs.extend(trial.design for trial in nearest[-4:] if trial.design)
        until = deadline.part(seconds).showing(_STAGE)
        contest = solver.cheapest(hardening.tightened(Targets(), limit_km, with_backup), until)
        km = min(limit_km, worst_km(solver, contest.best, with_backup)) if contest.best else 0.0
        if contest.best is not None:
            route(contest.best)
        return Trial(limit_km, contest.best, km, contest.bound, contest.proven)

    tops = [hardening.at_the_top(design.tree) for design in solver.designs[:2]]
    try:
        trials.append(solve(tied_with(min(worst_km(solver, top, with_backup) for top in tops)), seconds))
    except OutOfTimeError:
        return trials, False
    while True:
        limit_km = _next_limit(solver, trials, least_km, with_backup)
        unproven = [trial for trial in trials if not trial.proven]
        if deadline.expired() or len(_front(trials)) >= most or (limit_km is None and not unproven):
            return trials, limit_km is None
        if limit_km is not None:
            trials.append(solve(limit_km, seconds))
            continue
        place = next(place for place, trial in enumerate(trials) if trial is unproven[0])
        trials.append(solve(unproven[0].limit_km, max(seconds, deadline.remaining() / len(unproven))))
        if trials[-1].design is not None or trials[place].design is None:
            del trials[place]


def _front(trials: list[Trial]) -> list[Trial]:
    """Return the trials whose designs no other beats, by rising cost."""
    front: list[tuple[float, Trial]] = []
    found = [(trial.design.cost, trial) for trial in trials if trial.design is not None]
    for cost, trial in sorted(found, key=lambda item: item[1].km):
        if not front or cost < front[-1][0] * (1 - TIE):
            if front and trial.km <= tied_with(front[-1][1].km):
                front.pop()
            front.append((cost, trial))
    return [trial for _, trial in reversed(front)]


def _next_limit(solver: CostSolver, trials: list[Trial], least_km: float, with_backup: bool) -> float | None:
    """Return a limit in the widest range of losses that no trial covers; None if there is none."""
    gaps, covered = [], least_km * (1 - TIE)
    for trial in sorted(trials, key=lambda trial: trial.km):
        top = just_below(solver, trial.km, with_backup)
        if top > covered:
            gaps.append((top / covered if covered else 2.0, covered, top))
        covered = max(covered, trial.limit_km)
    if not gaps:
        return None
    ratio, low, top = max(gaps)
    return math.sqrt(low * top) if ratio > 1.02 and low else top
