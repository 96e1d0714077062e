"""What a sweep's workers do. A job carries its network, so that it can run on any machine."""

import contextlib
import functools
import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spinefast._version import __version__
from spinefast.algorithms.betweenness import Shares, count_paths
from spinefast.errors import LimitError
from spinefast.model.data import problem_data
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.result import OBJECTIVES
from spinefast.model.sweep_rows import FAILED, Point, Row, availability_for
from spinefast.runtime.clock import Clock, deadline_in
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Watch
from spinefast.solvers.heuristics.enumerate import Enumerate, link_costs
from spinefast.solvers.heuristics.tree_evaluation import TreeEvaluation, evaluate_cheapest
from spinefast.solvers.method import Outcome
from spinefast.solvers.run import conclude
from spinefast.studies.batch.faults import check_release, explain, one_line
from spinefast.studies.sweep.grid import rules_of

_REMEMBERED_TREES = 512


class Subject:
    """A problem as its jobs share it. Another process rebuilds it once, and has no part in the clock."""

    def __init__(self, problem: Problem, clock: Clock | None = None) -> None:
        self.problem = problem
        self._clock = clock
        self._identity = rules_of(problem), problem.network.fingerprint
        # Verifying a tree holds the GIL in part, and neighbouring points often have the same best trees.
        self.figures = functools.lru_cache(_REMEMBERED_TREES)(self._verified_figures)

    def __reduce__(self) -> tuple[Callable[..., "Subject"], tuple[Any, ...]]:
        return _receive, (__version__, self._packed)

    @functools.cached_property
    def _packed(self) -> bytes:
        return pickle.dumps(self.problem)

    @contextlib.contextmanager
    def clock(self) -> Iterator[Clock]:
        """Give the sweep's own clock, which knows of Ctrl-C, or in another process a new one."""
        clock = self._clock or Clock()
        with contextlib.nullcontext() if self._clock else clock.running():
            yield clock

    def _verified_figures(self, tree: bytes) -> dict[str, float | None]:
        outcome = Outcome(tree=np.frombuffer(tree, np.uint8))
        result = conclude(self.problem, SolveOptions(), Clock(), Enumerate(), outcome)
        return {objective: availability_for(objective, result) for objective in OBJECTIVES}

    def row(self, point: Point, evaluation: TreeEvaluation) -> Row:
        """Return a point's row, but for its seconds."""
        trees = {objective: evaluation.best(objective, point.trees) for objective in OBJECTIVES}
        mean, least = (
            None if tree is None else self.figures(tree.tobytes())[key] for key, tree in trees.items()
        )
        enumerated, discarded = evaluation.enumeration(point.trees)
        status, reason = ("unknown", "no tree tried is admissible") if mean is None else ("feasible", "")
        return Row(
            *point[:5],
            discarded,
            mean,
            least,
            status,
            0.0,
            enumerated,
            point.max_paths,
            reason,
            *self._identity,
        )

    def failure(self, point: Point, reason: str, seconds: float = 0.0) -> Row:
        """Return the row of a point that has no figures."""
        reason = one_line(reason)
        return Row(
            *point[:5], None, None, None, FAILED, seconds, None, point.max_paths, reason, *self._identity
        )


@functools.lru_cache(8)
def _receive(version: str, packed: bytes) -> Subject:
    check_release(version)
    return Subject(pickle.loads(packed))


class Counted(NamedTuple):
    """The shares for each δ, or none and the reason. `too_many` means that no larger δ can do better."""

    shares: Sequence[Shares]
    seconds: float
    reason: str = ""
    too_many: bool = False
    interrupted: bool = False


@dataclass(frozen=True)
class Count:
    """Count the paths for several values of δ in one walk."""

    subject: Subject
    deltas_km: list[float]
    max_paths: int | None
    time_limit: float

    def __call__(self) -> Counted:
        problem = self.subject.problem
        with self.subject.clock() as clock:
            start, watch = clock.seconds(), _watch(clock, self.time_limit)
            try:
                shares = count_paths(
                    problem.network,
                    self.deltas_km,
                    weights=problem_layout(problem).weights,
                    max_paths=self.max_paths,
                    watch=watch,
                )
            except Exception as error:
                too_many = isinstance(error, LimitError)
                return Counted((), clock.seconds() - start, explain(error), too_many, clock.interrupted)
            return Counted(shares, clock.seconds() - start)


class Order(NamedTuple):
    """Points that put the trees in the same order, by rising count, and their part of the time to count."""

    points: list[Point]
    shares: Shares | None
    counting_seconds: float


@dataclass(frozen=True)
class Batch:
    """Enumerate the trees in a few orders. A point that Ctrl-C cuts short gets no row."""

    subject: Subject
    orders: list[Order]
    time_limit: float

    def __call__(self) -> list[Row]:
        rows: list[Row] = []
        with self.subject.clock() as clock:
            for order in self.orders:
                if clock.interrupted:
                    break
                start = clock.seconds()
                try:
                    found = self._rows(order, clock)
                except Exception as error:
                    found = [self.subject.failure(point, explain(error)) for point in order.points]
                seconds = (order.counting_seconds + clock.seconds() - start) / len(order.points)
                rows += [row._replace(seconds=round(seconds, 6)) for row in found]
        return rows

    def _rows(self, order: Order, clock: Clock) -> list[Row]:
        problem, largest = self.subject.problem, order.points[-1]
        costs = link_costs(problem.network, order.shares, largest.alpha)
        evaluation = evaluate_cheapest(
            problem_data(problem), costs, largest.trees, watch=_watch(clock, self.time_limit)
        )
        rows = []
        for point in order.points:
            if evaluation.complete or point.trees <= evaluation.evaluated:
                rows.append(self.subject.row(point, evaluation))
            elif not clock.interrupted:
                limit, remedy = ("memory", "") if evaluation.finished else ("time", ", or raise --time-limit")
                reason = (
                    f"the limit on {limit} came after {evaluation.evaluated:,} trees; ask for fewer{remedy}"
                )
                rows.append(self.subject.failure(point, reason))
        return rows


def _watch(clock: Clock, time_limit: float) -> Watch:
    deadline = deadline_in(time_limit, clock)
    return lambda stage, done: deadline.expired()
