"""The best that a need can hope for: a loss that is never above the true one, and never rises with a level.

Only what no route can avoid is taken as shared, and the two paths are otherwise taken as independent. So
each part of the loss is a shortest path of its own.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import BRIDGE, OUT, backup_costs, trace_path
from spinefast.kernels.hardening.levels import ALONE, PAIR, LevelTable, Needs
from spinefast.kernels.hardening.rows import Router
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.dijkstra import ShortestPathTree, dijkstra
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING, either_km

NO_ELEMENT = -1


class Risks(NamedTuple):
    """What the relaxation needs to know of the elements."""

    side: Indices  # [group, node]: the node's component once the group has failed
    spread_km: Floats  # per element: the least that it adds to a path for each of its links there
    least_km: Floats  # per element: the least that it adds to a pair that cannot avoid it


class Relaxed(NamedTuple):
    """For each need and part, the length of each link."""

    base_km: Floats  # [need, part, link]; infinite where the path cannot run
    counted: Flags  # [need, part, link]: is the link's own loss added?
    fixed_km: Floats  # per need: shared, whatever the paths and the levels
    least_km: Floats  # [need, part]: with every link at its top level
    best_km: Floats  # per need: its whole loss then
    culprit: Ints  # per need: the worst element that it cannot avoid, or NO_ELEMENT


def new_relaxed(needs: int, links: int) -> Relaxed:
    """Allocate what `relax_needs` fills."""
    return Relaxed(
        base_km=np.zeros((needs, 3, links)),
        counted=np.zeros((needs, 3, links), np.uint8),
        fixed_km=np.zeros(needs),
        least_km=np.zeros((needs, 3)),
        best_km=np.zeros(needs),
        culprit=np.zeros(needs, np.int64),
    )


@internal_kernel
def _mark_unavoidable(router: Router, risks: Risks, length: int) -> None:
    """Flag the elements that every path between the ends of the probe's path meets."""
    forced, block, nodes, links = router.flags, router.rules.block, router.probe.nodes, router.probe.links
    first_node, first_group = len(block), router.elements.first_group
    for element in range(first_group):
        forced[element] = 0
    for group in range(len(risks.side)):
        forced[first_group + group] = risks.side[group, nodes[0]] != risks.side[group, nodes[length]]
    forced[first_node + nodes[0]] = forced[first_node + nodes[length]] = 1
    for position in range(length):
        link = links[position]
        forced[link] = block[link] == BRIDGE
        if position and (forced[link] or block[links[position - 1]] != block[link]):
            forced[first_node + nodes[position]] = 1


@internal_kernel
def _relax_pair(router: Router, risks: Risks, relaxed: Relaxed, need: int) -> None:
    elements, forced = router.elements, router.flags
    base, counted = relaxed.base_km[need], relaxed.counted[need]
    relaxed.fixed_km[need] = 0.0
    for element in range(base.shape[1], len(elements.km)):
        relaxed.fixed_km[need] += elements.km[element] if forced[element] else 0.0
    for link in range(base.shape[1]):
        shared, km = forced[link] != 0, 0.0
        for entry in range(int64(elements.start[link]) + 1, int64(elements.start[link + 1])):
            element = elements.member[entry]
            km += 0.0 if forced[element] else risks.spread_km[element]
            shared = shared or (forced[element] != 0 and elements.unknown[element] != 0)
        base[WORKING, link], base[BACKUP, link], base[SHARED, link] = km, km, 0.0
        counted[WORKING, link], counted[BACKUP, link], counted[SHARED, link] = (
            not shared,
            not forced[link],
            shared,
        )


@internal_kernel
def _relax_alone(router: Router, risks: Risks, relaxed: Relaxed, need: int, known: int) -> None:
    """Relax a working path's true loss. The first `known` links of the probe's path are sure to be on it."""
    elements, base, counted = router.elements, relaxed.base_km[need], relaxed.counted[need]
    for link in router.probe.links[:known]:
        for entry in range(elements.start[link], elements.start[link + 1]):
            router.flags[elements.member[entry]] = 1
    _relax_pair(router, risks, relaxed, need)
    for link in range(base.shape[1]):
        base[SHARED, link], base[WORKING, link], base[BACKUP, link] = base[WORKING, link], 0.0, 0.0
        counted[SHARED, link], counted[WORKING, link], counted[BACKUP, link] = 1, 0, 0


@internal_kernel
def _relax_floor(table: LevelTable, relaxed: Relaxed, need: int) -> None:
    for link in range(len(table.top)):
        for part in range(3):
            relaxed.counted[need, part, link] = part == SHARED
            relaxed.base_km[need, part, link] = 0.0
        relaxed.base_km[need, SHARED, link] = max(0.0, table.km[link, 0] - table.own_km[link, 0])


@internal_kernel
def part_km(
    graph: Graph,
    table: LevelTable,
    needs: Needs,
    relaxed: Relaxed,
    need: int,
    part: int,
    levels: Ints,
    open_km: Floats,
    paths_tree: ShortestPathTree,
) -> float:
    """Return the shortest path for one part of a need, at these levels."""
    for link in range(len(levels)):
        own_km = table.own_km[link, levels[link]] if relaxed.counted[need, part, link] else 0.0
        open_km[link] = relaxed.base_km[need, part, link] + own_km
    dijkstra(graph, open_km, needs.source[need], paths_tree)
    km: float = paths_tree.distance[needs.target[need]]
    return km


@kernel
def relax_needs(
    router: Router,
    table: LevelTable,
    risks: Risks,
    needs: Needs,
    tree: Flags,
    fixed: bool,
    top: Ints,
    relaxed: Relaxed,
) -> None:
    """Relax each need over all trees, or if `fixed` on this one. `top` is the highest level of each link."""
    graph, rules, rooted, probe = router.graph, router.rules, router.rooted, router.probe
    for need in range(len(needs.source)):
        source = needs.source[need]
        root_tree(graph, tree, source, rooted)
        length = trace_path(rooted, needs.target[need], probe)
        _mark_unavoidable(router, risks, length)
        relaxed.culprit[need], worst = NO_ELEMENT, 0.0
        for element in range(len(risks.least_km)):
            if router.flags[element] and risks.least_km[element] > worst:
                relaxed.culprit[need], worst = element, risks.least_km[element]
        if needs.kind[need] == PAIR:
            _relax_pair(router, risks, relaxed, need)
        elif needs.kind[need] == ALONE:
            _relax_alone(router, risks, relaxed, need, length if fixed else 0)
        else:
            _relax_floor(table, relaxed, need)
            relaxed.fixed_km[need] = rules.end_km[source] + rules.end_km[needs.target[need]]

        base, open_to_working = relaxed.base_km[need], router.flags
        for link in range(len(tree)):
            open_to_working[link] = not fixed and rules.pin[link] != OUT
        for position in range(length if fixed else 0):
            open_to_working[probe.links[position]] = 1
        backup_costs(graph, rules, probe, length, router.open_km)
        for link in range(len(tree)):
            if not open_to_working[link]:
                base[WORKING, link] = base[SHARED, link] = np.inf
            if fixed and needs.kind[need] == PAIR and router.open_km[link] == np.inf:
                base[BACKUP, link] = np.inf
        least = relaxed.least_km[need]
        for part in range(3):
            least[part] = part_km(
                graph, table, needs, relaxed, need, part, top, router.open_km, router.paths_tree
            )
        either = either_km(least[WORKING], least[BACKUP], table.loss_per_km)
        relaxed.best_km[need] = relaxed.fixed_km[need] + least[SHARED] + either
