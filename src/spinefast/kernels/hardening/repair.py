"""Cheap levels for rows whose paths stay put, by iterated greedy search (Jacobs and Brusco, 1995)."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.chance import uniform
from spinefast.kernels.core.graph import Flags, Floats, Ints, State
from spinefast.kernels.hardening.levels import LevelTable, total_cost
from spinefast.kernels.hardening.rows import Rows, row_km
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.routing.pair_losses import SHARED

_NO_LINK = -1
_NOISE = 0.3  # the share by which a raise's worth is blurred


class Columns(NamedTuple):
    """The rows' entries by link, and the workspace of `improve_levels`."""

    start: Ints  # per link, and two more
    need: Ints
    part: Flags
    gain: Floats  # [link, level]
    order: Ints  # the links that are in some row
    saved: Ints  # [current or best, link]: levels


def new_columns(table: LevelTable, rows: Rows) -> Columns:
    """Allocate a workspace for `improve_levels`."""
    links = len(table.top)
    return Columns(
        start=np.zeros(links + 2, np.int64),
        need=np.zeros(rows.link.size, np.int64),
        part=np.zeros(rows.link.size, np.uint8),
        gain=np.zeros(table.km.shape),
        order=np.zeros(links, np.int64),
        saved=np.zeros((2, links), np.int64),
    )


@internal_kernel
def _transpose(table: LevelTable, rows: Rows, columns: Columns, levels: Ints) -> int:
    """Sort the entries by link, and return how many links can matter. The others go to level 0."""
    start = columns.start
    for link in range(len(start)):
        start[link] = 0
    for need in range(len(rows.length)):
        for entry in range(rows.length[need]):
            start[int64(rows.link[need, entry]) + 2] += 1
    used = 0
    for link in range(len(levels)):
        if start[link + 2] and table.top[link]:
            columns.order[used] = link
            used += 1
        else:
            levels[link] = 0
        start[link + 2] += start[link + 1]
    for need in range(len(rows.length)):
        for entry in range(rows.length[need]):
            after = int64(rows.link[need, entry]) + 1
            columns.need[start[after]], columns.part[start[after]] = need, rows.part[need, entry]
            start[after] += 1
    return used


@internal_kernel
def _set_level(table: LevelTable, rows: Rows, columns: Columns, levels: Ints, link: int, level: int) -> None:
    change = table.own_km[link, level] - table.own_km[link, levels[link]]
    levels[link] = level
    for entry in range(columns.start[link], columns.start[link + 1]):
        rows.km[columns.need[entry], columns.part[entry]] += change


@internal_kernel
def _add_gains(table: LevelTable, rows: Rows, limit_km: Floats, gain: Floats, levels: Ints) -> bool:
    """Add up how much of the rows' excess each raise would remove, and say whether there is any excess."""
    broken = False
    for need in range(len(limit_km)):
        km = row_km(rows, need, table.loss_per_km)
        excess = km - limit_km[need]
        if excess <= 0:
            continue
        broken = True
        for entry in range(rows.length[need]):
            link, part = rows.link[need, entry], rows.part[need, entry]
            slope = 1.0 if part == SHARED else (km - rows.km[need, SHARED]) / max(rows.km[need, part], 1e-300)
            for level in range(levels[link] + 1, table.top[link] + 1):
                saving = slope * (table.own_km[link, levels[link]] - table.own_km[link, level])
                gain[link, level] += min(excess, saving) / km
    return broken


@internal_kernel
def _repair(
    table: LevelTable,
    rows: Rows,
    limit_km: Floats,
    columns: Columns,
    used: int,
    levels: Ints,
    tabu: int,
    state: State,
) -> bool:
    """Raise links, the best gain for the money first, and say whether every row then keeps its limit."""
    gain = columns.gain
    while _add_gains(table, rows, limit_km, gain, levels):
        best, best_level, most = _NO_LINK, 0, 0.0
        for index in range(used):
            link = columns.order[index]
            for level in range(levels[link] + 1, table.top[link] + 1):
                if gain[link, level] > 0 and link != tabu:
                    price = max(table.cost[link, level] - table.cost[link, levels[link]], 1e-100)
                    worth = gain[link, level] / price * (1 + _NOISE * uniform(state))
                    if worth > most:
                        best, best_level, most = link, level, worth
                gain[link, level] = 0.0
        if best == _NO_LINK:
            return False
        _set_level(table, rows, columns, levels, best, best_level)
    return True


@internal_kernel
def _can_lower(
    table: LevelTable, rows: Rows, limit_km: Floats, columns: Columns, link: int, level: int
) -> bool:
    change = table.own_km[link, level - 1] - table.own_km[link, level]
    for entry in range(columns.start[link], columns.start[link + 1]):
        need, part = columns.need[entry], columns.part[entry]
        before = rows.km[need, part]
        rows.km[need, part] = before + change
        km = row_km(rows, need, table.loss_per_km)
        rows.km[need, part] = before
        if km > limit_km[need]:
            return False
    return True


@internal_kernel
def _trim(
    table: LevelTable,
    rows: Rows,
    limit_km: Floats,
    columns: Columns,
    used: int,
    levels: Ints,
    tabu: int,
    state: State,
) -> None:
    """Lower each link, in a random order, as far as the rows allow."""
    order = columns.order
    for index in range(used):
        other = index + int(uniform(state) * (used - index))
        order[index], order[other] = order[other], order[index]
        link = order[index]
        while (
            link != tabu and levels[link] and _can_lower(table, rows, limit_km, columns, link, levels[link])
        ):
            _set_level(table, rows, columns, levels, link, levels[link] - 1)


@kernel
def improve_levels(
    table: LevelTable,
    rows: Rows,
    limit_km: Floats,
    columns: Columns,
    levels: Ints,
    kicks: int,
    temperature: float,
    most_cost: float,
    state: State,
) -> float:
    """Change `levels`, for which the rows were made, to cheap ones that keep the limits; return their cost.

    It is infinite if there are none. Each of the `kicks` moves one link by a level, and mends the rest
    around it. They are left out where the first repair costs over `most_cost`.
    """
    used = _transpose(table, rows, columns, levels)
    if not _repair(table, rows, limit_km, columns, used, levels, _NO_LINK, state):
        return np.inf
    _trim(table, rows, limit_km, columns, used, levels, _NO_LINK, state)
    cost = least = total_cost(table, levels)
    current, best = columns.saved[0], columns.saved[1]
    for link in range(len(levels)):
        current[link] = best[link] = levels[link]
    for _ in range(kicks if used and 0 < cost <= most_cost else 0):
        kicked = columns.order[int(uniform(state) * used)]
        lower = levels[kicked] == table.top[kicked] or (levels[kicked] > 0 and uniform(state) < 0.7)
        _set_level(table, rows, columns, levels, kicked, levels[kicked] + (-1 if lower else 1))
        trial = np.inf
        if _repair(table, rows, limit_km, columns, used, levels, kicked, state):
            _trim(table, rows, limit_km, columns, used, levels, kicked, state)
            trial = total_cost(table, levels)
        accepted = trial <= cost - temperature * math.log(uniform(state))
        cost = trial if accepted else cost
        for link in range(len(levels)):
            if not accepted and levels[link] != current[link]:
                _set_level(table, rows, columns, levels, link, current[link])
            current[link] = levels[link]
            if cost < least:
                best[link] = levels[link]
        least = min(least, cost)
    for link in range(len(levels)):
        levels[link] = best[link]
    return least
