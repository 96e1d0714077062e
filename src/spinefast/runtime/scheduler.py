"""Long work as coroutines, so that one loop keeps the time limit, Ctrl-C and the threads for all of it."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from spinefast.kernels.core.graph import Indices
from spinefast.runtime.clock import Deadline

Value = TypeVar("Value")
Coroutine = Generator[int, None, Value]  # yields the work of each slice, in rough nanoseconds
Watch = Callable[[str, float], object]  # given the stage and its finished share; a true answer means stop

SLICE = 4_000_000  # the work after which a coroutine yields
_TURN = SLICE // 4  # the least work between two looks at the clock
SOLO = 30_000_000  # work that is finished sooner than threads could help with it


class Job(NamedTuple):
    """A coroutine, and the share of one thread's work that it should get now; none while it has no work."""

    coroutine: Coroutine[None]
    share: Callable[[], float] = lambda: 1.0
    delay: float = 0.0  # the work that a job of share 1 gets before this one starts


Team = Callable[[int], Job]  # makes its k-th member; members draw on common work, so one alone can do it all


def schedule_jobs(
    deadline: Deadline,
    workers: int,
    jobs: Sequence[Job | Team],
    finished: Callable[[], bool],
    tick: Callable[[], None],
    solo_work: float = SOLO,
) -> None:
    """Run jobs until `finished()`, the time is up, or no job is left.

    Each worker gets one member of each team. A lone job has no worker of its own: any that is free may run
    its next turn. The caller's thread is the first worker, and calls `tick` between turns. The others join
    once it has done `solo_work`. Turns go by work, not by the clock.
    """
    stop = threading.Event()
    locks = {job: threading.Lock() for job in jobs if isinstance(job, Job)}

    def work(index: int) -> Coroutine[None]:
        mine = [job if isinstance(job, Job) else job(index) for job in jobs]
        spent, now = {job: job.delay for job in mine}, 0.0
        while spent and not (stop.is_set() or finished() or deadline.expired()):
            for job in sorted(spent, key=spent.__getitem__):
                lock = locks.get(job)
                if (share := job.share()) > 0 and (lock is None or lock.acquire(blocking=False)):
                    break
            else:
                stop.wait(0.002)
                yield 0
                continue
            try:
                amount = _take_turn(job)
            finally:
                if lock is not None:
                    lock.release()
            now = max(now, spent.pop(job) if amount is None else spent[job])  # resting saves nothing up
            if amount is not None:
                spent[job] = now + amount / share * (1 if lock is None else workers)
                yield amount

    def help_out(index: int) -> None:
        try:
            for _ in work(index):
                pass
        except BaseException:
            stop.set()
            raise

    with ThreadPoolExecutor(workers, thread_name_prefix="spinefast") as pool:
        helpers: list[Future[None]] = []
        try:
            done = 0
            for amount in work(0):
                done += amount
                if done > solo_work and not helpers:
                    helpers = [pool.submit(help_out, index) for index in range(1, workers)]
                tick()
            while not all(helper.done() for helper in helpers) and not finished():
                stop.wait(0.005)
                tick()
        finally:
            stop.set()
        for helper in helpers:
            helper.result()


def _take_turn(job: Job) -> int | None:
    """Run a job for a turn, and return the work done; None if the job has ended."""
    amount = 0
    for part in job.coroutine:
        amount += part
        if amount >= _TURN or not job.share():
            return amount
    return None


def slices(links: Indices, work_each: int) -> list[Indices]:
    """Cut a list of links into runs of one slice of work each."""
    size = 1 + SLICE // work_each
    return [links[begin : begin + size] for begin in range(0, len(links), size)]


def runs(steps: int, work_each: int) -> list[tuple[int, int]]:
    """Cut a number of steps into ranges of one slice of work each."""
    size = 1 + SLICE // work_each
    return [(first, min(steps, first + size)) for first in range(0, steps, size)]


def finish(
    deadline: Deadline, coroutine: Coroutine[Value], tick: Callable[[], None] = lambda: None
) -> Value | None:
    """Run one coroutine on this thread, and return its value; None if the time ran out first."""
    try:
        while not deadline.expired():
            next(coroutine)
            tick()
    except StopIteration as end:
        value: Value = end.value
        return value
    return None


def unwatched(stage: str, done: float) -> bool:
    """Never stop the work. Ctrl-C still raises between its slices."""
    return False
