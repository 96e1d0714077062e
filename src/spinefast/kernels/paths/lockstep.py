"""Brandes's link betweenness (2001) from many sources in lockstep, one in each column of its arrays.

Dijkstra's search spends its time on branches that the processor guesses wrong. Here the distances, the
numbers of paths and the dependencies are each the fixed point of a rule that updates a node from its
neighbours, as in Bellman and Ford's method, and one update serves all the columns by vector instructions. The
sources lie close together, so the order of distance from one of them nearly suits them all, and a few passes
settle it.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import uint32
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.brandes import MOST_PATHS, ROUNDING

_CACHE_LINE = 64  # bytes


class Lockstep(NamedTuple):
    """The workspace of `lockstep_brandes`. A link's side is 1 toward its end of the higher number, else 0."""

    distance: Floats  # per node and column
    paths: Floats  # per node and column: how many shortest paths lead to it
    owed: Floats  # per node and column: what each of those paths bears
    tight: Flags  # per link, side and column: whether shortest paths take it that way
    taken: Flags  # per link and side: whether they do in any column
    row: Floats  # per column: a node's next value
    stale: Flags  # per node: whether a value that it depends on has changed since its update
    shares: Floats  # per link and column, summed over all calls


def new_lockstep(graph: Graph, columns: int) -> Lockstep:
    """Allocate a workspace for that many sources at a time."""
    nodes, links = len(graph.start) - 1, len(graph.km)
    shares = _aligned(links, columns)
    shares.fill(0.0)
    return Lockstep(
        distance=_aligned(nodes, columns),
        paths=_aligned(nodes, columns),
        owed=_aligned(nodes, columns),
        tight=np.empty((links, 2, columns), np.uint8),
        taken=np.empty((links, 2), np.uint8),
        row=_aligned(1, columns)[0],
        stale=np.empty(nodes, np.uint8),
        shares=shares,
    )


def _aligned(rows: int, columns: int) -> Floats:
    """Allocate a table that starts on a cache line. A vector that lies across two is slower to load."""
    raw = np.empty(rows * columns + _CACHE_LINE // 8)
    first = -raw.ctypes.data % _CACHE_LINE // 8
    return raw[first : first + rows * columns].reshape(rows, columns)


@internal_kernel
def _settle_distances(graph: Graph, sources: Indices, order: Indices, work: Lockstep, updates: int) -> bool:
    """Relax the arcs of nodes that have come nearer, and say whether that ended within so many updates."""
    distance, stale = work.distance, work.stale
    for node in range(len(order)):
        stale[node] = False
        for column in range(len(sources)):
            distance[node, column] = np.inf
    for column in range(len(sources)):
        distance[sources[column], column], stale[sources[column]] = 0.0, True
    before, inward = -1, False  # passes go inward and outward in turn, as paths from the outer sources do
    while 0 <= updates != before:
        before, inward = updates, not inward
        for place in range(len(order)):
            node = order[len(order) - 1 - place if inward else place]
            if stale[node]:
                stale[node], here = False, distance[node]
                updates -= 1
                for arc in range(graph.start[node], graph.start[node + 1]):
                    there, km, gains = distance[graph.neighbor[arc]], graph.km[graph.link[arc]], 0
                    for column in range(len(here)):
                        known, found = there[column], here[column] + km
                        gains += found < known
                        there[column] = found if found < known else known
                    stale[graph.neighbor[arc]] |= gains > 0
    return updates >= 0


@internal_kernel
def _mark_tight(graph: Graph, slack: float, work: Lockstep) -> bool:
    """Mark the arcs on shortest paths, and say whether every tie is beyond doubt."""
    doubts = 0
    for link in range(len(graph.km)):
        one, other, km = graph.source[link], graph.target[link], graph.km[link]
        for side in range(2):
            tail, head = (one, other) if (one < other) == side else (other, one)
            near, far, tight, count = work.distance[tail], work.distance[head], work.tight[link, side], 0
            for column in range(len(tight)):
                excess = km - (far[column] - near[column])
                tight[column] = excess <= slack
                count += excess <= slack
                doubts += (excess <= slack) & (excess > ROUNDING * far[column])
            work.taken[link, side] = count > 0
    return doubts == 0


@internal_kernel
def _settle_sums(
    graph: Graph, sources: Indices, order: Indices, work: Lockstep, back: bool, updates: int
) -> bool:
    """Sum `paths` along the tight arcs, or `owed` back against them; say whether so many updates did it."""
    values, row, stale = work.owed if back else work.paths, work.row, work.stale
    for node in range(len(order)):
        stale[node] = True
        for column in range(len(row)):
            values[node, column] = 1.0  # any start will do, and this is right for most numbers of paths
    before = -1
    while 0 <= updates != before:
        before = updates
        for place in range(len(order)):
            node = order[len(order) - 1 - place if back else place]
            if not stale[node]:
                continue
            stale[node], known, changes = False, values[node], 0
            updates -= 1
            if back:  # each pair counts from its lower end
                for column in range(len(row)):
                    row[column] = (1.0 if sources[column] < node else 0.0) / work.paths[node, column]
            else:
                for column in range(len(row)):
                    row[column] = 1.0 if sources[column] == node else 0.0
            for arc in range(graph.start[node], graph.start[node + 1]):
                neighbor, link = graph.neighbor[arc], graph.link[arc]
                side = uint32((node < neighbor) == back)
                if work.taken[link, side]:
                    tight, theirs = work.tight[link, side], values[neighbor]
                    for column in range(len(row)):
                        row[column] += theirs[column] * tight[column]
            for column in range(len(row)):
                changes += row[column] != known[column]
                known[column] = row[column]
            for arc in range(graph.start[node], graph.start[node + 1]):
                neighbor = graph.neighbor[arc]
                stale[neighbor] |= work.taken[graph.link[arc], uint32((node < neighbor) != back)] & (
                    changes > 0
                )
    return updates >= 0


@kernel
def lockstep_brandes(
    graph: Graph, sources: Indices, order: Indices, slack: float, passes: int, work: Lockstep
) -> bool:
    """Add to `work.shares` the paths from each source to the nodes of a higher number, or return False.

    `order` has the nodes by their distance from one source. Every link must be longer than `slack`, the
    largest excess that can be a tie. Nothing is added if a tie is in doubt, as in `brandes`, or if a step
    needs more than `passes` updates for each node. O(passes * m) for each source.
    """
    updates, paths, owed = passes * len(order), work.paths, work.owed
    if not (_settle_distances(graph, sources, order, work, updates) and _mark_tight(graph, slack, work)):
        return False
    for back in range(2):
        if not _settle_sums(graph, sources, order, work, back == 1, updates):
            return False
    too_many = 0
    for node in range(len(order)):
        for column in range(len(sources)):
            too_many += not paths[node, column] < MOST_PATHS
    if too_many:
        return False
    for node in range(len(order)):
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbor, link = graph.neighbor[arc], graph.link[arc]
            if work.taken[link, uint32(node < neighbor)]:
                tight, shares = work.tight[link, uint32(node < neighbor)], work.shares[link]
                for column in range(len(sources)):
                    shares[column] += tight[column] * paths[node, column] * owed[neighbor, column]
    return True
