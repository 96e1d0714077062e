"""Every best trade-off between the mean and the worst working path."""

import math
from dataclasses import dataclass, replace

from spinefast.errors import InputError
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.result import Result
from spinefast.model.shown import Shown
from spinefast.runtime.clock import Callback
from spinefast.runtime.options import solve_options
from spinefast.solvers.exact.epsilon_constraint import EpsilonConstraint
from spinefast.solvers.exact.method import Exact
from spinefast.solvers.method import Outcome
from spinefast.solvers.run import conclude, started
from spinefast.solvers.starting import Beginning
from spinefast.studies.sources import Source, problem_of
from spinefast.studies.starts import Earlier, saved_spine_in


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Shown):
    """The spines that no other beats on both objectives, from the best mean to the best worst path.

    Each point is a result for `mean`; after the first, its problem has the point's own minimum as a floor.
    The front is `complete` when every point is optimal and it is proven that none is missing.
    """

    problem: Problem
    points: tuple[Result, ...]
    complete: bool
    seconds: float
    interrupted: bool

    @property
    def status(self) -> str:
        """As a result's: "optimal" for a complete front, "feasible", "infeasible" or "unknown"."""
        if self.points:
            return "optimal" if self.complete else "feasible"
        return "infeasible" if self.complete else "unknown"

    def __repr__(self) -> str:
        return f"<Front for {self.problem.network.name!r}: {self.status}, {len(self.points)} points>"


def front(
    problem: Source,
    *,
    time_limit: float | None = 60.0,
    gap: float = 1e-7,
    seed: int = 0,
    workers: int | None = None,
    start: Earlier | None = None,
    callback: Callback | None = None,
) -> Front:
    """Find the Pareto front of the two objectives, by raising the floor step by step.

    Args:
        problem: What to design for. A `Network` stands for all its pairs under link protection.
        time_limit: Seconds for the whole front; None for no limit.
        gap: The share of a point's mean loss that may stay open.
        seed: For the random choices of the search.
        workers: Threads; by default, one for each core.
        start: An earlier spine, a result or a plan, or the path of one. Once mended, it takes the place of a
            point with the same worst path if it is within `gap` of that point's bound.
        callback: Is given a `Progress` now and then, on the caller's thread.

    Raises:
        InputError: An argument cannot be used.
    """
    problem = problem_of(problem)
    options = solve_options(time_limit=time_limit, gap=gap, seed=seed, workers=workers, callback=callback)
    points: list[Result] = []
    if problem_layout(problem).chooses_backups:
        raise InputError(
            f"a front does not choose backups, so it cannot take --fit {problem.fit[0]}; "
            "use --fit working, or solve with several values of --min-availability"
        )
    saved = None if start is None else saved_spine_in(problem.network, start)
    with started(problem, options) as (data, deadline):
        beginning = None if saved is None else Beginning(problem, saved, options, deadline)
        asked = options if beginning is None else replace(options, start=beginning.tree)
        method, clock = EpsilonConstraint(data, asked, deadline), deadline.clock
        complete = method.explore()
        for tree in method.best:
            floor = math.exp(-data.loss("worst", tree.longest))
            bound_km = method.bound_within(tree.longest if points else math.inf)
            outcome = Outcome(tree=tree.tree, bound_km=bound_km, counts=method.counts)
            floored = replace(problem, min_availability=floor) if points else problem
            point = conclude(floored, options, clock, Exact(), outcome)
            if beginning is not None and beginning.stands_for(point):
                point = conclude(floored, options, clock, Exact(), beginning.in_place_of(outcome))
            points.append(point if beginning is None else beginning.told(point))
    return Front(
        problem=problem,
        points=tuple(points),
        complete=complete and all(point.status == "optimal" for point in points),
        seconds=clock.seconds(),
        interrupted=clock.interrupted,
    )
