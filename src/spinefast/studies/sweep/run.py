"""The paper's heuristic over a grid of its parameters."""

import contextlib
import os
from collections.abc import Iterable
from concurrent.futures import Executor

from spinefast.errors import InputError, LimitError
from spinefast.formats.results.sweep_csv import decode
from spinefast.model.problem import Problem
from spinefast.model.sweep_rows import FAILED, Point, Row
from spinefast.runtime.clock import Callback, Clock
from spinefast.runtime.options import seconds_allowed
from spinefast.solvers.method import refuse_fit
from spinefast.studies.batch.checkpoint import read_rows
from spinefast.studies.batch.dispatch import Dispatch
from spinefast.studies.batch.executors import threads, workers_of
from spinefast.studies.batch.ranges import MAX_POINTS, Axis
from spinefast.studies.sources import Source, problem_of
from spinefast.studies.sweep.file import SweepFile
from spinefast.studies.sweep.grid import Axes, Grid, rules_of
from spinefast.studies.sweep.planner import Lane, Lanes
from spinefast.studies.sweep.result import Sweep


def sweep(
    networks: Source | Iterable[Source],
    *,
    metric: str | Iterable[str] = "C",
    delta_km: Axis | None = None,
    alpha: Axis | None = None,
    trees: Axis | None = None,
    max_paths: int | None = None,
    path: str | os.PathLike[str] | None = None,
    retry: bool = False,
    time_limit: float | None = 60.0,
    workers: int | None = None,
    executor: Executor | None = None,
    callback: Callback | None = None,
) -> Sweep:
    """Run `Enumerate` at every combination of networks, metrics, δ, α and numbers of trees.

    Each of `delta_km`, `alpha` and `trees` is a value, a list, or text such as "0:200:2,250", where a range
    includes its stop. Ctrl-C returns the rows so far.

    Args:
        networks: One or several, each a `Network`, a `Problem`, or what `load` takes.
        metric: One or several of "A", "B", "C" and "D".
        delta_km: δ. By default it takes 50 steps from 0 to the network's largest gap between a first and a
            second path (three times that for metric D).
        alpha: α, for metric D; by default "0:1:0.1".
        trees: How many trees to try; by default, nodes × links.
        max_paths: Count only this many of each pair's shortest paths.
        path: A CSV file that gets the rows as they finish. Points that it has already are not run again.
        retry: Run again the points that the file has as failed.
        time_limit: A point fails if counting its paths, or trying its trees, takes over this many seconds;
            None for no limit.
        workers: Threads; by default, one for each core. With an executor, how many jobs it can run at once.
        executor: Any `concurrent.futures.Executor` to run the work on. It is left open.
        callback: Is given a `Progress` now and then, on the caller's thread.

    Raises:
        InputError: An argument cannot be used, there are too many points, or the file cannot be written or
            belongs to other networks or rules.
    """
    axes = Axes(metric, delta_km, alpha, trees, max_paths)
    seconds = seconds_allowed(time_limit)
    workers = workers_of(executor, workers)
    problems = _problems(networks)
    clock = Clock(callback)
    with clock.running(), contextlib.ExitStack() as stack:
        grids = _grids(axes, problems, clock)
        if grids is None:
            return Sweep((), interrupted=True)
        identities = {item.network.name: (item.network.fingerprint, rules_of(item)) for item in problems}
        file = None if path is None else stack.enter_context(SweepFile(path, identities).opened())
        rows = {} if file is None else _reusable(file.rows, grids, retry)
        reused, total = len(rows), sum(grid.size for grid in grids)
        orders = (total - reused) // len(grids[0].trees)
        lanes = Lanes((Lane(grid, rows, clock, seconds) for grid in grids), orders, clock)
        pool = executor or stack.enter_context(threads(workers, clock))
        Dispatch(lanes, pool, workers, clock).collect(rows, total, file, "sweeping")
    return Sweep(rows.values(), problems, reused, interrupted=len(rows) < total)


def load_sweep(path: str | os.PathLike[str]) -> Sweep:
    """Read a sweep's CSV file, even while it is being written. A torn last line is left out.

    Args:
        path: The file that `sweep` wrote.

    Raises:
        InputError: The file cannot be read, or is not a sweep's.
    """
    rows = read_rows(path, decode).rows
    return Sweep(rows.values(), reused=len(rows))


def _problems(networks: Source | Iterable[Source]) -> list[Problem]:
    several = isinstance(networks, Iterable) and not isinstance(networks, str)
    found: dict[str, Problem] = {}
    for source in networks if several else [networks]:  # type: ignore[union-attr]
        problem = problem_of(source)  # type: ignore[arg-type]
        refuse_fit(problem, "a sweep of the paper's heuristic", "use solve, or a study of solve")
        name = problem.network.name
        first = found.setdefault(name, problem)
        if (first.network.fingerprint, rules_of(first)) != (problem.network.fingerprint, rules_of(problem)):
            raise InputError(f'two different networks or problems are named "{name}"; rename one of them')
    if not found:
        raise InputError("a sweep needs at least one network")
    return list(found.values())


def _grids(axes: Axes, problems: list[Problem], clock: Clock) -> list[Grid] | None:
    """Return each network's points, or None after Ctrl-C."""

    def watch(stage: str, done: float) -> bool:
        clock.report(stage, done=done)
        return clock.interrupted

    try:
        grids = [axes.on(problem, watch) for problem in problems]
    except LimitError:
        return None
    total = sum(grid.size for grid in grids)
    if total > MAX_POINTS:
        raise InputError(f"this sweep has {total:,} points and at most {MAX_POINTS:,} fit; take larger steps")
    return grids


def _reusable(saved: dict[Point, Row], grids: list[Grid], retry: bool) -> dict[Point, Row]:
    asked = (point for grid in grids for point in grid.points() if point in saved)
    return {point: saved[point] for point in asked if not (retry and saved[point].status == FAILED)}
