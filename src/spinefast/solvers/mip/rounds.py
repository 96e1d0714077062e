"""Solving a formulation in rounds: each asks CBC for a tree better than the best one known.

A tree that comes back is judged outside CBC. It becomes the best, or it is cut off. The proof is a round
in which CBC finds that no better tree is left.
"""

import math
from collections.abc import Iterable

import numpy as np

from spinefast.kernels.graph import Flags
from spinefast.kernels.rules import NONE
from spinefast.model.problem import TIE
from spinefast.model.spine import Spine
from spinefast.solvers.method import Outcome
from spinefast.solvers.mip.cuts import forbidden_paths, short_traps
from spinefast.solvers.mip.formulation import Formulation, OutOfTimeError, TooLargeError
from spinefast.solvers.mip.process import Cbc, CbcError
from spinefast.solvers.mip.program import each
from spinefast.solvers.mip.scaling import CUTOFF, satisfies, scaled
from spinefast.solvers.run import Run

RESOLUTION = 1e-9  # CBC is not asked to tell apart two objectives this close, relatively
_ROW_TOLERANCE = 1e-6
_FAR_APART = 1e-5


def optimize(run: Run, model: Formulation, start: Flags | None, *, vouched: bool) -> Outcome:
    """Solve a built formulation, and settle the ties of `worst`.

    A start that is not `vouched` for, as the program has rows of the user's, counts once CBC accepts it.
    """
    with Cbc() as cbc:
        rounds = _Rounds(run, cbc, model.copy(), "solving in CBC")
        if start is not None and vouched:
            rounds.offer(start)
        rounds.solve(trial=None if vouched else start)
        best, warnings, ties_proven = rounds.best, rounds.warnings, False
        if run.objective == "worst" and best is not None and not run.expired():
            ties = _settle_ties(run.part(run.deadline / 10), cbc, model, best, rounds.km)
            if ties is not None:
                best, warnings, ties_proven = ties.best, warnings + ties.warnings, ties.proven
    distinct = tuple(dict.fromkeys(warnings))
    return Outcome(tree=best, bound_km=rounds.bound_km, ties_proven=ties_proven, warnings=distinct)


def _settle_ties(run: Run, cbc: Cbc, model: Formulation, tree: Flags, longest_km: float) -> "_Rounds | None":
    tied, limit_km = model.copy(run.expired), longest_km * (1 + TIE)
    try:
        tied.settle_ties(limit_km)
    except (OutOfTimeError, TooLargeError):
        return None
    rounds = _Rounds(run, cbc, tied, "settling ties", limit_km)
    rounds.offer(tree)
    rounds.solve()
    return rounds


class _Rounds:
    """The best tree and the bound for one objective. Cuts are added to the formulation's program."""

    def __init__(
        self, run: Run, cbc: Cbc, model: Formulation, stage: str, limit_km: float = math.inf
    ) -> None:
        self._run, self._cbc, self._model, self._stage = run, cbc, model, stage
        self._graph = run.problem.network._graph
        rules = run.problem._rules
        self._rules = rules._replace(limit_km=min(rules.limit_km, limit_km))
        # Beside long links, very short ones fall within CBC's tolerance on rows. For `worst` it is then asked
        # for trees that seem a little worse too, and the cuts on their longest paths decide exactly.
        lengths = [km for km in model.km if km > 0]
        far_apart = min(lengths, default=0.0) < _FAR_APART * sum(lengths)
        self._doubt = _ROW_TOLERANCE if far_apart and model.objective == "worst" else 0.0
        self.best: Flags | None = None
        self.km = math.inf
        self.bound_km: float | None = None
        self.proven = False
        self.warnings: list[str] = []
        if not model.has_backups and rules.protection != NONE:
            self._add_cuts(short_traps(self._graph, rules))

    def offer(self, tree: Flags) -> None:
        """Keep a tree if it breaks no rule and is the best so far, and see that CBC does not return it."""
        figures = Spine._of(self._run.problem, tree)._figures
        km = figures.total_km if self._model.objective == "mean" else figures.longest_km
        if km < self.km and not forbidden_paths(self._graph, self._rules, tree):
            self.best, self.km = tree, km
        self._cut_off(tree)

    def solve(self, trial: Flags | None = None) -> None:
        """Play rounds until the best tree is proven or time is up, the first with a trial tree fixed."""
        try:
            if trial is not None and not self._run.expired():
                self._try(trial)
            while not self.proven and not self._run.expired():
                # CBC can count a solution that it then drops. If so, it runs once more, to the end.
                if not self._round(first=True) and (self._run.expired() or not self._round(first=False)):
                    break
        except CbcError as error:
            self.warnings.append(f"CBC failed before its proof was done: {error}; try --method exact")

    def _try(self, tree: Flags) -> None:
        fixed = self._model.copy()
        for link, column in enumerate(fixed.links):
            fixed.program.row("trial", [(column, 1)], "=", int(tree[link]))
        _, accepted = self._ask(fixed, math.inf, first=False)
        if accepted is not None:
            self.offer(accepted)

    def _round(self, first: bool) -> bool:
        """Ask for a better tree, and say whether CBC gave a tree or a proof."""
        # A gap near the resolution counts as none, so that a proof ends with the bound at the optimum.
        gap = 0.999 * self._run.gap if self._run.gap > 1000 * RESOLUTION else 0.0
        cutoff_km = self.km * (1 - gap + self._doubt if self._doubt else 1 - max(gap, RESOLUTION))
        bound_km, tree = self._ask(self._model, cutoff_km, first) if self.km > 0 else (math.inf, None)
        if bound_km is not None:
            # Cuts drop only trees that are forbidden or no better than the best.
            bound_km = min(bound_km, self.km * (1 - gap))
        if tree is not None:
            self.offer(tree)
        if bound_km is not None:
            self.bound_km = min(max(self.bound_km or 0.0, bound_km), self.km)
        self.proven = self.bound_km is not None and self.bound_km >= self.km * (1 - gap)
        return self.proven or tree is not None

    def _beyond_all(self) -> float:
        """Return a positive objective that is clearly above every spine's."""
        longest = 2 * min(math.fsum(self._model.km), self._rules.limit_km) or 1.0
        return longest * (self._run.problem._total_weight if self._model.objective == "mean" else 1.0)

    def _ask(self, model: Formulation, cutoff_km: float, first: bool) -> tuple[float | None, Flags | None]:
        """Return CBC's bound, which is infinite if nothing is under the cutoff, and its tree."""
        cutoff_km = min(cutoff_km, self._beyond_all())
        program = scaled(model, cutoff_km)
        status, bound, values = self._cbc.solve(program, CUTOFF, first, self._run, self._report)
        if status == "INFEASIBLE":
            return math.inf, None
        if status not in ("OPTIMAL", "FEASIBLE", "NO_SOLUTION_FOUND"):
            raise CbcError(f"it reported {status}")
        if values is not None and not satisfies(program, values):
            raise CbcError("its solution breaks a constraint")
        tree = None if values is None else (values[model.links] > 0.5).astype(np.uint8)
        if bound is None or not 0 <= bound <= CUTOFF:  # without a bound, CBC reports a huge one
            return None, tree
        return (bound / CUTOFF - max(RESOLUTION, self._doubt)) * cutoff_km, tree

    def _cut_off(self, tree: Flags) -> None:
        """Forbid a tree that has been judged: by its paths where they are at fault, or else as a whole."""
        rules = self._rules
        if self._model.objective == "worst":
            rules = rules._replace(limit_km=min(rules.limit_km, self.km * (1 - TIE)))
        self._add_cuts(forbidden_paths(self._graph, rules, tree) or [np.flatnonzero(tree).tolist()])

    def _add_cuts(self, cuts: Iterable[Iterable[int]]) -> None:
        for links in cuts:
            terms = each(self._model.links[link] for link in sorted(links))
            self._model.program.row("cut", terms, "<", len(terms) - 1)

    def _report(self) -> None:
        if self._model.objective == self._run.objective:
            bound_km = math.inf if self.bound_km is None else self.bound_km
            self._run.report(self._stage, km=self.km, bound_km=bound_km)
        else:
            self._run.report(self._stage)
