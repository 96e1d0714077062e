"""A problem as the kernels read it that judge a tree by its routes."""

import math
from functools import cached_property, partial

import numpy as np

from spinefast.kernels.core.graph import Floats, new_state
from spinefast.kernels.core.rooted_tree import new_rooted_tree
from spinefast.kernels.routing.best_backup import new_backup_search
from spinefast.kernels.routing.path_costs import Book, Routers
from spinefast.kernels.routing.timely_backup import new_timing
from spinefast.kernels.routing.tree_costs import SUMS, Aim, Ledger, Limits
from spinefast.model.fit import SHARE_ROUNDING
from spinefast.model.layout import layout_of
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.loads import ROUNDING, overload_km
from spinefast.model.routing.routers import LATENCY_ROUNDING, TIMELY_STEPS, FreeRouter
from spinefast.model.routing.routing import Routing
from spinefast.model.routing.sharing import lay_out_sharing
from spinefast.runtime.scheduler import Coroutine

_TREE_CELLS = 4_000_000  # of the shortest-path trees that one thread keeps
_MEMORY = 12, 21  # the least and the most bits of a place in the memory of paths
_THOROUGH = 200_000  # services times links up to which the pairs off the spine get the longest search
_LINKS_OVERLOADED = 8  # by a mean demand, which is as bad a fault as a trap
_ROWS_AT_ONCE = 64  # that are routed off the spine


class RoutedProblem:
    """The arrays that all threads share, and the workspaces that each needs."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.graph = problem, layout_of(problem.network).graph
        self.rules, self.load = problem_layout(problem).rules, problem_layout(problem).fitted_load
        self.sharing = lay_out_sharing(problem.network, self.rules)
        self.book, self.chooses_backups = _book(problem), problem_layout(problem).chooses_backups
        # The kernels add up only the working load, and only that of the demands on the spine.
        self.needs_routing = self.chooses_backups or (self.load is not None and problem.off_spine is not None)
        mean_volume = float(self.book.volume.max(axis=0).mean())
        self.overload_unit = _LINKS_OVERLOADED * mean_volume * float(overload_km(problem.network).mean())
        self.thorough = len(self.book.share) * len(self.graph.km) <= _THOROUGH

    def route_off_spine(self) -> Coroutine[None]:
        """Fill in what each demand would get off the spine, if any may leave it."""
        problem, book, services = self.problem, self.book, problem_layout(self.problem).services
        if problem.off_spine is None:
            return
        router = FreeRouter(problem, 1 if self.thorough else len(services))
        for first in range(0, len(services), _ROWS_AT_ONCE):
            some = services.take(slice(first, first + _ROWS_AT_ONCE))
            free = Assessment(problem, partial(Routing, problem.network, some, router.route(some)))
            np.add.at(book.off_down, some.demand, some.weight * free.downtimes.pair_high)
            if "latency" in problem.fit:
                book.may_leave[some.demand[free.too_slow]] = 0
            yield 1_000_000
        book.off_down[:] /= services.weight.sum()

    def aim(self, objective: str) -> Aim:
        """Return the prices under which a tree's value is its objective, in equivalent km."""
        down = 1 / self.sharing.loss_per_km if objective == "pair" else 0.0
        return Aim(
            down, float(objective == "mean"), float(objective == "worst"), np.zeros(len(self.graph.km))
        )

    @cached_property
    def limits(self) -> Limits:
        """The rules on a tree as a whole."""
        network, weight = self.problem.network, problem_layout(self.problem).total_weight
        return Limits(
            leaving=weight * (self.problem.off_spine or 0.0) * (1 + SHARE_ROUNDING),
            mean_weight=weight / len(self.book.weight),
            capacity=layout_of(network).capacity * (1 + ROUNDING) if self.load else np.zeros(0),
            length_km=overload_km(network),
        )

    def new_routers(self) -> Routers:
        """Allocate what finds a backup."""
        count = len(self.graph.start) - 1
        slots = max(1, min(count, _TREE_CELLS // count))
        return Routers(
            sharing=self.sharing,
            rules=self.rules,
            search=new_backup_search(self.sharing),
            timing=new_timing(self.graph, layout_of(self.problem.network).latency_ms, TIMELY_STEPS),
            owner=np.full(slots + 1, -1),
            distance=np.empty((slots, count)),
            via=np.empty((slots, count), np.uint32),
        )

    def new_ledger(self) -> Ledger:
        """Allocate an empty memory of paths. It serves one kind of aim: with downtimes, or without."""
        graph, count = self.graph, len(self.graph.start) - 1
        places = 1 << int(np.clip(math.log2(512 * len(self.book.weight)), *_MEMORY))
        return Ledger(
            graph=graph,
            rooted=new_rooted_tree(graph),
            link_key=np.random.default_rng(0).integers(1, 1 << 63, len(graph.km)),
            node_key=np.zeros(count, np.int64),
            key=np.zeros(places, np.int64),
            figures=np.empty((places, 3)),
            trail=np.zeros(count, np.uint32),
            load=np.zeros((2, len(graph.km))),
            sums=new_state(SUMS),
        )


def _book(problem: Problem) -> Book:
    layout = problem_layout(problem)
    services, count = layout.services, layout.demand_count
    order = np.argsort(services.demand, kind="stable")
    volumes = np.array(services.volumes(problem.network.capacity_unit))
    volumes = np.where(services.source < services.target, volumes, volumes[::-1])
    limit_ms: Floats = services.max_latency[order] * LATENCY_ROUNDING
    return Book(
        *layout.pairs,
        volume=np.array([np.bincount(services.demand, way, count) for way in volumes]),
        first=np.searchsorted(services.demand[order], np.arange(count + 1)),
        share=services.weight[order] / services.weight.sum(),
        protected=services.protected[order].astype(np.uint8),
        limit_ms=limit_ms if "latency" in problem.fit else np.full(len(order), np.inf),
        may_leave=np.full(count, problem.off_spine is not None, np.uint8),
        off_down=np.zeros(count),
    )
