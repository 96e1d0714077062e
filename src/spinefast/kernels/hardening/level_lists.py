"""The cheapest levels for one pair of paths, from a Pareto list of cost and loss for each part of it.

The lists grow a link at a time, as in Nemhauser and Ullmann's algorithm for the knapsack (1969).
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.kernels.hardening.levels import LevelTable
from spinefast.kernels.jit import internal_kernel
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING, backup_allowed

_FULL = -1


class LevelLists(NamedTuple):
    """A list for each stage, by rising cost and falling loss. The first three start the three parts."""

    link: Ints  # per stage from the fourth on: the link that it adds
    part: Flags  # and the part that this counts toward
    previous: Ints  # the stage that it extends
    size: Ints
    cost: Floats  # [stage, label]
    km: Floats
    parent: Ints  # [stage, label]: the label that it extends
    level: Flags
    last: Ints  # per part: its latest stage
    heads: Ints  # per level: the next label to merge


def new_level_lists(table: LevelTable, links: int, labels: int) -> LevelLists:
    """Allocate lists for pairs of up to so many links."""
    stages, shape = links + 3, (links + 3, labels)
    return LevelLists(
        link=np.zeros(stages, np.int64),
        part=np.zeros(stages, np.uint8),
        previous=np.zeros(stages, np.int64),
        size=np.zeros(stages, np.int64),
        cost=np.zeros(shape),
        km=np.zeros(shape),
        parent=np.zeros(shape, np.int64),
        level=np.zeros(shape, np.uint8),
        last=np.zeros(3, np.int64),
        heads=np.zeros(table.cost.shape[1], np.int64),
    )


@internal_kernel
def _merge(table: LevelTable, price: Floats, lists: LevelLists, stage: int, most: float, width: float) -> int:
    """Fill a stage's list and return its size. Labels within `width` in cost get the best of both."""
    link, before, heads, size = lists.link[stage], lists.previous[stage], lists.heads, 0
    costs, kms, count = lists.cost[before], lists.km[before], lists.size[before]
    for level in range(len(heads)):
        heads[level] = 0
    while True:
        chosen, cost = -1, np.inf
        for level in range(table.top[link] + 1):
            if heads[level] < count and costs[heads[level]] + price[link, level] < cost:
                chosen, cost = level, costs[heads[level]] + price[link, level]
        if chosen < 0 or cost > most:
            return size
        km = kms[heads[chosen]] + table.own_km[link, chosen] - table.own_km[link, 0]
        if size == 0 or km < lists.km[stage, size - 1]:
            if size == 0 or cost > lists.cost[stage, size - 1] + width:
                if size == lists.cost.shape[1]:
                    return _FULL
                lists.cost[stage, size] = cost
                size += 1
            lists.km[stage, size - 1] = km
            lists.parent[stage, size - 1], lists.level[stage, size - 1] = heads[chosen], chosen
        heads[chosen] += 1


@internal_kernel
def cheapest_for_pair(
    table: LevelTable,
    price: Floats,
    lists: LevelLists,
    stages: int,
    limit_km: float,
    most: float,
    levels: Ints,
) -> tuple[float, int]:
    """Return the least price of at most `most` that keeps a limit, or infinity, and the labels made.

    The stages' links and parts must be filled in, and `km[part, 0]` with each part's unhardened loss. Levels
    that are found go to `levels`. Where a list has no room, the price is only a lower bound.
    """
    made, last = 0, lists.last
    for part in range(3):
        last[part], lists.size[part], lists.cost[part, 0] = part, 1, 0.0
    for stage in range(3, stages):
        lists.previous[stage], last[lists.part[stage]] = last[lists.part[stage]], stage
        size = _merge(table, price, lists, stage, most, 0.0)
        if size == _FULL:
            size = _merge(table, price, lists, stage, most, most / (lists.cost.shape[1] - 2))
        lists.size[stage] = size
        made += size
    working, backup, shared = last[WORKING], last[BACKUP], last[SHARED]
    least, best = np.inf, (0, 0, 0)
    for common in range(lists.size[shared]):
        left_km, other = limit_km - lists.km[shared, common], lists.size[backup]
        for one in range(lists.size[working] if left_km >= 0 else 0):
            cost = lists.cost[shared, common] + lists.cost[working, one]
            if cost > min(most, least):
                break
            made += 1
            allowed_km = backup_allowed(max(0.0, lists.km[working, one]), left_km, table.loss_per_km)
            while other and lists.km[backup, other - 1] <= allowed_km:
                other -= 1
            if other < lists.size[backup] and cost + lists.cost[backup, other] < least:
                least, best = cost + lists.cost[backup, other], (one, other, common)
    if least > most:
        return np.inf, made
    for link in range(len(levels)):
        levels[link] = 0
    for part in range(3):
        stage, label = last[part], best[part]
        while stage >= 3:
            levels[lists.link[stage]] = lists.level[stage, label]
            stage, label = lists.previous[stage], lists.parent[stage, label]
    return least, made
