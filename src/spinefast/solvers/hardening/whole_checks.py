"""The loss of every demand with its backup under one design, from one walk down the spine for each source."""

import threading
from functools import cached_property

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.hardening.levels import LevelTable
from spinefast.kernels.hardening.rows import Router
from spinefast.kernels.paths.dijkstra import dijkstra
from spinefast.kernels.routing.best_backup import improve_backups
from spinefast.kernels.routing.pair_losses import PathPairs, judge_pairs
from spinefast.kernels.routing.walk import new_walk, walk_spine
from spinefast.model.network import Network
from spinefast.model.routing.routers import SourceRouter
from spinefast.model.services import Services, plain_services

_BLOCK = 4096  # demands that are routed at once, so that a second Ctrl-C gets through
_KEPT_LOSSES = 8_000_000  # over all the designs that are remembered: 64 MB


class WholeChecks:
    """Routes all the demands of a problem, and remembers the latest answers. Any thread may ask."""

    def __init__(self, network: Network, table: LevelTable, sources: Indices, targets: Indices) -> None:
        self._network, self._table, self._ends = network, table, (sources, targets)
        self._known, self._lock = dict[bytes, Floats](), threading.Lock()

    @cached_property
    def _codes(self) -> Ints:
        return np.sort(self._code(*self._ends))

    def _code(self, sources: Indices, targets: Indices) -> Ints:
        return sources.astype(np.int64) * len(self._network.nodes) + targets

    def knows(self, tree: Flags, levels: Ints) -> bool:
        """Say whether a design's losses are at hand."""
        return tree.tobytes() + levels.tobytes() in self._known

    def losses(self, router: Router, tree: Flags, levels: Ints, sources: Indices, targets: Indices) -> Floats:
        """Return the losses of the demands with these ends, at the low end of their range."""
        key = tree.tobytes() + levels.tobytes()
        km = self._known.get(key)
        if km is None:
            km = self._route(router, tree, levels)
        with self._lock:
            self._known.pop(key, None)
            self._known[key] = km
            if len(self._known) > max(2, _KEPT_LOSSES // len(km)):
                del self._known[next(iter(self._known))]
        return km[np.searchsorted(self._codes, self._code(sources, targets))]

    def _route(self, workspace: Router, tree: Flags, levels: Ints) -> Floats:
        table, links = self._table, np.arange(len(tree))
        workspace.sharing.graph.km[:] = np.maximum(0.0, table.km[links, levels] - workspace.duct_km)
        workspace.elements.km[links] = table.own_km[links, levels]
        router, elements = _DesignRouter(self._network, workspace, tree), workspace.sharing.elements
        down, marks, parts = np.empty((len(self._codes), 3)), workspace.search.marks, workspace.search.parts
        for first in range(0, len(down), _BLOCK):
            ends = np.divmod(self._codes[first : first + _BLOCK], len(self._network.nodes))
            count, (sources, targets) = len(ends[0]), (end.astype(np.uint32) for end in ends)
            pairs = router.route(plain_services(sources, targets, np.zeros(count)))
            judged = down[first : first + count], np.empty(count, np.uint8), workspace.flags
            judge_pairs(elements, table.loss_per_km, pairs, marks, parts, *judged)
        with np.errstate(divide="ignore"):
            return -np.log1p(-down[:, 2]) / table.loss_per_km


class _DesignRouter(SourceRouter):
    """Routes as a spine does, on the km that a workspace holds."""

    def __init__(self, network: Network, workspace: Router, tree: Flags) -> None:
        super().__init__(network)
        self._workspace, self._tree = workspace, tree
        self._cutting = np.array(workspace.rules.side.any(axis=1), np.uint8)
        self._walk = new_walk(workspace.sharing.graph, self._room)

    def _route_from(self, source: int, services: Services, rows: slice, pairs: PathPairs) -> bool:
        sharing, rules, search = self._workspace.sharing, self._workspace.rules, self._workspace.search
        graph, targets = sharing.graph, services.target[rows]
        if len(self._walk.trails) < self._room:
            self._walk = new_walk(graph, self._room)
        root_tree(graph, self._tree, source, self._walk.rooted)
        dijkstra(graph, graph.km, source, self._walk.paths_tree)
        if sharing.most_searches == 1:
            return walk_spine(graph, rules, self._cutting, targets, self._walk, pairs)
        shortest = PathPairs(np.zeros_like(pairs.starts), np.empty_like(pairs.links))
        dijkstra(graph, graph.km, source, search.paths_tree)
        return walk_spine(graph, rules, self._cutting, targets, self._walk, shortest) and improve_backups(
            sharing, rules, search, targets, shortest, pairs
        )
