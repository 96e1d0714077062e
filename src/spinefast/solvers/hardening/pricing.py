"""What the levels of a tree must cost, found quickly for a search among trees."""

import math
from abc import ABC, abstractmethod

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.kernels.hardening.repair import improve_levels, new_columns
from spinefast.kernels.hardening.rows import new_rows, route_needs
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Design, some_needs


class Pricer(ABC):
    """Chooses levels for trees, and hands the good designs in."""

    def __init__(self, contest: CostSearch, evaluator: Evaluator, params: HardeningParams) -> None:
        self.contest, self.evaluator, self.hardening = contest, evaluator, contest.hardening
        self.params = params

    @abstractmethod
    def price(self, tree: Flags, levels: Ints, most_cost: float, temperature: float) -> Design | None:
        """Return a tree with levels that seem to meet the targets, given those of a similar tree."""

    @abstractmethod
    def excess(self, tree: Flags) -> float:
        """Return how far a tree is from the targets with every link at its top level."""

    @abstractmethod
    def confirm(self, design: Design) -> bool:
        """Hand a design in. If it misses a target, say so, and mind that target from now on."""

    def confirming_work(self) -> int:
        """Estimate the work of `confirm`."""
        return 0


class FloorPricer(Pricer):
    """For one limit on all paths: the dynamic program, with thinned lists."""

    def __init__(
        self, contest: CostSearch, evaluator: Evaluator, params: HardeningParams, limit_km: float
    ) -> None:
        super().__init__(contest, evaluator, params)
        self._limit_km = limit_km

    def price(self, tree: Flags, levels: Ints, most_cost: float, temperature: float) -> Design | None:
        """Solve for the levels from scratch."""
        scale = most_cost if most_cost < math.inf else self.hardening.at_the_top(tree).cost / 4
        thinning = self.params.thinning * scale / self.hardening.data.node_count
        return self.evaluator.floor_levels(tree, self._limit_km, most_cost, thinning)[0]

    def excess(self, tree: Flags) -> float:
        """Measure the longest path."""
        return max(0.0, self.evaluator.longest_km(self.hardening.at_the_top(tree)) - self._limit_km)

    def confirm(self, design: Design) -> bool:
        """Solve again without thinning."""
        self.contest.offer(design)
        self.contest.offer(self.evaluator.floor_levels(design.tree, self._limit_km, design.cost)[0])
        return True

    def confirming_work(self) -> int:
        """The lists grow about as fast as the tree."""
        return 30 * self.hardening.data.node_count**3


class RowPricer(Pricer):
    """For any needs: a local search on those that have been missed so far."""

    def __init__(self, contest: CostSearch, evaluator: Evaluator, params: HardeningParams) -> None:
        super().__init__(contest, evaluator, params)
        self._kicks = params.kicks if self.hardening.fixed is None else 20 * params.kicks
        count = len(contest.needs.source)
        self._watched: Ints = np.arange(
            0, count if count > 3 * params.watched else 0, 1 + count // params.watched
        )
        self._mind(np.zeros(0, np.int64))

    def price(self, tree: Flags, levels: Ints, most_cost: float, temperature: float) -> Design | None:
        """Route at the given levels, and mend those. Where new backups may be worse, do so again."""
        table, levels, limit_km = (
            self.hardening.table,
            levels * self.hardening.for_sale(tree),
            self._needs.limit_km,
        )
        self._route(tree, levels)
        for kicks in (self._kicks, 0, 0):
            search = kicks, temperature, most_cost * self.params.hopeless, self.evaluator.state
            cost = improve_levels(table, self._rows, limit_km, self._columns, levels, *search)
            self.evaluator.work += 20_000 + (3 + kicks) * (100 * len(limit_km) + 30 * len(tree))
            if cost == math.inf and kicks:  # other backups may do, which the top levels bring out
                levels = self.hardening.top_levels(tree)
                self._route(tree, levels)
            elif cost > most_cost or cost == math.inf:
                return None
            elif not self.hardening.shares_risks or (self._route(tree, levels) <= limit_km).all():
                return Design(tree, levels, cost)
        return None

    def excess(self, tree: Flags) -> float:
        """Add up by how many times the needs in mind are missed."""
        return excess_of(self._route(tree, self.hardening.top_levels(tree)), self._needs.limit_km)

    def confirm(self, design: Design) -> bool:
        """Route every need, unless one of those that were tightest last time is missed."""
        needs, watched = self.contest.needs, some_needs(self.contest.needs, self._watched)
        missed = self._watched[worst_missed(self.evaluator.losses(watched, design), watched.limit_km)]
        if not len(missed):
            km = self.evaluator.losses(needs, design)
            missed = worst_missed(km, needs.limit_km)
            self._watched = np.sort(np.argsort(-tightness(km, needs.limit_km))[: len(self._watched)])
        if len(missed):
            pool = missed[
                : 20 * (4 + len(self._minded) // 8)
            ]  # the worst are alike, so take a sample of them
            sample = self.evaluator.chance.permutation(pool)[: 4 + len(self._minded) // 8]
            self._mind(np.union1d(self._minded, [missed[0], *sample]))
        else:
            self.contest.offer(design)
        return not len(missed)

    def confirming_work(self) -> int:
        """That of routing every need."""
        return self.evaluator.routing_work(self.contest.needs)

    def _mind(self, chosen: Ints) -> None:
        self._minded, self._needs, self._km = (
            chosen,
            some_needs(self.contest.needs, chosen),
            np.empty(len(chosen)),
        )
        self._rows = new_rows(len(chosen), self.hardening.row_width)
        self._columns = new_columns(self.hardening.table, self._rows)
        self._work = self.evaluator.routing_work(self._needs) * 3 // 2

    def _route(self, tree: Flags, levels: Ints) -> Floats:
        route_needs(
            self.evaluator.router, self.hardening.table, self._needs, tree, levels, self._rows, self._km
        )
        self.evaluator.work += self._work
        return self._km


def new_pricer(contest: CostSearch, evaluator: Evaluator, params: HardeningParams) -> Pricer:
    """Return the pricer that suits the targets."""
    if contest.limit_km is None:
        return RowPricer(contest, evaluator, params)
    return FloorPricer(contest, evaluator, params, contest.limit_km)


def tightness(km: Floats, limit_km: Floats) -> Floats:
    """Return each loss as a multiple of its limit, which may be 0."""
    ratios: Floats = km / np.maximum(limit_km, 1e-100)
    return ratios


def worst_missed(km: Floats, limit_km: Floats) -> Ints:
    """Return the numbers of the needs that are above their limits, the worst first."""
    missed = np.flatnonzero(km > limit_km)
    return missed[np.argsort(-tightness(km[missed], limit_km[missed]), kind="stable")]


def excess_of(km: Floats, limit_km: Floats) -> float:
    """Return the number of needs that are missed, plus less than 1 for each by how far."""
    missed = km > limit_km
    return float((2 - limit_km[missed] / km[missed]).sum())
