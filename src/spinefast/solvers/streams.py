"""Long work as generators, so that one loop keeps the time limit, Ctrl-C and the threads for all of it."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from spinefast.kernels.graph import Indices
from spinefast.solvers.run import Run

Value = TypeVar("Value")
Stream = Generator[int, None, Value]  # yields the work of each slice, in rough nanoseconds

SLICE = 4_000_000  # the work after which a stream yields
_TURN = SLICE // 4  # the least work between two looks at the clock
_SOLO = 30_000_000  # work that is finished sooner than threads could help with it


class Strand(NamedTuple):
    """A stream, and the share of its thread's work that it should get now; none while it has no work."""

    stream: Stream[None]
    share: Callable[[], float] = lambda: 1.0
    delay: float = 0.0  # the work that a strand of share 1 gets before this one starts


def weave(
    run: Run,
    strands: Callable[[int], Sequence[Strand]],
    finished: Callable[[], bool],
    tick: Callable[[], None],
) -> None:
    """Run `strands(k)` on worker k until `finished()`, the time is up, or no strand is left.

    The caller's thread is worker 0, and calls `tick` between slices. Turns go by work, not by the clock,
    so one worker always takes the same course.
    """
    stop = threading.Event()

    def work(index: int) -> Stream[None]:
        spent = {strand: strand.delay for strand in strands(index)}
        now = 0.0
        while spent and not (stop.is_set() or finished() or run.expired()):
            shares = {strand: share for strand in spent if (share := strand.share()) > 0}
            if not shares:
                stop.wait(0.002)
                yield 0
                continue
            strand = min(shares, key=spent.__getitem__)
            now = max(now, spent[strand])  # a strand that rested has saved nothing up
            amount = 0
            for part in strand.stream:
                amount += part
                if amount >= _TURN or not strand.share():
                    spent[strand] = now + amount / shares[strand]
                    yield amount
                    break
            else:
                del spent[strand]

    def help_out(index: int) -> None:
        try:
            for _ in work(index):
                pass
        except BaseException:
            stop.set()
            raise

    with ThreadPoolExecutor(run.workers, thread_name_prefix="spinefast") as pool:
        helpers: list[Future[None]] = []
        try:
            done = 0
            for amount in work(0):
                done += amount
                if done > _SOLO and not helpers:
                    helpers = [pool.submit(help_out, index) for index in range(1, run.workers)]
                tick()
            while not all(helper.done() for helper in helpers) and not finished():
                stop.wait(0.005)
                tick()
        finally:
            stop.set()
        for helper in helpers:
            helper.result()


def slices(links: Indices, work_each: int) -> list[Indices]:
    """Cut a list of links into runs of one slice of work each."""
    size = 1 + SLICE // work_each
    return [links[begin : begin + size] for begin in range(0, len(links), size)]


def finish(run: Run, stream: Stream[Value], tick: Callable[[], None] = lambda: None) -> Value | None:
    """Run one stream on this thread, and return its value; None if the time ran out first."""
    try:
        while not run.expired():
            next(stream)
            tick()
    except StopIteration as end:
        value: Value = end.value
        return value
    return None
