"""Searching by clause learning: for any admissible tree, or for ever shorter longest paths."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable

from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.exact.cdcl.solver import CdclSolver
from spinefast.solvers.exact.centres import Centre, end_distances, find_centres, narrow, overhangs
from spinefast.solvers.exact.context import ProofContext
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.skeleton.best_first import BestFirst


class CentreSearch:
    """Shares the places where the centre could be among threads, until none is left.

    `limit()` is the longest path worth finding; it must never rise. One more solver has no centre: it is
    the only one while there is no limit, and it alone can refute every centre at once.
    """

    def __init__(self, proof: ProofContext, limit: Callable[[], float]) -> None:
        self._proof, self._limit = proof, limit
        self._data, self._preprocessed, self._incumbent = proof.data, proof.preprocessed, proof.incumbent
        self._lock, self._tickets = threading.Lock(), itertools.count()
        self._open = BestFirst[Centre]()
        self._begun: list[tuple[int, int, CdclSolver]] = []  # a heap, by the work that each has had
        self._listing = self._listed = self._uncentred = self._refuted = False

    @property
    def exhausted(self) -> bool:
        """Whether it is proven that no admissible tree keeps the limit."""
        centres_gone = self._listed and self._open.bound == math.inf
        return self._refuted or centres_gone or self._limit() < self._preprocessed.least_longest

    @property
    def bound(self) -> float:
        """A lower bound on the longest path of any admissible tree that keeps the limit."""
        if self.exhausted:
            return math.inf
        return max(self._open.bound if self._listed else 0.0, self._preprocessed.least_longest)

    def coroutine(self) -> Coroutine[None]:
        """Work on one thread."""
        workspace = Workspace(self._data)
        while True:
            with self._lock:
                lists = not self._listing and self._limit() < math.inf
                self._listing |= lists
            if lists:
                centres = yield from find_centres(
                    self._data, self._preprocessed.distances, self._preprocessed.core, self._limit()
                )
                self._open.replace(None, reversed(centres))
                self._listed = True
            solver = self._take(workspace)
            if solver is None:
                yield 200_000
            else:
                yield self._advance(solver, workspace)

    def has_work(self) -> bool:
        """Say whether a thread would find something to do."""
        unlisted = not self._listed and self._limit() < math.inf
        return bool(self._open.waiting or self._begun or unlisted or not self._uncentred)

    def _take(self, workspace: Workspace) -> CdclSolver | None:
        with self._lock:
            centre = self._open.take() if len(self._begun) < self._proof.params.most_begun else None
            if centre is None and self._uncentred:
                return heapq.heappop(self._begun)[2] if self._begun else None
            self._uncentred |= centre is None
        if centre is not None:
            narrowed = self._narrow(centre, workspace)
            if narrowed is None:
                self._open.replace(centre, [])
                return None
            self._open.narrow(centre, narrowed)
            centre = narrowed
        best = self._incumbent.best
        return CdclSolver(self._proof, centre, best.tree if best else None)

    def _advance(self, solver: CdclSolver, workspace: Workspace) -> int:
        before, centre, limit = solver.work, solver.centre, self._limit()
        tree = solver.advance(self._data.within(limit).rules)
        if tree is not None:
            self._incumbent.offer(workspace.candidate(tree))
        if solver.exhausted:
            self._refuted |= centre is None
            self._open.replace(centre, [])
        elif (
            centre
            and solver.work > self._proof.params.split_centre_after
            and centre.high - centre.low > self._proof.params.finest_centre * limit
        ):
            self._proof.counts.centre_splits += 1
            self._open.replace(centre, reversed(centre.halves()))
        else:
            handicap = 4 if centre is None and self._incumbent.km < math.inf else 1
            with self._lock:
                heapq.heappush(self._begun, (handicap * solver.work, next(self._tickets), solver))
        return 200_000 + solver.work - before

    def _narrow(self, centre: Centre, workspace: Workspace) -> Centre | None:
        graph, limit = self._data.graph, self._limit()
        if centre.bound > limit:
            return None
        distances = end_distances(graph, workspace.usable_km, centre.link, workspace.paths_tree)
        overhang = overhangs(self._data.rules.end_km, self._preprocessed.core, limit)
        return narrow(centre, float(graph.km[centre.link]), distances, overhang, limit)
