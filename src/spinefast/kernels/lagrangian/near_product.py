"""A link's splits where weights are near a product of masses, as in a measured traffic matrix.

No flow is kept. The parts are sorted as for the product, each by a price that is corrected by what the
product misses at its place in that order. The loops over the parts are vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.casts import int64, uint32
from spinefast.kernels.core.graph import Floats, Graph, Indices
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.jit import internal_kernel, kernel, summing_kernel
from spinefast.kernels.lagrangian.cheapest_split import cheapest_side
from spinefast.kernels.lagrangian.ordering import new_spare, sort_parts
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import Splits

_KEY, _MASS, _ROOM, _EXCESS, _MISSED = range(5)  # rows of `NearProduct.work`
_LEVEL_STEPS = 60
_LANES = 32  # a row of this many single floats, or a multiple, leaves no loop a remainder
_CLOSE = 1e-8  # of the most that a part can send: an imbalance that is not worth another step


class NearProduct(NamedTuple):
    """The weights between parts, and for each row what the product of their masses misses."""

    weights: Floats  # [part, part]
    rough: NDArray[np.float32]  # the same over the total mass squared, with more columns to fill a vector
    piece: Floats  # [link, part]: what joining the side adds, as the source's piece of a link IN is there
    missed: Floats  # [row, part]: what joining the side adds at its place, less what the product adds
    places: NDArray[np.float32]  # per column of `rough`
    work: Floats
    spare: Floats


def new_near_product(splits: Splits) -> NearProduct:
    """Allocate the arrays, with no weights yet."""
    parts = len(splits.mass)
    width = -(-parts // _LANES) * _LANES
    return NearProduct(
        weights=np.zeros((parts, parts)),
        rough=np.zeros((parts, width), np.float32),
        piece=np.zeros((len(splits.piece), parts + 1)),
        missed=np.zeros((len(splits.segments), parts)),
        places=np.zeros(width, np.float32),
        work=np.zeros((5, parts)),
        spare=new_spare(parts),
    )


@kernel
def weigh_pieces(
    graph: Graph,
    weights: Floats,
    fixed: Fixed,
    splits: Splits,
    product: NearProduct,
    rooted: RootedTree,
    links: Indices,
) -> None:
    """Fill `piece` for some links that are IN. Its last column is all that the piece sends to the rest.

    The link's own part counts as outside, whole, in `product.weights`; this makes up for that.
    """
    parts, sent = len(splits.mass), rooted.km
    for link in links:
        fixed.forest[link] = 0
        size = root_tree(graph, fixed.forest, graph.source[link], rooted)
        fixed.forest[link] = 1
        for node in range(len(sent)):
            sent[node] = 0.0
        for inside in rooted.order[:size]:
            for node in range(len(sent)):
                sent[node] += weights[inside, node]
        for inside in rooted.order[:size]:
            sent[inside] = 0.0
        own = splits.part[graph.source[link]]
        for node in range(len(sent)):
            product.piece[link, splits.part[node]] -= 2 * sent[node]
            product.piece[link, own] += sent[node]
            product.piece[link, parts] += sent[node]


@summing_kernel
def _find_missed(splits: Splits, product: NearProduct, row: int, link: int) -> None:
    """Work out what the product misses in a row's present order. O(parts²)."""
    order, mass, places, rough = splits.order[row], splits.mass, product.places, product.rough
    for position in range(len(mass)):
        places[order[position]] = position
    before = 0.0
    for part in order:
        forward, here = np.float32(0), places[part]
        for other in range(len(places)):
            forward += rough[part, other] if places[other] > here else -rough[part, other]
        expected = mass[part] * (splits.total_mass - 2 * before - mass[part])
        product.work[_MISSED, part] = product.piece[link, part] + splits.total_mass**2 * forward - expected
        before += mass[part]


@internal_kernel
def _sort_row(splits: Splits, product: NearProduct, row: int, km: float, near: Floats, far: Floats) -> None:
    """Sort a row's parts by their corrected prices."""
    order, keys, begin = splits.order[row], product.work[_KEY], uint32(0)
    for segment in range(splits.segments[row]):
        end = uint32(splits.ends[row, segment])
        if segment & 1:
            for position in range(begin, end):
                part = order[position]
                keys[position] = far[part] - near[part] + km * product.missed[row, part] / splits.mass[part]
            sort_parts(order, keys, begin, end, product.spare)
        begin = end


@kernel
def correct_rows(
    graph: Graph, splits: Splits, product: NearProduct, multipliers: Floats, share: float, links: Indices
) -> None:
    """Move `missed` by a share toward its value in each row's order: the order by multipliers, if any."""
    ways = len(splits.segments) // len(graph.km)
    for link in links:
        for row in range(ways * link, ways * link + ways):
            if splits.segments[row] == 0:
                continue
            if len(multipliers):
                near, far = multipliers[graph.source[link]], multipliers[graph.target[link]]
                _sort_row(splits, product, row, graph.km[link], near, far)
            _find_missed(splits, product, row, link)
            for part in range(len(splits.mass)):
                product.missed[row, part] += share * (product.work[_MISSED, part] - product.missed[row, part])


@summing_kernel
def _level(keys: Floats, mass: Floats, room: Floats, need: float, whole: float, level: float) -> float:
    """Return the level at which `key + room - mass * level`, each cut off at its room, adds up to the need.

    Newton's method from the given level, which falls back on doubling and on bisection.
    """
    low, high, jump = -np.inf, np.inf, 0.0
    for _ in range(_LEVEL_STEPS):
        total = slope = weight = 0.0
        for other in range(len(keys)):
            wanted = keys[other] + room[other] - mass[other] * level
            total += min(room[other], max(-room[other], wanted))
            slope += mass[other] if abs(wanted) < room[other] else 0.0
            weight += mass[other]
        if abs(total - need) <= _CLOSE * whole:
            break
        low, high = (level, high) if total > need else (low, level)
        jump = max(4 * jump, abs(total - need) / weight)
        level += (total - need) / slope if slope > 0 else (jump if total > need else -jump)
        if not low < level < high and high - low == np.inf:  # the step was lost in rounding
            break
        if not low < level < high:
            level = (low + high) / 2
    return level


@summing_kernel
def _send(keys: Floats, mass: Floats, room: Floats, excess: Floats, level: float) -> float:
    """Send each of some parts what brings its key to a level, as far as there is room. Return the sum."""
    sent = 0.0
    for other in range(len(keys)):
        key = keys[other] + room[other]
        flow = min(room[other], max(-room[other], key - mass[other] * level))
        keys[other] = key - flow
        excess[other] -= flow
        sent += flow
    return sent


@summing_kernel
def _sum(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@internal_kernel
def _balance(
    product: NearProduct, order: NDArray[np.uint16], km: float, begin: int, end: int, free: bool
) -> None:
    """Give a flow to each demand of a segment's parts with a later part, and add it to their excesses.

    One to a later segment is full. Within a free segment, each part in turn is balanced as far as it can
    be, and in the way that leaves the keys of the rest most even. For a product that is a maximum flow, as
    in the construction of a graph from its degrees (Havel, 1955; Hakimi, 1962).
    """
    keys, mass, room, excess = (
        product.work[_KEY],
        product.work[_MASS],
        product.work[_ROOM],
        product.work[_EXCESS],
    )
    level = 0.0
    for position in range(begin, end):
        weights, after = product.weights[order[position]], position + 1 if free else end
        for later in range(np.uint64(after), np.uint64(len(order))):
            room[later] = km * weights[order[later]]
        excess[position] += _send(keys[end:], mass[end:], room[end:], excess[end:], -np.inf)
        need, whole = -excess[position], _sum(room[after:end])
        level += km * mass[position]
        if abs(need) < whole:
            level = _level(keys[after:end], mass[after:end], room[after:end], need, whole, level)
        chosen = level if abs(need) < whole else (-np.inf if need > 0 else np.inf)
        excess[position] += _send(
            keys[after:end], mass[after:end], room[after:end], excess[after:end], chosen
        )


@internal_kernel
def cheapest_near_prefix(
    splits: Splits, product: NearProduct, row: int, link: int, km: float, near: Floats, far: Floats
) -> float:
    """Like `cheapest_cut`, from a flow that is built in one pass. Any flow gives a true lower bound."""
    order, work, parts = splits.order[row], product.work, len(splits.mass)
    _sort_row(splits, product, row, km, near, far)
    _find_missed(splits, product, row, link)
    for position in range(parts):
        part = order[position]
        price = splits.mass[part] * (far[part] - near[part])
        work[_MASS, position] = splits.mass[part]
        work[_KEY, position] = price + km * work[_MISSED, part]
        work[_EXCESS, position] = price + km * product.piece[link, part]
    begin = 0
    for segment in range(splits.segments[row]):
        end = int64(splits.ends[row, segment])
        _balance(product, order, km, begin, end, segment & 1 == 1)
        begin = end
    return cheapest_side(splits, row, km * product.piece[link, parts], work[_EXCESS])
