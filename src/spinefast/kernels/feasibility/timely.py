"""Whether a working path and some backup of it are within their limits on the latency."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Graph, Indices
from spinefast.kernels.core.heap import pop, push
from spinefast.kernels.feasibility.rules import BACKUP_MS, LEAST_MS, WORKING_MS, Probe, Rules, backup_costs
from spinefast.kernels.jit import internal_kernel, kernel

FOUND, HOPELESS, UNDECIDED = range(3)  # what `seek_timely_pair` says
_KEYS, _OPEN_KM, _REACHED_MS, _PATH_MS, _LAST_ARC, _ON_PATH = range(6)  # rows of `Haste.figures`
_SETTLED = -1.0


class Haste(NamedTuple):
    """The workspace of the searches here."""

    figures: Floats
    items: Indices


def new_haste(graph: Graph) -> Haste:
    """Allocate a workspace."""
    size = len(graph.link) + 2
    return Haste(np.zeros((6, size)), np.zeros(size, np.uint32))


@internal_kernel
def has_timely_backup(graph: Graph, rules: Rules, probe: Probe, length: int, haste: Haste) -> bool:
    """Say whether the probe's path has a backup within its demand's limit, by A* (Hart et al., 1968)."""
    source, target = probe.nodes[0], probe.nodes[length]
    limit_ms, least_ms = rules.terms[BACKUP_MS, source, target], rules.terms[LEAST_MS, target]
    keys, items, reached = haste.figures[_KEYS], haste.items, haste.figures[_REACHED_MS]
    open_km = haste.figures[_OPEN_KM, : len(graph.km)]
    backup_costs(graph, rules, probe, length, open_km)
    for other in range(len(least_ms)):
        reached[other] = np.inf
    reached[source] = 0.0
    size = push(keys, items, 0, 0.0, int64(source))
    while size > 0:
        node = items[0]
        size = pop(keys, items, size)
        here_ms, reached[node] = reached[node], _SETTLED
        if here_ms == _SETTLED:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            link, onward = graph.link[arc], graph.neighbor[arc]
            ms = here_ms + rules.link_ms[link]
            if open_km[link] < np.inf and ms < reached[onward] and ms + least_ms[onward] <= limit_ms:
                if onward == target:
                    return True
                reached[onward] = ms
                size = push(keys, items, size, ms + least_ms[onward], int64(onward))
    return False


@internal_kernel
def is_late(graph: Graph, rules: Rules, probe: Probe, length: int, haste: Haste) -> bool:
    """Say whether the probe's path is too slow for its demand, or lacks a backup that must be in time."""
    source, target, ms = probe.nodes[0], probe.nodes[length], 0.0
    for position in range(length):
        ms += rules.link_ms[probe.links[position]]
    if ms > rules.terms[WORKING_MS, source, target]:
        return True
    if rules.terms[BACKUP_MS, source, target] == np.inf:
        return False
    return not has_timely_backup(graph, rules, probe, length, haste)


@kernel
def seek_timely_pair(
    graph: Graph, rules: Rules, probe: Probe, haste: Haste, source: int, target: int, steps: int
) -> tuple[int, int]:
    """List a demand's paths, in any tree or none, until one is not late. Return a verdict and the steps left.

    The arcs of a node are taken in the order of the least latency that they allow.
    """
    limit_ms, least_ms = rules.terms[WORKING_MS, source, target], rules.terms[LEAST_MS, target]
    path_ms, last_arc, on_path = haste.figures[_PATH_MS], haste.figures[_LAST_ARC], haste.figures[_ON_PATH]
    for other in range(len(least_ms)):
        on_path[other] = 0
    probe.nodes[0], path_ms[0], last_arc[0], on_path[source], depth = source, 0.0, -1, 1, 0
    while depth >= 0:
        steps -= 1
        if steps < 0:
            return UNDECIDED, 0
        node = probe.nodes[depth]
        arc = _next_arc(graph, rules.link_ms, least_ms, int64(node), int(last_arc[depth]))
        if arc < 0:
            on_path[node], depth = 0, depth - 1
            continue
        last_arc[depth], onward = arc, graph.neighbor[arc]
        ms = path_ms[depth] + rules.link_ms[graph.link[arc]]
        if on_path[onward] or ms + least_ms[onward] > limit_ms:
            continue
        probe.links[depth], probe.nodes[depth + 1] = graph.link[arc], onward
        if onward != target:
            depth += 1
            path_ms[depth], last_arc[depth], on_path[onward] = ms, -1, 1
        elif not is_late(graph, rules, probe, depth + 1, haste):
            return FOUND, steps
        else:
            steps -= len(least_ms)
    return HOPELESS, steps


@internal_kernel
def _next_arc(graph: Graph, link_ms: Floats, least_ms: Floats, node: int, last: int) -> int:
    """Return the node's arc that follows `last` in the order of latency and then of number; -1 for none."""
    last_ms = link_ms[graph.link[last]] + least_ms[graph.neighbor[last]] if last >= 0 else -1.0
    best, best_ms = -1, np.inf
    for arc in range(int64(graph.start[node]), int64(graph.start[node + 1])):
        ms = link_ms[graph.link[arc]] + least_ms[graph.neighbor[arc]]
        if (ms > last_ms or (ms == last_ms and arc > last)) and ms < best_ms:
            best, best_ms = arc, ms
    return best
