"""What a benchmark case is: two sides, a check on their answers, and a target for their ratio."""

import functools
import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from spinefast.errors import SpinefastError


class WrongAnswerError(SpinefastError):
    """A side did not do the job that it is timed for."""


@dataclass(frozen=True)
class Side:
    """A call to time, with its input already built. One that does only a sample is multiplied by `scale`."""

    call: Callable[[], Any]
    rounds: int = 7
    scale: float = 1.0
    warm_up: bool = True  # if not, the call that gives the answer is also the first one timed


@dataclass(frozen=True)
class Contest:
    """Both sides, and `check`, which takes their answers and raises `WrongAnswerError`."""

    ours: Side
    peer: Side
    check: Callable[[Any, Any], None]
    finished: Callable[[Any], bool] = lambda _: True  # whether our answer came before a limit cut it off


class Draw(NamedTuple):
    """An instance: a network of the catalog, and a seed for its traffic or its search."""

    network: str
    seed: int

    def __str__(self) -> str:
        return f"{self.network}, seed {self.seed}"


@dataclass(frozen=True, kw_only=True)
class Case:
    """We must be `target` times as fast as the peer or, with `at_most`, take at most that multiple.

    With `instances`, `prepare` is given each in turn, and the worst must meet the target. With `of_gap`,
    the peer only sets our time limit, and the target is the largest gap that our result may have.
    """

    name: str
    title: str
    peer: str
    target: float
    prepare: Callable[..., Contest]
    instances: tuple[object, ...] = ()  # networks, seeds or draws, each named by its `str`
    at_most: bool = False
    of_gap: bool = False
    reads: Path | None = None  # a file that is installed with spinefast
    needs: str | None = None  # a module that spinefast does not depend on
    full_only: bool = False
    note: str = ""

    @property
    def missing(self) -> str | None:
        """The peer's module, if it is not installed."""
        return self.needs if self.needs and importlib.util.find_spec(self.needs) is None else None

    @property
    def missing_file(self) -> str | None:
        """The file that it reads, if that is not there."""
        return str(self.reads) if self.reads and not self.reads.is_file() else None

    def preparations(self) -> dict[str | None, Callable[[], Contest]]:
        """Return what makes each instance's contest, by its name, which is None if there are no instances."""
        if not self.instances:
            return {None: self.prepare}
        return {str(instance): functools.partial(self.prepare, instance) for instance in self.instances}


def require(condition: object, fault: str) -> None:
    """Raise `WrongAnswerError` unless the condition holds."""
    if not condition:
        raise WrongAnswerError(fault)
