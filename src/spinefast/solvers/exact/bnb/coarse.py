"""The bound of a large network, first with one column of multipliers for each cluster of nearby parts."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Floats, Graph, Indices, greedy_forest
from spinefast.kernels.lagrangian.admm import Splitting
from spinefast.kernels.lagrangian.clusters import (
    Bundles,
    bundle_rows,
    price_bundles,
    split_cluster_steps,
    unbundle_rows,
)
from spinefast.kernels.lagrangian.elimination import Factor
from spinefast.kernels.lagrangian.isotonic import new_pools
from spinefast.kernels.lagrangian.pricing import ROUNDING
from spinefast.kernels.lagrangian.splits import Splits
from spinefast.runtime.scheduler import Coroutine, runs, slices
from spinefast.solvers.exact.bnb.warm_start import column_means


def find_clusters(distances: Floats, splits: Splits, count: int) -> Indices:
    """Return the cluster of each part, of at most `count`. Asking for more clusters only divides these.

    What a cluster costs the bound grows with its width and the square of its mass. The dearest one is cut
    in two across its longest direction.
    """
    node_of = np.empty(len(splits.mass), np.intp)
    node_of[splits.part] = np.arange(len(splits.part))

    def entry(parts: NDArray[np.intp]) -> tuple[float, int, NDArray[np.intp], NDArray[np.bool_]]:
        nodes = node_of[parts]
        one = nodes[distances[nodes[0], nodes].argmax()]
        other = nodes[distances[one, nodes].argmax()]
        along = distances[one, nodes] - distances[other, nodes]
        nearer = along < along.mean()
        cost = splits.mass[parts].sum() ** 2 * distances[one, other] if 0 < nearer.sum() < len(parts) else 0.0
        return -float(cost), int(parts[0]), parts, nearer

    heap = [entry(np.arange(len(splits.mass)))]
    while len(heap) < count and heap[0][0] < 0:
        _, _, parts, nearer = heapq.heappop(heap)
        heapq.heappush(heap, entry(parts[nearer]))
        heapq.heappush(heap, entry(parts[~nearer]))
    cluster_of = np.empty(len(splits.mass), np.uint32)
    for cluster, (_, _, parts, _) in enumerate(heap):
        cluster_of[parts] = cluster
    return cluster_of


class CoarseBound:
    """Takes over the splitting method's state, improves it cheaply, and hands it back.

    `bound` leaves out what the ends of the paths add.
    """

    def __init__(
        self, graph: Graph, splits: Splits, state: Splitting, factors: list[Factor], cluster_of: Indices
    ) -> None:
        self._graph, self._factors, self._cluster_of = graph, factors, cluster_of
        self._fine_splits, self._fine = splits, state
        self._work = np.empty((4, len(splits.mass) + 1))
        self.bound = -math.inf

    def take_over(self) -> Coroutine[None]:
        """Give each cluster and each bundle the mean of its parts."""
        fine, count = self._fine, len(self._fine.means)
        self._bundles, points = yield from self._bundled(0)
        self._bundles, points = yield from self._bundled(int(self._bundles.sizes.max()))
        splits = self._bundles.splits
        multipliers, residuals = np.empty((count, len(splits.mass))), np.zeros((count, len(splits.mass)))
        merged = column_means(self._cluster_of, self._fine_splits.mass, splits.mass)
        for nodes in slices(np.arange(count, dtype=np.uint32), 10 * len(fine.share)):
            multipliers[nodes] = merged(fine.multipliers[nodes])
            yield 10 * len(fine.share) * len(nodes)
        residuals[np.arange(count), splits.part] = splits.node_mass / splits.mass[splits.part]
        self._state = fine._replace(
            multipliers=multipliers,
            smoothed=multipliers.copy(),
            points=points,
            residuals=residuals,
            share=splits.mass / splits.total_mass,
            work=np.empty((3, points.shape[1])),
        )
        self._pools = new_pools(points.shape[1])

    def iterate(self, iterations: int) -> Coroutine[None]:
        """Improve the multipliers."""
        state = self._state
        steps = len(state.links) + 3 * len(state.means)
        work = 1 + (300 * len(state.links) + 20 * int(self._bundles.sizes.sum())) // steps
        arrays = self._graph, self._bundles, state, self._pools
        for first, last in runs(iterations * steps, work):
            split_cluster_steps(*arrays, self._factors[0], self._factors[1], first, last)
            yield 20_000 + (last - first) * work

    def price(self) -> Coroutine[None]:
        """Work out `bound` for the multipliers as they stand."""
        graph, state, splits = self._graph, self._state, self._bundles.splits
        cost, work = np.full(len(graph.km), np.inf), 200 + 20 * len(splits.mass)
        for links in slices(state.links, work):
            price_bundles(graph, self._bundles, state, self._pools, cost, links)
            yield work * len(links)
        sums = np.einsum("vc,c->v", state.smoothed, splits.mass)
        own = splits.node_mass * state.smoothed[np.arange(len(sums)), splits.part]
        cost += sums[graph.source]
        tree = greedy_forest(graph, np.argsort(np.where(state.kept, -np.inf, cost), kind="stable"))
        chosen = tree == 1
        bound = math.fsum(cost[chosen]) - math.fsum(sums - own)
        magnitude = np.einsum("vc,c->", np.abs(state.smoothed), splits.mass)
        magnitude += graph.km[chosen].sum() * splits.total_mass**2 / 16
        self.bound = float(bound - ROUNDING * (magnitude + abs(bound)))
        yield 200 * len(cost) + 4 * state.smoothed.size

    def hand_back(self) -> Coroutine[None]:
        """Give each part the state of its cluster and of its bundles."""
        fine, state, work = self._fine, self._state, 5 * len(self._cluster_of)
        arrays = self._graph, self._fine_splits, fine.points, self._cluster_of, self._bundles, state.points
        for links in slices(fine.links, work):
            unbundle_rows(*arrays, self._work, links)
            yield work * len(links)
        for first, last in runs(len(fine.means), work):
            fine.multipliers[first:last] = state.multipliers[first:last].take(self._cluster_of, axis=1)
            fine.smoothed[first:last] = state.smoothed[first:last].take(self._cluster_of, axis=1)
            yield work * (last - first)

    def _bundled(self, width: int) -> Coroutine[tuple[Bundles, NDArray[np.float32]]]:
        """Return rows with room for so many bundles, and their iterates. With no room, only count them."""
        fine, rows, work = self._fine_splits, len(self._graph.km), 4 * len(self._cluster_of)
        splits = fine._replace(
            part=self._cluster_of[fine.part],
            mass=np.bincount(self._cluster_of, fine.mass).astype(np.float64),
            order=np.empty((rows, width), np.uint16),
            ends=np.empty((rows, int(fine.segments.max()) + 1), np.uint16),
        )
        bundles = Bundles(
            splits, np.zeros(rows, np.uint32), np.empty((rows, width), np.uint16), np.empty((rows, width))
        )
        points = np.empty((rows, width), np.float32)
        for links in slices(self._fine.links, work):
            bundle_rows(
                self._graph, fine, self._fine.points, self._cluster_of, bundles, points, self._work, links
            )
            yield work * len(links)
        return bundles, points
