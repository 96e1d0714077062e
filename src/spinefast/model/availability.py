"""Availability, loss and length, each in terms of the others."""

import math
from collections.abc import Sequence
from decimal import Decimal

from spinefast.errors import InputError, number

REFERENCE_AVAILABILITY = 0.99987  # the paper's model: this availability...
REFERENCE_KM = 250 * 1.6093  # ...for each 250 miles of link

TIE = 1e-12  # two losses this close, relatively, are equal
_FINE = 1e-10  # of a smaller unavailability, a float next to 1 holds under six digits
MINUTES_PER_YEAR = 365.25 * 24 * 60


def loss_per_km(availability: float = REFERENCE_AVAILABILITY, km: float = REFERENCE_KM) -> float:
    """Return the loss of one km, where a link of `km` has that availability."""
    return -math.log(availability) / km


LOSS_PER_KM = loss_per_km()


def loss_of(availability: float, unavailability: float | None = None) -> float:
    """Return `-ln(availability)`. Next to 1, it comes from the unavailability, or from the digits as typed.

    Elsewhere it comes from the availability, since fingerprints depend on the last digits of that result.
    """
    if availability <= 1 - _FINE:
        return -math.log(availability) if availability else math.inf
    if unavailability is None:
        unavailability = float(1 - Decimal(repr(float(availability))))
    return abs(math.log1p(-unavailability))


def series_loss(losses: Sequence[float]) -> float:
    """Return the loss of what is down when any of these parts is, rounded as `loss_of` rounds."""
    return loss_of(math.prod(math.exp(-loss) for loss in losses), -math.expm1(-sum(losses)))


def stated_loss(loss: float) -> tuple[str, float]:
    """Return a loss as an "availability" or, where that would lose its digits, as an "unavailability"."""
    return ("unavailability", -math.expm1(-loss)) if 0 < loss < _FINE else ("availability", math.exp(-loss))


def parse_availability(what: str, value: object) -> float:
    """Return an availability that is given as a number, or as a text such as "0.99999" or "99.999%"."""
    if isinstance(value, str):
        text = value.strip()
        try:
            value = float(Decimal(text.removesuffix("%")).scaleb(-2 if text.endswith("%") else 0))
        except (ArithmeticError, ValueError):
            raise InputError(f"{what} must be a number such as 0.9999 or 99.99%, not {value!r}") from None
        if text.endswith("%") and not 0 <= value <= 1:
            raise InputError(f"{what} must be from 0% to 100%, not {text}")
    try:
        return number(what, value, most=1.0)
    except InputError as error:
        percentage = isinstance(value, int | float) and 1 < value <= 100
        raise InputError(f"{error}; for a percentage, write {value}%" if percentage else str(error)) from None


def nines(availability: float) -> float:
    """Return 3 for 0.999, 4 for 0.9999, and so on; infinity for 1."""
    return math.inf if availability >= 1 else -math.log10(1 - availability)


def downtime_minutes(availability: float) -> float:
    """Return the expected minutes of downtime in a year."""
    return (1 - availability) * MINUTES_PER_YEAR
