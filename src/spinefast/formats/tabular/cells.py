"""The value of one cell: a name, or a number as people write it."""

import datetime
import math
import re
import unicodedata
from numbers import Number
from typing import Any, NamedTuple

_NOTHING = {"", "-", "–", "—", "n/a", "#n/a", "na", "none", "null"}
_NUMBER = re.compile(r"([+-]?)([\d.,]+(?:[ '’]\d{3}[\d.,]*)*)(e[+-]?\d+)?\s*(%|[a-zμ][a-z/]*)?\.?")
_PLAIN_DECIMAL = re.compile(r"\d+\.(?:\d\d?|\d{4,})")  # three decimals may be thousands
_STYLES = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d+)?"),
}
_PART = r"(\d+(?:[.,]\d+)?)\s*"
_ANGLE = re.compile(
    rf"([nsew+-]?)\s*{_PART}(?:[°o]\s*(?:{_PART}['′’]\s*(?:{_PART}(?:\"|′′|''|”)\s*)?)?)?([nsew]?)"
)
_CLOCK = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?(?: ?(?:h|hrs?|hours))?"
)
_SPELLED_TIME = re.compile(
    rf"p?(?:{_PART}d(?:ays?)?[ ,]*)?t?(?:{_PART}h(?:rs?|ours?)?[ ,]*)?"
    rf"(?:{_PART}m(?:ins?|inutes?)?[ ,]*)?(?:{_PART}s)?"
)
_SERIAL_ZERO = datetime.datetime(1899, 12, 31)  # a spreadsheet's day 0


class Percent(float):
    """A fraction in a cell that a spreadsheet shows as a percentage."""


class UnknownFormat(float):
    """A fraction that may be shown as a percentage: in an .xls workbook, or as text in such a cell."""


class ShownWithUnit(float):
    """A number in a cell whose format puts a unit after it, as `0 "mi"` does."""

    unit: str


class Reading(NamedTuple):
    """A number's value if the decimal mark is a point, and if it is a comma; None where it cannot be."""

    point: float | None
    comma: float | None
    unit: str | None = None


def name_of(cell: object) -> str:
    """Return a cell as a name: text stays as typed, but for spaces around it and how accents are stored."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = "" if cell is None else str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.encode(errors="replace").decode()).strip("\ufeff\u200b")
    return text.strip().strip("\x00")


def is_blank(cell: object) -> bool:
    """Return whether a cell is empty."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_nothing(cell: object) -> bool:
    """Return whether a cell is empty, or says so with a dash or "n/a"."""
    return cell is None or (isinstance(cell, str) and cell.strip().casefold() in _NOTHING)


def read_number(cell: Any) -> Reading | None:
    """Return the ways to read a cell as a finite number, or None if there is none."""
    if not isinstance(cell, str):
        try:
            value = float(cell) if isinstance(cell, Number) and not isinstance(cell, bool) else math.nan  # type: ignore[arg-type]
        except (OverflowError, TypeError, ValueError):
            return None
        unit = cell.unit if isinstance(cell, ShownWithUnit) else None
        return Reading(value, value, unit) if math.isfinite(value) else None
    if len(cell) < 16 and cell.isdecimal():
        return Reading(float(cell), float(cell))
    if len(cell) < 30 and _PLAIN_DECIMAL.fullmatch(cell):
        return Reading(float(cell), None)
    match = _NUMBER.fullmatch(_plain(cell)) if len(cell) < 400 else None
    if not match or not match[2].strip(".,"):
        return None
    sign, digits, exponent, unit = match.groups()
    values: list[float | None] = []
    for mark, style in _STYLES.items():
        if style.fullmatch(digits) and not (exponent and (set(digits) & set(".,")) - {mark}):
            value = float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + (exponent or ""))
            values.append(value if math.isfinite(value) else None)
        else:
            values.append(None)
    return None if values == [None, None] else Reading(values[0], values[1], unit)


def unit_of(cell: object) -> str | None:
    """Return the unit that a cell names after its number."""
    reading = read_number(cell)
    return reading.unit if reading else None


def read_hours(cell: object) -> float | None:
    """Return the hours of a duration: a spreadsheet's own, or a text such as "12:00", "4h 30m" or "PT12H"."""
    if isinstance(cell, datetime.time):
        cell = cell.replace(tzinfo=None).isoformat()
    elif isinstance(cell, datetime.date):  # 24 hours or more, in a cell that is formatted as a time of day
        moment = cell if isinstance(cell, datetime.datetime) else datetime.datetime(*cell.timetuple()[:3])
        cell = moment.replace(tzinfo=None) - _SERIAL_ZERO if (cell.year, cell.month) == (1900, 1) else None
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    text = _plain(cell) if isinstance(cell, str) and len(cell) < 60 else ""
    match = _CLOCK.fullmatch(text) or _SPELLED_TIME.fullmatch(text)
    if not match or not (match[1] or match[2] or text.startswith("pt")) or not any(match.groups()):
        return None  # "6m" alone may be months
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    return 24 * days + hours + minutes / 60 + seconds / 3600


def read_angle(cell: object, hemispheres: str) -> float | None:
    """Return degrees from 3.7, "-3,7", "3.7 W" or "3°42'W", where `hemispheres` is "ns" or "ew"."""
    match = _ANGLE.fullmatch(_plain(cell)) if isinstance(cell, str) and len(cell) < 60 else None
    if not match:
        reading = read_number(cell)
        return reading.point if reading and not reading.unit else None
    side = match[1] + match[5]
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:4])
    if side not in ("", "+", "-", *hemispheres) or max(minutes, seconds) >= 60:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "s", "w") else 1)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip().lower()
