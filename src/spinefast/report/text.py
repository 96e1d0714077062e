"""Names and numbers as people read them, in a terminal, a figure or a page."""

import math
import re
from typing import TYPE_CHECKING

from spinefast.model.availability import downtime_minutes, nines

if TYPE_CHECKING:
    from spinefast.model.plans.plan import Level

# Control characters, line separators, the marks that reorder text, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey or a figure cannot hold, as in `\\x1b`."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def count(number: int, thing: str) -> str:
    """Return "1 link" or "1,200 links"."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Return a share as a percentage with three significant digits, down to a millionth."""
    if 0 < share < 1e-6:
        return "<0.0001%"
    return f"{100 * share:.3g}%" if share < 9.995 else f"{share:,.0%}"


def km(length: float) -> str:
    """Return a length with at most two decimals, or three significant digits if it is tiny."""
    return f"{length:.3g}" if length < 1 else f"{length:,.2f}".rstrip("0").rstrip(".")


def utilisation(share: float) -> str:
    """Return a load as a percentage of a capacity. An overload never reads as 100%."""
    words = "<1%" if 0 < share < 0.01 else f"{share:,.0%}"
    return ">100%" if words == "100%" and share > 1 + 1e-9 else words


def ms(time: float) -> str:
    """Return milliseconds with at most three decimals."""
    return f"{time:,.3f}".rstrip("0").rstrip(".") if time >= 0.001 else f"{time:.2g}"


def signed(amount: float) -> str:
    """Return a difference with its sign, three digits and no exponent."""
    size = _three_digits(abs(amount))
    return size if size == "0" else f"{'+' if amount > 0 else '-'}{size}"


def availability(value: float | None) -> str:
    """Return an availability with ten decimals, as the paper prints it."""
    return "-" if value is None else f"{value:.10f}"


def downtime(value: float) -> str:
    """Return the minutes of downtime in a year at an availability."""
    return minutes(downtime_minutes(value))


def minutes(amount: float) -> str:
    """Return minutes with one decimal, or with three significant digits below ten."""
    return f"{amount:,.1f}" if amount >= 10 else f"{amount:.3g}"


def minutes_between(*ends: float, joint: str = "–") -> str:
    """Return minutes with three digits and no exponent; of a range, both ends unless they read the same."""
    return joint.join(dict.fromkeys(map(_three_digits, sorted(ends))))


def rounded_down(value: float) -> float:
    """Return an availability that was reached, cut to the ten decimals shown, so that it can be asked for."""
    return math.floor(value * 1e10) / 1e10


def availability_in_full(value: float) -> str:
    """Return an availability, with its nines and its downtime."""
    if math.isinf(nines(value)):
        return f"{availability(value)}  (never down)"
    return f"{availability(value)}  ({abs(nines(value)):.2f} nines, {downtime(value)} min down a year)"


def availability_between(low: float, high: float) -> str:
    """Return a range of availabilities for a table, or one figure where its ends are the same."""
    return availability(high) if low == high else f"{availability(low)} to {availability(high)}"


def availability_range(low: float, high: float) -> str:
    """Return a range of availabilities with its nines and its downtime, the worse end first."""
    if low == high:
        return availability_in_full(high)
    return (
        f"{availability_between(low, high)}  ({abs(nines(low)):.2f} to {abs(nines(high)):.2f} nines, "
        f"{downtime(low)} to {downtime(high)} min down a year)"
    )


def target(value: float) -> str:
    """Return an SLA as a percentage, with the digits that it has."""
    return f"{100 * value:.13g}%"


def money(amount: float) -> str:
    """Return a cost: in whole units from 1,000 up, and otherwise with two decimals at most."""
    return f"{amount:,.0f}" if amount >= 1000 else km(amount)


def level_name(level: "Level") -> str:
    """Return "4x", or "buried (4x)" for a level with a name."""
    factor = f"{level.factor:.4g}x"
    return f"{level.name} ({factor})" if level.name else factor


def _three_digits(value: float) -> str:
    if value < 1e-4:
        return "0" if value < 1e-9 else "<0.0001"
    decimals = min(6, max(0, 2 - math.floor(math.log10(value))))
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{value:,.0f}"
