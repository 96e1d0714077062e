"""The options that every way to solve shares, validated once."""

import math
import os
from dataclasses import dataclass, field

from spinefast.errors import InputError, number, one_of, whole_number
from spinefast.kernels.core.graph import Flags
from spinefast.model.result import ALL_OBJECTIVES
from spinefast.runtime.clock import Callback


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """What a method is asked for. Users' values come through `solve_options`."""

    objective: str = "mean"
    time_limit: float = math.inf  # seconds
    gap: float = 1e-7
    seed: int = 0
    workers: int = 1
    best_effort: bool = False
    callback: Callback | None = None
    start: Flags | None = field(default=None, compare=False)  # an admissible tree to begin from


def solve_options(
    *,
    objective: str = "mean",
    time_limit: float | None,
    gap: float,
    seed: int,
    workers: int | None,
    callback: Callback | None,
    best_effort: bool = False,
) -> SolveOptions:
    """Validate the options of `solve`."""
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function that takes a Progress, not {callback!r}")
    return SolveOptions(
        objective=one_of("the objective", objective, ALL_OBJECTIVES),
        time_limit=seconds_allowed(time_limit),
        gap=number("the gap", gap, most=1.0),
        seed=whole_number("the seed", seed),
        workers=worker_count(workers),
        best_effort=bool(best_effort),
        callback=callback,
    )


def seconds_allowed(time_limit: float | None) -> float:
    """Return a validated time limit, infinite for none."""
    return math.inf if time_limit in (None, math.inf) else number("the time limit", time_limit)


def worker_count(workers: int | None) -> int:
    """Return the number of threads to use: by default, one for each core that this process may use."""
    if workers is not None:
        return whole_number("the number of workers", workers, least=1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
