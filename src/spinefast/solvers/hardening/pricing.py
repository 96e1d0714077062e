"""What the levels of a tree must cost, found quickly for a search among trees."""

import math
from abc import ABC, abstractmethod

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.kernels.core.rooted_tree import new_rooted_tree
from spinefast.kernels.hardening.grid_dp import Grid, estimate_cost, new_grid
from spinefast.kernels.hardening.repair import improve_levels, new_columns
from spinefast.kernels.hardening.rows import new_rows, route_needs
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.hardening.contest import RESOLUTION, CostSearch, HardeningParams
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Design, some_needs

_SEARCH_TO_CONFIRMING = 6
_GRIDS = 8  # that are tried for a tree that only just keeps its limit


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
    def confirm(self, design: Design) -> Coroutine[bool]:
        """Hand a design in. If it misses a target, say so, and mind that target from now on."""

    @abstractmethod
    def pause(self) -> int:
        """Return the work that the search should get before it confirms again."""

    def renewed(self, design: Design) -> Design:
        """Begin a round from a design, and return it at the price that this round would give it."""
        return design

    def is_promising(self, design: Design) -> bool:
        """Say whether a design is worth confirming."""
        return design.cost < self.contest.cost * (1 - RESOLUTION)


class FloorPricer(Pricer):
    """For one limit on all paths: the dynamic program on a grid, which gives a cost but no levels.

    Each round has a grid of its own, so that no error of rounding misleads the search for long.
    """

    def __init__(
        self, contest: CostSearch, evaluator: Evaluator, params: HardeningParams, limit_km: float
    ) -> None:
        super().__init__(contest, evaluator, params)
        self._limit_km, self._unit = limit_km, float(self.hardening.table.cost.max()) or 1.0
        self._rooted, self._root = new_rooted_tree(self.hardening.data.graph), 0
        self._grid, self._confirmed, self._confirming_work = self._new_grid(), set[str](), 0

    def price(self, tree: Flags, levels: Ints, most_cost: float, temperature: float) -> Design | None:
        """Estimate the cost. If any will do, make sure that the tree can keep the limit."""
        if most_cost == math.inf:
            return None if self.excess(tree) else self.hardening.at_the_top(tree)
        cost = self._estimate(tree)
        return Design(tree, levels, cost) if cost <= most_cost else None

    def excess(self, tree: Flags) -> float:
        """Measure the longest path."""
        return max(0.0, self.evaluator.longest_km(self.hardening.at_the_top(tree)) - self._limit_km)

    def confirm(self, design: Design) -> Coroutine[bool]:
        """Solve the tree exactly."""
        self._confirmed.add(_digits(design.cost))
        self._confirming_work = 0
        for work in offer_floor_levels(self.contest, self.evaluator, design.tree, self.contest.cost):
            self._confirming_work += work
            yield work
        return True

    def pause(self) -> int:
        """A multiple of what the last confirmation took."""
        return _SEARCH_TO_CONFIRMING * self._confirming_work

    def renewed(self, design: Design) -> Design:
        """Draw grids until one lets the tree keep the limit."""
        self._confirmed.clear()
        for _ in range(_GRIDS):
            self._grid = self._new_grid()
            if (cost := self._estimate(design.tree)) < math.inf:
                return design._replace(cost=cost)
        return design

    def is_promising(self, design: Design) -> bool:
        """An estimate may be a little too high. Trees of one estimate differ only where nothing is bought."""
        near = design.cost < self.contest.cost * (1 + 2 / self._grid.rows.shape[1])
        return near and _digits(design.cost) not in self._confirmed

    def _new_grid(self) -> Grid:
        table, end_km = self.hardening.table, self.hardening.end_km
        assert end_km is not None
        cells = min(self.params.most_grid_cells, self.params.grid_cells * math.sqrt(len(end_km)))
        cells *= self.evaluator.chance.uniform(0.8, 1.0)
        return new_grid(table, end_km, self._limit_km, math.ceil(cells), self._unit)

    def _estimate(self, tree: Flags) -> float:
        cost, cells, self._root = estimate_cost(
            self.hardening.data.graph, self._grid, tree, self._root, self._rooted
        )
        self.evaluator.work += 10_000 + 150 * len(self._rooted.km) + cells * 2 // 3
        return cost * self._unit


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
        """Route at the given levels, and mend those. Backups chosen anew would be no worse."""
        levels = levels * self.hardening.for_sale(tree)
        cost = self._improve(tree, levels, self._kicks, temperature, most_cost)
        if cost == math.inf:  # other backups may do, which the top levels bring out
            levels = self.hardening.top_levels(tree)
            cost = self._improve(tree, levels, 0, temperature, most_cost)
        return Design(tree, levels, cost) if cost <= most_cost and cost < math.inf else None

    def _improve(self, tree: Flags, levels: Ints, kicks: int, temperature: float, most_cost: float) -> float:
        self._route(tree, levels)
        limit_km = self._needs.limit_km
        search = kicks, temperature, most_cost * self.params.hopeless, self.evaluator.state
        self.evaluator.work += 20_000 + (3 + kicks) * (100 * len(limit_km) + 30 * len(tree))
        return improve_levels(self.hardening.table, self._rows, limit_km, self._columns, levels, *search)

    def excess(self, tree: Flags) -> float:
        """Add up by how many times the needs in mind are missed."""
        return excess_of(self._route(tree, self.hardening.top_levels(tree)), self._needs.limit_km)

    def confirm(self, design: Design) -> Coroutine[bool]:
        """Route every need, unless one of those that were tightest last time is missed."""
        needs, watched = self.contest.needs, some_needs(self.contest.needs, self._watched)
        missed = self._watched[worst_missed(self.evaluator.losses(watched, design), watched.limit_km)]
        yield self.evaluator.take_work()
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

    def pause(self) -> int:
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


def offer_floor_levels(
    contest: CostSearch, evaluator: Evaluator, tree: Flags, most_cost: float
) -> Coroutine[float]:
    """Hand in a tree's cheapest design for the contest's one limit, and return how far that may err."""
    assert contest.limit_km is not None
    design, doubt = yield from evaluator.floor_levels(tree, contest.limit_km, most_cost)
    contest.offer(design)
    return doubt


def _digits(cost: float) -> str:
    """Return as much of an estimate as single precision keeps, whatever the order of its sum."""
    return f"{cost:.5e}"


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
