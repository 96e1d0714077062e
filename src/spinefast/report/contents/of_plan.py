"""The report of a plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from spinefast.formats.results.plan_json import saved_plan
from spinefast.model.document import Document, problem_details
from spinefast.model.failures.slas import has_slas
from spinefast.model.layout import layout_of
from spinefast.model.plans.document import metrics_before, metrics_today, plan_document, purchases
from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.route_metrics import RouteMetrics
from spinefast.report import plan_summary
from spinefast.report.contents.base import Finding, MapReport, Number, Plot, Target
from spinefast.report.contents.findings import downtimes, service_findings, spine_size
from spinefast.report.contents.plan_tables import (
    AGAINST_TODAY,
    built,
    curve_on_page,
    curve_points,
    levels,
    network_of,
    out_of_reach,
)
from spinefast.report.contents.service_tables import MISSED_SLAS
from spinefast.report.contents.spine_tables import (
    BEFORE_AND_AFTER,
    before_and_after,
    routes_csv,
    service_listings,
)
from spinefast.report.maps.marks import RED, Dots, Marks
from spinefast.report.request import Request
from spinefast.report.sites import between
from spinefast.report.summary import Row
from spinefast.report.tables import CSV, MONEY, PAGE, TERMINAL, Listing, Medium
from spinefast.report.text import count, level_name, money

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BUILT_COLOUR = "#009e73"
_MOST_NAMED = 3  # of the links to harden, in the opening


@dataclass(frozen=True, kw_only=True)
class PlanReport(MapReport):
    """What `harden` found."""

    kind = "plan"
    tables_in_notebook = False
    subject = "the hardening plan"
    priced = takes_routes = True

    plan: Plan

    def headline(self) -> str:
        return plan_summary.plan_headline(self.plan)

    def caption(self) -> str:
        if (sides := self.comparison()) is None:
            return super().caption()
        old, new = (downtimes(side)[1] for side in sides)
        words = f"{new.title.lower()}: down {new.minutes} minutes a year, from {old.minutes} {self.baseline}"
        missed = sides[1].missed_slas
        return words + (f"; {count(len(missed), 'SLA')} missed" if missed else "")

    def marks(self) -> Marks:
        marks = super().marks()
        ends = {
            layout_of(self.network).node(end)
            for miss in self.plan.out_of_reach
            for end in (miss.source, miss.target)
        }
        new = [link for link in self.network.links if link.id in self.plan.built]
        joined = {layout_of(self.network).node(end) for link in new for end in (link.source, link.target)}
        dots = [
            Dots(_BUILT_COLOUR, sorted(joined), "end of a link to build"),
            Dots(RED, sorted(ends), "end of a demand out of reach"),
        ]
        return marks._replace(dots=[each for each in dots if each.nodes]) if ends or joined else marks

    def findings(self) -> Iterator[Finding]:
        plan = self.plan
        if plan.spine is None:
            proven = plan.status == "infeasible"
            scope = f", {plan_summary.SPINE_ONLY}" if plan_summary.is_spine_only(plan) else ""
            words = (
                f"can meet the targets. That is proven{scope}."
                if proven
                else "was found, though one may exist."
            )
            yield Finding(f"No plan {words}", "bad")
        elif plan.goal == "curve" and plan.curve is not None:
            plans, cost = count(len(plan.curve.points), "plan"), money(plan.cost or 0.0)
            yield Finding(
                f"The curve shows what {plans} buy. The figures and the map are those of the dearest, "
                f"which hardens {count(len(plan.levels), 'link')} for {cost}."
            )
        else:
            yield Finding(f"{self._decision()} The spine uses {spine_size(plan.spine)}.")
        yield from self._against_today()
        yield from service_findings(self)
        if demands := {(miss.source, miss.target) for miss in plan.out_of_reach}:
            whom = count(len(demands), "demand")
            yield Finding(
                f"Hardening does not reach the target of {whom}; the table Out of reach says why.", "bad"
            )

    def _decision(self) -> str:
        plan, cost = self.plan, self.plan.cost or 0.0
        if not plan.levels and not plan.built:
            needless = plan.goal == "cost" and not plan.out_of_reach
            return "No link needs hardening." if needless else "No link is hardened."
        acts = [
            f"{verb} {count(len(links), 'link')}"
            for verb, links in (("harden", plan.levels), ("build", plan.built))
            if links
        ]
        words = f"{' and '.join(acts).capitalize()}, at a cost of {money(cost)}"
        words += "" if plan.budget is None else f" out of a budget of {money(plan.budget)}"
        words += f": {self._purchase()}."
        among = "plan on the given spine" if plan.fixed_spine else "plan"
        scope = f", {plan_summary.SPINE_ONLY}" if plan_summary.is_spine_only(plan) else ""
        if plan.status == "optimal" and (plan.gap or 0.0) < 1e-4:
            return f"{words} It is proven the {'cheapest' if plan.goal == 'cost' else 'best'} {among}{scope}."
        if plan.goal == "cost" and plan.bound:
            return f"{words} A cheaper {among} may exist, but none under {money(plan.bound)}{scope}."
        return f"{words} A better {among} may exist."

    def _against_today(self) -> Iterator[Finding]:
        plan, sides = self.plan, self.comparison()
        if sides is None or plan.today is None or plan.spine is None:
            return
        (old, old_worst, *_), (new, worst, *_) = (downtimes(side) for side in sides)
        words = f"{new.title}: down {new.minutes} minutes a year, against {old.minutes} today."
        if worst.low < old_worst.low and worst.minutes != old_worst.minutes:
            words += f" The worst is down for longer: {worst.minutes} minutes, against {old_worst.minutes}."
        if sides[0].missed_slas is not None and has_slas(plan.problem):
            missed = [len(side.missed_slas or ()) for side in sides]
            words = f"SLAs missed: {missed[1]:,}, against {missed[0]:,} today. {words}"
        changed = len({link.id for link in plan.spine.links} - {link.id for link in plan.today.links})
        words += (
            f" The spine changes in {count(changed, 'link')}." if changed else " The spine stays as it is."
        )
        yield Finding(f'{words} "Today" is {plan_summary.today_words(plan)}.')

    def _purchase(self) -> str:
        """Name the dearest links that are hardened."""
        dearest = sorted(self.levels.items(), key=lambda item: -item[1].cost)
        links, index = self.network.links, layout_of(self.network).link_index
        named = [(links[index[link]], level_name(level)) for link, level in dearest[:_MOST_NAMED]]
        parts = [f"{level} on {between(self.network, link.source, link.target)}" for link, level in named]
        more = len(dearest) - len(named)
        new = [links[index[link]] for link in self.plan.built]
        parts[:0] = [f"a new link on {between(self.network, link.source, link.target)}" for link in new]
        return ", ".join(parts) + (f" and {more:,} more" if more else "")

    def facts(self) -> list[Row]:
        return plan_summary.plan_summary(self.plan, self.metrics)

    def numbers(self) -> list[Number]:
        plan = self.plan
        return [
            Number("Status", plan.status),
            Number("Goal", plan.goal),
            Number("Links to harden", None if plan.spine is None else len(plan.levels)),
            Number("Cost", plan.cost, MONEY),
            Number("Budget", plan.budget, MONEY),
            Number("Cost of a uniform upgrade", plan.uniform_cost, MONEY),
            Number("Bound", plan.bound),
            Number("Gap", plan.gap),
            Number("Seconds", plan.seconds),
        ]

    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.plan.warnings, *self.routing_warnings()]))

    def comparison(self) -> tuple[RouteMetrics, RouteMetrics] | None:
        plan = self.plan
        moved = plan.today is not None and plan.spine is not None and plan.today.links != plan.spine.links
        return self._sides if self.levels or plan.built or moved else None

    @property
    def baseline(self) -> str:
        return "before hardening" if self.plan.today is None else "today"

    def rules(self) -> Document | None:
        rules = super().rules() or {}
        return (
            {**rules, **problem_details(self.plan.problem), **purchases(self.plan)}
            if self.plan.built or self.plan.any_link
            else rules
        )

    @cached_property
    def _sides(self) -> tuple[RouteMetrics, RouteMetrics] | None:
        before = (metrics_before if self.plan.today is None else metrics_today)(self.plan, self.metrics)
        return None if before is None or self.metrics is None else (before, self.metrics)

    def listings(self, medium: Medium) -> Iterator[Listing]:
        plan, in_terminal = self.plan, medium is TERMINAL
        only_curve = in_terminal and plan.goal == "curve"
        services = [] if self.metrics is None else service_listings(self.metrics, medium, self.request.routes)
        if in_terminal:
            yield from (listing for listing in services if listing.table.key != MISSED_SLAS.key)
        if not only_curve:
            yield built(plan)
            yield levels(plan, medium)
        yield out_of_reach(plan, medium)
        if self._curve is not None:
            yield curve_points(self._curve, medium)
        if medium is PAGE and (shown := self._curve or plan.trade_off):
            yield curve_on_page(shown, plan)
        if not in_terminal:
            yield from services
        elif not only_curve and self._sides:
            table = BEFORE_AND_AFTER if plan.today is None else AGAINST_TODAY
            yield table.of(before_and_after(*self._sides))

    def document(self, saved: bool) -> Document:
        return (saved_plan if saved else plan_document)(self.plan, self.metrics, self.request.routes)

    def table(self) -> Listing:
        return levels(self.plan, CSV) if self._curve is None else curve_points(self._curve, CSV)

    def csv(self) -> bytes:
        assert self.metrics is not None
        return routes_csv(self.metrics) if self.request.routes else super().csv()

    def about(self) -> Document:
        return super().about() | {"cost": self.plan.cost}

    def draw(self, path: Target) -> None:
        if self._curve is None:
            super().draw(path)
        else:
            from spinefast.report.curve_plot import save_curve_plot

            save_curve_plot(self._curve, self._own_point, self.headline(), path)

    def plot(self, axes: "Axes", **choices: str) -> None:
        if self._curve is None:
            super().plot(axes)
        else:
            from spinefast.report.curve_plot import draw_curve

            draw_curve(axes, self._curve, self._own_point)

    def plots(self) -> Iterator[Plot]:
        if curve := self._curve or self.plan.trade_off:
            from spinefast.report.curve_plot import curve_svg

            counted = "The weight that meets its SLA" if curve.for_slas else "The worst demand's downtime"
            description = f"{counted} against the cost of hardening"
            yield Plot("curve", "What money buys", description, curve_svg(curve, self._own_point))

    @property
    def _curve(self) -> Curve | None:
        return self.plan.curve if self.plan.curve and self.plan.curve.points else None

    @property
    def _own_point(self) -> Plan | None:
        return None if self.plan.spine is None or self.plan.goal == "curve" else self.plan


def report_of(plan: Plan, request: Request) -> PlanReport:
    """Return the report of a plan. Pairs are routed however many, where they were the aim."""
    return PlanReport(
        request=request,
        status=plan.status,
        network=network_of(plan),
        problem=plan.problem if plan.spine is None else plan.spine.problem,
        metrics=request.metrics(plan.hardened, pairs=plan.counts_backups or None, hurried=plan.interrupted),
        levels=plan.levels,
        plan=plan,
    )
