"""Solving a formulation in rounds: each asks CBC for a tree better than the best one known.

A tree that comes back is verified outside CBC. It becomes the best, or it is cut off. The proof is a round
in which CBC finds that no better tree is left.
"""

import math
from collections.abc import Iterable

import numpy as np

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.feasibility.rules import NONE
from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.method import Counts, Outcome
from spinefast.solvers.mip.cuts import forbidden_paths, short_traps
from spinefast.solvers.mip.formulation import Formulation, OutOfTimeError, TooLargeError
from spinefast.solvers.mip.process import Cbc, CbcError
from spinefast.solvers.mip.program import each
from spinefast.solvers.mip.scaling import satisfies, scaled
from spinefast.solvers.ties import tie_break
from spinefast.solvers.tolerances import (
    CBC_RESOLUTION,
    CBC_ROW_TOLERANCE,
    CBC_SHORT_LINK,
    GAP_MARGIN,
    TIE,
    checked_bound,
)


def optimize(
    model: Formulation, options: SolveOptions, deadline: Deadline, start: Flags | None, *, vouched: bool
) -> Outcome:
    """Solve a built formulation, and settle the ties of `worst`.

    A start that is not `vouched` for, as the program has rows of the user's, counts once CBC accepts it.
    """
    counts = Counts()
    with Cbc() as cbc:
        rounds = _Rounds(cbc, model.copy(), options, deadline, counts)
        if start is not None and vouched:
            rounds.offer(start)
        rounds.solve(trial=None if vouched else start)
        best, warnings, ties_proven = rounds.best, rounds.warnings, False
        if options.objective == "worst" and best is not None and not deadline.expired():
            ties = _settle_ties(
                cbc, model, *tie_break(model.data, options, deadline, rounds.km), best, counts
            )
            if ties is not None:
                best, warnings, ties_proven = ties.best, warnings + ties.warnings, ties.proven
    distinct = tuple(dict.fromkeys(warnings))
    return Outcome(
        tree=best, bound_km=rounds.bound_km, counts=counts, ties_proven=ties_proven, warnings=distinct
    )


def _settle_ties(
    cbc: Cbc,
    model: Formulation,
    data: ProblemData,
    options: SolveOptions,
    deadline: Deadline,
    tree: Flags,
    counts: Counts,
) -> "_Rounds | None":
    tied = model.copy(deadline.expired)
    try:
        tied.settle_ties(data.rules.limit_km)
    except (OutOfTimeError, TooLargeError):
        return None
    tied.data = data
    rounds = _Rounds(cbc, tied, options, deadline, counts)
    rounds.offer(tree)
    rounds.solve()
    return rounds


class _Rounds:
    """The best tree and the bound for one objective. Cuts are added to the formulation's program."""

    def __init__(
        self, cbc: Cbc, model: Formulation, options: SolveOptions, deadline: Deadline, counts: Counts
    ) -> None:
        self._cbc, self._model, self._counts = cbc, model, counts
        self._options, self._deadline = options, deadline
        self._graph, self._rules, self._workspace = model.data.graph, model.data.rules, Workspace(model.data)
        # Beside long links, very short ones fall within CBC's tolerance on rows. For `worst` it is then asked
        # for trees that seem a little worse too, and the cuts on their longest paths decide exactly.
        lengths = [km for km in model.km if km > 0]
        far_apart = min(lengths, default=0.0) < CBC_SHORT_LINK * sum(lengths)
        self._doubt = CBC_ROW_TOLERANCE if far_apart and model.objective == "worst" else 0.0
        self.best: Flags | None = None
        self.km = math.inf
        self.bound_km: float | None = None
        self.proven = False
        self.warnings: list[str] = []
        if not model.has_backups and self._rules.protection != NONE:
            self._add_cuts(short_traps(self._graph, self._rules))

    def offer(self, tree: Flags) -> None:
        """Keep a tree if it breaks no rule and is the best so far, and see that CBC does not return it."""
        km = self._workspace.candidate(tree).km(self._model.objective)
        if km < self.km and not forbidden_paths(self._graph, self._rules, tree):
            self.best, self.km = tree, km
        self._cut_off(tree)

    def solve(self, trial: Flags | None = None) -> None:
        """Play rounds until the best tree is proven or time is up, the first with a trial tree fixed."""
        try:
            if trial is not None and not self._deadline.expired():
                self._try(trial)
            while not self.proven and not self._deadline.expired():
                # CBC can count a solution that it then drops. If so, it runs once more, to the end.
                if not self._round(first=True) and (self._deadline.expired() or not self._round(first=False)):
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
        gap = GAP_MARGIN * self._options.gap if self._options.gap > 1000 * CBC_RESOLUTION else 0.0
        cutoff_km = self.km * (1 - gap + self._doubt if self._doubt else 1 - max(gap, CBC_RESOLUTION))
        bound_km, tree = self._ask(self._model, cutoff_km, first) if self.km > 0 else (math.inf, None)
        if bound_km is not None:
            # Cuts drop only trees that are forbidden or no better than the best.
            self.bound_km = max(self.bound_km or 0.0, min(bound_km, self.km * (1 - gap)))
        if tree is not None:
            self.offer(tree)
        if self.bound_km is not None:
            self.bound_km = checked_bound(self.bound_km, self.km)
        self.proven = self.bound_km is not None and self.bound_km >= self.km * (1 - gap)
        return self.proven or tree is not None

    def _beyond_all(self) -> float:
        """Return a positive objective that is clearly above every spine's."""
        every_km = math.fsum(self._model.km) + 2 * max(self._model.end_km)
        longest = 2 * min(every_km, self._rules.limit_km) or 1.0
        return longest * (self._model.data.total_weight if self._model.objective == "mean" else 1.0)

    def _ask(self, model: Formulation, cutoff_km: float, first: bool) -> tuple[float | None, Flags | None]:
        """Return CBC's bound, which is infinite if nothing is under the cutoff, and its tree."""
        cutoff_km = min(cutoff_km, self._beyond_all())
        self._counts.rounds += 1
        program = scaled(model, cutoff_km)
        status, bound, values = self._cbc.solve(
            program, cutoff_km, first, self._options.seed, self._deadline, self._report
        )
        if status == "INFEASIBLE":
            return math.inf, None
        if status not in ("OPTIMAL", "FEASIBLE", "NO_SOLUTION_FOUND"):
            raise CbcError(f"it reported {status}")
        if values is not None and not satisfies(program, values):
            raise CbcError("its solution breaks a constraint")
        tree = None if values is None else (values[model.links] > 0.5).astype(np.uint8)
        return None if bound is None else bound - max(CBC_RESOLUTION, self._doubt) * cutoff_km, tree

    def _cut_off(self, tree: Flags) -> None:
        """Forbid a tree that has been verified: by its paths where they are at fault, or else as a whole."""
        rules = self._rules
        if self._model.objective == "worst":
            rules = rules._replace(limit_km=min(rules.limit_km, self.km * (1 - TIE)))
        self._add_cuts(forbidden_paths(self._graph, rules, tree) or [np.flatnonzero(tree).tolist()])

    def _add_cuts(self, cuts: Iterable[Iterable[int]]) -> None:
        for links in cuts:
            terms = each(self._model.links[link] for link in sorted(links))
            self._model.program.row("cut", terms, "<", len(terms) - 1)

    def _report(self) -> None:
        bound_km = math.inf if self.bound_km is None else self.bound_km
        self._deadline.report("solving in CBC", km=self.km, bound_km=bound_km)
