"""The Lagrangian bound at given multipliers: the cheapest tree, with each link at its cheapest split."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices
from spinefast.kernels.core.union_find import find
from spinefast.kernels.jit import internal_kernel, kernel, summing_kernel
from spinefast.kernels.lagrangian.cheapest_split import cheapest_fitting_prefix, cheapest_prefix
from spinefast.kernels.lagrangian.min_cut import Traffic, cheapest_cut
from spinefast.kernels.lagrangian.near_product import NearProduct, cheapest_near_prefix
from spinefast.kernels.lagrangian.splits import SMOOTHED, Splits

ROUNDING = 1e-13  # of the magnitudes summed; some hundreds of units in the last place


class Prices(NamedTuple):
    """The links' costs, and the tree that they choose."""

    links: Indices  # those not OUT: first the ones IN, then the free ones by cost
    cost: Floats  # per link
    tree: Flags
    sums: Floats  # per node: of its multipliers, by mass
    magnitudes: Floats  # per node: the same without their signs
    keys: Floats  # per part
    spare: Floats
    leader: Indices  # per part


@summing_kernel
def _sum_row(multipliers: Floats, mass: Floats) -> tuple[float, float]:
    total = magnitude = 0.0
    for part in range(len(mass)):
        total += mass[part] * multipliers[part]
        magnitude += mass[part] * abs(multipliers[part])
    return total, magnitude


@internal_kernel
def _span(graph: Graph, splits: Splits, multipliers: Floats, prices: Prices) -> float:
    """Find the cheapest tree by Kruskal's method, and return the bound."""
    links, cost, leader, mass = prices.links, prices.cost, prices.leader, splits.mass
    first_free = len(splits.part) - len(leader)
    for index in range(first_free + 1, len(links)):
        link, slot = links[index], index
        while slot > first_free and cost[links[slot - 1]] > cost[link]:
            links[slot] = links[slot - 1]
            slot -= 1
        links[slot] = link
    for part in range(len(leader)):
        leader[part] = part
    bound = magnitude = 0.0
    for index in range(len(links)):
        link = links[index]
        source, own = graph.source[link], splits.part[graph.source[link]]
        one, other = find(leader, own), find(leader, splits.part[graph.target[link]])
        prices.tree[link] = index < first_free or one != other
        if index < first_free:  # inside a part, the forest meets every equation
            cost[link] -= mass[own] * multipliers[source, own]
        if prices.tree[link]:
            leader[one] = other
            bound += cost[link]
            magnitude += graph.km[link] * splits.total_mass**2 / 16
            if len(splits.room):
                magnitude += splits.tolls[SMOOTHED, link] * splits.total_mass**2
    if bound == np.inf:
        return bound
    for node in range(len(splits.part)):
        bound -= prices.sums[node] - mass[splits.part[node]] * multipliers[node, splits.part[node]]
        magnitude += prices.magnitudes[node]
    return bound - ROUNDING * (magnitude + abs(bound))


@kernel
def price_steps(
    graph: Graph,
    splits: Splits,
    traffic: Traffic | None,
    product: NearProduct | None,
    multipliers: Floats,
    prices: Prices,
    first: int,
    last: int,
) -> float:
    """Make some steps: one for each node, then one for each link. The last returns the bound.

    Every link must have a possible row. A capacity rules sides out where weights are a product. Under other
    weights its multiplier adds to the link's length, and the link is paid that for all its room.
    """
    count, ways = len(splits.part), len(splits.segments) // len(graph.km)
    for step in range(first, last):
        if step < count:
            prices.sums[step], prices.magnitudes[step] = _sum_row(multipliers[step], splits.mass)
            continue
        link = prices.links[step - count]
        source, km = graph.source[link], graph.km[link]
        near, far = multipliers[source], multipliers[graph.target[link]]
        least, keys, spare = np.inf, prices.keys, prices.spare
        limited = len(splits.room) > 0 and splits.room[link] < np.inf
        toll = splits.tolls[SMOOTHED, link] if limited else 0.0
        refund = toll * splits.room[link] if limited else 0.0
        for row in range(ways * link, ways * link + ways):
            if splits.segments[row] == 0:
                continue
            if product is not None:
                cost = cheapest_near_prefix(splits, product, row, link, km + toll, near, far)
                least = min(least, cost - refund)
            elif traffic is None:
                if limited:
                    least = min(least, cheapest_fitting_prefix(splits, row, km, link, near, far, keys, spare))
                else:
                    least = min(
                        least, cheapest_prefix(splits, row, km, splits.piece[link], near, far, keys, spare)
                    )
            else:
                least = min(least, cheapest_cut(splits, traffic, row, km + toll, near, far) - refund)
        prices.cost[link] = least + prices.sums[source]
    return _span(graph, splits, multipliers, prices) if last == count + len(prices.links) else -np.inf
