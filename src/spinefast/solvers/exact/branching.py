"""The branch and bound for `mean`: its open subproblems, shared among threads."""

import heapq
import itertools
import math
import threading

import numpy as np

from spinefast.solvers.exact.centres import find_centres
from spinefast.solvers.exact.explorer import Explorer
from spinefast.solvers.exact.relaxation import first_prices
from spinefast.solvers.exact.subproblem import Subproblem
from spinefast.solvers.exact.survey import Survey, must_beat
from spinefast.solvers.streams import Stream
from spinefast.solvers.task import Incumbent, Task

_BLIND = 0.12  # a root gap above this is the rules' doing, and clause learning prunes more than the bound
_MOST_BYTES = 600e6  # of open subproblems; beyond this the search goes depth first, which adds few


class Branching:
    """Takes the subproblem of least bound first, so that the gap closes as it goes."""

    def __init__(self, task: Task, survey: Survey, incumbent: Incumbent, gap: float) -> None:
        self._task, self._survey, self._incumbent, self._gap = task, survey, incumbent, gap
        self._triples = survey.cuts.triples_by_link()
        self._lock, self._tickets = threading.Lock(), itertools.count(0, -1)
        self._open: list[tuple[float, int, float, Subproblem]] = []  # a heap, with each one's bytes
        self._deep: list[tuple[float, int, float, Subproblem]] = []  # a stack, while memory is short
        self._active: dict[int, Subproblem | None] = {}  # by thread; None while it makes the root
        self._bytes = 0.0
        self._begun = False
        self._root_bound = math.inf

    def cutoff(self) -> float:
        """Return the total above which a tree is not worth finding."""
        return must_beat(self._incumbent.km, self._survey.total_step, self._gap)

    @property
    def bound(self) -> float:
        """A lower bound on the total of each tree that is not yet ruled out; infinite once there is none."""
        with self._lock:
            least = self._open[0][0] if self._open else math.inf
            if self._deep:
                least = min(least, *(entry[0] for entry in self._deep))
            for node in self._active.values() if self._begun else [None]:
                least = min(least, node.bound if node else self._survey.least_total)
            return least

    @property
    def exhausted(self) -> bool:
        """Whether it is proven that no admissible tree is under the cutoff."""
        bound = self.bound
        return bound == math.inf or bound > self.cutoff()

    def has_work(self, worker: int) -> bool:
        """Say whether a thread would find something to do."""
        return bool(worker in self._active or self._open or self._deep or not self._begun)

    def stream(self, worker: int) -> Stream[None]:
        """Work on one thread."""
        explorer = Explorer(self._task, self._survey, self._triples, self._incumbent, self.cutoff)
        while True:
            with self._lock:
                if self._deep or self._open:
                    *_, size, self._active[worker] = (
                        self._deep.pop() if self._deep else heapq.heappop(self._open)
                    )
                    self._bytes -= size
                elif not self._begun:
                    self._begun, self._active[worker] = True, None
            if worker not in self._active:
                yield 10_000
                continue
            node = self._active[worker] = self._active[worker] or (yield from self._root())
            children: list[Subproblem] = []
            if node.bound <= self.cutoff():
                probing = self._root_bound < (1 - _BLIND) * self._incumbent.km
                children = yield from explorer.explore(node, probing)
                self._root_bound = min(self._root_bound, node.bound)
            self._close(worker, children)
            yield 200_000

    def _root(self) -> Stream[Subproblem]:
        task, survey = self._task, self._survey
        centres = None
        if task.rules.limit_km < math.inf:
            centres = tuple(
                (yield from find_centres(task, survey.distances, survey.core, task.rules.limit_km))
            )
        prices = yield from first_prices(task, survey.distances)
        return Subproblem(survey.least_total, np.zeros(len(task.graph.km), np.uint8), prices, centres)

    def _close(self, worker: int, children: list[Subproblem]) -> None:
        with self._lock:
            del self._active[worker]
            for child in children:
                size = child.prices.values.nbytes / len(children) + child.status.nbytes + 1000
                entry = child.bound, next(self._tickets), size, child
                self._bytes += size
                if self._bytes > _MOST_BYTES:
                    self._deep.append(entry)
                else:
                    heapq.heappush(self._open, entry)
