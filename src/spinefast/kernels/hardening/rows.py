"""The true loss of each need under a plan, and how it depends on the levels while its paths stay put."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.core.rooted_tree import RootedTree, new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import Probe, Rules, trace_path
from spinefast.kernels.hardening.levels import ALONE, PAIR, LevelTable, Needs
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.dijkstra import ShortestPathTree, dijkstra
from spinefast.kernels.routing.best_backup import BackupSearch, Sharing, best_backup, new_backup_search
from spinefast.kernels.routing.pair_losses import (
    BACKUP,
    SHARED,
    TIED,
    WORKING,
    Elements,
    either_km,
    split_pair,
)


class Router(NamedTuple):
    """The hardened network, whose km `route_needs` rewrites, and the workspace that routes on it."""

    graph: Graph
    rules: Rules
    elements: Elements
    rooted: RootedTree
    paths_tree: ShortestPathTree
    probe: Probe
    open_km: Floats
    sharing: Sharing  # with the same km for each element as `elements`
    search: BackupSearch  # with the same tree, probe and open km
    duct_km: Floats  # per link: how much shorter it is in the graph of `sharing`
    flags: Flags  # per element, and one more


class Rows(NamedTuple):
    """For each need, its loss in parts, and the links for sale that count toward each part."""

    km: Floats  # [need, WORKING, BACKUP or SHARED]; a floor, or a pair with no backup, is all SHARED
    length: Ints  # per need
    link: Indices  # [need, entry]; with no columns, entries are not kept
    part: Flags  # [need, entry]


def new_router(graph: Graph, rules: Rules, elements: Elements, sharing: Sharing) -> Router:
    """Allocate a workspace for `route_needs`."""
    element_km, search = elements.km.copy(), new_backup_search(sharing)
    return Router(
        graph=graph._replace(km=graph.km.copy()),
        rules=rules,
        elements=elements._replace(km=element_km),
        rooted=new_rooted_tree(graph),
        paths_tree=search.paths_tree,
        probe=search.probe,
        open_km=search.open_km,
        sharing=sharing._replace(
            graph=graph._replace(km=graph.km.copy()), elements=sharing.elements._replace(km=element_km)
        ),
        search=search,
        duct_km=graph.km - sharing.graph.km,
        flags=np.zeros(len(elements.km) + 1, np.uint8),
    )


def new_rows(needs: int, width: int) -> Rows:
    """Allocate rows of up to `width` entries: as many as two paths have links for sale, or 0."""
    shape = needs, width
    return Rows(
        np.zeros((needs, 3)), np.zeros(needs, np.int64), np.zeros(shape, np.uint32), np.zeros(shape, np.uint8)
    )


@internal_kernel
def row_km(rows: Rows, need: int, loss_per_km: float) -> float:
    """Return a need's whole loss."""
    km: float = rows.km[need, SHARED] + either_km(rows.km[need, WORKING], rows.km[need, BACKUP], loss_per_km)
    return km


@internal_kernel
def _add_entry(rows: Rows, need: int, link: int, part: int) -> None:
    if rows.link.shape[1]:
        rows.link[need, rows.length[need]], rows.part[need, rows.length[need]] = link, part
        rows.length[need] += 1


@internal_kernel
def _floor_row(router: Router, source: int, target: int, rows: Rows, need: int) -> None:
    rooted, km, node = router.rooted, router.rules.end_km[source] + router.rules.end_km[target], target
    km += rooted.km[target]
    while node != source and rows.link.shape[1]:
        _add_entry(rows, need, rooted.via[node], SHARED)
        node = rooted.parent[node]
    rows.km[need, WORKING], rows.km[need, BACKUP], rows.km[need, SHARED] = 0.0, 0.0, km


@internal_kernel
def _pair_row(router: Router, tree: Flags, any_link: bool, rows: Rows, need: int) -> None:
    """Split the router's pair of paths into parts, at the low end of its range."""
    (starts, links), marks, parts = router.search.best, router.search.marks, router.search.parts
    split_pair(router.sharing.elements, router.search.best, 0, marks, parts)
    alone = starts[1] == starts[2]
    rows.km[need, WORKING] = 0.0 if alone else parts[WORKING]
    rows.km[need, BACKUP] = 0.0 if alone else parts[BACKUP]
    rows.km[need, SHARED] = parts[SHARED] + parts[TIED] + (parts[WORKING] if alone else 0.0)
    for position in range(starts[2]):
        link = links[position]
        part = marks[link] - marks[-1]
        if (any_link or tree[link]) and (position < starts[1] or part == BACKUP):
            _add_entry(rows, need, link, SHARED if alone or part == TIED else part)


@kernel
def route_needs(
    router: Router, table: LevelTable, needs: Needs, tree: Flags, levels: Ints, rows: Rows, km: Floats
) -> None:
    """Fill `rows`, and `km` with each need's loss. Backups are chosen on the hardened network."""
    graph, rooted, sharing = router.graph, router.rooted, router.sharing
    for link in range(len(levels)):
        graph.km[link] = table.km[link, levels[link]]
        sharing.graph.km[link] = max(0.0, graph.km[link] - router.duct_km[link])
        router.elements.km[link] = table.own_km[link, levels[link]]
    root = searched = len(graph.start)
    for need in range(len(km)):
        source = int64(needs.source[need])
        rows.length[need] = 0
        if source != root:
            root = source
            root_tree(graph, tree, source, rooted)
        if needs.kind[need] == PAIR:
            if source != searched:
                searched = source
                dijkstra(graph, sharing.graph.km, source, router.paths_tree)
            length = trace_path(rooted, needs.target[need], router.probe)
            best_backup(sharing, router.rules, router.search, length, router.probe.links[:0])
            _pair_row(router, tree, table.any_link, rows, need)
        elif needs.kind[need] == ALONE:
            length, alone = trace_path(rooted, needs.target[need], router.probe), router.search.best
            for position in range(length):
                alone.links[position] = router.probe.links[position]
            alone.starts[1] = alone.starts[2] = length
            _pair_row(router, tree, table.any_link, rows, need)
        else:
            _floor_row(router, source, needs.target[need], rows, need)
        km[need] = row_km(rows, need, table.loss_per_km)
