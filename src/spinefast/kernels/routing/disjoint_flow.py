"""Two disjoint paths of least total length, as a flow that may also fill nodes (Suurballe, 1974)."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices
from spinefast.kernels.core.heap import pop, push
from spinefast.kernels.feasibility.rules import BRIDGE, NODE, Rules
from spinefast.kernels.jit import internal_kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.paths.dijkstra import ShortestPathTree

_ON_PATH, _FULL = 1, 2


class Flow(NamedTuple):
    """The workspace of `disjoint_flow`. Vertex n + v is the way into a node v that the first path fills."""

    used_km: Floats  # per link: its km if either path has it, and else infinite
    role: Flags  # per node
    excess: Floats  # per vertex
    via: Indices
    before: Indices
    keys: Floats
    items: Indices


def new_flow(graph: Graph) -> Flow:
    """Allocate a workspace."""
    vertices, room = 2 * len(graph.start), 2 * len(graph.link) + 2
    via, before = np.zeros((2, vertices), np.uint32)
    heap = np.empty(room), np.empty(room, np.uint32)
    return Flow(
        np.empty(len(graph.km)), np.zeros(len(graph.start), np.uint8), np.empty(vertices), via, before, *heap
    )


@internal_kernel
def _lay_first_path(
    graph: Graph, rules: Rules, toward: Indices, source: int, target: int, flow: Flow
) -> None:
    for link in range(len(graph.km)):
        flow.used_km[link] = np.inf
    for node in range(len(flow.role)):
        flow.role[node] = 0
    node, flow.role[target] = target, _ON_PATH
    while node != source:
        link = toward[node]
        flow.used_km[link], node = graph.km[link], across(graph, link, node)
        inner = node != source and rules.block[toward[node]] == rules.block[link] != BRIDGE
        flow.role[node] = _FULL if rules.protection & NODE and inner else _ON_PATH


@internal_kernel
def disjoint_flow(
    graph: Graph, rules: Rules, paths_tree: ShortestPathTree, source: int, target: int, flow: Flow
) -> float:
    """Fill `flow.used_km`, and return the km of both paths. They share only what no path avoids.

    The first is that of the source's shortest-path tree. The second may undo its links, and under node
    protection must do so at each of its nodes that it enters. Risk groups are ignored. O(m log m).
    """
    distance, toward, count = paths_tree.distance, paths_tree.via, len(flow.role)
    _lay_first_path(graph, rules, toward, source, target, flow)
    for vertex in range(len(flow.excess)):
        flow.excess[vertex] = np.inf
    flow.excess[source] = 0.0
    waiting = push(flow.keys, flow.items, 0, 0.0, source)
    while flow.items[0] != target:
        here, vertex = flow.keys[0], int64(flow.items[0])
        waiting = pop(flow.keys, flow.items, waiting)
        node = vertex % count
        for arc in range(graph.start[node], graph.start[node + 1]):
            link, other = graph.link[arc], int64(graph.neighbor[arc])
            taken = flow.used_km[link] < np.inf
            if taken and node != source and link == toward[node]:
                there = here
            elif vertex >= count or (taken and rules.block[link] != BRIDGE):
                continue
            else:
                there = here + max(0.0, graph.km[link] + distance[node] - distance[other])
                other += count if flow.role[other] == _FULL else 0
            if there < flow.excess[other]:
                flow.excess[other], flow.via[other], flow.before[other] = there, link, vertex
                waiting = push(flow.keys, flow.items, waiting, there, other)
    vertex = target
    while vertex != source:
        link, vertex = flow.via[vertex], int64(flow.before[vertex])
        undone = flow.used_km[link] < np.inf and rules.block[link] != BRIDGE
        flow.used_km[link] = np.inf if undone else graph.km[link]
    total_km: float = 2 * distance[target] + flow.excess[target]
    return total_km
