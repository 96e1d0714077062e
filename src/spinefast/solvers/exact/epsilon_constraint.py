"""The Pareto front of the total and the longest path, by the ε-constraint method (Haimes et al., 1971).

It solves `mean` under ever tighter limits on a path.
"""

import math
from dataclasses import replace

from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import finish
from spinefast.solvers.exact.context import ExactParams, ProofContext
from spinefast.solvers.exact.preprocess import preprocess
from spinefast.solvers.exact.proofs import prove_mean, prove_worst
from spinefast.solvers.exact.start import first_tree
from spinefast.solvers.incumbent import Candidate, Incumbent, starting_candidate
from spinefast.solvers.method import Counts
from spinefast.solvers.tolerances import clearly_below, cutoff_below, gap_closed, tied_with

_FIRST_LOOK = 0.04  # of the time limit, for each step of the first pass


class EpsilonConstraint:
    """`best` holds the trees that no other found beats on both counts, least total first."""

    def __init__(self, data: ProblemData, options: SolveOptions, deadline: Deadline) -> None:
        self._data, self._options, self._deadline = data, options, deadline
        self.counts = Counts()
        self.best: list[Candidate] = []
        self._bounds: dict[float, float] = {}  # on the total of the trees within each limit
        self._least_longest = 0.0  # proven

    def explore(self) -> bool:
        """Look at the whole front quickly, then prove it step by step. Say whether that was finished."""
        options, first, params = self._options, Incumbent("mean"), ExactParams()
        start = starting_candidate(self._data, options.start)
        first.offer(start)
        self._keep(start)
        first_tree(self._data, options, self._reporting().share(1 / 2), params, first, self.counts)
        self._keep(first.best)
        preprocessed = finish(self._deadline, preprocess(self._data))
        if preprocessed is None:
            return False
        self._bounds[math.inf] = preprocessed.least_total
        proof = ProofContext(self._data, preprocessed, first, params, self.counts)
        self._shorten(proof)
        return self._descend(proof, options.time_limit * _FIRST_LOOK) or self._descend(proof, math.inf)

    def bound_within(self, limit_km: float) -> float:
        """Return a proven bound on the total of the admissible trees with no longer path."""
        limit_km = min(limit_km, self._data.rules.limit_km)
        return max((bound for limit, bound in self._bounds.items() if limit >= limit_km), default=0.0)

    def _shorten(self, proof: ProofContext) -> None:
        """Find the far end of the front, which is then a start for every step."""
        incumbent = Incumbent("worst", self.best[-1] if self.best else None)
        options, deadline = replace(self._options, objective="worst", gap=0.0), self._reporting().share(1 / 5)
        self._least_longest = prove_worst(replace(proof, incumbent=incumbent), options, deadline)
        self._keep(incumbent.best)

    def _descend(self, proof: ProofContext, seconds_each: float) -> bool:
        limit, proven = self._data.rules.limit_km, True
        while self._least_longest <= limit and self._least_longest < math.inf:
            if self._deadline.expired():
                return False
            incumbent = Incumbent("mean", next((tree for tree in self.best if tree.longest <= limit), None))
            if not self._is_proven(limit, incumbent):
                data, deadline = self._data.within(limit), self._reporting().part(seconds_each)
                first_tree(data, self._options, deadline, proof.params, incumbent, self.counts)
                bound = prove_mean(replace(proof, data=data, incumbent=incumbent), self._options, deadline)
                self._bounds[limit] = max(bound, self.bound_within(limit))
                self._keep(incumbent.best)
                proven &= self._is_proven(limit, incumbent)
            if incumbent.best is None or incumbent.km == math.inf:
                break
            longest = incumbent.best.longest
            limit = min(cutoff_below(longest, proof.preprocessed.km_granularity, 0.0), clearly_below(longest))
        return proven

    def _is_proven(self, limit_km: float, incumbent: Incumbent) -> bool:
        return gap_closed(self.bound_within(limit_km), incumbent.km, self._options.gap)

    def _keep(self, found: Candidate | None) -> None:
        if found is None or not found.admissible:
            return
        kept: list[Candidate] = []
        for tree in sorted([*self.best, found], key=lambda tree: (tree.total, tree.longest)):
            if not kept or tied_with(tree.longest) < kept[-1].longest:
                while kept and tree.total <= tied_with(kept[-1].total):
                    kept.pop()
                kept.append(tree)
        self.best = kept

    def _reporting(self) -> Deadline:
        return self._deadline.showing(f"finding the front: {len(self.best)} so far")
