"""The routers: each finds two paths for any services that it is given."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import NODE
from spinefast.kernels.paths.dijkstra import ShortestPathTree, dijkstra, new_shortest_path_tree
from spinefast.kernels.paths.suurballe import best_pairs, new_pair
from spinefast.kernels.routing.best_backup import BackupSearch, new_backup_search
from spinefast.kernels.routing.best_pair import PairSearch, free_pairs, new_pair_search
from spinefast.kernels.routing.best_walk import walk_best_backups
from spinefast.kernels.routing.link_pair import LinkPairSearch, link_pairs, new_link_pair_search
from spinefast.kernels.routing.pair_losses import BACKUP, PathPairs
from spinefast.kernels.routing.shortest_backups import shortest_backups
from spinefast.kernels.routing.suurballe_tarjan import (
    label_nodes,
    measure_pairs,
    new_second_paths,
    write_pairs,
)
from spinefast.kernels.routing.timely_backup import Timing, hasten_backups, new_timing
from spinefast.kernels.routing.walk import Walk, measure_walk, new_walk, walk_spine
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.paths import merged_rows, take_paths
from spinefast.model.routing.sharing import lay_out_sharing
from spinefast.model.services import Services

LATENCY_ROUNDING = 1 + 1e-12  # lets a path meet the limit that was printed as its own latency

_LINKS_EACH = 16  # the room that a pair gets at first
_PAIR_BY_PAIR = 200  # nodes up to which Suurballe's pairs are those of `disjoint_pair`, ties included
_NEARLY_NO_KM = 1e-6  # the one pass could run over a shorter link in both directions
TIMELY_STEPS = 20_000  # of the listing for a backup within a limit on the latency
_FREE_WORK = 20_000_000  # paths tried with no spine, times links, for all services together
_FEWEST_PATHS, _MOST_PATHS = 4, 2000  # for one service


class Router(Protocol):
    """Routes on one network. It holds workspaces, so one thread uses it at a time."""

    def route(self, services: Services) -> PathPairs:
        """Return each service's paths, from its source on. One that needs no backup gets none."""


class SourceRouter(ABC):
    """A router that takes all the services of one node together."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._room = 4 * len(network.nodes)

    def route(self, services: Services) -> PathPairs:
        """Start each search at the lower of the two nodes, so that ties fall alike in both directions."""
        backward = services.source > services.target
        lower = np.minimum(services.source, services.target)
        in_order = not backward.any() and (lower[1:] >= lower[:-1]).all()
        if in_order and services.protected.all():
            return self._route_in_order(services)
        order = np.argsort(lower, kind="stable")
        turned = services.between(lower, np.maximum(services.source, services.target))
        pairs = self._route_in_order(turned.take(order))
        place = 2 * np.argsort(order)
        paths = np.column_stack((place, np.where(services.protected, place + 1, -1))).ravel()
        return take_paths(pairs, paths, backward.repeat(2))

    def _route_in_order(self, services: Services) -> PathPairs:
        sources = services.source
        self._room = max(self._room, _LINKS_EACH * len(sources))
        starts, links = np.zeros(2 * len(sources) + 1, np.int64), np.empty(self._room, np.uint32)
        changes = np.flatnonzero(sources[1:] != sources[:-1]) + 1
        for first, last in pairwise([0, *changes.tolist(), len(sources)] if len(sources) else []):
            part = starts[2 * first : 2 * last + 1]
            while not self._route_from(
                sources.item(first), services, slice(first, last), PathPairs(part, links)
            ):
                self._room *= 2
                links = np.concatenate((links[: part[0]], np.empty(self._room - part[0], np.uint32)))
        return PathPairs(starts, links[: starts[-1]])

    @abstractmethod
    def _route_from(self, source: int, services: Services, rows: slice, pairs: PathPairs) -> bool:
        """Write the pairs of some rows from `pairs.starts[0]` on, or return False if room ran out."""


class MeasuringRouter(SourceRouter):
    """A router that can sometimes tell its pairs' losses without their paths, which is far quicker."""

    measures: bool  # whether it can

    def measure(self, services: Services) -> Iterator[tuple[Ints, Floats]]:
        """Give some rows at a time, with the km of the WORKING, BACKUP and SHARED parts of their pairs."""
        rank = self._ranks()
        turned = rank[services.source] > rank[services.target]
        sources = np.where(turned, services.target, services.source)
        targets = np.where(turned, services.source, services.target)
        order = np.argsort(sources.astype(np.min_scalar_type(len(rank))), kind="stable")  # by radix
        for source, rows in enumerate(np.split(order, np.cumsum(np.bincount(sources)))):
            if len(rows):
                km = np.empty((len(rows), 3))
                self._measure_from(source, targets[rows], km)
                km[~services.protected[rows], BACKUP] = np.inf
                yield rows, km

    def _ranks(self) -> Indices:
        """Return a number for each node. A pair is measured from its end with the lower one."""
        return np.arange(len(self.network.nodes), dtype=np.uint32)

    @abstractmethod
    def _measure_from(self, source: int, targets: Indices, km: Floats) -> None:
        """Fill in the km of the parts of the pair to each target."""


class _ProblemRouter(SourceRouter):
    """Keeps a problem's protection, and its limits on latency if they are to fit."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.network)
        self._rules, self._timely = problem_layout(problem).rules, "latency" in problem.fit
        self._sharing = lay_out_sharing(problem.network, self._rules)

    @cached_property
    def _search(self) -> BackupSearch:
        return new_backup_search(self._sharing)

    @cached_property
    def _timing(self) -> Timing:
        return new_timing(self._sharing.graph, layout_of(self.network).latency_ms, TIMELY_STEPS)


class SpineRouter(_ProblemRouter, MeasuringRouter):
    """The working path is in the spine, and the backup is the allowed path that makes the best pair."""

    def __init__(self, problem: Problem, chosen: Flags) -> None:
        super().__init__(problem)
        self._chosen, self._cutting = chosen, np.array(self._rules.side.any(axis=1), np.uint8)
        self._walk = new_walk(self._sharing.graph, self._room)
        only_bridges = self._sharing.most_searches == 1 and not layout_of(self.network).groups
        self.measures = only_bridges and not self._timely

    def _tree(self, shortest: ShortestPathTree) -> Flags:
        """Return the tree that holds a source's working paths."""
        return self._chosen

    def _walk_from(self, source: int) -> Walk:
        """Return the walk, with the room that is now needed, and its two trees grown from a source."""
        graph = self._sharing.graph
        if len(self._walk.trails) < self._room:
            self._walk = new_walk(graph, self._room)
        dijkstra(graph, graph.km, source, self._walk.paths_tree)
        root_tree(graph, self._tree(self._walk.paths_tree), source, self._walk.rooted)
        return self._walk

    def _route_from(self, source: int, services: Services, rows: slice, pairs: PathPairs) -> bool:
        sharing, rules, targets = self._sharing, self._rules, services.target[rows]
        graph, walk = sharing.graph, self._walk_from(source)
        if self._timely:
            shortest = PathPairs(np.zeros_like(pairs.starts), np.empty_like(pairs.links))
            if not walk_spine(graph, rules, self._cutting, targets, walk, shortest):
                return False
            dijkstra(graph, graph.km, source, self._search.paths_tree)
            limits = services.max_latency[rows] * LATENCY_ROUNDING
            return hasten_backups(
                sharing, rules, self._search, self._timing, targets, limits, shortest, pairs
            )
        if sharing.most_searches == 1:
            return walk_spine(graph, rules, self._cutting, targets, walk, pairs)
        search = self._search._replace(paths_tree=walk.paths_tree)
        return walk_best_backups(sharing, rules, self._cutting, targets, walk, search, pairs)

    def _ranks(self) -> Indices:
        """Number the nodes in preorder, small subtrees first. The walks then relabel a third fewer nodes."""
        rooted = new_rooted_tree(self._sharing.graph)
        root_tree(self._sharing.graph, self._chosen, 0, rooted)
        parent, size = rooted.parent.tolist(), rooted.size.tolist()
        rank, end = [0] * len(size), size.copy()  # where the places end that a node's children may yet take
        for node in np.argsort(rooted.size, kind="stable")[-2::-1].tolist():
            end[node] = end[parent[node]]
            rank[node] = end[parent[node]] = end[node] - size[node]
        return np.array(rank, np.uint32)

    def _measure_from(self, source: int, targets: Indices, km: Floats) -> None:
        graph = self._sharing.graph
        while not measure_walk(graph, self._rules, self._cutting, targets, self._walk_from(source), km):
            self._room *= 2


class ShortestPathRouter(SpineRouter):
    """The working path is the shortest one: each source has its own tree in place of a spine."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, np.zeros(0, np.uint8))
        self.measures = False

    def _tree(self, shortest: ShortestPathTree) -> Flags:
        return _links_of(shortest, len(self.network.links))


class ShortestBackupRouter(_ProblemRouter):
    """The backup is the most available allowed path, as in the files of releases up to 1.1."""

    def __init__(self, problem: Problem, chosen: Flags) -> None:
        super().__init__(problem)
        self._graph, self._chosen = layout_of(problem.network).graph, chosen
        self._rooted = new_rooted_tree(self._graph)

    def _route_from(self, source: int, services: Services, rows: slice, pairs: PathPairs) -> bool:
        graph, search = self._graph, self._search
        root_tree(graph, self._chosen, source, self._rooted)
        dijkstra(graph, graph.km, source, search.paths_tree)
        return shortest_backups(graph, self._rules, self._rooted, services.target[rows], search, pairs)


class FreeRouter(_ProblemRouter):
    """With no spine: the best pair under the protection, or the most available path if none is needed.

    The work is shared among so many `services` in all.
    """

    def __init__(self, problem: Problem, services: int) -> None:
        super().__init__(problem)
        paths = _FREE_WORK // max(1, services * len(problem.network.links))
        self._most_paths = min(_MOST_PATHS, max(_FEWEST_PATHS, paths))
        avoids_nodes = self._rules.protection & NODE
        self._links_only = self._sharing.most_searches == 1 and not (avoids_nodes or self._timely)

    @cached_property
    def _pairs(self) -> PairSearch:
        graph, elements = self._sharing.graph, self._sharing.elements
        in_doubt = (elements.unknown != 0) & (np.diff(self._sharing.holder_start) > 1)
        may_be_tied = np.logical_or.reduceat(in_doubt[elements.member], elements.start[:-1])
        least_tied_km = float(elements.km[: len(graph.km)][may_be_tied].min(initial=np.inf))
        return new_pair_search(graph, self._search, self._timing, least_tied_km, self._most_paths)

    @cached_property
    def _link_pairs(self) -> LinkPairSearch:
        tree = self._search.paths_tree
        return new_link_pair_search(self._sharing.graph, tree.distance, tree.via, self._most_paths)

    def _route_from(self, source: int, services: Services, rows: slice, pairs: PathPairs) -> bool:
        graph, tree, targets = self._sharing.graph, self._search.paths_tree, services.target[rows]
        limits = np.full(len(targets), np.inf)
        if self._timely:
            limits = services.max_latency[rows] * LATENCY_ROUNDING
            dijkstra(graph, self._timing.link_ms, source, tree)
            self._pairs.ms_to_source[:] = tree.distance
        dijkstra(graph, graph.km, source, tree)
        protected = services.protected[rows].astype(np.uint8)
        if self._links_only:
            block, per_km = self._rules.block, self._sharing.loss_per_km
            return link_pairs(graph, block, per_km, self._link_pairs, source, targets, protected, pairs)
        return free_pairs(self._sharing, self._rules, self._pairs, source, targets, protected, limits, pairs)


class OffSpineRouter(SpineRouter):
    """As in the spine, but the services of the demands that are `leaving` it get their best pairs."""

    def __init__(self, problem: Problem, chosen: Flags, leaving: Ints) -> None:
        """`leaving` has the sorted `pair_keys` of those demands."""
        super().__init__(problem, chosen)
        self._leaving, self._free = leaving, FreeRouter(problem, len(leaving))
        self.measures = False

    def route(self, services: Services) -> PathPairs:
        off = np.isin(services.pairs, self._leaving)
        on_spine = super().route(services.take(np.flatnonzero(~off)))
        return merged_rows(on_spine, self._free.route(services.take(np.flatnonzero(off))), off)


class SuurballeRouter(MeasuringRouter):
    """The two paths of least total loss that share only bridges.

    A large network gets all the pairs of a source in one pass, whose ties may fall another way.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._graph, self._block = layout_of(network).graph, layout_of(network).cycle_space.block
        self._in_one_pass = len(network.nodes) > _PAIR_BY_PAIR and self._graph.km.min() > _NEARLY_NO_KM
        self._pair, self._second = new_pair(self._graph), new_second_paths(self._graph)
        self._tree = new_shortest_path_tree(self._graph)
        self.measures = self._in_one_pass and not (network.node_losses or layout_of(network).groups)

    def _label_from(self, source: int) -> None:
        graph = self._graph
        dijkstra(graph, graph.km, source, self._tree)
        root_tree(graph, _links_of(self._tree, len(graph.km)), source, self._second.rooted)
        label_nodes(graph, self._block, self._second)

    def _route_from(self, source: int, services: Services, rows: slice, pairs: PathPairs) -> bool:
        graph, targets = self._graph, services.target[rows]
        if not self._in_one_pass:
            return best_pairs(graph, self._block, source, targets, *self._pair, pairs)
        self._label_from(source)
        return write_pairs(graph, self._second, targets, pairs)

    def _measure_from(self, source: int, targets: Indices, km: Floats) -> None:
        self._label_from(source)
        measure_pairs(self._graph, self._block, self._second, targets, km)


def _links_of(tree: ShortestPathTree, link_count: int) -> Flags:
    chosen = np.zeros(link_count, np.uint8)
    chosen[tree.via[tree.order[1:]]] = 1
    return chosen
