"""The method `exact`: the best spine, with a proof."""

import math
from dataclasses import dataclass, replace

from spinefast.kernels.rules import NONE
from spinefast.model.problem import TIE
from spinefast.solvers.exact.proofs import first_tree, prove_mean, prove_worst
from spinefast.solvers.exact.survey import Survey, survey
from spinefast.solvers.method import Method, Outcome
from spinefast.solvers.run import Run
from spinefast.solvers.search import search
from spinefast.solvers.streams import finish
from spinefast.solvers.task import Incumbent, Task

_TIES_SHARE = 0.1  # of the time limit
_ADMISSIBLE_SHARE = 0.8  # of the time limit that a best-effort run spends while it has no admissible spine


@dataclass(frozen=True)
class Exact(Method):
    """Search, then prove that no better spine exists. It can stop at any time with a bound."""

    _name = "exact"
    _searching = True  # tests turn the search off, so that the proof must find the spine itself

    def _solve(self, run: Run, ties: bool = True) -> Outcome:
        task, incumbent = Task.of(run.problem), Incumbent(run.objective)
        if self._searching:
            quick = run.part(run.remaining() / 2)
            finish(quick, first_tree(run, task, incumbent), lambda: run.report("searching", km=incumbent.km))
        surveyed = finish(run, survey(task))
        bound = 0.0
        if surveyed is not None:
            doubtful = run.best_effort and incumbent.km == math.inf
            first = run.part(run.remaining() * _ADMISSIBLE_SHARE) if doubtful else run
            bound = self._prove(first, task, surveyed, incumbent)
            if first.expired() and not run.expired() and incumbent.km < math.inf:
                bound = max(bound, self._prove(run, task, surveyed, incumbent))
        best = incumbent.best
        if best is not None and not best.unprotected:
            ties &= run.objective == "worst"
            settled = ties and surveyed and self._settle_ties(run, task, surveyed, incumbent)
            return Outcome(tree=(incumbent.best or best).tree, bound_km=bound, ties_proven=bool(settled))
        if run.best_effort and task.rules.protection != NONE:
            return self._best_effort(run, task, incumbent, infeasible=bound == math.inf)
        return Outcome(bound_km=bound)

    def _prove(self, run: Run, task: Task, surveyed: Survey, incumbent: Incumbent) -> float:
        def report(bound: float) -> None:
            run.report("proving", km=incumbent.km, bound_km=bound)

        prove = prove_mean if run.objective == "mean" else prove_worst
        return prove(run, task, surveyed, incumbent, report, self._searching)

    def _settle_ties(self, run: Run, task: Task, surveyed: Survey, incumbent: Incumbent) -> bool:
        """Find the least total among the trees with this longest path, and say whether that is proven."""
        longest = incumbent.km
        tied, totals = task.within(longest * (1 + TIE)), Incumbent("mean", incumbent.best)
        part = replace(run.part(run.deadline * _TIES_SHARE), gap=min(run.gap, 1e-7))
        if self._searching:
            finish(part, first_tree(run, tied, totals))
        bound = prove_mean(
            part, tied, surveyed, totals, lambda _: run.report("settling ties", km=longest), self._searching
        )
        incumbent.offer(totals.best)
        return bound >= totals.km * (1 - max(part.gap, TIE))

    def _best_effort(self, run: Run, task: Task, incumbent: Incumbent, infeasible: bool) -> Outcome:
        """Search for the fewest unprotected demands. Traps prune nothing now, so the bound ignores them."""
        relaxed, unprotected = task.unprotected(), Incumbent(run.objective)
        part = run.part(run.remaining() / 2)
        surveyed = finish(part, survey(relaxed))
        bound = 0.0 if surveyed is None else self._prove(part, relaxed, surveyed, unprotected)
        if bound == math.inf:
            return Outcome(bound_km=bound)
        search(run, task, incumbent, start=unprotected.best and unprotected.best.tree)
        best = incumbent.best
        return Outcome(tree=best and best.tree, bound_km=bound, fewest_unprotected=int(infeasible))
