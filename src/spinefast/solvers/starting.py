"""Beginning from a saved spine, which is changed only if that pays."""

import math
from collections.abc import Callable
from dataclasses import replace

from spinefast.kernels.core.graph import Flags
from spinefast.keywords import worded
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.result import Result, objective_value
from spinefast.model.spine import Spine, chosen_backups, spine_layout, unprotected_count, with_backups
from spinefast.model.start import SavedSpine, Start, changes
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.method import Outcome
from spinefast.solvers.routed.mending import mend
from spinefast.solvers.tolerances import TIE, gap_closed

_MENDING_SHARE = 0.3  # of the time
_SURELY = 0.99  # of the gap that would just decide whether the start is kept


class Beginning:
    """A saved spine, mended for a problem."""

    def __init__(
        self, problem: Problem, saved: SavedSpine, options: SolveOptions, deadline: Deadline
    ) -> None:
        self._problem, self._saved, self._options = problem, saved, options
        self.spine = self._as_saved() or mend(
            problem, saved.links, options.objective, options.seed, deadline.share(_MENDING_SHARE)
        )
        self.loss = objective_value(self.spine, options.objective) if self.spine.admissible else None

    @property
    def tree(self) -> Flags | None:
        """The start as a method takes it: None unless it keeps every rule."""
        return None if self.loss is None else spine_layout(self.spine).chosen

    def solve(
        self,
        solving: Callable[[SolveOptions], Outcome],
        concluding: Callable[[Outcome], Result],
        deadline: Deadline,
    ) -> Result:
        """Solve from the start, and return the start itself if it is within the gap of the bound.

        A run stops once its own best spine is within the gap. While that leaves it open whether the start is
        too, the run is repeated with a gap that decides.
        """
        outcome = solving(replace(self._options, start=self.tree))
        result = concluding(outcome)
        while not deadline.expired() and (gap := self._deciding_gap(result)) is not None:
            again = solving(replace(self._options, start=outcome.tree, gap=gap))
            if again.tree is None or again.bound_km is None or again.bound_km == outcome.bound_km:
                break
            outcome = replace(again, bound_km=max(again.bound_km, outcome.bound_km or 0.0))
            result = concluding(outcome)
        return concluding(self.in_place_of(outcome)) if self.is_kept(result) else result

    def is_kept(self, result: Result) -> bool:
        """Say whether the start is within the gap of the bound, or of the result if there is no bound."""
        if self.loss is None:
            return self._serves_as_well(result)
        if result.spine is None or result.loss is None or not result.spine.admissible:
            return True
        bound = result.loss if result.bound is None else result.bound
        return gap_closed(bound, self.loss, self._options.gap) or gap_closed(result.loss, self.loss, 0.0)

    def stands_for(self, point: Result) -> bool:
        """Say whether the start can take the place of a point of a front."""
        if self.loss is None or point.spine is None:
            return False
        return math.isclose(self.spine.max_loss, point.spine.max_loss, rel_tol=TIE) and self.is_kept(point)

    def in_place_of(self, outcome: Outcome) -> Outcome:
        """Return an outcome with the start as its tree."""
        tree = spine_layout(self.spine).chosen
        same = outcome.tree is not None and (outcome.tree == tree).all()
        return replace(
            outcome, tree=tree, backups=chosen_backups(self.spine), ties_proven=outcome.ties_proven and same
        )

    def told(self, result: Result) -> Result:
        """Add to a result what became of the start."""
        saved, spine = self._saved, result.spine
        added, dropped = ((), ()) if spine is None else changes(saved, spine)
        start = Start(
            kept=spine is not None and spine.links == self.spine.links,
            mended=bool(saved.gone or any(changes(saved, self.spine))),
            loss=self.loss,
            links_added=added,
            links_dropped=dropped,
            links_gone=saved.gone,
        )
        warnings = result.warnings
        if self.loss is None and spine is not None and spine.admissible:
            warnings += (worded("the spine of --start breaks a rule, and no way was found to mend it"),)
        return replace(result, start=start, warnings=warnings)

    def _as_saved(self) -> Spine | None:
        """Return the spine with its own backups, if it has some and they still keep every rule."""
        saved, problem = self._saved, self._problem
        whole = not saved.gone and len(saved.links) == len(problem.network.nodes) - 1
        if saved.backups is None or not whole or not problem_layout(problem).chooses_backups:
            return None
        spine = with_backups(Spine(problem, saved.links), saved.backups)
        return spine if spine.admissible else None

    def _deciding_gap(self, result: Result) -> float | None:
        if self.loss is None or result.status != "optimal" or not result.loss or self.is_kept(result):
            return None
        needed = self.loss * (1 - self._options.gap)
        return _SURELY * (1 - needed / result.loss) if needed <= result.loss else None

    def _serves_as_well(self, result: Result) -> bool:
        """Under a best effort, a start that only lacks backups stays unless the result lacks fewer."""
        spine, found, problem = self.spine, result.spine, self._problem
        if found is None or result.loss is None or problem.fit or problem.off_spine is not None:
            return False
        if not spine.meets_floor or unprotected_count(spine) > unprotected_count(found):
            return False
        loss, bound = objective_value(spine, self._options.objective), result.bound or result.loss
        return unprotected_count(spine) < unprotected_count(found) or gap_closed(
            bound, loss, self._options.gap
        )
