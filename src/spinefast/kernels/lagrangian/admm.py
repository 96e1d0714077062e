"""Finding the multipliers, by Douglas-Rachford splitting (Lions and Mercier, 1979), also known as ADMM.

Each link moves toward a cheap mixture of its splits, on its own. All are then projected onto the equations
"each node has one link toward each part", and that projection's multipliers are the ones sought. Nothing
here affects what is proven: `pricing` gives a true bound for any multipliers. docs/methods.md has more.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices
from spinefast.kernels.jit import internal_kernel, kernel, summing_kernel
from spinefast.kernels.lagrangian.elimination import Factor, substitute
from spinefast.kernels.lagrangian.isotonic import Pools, fit_sides
from spinefast.kernels.lagrangian.min_cut import Traffic, lean_flow, mark_segments
from spinefast.kernels.lagrangian.near_product import NearProduct
from spinefast.kernels.lagrangian.splits import LATEST, SMOOTHED, Splits

POINT, USE, SIZE = range(3)  # rows of `Splitting.figures`
_POINT, _SIDE, _WANTED = range(3)  # rows of `Splitting.work`
CERTAIN = 1e30  # a lean that holds a link in the tree


class Splitting(NamedTuple):
    """The method's state. A row's side for a part is half its use, and negative on the target's side."""

    multipliers: Floats  # [node, part], per unit of the part's mass
    smoothed: Floats  # their running mean, which gives a steadier bound
    means: Floats  # per node: of its multipliers, by mass
    points: NDArray[np.float32]  # [row, part]: the iterate for the sides
    figures: Floats  # per row: the iterate for its use, that use, and its source's share of the mass
    residuals: Floats  # [node, part], of the equations
    mean_residuals: Floats  # [node, 1]
    links: Indices  # those not OUT
    kept: Flags  # per link: is it IN?
    stiffness: Floats  # per link: the penalty on moving its sides, in km
    share: Floats  # per part: of the mass
    use_weight: float  # the penalty on moving a use, beside that on moving all the sides
    relaxation: float  # from 0 to 2
    smoothing: float  # the weight of new multipliers in their running mean
    work: Floats
    toll_pace: float = 0.0  # the step of a capacity's multiplier


@summing_kernel
def _reflect(state: Splitting, row: int, source: int, target: int) -> tuple[float, float]:
    """Add a row's reflected point to the residuals, and move its iterate. Return the means of both."""
    point, side, share = state.work[_POINT], state.work[_SIDE], state.share
    near, far, points = state.residuals[source], state.residuals[target], state.points[row]
    mean = mean_side = 0.0
    for part in range(len(share)):
        reflected = 2 * side[part] - point[part]
        near[part] -= reflected
        far[part] += reflected
        points[part] = point[part] + state.relaxation * (side[part] - point[part])
        mean += share[part] * reflected
        mean_side += share[part] * side[part]
    return mean, mean_side


@internal_kernel
def _fit_under_traffic(
    splits: Splits,
    traffic: Traffic,
    state: Splitting,
    pools: Pools,
    row: int,
    pull: float,
    lean: float,
    inertia: float,
) -> float:
    """Like `fit_sides` under any weights, inexactly: by a few steps of the row's flow over the demands."""
    point, side, wanted = state.work[_POINT], state.work[_SIDE], state.work[_WANTED]
    parts, unit = len(point), pull / splits.total_mass**2
    lean -= unit * traffic.tilt[row, parts]
    mark_segments(splits, row, traffic)
    half = 0.0
    for step in range(traffic.steps + 1):
        if step > 0:
            if half == 0 or pull == 0:
                break
            lean_flow(traffic, row, side, traffic.pace / pull)
        for part in range(parts):
            wanted[part] = (
                point[part] - unit * (traffic.tilt[row, part] + traffic.sent[row, part]) / state.share[part]
            )
        half = fit_sides(splits, row, state.share, wanted, 0.0, 0.0, lean, inertia, pools, side)
    return half


@internal_kernel
def _fit_near_product(
    splits: Splits,
    product: NearProduct,
    state: Splitting,
    pools: Pools,
    row: int,
    link: int,
    pull: float,
    lean: float,
    inertia: float,
) -> float:
    """Like `fit_sides` under weights near a product, with what that misses taken as linear."""
    point, side, wanted = state.work[_POINT], state.work[_SIDE], state.work[_WANTED]
    parts, unit = len(point), pull / splits.total_mass**2
    for part in range(parts):
        wanted[part] = point[part] - unit * product.missed[row, part] / state.share[part]
    lean -= unit * product.piece[link, parts]
    return fit_sides(splits, row, state.share, wanted, pull, 0.0, lean, inertia, pools, side)


@internal_kernel
def _row_load(
    splits: Splits,
    traffic: Traffic | None,
    product: NearProduct | None,
    state: Splitting,
    row: int,
    link: int,
    half: float,
) -> float:
    """Return the weight that a row's mixture of splits separates, just after its sides were fitted."""
    side, load = state.work[_SIDE], 0.0
    if traffic is not None:
        for part in range(len(side)):
            load += (traffic.tilt[row, part] + traffic.sent[row, part]) * side[part]
        return float(load + traffic.tilt[row, len(side)] * half)
    before, level = splits.piece[link] / splits.total_mass, half
    if product is not None:
        before, load = 0.0, product.piece[link, len(side)] * half
        for part in range(len(side)):
            load += product.missed[row, part] * side[part]
        load /= splits.total_mass**2
    for part in splits.order[row]:
        load += (level - side[part]) * before * (1 - before)
        before, level = before + state.share[part], side[part]
    return load * splits.total_mass**2


@internal_kernel
def _move_toll(splits: Splits, state: Splitting, link: int, excess: float) -> None:
    """Raise the multiplier of a link's capacity by its excess, or lower it by what room is left."""
    step = state.toll_pace * state.stiffness[link] / splits.total_mass**2
    toll = splits.tolls[LATEST, link] = max(0.0, splits.tolls[LATEST, link] + step * excess)
    splits.tolls[SMOOTHED, link] += state.smoothing * (toll - splits.tolls[SMOOTHED, link])


@internal_kernel
def _move_link(
    graph: Graph,
    splits: Splits,
    traffic: Traffic | None,
    product: NearProduct | None,
    state: Splitting,
    pools: Pools,
    link: int,
) -> None:
    """Finish the last projection for a link's rows, and take their own step."""
    point, side, share, figures = state.work[_POINT], state.work[_SIDE], state.share, state.figures
    source, target, kept = graph.source[link], graph.target[link], state.kept[link]
    near, far, own = state.multipliers[source], state.multipliers[target], splits.part[source]
    ways = len(splits.segments) // len(graph.km)
    rows = range(ways * link, ways * link + ways)
    possible = 0
    for row in rows:
        possible += splits.segments[row] > 0
    limited = len(splits.room) > 0 and splits.room[link] < np.inf
    toll, excess = splits.tolls[LATEST, link] if limited else 0.0, 0.0
    pull, piece = (graph.km[link] + toll) / state.stiffness[link], splits.piece[link] / splits.total_mass
    give = state.relaxation / (state.stiffness[link] * splits.total_mass)
    used = 0.0
    for row in rows:
        if splits.segments[row] == 0:
            continue
        for part in range(len(share)):
            point[part] = state.points[row, part] - give * (far[part] - near[part])
        use, inertia = figures[POINT, row], 4 * state.use_weight
        if kept:  # its own part lies on both sides, and does not move
            lean = CERTAIN if possible == 1 else 2 * state.use_weight * use + share[own] * point[own]
            inertia -= share[own]
        else:
            use -= give * (state.means[source] + state.means[target]) / (2 * state.use_weight)
            lean = 2 * state.use_weight * use
            if limited:  # a link that is used is paid for its room
                lean += 2 * toll * splits.room[link] / (state.stiffness[link] * splits.total_mass**2)
        if product is not None:
            half = _fit_near_product(splits, product, state, pools, row, link, pull, lean, inertia)
        elif traffic is None:
            half = fit_sides(splits, row, share, point, pull, piece, lean, inertia, pools, side)
        else:
            half = _fit_under_traffic(splits, traffic, state, pools, row, pull, lean, inertia)
        if limited:
            excess += (
                _row_load(splits, traffic, product, state, row, link, half) - 2 * half * splits.room[link]
            )
        if kept:
            side[own] = (piece / share[own] - 0.5) / possible
        mean, mean_side = _reflect(state, row, source, target)
        state.mean_residuals[source, 0] -= mean
        state.mean_residuals[target, 0] += mean
        used += 4 * half - use
        figures[POINT, row] = use + state.relaxation * (2 * half - use)
        figures[USE, row], figures[SIZE, row] = 2 * half, half + mean_side
    if limited:
        _move_toll(splits, state, link, excess)
    if kept:
        for row in rows:
            figures[POINT, row] -= state.relaxation * (used - 1) / possible
        used = 1.0
    state.mean_residuals[source, 0] += used / 2
    state.mean_residuals[target, 0] += used / 2


@summing_kernel
def settle_node(splits: Splits, state: Splitting, node: int) -> None:
    """Turn a node's solved residuals into its multipliers, and start its next residuals."""
    residuals, multipliers, smoothed = state.residuals[node], state.multipliers[node], state.smoothed[node]
    shift = state.means[node] = state.mean_residuals[node, 0]
    for part in range(len(residuals)):
        shift -= state.share[part] * residuals[part]
    for part in range(len(residuals)):
        multipliers[part] = residuals[part] + shift
        smoothed[part] += state.smoothing * (multipliers[part] - smoothed[part])
        residuals[part] = 0.0
    residuals[splits.part[node]] = splits.node_mass[node] / splits.mass[splits.part[node]]
    state.mean_residuals[node, 0] = splits.node_mass[node] / splits.total_mass - 1


@kernel
def split_steps(
    graph: Graph,
    splits: Splits,
    traffic: Traffic | None,
    product: NearProduct | None,
    state: Splitting,
    pools: Pools,
    laplacian: Factor,
    mean_system: Factor,
    first: int,
    last: int,
) -> None:
    """Make some steps. An iteration has one for each link, and then three for each node.

    The projection falls into one system for the nodes' means, and the graph's Laplacian for each part.
    """
    links, count = len(state.links), len(splits.part)
    for turn in range(first, last):
        step = turn % (links + 3 * count) - links
        if step < 0:
            _move_link(graph, splits, traffic, product, state, pools, state.links[step + links])
        elif step < 2 * count:
            substitute(laplacian, step, state.residuals)
            substitute(mean_system, step, state.mean_residuals)
        else:
            settle_node(splits, state, step - 2 * count)
