"""The runs of a study: checking them all, and then making those that are missing."""

import contextlib
import functools
import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from spinefast.errors import InputError, as_written
from spinefast.keywords import worded
from spinefast.model.study import (
    FORMAT_VERSION,
    LAST_COLUMNS,
    Cell,
    Point,
    Study,
    StudyRow,
    described,
    study_of,
)
from spinefast.model.sweep_rows import FAILED
from spinefast.runtime.clock import Callback, Clock, rehearse
from spinefast.studies.batch.checkpoint import RowFile
from spinefast.studies.batch.dispatch import Dispatch
from spinefast.studies.batch.executors import processes, threads, workers_of
from spinefast.studies.batch.faults import KILLED
from spinefast.studies.study.file import StudyFile
from spinefast.studies.study.identity import digest_of
from spinefast.studies.study.jobs import Run, failure
from spinefast.studies.study.question import Question

MAX_RUNS = 1_000_000  # a study's rows are all kept in memory
RETRIED = (FAILED, "unknown", "feasible")
_ECHOES = ("network", "objective", "method", "budget", "with_backup")  # keys of an answer that repeat options

Values = Mapping[Cell, Any]  # those of one varied name, under their labels


@dataclass(frozen=True, kw_only=True)
class Design:
    """What a study asks. `pose` takes one of the `sources` and a value for each name of `grid`."""

    sources: Sequence[Any]
    grid: Mapping[str, Values]
    pose: Callable[[Any, dict[str, Any]], Question]
    settings: str
    ours: bool = True  # whether the function is the package's, which can be rehearsed and sent to a child

    @property
    def size(self) -> int:
        """The number of runs."""
        return len(self.sources) * math.prod(map(len, self.grid.values()))

    def question(self, source: Any, labels: Sequence[Cell]) -> Question:
        """Return one run's call."""
        chosen = zip(self.grid.items(), labels, strict=True)
        return self.pose(source, {name: values[label] for (name, values), label in chosen})


def conduct(
    design: Design,
    *,
    path: str | os.PathLike[str] | None = None,
    retry: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    callback: Callback | None = None,
) -> Study:
    """Check every run, and then make those that the file lacks. The options are those of `study`."""
    workers, varied, clock = workers_of(executor, workers), list(design.grid), Clock(callback)
    with clock.running(), contextlib.ExitStack() as stack:
        digests, sources = _checked(design, clock)
        if clock.interrupted:
            return study_of((), varied, 0, interrupted=True)
        file: RowFile[Point, StudyRow] | None = None
        rows: dict[Point, StudyRow] = {}
        if path is not None:
            file = stack.enter_context(StudyFile(path, varied, design.settings, digests).opened())
            saved = ((point, file.rows[point]) for point in digests if point in file.rows)
            rows = {point: row for point, row in saved if not (retry and row["status"] in RETRIED)}
        reused, missing = len(rows), [point for point in digests if point not in rows]
        if executor is None:
            workers = max(1, min(workers, len(missing)))
            executor = stack.enter_context((processes if design.ours else threads)(workers, clock))
        runs = _Runs(design, missing, digests, sources, clock)
        Dispatch(runs, executor, workers, clock).collect(rows, len(digests), file, "studying")
    ordered = [rows[point] for point in digests if point in rows]
    return study_of(ordered, varied, reused, interrupted=len(rows) < len(digests))


def _checked(design: Design, clock: Clock) -> tuple[dict[Point, str], dict[Cell, Any]]:
    """Return each run's digest, in order, and each network's source. Ctrl-C ends this early."""
    if not design.sources:
        raise InputError("a study needs at least one network")
    if design.size > MAX_RUNS:
        raise InputError(
            f"this study has {design.size:,} runs and at most {MAX_RUNS:,} fit; take larger steps"
        )
    if taken := [name for name in design.grid if name in ("network", "status", *LAST_COLUMNS)]:
        raise InputError(f'"{taken[0]}" is a column of every study, so it cannot be varied; rename it')
    digests: dict[Point, str] = {}
    sources: dict[Cell, Any] = {}
    for done, (source, *labels) in enumerate(itertools.product(design.sources, *design.grid.values())):
        with _naming(design, labels):
            question = design.question(source, labels)
            if design.ours:
                rehearse(functools.partial(question.run, question.problem, **question.keywords))
        name, digest = question.problem.network.name, digest_of(question)
        if digests.setdefault((name, *labels), digest) != digest:
            raise InputError(f'two different networks or problems are named "{name}"; rename one of them')
        sources[name] = source
        clock.report("checking the runs", done=done / design.size)
        if clock.interrupted:
            break
    return digests, sources


@contextlib.contextmanager
def _naming(design: Design, labels: Sequence[Cell]) -> Iterator[None]:
    """Say in an error which run was refused."""
    try:
        yield
    except InputError as error:
        if not labels:
            raise
        raise InputError(f"with {', '.join(described(design.grid, labels))}: {as_written(error)}") from None


class _Runs:
    """The missing runs, as a `Dispatch` takes them. Each is posed only when a worker needs it."""

    kind = "study"

    def __init__(
        self,
        design: Design,
        missing: Iterable[Point],
        digests: Mapping[Point, str],
        sources: Mapping[Cell, Any],
        clock: Clock,
    ) -> None:
        self._design, self._missing, self._clock = design, iter(missing), clock
        self._digests, self._sources = digests, sources

    def next_job(self, window: int) -> Run | None:
        if (point := next(self._missing, None)) is None:
            return None
        question = self._design.question(self._sources[point[0]], point[1:])
        if self._design.ours and digest_of(question) != self._digests[point]:
            raise InputError(f'an input of "{point[0]}" was changed while the study ran; run it again')
        return Run(point, question, self._clock)

    def take(self, job: Run, outcome: StudyRow | None) -> dict[Point, StudyRow]:
        if outcome is None:
            self._clock.interrupted = True
            return {}
        own = dict(zip(["network", *self._design.grid], job.point, strict=True))
        last = {"settings": self._design.settings, "format_version": FORMAT_VERSION}
        last["digest"] = self._digests[job.point]
        row: StudyRow = {**own, "status": "done"}
        for key, value in outcome.items():
            if key not in own and key not in last:
                row[key] = worded(str(value)) if key in ("reason", "warnings") and value else value
            elif key not in _ECHOES:
                row[f"result.{key}"] = value
        return {job.point: row | last}  # type: ignore[dict-item]

    def parts(self, job: Run) -> list[Run]:
        return [job]

    def killed(self, job: Run) -> dict[Point, StudyRow]:
        return self.take(job, failure(KILLED))
