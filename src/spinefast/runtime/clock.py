"""The time of a run, Ctrl-C, and the reports to the caller."""

import contextlib
import contextvars
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from numba.core import event

from spinefast.model.result import relative_gap
from spinefast.runtime.signals import on_interrupt

_REPORT_EVERY = 0.1  # seconds

_rehearsing = contextvars.ContextVar("rehearsing", default=False)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a callback is told, always on the caller's thread.

    `stage` names the work in hand, in words for people; it is "compiling" on first use. `done` is the
    finished share of that stage, where it is known. `loss` is the best spine's, and `bound` is proven.
    """

    stage: str
    seconds: float
    done: float | None = None
    loss: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        """`(loss - bound) / loss`."""
        return relative_gap(self.loss, self.bound)


Callback = Callable[[Progress], object]


class _Calls(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


class Clock:
    """Seconds of work, which leave out the time that Numba spends compiling or loading kernels."""

    def __init__(self, callback: Callback | None = None) -> None:
        self.interrupted = False
        self._callback = callback
        self._thread = threading.get_ident()
        self._lock = threading.RLock()
        self._compilers = 0
        self._origin = self._paused_at = time.perf_counter()
        self._reported = ("", -math.inf)

    def seconds(self) -> float:
        """Return the time since the start."""
        with self._lock:
            return (self._paused_at if self._compilers else time.perf_counter()) - self._origin

    def report(self, stage: str, *, force: bool = False, **figures: float | None) -> None:
        """Call the callback, unless it has just heard of this stage or this is another thread."""
        if self._callback is None or threading.get_ident() != self._thread:
            return
        now = self.seconds()
        if force or stage != self._reported[0] or now - self._reported[1] >= _REPORT_EVERY:
            self._reported = stage, now
            try:
                self._callback(Progress(stage=stage, seconds=now, **figures))
            except KeyboardInterrupt:
                self.interrupted = True

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Watch the compiler, and let a first Ctrl-C set `interrupted`. A second one raises as usual."""
        if _rehearsing.get():
            raise _Accepted
        with contextlib.ExitStack() as stack:
            pauses, notices = _Calls(self._pause, self._resume), _Calls(lambda: self.report("compiling"))
            stack.enter_context(event.install_listener("numba:compiler_lock", pauses))
            stack.enter_context(event.install_listener("numba:compile", notices))
            stack.enter_context(on_interrupt(self._interrupt))
            yield

    def _interrupt(self) -> bool:
        again, self.interrupted = self.interrupted, True
        return again

    def _pause(self) -> None:
        with self._lock:
            if not self._compilers:
                self._paused_at = time.perf_counter()
            self._compilers += 1

    def _resume(self) -> None:
        with self._lock:
            if self._compilers == 1:
                self._origin += time.perf_counter() - self._paused_at
            self._compilers = max(0, self._compilers - 1)


@dataclass(frozen=True)
class Deadline:
    """When some work must end, and how it reports until then."""

    clock: Clock
    end: float  # on the clock
    loss: Callable[[float], float] = float  # turns the objective in equivalent km into a loss
    shown: tuple[str, float] | None = None  # a stage and an objective, reported in place of the work's own

    def remaining(self) -> float:
        """Return the seconds left: none after Ctrl-C."""
        return 0.0 if self.clock.interrupted else max(0.0, self.end - self.clock.seconds())

    def expired(self) -> bool:
        """Say whether the work must return what it has."""
        return self.remaining() <= 0

    def part(self, seconds: float) -> "Deadline":
        """Return a deadline after `seconds`, or this one if that is sooner."""
        return replace(self, end=min(self.end, self.clock.seconds() + seconds))

    def share(self, fraction: float) -> "Deadline":
        """Return a deadline after a share of the time that is left."""
        return self.part(self.remaining() * fraction)

    def showing(self, stage: str, km: float = math.inf) -> "Deadline":
        """Return this deadline for work on another problem, whose figures the caller must not hear."""
        return replace(self, shown=self.shown or (stage, km))

    def report(
        self, stage: str, done: float | None = None, km: float = math.inf, bound_km: float = math.inf
    ) -> None:
        """Tell the callback how the work stands."""
        if self.shown is not None:
            (stage, km), done, bound_km = self.shown, None, math.inf
        loss, bound = (self.loss(value) if math.isfinite(value) else None for value in (km, bound_km))
        self.clock.report(stage, done=done, loss=loss, bound=bound)

    def watch(self, stage: str, done: float) -> bool:
        """Report, and say whether the work must stop: a `Watch`."""
        self.report(stage, done)
        return self.expired()


def deadline_in(seconds: float, clock: Clock) -> Deadline:
    """Return the deadline that many seconds from now."""
    return Deadline(clock, clock.seconds() + seconds)


class _Accepted(BaseException):
    """A rehearsed call has come to the start of its clock."""


def rehearse(call: Callable[[], object]) -> None:
    """Have a call such as `solve` validate its arguments, and stop it where its clock would start."""
    token = _rehearsing.set(True)
    try:
        with contextlib.suppress(_Accepted):
            call()
    finally:
        _rehearsing.reset(token)
