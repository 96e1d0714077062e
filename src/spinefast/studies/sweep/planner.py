"""A sweep's work, cut into jobs."""

import dataclasses
import itertools
from collections import deque
from collections.abc import Container, Iterable, Iterator
from typing import Any

from spinefast.algorithms.betweenness import Shares
from spinefast.keywords import worded
from spinefast.model.sweep_rows import Point, Row, point_of
from spinefast.runtime.clock import Clock
from spinefast.studies.batch.faults import KILLED
from spinefast.studies.sweep.grid import Grid
from spinefast.studies.sweep.jobs import Batch, Count, Counted, Order, Subject

_FIRST_LEVELS, _MOST_LEVELS = 8, 128  # values of δ in one walk
_QUICK_WALK = 0.5  # seconds
_GROWTH = 8  # a shared walk may take this many times as long as the one before
_BATCH_WORK = 4_000_000  # trees × links: enough to hide the cost of sending a job
_MOST_ORDERS = 32


class Lane:
    """Counts the paths in rising δ, and hands out the enumerations that each count makes possible.

    One walk serves several δ at the cost of the largest, but that cost grows exponentially. So a shared
    walk that takes much longer than the one before is given up and tried again with half the values. Only
    a δ on its own gets the whole time limit, and if that is not enough, every larger δ fails at once.
    With a cap on paths no walk is shared, so the values of δ are counted side by side.
    """

    def __init__(self, grid: Grid, done: Container[Point], clock: Clock, time_limit: float) -> None:
        self._grid, self._done, self._time_limit = grid, done, time_limit
        self.subject = Subject(grid.problem, clock)
        self._levels = deque(
            level for level in grid.levels if level is not None and any(self._missing(level))
        )
        self._ready = deque(self._orders(None, None, 0.0))
        self._shared = grid.axes.max_paths is None
        self._width = _FIRST_LEVELS if self._shared else 1
        self._counting, self._last_walk = 0, 0.0

    @property
    def idle(self) -> bool:
        """Whether no more jobs can come of this lane."""
        return not (self._levels or self._ready or self._counting)

    def next_job(self, most_orders: int, stock: int) -> Count | Batch | None:
        """Return a job, if any can start. Counting comes first, while fewer than `stock` orders wait."""
        if (
            self._levels
            and len(self._ready) + self._counting < stock
            and not (self._shared and self._counting)
        ):
            levels = [self._levels.popleft() for _ in range(min(self._width, len(self._levels)))]
            self._counting += 1
            time_limit = self._time_limit if len(levels) == 1 else min(self._time_limit, self._patience)
            return Count(self.subject, levels, self._grid.axes.max_paths, time_limit)
        if not self._ready:
            return None
        work = self._grid.trees[-1] * len(self._grid.problem.network.links)
        size = max(1, min(_BATCH_WORK // work, _MOST_ORDERS, most_orders))
        orders = [self._ready.popleft() for _ in range(min(size, len(self._ready)))]
        return Batch(self.subject, orders, self._time_limit)

    def take(self, job: Count, counted: Counted) -> list[Row]:
        """Take in a count, and return the rows of the points that fail with it."""
        self._counting -= 1
        levels = job.deltas_km
        if counted.shares:
            for level, shares in zip(levels, counted.shares, strict=True):
                self._ready += self._orders(level, shares, counted.seconds / len(levels))
            if self._shared and counted.seconds < self._patience / 4:
                self._width = min(2 * self._width, _MOST_LEVELS)
            self._last_walk = counted.seconds
            return []
        if len(levels) > 1:
            self._levels.extendleft(reversed(levels))
            self._width = len(levels) // 2
            return []
        lost = [*levels]
        if counted.too_many:
            lost += self._levels
            self._levels.clear()
        points = [point for level in lost for group in self._missing(level) for point in group]
        seconds = round(counted.seconds / len(points), 6)
        return [self.subject.failure(point, counted.reason, seconds) for point in points]

    @property
    def _patience(self) -> float:
        return max(_QUICK_WALK, _GROWTH * self._last_walk)

    def _missing(self, level: float | None) -> Iterator[list[Point]]:
        groups = (itertools.filterfalse(self._done.__contains__, group) for group in self._grid.at(level))
        return filter(None, map(list, groups))

    def _orders(self, level: float | None, shares: Shares | None, seconds: float) -> list[Order]:
        groups = list(self._missing(level))
        return [Order(points, shares, seconds / len(groups)) for points in groups]


class Lanes:
    """The work of all the networks, as a `Dispatch` takes it."""

    kind = "sweep"

    def __init__(self, lanes: Iterable[Lane], orders: int, clock: Clock) -> None:
        self._lanes = {lane.subject: lane for lane in lanes}
        self._busy = list(self._lanes.values())
        self._orders_left, self._clock = orders, clock

    def next_job(self, window: int) -> Count | Batch | None:
        """Return a job of the first lane that has one."""
        while self._busy and self._busy[0].idle:
            del self._busy[0]
        for lane in self._busy:
            # Batches shrink toward the end, so that the workers finish together.
            job = lane.next_job(self._orders_left // window, stock=16 * window)
            if job is not None:
                self._orders_left -= len(job.orders) if isinstance(job, Batch) else 0
                return job
        return None

    def take(self, job: Count | Batch, outcome: Any) -> dict[Point, Row]:
        """Return a batch's rows, or those of the points that fail with a count."""
        if isinstance(job, Batch):
            rows = outcome
        elif outcome.interrupted:
            self._clock.interrupted, rows = True, []
        else:
            rows = self._lanes[job.subject].take(job, outcome)
        return {point_of(row): row._replace(reason=worded(row.reason)) if row.reason else row for row in rows}

    def parts(self, job: Count | Batch) -> list[Count | Batch]:
        """Cut a batch into its orders, and one order into its points, as fewer trees may do no harm."""
        if isinstance(job, Count):
            return [job]
        orders = job.orders
        if len(orders) == 1:
            orders = [orders[0]._replace(points=[point]) for point in orders[0].points]
        return [dataclasses.replace(job, orders=[order]) for order in orders]

    def killed(self, job: Count | Batch) -> dict[Point, Row]:
        """Fail the points of a job that kills its workers."""
        if isinstance(job, Count):
            return self.take(job, Counted((), 0.0, KILLED))
        return self.take(job, [job.subject.failure(job.orders[0].points[0], KILLED)])
