"""A risk's figures for each service and each class."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.lazy_sequence import LazySequence
from spinefast.model.network import Network
from spinefast.model.risk.figures import Estimate, RiskFigures
from spinefast.model.service_rows import PERIODS
from spinefast.model.services import Services

_HOURS_PER_YEAR = 8766.0
_PERIOD_NAMES = {round(1 / years): name for name, years in PERIODS.items()}


class ServiceRisk(NamedTuple):
    """One service. What needs an SLA, or a penalty, is None without it."""

    service: str | None
    source: str
    target: str
    class_name: str | None
    sla: float | None
    period: str | None
    availability: float
    unavailability: float
    outages_per_year: float
    mean_outage_hours: float | None  # None if it is never down, or never up
    miss_probability: float | None  # of one period
    miss_probability_error: float | None  # the half-width of a 95% interval
    method: str | None  # "simulation" or "formula"
    penalty_per_year: float | None
    restored_availability: tuple[float, float] | None  # low and high; None for a plan without its levels
    restored_unavailability: tuple[float, float] | None  # the same range, with all its digits


class ClassRisk(NamedTuple):
    """The services of one class that have an SLA. Those with no class count as one, named None."""

    class_name: str | None
    services: int
    any_miss_per_year: float
    any_miss_per_year_error: float
    penalty_per_year: float | None
    penalty_per_year_95: float | None


class ServiceRisks(LazySequence[ServiceRisk]):
    """Each service's figures, in the problem's order."""

    def __init__(self, network: Network, services: Services, figures: RiskFigures) -> None:
        self._nodes, self._services, self._figures = network.nodes, services, figures

    def __len__(self) -> int:
        return len(self._services)

    def _build(self, index: int) -> ServiceRisk:
        services, (down, outages, restored, misses, _) = self._services, self._figures
        share, count, sla = down.item(index), outages.item(index), services.sla.item(index) or None
        period = chance = error = method = penalty = apart = None
        if misses is not None and sla:
            periods = misses.periods.item(index)
            period, method = _PERIOD_NAMES[periods], "simulation" if misses.simulated[index] else "formula"
            chance, error = misses.chance.value.item(index), misses.chance.error.item(index)
            penalty = known(chance * periods * services.penalty.item(index))
        if restored is not None:
            apart = restored.least.item(index), restored.most.item(index)
        return ServiceRisk(
            service=services.id[index],
            source=self._nodes[services.source[index]],
            target=self._nodes[services.target[index]],
            class_name=services.class_name[index],
            sla=sla,
            period=period,
            availability=1 - share,
            unavailability=share,
            outages_per_year=count,
            mean_outage_hours=share * _HOURS_PER_YEAR / count if count else None,
            miss_probability=chance,
            miss_probability_error=error,
            method=method,
            penalty_per_year=penalty,
            restored_availability=apart and availability_range(*apart),
            restored_unavailability=apart,
        )


def class_risks(services: Services, figures: RiskFigures) -> tuple[ClassRisk, ...]:
    """Return the classes in the order of their first services."""
    if (misses := figures.misses) is None:
        return ()
    penalties, rows = expected_penalties(services, figures).value, []
    for number, name in enumerate(misses.classes):
        own = penalties[(services.sla > 0) & np.equal(services.class_name, np.array(name, object))]
        total = known_sum(own)
        chance, error = (each.item(number) for each in misses.any_miss)
        high = None if total is None else known(misses.class_penalties.item(number))
        rows.append(ClassRisk(name, len(own), chance, error, total, high))
    return tuple(rows)


def expected_penalties(services: Services, figures: RiskFigures) -> Estimate:
    """Return each service's penalties a year; NaN where it has no SLA, or its penalty is not known."""
    if (misses := figures.misses) is None:
        return Estimate(*np.full((2, len(services)), math.nan))
    return Estimate(*(each * misses.periods * services.penalty for each in misses.chance))


def availability_range(least: float, most: float) -> tuple[float, float]:
    """Return a range of unavailabilities as availabilities, rounded outward."""
    low, high = 1 - most, 1 - least
    return (
        math.nextafter(low, 0) if 1 - low < most else low,
        math.nextafter(high, 1) if 1 - high > least else high,
    )


def known(value: float) -> float | None:
    """Return None for NaN."""
    return None if math.isnan(value) else value


def known_sum(values: Floats) -> float | None:
    """Add up the values that are known, or return None if none is."""
    return None if np.isnan(values).all() else float(np.nansum(values))
