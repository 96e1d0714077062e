"""The tables of a risk: its services, its classes, and a plan with and without its levels."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from spinefast.kernels.core.graph import Ints
from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.document import Document
from spinefast.model.lazy_sequence import LazySequence
from spinefast.model.problem import problem_layout
from spinefast.model.risk.risk import Risk, figures_of
from spinefast.model.risk.rows import expected_penalties
from spinefast.model.routing.wording import service_noun
from spinefast.report import tables as t
from spinefast.report.tables import FILES, PAGE, PEOPLE, SHEET, Column, Kind, Listing, Medium, Table
from spinefast.report.text import percent
from spinefast.suffixes import MOST_REPORTED

NO_CLASS = "(no class)"


def figure(value: float) -> str:
    """Return three significant digits, with an exponent only for what is tiny."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def chance(value: float) -> str:
    """Return a chance as a percentage. One that is neither 0 nor 1 never reads as that."""
    if 0 < value < 1e-6:
        return f"{100 * value:.1e}%"
    return ">99.9%" if 0.9995 <= value < 1 else percent(value)


def with_error(value: float, error: float | None, words: Callable[[float], str] = chance) -> str:
    """Return "1.2% ± 0.04%", or only the upper end where the interval reaches 0."""
    if not error:
        return words(value)
    if error >= value:
        return f"at most {words(_rounded(value + error, 3, math.ceil))}"
    if words is chance and value - error > 0.999:
        return ">99.9%"
    return f"{words(value)} ± {words(shown_error(value, error))}"


def without_error(estimate: str) -> str:
    """Shorten what `with_error` gave. An upper end stays one."""
    return estimate.partition(" ± ")[0]


def shown_error(value: float, error: float) -> float:
    """Round an error up: to two digits, and to no finer than the last digit that is shown of the value."""
    step = min(1.0, 10.0 ** (math.floor(math.log10(value)) - 2)) if value > 1e-300 else 1e-300
    return _rounded(error, 2, math.ceil) if error > 10 * step else math.ceil(error / step) * step


def minutes_range(ends: tuple[float, float]) -> str:
    """Return a range of unavailabilities as minutes a year, rounded outward."""
    least, most = (end * MINUTES_PER_YEAR for end in ends)
    return " to ".join(
        dict.fromkeys(map(figure, (_rounded(least, 3, math.floor), _rounded(most, 3, math.ceil))))
    )


def amount(value: float) -> str:
    """Return expected penalties. What is below a cent reads as that, and not as 0."""
    return "<0.01" if 0 < value < 0.01 else figure(value if value >= 1 else round(value, 2))


def _rounded(value: float, digits: int, way: Callable[[float], int]) -> float:
    if value < 1e-300:
        return 1e-300 if value and way is math.ceil else 0.0
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return way(value / step) * step


def _end(key: str, place: int) -> Callable[[Document], float]:
    return lambda row: row[key][place]


def _estimate(key: str) -> Callable[[Document], str | None]:
    return lambda row: None if row[key] is None else with_error(row[key], row[f"{key}_error"])


FIGURE = Kind(figure, True, missing="-")
AMOUNT = Kind(amount, True, "amount", missing="-")
_ESTIMATE = Kind(str, True, missing="-")
_CLASS = Column("class", value=lambda row: row["class_name"])

_OUTAGES = (
    Column("availability", t.AVAILABILITY, only=FILES),
    Column("minutes", FIGURE, "min/year", lambda row: row["unavailability"] * MINUTES_PER_YEAR),
    Column("outages_per_year", FIGURE, "Outages/year"),
    Column("mean_outage_hours", FIGURE, "Hours each"),
)
_MISSES = (
    Column("sla", t.SLA, "SLA"),
    Column("period"),
    Column("missed", _ESTIMATE, "Periods missed", _estimate("miss_probability"), PEOPLE),
    Column("miss_probability", FIGURE, only=FILES),
    Column("miss_probability_error", FIGURE, only=FILES),
    Column("method", only=FILES),
)
_PENALTY = Column("penalty_per_year", AMOUNT, "Penalty/year")
_RESTORED = (
    Column("restored_unavailability", Kind(minutes_range, True), "Restored, min/year", only=PEOPLE),
    Column("restored_availability_low", t.AVAILABILITY, value=_end("restored_availability", 0), only=FILES),
    Column("restored_availability_high", t.AVAILABILITY, value=_end("restored_availability", 1), only=FILES),
    Column("restored_unavailability_low", FIGURE, value=_end("restored_unavailability", 0), only=FILES),
    Column("restored_unavailability_high", FIGURE, value=_end("restored_unavailability", 1), only=FILES),
)
_COMPARED = ("outages_per_year", "miss_probability", "miss_probability_error", "penalty_per_year")

SERVICES = Table(
    "risk",
    "Services, worst first",
    (),
    sheet="Risk",
    note="Restored: the downtime if any surviving path could be used at once, with capacity ignored.",
    long=True,
)
CLASSES = Table(
    "classes",
    "Classes",
    (
        _CLASS._replace(value=lambda row: row["class_name"] or NO_CLASS),
        Column("services", t.COUNT, "SLAs"),
        Column("any_miss", _ESTIMATE, "Years with a miss", _estimate("any_miss_per_year"), PEOPLE),
        Column("any_miss_per_year", FIGURE, only=FILES),
        Column("any_miss_per_year_error", FIGURE, only=FILES),
        _PENALTY._replace(optional=True),
        Column("penalty_per_year_95", AMOUNT, "95th percentile", optional=True),
    ),
)
LEVELS = Table(
    "with-and-without",
    "The plan without and with its levels",
    (Column("figure"), Column("without", _ESTIMATE), Column("with", _ESTIMATE)),
    only=PEOPLE | SHEET,
    sheet="Without and with",
)


class _Rows(LazySequence[Document]):
    """The services in some order. There may be too many to hold as rows."""

    def __init__(self, risk: Risk, order: Ints, medium: Medium) -> None:
        self._network, self._order, self._medium = risk.spine.problem.network, order, medium
        self._services = risk.services
        self._before = None if risk.without_levels is None else risk.without_levels.services

    def __len__(self) -> int:
        return len(self._order)

    def _build(self, index: int) -> Document:
        number = self._order.item(index)
        row = t.demand_row(self._network, self._services[number], self._medium)
        if len(self) <= MOST_REPORTED:  # then the page has every service's paths
            row["pick"] = f"service {number}"
        if self._before is not None and self._medium in FILES:
            before = self._before[number]
            row |= {f"{key}_without_levels": getattr(before, key) for key in _COMPARED}
        return row


def worst_first(risk: Risk) -> Ints:
    """Order the services by their penalties, then by their chance of a miss, then by their downtime."""
    figures = figures_of(risk)
    penalties = expected_penalties(problem_layout(risk.spine.problem).services, figures).value
    chances = penalties if figures.misses is None else figures.misses.chance.value
    return np.lexsort([-np.nan_to_num(key, nan=-1.0) for key in (figures.unavailability, chances, penalties)])


def service_listing(risk: Risk, medium: Medium) -> Listing:
    """People see the worst first, and no column that is empty. A file has the problem's order, and all."""
    problem, whole = risk.spine.problem, medium in FILES
    services, noun = problem_layout(problem).services, service_noun(problem)
    parts: list[tuple[Any, tuple[Column, ...]]] = [
        (any(services.id), (Column("service"),)),
        (True, t.ends("Between", joined=PAGE | SHEET)),
        (any(services.class_name), (_CLASS,)),
        (True, _OUTAGES),
        (risk.any_miss_per_year is not None, _MISSES),
        (risk.penalty_per_year is not None, (_PENALTY,)),
    ]
    columns = [column for shown, part in parts if shown or whole for column in part]
    if figures_of(risk).restored is not None:
        columns += _RESTORED
    if risk.without_levels is not None:
        columns += [Column(f"{key}_without_levels", FIGURE, only=FILES) for key in _COMPARED]
    rows = _Rows(risk, np.arange(len(services)) if whole else worst_first(risk), medium)
    return SERVICES.of(rows, title=f"{noun.capitalize()}s, worst first", columns=tuple(columns))


def page_listings(risk: Risk) -> Iterator[Listing]:
    """Give the services in two tables, as the page has no room for all the columns side by side."""
    listing = service_listing(risk, PAGE)
    table, noun = listing.table, service_noun(risk.spine.problem).capitalize()
    if risk.any_miss_per_year is not None:
        columns = tuple(column for column in table.columns if column not in (*_OUTAGES, *_RESTORED))
        yield table.of(listing.rows, columns=columns, note="")
    columns = tuple(column for column in table.columns if column not in (_CLASS, *_MISSES, _PENALTY))
    yield table.of(listing.rows, key="outages", title=f"{noun}s' outages", columns=columns)


def class_listing(risk: Risk) -> Listing:
    """List the classes, if any service with an SLA has one."""
    named = any(each.class_name for each in risk.classes)
    return CLASSES.of([each._asdict() for each in risk.classes] if named else [])


def levels_listing(risk: Risk) -> Listing:
    """Put a plan's figures beside those without its levels."""
    if risk.without_levels is None:
        return LEVELS.of([])
    before, after = dict(_totals(risk.without_levels)), dict(_totals(risk))
    return LEVELS.of([{"figure": key, "without": before.get(key), "with": after[key]} for key in after])


def mean_of(risk: Risk, values: "np.ndarray") -> float:
    """Return the mean over the services, by their weights."""
    return float(np.average(values, weights=problem_layout(risk.spine.problem).services.weight))


def _totals(risk: Risk) -> Iterator[tuple[str, str]]:
    figures = figures_of(risk)
    yield "Mean downtime, min/year", figure(mean_of(risk, figures.unavailability) * MINUTES_PER_YEAR)
    yield "Mean outages a year", figure(mean_of(risk, figures.outages_per_year))
    for each in risk.classes if any(each.class_name for each in risk.classes) else ():
        words = with_error(each.any_miss_per_year, each.any_miss_per_year_error)
        yield f"Years with a miss, {each.class_name or NO_CLASS}", words
    if risk.any_miss_per_year is not None:
        yield "Years with any miss", with_error(risk.any_miss_per_year, risk.any_miss_per_year_error)
    if risk.penalty_per_year is not None:
        yield "Penalties a year", with_error(risk.penalty_per_year, risk.penalty_per_year_error, amount)
    if risk.penalty_per_year_95 is not None:
        yield "Penalties, 95th percentile", amount(risk.penalty_per_year_95)
