"""One pair's shortest simple paths in one call, and their nodes and links in another.

For a few paths, making and passing a dozen arrays takes longer than the search. So the workspace is one
array, which the kernels cut up: the trie's two rows of floats, its seven of indices, its counts, and the
scratch of the searches.
"""

import numpy as np

from spinefast.kernels.core.graph import Floats, Graph, Indices, Ints
from spinefast.kernels.jit import inlined_kernel, kernel
from spinefast.kernels.paths.detour import Detour
from spinefast.kernels.paths.dijkstra import ShortestPathTree, dijkstra
from spinefast.kernels.paths.yen import FINISHED, FOUND, LINK, NODE, PARENT, Trie, yen

GOING, FULL = -1, -2  # what `k_paths` returns in place of a number of paths


_ROWS = 6  # floats that the trie takes for each entry
_COUNTS = 4


def new_k_paths(graph: Graph, capacity: int) -> Floats:
    """Allocate the workspace for a trie of `capacity` entries."""
    return np.empty(_ROWS * capacity + _COUNTS + 6 * (len(graph.link) + 2))


def paths_found(work: Floats, capacity: int) -> int:
    """Return how many paths the trie holds so far."""
    return int(work[_ROWS * capacity :].view(np.int64)[FOUND])


@inlined_kernel
def _trie(work: Floats, size: int) -> Trie:
    indices = work[2 * size : _ROWS * size].view(np.uint32)
    entries = indices[2 * size : 7 * size].reshape((size, 5))
    counts = work[_ROWS * size : _ROWS * size + _COUNTS].view(np.int64)
    return Trie(entries, work[size : 2 * size], indices[:size], work[:size], indices[size : 2 * size], counts)


@kernel
def k_paths(
    start: Indices,
    neighbor: Indices,
    arc_link: Indices,
    link_source: Indices,
    link_target: Indices,
    link_km: Floats,
    source: int,
    target: int,
    count: int,
    searches: int,
    work: Floats,
    capacity: int,
    resume: bool,
) -> int:
    """Return how many of `count` paths `yen` finds. Their km begin `work`.

    The graph comes as its six arrays, which Numba takes in sooner. After GOING, call it again to
    `resume`. After FULL, begin anew with a larger workspace.
    """
    graph, trie = Graph(start, neighbor, arc_link, link_source, link_target, link_km), _trie(work, capacity)
    nodes, row, counts = len(graph.start) - 1, len(graph.link) + 2, trie.counts
    spare = work[_ROWS * capacity + _COUNTS :]
    slots = spare[4 * row :].view(np.uint32)
    distance, km, toward = spare[:nodes], spare[row:], slots[:nodes]
    detour = Detour(spare[2 * row : 3 * row], slots[row:], slots[2 * row :])
    if not resume:
        for index in range(_COUNTS):
            counts[index] = 0
        paths_tree = ShortestPathTree(distance, toward, detour.trail, spare[3 * row :], slots[3 * row :])
        dijkstra(graph, graph.km, target, paths_tree)
        for link in range(len(graph.km)):
            km[link] = graph.km[link]
        for node in range(nodes):
            detour.excess[node] = np.inf
    left = yen(graph, distance, toward, source, target, count, np.inf, km, detour, trie, searches)
    if not counts[FINISHED]:
        return FULL if left > 0 else GOING
    found: int = counts[FOUND]
    for path in range(found):
        work[path] = trie.excess[trie.ends[path]] + distance[source]
    return found


@kernel
def spell_paths(work: Floats, capacity: int, first: int, last: int, nodes: int, out: Ints) -> int:
    """Write out the paths from `first` on, up to `last` or as many as fit, and return how many.

    A path is its nodes with the links between them, which are numbered from `nodes` on. The paths lie end to
    end from the start of `out`. Its last numbers say where each one ends, the very last for the first path.
    """
    trie = _trie(work, capacity)
    entries, paths, total = trie.entries, 0, 0
    while first + paths < last:
        entry = trie.ends[first + paths]
        total += 1
        while entry:
            entry, total = entries[entry, PARENT], total + 2
        if total + paths >= len(out):
            break
        entry, place = trie.ends[first + paths], total - 1
        while entry:
            out[place], out[place - 1] = entries[entry, NODE], nodes + entries[entry, LINK]
            entry, place = entries[entry, PARENT], place - 2
        out[place] = entries[0, NODE]
        paths += 1
        out[len(out) - paths] = total
    return paths
