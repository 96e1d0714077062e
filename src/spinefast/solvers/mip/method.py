"""The method that solves a mixed-integer model in CBC."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from spinefast.errors import InputError, one_of
from spinefast.kernels.graph import Flags
from spinefast.model.problem import Problem
from spinefast.solvers.method import Method, Outcome
from spinefast.solvers.mip.formulation import Formulation, OutOfTimeError
from spinefast.solvers.mip.paper import Paper
from spinefast.solvers.mip.rounds import optimize
from spinefast.solvers.mip.tight import Tight
from spinefast.solvers.run import Run
from spinefast.solvers.search import find_spine

_FORMULATIONS: dict[str, Callable[..., Formulation]] = {"tight": Tight, "paper": Paper}


@dataclass(frozen=True, kw_only=True)
class Mip(Method):
    """Solve a mixed-integer model in CBC, starting from the search's spine.

    `formulation` is "tight", which takes every rule, or "paper": the paper's Problems 1 and 2.
    """

    formulation: str = "tight"

    _name: ClassVar[str] = "mip"

    def __post_init__(self) -> None:
        one_of("the formulation", self.formulation, list(_FORMULATIONS))

    def _formulate(self, problem: Problem, objective: str) -> Formulation:
        """Return the formulation, checked and not yet built."""
        model = _FORMULATIONS[self.formulation](problem, objective)
        model.check()
        return model

    def _solve(self, run: Run) -> Outcome:
        if run.best_effort:
            raise InputError(
                "method mip has no best effort, as its models protect every demand; "
                "use --method exact or search with --best-effort"
            )
        model = self._formulate(run.problem, run.objective).copy(run.expired)
        start = first_spine(run)
        run.report("building the model")
        try:
            model.build()
        except OutOfTimeError:
            return Outcome(tree=start)
        return optimize(run, model, start, vouched=True)


def first_spine(run: Run) -> Flags | None:
    """Return the search's spine, leaving CBC most of the time."""
    return find_spine(run.part(run.remaining() / 3))
