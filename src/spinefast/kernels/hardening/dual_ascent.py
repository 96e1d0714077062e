"""A lower bound on the cost of a tree and levels that keep every node near a centre.

This is Wong's dual ascent (1984) on the layered graph of (node, depth), as Gouveia, Simonetti and Uchoa
(2011) use it for hop-constrained trees. A cut around a terminal is a depth for each node: its path from the
centre has an arc from above its tail's depth to within its head's. Those depths are exact. Only the reduced
costs are kept in cells, so that rounding does not add up along a path.

Depths are measured in cells, and the last cell has no end. An arc of `graph` leads from its `neighbor`.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Ints, State
from spinefast.kernels.jit import internal_kernel, kernel

ASCENT = np.dtype([("bound", "f8"), ("most_cost", "f8"), ("finished", "i8"), ("work", "i8")])
NO_ARC = -1
_WIDER = 1.3  # a cut that has grown by this factor since it was last seen waits for its turn again


class Region(NamedTuple):
    """The trees under study."""

    allowed: Flags  # [arc, level]
    length: Floats  # [link, level], in cells
    cost: Floats  # [link, level]
    low: Floats  # per node: its least depth
    high: Floats  # per node: its greatest depth
    centre: Ints  # the two ends of the link that holds the centre


class Layers(NamedTuple):
    """The state of an ascent."""

    reduced: Floats  # [arc, level, cell of the tail's depth]
    within: Floats  # [terminal, node]: the depths up to this are inside the terminal's cut
    onward: Ints  # [terminal, node]: the arc and level, as one number, by which that depth last rose
    paid: Floats  # per terminal: its part of the bound
    width: Floats  # per terminal: the size of its cut when last seen; infinite once it has the centre
    runs: Ints  # [run, 4]: an arc, a level, and the first and last cell in which it crosses the cut in hand
    waiting: Ints  # a stack of nodes
    stacked: Flags
    state: State  # of ASCENT


def new_layers(graph: Graph, levels: int, cells: int) -> Layers:
    """Allocate a workspace for `start_ascent` and `ascend`."""
    count, arcs = len(graph.start) - 1, len(graph.link)
    return Layers(
        reduced=np.zeros((arcs, levels, cells)),
        within=np.zeros((count, count)),
        onward=np.zeros((count, count), np.int64),
        paid=np.zeros(count),
        width=np.zeros(count),
        runs=np.zeros((arcs * levels, 4), np.int64),
        waiting=np.zeros(count, np.int64),
        stacked=np.zeros(count, np.uint8),
        state=np.zeros(1, ASCENT),
    )


@kernel
def start_ascent(graph: Graph, region: Region, layers: Layers, terminals: Flags) -> None:
    """Add to the bound what the cheapest way into each node costs, and give each terminal its first cut."""
    for node in range(len(terminals)):
        least = np.inf
        for arc in range(graph.start[node], graph.start[node + 1]):
            for level in range(region.cost.shape[1]):
                if region.allowed[arc, level]:
                    least = min(least, region.cost[graph.link[arc], level])
        for arc in range(graph.start[node], graph.start[node + 1]):
            for level in range(region.cost.shape[1]):
                for cell in range(layers.reduced.shape[2] if region.allowed[arc, level] else 0):
                    layers.reduced[arc, level, cell] = region.cost[graph.link[arc], level] - least
        layers.state[0]["bound"] += least if least < np.inf else 0.0
        for other in range(len(terminals)):
            layers.within[node, other], layers.onward[node, other] = -1.0, NO_ARC
        layers.within[node, node], layers.paid[node] = region.high[node], 0.0
        layers.width[node] = 0.0 if terminals[node] else np.inf


@internal_kernel
def _crossing(
    region: Region, within: Floats, head: int, tail: int, length: float, cells: int
) -> tuple[int, int, float]:
    """Return the first and last cell in which an arc crosses a cut, and its greatest depth in doing so."""
    deepest = min(within[head] - length, region.high[tail])
    if deepest <= within[tail] or deepest < region.low[tail]:
        return 0, -1, deepest
    return int(min(max(within[tail], region.low[tail]), cells - 1)), int(min(deepest, cells - 1)), deepest


@internal_kernel
def _grow(graph: Graph, region: Region, layers: Layers, terminal: int, size: int) -> bool:
    """Grow a cut from the stacked nodes over arcs of no reduced cost. Say whether it has the centre."""
    within, cells = layers.within[terminal], layers.reduced.shape[2]
    while size:
        size -= 1
        head = layers.waiting[size]
        layers.stacked[head] = 0
        for arc in range(graph.start[head], graph.start[head + 1]):
            tail = int64(graph.neighbor[arc])
            for level in range(region.cost.shape[1]):
                if not region.allowed[arc, level]:
                    continue
                first, cell, deepest = _crossing(
                    region, within, head, tail, region.length[graph.link[arc], level], cells
                )
                while cell >= first and layers.reduced[arc, level, cell] > 0:
                    cell -= 1
                if cell >= first:
                    within[tail] = deepest if cell == cells - 1 else min(deepest, cell + 1.0)
                    layers.onward[terminal, tail] = int64(arc) * region.cost.shape[1] + level
                    size = _stack(layers, size, tail)
        layers.state[0]["work"] += 80
    one, other = region.centre[0], region.centre[1]
    reached: bool = within[one] >= region.low[one] or within[other] >= region.low[other]
    return reached


@internal_kernel
def _stack(layers: Layers, size: int, node: int) -> int:
    if layers.stacked[node]:
        return size
    layers.waiting[size], layers.stacked[node] = node, 1
    return size + 1


@internal_kernel
def _gather(graph: Graph, region: Region, layers: Layers, terminal: int) -> tuple[int, float, float]:
    """List the runs of cells across a cut. Return their number, their least reduced cost, and its width.

    The width grows with the runs, their cells and the share of their cost that is unspent, as that is what a
    raise uses up. It is less for a far terminal, and for a cut that is still far from the centre.
    """
    within, cells = layers.within[terminal], layers.reduced.shape[2]
    count, least, crossed, depths, unspent, cost = 0, np.inf, 0, 0, 0.0, 1e-300
    for head in range(len(within)):
        if within[head] < region.low[head]:
            continue
        layers.state[0]["work"] += 80
        for arc in range(graph.start[head], graph.start[head + 1]):
            tail = int64(graph.neighbor[arc])
            if within[head] <= within[tail]:
                continue
            for level in range(region.cost.shape[1]):
                if not region.allowed[arc, level]:
                    continue
                first, last, _ = _crossing(
                    region, within, head, tail, region.length[graph.link[arc], level], cells
                )
                if first <= last:
                    run = layers.runs[count]
                    run[0], run[1], run[2], run[3] = arc, level, first, last
                    count, crossed, depths = count + 1, crossed + last - first + 1, depths + last + 1
                    unspent += layers.reduced[arc, level, last]
                    cost += region.cost[graph.link[arc], level]
                    for cell in range(np.uint64(first), np.uint64(last + 1)):
                        least = min(least, layers.reduced[arc, level, cell])
    layers.state[0]["work"] += 2 * crossed
    farness = (1 + region.low[terminal]) * max(1, depths)
    return count, least, count**2 * np.sqrt(crossed * unspent / cost / farness)


@kernel
def ascend(graph: Graph, region: Region, layers: Layers, budget: int) -> None:
    """Raise cuts until all have the centre, the bound passes `most_cost`, or the work is spent.

    The narrowest cut goes first, as it uses up the least of the costs.
    """
    state = layers.state[0]
    state["work"] = 0
    while state["work"] < budget:
        terminal = 0
        for node in range(len(layers.width)):
            if layers.width[node] < layers.width[terminal]:
                terminal = node
        if layers.width[terminal] == np.inf or state["bound"] > state["most_cost"]:
            state["finished"] = 1
            return
        if _grow(graph, region, layers, terminal, 0):
            layers.width[terminal] = np.inf
            continue
        count, least, width = _gather(graph, region, layers, terminal)
        if least == np.inf:
            state["bound"], state["finished"] = np.inf, 1
            return
        before, layers.width[terminal] = layers.width[terminal], width
        if layers.width[terminal] > _WIDER * before:
            continue
        state["bound"] += least
        layers.paid[terminal] += least
        size = 0
        for index in range(count):
            arc, level, first, last = layers.runs[index]
            costs, saturated = layers.reduced[arc, level], False
            for cell in range(np.uint64(first), np.uint64(last + 1)):
                costs[cell] -= least
                saturated |= costs[cell] <= 0
            if saturated:
                link = graph.link[arc]
                size = _stack(
                    layers, size, int64(graph.source[link] ^ graph.target[link] ^ graph.neighbor[arc])
                )
        _grow(graph, region, layers, terminal, size)


@kernel
def drop_dear_arcs(graph: Graph, region: Region, layers: Layers, spare: float) -> None:
    """Forbid each level of an arc whose reduced cost is above `spare` at every depth that it can have."""
    cells = layers.reduced.shape[2]
    for head in range(len(region.low)):
        for arc in range(graph.start[head], graph.start[head + 1]):
            tail = graph.neighbor[arc]
            for level in range(region.cost.shape[1]):
                if region.allowed[arc, level]:
                    deepest = min(
                        region.high[head] - region.length[graph.link[arc], level], region.high[tail]
                    )
                    least = np.inf
                    for cell in range(
                        int(min(region.low[tail], cells - 1)), int(min(deepest, cells - 1)) + 1
                    ):
                        least = min(least, layers.reduced[arc, level, cell])
                    region.allowed[arc, level] = least <= spare
