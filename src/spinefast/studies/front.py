"""Every best trade-off between the mean and the worst working path."""

import math
from dataclasses import dataclass, replace

from spinefast.model.network import Network
from spinefast.model.problem import Problem
from spinefast.model.result import Result
from spinefast.solvers.exact import Exact
from spinefast.solvers.exact.trade_offs import TradeOffs
from spinefast.solvers.method import Outcome
from spinefast.solvers.run import Callback, Run
from spinefast.solvers.solve import conclude, new_run
from spinefast.solvers.task import Candidate


@dataclass(frozen=True, kw_only=True, repr=False)
class Front:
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
    problem: Problem | Network,
    *,
    time_limit: float | None = 60.0,
    gap: float = 1e-7,
    seed: int = 0,
    workers: int | None = None,
    callback: Callback | None = None,
) -> Front:
    """Find the front by raising the floor step by step. The options are `solve`'s, for the whole front."""
    run = new_run(problem, "mean", time_limit, gap, seed, workers, False, callback)
    with run.clock.running():
        trade_offs = TradeOffs(run)
        complete = trade_offs.explore()
        points = tuple(
            _point(run, tree, trade_offs.bound_within(tree.longest if place else math.inf), place > 0)
            for place, tree in enumerate(trade_offs.best)
        )
    return Front(
        problem=run.problem,
        points=points,
        complete=complete and all(point.status == "optimal" for point in points),
        seconds=run.clock.seconds(),
        interrupted=run.clock.interrupted,
    )


def _point(run: Run, tree: Candidate, bound_km: float, floored: bool) -> Result:
    problem = run.problem
    if floored:
        floor = math.exp(-tree.longest * problem.network.loss_per_km)
        problem = replace(problem, min_availability=floor)
    return conclude(replace(run, problem=problem), Exact(), Outcome(tree=tree.tree, bound_km=bound_km))
