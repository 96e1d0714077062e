"""The best solution so far and the bound, shared among threads."""

import threading
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from spinefast.solvers.tolerances import checked_bound

Solution = TypeVar("Solution")


class Keeper(ABC, Generic[Solution]):
    """Searches offer it solutions, and proofs raise its bound. Neither ever gets worse."""

    def __init__(self) -> None:
        self.best: Solution | None = None
        self._bound, self._lock = 0.0, threading.RLock()

    @property
    def bound(self) -> float:
        """No solution is better. A bound that a solution has beaten is an error."""
        return checked_bound(self._bound, self._value())

    def offer(self, solution: Solution | None) -> None:
        """Keep a solution if it is the best so far."""
        with self._lock:
            if solution is not None and (kept := self._kept(solution)) is not None:
                self.best = kept

    def raise_bound(self, bound: float) -> None:
        """Take in that no solution is better than this. Infinity says that there is none."""
        with self._lock:
            self._bound = max(self._bound, bound)

    @abstractmethod
    def _value(self) -> float:
        """Return the value of the best solution that keeps every rule; infinity while there is none."""

    @abstractmethod
    def _kept(self, solution: Solution) -> Solution | None:
        """Return what to keep in place of the best; None if this solution does not beat it."""
