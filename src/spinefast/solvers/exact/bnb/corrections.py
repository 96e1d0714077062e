"""Weights that are near a product of masses: recognising them, and keeping up what the product misses."""

import numpy as np

from spinefast.kernels.core.graph import Floats, Indices
from spinefast.kernels.core.rooted_tree import RootedTree
from spinefast.kernels.feasibility.rules import IN
from spinefast.kernels.lagrangian.near_product import correct_rows, new_near_product, weigh_pieces
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import Splits
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import Coroutine, slices

_POWER_STEPS = 12
_FIRST_SHARES = 1.0, 0.7  # the first order is that of the product, and the second is nearly right


def is_near_product(data: ProblemData, mass: Floats, most: float) -> bool:
    """Whether the masses' product misses at most this share of the weights, of each node and of any cut.

    For cuts that is the largest eigenvalue of the difference, scaled by each node's weight (Alon and Chung,
    1988). Noise of σ on n nodes gives about 2σ/√n; a matrix with few demands gives nearly 1.
    """
    weights, carried = data.weights, mass * mass.sum()
    pulled = weights @ mass
    squares = np.einsum("ij,ij->i", weights, weights) - 2 * mass * pulled + mass**2 * (mass @ mass - mass**2)
    if not (squares <= (most * carried) ** 2).all():
        return False
    scale = np.divide(1, np.sqrt(carried), out=np.zeros(len(mass)), where=carried > 0)
    vector, size = np.cos(np.arange(len(mass)) ** 2.0), 0.0
    for _ in range(_POWER_STEPS):
        scaled = scale * vector / (np.linalg.norm(vector) or 1.0)
        vector = scale * (weights @ scaled - mass * (mass @ scaled - mass * scaled))
        size = float(np.linalg.norm(vector))
    return size <= most


class Corrections:
    """What the product misses in each row of one subproblem."""

    def __init__(self, data: ProblemData, splits: Splits, links: Indices) -> None:
        self._data, self._splits, self._links = data, splits, links
        parts = len(splits.mass)
        self.product = new_near_product(splits)
        self.row_work = 20 * parts + parts * parts // 16

    def start(self, fixed: Fixed, multipliers: Floats, rooted: RootedTree) -> Coroutine[None]:
        """Add the weights up by part, and sort each row for the first multipliers."""
        data, splits, product = self._data, self._splits, self.product
        order = np.argsort(splits.part, kind="stable").astype(np.uint32)
        starts = np.searchsorted(splits.part[order], np.arange(len(splits.mass)))
        for nodes in slices(order, 10 * len(order)):
            sent = np.add.reduceat(data.weights[nodes][:, order], starts, axis=1)
            parts, firsts = np.unique(splits.part[nodes], return_index=True)
            product.weights[parts] += np.add.reduceat(sent, firsts)
            yield 10 * len(order) * len(nodes)
        np.fill_diagonal(product.weights, 0.0)
        product.rough[:, : len(starts)] = product.weights / splits.total_mass**2
        each = 10 * len(order) + len(order) * int(np.bincount(splits.part).max()) // 8
        for links in slices(np.flatnonzero(fixed.status == IN).astype(np.uint32), each):
            weigh_pieces(data.graph, data.weights, fixed, splits, product, rooted, links)
            yield each * len(links)
        for share in _FIRST_SHARES:
            yield from self.correct(share, multipliers)

    def correct(self, share: float, multipliers: Floats | None = None) -> Coroutine[None]:
        """Move by a share toward what is missed in each row's order, or in its order by these multipliers."""
        graph, splits = self._data.graph, self._splits
        each = self.row_work * len(splits.segments) // len(graph.km)
        sort_by = np.zeros((0, 0)) if multipliers is None else multipliers
        for links in slices(self._links, each):
            correct_rows(graph, splits, self.product, sort_by, share, links)
            yield each * len(links)
