"""What a study's workers do. A job carries its network and its files, so that it can run on any machine."""

import contextlib
import gc
import inspect
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spinefast._version import __version__
from spinefast.keywords import are_flags_shown, flags_shown
from spinefast.model.study import Point, StudyRow
from spinefast.model.sweep_rows import FAILED
from spinefast.runtime.clock import Clock, Progress
from spinefast.studies.batch.faults import check_release, explain, one_line
from spinefast.studies.study.figures import figures_of
from spinefast.studies.study.identity import is_file
from spinefast.studies.study.question import Question

_COLLECTING = 50  # times as long as a collection of garbage takes must pass before the next
_collect_at = 0.0


@dataclass
class Run:
    """One run on one thread. It returns its figures, or None if Ctrl-C cut it short."""

    point: Point
    question: Question
    clock: Clock | None  # the study's, which knows of Ctrl-C; another process has none
    version: str = field(default_factory=lambda: __version__)  # the sender's
    shows_flags: bool = field(default_factory=are_flags_shown)  # so that every worker words warnings alike
    files: dict[str, bytes] = field(init=False)  # the content of those that keywords name

    def __post_init__(self) -> None:
        keywords = self.question.keywords
        self.files = {name: Path(value).read_bytes() for name, value in keywords.items() if is_file(value)}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "clock": None}

    def __call__(self) -> StudyRow | None:
        check_release(self.version)
        try:
            with flags_shown() if self.shows_flags and self.clock is None else contextlib.nullcontext():
                figures = self._figures()
        except KeyboardInterrupt:
            return None
        except Exception as error:
            figures = failure(explain(error))
        _collect_garbage()
        stopped = figures.get("interrupted") is True or (self.clock is not None and self.clock.interrupted)
        return None if stopped else figures

    def _figures(self) -> StudyRow:
        run, problem, keywords, _ = self.question
        steering = {"workers": 1, "callback": self._watch}
        with _at_hand(keywords, self.files) as given:
            given |= {name: value for name, value in steering.items() if name in parameters_of(run)}
            return figures_of(run(problem, **given), self.question)

    def _watch(self, _: Progress) -> None:
        if self.clock is not None and self.clock.interrupted:
            raise KeyboardInterrupt


def failure(reason: str) -> StudyRow:
    """Return the figures of a run that has none."""
    return {"status": FAILED, "reason": one_line(reason)}


def parameters_of(function: Callable[..., object]) -> dict[str, inspect.Parameter]:
    """Return a function's parameters after its first."""
    return dict(list(inspect.signature(function).parameters.items())[1:])


@contextlib.contextmanager
def _at_hand(keywords: Mapping[str, Any], files: Mapping[str, bytes]) -> Iterator[dict[str, Any]]:
    """Give the keywords, with a copy in place of each file that this machine lacks or has otherwise."""
    given = dict(keywords)
    with contextlib.ExitStack() as stack:
        for name, content in files.items():
            if not is_file(given[name]) or Path(given[name]).read_bytes() != content:
                copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), Path(given[name]).name)
                copy.write_bytes(content)
                given[name] = str(copy)
        yield given


def _collect_garbage() -> None:
    """A run leaves large arrays in a few cycles, which Python's own counts would let pile up."""
    global _collect_at
    if (start := time.perf_counter()) >= _collect_at:
        gc.collect()
        _collect_at = start + _COLLECTING * (time.perf_counter() - start)
