"""What a method is, and what it hands back to `solve`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from spinefast.errors import InputError
from spinefast.kernels.core.graph import Flags
from spinefast.model.data import ProblemData
from spinefast.model.problem import Problem
from spinefast.model.result import Enumeration
from spinefast.model.routing.chosen_backups import ChosenBackups
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions


@dataclass(slots=True)
class Counts:
    """The work of one run, over all its threads."""

    moves: int = 0  # exchanges tried by annealing
    checks: int = 0  # of whole trees, which feed the pool of cuts
    nodes: int = 0  # subproblems of the branch and bound
    depth_first_nodes: int = 0  # those of them that were stacked, as memory was short
    iterations: int = 0  # of the splitting method
    probes: int = 0  # questions that the branch and bound put to clause learning
    conflicts: int = 0  # of clause learning
    centre_splits: int = 0  # stretches for the centre that clause learning cut in two
    trees: int = 0  # evaluated by the paper's heuristic
    rounds: int = 0  # calls to CBC


class Blame(NamedTuple):
    """A proof that no spine fits, by the numbers of links and nodes."""

    links: Sequence[int]  # whose capacities cannot all be kept
    side: Sequence[int] = ()  # if they are a cut
    volume: float = 0.0  # across that cut, in the unit of the weights
    late: Sequence[tuple[int, int]] = ()  # demands that have no paths in time


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A method's findings. `solve` verifies the tree, and works out the status and every figure."""

    tree: Flags | None = None  # a flag per link
    backups: ChosenBackups | None = None  # for that tree, if they were chosen so that a load fits
    bound_km: float | None = None  # proven, in the terms of `ProblemData.loss`; infinite if no spine exists
    counts: Counts = field(default_factory=Counts)
    fewest_unprotected: int = 0  # proven, for a best-effort run
    obstructions: tuple[list[int], ...] = ()  # proven, as the numbers of their nodes
    nearest: Flags | None = None  # with no tree: the one that came nearest to the rules
    blame: Blame | None = None
    ties_proven: bool | None = None
    enumeration: Enumeration | None = None
    warnings: tuple[str, ...] = ()
    options: tuple[tuple[str, object], ...] = ()  # the values taken for options that were left open


class Method(ABC):
    """The base of the methods, each a frozen dataclass of its own options."""

    _name: ClassVar[str]
    _fits: ClassVar[bool] = False  # whether it keeps what must fit, and a share off the spine

    @abstractmethod
    def _solve(self, data: ProblemData, options: SolveOptions, deadline: Deadline) -> Outcome:
        """Work until done or until `deadline.expired()`."""


def refuse_fit(problem: Problem, who: str, remedy: str = "use --method exact or search") -> None:
    """Refuse the rules that only the exact method and the search keep."""
    asked = [f"--fit {word}" for word in problem.fit] + ["--off-spine"] * (problem.off_spine is not None)
    if asked:
        raise InputError(f"{who} cannot keep {' or '.join(asked)}; {remedy}")
