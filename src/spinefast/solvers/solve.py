"""The one entry to every method."""

import dataclasses

from spinefast.errors import InputError
from spinefast.model.data import ProblemData
from spinefast.model.network import Network
from spinefast.model.problem import Problem, as_problem
from spinefast.model.result import Result, with_backup_warnings
from spinefast.runtime.clock import Callback
from spinefast.runtime.options import SolveOptions, solve_options
from spinefast.runtime.precompile import expecting
from spinefast.solvers.exact.method import Exact
from spinefast.solvers.method import Method, refuse_fit
from spinefast.solvers.remedies import with_best_floor, with_new_links, with_obstructions, with_share_needed
from spinefast.solvers.run import conclude, started

_VERIFYING = 4e-8  # seconds for each node and link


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
    suggest_links: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Choose a spine. At the time limit, within the gap, or on Ctrl-C, the best so far is returned.

    Args:
        problem: What to design for. A `Network` stands for all its pairs under link protection.
        objective: "mean", the weighted mean loss of the working paths (an optimum communication tree), or
            "worst", their largest loss (a minimum-diameter tree).
        method: `Exact()`, the default, `Search()`, `Enumerate()` or `Mip()`.
        time_limit: Seconds, not counting compilation; None for no limit.
        gap: The share of the loss that may stay open in a result that is "optimal".
        seed: For the random choices of the search.
        workers: Threads; by default, one for each core.
        best_effort: Where no spine is admissible, return the one with the fewest unprotected demands found.
        suggest_links: Where no spine protects every demand, find the few, short new links that give one.
        callback: Is given a `Progress` now and then, on the caller's thread.

    Raises:
        InputError: An argument cannot be used, or the method cannot take the problem.
    """
    method = Exact() if method is None else method
    if not isinstance(method, Method):
        raise InputError(f"method must be Exact(), Search(), Enumerate() or Mip(), not {method!r}")
    problem = as_problem(problem)
    if not method._fits:
        refuse_fit(problem, f"method {method._name}")
    options = solve_options(
        objective=objective,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        workers=workers,
        best_effort=best_effort,
        callback=callback,
    )
    with (
        expecting(f"{method._name} {options.objective}", options.workers),
        started(problem, options) as (data, deadline),
    ):
        verifying = deadline.part(deadline.remaining() - _time_to_verify(data, options))
        sharing = verifying.share(1 / 2) if suggest_links and options.best_effort else verifying
        outcome = method._solve(data, options, sharing)
        result = conclude(problem, options, deadline.clock, method, outcome)
        if result.spine is None and problem.min_availability and not deadline.expired():
            result = with_best_floor(result, options, verifying, method)
        elif result.status == "infeasible" and not (result.obstructions or problem.min_availability):
            result = with_obstructions(result, data, deadline.share(1 / 2))
        if result.enumeration is None:  # the paper's heuristic is run to see what it finds
            result = with_share_needed(
                result, options, verifying.share(1 / 4) if suggest_links else verifying
            )
        if suggest_links:
            result = with_new_links(result, options, deadline)
        result = dataclasses.replace(
            result, seconds=deadline.clock.seconds(), interrupted=deadline.clock.interrupted
        )
    return with_backup_warnings(result)


def _time_to_verify(data: ProblemData, options: SolveOptions) -> float:
    """Estimate the seconds to keep back for `conclude`, which only matter on large networks."""
    seconds = _VERIFYING * data.node_count * len(data.graph.km)
    return min(options.time_limit / 10, seconds if seconds > 0.01 else 0.0)
