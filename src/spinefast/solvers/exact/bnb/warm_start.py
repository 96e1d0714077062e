"""Where the splitting method starts: its scales, its first multipliers, and their way to the next node."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Floats, Graph, Indices, greedy_forest
from spinefast.kernels.lagrangian import admm
from spinefast.kernels.lagrangian.admm import Splitting
from spinefast.kernels.lagrangian.splits import LATEST, Splits
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import Coroutine, slices
from spinefast.solvers.exact.bnb.corrections import is_near_product
from spinefast.solvers.exact.context import Gear, SplittingParams
from spinefast.solvers.masses import nearest_product

_NO_MASS = 1e-30  # of the total: stands in for zero, and is far below the allowance for rounding
_LONGEST = 1e4  # times the usual link: a longer one is no stiffer, which keeps the pivots clear of rounding
_SHORTEST = 1e-15  # of the longest link: the least usual one, which keeps the iterates within float32
_WIDEST_DETOUR = 30


class Scales(NamedTuple):
    """What every subproblem of one problem measures its steps by."""

    node_mass: Floats
    stiffness: Floats  # per link, in km, before a gear's factor
    near_product: bool = False  # the weights are not the masses' product, but it steers well


def scales_of(data: ProblemData, distances: Floats, tuning: SplittingParams) -> Scales:
    """Return the masses whose products are the weights, or are near them, and the links' penalties.

    A link that is a detour is made stiffer: it will stay unused, and should not slow the others down.
    """
    graph, mass, near = data.graph, nearest_product(data).mass, False
    if not data.is_product:
        near = is_near_product(data, mass, tuning.near_product)
        mass = mass if near else mass + 0.001 * mass.mean()
    lengths = graph.km[(greedy_forest(graph, np.argsort(graph.km)) == 1) & (graph.km > 0)]
    usual = float(np.sort(lengths)[len(lengths) // 2]) if len(lengths) else float(graph.km.max()) or 1.0
    usual = max(usual, _SHORTEST * float(graph.km.max()))
    detour = np.clip((graph.km + usual) / (distances[graph.source, graph.target] + usual), 1, _WIDEST_DETOUR)
    stiffness = (np.minimum(graph.km, _LONGEST * usual) + usual / 2) * detour**2
    return Scales(np.maximum(mass, _NO_MASS * mass.sum()), stiffness, near)


def column_means(
    into: NDArray[np.integer], mass: Floats, joined_mass: Floats
) -> Callable[[NDArray[np.floating]], Floats]:
    """Return a function that joins each column of a table `into` another, as their mean by mass."""
    order = np.argsort(into, kind="stable")
    starts = np.searchsorted(into[order], np.arange(len(joined_mass)))
    shares = (mass / joined_mass[into])[order]

    def merged(values: NDArray[np.floating]) -> Floats:
        means: Floats = np.add.reduceat(values.take(order, axis=1) * shares, starts, axis=1)
        return means

    return merged


class WarmStart(NamedTuple):
    """Where the splitting method stood, with a column for each part of a forest."""

    multipliers: Floats
    points: NDArray[np.float32] | None  # None where every side starts at zero
    uses: Floats
    part: Indices
    mass: Floats
    gear: Gear
    tolls: Floats | None = None  # of the capacities

    @property
    def nbytes(self) -> int:
        """About the memory that it takes."""
        return self.multipliers.nbytes + (0 if self.points is None else self.points.nbytes)

    def copy_into(self, graph: Graph, state: Splitting, splits: Splits) -> Coroutine[None]:
        """Give each part of the same or a larger forest the mean, by mass, of the columns that it joins."""
        into = np.empty(len(self.mass), np.intp)
        into[self.part] = splits.part
        merged = column_means(into, self.mass, splits.mass)
        work = 20 * len(into)
        for nodes in slices(np.arange(len(self.part), dtype=np.uint32), work):
            values = state.multipliers[nodes] = state.smoothed[nodes] = merged(self.multipliers[nodes])
            state.means[nodes] = values @ state.share
            yield work * len(nodes)
        ways = len(self.uses) // len(state.kept)
        for links in slices(state.links, ways * work):
            rows = (ways * links[:, None] + np.arange(ways)).ravel()
            if self.points is None:
                state.points[rows] = _points_at_zero(graph, state, splits, rows // ways)
            else:
                state.points[rows] = merged(self.points[rows])
            yield work * len(rows)
        state.figures[admm.POINT] = self.uses
        if self.tolls is not None:
            splits.tolls[:] = self.tolls[LATEST]


def _points_at_zero(graph: Graph, state: Splitting, splits: Splits, links: NDArray[np.integer]) -> Floats:
    """Return the iterates with which the sides of some links start at zero."""
    give = (state.relaxation - 1) / (state.stiffness[links] * splits.total_mass)
    points: Floats = state.multipliers[graph.target[links]]
    points -= state.multipliers[graph.source[links]]
    points *= give[:, None]
    return points


def first_start(
    graph: Graph, distances: Floats, scales: Scales, ways: int, tuning: SplittingParams
) -> Coroutine[WarmStart]:
    """Return the multipliers that shortest paths suggest, with every link undecided.

    Their mean is zero, so that a link of the tree costs about nothing, as it does at the optimum.
    """
    mass = scales.node_mass
    count, rows, whole = len(mass), ways * len(graph.km), mass.sum()
    nodes, sums, values = np.arange(count, dtype=np.uint32), distances @ mass, np.empty((count, count))
    for some in slices(nodes, 20 * count):
        values[some] = (sums[some, None] - sums + sums @ mass / whole - whole * distances[some]) / 2
        yield 20 * count * len(some)
    uses = np.full(rows, (count - 1) / rows)
    return WarmStart(values, None, uses, nodes, mass, tuning.coarse)
