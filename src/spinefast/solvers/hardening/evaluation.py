"""One thread's workspaces, and the everyday questions about a tree and its levels."""

import math
from functools import cached_property

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, new_state
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.forbidden import new_walk
from spinefast.kernels.hardening.levels import PAIR, Needs
from spinefast.kernels.hardening.moves import exchange_links
from spinefast.kernels.hardening.relaxation import Relaxed, new_relaxed, relax_needs
from spinefast.kernels.hardening.rows import Router, new_router, new_rows, route_needs
from spinefast.kernels.hardening.tree_dp import FULL, cheapest_levels, new_labels
from spinefast.kernels.trees.objective import measure
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets, some_needs
from spinefast.solvers.incumbent import Workspace

MOST_LABELS = 6_000_000  # 200 MB; a dynamic program that needs more thins its lists
_RANDOM = np.dtype([("random", "u8")])
_CHAINED_EXCHANGES = 3
_AT_ONCE = 20_000  # needs routed in one call, so that a second Ctrl-C gets through
_WHOLE_FROM = 5000  # needs with a backup; fewer are soon routed one by one
_WALK_WORK = 2500  # for each demand of a whole check
_POOL = 1000  # demands that may spare a whole check
_CLOSE = 1e-12


class Evaluator:
    """Measures designs, finds the best levels for a floor, and steps from tree to tree."""

    def __init__(self, hardening: HardeningData, seed: int = 0, most_labels: int = MOST_LABELS) -> None:
        self.hardening, self._graph, self._most_labels = hardening, hardening.data.graph, most_labels
        self.chance = np.random.default_rng(seed)
        self.state = new_state(_RANDOM, random=int(self.chance.integers(2**53)))
        self.work = 0  # in rough nanoseconds, since it was last taken
        self._rooted, self._walk = new_rooted_tree(self._graph), new_walk(self._graph)
        self._near = np.zeros(hardening.data.node_count, np.uint32)
        self._binding = np.zeros(0, np.int64)  # the demands that were tightest in the last check of all
        self._labels = new_labels(self._graph, hardening.table, min(most_labels, 20_000))

    @cached_property
    def router(self) -> Router:
        """The workspace that routes needs."""
        hardening = self.hardening
        return new_router(self._graph, hardening.backup_rules, hardening.elements, hardening.sharing)

    def take_work(self) -> int:
        """Return the work done since the last call."""
        work, self.work = self.work, 0
        return work

    def neighbour(self, tree: Flags) -> Flags | None:
        """Try once for an admissible tree next to this one."""
        other, rules = tree.copy(), self.hardening.data.rules
        self.work += 15_000 + 3 * len(self._near) ** 2
        workspace = self._walk, self._rooted, self._near
        moved = exchange_links(self._graph, rules, *workspace, other, _CHAINED_EXCHANGES, self.state)
        return other if moved and self.accepts(other) else None

    def accepts(self, tree: Flags) -> bool:
        """Say whether a tree with no forbidden path keeps the capacities and the share off the spine."""
        if not self.hardening.data.has_tree_rules:
            return True
        judging = self._workspace.judged(self._workspace.candidate(tree))
        while True:
            try:
                self.work += next(judging)
            except StopIteration as end:
                return bool(end.value.admissible)

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace(self.hardening.data)

    def longest_km(self, design: Design) -> float:
        """Return the largest loss of a working path."""
        return self._measure(design)[1]

    def total_km(self, design: Design) -> float:
        """Return the weighted sum of the working paths' losses."""
        return self._measure(design)[0]

    def _measure(self, design: Design) -> tuple[float, float]:
        graph = self._graph._replace(km=self.hardening.table.km[np.arange(len(design.tree)), design.levels])
        root_tree(graph, design.tree, 0, self._rooted)
        self.work += 20_000 + 30 * len(self.hardening.data.pairs.weight)
        return measure(graph, self.hardening.data.pairs, self._rooted)

    def worst_km(self, design: Design, with_backup: bool) -> float:
        """Return the largest loss of a working path, or of a pair of paths."""
        if not with_backup:
            return self.longest_km(design)
        return float(self.losses(self.hardening.needs(Targets(pair_km=0.0))[0], design).max())

    def losses(self, needs: Needs, design: Design) -> Floats:
        """Return the true loss of each need."""
        if not self._is_whole(needs):
            return self._routed(needs, design)
        checks, paired, km = self.hardening.whole_checks, needs.kind == PAIR, np.zeros(len(needs.source))
        self.work += self.routing_work(needs)
        ends = needs.source[paired], needs.target[paired]
        km[paired] = checks.losses(design.tree, design.levels, *ends)
        # The two ways round differently, and the search's own must decide a close call.
        again = np.flatnonzero(~paired | (np.abs(km - needs.limit_km) <= _CLOSE * needs.limit_km))
        km[again] = self._routed(some_needs(needs, again), design)
        return km

    def _is_whole(self, needs: Needs) -> bool:
        """Say whether routing all demands together is quicker than a search for each of these needs."""
        data = self.hardening.data
        fewest = max(_WHOLE_FROM, data.demand_count / 4, 8 * data.node_count)
        return len(needs.kind) >= fewest and int(np.count_nonzero(needs.paired)) >= fewest

    def _routed(self, needs: Needs, design: Design) -> Floats:
        km, table = np.empty(len(needs.source)), self.hardening.table
        for first in range(0, len(km), _AT_ONCE):
            span = slice(first, first + _AT_ONCE)
            some, rows = some_needs(needs, span), new_rows(len(km[span]), 0)
            route_needs(self.router, table, some, design.tree, design.levels, rows, km[span])
        self.work += self.routing_work(needs)
        return km

    def routing_work(self, needs: Needs) -> int:
        """Estimate the work of routing some needs."""
        if self._is_whole(needs):
            return _WALK_WORK * self.hardening.data.demand_count
        return (
            30_000 + 30 * len(needs.paired) + 20 * len(self._graph.km) * int(np.count_nonzero(needs.paired))
        )

    def meets(self, targets: Targets, design: Design) -> bool:
        """Say whether a design meets the targets. Of many needs, a sample and the last to bind come first."""
        if (limit_km := self.hardening.one_limit(targets)) is not None:
            return self.longest_km(design) <= limit_km
        needs, demands = self.hardening.needs(targets)
        if self._is_whole(needs) and not self.hardening.whole_checks.knows(design.tree, design.levels):
            step = 1 + len(needs.source) // _POOL
            pool = some_needs(needs, np.flatnonzero(np.isin(demands, self._binding) | (demands % step == 0)))
            if (self._routed(pool, design) > pool.limit_km).any():
                return False
        km = self.losses(needs, design)
        if len(km) > _POOL:
            ratios = km / np.maximum(needs.limit_km, 1e-100)
            self._binding = demands[np.argpartition(-ratios, _POOL)[:_POOL]]
        return bool((km <= needs.limit_km).all())

    def relaxed(self, needs: Needs, tree: Flags, fixed: bool) -> Relaxed:
        """Relax some needs, on this tree if it is `fixed` and otherwise over all."""
        hardening, relaxed = self.hardening, new_relaxed(len(needs.source), len(tree))
        top = hardening.top_levels(tree) if fixed else hardening.table.top
        relax_needs(self.router, hardening.table, hardening.risks, needs, tree, fixed, top, relaxed)
        self.work += 30_000 + 120 * len(tree) * len(needs.source)
        return relaxed

    def floor_levels(
        self, tree: Flags, limit_km: float, most_cost: float = math.inf
    ) -> Coroutine[tuple[Design | None, float]]:
        """Return the cheapest design for one limit, or None above `most_cost`; and how far that may err."""
        hardening, levels, thinning = self.hardening, np.empty(len(tree), np.int64), 0.0
        assert hardening.end_km is not None
        self._labels.state["done"] = 0
        while True:
            limits = hardening.end_km, limit_km, most_cost, thinning
            cost, made = cheapest_levels(
                self._graph, hardening.table, tree, *limits, self._rooted, self._labels, levels
            )
            yield 15_000 + 200 * len(self._near) + 50 * made
            if cost >= 0:
                design = Design(tree, levels, cost) if cost < math.inf else None
                return design, 2 * len(self._near) * thinning
            if cost == FULL and len(self._labels.cost) < self._most_labels:
                capacity = min(self._most_labels, 6 * len(self._labels.cost))
                self._labels = new_labels(self._graph, hardening.table, capacity)
            elif cost == FULL:
                thinning = 4 * thinning or hardening.at_the_top(tree).cost / self._most_labels
