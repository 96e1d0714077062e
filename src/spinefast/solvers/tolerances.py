"""The solvers' tolerances, each with its reason. All are relative."""

import math

from spinefast.errors import SpinefastError
from spinefast.model.availability import TIE as TIE  # two losses this close are equal

DEFAULT_GAP = 1e-7  # a gap up to this asks for the optimum itself, among which ties are settled
FINEST_GAP = 2.2 * TIE  # a proof stops a tie under the best tree, and the tree returned may be a tie over it
GAP_MARGIN = 0.999  # pruning uses a little less than the gap asked for, so that rounding cannot exceed it
PATH_ROUNDING = 2e-13  # the most by which a sum along a path differs from that sum in another order
LAST_PLACE = 1e-15  # the error of one or two operations
SCREENING = 1e-6  # the slack of a quick test that is followed by an exact one
FINEST_GRANULARITY = 1e-11  # a step this small beside a value is lost in the value's rounding
BOUND_ROUNDING = 3e-9  # the most by which a sound bound exceeds a value, as no proof is finer than 1e-9

CBC_RESOLUTION = 1e-9  # CBC is not asked to tell apart two objectives this close
CBC_ROW_TOLERANCE = 1e-6  # by how much CBC may miss a row that it reports as met
CBC_SHORT_LINK = 1e-5  # a link of under this share of all lengths falls within that tolerance


def checked_bound(bound: float, value: float, slack: float = 0.0) -> float:
    """Return a bound on a verified value. One above that value is a fault in a solver.

    `slack` is the absolute error of the value, where it has one.
    """
    if not bound <= value * (1 + BOUND_ROUNDING) + slack:
        raise SpinefastError(
            f"a bound of {bound:.12g} exceeds a verified solution of {value:.12g}; "
            "this is a bug in spinefast, so please report it with the network"
        )
    return min(bound, value)


def gap_closed(bound: float, best: float, gap: float) -> bool:
    """Say whether the bound proves `best`. No gap is asked to be less than FINEST_GAP."""
    return bound >= best * (1 - max(gap, FINEST_GAP))


def tied_with(km: float) -> float:
    """Return the longest path that ties with this one."""
    return km * (1 + TIE)


def clearly_below(km: float) -> float:
    """Return a limit that keeps out this path, and every one that ties with it."""
    return km * (1 - 2 * TIE)


def rounded_down(km: float) -> float:
    """Return a sum of shortest paths as a safe bound, which is still well within a tie of the sum."""
    return km * (1 - TIE / 4)


def cutoff_below(best_km: float, granularity: float, gap: float) -> float:
    """Return the value above which a tree is not worth finding, given the best one and the gap asked for.

    Every tree's value is a multiple of the `granularity`, unless that is 0.
    """
    if best_km in (0, math.inf):
        return best_km or -1.0
    return min(best_km * (1 - max(GAP_MARGIN * gap, TIE * 0.9)), best_km * (1 + TIE / 10) - granularity)


def raised(bound: float, cutoff: float, granularity: float) -> float:
    """Round a bound up to a value that a tree can have. None is left at the cutoff itself, if that is it."""
    if not 0 < bound * FINEST_GRANULARITY < granularity:
        return bound
    if bound == cutoff:
        return max(bound, (math.floor(bound * (1 - TIE / 100) / granularity) + 1) * granularity)
    return max(bound, math.ceil(bound * (1 - TIE) / granularity) * granularity)
