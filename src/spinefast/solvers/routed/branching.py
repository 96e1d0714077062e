"""The bound on the objective `pair`, and the branching that raises it."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Indices
from spinefast.kernels.feasibility.rules import IN, OUT
from spinefast.kernels.routing.disjoint_flow import new_flow
from spinefast.kernels.routing.listing import new_listing
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.kernels.routing.path_lists import NO_LINK, Forest, Lister, PathLists, bound_forest, list_paths
from spinefast.model.routing.paths import joined, take_paths
from spinefast.runtime.scheduler import Coroutine, Job
from spinefast.solvers.method import Counts
from spinefast.solvers.routed.annealing import RoutedAnnealer
from spinefast.solvers.routed.judging import BestRouted
from spinefast.solvers.routed.layout import RoutedProblem
from spinefast.solvers.skeleton.best_first import BestFirst
from spinefast.solvers.tolerances import cutoff_below

_ENTRIES = 1_000_000  # of all lists together
_FEWEST_PATHS, _MOST_PATHS = 32, 3000  # for one demand; with fewer, branching gains nothing
_SHORT_LISTS = 100  # paths for one demand, on which branching begins while longer lists are made
_ENTRIES_AT_ONCE = 1500
_OPEN_BYTES = 300e6


class _Node(NamedTuple):
    bound: float
    status: Flags
    best: Indices  # per demand: the first entry of its list that may be possible
    link: int  # to branch on


class _Branching(NamedTuple):
    """A branch and bound on one set of lists."""

    lists: PathLists
    open: BestFirst[_Node]


def path_lists(routed: RoutedProblem, most_paths: int) -> Coroutine[PathLists]:
    """List each demand's paths, best first."""
    graph, routers, count = routed.graph, routed.new_routers(), len(routed.book.weight)
    usable_km = np.where(routed.rules.pin == OUT, np.inf, routed.sharing.graph.km)
    no_time = np.zeros(len(graph.km) + len(graph.start))
    lister = Lister(graph, usable_km, no_time, new_listing(graph), new_flow(graph), most_paths)
    step, parts = max(1, _ENTRIES_AT_ONCE // (most_paths + 8)), []
    room = step * (most_paths + 1)
    links = np.empty(step * most_paths * len(graph.start), np.uint32)
    written = PathLists(np.empty(room, np.uint32), np.empty(room), np.zeros(room + 1, np.int64), links)
    for first in range(0, count, step):
        entries = list_paths(routers, routed.book, lister, first, min(count, first + step), written)
        parts.append(_sorted(written, entries))
        yield 100_000 + entries * (2000 + 20 * len(graph.km))
    paths = joined(PathPairs(part.start, part.links) for part in parts)
    return PathLists(
        np.concatenate([part.demand for part in parts]), np.concatenate([part.down for part in parts]), *paths
    )


def _sorted(lists: PathLists, entries: int) -> PathLists:
    """Sort the first entries, and drop those that are no better than a path that is not listed may be."""
    demand, down, is_last = (
        lists.demand[:entries],
        lists.down[:entries],
        np.diff(lists.start[: entries + 1]) == 0,
    )
    kept = np.flatnonzero(is_last | (down < down[is_last][demand - demand[0]]))
    kept = kept[np.lexsort((down[kept], demand[kept]))]
    return PathLists(demand[kept], down[kept], *take_paths(PathPairs(lists.start, lists.links), kept))


def _firsts(lists: PathLists) -> Indices:
    return np.unique(lists.demand, return_index=True)[1].astype(np.uint32)


def least_downtime(routed: RoutedProblem) -> Coroutine[float]:
    """Return a bound that holds for every tree, whatever rules it breaks."""
    return routed.aim("pair").down * float((yield from path_lists(routed, 0)).down.sum())


class PairProof:
    """Bounds the mean downtime with backup. Branching puts a link in the spine, or out of it."""

    def __init__(self, routed: RoutedProblem, keeper: BestRouted, gap: float, counts: Counts) -> None:
        self._routed, self._keeper, self._gap, self._counts = routed, keeper, gap, counts
        self._scale = routed.aim("pair").down
        self._branching: _Branching | None = None
        self._listing, self._least = True, 0.0
        self._in_doubt = math.inf  # the least value that a tree may have with better backups than were found

    @property
    def ended(self) -> bool:
        """Whether the bound will rise no more."""
        return not self._listing and (self._branching is None or self._branching.open.bound == math.inf)

    @property
    def bound(self) -> float:
        """No admissible tree has a lower value."""
        if self._branching is None:
            return self._least
        least = self._branching.open.bound  # before the cutoff, which may fall
        return max(self._least, min(least, self._in_doubt, max(0.0, self._cutoff())))

    def prepare(self) -> Coroutine[None]:
        """Bound with no list, then with short ones, and then with the longest that there is room for."""
        routed = self._routed
        most_paths = min(_MOST_PATHS, _ENTRIES // len(routed.book.weight))
        if routed.problem.off_spine is not None and not routed.thorough:
            most_paths = 0  # what a demand gets off the spine is then known only roughly
        self._least = yield from least_downtime(routed)
        for paths in sorted({min(most_paths, _SHORT_LISTS), most_paths} - {0}):
            lists = yield from path_lists(routed, paths)
            root, _ = self._bounded(lists, routed.rules.pin.copy(), _firsts(lists), self._new_forest())
            self._least = max(self.bound, root.bound)
            if paths >= _FEWEST_PATHS:
                self._branching = _Branching(
                    lists, BestFirst([root] if root.bound < math.inf else [], _OPEN_BYTES)
                )
        self._listing = False

    def job(self, annealer: RoutedAnnealer) -> Job:
        """Return one thread's part in the branching. It rests while no subproblem waits."""
        forest, holding = self._new_forest(), False

        def work_on() -> Coroutine[None]:
            nonlocal holding
            while True:
                branching, work = self._branching, 0
                if branching is not None and (node := branching.open.take()) is not None:
                    holding = True
                    work = yield from self._branch(branching, node, annealer, forest)
                    holding = False
                yield work

        def share() -> float:
            return float(holding or (self._branching is not None and self._branching.open.waiting > 0))

        return Job(work_on(), share)

    def _branch(
        self, branching: _Branching, node: _Node, annealer: RoutedAnnealer, forest: Forest
    ) -> Coroutine[int]:
        """Close a subproblem, and return the work. One with no link left to decide is a tree to judge."""
        children, work = list[_Node](), 2_000
        if node.bound < self._cutoff() and node.link == NO_LINK:
            yield from self._judge(annealer, (node.status == IN).astype(np.uint8))
        elif node.bound < self._cutoff():
            for decision in (OUT, IN):
                status = node.status.copy()
                status[node.link] = decision
                child, spent = self._bounded(branching.lists, status, node.best.copy(), forest)
                children += [child] if child.bound < self._cutoff() else []
                work += spent + 15_000
        self._counts.nodes += 1
        bytes_each = 500 + node.status.nbytes + node.best.nbytes
        self._counts.depth_first_nodes += branching.open.replace(node, children, bytes_each)
        return work

    def _judge(self, annealer: RoutedAnnealer, tree: Flags) -> Coroutine[None]:
        rough = yield from annealer.judge(tree)
        if rough.admissible and rough.value < self._cutoff():
            yield from annealer.offer(rough)
            if self._routed.chooses_backups:
                self._in_doubt = min(self._in_doubt, rough.value)

    def _cutoff(self) -> float:
        return cutoff_below(self._keeper.value, 0.0, self._gap)

    def _bounded(self, lists: PathLists, status: Flags, best: Indices, forest: Forest) -> tuple[_Node, int]:
        routed = self._routed
        down, link, work = bound_forest(routed.graph, routed.book.target, lists, status, best, forest)
        return _Node(self._scale * down, status, best, link), work

    def _new_forest(self) -> Forest:
        count, links = len(self._routed.graph.start) - 1, len(self._routed.graph.km)
        leader, reach = np.zeros((2, count), np.uint32)
        return Forest(leader, reach, np.zeros(count + 1, np.int64), np.zeros(links), np.zeros(count))
