"""Choosing a spine: the one entry to every method."""

from spinefast.errors import InputError
from spinefast.model.result import Result
from spinefast.runtime.clock import Callback
from spinefast.runtime.options import solve_options
from spinefast.solvers.exact.method import Exact
from spinefast.solvers.method import Method
from spinefast.solvers.solve import solve_problem
from spinefast.studies.sources import Source, problem_of
from spinefast.studies.starts import Earlier, saved_spine_in


def solve(
    problem: Source,
    *,
    objective: str = "mean",
    method: Method | None = None,
    time_limit: float | None = 60.0,
    gap: float = 1e-7,
    seed: int = 0,
    workers: int | None = None,
    best_effort: bool = False,
    suggest_links: bool = False,
    start: Earlier | None = None,
    callback: Callback | None = None,
) -> Result:
    """Choose a spine. At the time limit, within the gap, or on Ctrl-C, the best so far is returned.

    Args:
        problem: What to design for. A `Network`, its path or its name in the catalog stands for all its
            pairs under link protection.
        objective: "mean", the weighted mean loss of the working paths (an optimum communication tree);
            "worst", their largest loss (a minimum-diameter tree); or "pair", the services' weighted mean
            unavailability with their backups.
        method: `Exact()`, the default, `Search()`, `Enumerate()` or `Mip()`.
        time_limit: Seconds, not counting compilation; None for no limit.
        gap: The share of the loss that may stay open in a result that is "optimal".
        seed: For the random choices of the search.
        workers: Threads; by default, one for each core.
        best_effort: Where no spine is admissible, return the one with the fewest unprotected demands found.
        suggest_links: Where no spine protects every demand, find the few, short new links that give one.
        start: An earlier spine, a result or a plan, or the path of one. It is mended if the network or the
            rules have changed, and is kept if it is then within `gap` of the bound.
        callback: Is given a `Progress` now and then, on the caller's thread.

    Raises:
        InputError: An argument cannot be used, or the method cannot take the problem.
    """
    method = Exact() if method is None else method
    if not isinstance(method, Method):
        raise InputError(f"method must be Exact(), Search(), Enumerate() or Mip(), not {method!r}")
    problem = problem_of(problem)
    options = solve_options(
        objective=objective,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        workers=workers,
        best_effort=best_effort,
        callback=callback,
    )
    saved = None if start is None else saved_spine_in(problem.network, start)
    return solve_problem(problem, method, options, suggest_links, saved)
