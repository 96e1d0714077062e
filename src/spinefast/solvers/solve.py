"""The one entry to every method."""

import dataclasses
import math
from typing import Any

from spinefast.errors import InputError, SpinefastError, number, one_of, whole_number
from spinefast.model.network import Network
from spinefast.model.problem import TIE, Problem, as_problem
from spinefast.model.result import OBJECTIVES, Result
from spinefast.model.spine import Spine
from spinefast.solvers.exact import Exact
from spinefast.solvers.method import Method, Outcome
from spinefast.solvers.run import Callback, Clock, Run, worker_count


def solve(
    problem: Problem | Network,
    *,
    objective: str = "mean",
    method: Method | None = None,
    time_limit: float | None = 60.0,
    gap: float = 1e-7,
    seed: int = 0,
    workers: int | None = None,
    best_effort: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Choose a spine, by default with `Exact`.

    At `time_limit` seconds (None for no limit; compiling does not count), within `gap` of the bound, or on
    Ctrl-C, the best spine so far is returned. With `best_effort`, a network that has no admissible spine
    gets the one with the fewest unprotected demands found. `callback` is given a `Progress` now and then.
    """
    method = Exact() if method is None else method
    if not isinstance(method, Method):
        raise InputError(f"method must be Exact(), Search(), Enumerate() or Mip(), not {method!r}")
    run = new_run(problem, objective, time_limit, gap, seed, workers, best_effort, callback)
    with run.clock.running():
        result = conclude(run, method, method._solve(run.part(run.deadline - _time_to_verify(run))))
        if result.spine is None and run.problem.min_availability and not run.expired():
            return _with_best_floor(run, result)
        return result


def _time_to_verify(run: Run) -> float:
    """Estimate the seconds to keep back for `conclude`, which only matter above some 300 nodes."""
    network = run.problem.network
    searches = 0 if run.problem.protection == "none" else run.problem._demand_count
    return min(run.deadline / 3, max(0.0, 1.5e-9 * searches * len(network.links) - 0.05))


def new_run(
    problem: Problem | Network,
    objective: str,
    time_limit: float | None,
    gap: float,
    seed: int,
    workers: int | None,
    best_effort: bool,
    callback: Callback | None,
) -> Run:
    """Validate the options of `solve`, and start the clock."""
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function that takes a Progress, not {callback!r}")
    return Run(
        as_problem(problem),
        one_of("the objective", objective, OBJECTIVES),
        Clock(callback),
        seconds_allowed(time_limit),
        number("the gap", gap, most=1.0),
        whole_number("the seed", seed),
        worker_count(workers),
        bool(best_effort),
    )


def seconds_allowed(time_limit: float | None) -> float:
    """Return a validated time limit, infinite for none."""
    return math.inf if time_limit in (None, math.inf) else number("the time limit", time_limit)


def conclude(run: Run, method: Method, outcome: Outcome) -> Result:
    """Verify a method's tree with the plain check, and grant only the status that its bound proves."""
    spine = None if outcome.tree is None else Spine._of(run.problem, outcome.tree)
    bound = None if outcome.bound_km is None else run.loss(outcome.bound_km)
    if spine is None:
        status, bound = ("infeasible", None) if bound == math.inf else ("unknown", bound)
    else:
        if not (spine.meets_floor if run.best_effort else spine.admissible):
            raise SpinefastError(
                f"method {method._name} returned a spine that breaks a rule; "
                "this is a bug in spinefast, so please report it with the network"
            )
        loss = spine.mean_loss if run.objective == "mean" else spine.max_loss
        if bound is not None and bound >= loss * (1 - TIE):
            bound = loss
        proven = bound is not None and loss - bound <= run.gap * loss
        fewest = spine._unprotected_count <= outcome.fewest_unprotected
        status = "optimal" if proven and fewest else "feasible"
    options: dict[str, Any] = {
        "time_limit": run.deadline if math.isfinite(run.deadline) else None,
        "gap": run.gap,
        "seed": run.seed,
        "workers": run.workers,
        "best_effort": run.best_effort,
        **(dataclasses.asdict(method) if dataclasses.is_dataclass(method) else {}),
        **dict(outcome.options),
    }
    return Result(
        problem=run.problem,
        status=status,
        objective=run.objective,
        method=method._name,
        spine=spine,
        bound=bound,
        seconds=run.clock.seconds(),
        ties_proven=bool(outcome.ties_proven) if run.objective == "worst" and spine else None,
        enumeration=outcome.enumeration,
        interrupted=run.clock.interrupted,
        warnings=(*run.problem.network.warnings, *outcome.warnings),
        options=options,
    )


def _with_best_floor(run: Run, result: Result) -> Result:
    """Add, to a result with no spine, the highest floor that a spine is found to meet in the time left."""
    problem = run.problem
    protection = "none" if run.best_effort else problem.protection
    floorless = dataclasses.replace(problem, protection=protection, min_availability=None)
    trial = dataclasses.replace(run, problem=floorless, objective="worst", best_effort=False)
    best = conclude(trial, Exact(), Exact()._solve(trial, ties=False))
    floor = best.min_availability
    if floor is None:
        note = ["no spine exists without the floor either"] if best.status == "infeasible" else []
    else:
        shown = math.floor(floor * 1e10) / 1e10  # rounded down, so that it can be met as typed
        note = [f"the best floor {'is' if best.status == 'optimal' else 'found is'} {shown:.10f}"]
    return dataclasses.replace(
        result,
        best_floor=floor,
        warnings=(*result.warnings, *note),
        seconds=run.clock.seconds(),
        interrupted=run.clock.interrupted,
    )
