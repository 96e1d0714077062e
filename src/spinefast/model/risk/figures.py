"""The arrays of a risk, and the yearly penalties that follow from them."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats, Ints

Z_95 = 1.959964  # standard deviations in the half-width of an interval of 95%
FEWEST_YEARS = 100  # from which a percentile or a spread is taken


class Estimate(NamedTuple):
    """Chances, each with the half-width of an interval around it."""

    value: Floats
    error: Floats


class Range(NamedTuple):
    """The ends of a range of unavailabilities, for each pair."""

    least: Floats
    most: Floats


class Misses(NamedTuple):
    """What comes of the SLAs. A service that has none has NaN."""

    periods: Ints  # per service: in a year
    chance: Estimate  # per service: that one period is missed
    simulated: "np.ndarray"  # per service: whether that comes from the simulation, or else from the formula
    classes: tuple[str | None, ...]  # of the services with an SLA, in the order of their first ones
    any_miss: Estimate  # in a year: per class, and then for all
    penalties: Floats  # of each simulated year
    class_penalties: Floats  # [class]: the 95th percentile of a year's
    events: int
    settled: bool  # whether the simulation ended before the time did


class RiskFigures(NamedTuple):
    """The arrays of a risk, with an entry for each service."""

    unavailability: Floats
    outages_per_year: Floats
    restored: Range | None
    misses: Misses | None  # None where no service has an SLA
    restored_in_time: bool = True  # if not, more time would have narrowed the range


def percentile_95(penalties: Floats) -> float:
    """Return the penalties that 95% of the years do not exceed, or NaN if the years are too few to say."""
    return (
        float(np.quantile(penalties, 0.95, method="higher")) if len(penalties) >= FEWEST_YEARS else math.nan
    )


def error_of_total(total: float, summed_errors: float, penalties: Floats) -> float:
    """Return the half-width for the sum of all expected penalties.

    The services' own errors add up to a bound. The simulated years give a narrower one, if enough of them
    had a penalty.
    """
    if np.count_nonzero(penalties > penalties.min()) < FEWEST_YEARS:
        return summed_errors
    simulated = Z_95 * penalties.std(ddof=1) / math.sqrt(len(penalties))
    return min(summed_errors, float(simulated + abs(total - penalties.mean())))
