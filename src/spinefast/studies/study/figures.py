"""An answer as one flat row."""

import dataclasses
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from spinefast.errors import InputError
from spinefast.model.plans.plan import Plan
from spinefast.model.result import Result, checked_result
from spinefast.model.spine import Spine
from spinefast.model.study import Cell, StudyRow
from spinefast.studies.study.question import Question

# The parts of a document that repeat the input, or that depend on how the work went.
_LEFT_OUT = {"problem", "options", "counts", "unused", "spine", "bridges", "loads", "format_version"}
_LEFT_OUT |= {"exempt_nodes", "exempt_groups", "unprotected_demands"}


def figures_of(answer: object, question: Question) -> StudyRow:
    """Return the scalars of an answer. Those of an inner object get names such as "cover.full"."""
    document = _document(answer, question)
    if document is None:
        if not isinstance(answer, numbers.Real | str):
            raise InputError(
                f"the function that a study runs must return a result, a plan, a spine, a number or a "
                f"dictionary, not {answer!r:.60}"
            )
        document = {"value": answer}
    return dict(_flat(document, question, ""))


def _document(answer: Any, question: Question) -> Mapping[Any, Any] | None:
    if isinstance(answer, Spine):
        answer = checked_result(answer)
    if isinstance(answer, Result | Plan):
        document = answer.to_dict(**({} if question.upgrade is None else {"upgrade": question.upgrade}))  # type: ignore[arg-type]
        told = set(map(str, question.problem.network.warnings))  # when the network was read
        document["warnings"] = "; ".join(each for each in document["warnings"] if each not in told) or None
        return {key: value for key, value in document.items() if key not in _LEFT_OUT}
    if isinstance(answer, Mapping):
        return answer
    if hasattr(answer, "_asdict"):
        return dict(answer._asdict())
    if dataclasses.is_dataclass(answer):
        names = (item.name for item in dataclasses.fields(answer))
        return {name: getattr(answer, name) for name in names if name not in _LEFT_OUT}
    return None


def _flat(document: Mapping[Any, Any], question: Question, prefix: str) -> Iterator[tuple[str, Cell]]:
    for key, value in document.items():
        name = f"{prefix}{key}"
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, numbers.Real) and not isinstance(value, int):
            yield name, float(value) if math.isfinite(value) else None
        elif value is None or isinstance(value, int):
            yield name, value
        elif isinstance(value, str):
            yield name, str(value)
        elif (inner := _document(value, question)) is not None:
            yield from _flat(inner, question, f"{name}.")
        elif hasattr(value, "__len__"):
            yield f"{name}.count", len(value)
