"""What `risk` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from spinefast.model.document import Document, envelope
from spinefast.model.given_routes import BrokenRoute, GivenRoutes
from spinefast.model.problem import problem_layout
from spinefast.model.risk.figures import Estimate, RiskFigures, error_of_total, percentile_95
from spinefast.model.risk.rows import (
    ClassRisk,
    ServiceRisk,
    ServiceRisks,
    class_risks,
    expected_penalties,
    known,
    known_sum,
)
from spinefast.model.shown import Shown
from spinefast.model.spine import Spine

_TOTALS = (
    "any_miss_per_year",
    "any_miss_per_year_error",
    "penalty_per_year",
    "penalty_per_year_error",
    "penalty_per_year_95",
    "simulated_years",
    "events",
    "settled",
)
_SAVING = ("cost", "penalty_saved_per_year", "penalty_saved_per_year_error")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Risk(Shown):
    """How often the services are down and miss their SLAs, and what that costs.

    Each error is the half-width of a 95% interval. A figure is None where no SLA or no penalty is known.

    Attributes:
        spine: The spine or the routes that were judged; for a plan, with its levels.
        without_levels: For a plan, the risk of the same spine with nothing hardened.
        cost: What the plan costs, if that is known.
        assumptions: (subject, words) for the repair times, and for all else that the figures assume.
        seconds: The time taken, not counting compilation.
        interrupted: Whether Ctrl-C ended the run.
        warnings: Those of the network and of the run.
        options: What was asked for.
    """

    spine: Spine | GivenRoutes
    _figures: RiskFigures
    without_levels: "Risk | None" = None
    cost: float | None = None
    assumptions: tuple[tuple[str, str], ...] = ()
    seconds: float = 0.0
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def services(self) -> Sequence[ServiceRisk]:
        """Each service's outages, its chance of a missed period, its penalties, and its range if restored."""
        problem = self.spine.problem
        return ServiceRisks(problem.network, problem_layout(problem).services, self._figures)

    @cached_property
    def classes(self) -> tuple[ClassRisk, ...]:
        """Each class's chance of any miss in a year, and its penalties."""
        return class_risks(problem_layout(self.spine.problem).services, self._figures)

    @property
    def any_miss_per_year(self) -> float | None:
        """The chance that some service misses some period of a year."""
        misses = self._figures.misses
        return None if misses is None else misses.any_miss.value.item(-1)

    @property
    def any_miss_per_year_error(self) -> float | None:
        """Its error."""
        misses = self._figures.misses
        return None if misses is None else misses.any_miss.error.item(-1)

    @property
    def penalty_per_year(self) -> float | None:
        """The sum of the services' expected penalties."""
        return known_sum(self._expected.value)

    @cached_property
    def penalty_per_year_error(self) -> float | None:
        """Its error."""
        total, errors, misses = self.penalty_per_year, known_sum(self._expected.error), self._figures.misses
        if total is None or errors is None or misses is None:
            return None
        return error_of_total(total, errors, misses.penalties)

    @cached_property
    def penalty_per_year_95(self) -> float | None:
        """The penalties that 95% of the years do not exceed; None too if under 100 years were simulated."""
        misses = self._figures.misses
        if misses is None or self.penalty_per_year is None:
            return None
        return known(percentile_95(misses.penalties))

    @property
    def penalty_saved_per_year(self) -> float | None:
        """For a plan, the penalties without its levels less those with them."""
        before = None if self.without_levels is None else self.without_levels.penalty_per_year
        after = self.penalty_per_year
        return None if before is None or after is None else before - after

    @property
    def penalty_saved_per_year_error(self) -> float | None:
        """Its error."""
        before = None if self.without_levels is None else self.without_levels.penalty_per_year_error
        after = self.penalty_per_year_error
        return None if before is None or after is None else math.hypot(before, after)

    @property
    def simulated_years(self) -> int:
        """The number of years that were simulated; 0 if no service has an SLA."""
        return 0 if self._figures.misses is None else len(self._figures.misses.penalties)

    @property
    def events(self) -> int:
        """The failures and repairs in those years."""
        return 0 if self._figures.misses is None else self._figures.misses.events

    @property
    def settled(self) -> bool:
        """Whether the simulation ended by itself. Then the same seed gives the same chances again."""
        return self._figures.misses is None or self._figures.misses.settled

    @property
    def broken_routes(self) -> tuple[BrokenRoute, ...]:
        """Of given routes, those that cannot be used. One with no working path misses every period."""
        return self.spine.broken_routes if isinstance(self.spine, GivenRoutes) else ()

    def to_dict(self) -> dict[str, Any]:
        """Return the risk in format 1, ready for JSON."""
        found = _figures_document(self)
        if self.without_levels is not None:
            found["without_levels"] = _figures_document(self.without_levels)
            found |= {name: getattr(self, name) for name in _SAVING}
        if isinstance(self.spine, GivenRoutes):
            found["broken_routes"] = [route._asdict() for route in self.broken_routes]
        found["assumptions"] = [f"{subject}: {words}" for subject, words in self.assumptions]
        found |= {"seconds": self.seconds, "interrupted": self.interrupted}
        return envelope("risk", self.spine.problem, found, self.warnings, self.options)

    def __repr__(self) -> str:
        chance = self.any_miss_per_year
        found = "no SLA" if chance is None else f"a miss in {100 * chance:.3g}% of years"
        return f"<Risk on {self.spine.problem.network.name!r}: {found}>"

    @cached_property
    def _expected(self) -> Estimate:
        return expected_penalties(problem_layout(self.spine.problem).services, self._figures)


def figures_of(risk: Risk) -> RiskFigures:
    """Return a risk's arrays. They are no part of the public API."""
    return risk._figures


def _figures_document(risk: Risk) -> Document:
    return {
        "services": list(map(_record, risk.services)),
        "classes": list(map(_record, risk.classes)),
        **{name: getattr(risk, name) for name in _TOTALS},
    }


def _record(row: ServiceRisk | ClassRisk) -> Document:
    return {
        "class" if key == "class_name" else key: list(value) if isinstance(value, tuple) else value
        for key, value in zip(row._fields, row, strict=True)
    }
