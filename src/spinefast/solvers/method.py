"""What a method is, and what it hands back to `solve`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from spinefast.kernels.graph import Flags
from spinefast.model.result import Enumeration
from spinefast.solvers.run import Run


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A method's findings. `solve` verifies the tree, and works out the status and every figure."""

    tree: Flags | None = None  # a flag per link
    bound_km: float | None = None  # proven, in the terms of `Run.loss`; infinite if no spine exists
    fewest_unprotected: int = 0  # proven, for a best-effort run
    ties_proven: bool | None = None
    enumeration: Enumeration | None = None
    warnings: tuple[str, ...] = ()
    options: tuple[tuple[str, object], ...] = ()  # the values taken for options that were left open


class Method(ABC):
    """The base of the methods, each a frozen dataclass of its own options."""

    _name: ClassVar[str]

    @abstractmethod
    def _solve(self, run: Run) -> Outcome:
        """Work until done or until `run.expired()`."""
