"""One run of a study, before it is made."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # the command line imports this module before it needs Numba
    from spinefast.model.problem import Problem


class Question(NamedTuple):
    """The call `run(problem, **keywords)`. `upgrade` adds the figures of that what-if to a result."""

    run: Callable[..., Any]
    problem: "Problem"
    keywords: Mapping[str, Any]
    upgrade: float | None = None
