"""The largest weight of services whose SLAs a budget can meet, and that weight against cost.

A branch and bound over trees and levels proves small cases. Otherwise the services are added one at a time,
each by the cheapest design for it and for those that are met already.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.hardening.levels import ALONE, PAIR, Needs
from spinefast.model.problem import Problem, problem_layout
from spinefast.runtime.clock import Deadline
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.hardening.contest import RESOLUTION
from spinefast.solvers.hardening.every_tree import admissible_trees, tree_count
from spinefast.solvers.hardening.layout import Design, Targets, some_needs
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.hardening.pricing import tightness
from spinefast.solvers.hardening.targets import sla_km
from spinefast.solvers.hardening.ties import free_levels, least_mean
from spinefast.solvers.hardening.whole_checks import OutOfTimeError
from spinefast.solvers.tolerances import TIE

_FEW_TREES = 20_000  # up to so many, a proof is tried
_FIRST_STEPS = 5000  # of the proof, before any search
_LONGEST_STEP = 2.0  # seconds to add one service
_MOST_SCREENED = 2000  # services whose relaxation is worked out
_MOST_ADDED = 4  # of the services that a point misses, the heaviest, that are tried with it
_BATCH = 2000  # of very many services, those that are added at first
_STAGE = "meeting the most SLAs"
Bools = NDArray[np.bool_]


class Point(NamedTuple):
    """A design, and what it gives the services that have an SLA."""

    design: Design
    missed: float  # their share of the weight
    met: Bools
    km: Floats  # the loss of each


class SlaSearch:
    """The designs within a budget that no other beats in both cost and the weight that misses its SLA."""

    def __init__(
        self, solver: CostSolver, problem: Problem, floor: Targets, start: Design, budget: float = math.inf
    ) -> None:
        self._solver, self._floor, self._budget = solver, floor, budget
        self._hardening, self._evaluator = solver.hardening, solver.evaluator
        self._whole_curve = budget == math.inf
        self._lay_out(problem)
        self._slow = self._hardening.slow_to_route and len(self._weight) > _BATCH  # to judge a design
        self.front: list[Point] = []  # by rising cost
        self.proven = False  # that the front, or under a budget its last point, is the best
        self._hopeless = np.zeros(len(self._weight), bool)
        self.offer(start)

    @property
    def bound(self) -> float:
        """No design within the budget misses a smaller share."""
        return self.front[-1].missed if self.proven else self._share(self._hopeless)

    def targets_for(self, services: Bools) -> Targets:
        """Return the floor, with the SLAs of some services."""
        limits, needs = list(self._floor), self._needs
        for kind in (PAIR, ALONE):
            if (chosen := services & (needs.kind == kind)).any():
                each: Floats = np.full(self._hardening.data.demand_count, limits[kind])
                np.minimum.at(each, self._demand[chosen], needs.limit_km[chosen])
                limits[kind] = each
        return Targets(*limits)

    def run(self, deadline: Deadline) -> None:
        """Search and prove until nothing is left to try."""
        with suppress(OutOfTimeError):
            self._run(deadline.showing(_STAGE))

    def settle_ties(self, deadline: Deadline) -> None:
        """Give each point the least mean loss that is found for its cost, the dearest first."""
        today, seed = self._solver.designs[0].tree, self._solver.options.seed
        with suppress(OutOfTimeError):
            for left, point in reversed(list(enumerate(self.front, 1))):
                if deadline.expired() or not (point.design.cost or (point.design.tree != today).any()):
                    return
                until, targets = deadline.share(min(1.0, 2 / left)), self.targets_for(point.met)
                self.offer(least_mean(self._hardening, targets, point.design, today, seed, until))

    def _run(self, deadline: Deadline) -> None:
        few = self._hardening.fixed is not None or tree_count(self._hardening.data) <= _FEW_TREES
        few, proof = few and not self._slow, self._try_everything()
        if few and self._prove(proof, deadline.share(0.3), _FIRST_STEPS):
            return
        self._screen()
        all_at_once = (
            np.count_nonzero(~self.front[-1].met) <= _BATCH or deadline.remaining() > 10 * _LONGEST_STEP
        )
        if all_at_once and not self._whole_curve and self._serve_all(deadline.share(0.4)):
            return
        if all_at_once and self._whole_curve:
            self._cheapest(~self._hopeless, deadline.share(0.25).part(5 * _LONGEST_STEP))
        searching = deadline.share(0.5 if few or (self._whole_curve and not self._slow) else 0.9)
        if self._slow:
            self._add_services(self.front[0], searching)
        else:
            self._add_services(self.front[0], searching.share(0.8))
            self._change_levels(searching)
        if few and self._prove(proof, deadline.share(0.8)):
            return
        if self._whole_curve:
            self._fill_in(deadline)
        else:
            self._refute_missed(deadline.share(0.5))
            self._settle_cost(deadline.part(5 * _LONGEST_STEP))

    def _lay_out(self, problem: Problem) -> None:
        """Make a need of each SLA."""
        layout = problem_layout(problem)
        services, (sources, targets) = layout.services, self._hardening.demands
        rows = np.flatnonzero(services.sla)
        rows = rows[np.argsort(services.demand[rows], kind="stable")]
        self._demand, self._weight = services.demand[rows], services.weight[rows]
        self._weight = self._weight / math.fsum(self._weight.tolist())
        kind = np.where(services.protected[rows], PAIR, ALONE).astype(np.uint8)
        limit_km = sla_km(problem.network, services.sla[rows])
        self._needs = Needs(sources[self._demand], targets[self._demand], limit_km, kind)

    def _share(self, services: Bools) -> float:
        return float(self._weight[services].sum())

    def _judged(self, design: Design) -> Point:
        km = self._evaluator.losses(self._needs, design)
        met = km <= self._needs.limit_km
        return Point(design, self._share(~met), met, km)

    def _keeps_floor(self, design: Design) -> bool:
        return bool(np.min(self._floor.floor_km) == math.inf) or self._evaluator.meets(self._floor, design)

    def offer(self, design: Design) -> Point:
        """Judge a design that keeps the floor and the budget, and add it to the front if it belongs there."""
        point, total_km = self._judged(design), self._evaluator.total_km
        for other in self.front:
            if _as_good(other, design.cost, point.missed):
                tied = _as_good(point, other.design.cost, other.missed)
                if not tied or total_km(other.design) <= total_km(design):
                    return point
        kept = [other for other in self.front if not _as_good(point, other.design.cost, other.missed)]
        self.front = sorted([*kept, point], key=lambda each: each.design.cost)
        return point

    def _is_beaten(self, cost: float, missed: float) -> bool:
        """Say whether a design with these figures would be of no use, even to break a tie."""
        if not self._whole_curve and missed > self.front[-1].missed + TIE:
            return True
        return any(
            _as_good(other, cost, missed)
            and (other.missed < missed - TIE or other.design.cost < cost * (1 - RESOLUTION))
            for other in self.front
        )

    def _prove(self, proof: Coroutine[None], deadline: Deadline, steps: float = math.inf) -> bool:
        for step, _ in enumerate(proof):
            if step >= steps or deadline.watch(_STAGE, 0.0):
                return False
        self.proven = True
        return True

    def _try_everything(self) -> Coroutine[None]:
        hardening = self._hardening
        for tree in admissible_trees(hardening.data) if hardening.fixed is None else [hardening.fixed]:
            yield 0
            if tree is not None and (hardening.fixed is not None or self._evaluator.accepts(tree)):
                yield from self._try_levels(tree)

    def _try_levels(self, tree: Flags) -> Coroutine[None]:
        """Branch on ranges of levels. A higher level never makes a service worse."""
        hardening, cost, links = self._hardening, self._hardening.table.cost, np.arange(len(tree))
        stack = [(free_levels(hardening) * hardening.for_sale(tree), hardening.top_levels(tree))]
        while stack:
            yield 0
            low, high = stack.pop()
            least = hardening.design(tree, low)
            spare = self._budget * (1 + TIE) - least.cost
            if spare < 0:
                continue
            high = np.minimum(high, (cost - cost[links, low][:, None] <= spare).sum(axis=1) - 1)
            most = hardening.design(tree, high)
            hope = self._judged(most).missed
            if self._is_beaten(least.cost, hope) or not self._keeps_floor(most):
                continue
            if self._keeps_floor(least) and self.offer(least).missed <= hope:
                continue
            link = (cost[links, high] - cost[links, low]).argmax()
            step = links == link
            stack += [(low + step, high), (low, np.where(step, low, high))]

    def _screen(self) -> None:
        """Flag the services that no design serves, at any cost."""
        missed = np.flatnonzero(~self.front[-1].met)[:_MOST_SCREENED]
        needs, tree = some_needs(self._needs, missed), self.front[0].design.tree
        relaxed = self._evaluator.relaxed(needs, tree, self._hardening.fixed is not None)
        self._hopeless[missed] = relaxed.best_km > needs.limit_km * (1 + RESOLUTION)

    def _cheapest(self, services: Bools, deadline: Deadline) -> Point | None:
        contest = self._solver.cheapest(self.targets_for(services), deadline, self._budget)
        return None if contest.affordable is None else self.offer(contest.affordable)

    def _serve_all(self, deadline: Deadline) -> bool:
        """Try for every service that is not hopeless, and say whether that settled the question."""
        return self._cheapest(~self._hopeless, deadline) is not None and self._settle_cost(deadline)

    def _settle_cost(self, deadline: Deadline) -> bool:
        """Make the best design as cheap as can be. If only hopeless services are missed, that is a proof."""
        best = self.front[-1]
        contest = self._solver.cheapest(self.targets_for(best.met), deadline, self._budget, known=best.design)
        self.offer(contest.best or best.design)
        self.proven = contest.proven and bool((best.met | self._hopeless).all())
        return self.proven

    def _add_services(self, point: Point, deadline: Deadline) -> None:
        """Take the missed services in turn, first those that weigh most for how far they are missed.

        Of very many, several are taken at once, and fewer after each failure.
        """
        tried, batch = self._hopeless.copy(), _BATCH if self._slow else 1
        while len(waiting := np.flatnonzero(~(point.met | tried))) and not deadline.expired():
            distance = np.log(tightness(point.km[waiting], self._needs.limit_km[waiting]))
            added = waiting[np.argsort(-self._weight[waiting] / (0.05 + distance), kind="stable")[:batch]]
            wanted = point.met.copy()
            wanted[added] = True
            self._solver.designs.append(point.design)
            seconds = deadline.remaining() / min(1 + len(waiting), 20)
            better = self._cheapest(wanted, deadline.part(min(seconds, _LONGEST_STEP)))
            if better is None and len(added) > 1:
                batch = 1 + len(added) // 4
            else:
                tried[added] = True
            point = better or point

    def _change_levels(self, deadline: Deadline) -> None:
        """Try each other level of each link, for every point of the front."""
        hardening, seen = self._hardening, set[bytes]()
        while fresh := [each.design for each in self.front if _key(each.design) not in seen]:
            design = fresh[-1]
            seen.add(_key(design))
            for link, top in enumerate(hardening.top_levels(design.tree).tolist()):
                if deadline.watch(_STAGE, 0.0):
                    return
                for level in range(top + 1 if top else 0):
                    levels = design.levels.copy()
                    levels[link] = level
                    other = hardening.design(design.tree, levels)
                    if other.cost <= self._budget and self._keeps_floor(other):
                        self.offer(other)

    def _fill_in(self, deadline: Deadline) -> None:
        """Seek the cheapest design for each point's services, and for those with each one that it misses."""
        tried = set[bytes]()
        while not deadline.expired():
            waiting = [(point, wanted) for point in self.front for wanted in self._around(point)]
            waiting = [(point, wanted) for point, wanted in waiting if wanted.tobytes() not in tried]
            if not waiting:
                return
            point, wanted = waiting[self._evaluator.chance.integers(len(waiting))]
            tried.add(wanted.tobytes())
            self._solver.designs.append(point.design)
            self._cheapest(wanted, deadline.share(1 / min(1 + len(waiting), 10)).part(_LONGEST_STEP))

    def _around(self, point: Point) -> Iterator[Bools]:
        if point.design.cost:
            yield point.met
        missed = np.flatnonzero(~(point.met | self._hopeless))
        for service in missed[np.argsort(-self._weight[missed], kind="stable")[:_MOST_ADDED]]:
            yield point.met | (np.arange(len(point.met)) == service)

    def _refute_missed(self, deadline: Deadline) -> None:
        """Flag the missed services that the budget cannot serve even alone."""
        missed = np.flatnonzero(~(self.front[-1].met | self._hopeless))
        for place, service in enumerate(missed.tolist()):
            if deadline.expired():
                return
            alone = self.targets_for(np.arange(len(self._weight)) == service)
            share = deadline.share(1 / min(len(missed) - place, 10)).part(_LONGEST_STEP)
            contest = self._solver.cheapest(alone, share, self._budget, first=True)
            self._hopeless[service] = contest.bound == math.inf


def _as_good(point: Point, cost: float, missed: float) -> bool:
    return point.missed <= missed + TIE and point.design.cost <= cost * (1 + RESOLUTION)


def _key(design: Design) -> bytes:
    return design.tree.tobytes() + design.levels.tobytes()
