"""The report of a risk."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.document import Document
from spinefast.model.given_routes import GivenRoutes, audit_of
from spinefast.model.risk.figures import FEWEST_YEARS
from spinefast.model.risk.risk import Risk, figures_of
from spinefast.model.routing.wording import service_name, service_noun
from spinefast.model.spine import levels_of
from spinefast.report import tables as t
from spinefast.report.contents import audit_parts
from spinefast.report.contents.base import Finding, MapReport, Number, Plot, Report, Target, unpriced_levels
from spinefast.report.contents.risk_tables import (
    AMOUNT,
    FIGURE,
    amount,
    class_listing,
    figure,
    levels_listing,
    mean_of,
    minutes_range,
    page_listings,
    service_listing,
    shown_error,
    with_error,
    without_error,
    worst_first,
)
from spinefast.report.maps.marks import Marks
from spinefast.report.request import Request
from spinefast.report.service_summary import Row, counted
from spinefast.report.tables import CSV, PAGE, Listing, Medium
from spinefast.report.text import count, money

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class RiskReport(MapReport):
    """What `risk` found. Its picture is a plot, and its page has the map too."""

    kind = "risk"
    subject = "the risk of missing SLAs"
    plots_map = False

    risk: Risk

    def route(self) -> None:
        if self.routed is not None:
            super().route()

    def headline(self) -> str:
        risk, name = self.risk, self.network.name
        if risk.any_miss_per_year is None:
            return f"{name}: the outages of {counted(risk.spine.problem)}, with no SLA to miss"
        words = f"{name}: some SLA is missed in {without_error(self._years())} of years"
        if risk.penalty_per_year is None:
            return words
        penalties = with_error(risk.penalty_per_year, risk.penalty_per_year_error, amount)
        return f"{words}, for penalties of {without_error(penalties)} a year"

    def findings(self) -> Iterator[Finding]:
        risk, noun = self.risk, service_noun(self.risk.spine.problem)
        if risk.any_miss_per_year is None:
            yield Finding(
                f"No SLA was given, so none can be missed. The average {noun} has {self._outages()}."
            )
        else:
            words = f"Some SLA is missed in {self._years()} of years. "
            if risk.penalty_per_year is None:
                yield Finding(f"{words}No penalty is known.")
            else:
                yield Finding(f"{words}The penalties come to {self._penalties()}.")
        if (saving := self._saving()) is not None:
            yield Finding(f"The plan's levels save {saving}.")
        if self.audit is not None:
            yield from audit_parts.broken_findings(self.audit)
        if (restored := self._restored()) is not None:
            yield Finding(f"With restoration, the average {noun} would be down {restored}.")

    def facts(self) -> list[Row]:
        risk = self.risk
        rows = [
            ("Years with a miss", None if risk.any_miss_per_year is None else self._years()),
            ("Penalties", None if risk.any_miss_per_year is None else self._penalties()),
            ("Levels save", self._saving()),
            ("Worst", self._worst()),
            ("Mean", self._outages()),
            ("Mean if restored", self._restored()),
            ("Simulated", self._simulated()),
        ]
        return [
            *((label, words) for label, words in rows if words is not None),
            *(audit_parts.broken_rows(self.audit) if self.audit else ()),
            *risk.assumptions,
            *super().facts(),
        ]

    def _years(self) -> str:
        return with_error(self.risk.any_miss_per_year or 0.0, self.risk.any_miss_per_year_error)

    def _penalties(self) -> str:
        risk = self.risk
        if risk.penalty_per_year is None:
            return "not known; give the services or their classes a penalty"
        words = f"{with_error(risk.penalty_per_year, risk.penalty_per_year_error, amount)} a year"
        if risk.penalty_per_year_95 is None:
            return f"{words}; a percentile needs {FEWEST_YEARS} simulated years"
        if not risk.penalty_per_year_95:
            return f"{words}, and none in at least 95% of years"
        return f"{words}, and at most {amount(risk.penalty_per_year_95)} in 95% of years"

    def _saving(self) -> str | None:
        risk, saved = self.risk, self.risk.penalty_saved_per_year
        if saved is None:
            return None
        error = risk.penalty_saved_per_year_error or 0.0
        cost = "at a cost that is not known" if risk.cost is None else f"at a cost of {money(risk.cost)}"
        words = f"{'-' * (saved < 0)}{amount(abs(saved))} ± {amount(shown_error(abs(saved), error))}"
        words += f" a year in penalties, {cost}"
        if abs(saved) <= error:
            return f"{words}; that saving is within the error, and may be none"
        if saved < 0 or not risk.cost:
            return words
        return f"{words}, which is {figure(risk.cost / saved)} years of that saving"

    def _worst(self) -> str | None:
        worst = self.risk.services[worst_first(self.risk).item(0)]
        if worst.miss_probability is None:
            return None
        missed = with_error(worst.miss_probability, worst.miss_probability_error)
        words = f"{service_name(*worst[:3])} misses {missed} of its {worst.period}s"
        return (
            words
            if worst.penalty_per_year is None
            else f"{words}, for {amount(worst.penalty_per_year)} a year"
        )

    def _outages(self) -> str:
        figures = figures_of(self.risk)
        minutes = mean_of(self.risk, figures.unavailability) * MINUTES_PER_YEAR
        outages = mean_of(self.risk, figures.outages_per_year)
        return f"{figure(outages)} outages and {figure(minutes)} min down a year"

    def _restored(self) -> str | None:
        if (restored := figures_of(self.risk).restored) is None:
            return None
        ends = mean_of(self.risk, restored.least), mean_of(self.risk, restored.most)
        return f"{minutes_range(ends)} min a year, which no routing on this network can beat"

    def _simulated(self) -> str | None:
        risk, misses = self.risk, figures_of(self.risk).misses
        if misses is None:
            return None
        words = f"{count(risk.simulated_years, 'year')} with {count(risk.events, 'event')}"
        by_formula = sum(each.services for each in risk.classes) - int(misses.simulated.sum())
        words += f"; the formula is closer for {count(by_formula, 'SLA')}" if by_formula else ""
        return f"{words}; ± is the half-width of a 95% interval"

    def assumptions(self) -> list[Row]:
        return [*self.risk.assumptions, *super().assumptions()]

    def warnings(self) -> list[str]:
        return list(self.risk.warnings)

    def numbers(self) -> list[Number]:
        risk = self.risk
        return [
            Number("Chance of any miss in a year", risk.any_miss_per_year, FIGURE),
            Number("Penalties a year", risk.penalty_per_year, AMOUNT),
            Number("Penalties a year, error", risk.penalty_per_year_error, AMOUNT),
            Number("Penalties a year, 95th percentile", risk.penalty_per_year_95, AMOUNT),
            Number("Penalties saved a year", risk.penalty_saved_per_year, AMOUNT),
            Number("Penalties saved a year, error", risk.penalty_saved_per_year_error, AMOUNT),
            Number("Cost", risk.cost, t.MONEY),
            Number("Simulated years", risk.simulated_years or None),
        ]

    def listings(self, medium: Medium) -> Iterator[Listing]:
        if medium is PAGE:
            yield from (levels_listing(self.risk), class_listing(self.risk), *page_listings(self.risk))
        else:
            yield from (
                service_listing(self.risk, medium),
                class_listing(self.risk),
                levels_listing(self.risk),
            )
        if self.audit is not None:
            yield audit_parts.broken_listing(medium, routes=self.audit)

    def document(self, saved: bool) -> Document:
        return self.risk.to_dict()

    def table(self) -> Listing:
        return service_listing(self.risk, CSV)

    def marks(self) -> Marks:
        return super().marks() if self.audit is None else audit_parts.route_marks(self.audit)

    def plot(self, axes: "Axes", **choices: str) -> None:
        from spinefast.report.risk_plot import draw_risk

        draw_risk(axes, self.risk)

    def inches(self) -> tuple[float, float]:
        return Report.inches(self)

    def draw(self, path: Target) -> None:
        Report.draw(self, path)

    def plots(self) -> Iterator[Plot]:
        from spinefast.report.figures import page_svg

        if self.risk.penalty_per_year is None:
            title, words = "Outages", "How many services have at least so many outages a year"
        else:
            title, words = "Yearly penalties", "The share of years whose penalties reach each amount"
        yield Plot("distribution", title, words, page_svg(self.plot))


def report_of(risk: Risk, request: Request) -> RiskReport:
    """Return the report of a risk."""
    given = risk.spine
    if isinstance(given, GivenRoutes):
        audit = audit_of(given)
        report = partial(RiskReport, audit=audit, levels=audit_parts.audit_levels(audit))
        problem = audit.today
    else:
        report = partial(RiskReport, metrics=request.metrics(given), levels=unpriced_levels(given))
        problem = levels_of(given).before.problem
    return report(request=request, network=problem.network, problem=problem, risk=risk)
