"""The one call that a command makes to the library, which `study` takes from it without making it."""

import contextvars
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from spinefast.cli.progress import progress
from spinefast.studies.study.question import Question

if TYPE_CHECKING:
    from spinefast.model.problem import Problem
    from spinefast.report.request import Request

Answer = TypeVar("Answer")

_posing = contextvars.ContextVar("posing", default=False)


class _Posed(BaseException):
    """Carries the question out of its command."""


def ask(run: Callable[..., Answer], problem: "Problem", request: "Request", /, **keywords: Any) -> Answer:
    """Call the library, with a line of progress. A command must write and print nothing before this."""
    if _posing.get():
        raise _Posed(Question(run, problem, keywords, request.upgrade))
    with progress() as callback:
        return run(problem, **keywords, callback=callback)


def posed_by(command: Callable[[], object]) -> Question:
    """Run a command up to its `ask`, and return what it would have asked."""
    token = _posing.set(True)
    try:
        command()
    except _Posed as posed:
        question: Question = posed.args[0]
        return question
    finally:
        _posing.reset(token)
    raise AssertionError("a command that can be studied calls `ask`")
