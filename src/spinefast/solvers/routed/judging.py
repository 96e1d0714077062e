"""The best tree so far by its routes, and what the kernels cannot tell of a tree."""

import enum
import math
from typing import NamedTuple

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.routing.exchanges import OVERLONG
from spinefast.model.routing import fitting
from spinefast.model.routing.fitting import BackupFitter
from spinefast.model.routing.loads import loads_of, overload_km
from spinefast.model.routing.routing import Routing
from spinefast.model.spine_layout import SpineLayout
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.routed.layout import RoutedProblem
from spinefast.solvers.skeleton.keeper import Keeper
from spinefast.solvers.tolerances import TIE


class Judged(NamedTuple):
    """A spanning tree, and its figures. Less is better, by the first that differs."""

    unserved: float  # demands that lack a backup or are too slow; one below the floor counts as OVERLONG
    overload: float  # volume times km
    value: float
    tree: Flags
    routing: Routing | None = None  # where its backups were chosen to fit

    @property
    def admissible(self) -> bool:
        """Whether it keeps every rule."""
        return not (self.unserved or self.overload)

    @property
    def meets_floor(self) -> bool:
        """Whether no working path is too long."""
        return self.unserved < OVERLONG

    def beats(self, other: "Judged") -> bool:
        """Say whether this tree is better by more than rounding."""
        for own, theirs in zip(self[:3], other[:3], strict=True):
            if not math.isclose(own, theirs, rel_tol=TIE):
                return own < theirs
        return False


class BestRouted(Keeper[Judged]):
    """The best tree so far. Ties fall the same way in whatever order the trees are offered."""

    @property
    def value(self) -> float:
        """That of the best admissible tree; infinite while there is none."""
        best = self.best
        return best.value if best is not None and best.admissible else math.inf

    def _value(self) -> float:
        return self.value

    def _kept(self, solution: Judged) -> Judged | None:
        """The same tree again takes its own place, as its backups may have been chosen with more care."""
        best = self.best
        if best is None or solution.beats(best):
            return solution
        return None if best.beats(solution) or solution.tree.tobytes() > best.tree.tobytes() else solution


class Effort(enum.IntEnum):
    """How hard backups that fit are sought: by the rounds that may pass without a gain."""

    RESUMED = 1  # from those of a tree that is nearly the same
    QUICK = fitting.QUICK
    PATIENT = fitting.PATIENT
    THOROUGH = fitting.PATIENT + 1  # and then for the least downtime


def with_true_loads(
    routed: RoutedProblem, judged: Judged, down_price: float, effort: Effort, earlier: Routing | None
) -> Coroutine[Judged]:
    """Route a tree in full, choose its backups if they are to fit, and correct its figures.

    The choice goes on from an `earlier` one. The downtime that it adds counts at `down_price`.
    """
    problem = routed.problem
    ordinary = SpineLayout(problem, judged.tree).ordinary_routing.held()
    yield 2_000_000 + 4_000 * len(ordinary)
    if routed.load == "working":
        excess = loads_of(ordinary, failures=False).excess("working")
        return judged._replace(overload=float(excess @ overload_km(problem.network)))
    fitter = BackupFitter(problem, ordinary)
    if earlier is not None:
        fitter.resume(earlier)
    yield from fitter.choose() if effort == Effort.THOROUGH else fitter.press(effort)
    if down_price and effort != Effort.THOROUGH and fitter.has_moved and not fitter.best.overload:
        yield from fitter.settle(fitter.best)
    added = down_price * fitter.added_down if down_price else 0.0
    return judged._replace(overload=fitter.best.overload, value=judged.value + added, routing=fitter.routing)
