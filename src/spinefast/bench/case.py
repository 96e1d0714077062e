"""What a benchmark case is: two sides, a check on their answers, and a target for their ratio."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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


@dataclass(frozen=True, kw_only=True)
class Case:
    """We must be `target` times as fast as the peer or, with `at_most`, take at most that multiple."""

    name: str
    title: str
    peer: str
    target: float
    prepare: Callable[[], Contest]
    at_most: bool = False
    needs: str | None = None  # a module that spinefast does not depend on
    full_only: bool = False
    note: str = ""

    @property
    def missing(self) -> str | None:
        """The peer's module, if it is not installed."""
        return self.needs if self.needs and importlib.util.find_spec(self.needs) is None else None


def require(condition: object, fault: str) -> None:
    """Raise `WrongAnswerError` unless the condition holds."""
    if not condition:
        raise WrongAnswerError(fault)
