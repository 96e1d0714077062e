"""The splitting method and its bound, where the parts of a cluster share their multipliers.

A row then need not tell apart the parts that lie in one cluster and in one of its segments. Those make a
bundle, and a row has about as many bundles as there are clusters. Weights must be a product of masses, and
each link has one row. Only large networks come here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.casts import uint32
from spinefast.kernels.core.graph import Floats, Graph, Indices
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.lagrangian.admm import CERTAIN, POINT, SIZE, USE, Splitting, settle_node
from spinefast.kernels.lagrangian.cheapest_split import cheapest_prefix
from spinefast.kernels.lagrangian.elimination import Factor, substitute
from spinefast.kernels.lagrangian.isotonic import Pools, fit_sides
from spinefast.kernels.lagrangian.splits import Splits

_POINT, _SIDE, _SHARE = range(3)  # rows of `Splitting.work`


class Bundles(NamedTuple):
    """The rows of a coarse problem. Its `Splits` has clusters for parts, but orders each row's bundles."""

    splits: Splits
    sizes: Indices  # per link: its bundles
    cluster: NDArray[np.uint16]  # [link, bundle]
    fraction: Floats  # [link, bundle]: of its cluster's mass


@kernel
def bundle_rows(
    graph: Graph,
    fine: Splits,
    fine_points: NDArray[np.float32],
    cluster_of: Indices,
    bundles: Bundles,
    points: NDArray[np.float32],
    work: Floats,
    links: Indices,
) -> None:
    """Bundle the parts in some links' rows, and give each bundle the mean of their iterates.

    If `points` has no columns, the bundles are only counted. `work` has four rows.
    """
    coarse, latest, clusters, masses, sums = bundles.splits, work[0], work[1], work[2], work[3]
    for link in links:
        for cluster in range(len(coarse.mass)):
            latest[cluster] = -1
        order, last, own = fine.order[link], fine.segments[link], fine.part[graph.source[link]]
        piece, count, begin = fine.piece[link], 0, uint32(0)
        if piece > 0:  # a link that is IN has this much of its own part in the first segment
            latest[cluster_of[own]], clusters[0], count = 0, cluster_of[own], 1
            masses[0], sums[0] = piece, piece * fine_points[link, own]
        first = 0
        for segment in range(last + 1):
            end = uint32(fine.ends[link, segment]) if segment < last else uint32(len(order))
            for position in range(begin, end):
                part = order[position]
                cluster = cluster_of[part]
                if latest[cluster] < first:
                    latest[cluster], clusters[count], masses[count], sums[count] = count, cluster, 0.0, 0.0
                    count += 1
                mass, bundle = fine.mass[part] - (piece if part == own else 0.0), uint32(latest[cluster])
                masses[bundle] += mass
                sums[bundle] += mass * fine_points[link, part]
            coarse.ends[link, segment], first, begin = count, count, end
        bundles.sizes[link] = count
        for bundle in range(count if points.shape[1] else 0):
            cluster = uint32(clusters[bundle])
            coarse.order[link, bundle], bundles.cluster[link, bundle] = bundle, cluster
            bundles.fraction[link, bundle] = masses[bundle] / coarse.mass[cluster]
            points[link, bundle] = sums[bundle] / masses[bundle] if masses[bundle] > 0 else 0.0


@kernel
def unbundle_rows(
    graph: Graph,
    fine: Splits,
    fine_points: NDArray[np.float32],
    cluster_of: Indices,
    bundles: Bundles,
    points: NDArray[np.float32],
    work: Floats,
    links: Indices,
) -> None:
    """Give each part in some links' rows the iterate of its bundle."""
    point_of = work[0]
    for link in links:
        order, last, own = fine.order[link], fine.segments[link], fine.part[graph.source[link]]
        begin = first = uint32(0)
        for segment in range(last + 1):
            end = uint32(fine.ends[link, segment]) if segment < last else uint32(len(order))
            for bundle in range(first, uint32(bundles.splits.ends[link, segment])):
                point_of[bundles.cluster[link, bundle]] = points[link, bundle]
            for position in range(begin, end):
                fine_points[link, order[position]] = point_of[cluster_of[order[position]]]
            begin, first = end, uint32(bundles.splits.ends[link, segment])
        fine_points[link, own] += (
            fine.piece[link] / fine.mass[own] * (points[link, 0] - fine_points[link, own])
        )


@internal_kernel
def _move_link(graph: Graph, bundles: Bundles, state: Splitting, pools: Pools, link: int) -> None:
    """Finish the last projection for a link's bundles, and take their own step."""
    splits, count, figures = bundles.splits, bundles.sizes[link], state.figures
    point, side, share = state.work[_POINT], state.work[_SIDE], state.work[_SHARE, :count]
    cluster, fraction, points = bundles.cluster[link], bundles.fraction[link], state.points[link]
    source, target = graph.source[link], graph.target[link]
    near, far = state.multipliers[source], state.multipliers[target]
    give = state.relaxation / (state.stiffness[link] * splits.total_mass)
    for bundle in range(count):
        point[bundle] = points[bundle] - give * (far[cluster[bundle]] - near[cluster[bundle]])
        share[bundle] = fraction[bundle] * state.share[cluster[bundle]]
    use, lean = 1.0, CERTAIN
    if not state.kept[link]:
        use = figures[POINT, link]
        use -= give * (state.means[source] + state.means[target]) / (2 * state.use_weight)
        lean = 2 * state.use_weight * use
    pull = graph.km[link] / state.stiffness[link]
    half = fit_sides(splits, link, share, point, pull, 0.0, lean, 4 * state.use_weight, pools, side)

    near, far = state.residuals[source], state.residuals[target]
    mean = mean_side = 0.0
    for bundle in range(count):
        reflected = 2 * side[bundle] - point[bundle]
        near[cluster[bundle]] -= fraction[bundle] * reflected
        far[cluster[bundle]] += fraction[bundle] * reflected
        points[bundle] = point[bundle] + state.relaxation * (side[bundle] - point[bundle])
        mean += share[bundle] * reflected
        mean_side += share[bundle] * side[bundle]
    figures[POINT, link] = use + state.relaxation * (2 * half - use)
    figures[USE, link], figures[SIZE, link] = 2 * half, half + mean_side
    state.mean_residuals[source, 0] += 2 * half - use / 2 - mean
    state.mean_residuals[target, 0] += 2 * half - use / 2 + mean


@kernel
def split_cluster_steps(
    graph: Graph,
    bundles: Bundles,
    state: Splitting,
    pools: Pools,
    laplacian: Factor,
    mean_system: Factor,
    first: int,
    last: int,
) -> None:
    """Make some steps, like `admm.split_steps`."""
    links, count = len(state.links), len(state.means)
    for turn in range(first, last):
        step = turn % (links + 3 * count) - links
        if step < 0:
            _move_link(graph, bundles, state, pools, state.links[step + links])
        elif step < 2 * count:
            substitute(laplacian, step, state.residuals)
            substitute(mean_system, step, state.mean_residuals)
        else:
            settle_node(bundles.splits, state, step - 2 * count)


@kernel
def price_bundles(
    graph: Graph, bundles: Bundles, state: Splitting, pools: Pools, cost: Floats, links: Indices
) -> None:
    """Find the cheapest split of some links under the smoothed multipliers, less their source's sum."""
    rows, near, far, mass = bundles.splits, state.work[0], state.work[1], state.work[2]
    splits = Splits(
        rows.part,
        rows.node_mass,
        mass,
        rows.total_mass,
        rows.order,
        rows.ends,
        rows.segments,
        rows.piece,
        rows.room,
        rows.tolls,
    )
    for link in links:
        for bundle in range(bundles.sizes[link]):
            cluster = bundles.cluster[link, bundle]
            near[bundle] = state.smoothed[graph.source[link], cluster]
            far[bundle] = state.smoothed[graph.target[link], cluster]
            mass[bundle] = bundles.fraction[link, bundle] * rows.mass[cluster]
        cost[link] = cheapest_prefix(splits, link, graph.km[link], 0.0, near, far, pools.keys, pools.spare)
