"""A model that the user can change, write and solve."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any

from spinefast.errors import InputError, one_of
from spinefast.model.data import ProblemData, problem_data
from spinefast.model.network import Network
from spinefast.model.problem import Problem, as_problem
from spinefast.model.result import OBJECTIVES, Result
from spinefast.runtime.clock import Callback, Deadline
from spinefast.runtime.options import SolveOptions, solve_options
from spinefast.solvers.method import Outcome, refuse_fit
from spinefast.solvers.mip import files
from spinefast.solvers.mip.formulation import Formulation, OutOfTimeError
from spinefast.solvers.mip.method import Mip, first_spine
from spinefast.solvers.mip.process import require_cbc
from spinefast.solvers.mip.rounds import optimize
from spinefast.solvers.run import conclude, started

_CHANGED = "the model was changed: status, bound and gap concern only the spines that it allows"


def mip_model(
    problem: Problem | Network, *, objective: str = "mean", formulation: str = "paper"
) -> "MipModel":
    """Build a mixed-integer model, to add constraints to it or to hand it to another solver.

    Args:
        problem: What to design for. A `Network` stands for all its pairs under link protection.
        objective: "mean" or "worst".
        formulation: "paper" or "tight", as for `Mip`.

    Raises:
        InputError: An argument cannot be used, or the formulation cannot hold the problem.
    """
    method, problem = Mip(formulation=formulation), as_problem(problem)
    refuse_fit(problem, "a mixed-integer model")
    built = method._formulate(problem_data(problem), one_of("the objective", objective, OBJECTIVES))
    built.build()
    return MipModel(problem, method, built)


class MipModel:
    """A `mip.Model` of a problem, with losses in equivalent km. Get one from `mip_model`."""

    def __init__(self, problem: Problem, method: Mip, built: Formulation) -> None:
        self._problem, self._method, self._built = problem, method, built
        self._model: Any = None

    @property
    def model(self) -> Any:
        """The `mip.Model`. Add variables and constraints to it, or change bounds."""
        if self._model is None:
            require_cbc("write the model to a file for another solver")
            from spinefast.solvers.mip.editing import to_model

            self._model = to_model(self._built.program)
        return self._model

    @model.setter
    def model(self, value: Any) -> None:
        """Let `built.model += constraint` work."""
        if value is not self._model:
            raise InputError("the model cannot be replaced; add variables and constraints to it")

    @cached_property
    def links(self) -> Mapping[str, Any]:
        """For each link's id, the `mip.Var` that is 1 if the link is in the spine."""
        pairs = zip(self._problem.network.links, self._built.links, strict=True)
        return MappingProxyType({link.id: self.model.vars[column] for link, column in pairs})

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as it stands to an .lp or .mps file, with rows for every rule of the problem.

        Args:
            path: The file; its extension chooses the format.

        Raises:
            InputError: The file cannot be written, or the model is too large.
        """
        files.check_path(path)
        current = self._current()
        current.add_protection()
        files.write(current, self._method.formulation, Path(path))

    def solve(
        self,
        *,
        time_limit: float | None = 60.0,
        gap: float = 1e-7,
        seed: int = 0,
        workers: int | None = None,
        callback: Callback | None = None,
    ) -> Result:
        """Solve the model as it stands, with the options of `spinefast.solve`. The model is left unchanged.

        A spine in the result is one that CBC accepted, so it keeps every constraint that was added.

        Args:
            time_limit, gap, seed, workers, callback: As for `spinefast.solve`.

        Raises:
            InputError: An option cannot be used, the objective was changed, or a variable was removed.
        """
        options = solve_options(
            objective=self._built.objective,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            workers=workers,
            callback=callback,
        )
        with started(self._problem, options) as (data, deadline):
            outcome = self._solve(data, options, deadline)
            return conclude(self._problem, options, deadline.clock, self._method, outcome)

    def __repr__(self) -> str:
        name, objective = self._problem.network.name, self._built.objective
        return f"<MipModel of {name!r}: {self._method.formulation}, {objective}>"

    def _solve(self, data: ProblemData, options: SolveOptions, deadline: Deadline) -> Outcome:
        try:
            current = self._current(deadline.expired)
        except OutOfTimeError:
            return Outcome()
        original, program = self._built.program, current.program
        count = len(original.cost)
        if program.cost[:count] != original.cost or any(program.cost[count:]):
            raise InputError(
                "the model's objective was changed, and a result's figures are those of mean or worst; "
                "write the model to a file, or call its own optimize()"
            )
        outcome = optimize(current, options, deadline, first_spine(data, options, deadline), vouched=False)
        if program.same_as(original):
            return outcome
        return dataclasses.replace(outcome, warnings=(*outcome.warnings, _CHANGED))

    def _current(self, expired: Callable[[], bool] = lambda: False) -> Formulation:
        """Return the formulation with the user's changes."""
        current = self._built.copy(expired)
        if self._model is not None:
            from spinefast.solvers.mip.editing import from_model

            names = current.program.column_names
            current.program = from_model(self._model, current.check_clock)
            if current.program.column_names[: len(names)] != names:
                raise InputError("a variable of the model was removed; fix it by its bounds instead")
            if current.program.rows_with(current.followers) != self._built.program.rows_with(
                current.followers
            ):
                current.followers = []
        return current
