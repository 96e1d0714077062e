"""The most available paths between two nodes, and their best disjoint pair."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from spinefast.errors import LimitError, one_of, whole_number
from spinefast.kernels.core.graph import Floats, Graph
from spinefast.kernels.core.resize import move_into
from spinefast.kernels.paths.k_paths import FULL, GOING, k_paths, new_k_paths, paths_found, spell_paths
from spinefast.kernels.paths.suurballe import new_pair, suurballe
from spinefast.kernels.paths.yen import ENTRIES, FOUND, Trie, new_trie
from spinefast.model.layout import layout_of
from spinefast.model.lazy_sequence import LazySequence
from spinefast.model.network import Network
from spinefast.model.path import Path, path_from, two_nodes

MAX_ENTRIES = 1 << 24  # in the trie of one pair's paths, at 48 bytes each
_SLICE = 5_000_000  # links that one call may scan, if every search scans them all
_SPELLED = 4096  # numbers, two for each node, that one call spells out


class Paths(LazySequence[Path]):
    """Simple paths, most available first. Each is built when it is asked for."""

    def __init__(self, network: Network, count: int, work: Floats, capacity: int) -> None:
        self._network, self._count, self._work, self._capacity = network, count, work, capacity

    @cached_property
    def lengths_km(self) -> Floats:
        """Each path's length. They rise, unless some links have an availability of their own."""
        if layout_of(self._network).follows_lengths:
            return self._work[: self._count].copy()
        return np.array([path.length_km for path in self])

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Path]:
        paths = self._built(0, self._count)
        return iter(paths) if len(paths) == self._count else chain(paths, self._from(len(paths)))

    def _from(self, first: int) -> Iterator[Path]:
        while first < self._count:
            paths = self._built(first, self._count)
            first += len(paths)
            yield from paths

    def _build(self, index: int) -> Path:
        return self._built(index, index + 1)[0]

    def _built(self, first: int, last: int) -> list[Path]:
        """Build the paths from `first` to before `last`, or as many as are worth building at once."""
        network = self._network
        layout, nodes = layout_of(network), len(network.nodes)
        out = np.empty(_SPELLED + 2 * nodes, np.int64)
        count = spell_paths(self._work, self._capacity, first, last, nodes, out)
        ends = out[: -count - 1 : -1].tolist()
        if layout.more_than_links:  # nodes or groups may fail, whose losses a path must know
            spelled = np.split(out, ends)[:-1]
            return [path_from(network, path.item(0), (path[1::2] - nodes).tolist()) for path in spelled]
        steps = tuple(layout.nodes_and_links[out[: ends[-1]]].tolist())
        paths, start, new = [], 0, object.__new__
        for end in ends:
            path = new(Path)  # a frozen class's own `__init__` is slow
            fields = path.__dict__
            fields["nodes"] = steps[start:end:2]
            fields["links"] = steps[start + 1 : end : 2]
            paths.append(path)
            start = end
        return paths


def k_shortest_paths(network: Network, source: object, target: object, k: int) -> Paths:
    """Return the `k` most available simple paths between two nodes, or all if there are fewer.

    These are the k shortest loopless paths by loss, from Yen's algorithm (Yen, 1971).

    Args:
        network: The network to search.
        source: The name of the node to start from.
        target: The name of the node to end at.
        k: How many paths, at least 1.

    Raises:
        InputError: A node is unknown, the two are the same, or `k` cannot be used.
        LimitError: The paths do not fit in memory.
    """
    start, end = two_nodes(network, source, target)
    count = min(whole_number("the number of paths", k, least=1), MAX_ENTRIES)
    graph = layout_of(network).graph
    capacity, searches = _first_capacity(graph, count), searches_per_slice(graph)
    while True:
        work = new_k_paths(graph, capacity)
        found = k_paths(*graph, start, end, count, searches, work, capacity, False)
        while found == GOING:
            found = k_paths(*graph, start, end, count, searches, work, capacity, True)
        if found != FULL:
            return Paths(network, found, work, capacity)
        # Untouched memory costs nothing, so a generous guess from the paths so far spares a third start.
        found = paths_found(work, capacity)
        capacity = _larger(capacity, found, "ask for fewer", max(4, min(64, 2 * count // (found + 1))))


def disjoint_pair(
    network: Network, source: object, target: object, *, protection: str = "link"
) -> tuple[Path, Path]:
    """Return the two paths of least total loss that share only bridges, the more available one first.

    This is the shortest pair of link-disjoint paths, from Suurballe's algorithm (Suurballe, 1974). Where
    bridges alone join the nodes, the two paths are the same. Under any other protection, it is the most
    available pair that was found among those that keep it, as a service gets with no spine.

    Args:
        network: The network to search.
        source: The name of the node to start from.
        target: The name of the node to end at.
        protection: What the paths may not share, unless every path has it: "link", "node", "srlg" or
            "node+srlg".

    Raises:
        InputError: A node is unknown, the two are the same, or the protection cannot be used.
        LimitError: No pair was found that keeps clear of the risk groups.
    """
    start, end = two_nodes(network, source, target)
    if protection != "link":
        return _protected_pair(network, start, end, protection)
    graph = layout_of(network).graph
    floats, indices = new_pair(graph)
    first, second = suurballe(graph, layout_of(network).cycle_space.block, start, end, True, floats, indices)
    links = indices[: first + second].tolist()
    return path_from(network, start, links[:first]), path_from(network, start, links[first:])


def _protected_pair(network: Network, start: int, end: int, protection: str) -> tuple[Path, Path]:
    from spinefast.model.problem import Problem
    from spinefast.model.routing.paths import row_paths
    from spinefast.model.routing.routers import FreeRouter
    from spinefast.model.services import plain_services

    one_of("protection", protection, ("link", "node", "srlg", "node+srlg"))
    ends = network.nodes[start], network.nodes[end]
    router = FreeRouter(Problem(network, demands={ends: 1.0}, protection=protection), 1)
    pairs = router.route(plain_services(np.array([start], np.uint32), np.array([end], np.uint32), np.ones(1)))
    first, second = (path_from(network, start, links.tolist()) for links in row_paths(pairs, 0))
    if not second.links:
        raise LimitError(
            f'no two paths from "{ends[0]}" to "{ends[1]}" were found that keep {protection} protection'
        )
    return (first, second) if first.loss <= second.loss else (second, first)


def searches_per_slice(graph: Graph) -> int:
    """Return the budget of one call to `yen`."""
    return 1 + _SLICE // len(graph.km)


def first_trie(graph: Graph, count: int) -> Trie:
    """Allocate a trie that is likely to hold `count` paths, unless they are many."""
    return new_trie(_first_capacity(graph, count))


def with_capacity(graph: Graph, trie: Trie, advice: str) -> Trie:
    """Return the trie, or a larger copy if `yen` has filled it."""
    capacity = len(trie.excess)
    if trie.counts[ENTRIES] + len(graph.start) < capacity:
        return trie
    larger = new_trie(_larger(capacity, trie.counts[FOUND], advice))
    move_into(larger, trie)
    return larger


def _first_capacity(graph: Graph, count: int) -> int:
    return 2 * len(graph.start) + 16 * min(count, 1024)


def _larger(capacity: int, found: int, advice: str, factor: int = 4) -> int:
    if capacity >= MAX_ENTRIES:
        raise LimitError(f"only {found:,} paths between two nodes fit in memory; {advice}")
    return min(factor * capacity, MAX_ENTRIES)
