"""Searching by clause learning: for any admissible tree, or for ever shorter longest paths."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable

from spinefast.solvers.exact.centres import Centre, end_distances, find_centres, narrow
from spinefast.solvers.exact.seeker import Seeker
from spinefast.solvers.exact.survey import Survey
from spinefast.solvers.streams import SLICE, Stream
from spinefast.solvers.task import Incumbent, Task, Tools

_PATIENCE = 20 * SLICE  # the work after which a stretch is cut in two...
_FINEST = 0.002  # ...unless it is less than this share of the limit
_MOST_BEGUN = 12  # seekers held in memory, beside one for each thread


class Seeking:
    """Shares the places where the centre could be among threads, until none is left.

    `limit()` is the longest path worth finding; it must never rise. One more seeker has no centre: it is
    the only one while there is no limit, and it alone can refute every centre at once.
    """

    def __init__(self, task: Task, survey: Survey, incumbent: Incumbent, limit: Callable[[], float]) -> None:
        self._task, self._survey, self._incumbent, self._limit = task, survey, incumbent, limit
        self._lock, self._tickets = threading.Lock(), itertools.count()
        self._waiting: list[Centre] = []  # a heap
        self._begun: list[tuple[int, int, Seeker]] = []  # a heap, by the work that each has had
        self._open: set[Centre] = set()
        self._listing = self._listed = self._uncentred = self._refuted = False

    @property
    def exhausted(self) -> bool:
        """Whether it is proven that no admissible tree keeps the limit."""
        with self._lock:
            centres_gone = self._listed and not self._open
        return self._refuted or centres_gone or self._limit() < self._survey.least_longest

    @property
    def bound(self) -> float:
        """A lower bound on the longest path of any admissible tree that keeps the limit."""
        if self.exhausted:
            return math.inf
        with self._lock:
            least = min(self._open).bound if self._listed and self._open else 0.0
        return max(least, self._survey.least_longest)

    def stream(self) -> Stream[None]:
        """Work on one thread."""
        tools = Tools(self._task)
        while True:
            with self._lock:
                lists = not self._listing and self._limit() < math.inf
                self._listing |= lists
            if lists:
                centres = yield from find_centres(
                    self._task, self._survey.distances, self._survey.core, self._limit()
                )
                self._replace(None, centres)
                self._listed = True
            seeker = self._take(tools)
            if seeker is None:
                yield 200_000
            else:
                yield self._advance(seeker, tools)

    def has_work(self) -> bool:
        """Say whether a thread would find something to do."""
        unlisted = not self._listed and self._limit() < math.inf
        return bool(self._waiting or self._begun or unlisted or not self._uncentred)

    def _take(self, tools: Tools) -> Seeker | None:
        with self._lock:
            centre = None
            if self._waiting and len(self._begun) < _MOST_BEGUN:
                centre = heapq.heappop(self._waiting)
            elif self._uncentred:
                return heapq.heappop(self._begun)[2] if self._begun else None
            else:
                self._uncentred = True
        if centre is not None:
            narrowed = self._narrow(centre, tools)
            self._replace(centre, [narrowed] if narrowed else [], wait=False)
            if narrowed is None:
                return None
            centre = narrowed
        best = self._incumbent.best
        return Seeker(self._task, self._survey, centre, best.tree if best else None)

    def _advance(self, seeker: Seeker, tools: Tools) -> int:
        before, centre, limit = seeker.work, seeker.centre, self._limit()
        tree = seeker.advance(self._task.within(limit).rules)
        if tree is not None:
            self._incumbent.offer(tools.candidate(tree))
        if seeker.exhausted:
            self._refuted |= centre is None
            self._replace(centre, [])
        elif centre and seeker.work > _PATIENCE and centre.high - centre.low > _FINEST * limit:
            self._replace(centre, centre.halves())
        else:
            handicap = 4 if centre is None and self._incumbent.km < math.inf else 1
            with self._lock:
                heapq.heappush(self._begun, (handicap * seeker.work, next(self._tickets), seeker))
        return 200_000 + seeker.work - before

    def _narrow(self, centre: Centre, tools: Tools) -> Centre | None:
        graph, limit = self._task.graph, self._limit()
        if centre.bound > limit:
            return None
        distances = end_distances(graph, graph.km, centre.link, tools.reach)
        return narrow(centre, float(graph.km[centre.link]), distances, self._survey.core, limit)

    def _replace(self, old: Centre | None, new: list[Centre], wait: bool = True) -> None:
        with self._lock:
            self._open.discard(old)
            self._open.update(new)
            for centre in new if wait else ():
                heapq.heappush(self._waiting, centre)
