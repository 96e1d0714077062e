"""The least worst loss that a budget buys, by bisection on the target of the least-cost problem."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.contest import RESOLUTION, CostSearch
from spinefast.solvers.hardening.layout import Design, Targets, some_needs
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.hardening.pricing import new_pricer
from spinefast.solvers.hardening.starts import top_spine
from spinefast.solvers.tolerances import DEFAULT_GAP, GAP_MARGIN, tied_with

_STAGE = "spending the budget"
PAIR_RESOLUTION = 4e-16  # of the availability of a pair, which is a float just under 1
_BISECTED = 1.01  # the ratio at which bisection gives way to asking for any gain at all
_PROBES = 30  # each gets this part of the time
_BOUND_PROBES = 6
_SAMPLE = 500  # of many demands, the worst today, among which the worst at the top levels are sought
_LAST_SHARE = 0.05  # of the time, to make the best plan as cheap as can be


class Bought(NamedTuple):
    """The best design within a budget."""

    design: Design
    bound_km: float  # no design within the budget has a smaller worst loss
    proven: bool


def worst_km(solver: CostSolver, design: Design, with_backup: bool) -> float:
    """Return the largest loss of a working path, or of a service with the backup that it has."""
    hardening, evaluator = solver.hardening, solver.evaluator
    km = evaluator.worst_km(design, with_backup)
    if with_backup and len(hardening.bare):
        alone = hardening.needs(Targets(alone_km=np.where(hardening.bare, 0.0, np.inf)))[0]
        km = max(km, float(evaluator.losses(alone, design).max()))
    return km


def just_below(solver: CostSolver, km: float, with_backup: bool) -> float:
    """Return the limit that a design must keep to be better than one of this loss by the gap asked for."""
    gap = solver.options.gap if solver.options.gap > DEFAULT_GAP else 0.0
    step = with_backup * PAIR_RESOLUTION / solver.hardening.table.loss_per_km
    return km * (1 - max(RESOLUTION, GAP_MARGIN * gap)) - step


def least_possible_km(solver: CostSolver, with_backup: bool, deadline: Deadline) -> float:
    """Bound the worst loss of any design, and give the solver a start that may come near that."""
    hardening, evaluator = solver.hardening, solver.evaluator
    top = hardening.at_the_top(solver.designs[-1].tree)
    if with_backup:
        needs, _ = hardening.needs(hardening.tightened(Targets(), 0.0, with_backup))
        if hardening.slow_to_route:  # any demands give a bound
            today_km = evaluator.losses(needs, solver.designs[0])
            needs = some_needs(needs, np.sort(np.argsort(-today_km)[:_SAMPLE]))
        worst = some_needs(needs, (-evaluator.losses(needs, top)).argsort()[:50])
        return float(evaluator.relaxed(worst, top.tree, hardening.fixed is not None).best_km.max()) * (
            1 - RESOLUTION / 10
        )
    if hardening.fixed is not None:
        return evaluator.longest_km(top)
    outcome = top_spine(hardening, solver.options, deadline)
    if outcome.tree is not None:
        solver.designs.insert(1, hardening.at_the_top(outcome.tree))
    return outcome.bound_km or 0.0


def spend_budget(
    solver: CostSolver,
    targets: Targets,
    start: Design,
    budget: float,
    with_backup: bool,
    deadline: Deadline,
) -> Bought:
    """Improve on an affordable design that meets the targets, which every later one must meet too."""
    search = _Bisection(solver, targets, start, budget, with_backup)
    search.bound_km = search.failed_km = least_possible_km(solver, with_backup, deadline)
    main, probe = deadline.share(1 - _LAST_SHARE), deadline.remaining() / _PROBES
    if not with_backup and solver.hardening.data.node_count > solver.params.centres_up_to:
        search.estimate(main)
    quick = main.share(1.0 if with_backup and solver.hardening.slow_to_route else 0.5)
    while not (search.proven or quick.expired()) and search.km > _BISECTED * search.failed_km:
        search.ask(search.between(search.failed_km), quick.part(probe))
    search.improve(main.share(0.3))
    search.raise_bound(main.share(0.6))
    search.improve(main)
    if deadline.clock.interrupted:  # on a large network, even one tree's cheapest levels take a second
        return Bought(search.design, search.bound_km, search.proven)
    last = deadline.part(2 * probe).showing(_STAGE, search.loss)
    reached = solver.hardening.tightened(targets, tied_with(search.km), with_backup)
    contest = solver.cheapest(reached, last, search.design.cost, known=search.design)
    return Bought(contest.affordable or search.design, search.bound_km, search.proven)


class _Bisection:
    """The best design so far, with a limit that is proven too dear and one that only seems so."""

    def __init__(
        self, solver: CostSolver, targets: Targets, start: Design, budget: float, with_backup: bool
    ) -> None:
        self._solver, self._targets, self._budget, self._with_backup = solver, targets, budget, with_backup
        self.design, self.km = start, worst_km(solver, start, with_backup)
        self.bound_km = self.failed_km = 0.0

    @property
    def proven(self) -> bool:
        return self.bound_km >= just_below(self._solver, self.km, self._with_backup)

    @property
    def loss(self) -> float:
        return self.km * self._solver.hardening.table.loss_per_km

    def between(self, low_km: float) -> float:
        return math.sqrt(low_km * self.km) or self.km / 2

    def estimate(self, deadline: Deadline) -> None:
        """Bisect on the present tree by quick estimates, as few limits can be solved on a large network."""
        solver, low_km, high_km = self._solver, self.failed_km or self.km / 100, self.km
        while high_km > _BISECTED * low_km and not deadline.expired():
            limit_km = math.sqrt(low_km * high_km)
            contest = CostSearch(solver.hardening, self._targets.tightened(limit_km, False), 0.0)
            if contest.limit_km is None:
                return
            pricer = new_pricer(contest, solver.evaluator, solver.params)
            affordable = pricer.price(self.design.tree, self.design.levels, self._budget, 0.0) is not None
            low_km, high_km = (low_km, limit_km) if affordable else (limit_km, high_km)
        while high_km < self.km and not deadline.expired():
            self.ask(high_km, deadline.part(0.0))
            high_km *= _BISECTED**3

    def improve(self, deadline: Deadline) -> None:
        """Ask for any gain at all, until it is proven that there is none."""
        while not (self.proven or deadline.expired()):
            self.ask(just_below(self._solver, self.km, self._with_backup), deadline)

    def raise_bound(self, deadline: Deadline) -> None:
        """Bisect for the largest limit that is soon proven too dear, with no time spent on searching."""
        prover, open_km = (
            replace(self._solver, params=replace(self._solver.params, heuristics=False)),
            self.km,
        )
        for left in range(_BOUND_PROBES, 0, -1):
            if self.proven or deadline.expired():
                return
            limit_km = math.sqrt(max(self.bound_km, open_km / 3) * open_km)
            limit_km = min(limit_km, just_below(prover, self.km, self._with_backup))
            self.ask(limit_km, deadline.share(min(1.0, 1.5 / left)), prover)
            open_km = min(self.km, open_km if self.bound_km >= limit_km else limit_km)

    def ask(self, limit_km: float, deadline: Deadline, solver: CostSolver | None = None) -> None:
        """Seek any affordable design within a limit."""
        targets, shown = (
            self._solver.hardening.tightened(self._targets, limit_km, self._with_backup),
            deadline.showing(_STAGE, self.loss),
        )
        contest = (solver or self._solver).cheapest(targets, shown, self._budget, first=True)
        if contest.affordable is not None:
            self.design = contest.affordable
            self.km = min(limit_km, worst_km(self._solver, self.design, self._with_backup))
            return
        self.failed_km = max(self.failed_km, limit_km)
        if contest.bound == math.inf:
            self.bound_km = max(self.bound_km, limit_km)
        self._solver.designs.append(self.design)
