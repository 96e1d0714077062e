"""A link's cheapest split when weights are a product of masses: a prefix of the parts, sorted by price."""

import math

import numpy as np

from spinefast.kernels.core.casts import uint32
from spinefast.kernels.core.graph import Floats
from spinefast.kernels.jit import internal_kernel
from spinefast.kernels.lagrangian.ordering import sort_parts
from spinefast.kernels.lagrangian.splits import Splits

_SLACK = 1e-12  # of the total mass, for the rounding of a side's


@internal_kernel
def cheapest_prefix(
    splits: Splits, row: int, km: float, piece: float, near: Floats, far: Floats, keys: Floats, spare: Floats
) -> float:
    """Return the least `km * k * (total - k)` plus the price of a side of mass k.

    A unit of mass in part p has the price `far[p] - near[p]`. The first term is concave in k, so the best
    side takes the cheapest parts.
    """
    order, mass, total = splits.order[row], splits.mass, splits.total_mass
    size, paid, best = piece, 0.0, np.inf
    begin = uint32(0)
    for segment in range(splits.segments[row]):
        end = uint32(splits.ends[row, segment])
        for position in range(begin, end):
            keys[position] = far[order[position]] - near[order[position]]
        if segment & 1:
            sort_parts(order, keys, begin, end, spare)
        for position in range(begin, end):
            size += mass[order[position]]
            paid += mass[order[position]] * keys[position]
            if segment & 1:
                best = min(best, paid + km * size * (total - size))
        best = min(best, paid + km * size * (total - size))
        begin = end
    return best


@internal_kernel
def cheapest_fitting_prefix(
    splits: Splits, row: int, km: float, link: int, near: Floats, far: Floats, keys: Floats, spare: Floats
) -> float:
    """Like `cheapest_prefix`, among the sides whose `k * (total - k)` is within the link's room.

    Those are the light sides and the heavy ones. A part may be cut at either threshold, so this is a bound.
    It is infinite if no side fits.
    """
    order, mass, total, room = splits.order[row], splits.mass, splits.total_mass, splits.room[link]
    light = 2 * room / (total + math.sqrt(max(0.0, total * total - 4 * room))) + _SLACK * total
    size, paid, best = splits.piece[link], 0.0, np.inf
    begin = uint32(0)
    for segment in range(splits.segments[row]):
        end = uint32(splits.ends[row, segment])
        for position in range(begin, end):
            keys[position] = far[order[position]] - near[order[position]]
        if segment & 1:
            sort_parts(order, keys, begin, end, spare)
        for position in range(begin, end):
            more = mass[order[position]]
            for threshold in (light, total - light):
                if segment & 1 and size < threshold < size + more:
                    cut_short = paid + (threshold - size) * keys[position]
                    best = min(best, cut_short + km * threshold * (total - threshold))
            size += more
            paid += more * keys[position]
            if segment & 1 and not light < size < total - light:
                best = min(best, paid + km * size * (total - size))
        if not light < size < total - light:
            best = min(best, paid + km * size * (total - size))
        begin = end
    return best


@internal_kernel
def cheapest_side(splits: Splits, row: int, paid: float, prices: Floats) -> float:
    """Return `paid` plus the least price of a side, where each position has a price of its own."""
    best, begin = np.inf, 0
    for segment in range(splits.segments[row]):
        cost = paid
        for position in range(begin, splits.ends[row, segment]):
            paid += prices[position]
            cost += min(prices[position], 0.0)
        if segment & 1:
            best = min(best, cost)
        begin = splits.ends[row, segment]
    return best
