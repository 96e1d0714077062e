"""The trade-offs between the total and the longest path: `mean`, under ever tighter limits on a path."""

import math
from dataclasses import replace

from spinefast.model.problem import TIE
from spinefast.solvers.exact.proofs import first_tree, prove_mean, prove_worst
from spinefast.solvers.exact.survey import Survey, must_beat, survey
from spinefast.solvers.run import Run
from spinefast.solvers.streams import finish
from spinefast.solvers.task import Candidate, Incumbent, Task

_FIRST_LOOK = 0.04  # of the time limit, for each step of the first pass


class TradeOffs:
    """`best` holds the trees that no other found beats on both counts, least total first."""

    def __init__(self, run: Run) -> None:
        self._run, self._task = run, Task.of(run.problem)
        self.best: list[Candidate] = []
        self._bounds: dict[float, float] = {}  # on the total of the trees within each limit
        self._least_longest = 0.0  # proven

    def explore(self) -> bool:
        """Look at the whole front quickly, then prove it step by step. Say whether that was finished."""
        run, first = self._run, Incumbent("mean")
        finish(run.part(run.remaining() / 2), first_tree(run, self._task, first))
        self._keep(first.best)
        surveyed = finish(run, survey(self._task))
        if surveyed is None:
            return False
        self._bounds[math.inf] = surveyed.least_total
        self._shorten(replace(run.part(run.remaining() / 5), objective="worst", gap=0.0), surveyed)
        return self._descend(surveyed, run.deadline * _FIRST_LOOK) or self._descend(surveyed, math.inf)

    def bound_within(self, limit_km: float) -> float:
        """Return a proven bound on the total of the admissible trees with no longer path."""
        limit_km = min(limit_km, self._task.rules.limit_km)
        return max((bound for limit, bound in self._bounds.items() if limit >= limit_km), default=0.0)

    def _shorten(self, run: Run, surveyed: Survey) -> None:
        """Find the far end of the front, which is then a start for every step."""
        incumbent = Incumbent("worst", self.best[-1] if self.best else None)
        self._least_longest = prove_worst(run, self._task, surveyed, incumbent, self._report)
        self._keep(incumbent.best)

    def _descend(self, surveyed: Survey, seconds_each: float) -> bool:
        limit, proven = self._task.rules.limit_km, True
        while self._least_longest <= limit and self._least_longest < math.inf:
            if self._run.expired():
                return False
            incumbent = Incumbent("mean", next((tree for tree in self.best if tree.longest <= limit), None))
            if not self._is_proven(limit, incumbent):
                run, task = self._run.part(seconds_each), self._task.within(limit)
                finish(run, first_tree(run, task, incumbent))
                bound = prove_mean(run, task, surveyed, incumbent, self._report)
                self._bounds[limit] = max(bound, self.bound_within(limit))
                self._keep(incumbent.best)
                proven &= self._is_proven(limit, incumbent)
            if incumbent.best is None or incumbent.km == math.inf:
                break
            longest = incumbent.best.longest
            limit = min(must_beat(longest, surveyed.km_step, 0.0), longest * (1 - 2 * TIE))
        return proven

    def _is_proven(self, limit_km: float, incumbent: Incumbent) -> bool:
        return self.bound_within(limit_km) >= incumbent.km * (1 - max(self._run.gap, TIE))

    def _keep(self, found: Candidate | None) -> None:
        if found is None or found.unprotected:
            return
        kept: list[Candidate] = []
        for tree in sorted([*self.best, found], key=lambda tree: (tree.total, tree.longest)):
            if not kept or tree.longest < kept[-1].longest * (1 - TIE):
                while kept and tree.total <= kept[-1].total * (1 + TIE):
                    kept.pop()
                kept.append(tree)
        self.best = kept

    def _report(self, _: float) -> None:
        self._run.report(f"finding the front: {len(self.best)} so far")
