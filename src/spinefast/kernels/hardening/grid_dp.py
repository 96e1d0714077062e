"""The dynamic program of `tree_dp`, with lengths rounded to whole cells: a quick estimate of a tree's cost.

A subtree's list becomes a row with the least cost at each height, so that vector instructions can merge it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Ints
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.hardening.levels import LevelTable
from spinefast.kernels.hardening.tree_dp import OUTSIDE, TALLEST, outside_heights
from spinefast.kernels.jit import internal_kernel, kernel

Costs = NDArray[np.float32]


class Grid(NamedTuple):
    """A problem in whole cells, and the workspace of `estimate_cost`. The last cell of a row is the limit."""

    length: Floats  # [link, level]
    end_length: Floats  # per node; minus infinity where no demand ends
    top: Ints  # per link: its highest level
    cost: Costs  # [link, level]
    rows: Costs  # [node, height]: the least cost of its subtree so far; one more row is for a branch
    span: Ints  # [row, lowest or highest]: the heights that are filled in; a greater one costs no less
    heights: Floats  # as in `Labels`


def new_grid(table: LevelTable, end_km: Floats, limit_km: float, cells: int, unit: float) -> Grid:
    """Divide a limit into so many cells, and count costs in a unit that suits single precision."""
    count, cell_km = len(end_km), min(max(limit_km / cells, 1e-100), 1e100)
    return Grid(
        length=np.minimum(np.round(table.km / cell_km), cells + 1),
        end_length=np.minimum(np.round(end_km / cell_km), cells + 1),
        top=table.top,
        cost=(table.cost / unit).astype(np.float32),
        rows=np.empty((count + 1, cells + 1), np.float32),
        span=np.zeros((count + 1, 2), np.int64),
        heights=np.zeros((2, 3, count)),
    )


@internal_kernel
def _fill(row: Costs, cost: np.float32) -> None:
    for cell in range(len(row)):
        row[cell] = cost


@internal_kernel
def _lower(row: Costs, other: Costs, cost: np.float32) -> None:
    for cell in range(len(row)):
        offered = other[cell] + cost
        row[cell] = offered if offered < row[cell] else row[cell]


@internal_kernel
def _add(row: Costs, other: Costs) -> None:
    for cell in range(len(row)):
        row[cell] += other[cell]


@internal_kernel
def _widen(grid: Grid, row: int, highest: int) -> None:
    """Fill a row in up to this height."""
    known = grid.span[row, 1]
    _fill(grid.rows[row, known + 1 : highest + 1], grid.rows[row, known])
    grid.span[row, 1] = max(known, highest)


@internal_kernel
def _extend(grid: Grid, node: int, link: int) -> bool:
    """Write a node's row, extended by each level of its link, to the last row. False if it is too high."""
    branch, limit, top = grid.rows[-1], grid.rows.shape[1] - 1, grid.top[link]
    first, last = grid.span[node, 0], grid.span[node, 1]
    highest = min(last + int(grid.length[link, 0]), limit - int(grid.heights[1, OUTSIDE, node]))
    harmless = min(highest, limit - int(grid.heights[0, OUTSIDE, node]))  # no lower height is of any use
    lowest = max(first + int(grid.length[link, top]), harmless)
    if lowest > highest:
        return False
    grid.span[-1, 0], grid.span[-1, 1] = lowest, highest
    _widen(grid, node, highest - int(grid.length[link, top]))
    _fill(branch[lowest : highest + 1], np.float32(np.inf))
    for level in range(top + 1):
        length = int(grid.length[link, level])
        begin = max(lowest, first + length)
        if begin <= highest:
            _lower(branch[begin : highest + 1], grid.rows[node, begin - length :], grid.cost[link, level])
    return True


@internal_kernel
def _merge(grid: Grid, node: int) -> None:
    """Merge the last row into a node's. Above half of the limit, one of the two must leave room."""
    own, branch, limit = grid.rows[node], grid.rows[-1], grid.rows.shape[1] - 1
    own_lowest, branch_lowest, half = grid.span[node, 0], grid.span[-1, 0], limit // 2
    lowest, highest = max(own_lowest, branch_lowest), max(grid.span[node, 1], grid.span[-1, 1])
    _widen(grid, node, highest)
    _widen(grid, len(grid.span) - 1, highest)
    least = own[half] + branch[half] if lowest <= half < highest else np.float32(np.inf)
    for height in range(max(lowest, half + 1), highest + 1):
        room = limit - height
        if room >= branch_lowest:
            least = min(least, own[height] + branch[room])
        if room >= own_lowest:
            least = min(least, branch[height] + own[room])
        own[height] = least
    _add(own[lowest : min(half, highest) + 1], branch[lowest:])
    grid.span[node, 0] = lowest


@kernel
def estimate_cost(
    graph: Graph, grid: Grid, tree: Flags, root: int, rooted: RootedTree
) -> tuple[float, int, int]:
    """Return a tree's least cost in the grid, or infinity; the cells filled; and a root near its centre.

    Any root gives the same cost, but rows are shortest from the centre.
    """
    count, heights, limit = root_tree(graph, tree, root, rooted), grid.heights, grid.rows.shape[1] - 1
    outside_heights(grid.length, rooted, grid.end_length, 0, heights[0])
    outside_heights(grid.length, rooted, grid.end_length, grid.length.shape[1] - 1, heights[1])
    for node in range(count):
        height = int(min(max(0.0, grid.end_length[node]), limit))
        grid.span[node, 0], grid.span[node, 1], grid.rows[node, height] = height, height, 0.0
    cells, centre, radius, last = 0, root, heights[0, TALLEST, root], root
    for index in range(count - 1, 0, -1):
        node = int64(rooted.order[index])
        link, below, beyond = int64(rooted.via[node]), heights[0, TALLEST, node], heights[0, OUTSIDE, node]
        if min(below, beyond) == -np.inf:  # no demand crosses this link
            continue
        if max(below, beyond + grid.length[link, 0]) < radius:
            centre, radius = node, max(below, beyond + grid.length[link, 0])
        if not _extend(grid, node, link):
            return np.inf, cells, root
        last = int64(rooted.parent[node])
        _merge(grid, last)
        cells += grid.span[-1, 1] - grid.span[-1, 0]
    return float(grid.rows[last, grid.span[last, 1]]), cells, centre
