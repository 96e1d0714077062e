"""A sweep's points, and the row that each of them gets."""

from collections.abc import Iterable
from typing import NamedTuple

from spinefast.model.result import OBJECTIVES, Result
from spinefast.model.shown import Shown

FAILED = "failed"
STATUSES = ("feasible", "unknown", FAILED)


class Point(NamedTuple):
    """One run of the heuristic. A parameter that the metric does not use is None."""

    network: str
    metric: str
    delta_km: float | None
    alpha: float | None
    trees: int
    max_paths: int | None


class Row(NamedTuple):
    """What `solve` gives at one point, for both objectives.

    `status` is "feasible", "unknown" (no tree was admissible) or "failed", with a `reason`. `enumerated` is
    less than `trees` where the network has no more. `rules` is empty for the default problem, and
    otherwise stands for its demands, protection, floor and pins.
    """

    network: str
    metric: str
    delta_km: float | None
    alpha: float | None
    trees: int
    discarded: int | None
    mean_availability: float | None
    min_availability: float | None
    status: str
    seconds: float
    enumerated: int | None
    max_paths: int | None
    reason: str
    rules: str
    fingerprint: str


def point_of(row: Row) -> Point:
    """Return the point that a row is about."""
    return Point(row.network, row.metric, row.delta_km, row.alpha, row.trees, row.max_paths)


def rank(row: Row) -> tuple[str, str, int, float, float, int]:
    """Return the key that rows are sorted by."""
    return row.network, row.metric, row.max_paths or 0, row.delta_km or 0.0, row.alpha or 0.0, row.trees


def availability_for(objective: str, figures: Row | Result) -> float | None:
    """Return the availability that an objective is about."""
    return figures.mean_availability if objective == "mean" else figures.min_availability


class Best(NamedTuple):
    """A network's best point for one objective, beside the result of the exact method.

    `row` is None where no tree was admissible. `exact` is None for a sweep that was read from a file.
    """

    network: str
    objective: str
    row: Row | None
    exact: Result | None

    @property
    def availability(self) -> float | None:
        """The point's mean or minimum availability."""
        return None if self.row is None else availability_for(self.objective, self.row)

    @property
    def optimum(self) -> float | None:
        """The same figure of the exact method's spine."""
        return None if self.exact is None else availability_for(self.objective, self.exact)

    @property
    def proven(self) -> bool:
        """Whether `optimum` is proven, and not only the best found in the time limit."""
        return self.exact is not None and self.exact.status == "optimal"

    @property
    def distance(self) -> float | None:
        """The point's downtime over the optimum's, less 1."""
        if self.availability is None or self.optimum is None:
            return None
        if self.optimum == 1:
            return 0.0 if self.availability == 1 else None
        return (self.optimum - self.availability) / (1 - self.optimum)


class SweepRows(Shown):
    """The part of a `Sweep` that runs no solver: its rows, and the optima that have been found."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = tuple(sorted(rows, key=rank))
        self._exact: dict[tuple[str, str], Result] = {}

    def summary(self) -> tuple[Best, ...]:
        """Find the optima that are missing, and return `known_bests`."""
        raise NotImplementedError


def known_bests(sweep: SweepRows) -> tuple[Best, ...]:
    """Return the best point for each network and objective, beside the optimum if that has been found."""
    leaders: dict[tuple[str, str], Row | None] = {}
    for row in sweep.rows:
        for objective in OBJECTIVES:
            leader = leaders.setdefault((row.network, objective), None)
            value = availability_for(objective, row)
            if value is not None and (leader is None or value > (availability_for(objective, leader) or 0)):
                leaders[row.network, objective] = row
    return tuple(Best(*key, row, sweep._exact.get(key)) for key, row in leaders.items())
