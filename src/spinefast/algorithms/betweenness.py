"""The betweenness of links: the paper's metrics B, C and D."""

from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spinefast.algorithms.paths import MAX_ENTRIES, first_trie, searches_per_slice, with_capacity
from spinefast.errors import LimitError, number, whole_number
from spinefast.kernels.core.graph import Floats, Graph
from spinefast.kernels.paths.brandes import brandes
from spinefast.kernels.paths.capped_paths import capped_paths
from spinefast.kernels.paths.detour import EQUAL, new_detour
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.kernels.paths.lockstep import lockstep_brandes, new_lockstep
from spinefast.kernels.paths.near_paths import LONGER, SHORTEST, near_paths, new_near_walk
from spinefast.model.layout import layout_of
from spinefast.model.network import Network, require_network
from spinefast.runtime.clock import Clock, deadline_in
from spinefast.runtime.options import seconds_allowed
from spinefast.runtime.scheduler import Watch, unwatched

_ALL_PAIRS = np.zeros((0, 0))
_SLICE = 500_000  # paths walked, or links scanned, in one call
_LEVELS = 128  # values of δ that share one walk
_MOST_FAILURES = 2  # groups in a row that lockstep gives up on, before it is no longer tried


class LockstepParams(NamedTuple):
    """Where shortest paths are counted from many sources at once, and how."""

    columns: int = 64
    passes: int = 12  # over the nodes, in one phase, past which one source at a time is quicker
    least_nodes: int = 100
    most_links_per_node: int = 5

    def suits(self, graph: Graph) -> bool:
        """Say whether the network is large and sparse enough."""
        nodes = len(graph.start) - 1
        return nodes >= self.least_nodes and len(graph.km) <= self.most_links_per_node * nodes


class Shares(NamedTuple):
    """Per link, the sum over demands of their weight times the share of their paths that use the link."""

    shortest: Floats  # from the paths that tie with the shortest
    longer: Floats  # from the others within δ

    def betweenness(self, alpha: float | None = None) -> Floats:
        """Return metric C or, given α, metric D."""
        return self.shortest + self.longer if alpha is None else self.shortest - alpha * self.longer


def edge_betweenness(
    network: Network,
    *,
    delta_km: float = 0.0,
    alpha: float | None = None,
    max_paths: int | None = None,
    time_limit: float | None = 60.0,
) -> Floats:
    """Return each link's betweenness, in link order, summed over unordered pairs of nodes.

    Over shortest paths alone this is edge betweenness centrality, by Brandes's algorithm (Brandes, 2001).
    Metrics C and D extend it to near-shortest paths (Girão-Silva et al., "Improving network availability -
    A design perspective").

    Args:
        network: The network to measure.
        delta_km: A pair's paths are those within this of its shortest: metric B at zero, and C above.
        alpha: From 0 to 1. A path that is longer than the shortest then counts `-alpha`: metric D.
        max_paths: Keep only this many of each pair's shortest paths.
        time_limit: Seconds, not counting compilation; None for no limit.

    Raises:
        InputError: An argument cannot be used.
        LimitError: The paths cannot be counted in the time, or those of one pair do not fit in memory.
    """
    require_network(network)
    delta_km = number("δ (delta), in km,", delta_km)
    alpha = None if alpha is None else number("α (alpha)", alpha, most=1.0)
    max_paths = None if max_paths is None else whole_number("the most paths for a pair", max_paths, least=1)
    seconds, deadline = seconds_allowed(time_limit), None

    def late(stage: str, done: float) -> bool:
        nonlocal deadline
        deadline = deadline or deadline_in(seconds, Clock())  # after the first slice, which may compile
        return deadline.expired()

    shares = count_paths(network, [delta_km], max_paths=max_paths, watch=late, lockstep=LockstepParams())
    return shares[0].betweenness(alpha)


def count_paths(
    network: Network,
    deltas_km: Sequence[float],
    *,
    weights: Floats = _ALL_PAIRS,
    max_paths: int | None = None,
    watch: Watch = unwatched,
    lockstep: LockstepParams | None = None,
) -> list[Shares]:
    """Return the shares for each δ, which do not depend, by a single bit, on the other values given.

    `lockstep` is quicker for δ = 0 and all pairs, but adds up in another order, which would change how the
    heuristic breaks ties. Raises `LimitError` if the watch stops it.
    """
    graph = layout_of(network).graph
    levels = sorted(set(map(float, deltas_km)))
    shares = np.zeros((len(graph.km), len(levels), 2))
    first = 0
    while first < len(levels):
        if max_paths is not None:
            last = first + 1
            slices = _capped(graph, weights, levels[first], max_paths, shares[:, first])
        elif levels[first] == 0:
            last = first + 1
            slices = _shortest(graph, weights, shares[:, first, SHORTEST], lockstep)
        else:
            last = min(first + _LEVELS, len(levels))
            slices = _near(graph, weights, levels[first:last], shares[:, first:last])
        for done in slices:
            if watch("counting paths", done):
                cap = "cap each pair with --max-paths" if max_paths is None else "lower --max-paths"
                raise LimitError(
                    f"stopped while counting the paths of {network.name} within {levels[last - 1]:g} km of "
                    f"the shortest; {cap}, "
                    f"{'lower --delta, ' if levels[last - 1] else ''}or raise --time-limit"
                )
        first = last
    found = {km: Shares(shares[:, k, SHORTEST], shares[:, k, LONGER]) for k, km in enumerate(levels)}
    return [found[delta_km] for delta_km in deltas_km]


# Each of these fills `out`, and yields its finished share whenever there is more to do.


def _shortest(graph: Graph, weights: Floats, out: Floats, lockstep: LockstepParams | None) -> Iterator[float]:
    paths_tree, sources = new_shortest_path_tree(graph), len(graph.start) - 2
    workspace = np.empty((3, len(out) + 1), np.uint32), np.empty((2, sources + 1))
    counted, walk, spans, done = np.zeros(len(out)), None, [(0, sources)], 0
    if lockstep is not None and not len(weights) and lockstep.suits(graph):
        left = yield from _in_lockstep(graph, lockstep, counted)
        spans, done = [(source, source + 1) for source in left], sources - len(left)
    for source, stop in spans:
        done -= source
        while source < stop:
            if done + source:
                yield (done + source) / sources
            last = min(stop, source + 1 + _SLICE // len(out))
            source = brandes(graph, weights, source, last, paths_tree, *workspace, counted)
            if source < last:
                walk = walk or new_near_walk(graph, 1)
                walked, zero = np.zeros((len(out), 1, 2)), np.zeros(1)
                while (
                    near_paths(graph, weights, zero, source, source + 1, paths_tree, walk, walked, _SLICE)
                    == source
                ):
                    yield (done + source) / sources
                counted += walked[:, 0, SHORTEST]
                source += 1
        done += stop
    out[:] = counted


def _in_lockstep(graph: Graph, params: LockstepParams, out: Floats) -> Generator[float, None, list[int]]:
    """Count from groups of sources that lie close together, and return the sources that are left to do."""
    paths_tree, work = new_shortest_path_tree(graph), new_lockstep(graph, params.columns)
    dijkstra(graph, graph.km, 0, paths_tree)
    seeds, nodes = paths_tree.order[::-1].copy(), len(paths_tree.order)
    slack = 2 * EQUAL * paths_tree.distance.max()  # no two nodes are further apart than twice that
    waiting, done = np.ones(nodes, bool), np.zeros(nodes, bool)
    failures = 0 if graph.km.min() > slack else _MOST_FAILURES
    while failures < _MOST_FAILURES and waiting.any():
        dijkstra(graph, graph.km, int(seeds[waiting[seeds].argmax()]), paths_tree)
        group = paths_tree.order[waiting[paths_tree.order]][: params.columns]
        waiting[group] = False
        sources = np.full(params.columns, nodes - 1, np.uint32)  # no pair counts from the last node
        sources[: len(group)] = group
        done[group] = counted = lockstep_brandes(graph, sources, paths_tree.order, slack, params.passes, work)
        failures = 0 if counted else failures + 1
        if nodes * len(out) > _SLICE:
            yield done.mean().item()
    out += work.shares.sum(axis=1)
    return [int(source) for source in np.flatnonzero(~done[:-1])]


def _near(graph: Graph, weights: Floats, levels: list[float], out: Floats) -> Iterator[float]:
    paths_tree, walk, sources = (
        new_shortest_path_tree(graph),
        new_near_walk(graph, len(levels)),
        len(graph.start) - 2,
    )
    deltas, walked = np.array(levels), np.zeros(out.shape)
    source = 0
    while (
        source := near_paths(graph, weights, deltas, source, sources, paths_tree, walk, walked, _SLICE)
    ) < sources:
        yield source / sources
    out[:] = walked


def _capped(graph: Graph, weights: Floats, delta_km: float, cap: int, out: Floats) -> Iterator[float]:
    cap, nodes = min(cap, MAX_ENTRIES), len(graph.start) - 1
    paths_tree, detour, km, trie = (
        new_shortest_path_tree(graph),
        new_detour(graph),
        graph.km.copy(),
        first_trie(graph, cap),
    )
    listed, budget = np.zeros(out.shape), searches_per_slice(graph)
    for target in range(1, nodes):
        dijkstra(graph, km, target, paths_tree)
        source = 0
        while source < target:
            if target > 1 or trie.counts.any():
                yield (target * (target - 1) + 2 * source) / (nodes * (nodes - 1))
            trie = with_capacity(graph, trie, "lower --max-paths or --delta")
            source = capped_paths(
                graph,
                weights,
                paths_tree.distance,
                paths_tree.via,
                source,
                target,
                delta_km,
                cap,
                km,
                detour,
                trie,
                listed,
                budget,
            )
    out[:] = listed
