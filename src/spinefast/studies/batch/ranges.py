"""The values of one axis of a sweep or a study, from numbers, lists and `start:stop:step` ranges."""

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from spinefast.errors import InputError

MAX_POINTS = 10_000_000  # a sweep's rows are all kept in memory
_LARGEST_EXPONENT = 300
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBERS = re.compile(rf"{_NUMBER}(?::{_NUMBER}:{_NUMBER})?")
_PERCENTAGES = re.compile(rf"{_NUMBER}%?:{_NUMBER}%?:{_NUMBER}%?")

Axis = str | float | Iterable[str | float]


def items(what: str, axis: object) -> list[object]:
    """Split an axis into its items: a list's members, each text cut at its commas."""
    try:
        members = [axis] if isinstance(axis, str) else list(axis)  # type: ignore[call-overload]
    except TypeError:
        members = [axis]
    found: list[object] = []
    for member in members:
        found += [part.strip() for part in member.split(",")] if isinstance(member, str) else [member]
    if not found:
        raise InputError(f"{what} is an empty list; give at least one value")
    return found


def values(what: str, axis: object) -> list[object]:
    """Return an axis's values, for the caller to validate. Whole numbers in text become ints.

    A range includes its stop. It is computed in fractions, so each value is the float that typing it gives.
    """
    found: list[object] = []
    for item in items(what, axis):
        if isinstance(item, str):
            exact = _expand(what, item)
            found += [int(value) if value.denominator == 1 else float(value) for value in exact]
        else:
            found.append(item)
    return found


def listed(what: str, text: str, verbatim: bool = False) -> list[object]:
    """Return the values in a text that may have words beside numbers and ranges.

    Semicolons part values that have commas of their own. A range of percentages gives texts such as "2.5%".
    With `verbatim`, a number that would be written otherwise, such as the id "007", stays text.
    """
    found: list[object] = []
    for item in map(str.strip, text.removesuffix(";").split(";" if ";" in text else ",")):
        if not item:
            raise InputError(f'{what}: "{text}" has an empty value; take out the comma')
        if _NUMBERS.fullmatch(item):
            numbers = values(what, item)
            found += [item] if verbatim and ":" not in item and str(numbers[0]) != item else numbers
        elif _PERCENTAGES.fullmatch(item):
            found += [f"{value}%" for value in values(what, item.replace("%", ""))]
        else:
            found.append(item)
    return found


def steps_up_to(stop: float, count: int) -> list[float]:
    """Return 0 and `count` equal steps up to `stop`, each rounded to a number that is short to type."""
    return sorted({float(f"{stop * index / count:.10g}") for index in range(count + 1)})


def _expand(what: str, text: str) -> Iterable[Fraction]:
    numbers = [_fraction(what, part, text) for part in text.split(":")]
    if len(numbers) == 1:
        return numbers
    if len(numbers) != 3:
        raise InputError(f'{what}: the range "{text}" must be start:stop:step, as in 0:200:2')
    start, stop, step = numbers
    if step <= 0 or stop < start:
        raise InputError(f'{what}: the range "{text}" must rise; give a positive step and start ≤ stop')
    count = (stop - start) // step + 1
    if count > MAX_POINTS:
        raise InputError(f'{what}: the range "{text}" has over {MAX_POINTS:,} values; take a larger step')
    return (start + index * step for index in range(count))


def _fraction(what: str, part: str, text: str) -> Fraction:
    try:
        value = Decimal(part)
    except InvalidOperation:
        value = Decimal("NaN")
    if not value.is_finite() or abs(value.adjusted()) > _LARGEST_EXPONENT:
        where = "" if part == text else f' in "{text}"'
        raise InputError(
            f'{what}: "{part}"{where} is not a usable number; give numbers or start:stop:step ranges, '
            "with commas between them"
        )
    return Fraction(value)
