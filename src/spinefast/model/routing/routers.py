"""The routers: each finds two paths between any ends that it is given."""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise

import numpy as np

from spinefast.kernels.core.graph import Flags, Indices
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.paths.dijkstra import dijkstra
from spinefast.kernels.paths.suurballe import best_pairs, new_pair
from spinefast.kernels.routing.best_backup import BackupSearch, improve_backups, new_backup_search
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.kernels.routing.shortest_backups import shortest_backups
from spinefast.kernels.routing.walk import new_walk, walk_spine
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.sharing import lay_out_sharing

_LINKS_EACH = 16  # the room that a pair gets at first


class Router(ABC):
    """Routes on one network. It holds workspaces, so one thread uses it at a time."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._room = 4 * len(network.nodes)

    def route(self, sources: Indices, targets: Indices) -> PathPairs:
        """Return the paths from each source to its target. Rows of one source are best kept together."""
        self._room = max(self._room, _LINKS_EACH * len(sources))
        starts, links = np.zeros(2 * len(sources) + 1, np.int64), np.empty(self._room, np.uint32)
        changes = np.flatnonzero(sources[1:] != sources[:-1]) + 1
        for first, last in pairwise([0, *changes.tolist(), len(sources)] if len(sources) else []):
            part = starts[2 * first : 2 * last + 1]
            while not self._route_from(sources.item(first), targets[first:last], PathPairs(part, links)):
                self._grow()
                links = np.concatenate((links[: part[0]], np.empty(self._room - part[0], np.uint32)))
        return PathPairs(starts, links[: starts[-1]])

    def _grow(self) -> None:
        self._room *= 2

    @abstractmethod
    def _route_from(self, source: int, targets: Indices, pairs: PathPairs) -> bool:
        """Write the pairs from `pairs.starts[0]` on, or return False if room ran out."""


class SpineRouter(Router):
    """The working path is in the spine, and the backup is the allowed path that makes the best pair."""

    def __init__(self, problem: Problem, chosen: Flags) -> None:
        super().__init__(problem.network)
        self._rules, self._chosen = problem_layout(problem).rules, chosen
        self._sharing = lay_out_sharing(problem.network, self._rules)
        self._cutting = np.array(self._rules.side.any(axis=1), np.uint8)
        self._walk = new_walk(self._sharing.graph, self._room)

    @cached_property
    def _search(self) -> BackupSearch:
        return new_backup_search(self._sharing)

    def _route_from(self, source: int, targets: Indices, pairs: PathPairs) -> bool:
        graph, rules = self._sharing.graph, self._rules
        if len(self._walk.trails) < self._room:
            self._walk = new_walk(graph, self._room)
        walk = self._walk
        root_tree(graph, self._chosen, source, walk.rooted)
        dijkstra(graph, graph.km, source, walk.paths_tree)
        if self._sharing.most_searches == 1:
            return walk_spine(graph, rules, self._cutting, targets, walk, pairs)
        shortest = PathPairs(np.zeros_like(pairs.starts), np.empty_like(pairs.links))
        dijkstra(graph, graph.km, source, self._search.paths_tree)
        return walk_spine(graph, rules, self._cutting, targets, walk, shortest) and improve_backups(
            self._sharing, rules, self._search, targets, shortest, pairs
        )


class ShortestBackupRouter(Router):
    """The backup is the most available allowed path, as in the files of releases up to 1.1."""

    def __init__(self, problem: Problem, chosen: Flags) -> None:
        super().__init__(problem.network)
        self._graph, self._rules = layout_of(problem.network).graph, problem_layout(problem).rules
        self._chosen, self._rooted = chosen, new_rooted_tree(self._graph)
        self._search = new_backup_search(lay_out_sharing(problem.network, self._rules))

    def _route_from(self, source: int, targets: Indices, pairs: PathPairs) -> bool:
        root_tree(self._graph, self._chosen, source, self._rooted)
        dijkstra(self._graph, self._graph.km, source, self._search.paths_tree)
        return shortest_backups(self._graph, self._rules, self._rooted, targets, self._search, pairs)


class SuurballeRouter(Router):
    """The two paths of least total loss that share only bridges."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._layout = layout_of(network)
        self._workspace = new_pair(self._layout.graph)

    def _route_from(self, source: int, targets: Indices, pairs: PathPairs) -> bool:
        layout = self._layout
        return best_pairs(layout.graph, layout.cycle_space.block, source, targets, *self._workspace, pairs)
