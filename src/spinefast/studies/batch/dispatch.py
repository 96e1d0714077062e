"""Keeping an executor busy with jobs, a bounded number at a time."""

import contextlib
import operator
import queue
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError, Executor, Future
from typing import Any, Generic, Protocol

from spinefast.errors import SpinefastError
from spinefast.runtime.clock import Clock
from spinefast.studies.batch.checkpoint import Key, Row, RowFile
from spinefast.studies.batch.cluster import watching_workers
from spinefast.studies.batch.faults import explain
from spinefast.studies.batch.processes import DeadProcessError

_TICK = 0.1  # seconds


class Work(Protocol[Key, Row]):
    """A source of jobs. A job is called with no arguments, on any machine."""

    kind: str  # "sweep" or "study"

    def next_job(self, window: int) -> Any:
        """Return a job, or None if none can start now. At most `window` are in flight."""

    def take(self, job: Any, outcome: Any) -> dict[Key, Row]:
        """Take in what a job returned, and return the rows that are finished with it."""

    def parts(self, job: Any) -> list[Any]:
        """Cut a job into smaller ones. One that cannot be cut is its own only part."""

    def killed(self, job: Any) -> dict[Key, Row]:
        """Return the failed rows of a job that cannot be cut, and kills the workers that run it."""


class Dispatch(Generic[Key, Row]):
    """Hands out the jobs, and collects their rows on the caller's thread.

    A worker that dies takes all its threads' jobs with it, and Dask blames them all. So each such job is only
    a suspect: its parts run again one by one with nothing else in flight, and fail if they kill even then.
    """

    def __init__(self, work: Work[Key, Row], executor: Executor, workers: int, clock: Clock) -> None:
        self._work, self._executor, self._clock = work, executor, clock
        self._window = 2 * workers
        self._suspects: deque[Any] = deque()
        self._on_trial = False  # whether the one job in flight is a suspect
        self._running: dict[Future[Any], Any] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def collect(self, rows: dict[Key, Row], total: int, file: RowFile[Key, Row] | None, stage: str) -> None:
        """Add to `rows` and to the file as jobs end, and report progress, until done or stopped."""
        with contextlib.closing(self._rows()) as finishing:
            for finished in finishing:
                if file is not None and finished:
                    file.append(finished)
                rows.update(finished)
                self._clock.report(stage, done=len(rows) / total, force=bool(finished) and len(rows) == total)

    def _rows(self) -> Generator[dict[Key, Row], None, None]:
        """Yield each job's rows as it ends, and none now and then."""
        try:
            with watching_workers(self._executor) as check_workers:
                while self._fill():
                    try:
                        rows = self._take(self._finished.get(timeout=_TICK))
                    except queue.Empty:
                        check_workers()
                        rows = {}
                    yield rows
        finally:
            for future in self._running:
                future.cancel()

    def _fill(self) -> bool:
        """Submit what can start, and say whether there is anything to wait for."""
        if self._clock.interrupted:
            return not self._finished.empty()
        while len(self._running) < self._window and (job := self._next_job()) is not None:
            try:
                future = self._executor.submit(operator.call, job)
            except Exception as error:
                raise self._broken(error) from error
            self._running[future] = job
            future.add_done_callback(self._finished.put)
        return bool(self._running)

    def _next_job(self) -> Any:
        if self._running and (self._suspects or self._on_trial):
            return None
        self._on_trial = bool(self._suspects)
        return self._suspects.popleft() if self._suspects else self._work.next_job(self._window)

    def _take(self, future: "Future[Any]") -> dict[Key, Row]:
        job = self._running.pop(future)
        try:
            outcome = future.result()
        except Exception as error:
            if self._clock.interrupted:
                return {}
            if isinstance(error, DeadProcessError):  # which had no other job
                return self._blame(job, alone=True)
            if type(error).__name__ != "KilledWorker":  # Dask's, once a job has been on several dying workers
                raise self._broken(error) from error
            return self._blame(job, self._on_trial)
        return self._work.take(job, outcome)

    def _blame(self, job: Any, alone: bool) -> dict[Key, Row]:
        """Fail a job that killed its workers while it ran alone, and make suspects of any other's parts."""
        parts = self._work.parts(job)
        if alone and len(parts) == 1:
            return self._work.killed(job)
        self._suspects += parts
        return {}

    def _broken(self, error: Exception) -> SpinefastError:
        cause = f" ({explain(error.__cause__)})" if error.__cause__ else ""
        cancelled = isinstance(error, CancelledError)
        what = "a job was cancelled, as when the scheduler is lost" if cancelled else explain(error)
        return SpinefastError(
            f"the workers cannot go on: {what}{cause}; check that they run and have this version of "
            f"spinefast, then run the {self._work.kind} again: its file keeps the finished rows"
        )
