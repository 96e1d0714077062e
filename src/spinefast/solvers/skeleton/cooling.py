"""The loop of simulated annealing (Kirkpatrick et al., 1983)."""

from abc import ABC, abstractmethod

from spinefast.runtime.scheduler import Coroutine


class Run(ABC):
    """One run, from hot to cold. Moves are judged quickly, so a record needs a check before it counts."""

    @abstractmethod
    def has_moves(self) -> bool:
        """Say whether any are left."""

    @abstractmethod
    def move(self) -> int:
        """Try moves for at most a slice, and return the work."""

    def pause(self) -> float:
        """Return the work that moves get between two checks, so that dear checks do not take all the time."""
        return 0.0

    @abstractmethod
    def check(self) -> Coroutine[None]:
        """Hand in the record if it holds, or learn why it does not. That may call for more moves."""

    def cool(self) -> Coroutine[None]:
        """Move and check in turns. The last move is always followed by a check."""
        while True:
            spent = 0
            while not spent or (self.has_moves() and spent < self.pause()):
                work = self.move()
                spent += max(1, work)
                yield work
            yield from self.check()
            if not self.has_moves():
                return


def factor_per_move(ends: tuple[float, float], moves: int) -> float:
    """Return the factor that takes a temperature or a price from its first value to its last."""
    return float((ends[1] / ends[0]) ** (1 / max(moves, 1)))
