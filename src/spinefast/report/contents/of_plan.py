"""The report of a plan."""

from collections.abc import Iterator
from dataclasses import dataclass

from spinefast.formats.results.plan_csv import curve_rows, shortfall_rows
from spinefast.model.availability import downtime_minutes
from spinefast.model.document import Document
from spinefast.model.layout import layout_of
from spinefast.model.plans.document import metrics_before
from spinefast.model.plans.plan import Curve, Plan, Shortfall
from spinefast.model.route_metrics import RouteMetrics
from spinefast.report import plan_summary
from spinefast.report.contents.base import Finding, Listing, Report
from spinefast.report.contents.findings import (
    between,
    downtimes,
    element_name,
    minutes,
    service_findings,
    spine_size,
)
from spinefast.report.maps.marks import STROKES, Dots, Marks
from spinefast.report.plan_summary import level_name, money
from spinefast.report.summary import Row
from spinefast.report.text import count, km, percent, target


@dataclass(frozen=True, kw_only=True)
class PlanReport(Report):
    """What `harden` found."""

    subject = "the hardening plan"
    priced = True

    plan: Plan

    def headline(self) -> str:
        return plan_summary.plan_headline(self.plan)

    def caption(self) -> str:
        before = metrics_before(self.plan, self.metrics)
        if before is None or self.metrics is None or not self.levels:
            return super().caption()
        old, new = (downtimes(side)[1] for side in (before, self.metrics))
        words = f"{new.title.lower()}: down {new.minutes} minutes a year, from {old.minutes} before"
        missed = self.metrics.missed_slas
        return words + (f"; {count(len(missed), 'SLA')} missed" if missed else "")

    def marks(self) -> Marks:
        marks = super().marks()
        ends = {
            layout_of(self.network).node(end)
            for miss in self.plan.out_of_reach
            for end in (miss.source, miss.target)
        }
        if not ends:
            return marks
        return marks._replace(
            dots=[Dots(STROKES["failed"].colour, sorted(ends), "end of a demand out of reach")]
        )

    def findings(self) -> Iterator[Finding]:
        plan = self.plan
        if plan.spine is None:
            proven = plan.status == "infeasible"
            words = "can meet the targets. That is proven." if proven else "was found, though one may exist."
            yield Finding(f"No plan {words}", "bad")
        elif plan.goal == "curve" and plan.curve is not None:
            plans, cost = count(len(plan.curve.points), "plan"), money(plan.cost or 0.0)
            yield Finding(
                f"The curve shows what {plans} buy. The figures and the map are those of the dearest, "
                f"which hardens {count(len(plan.levels), 'link')} for {cost}."
            )
        else:
            yield Finding(f"{self._decision()} The spine uses {spine_size(plan.spine)}.")
        yield from service_findings(self)
        if demands := {(miss.source, miss.target) for miss in plan.out_of_reach}:
            whom = count(len(demands), "demand")
            yield Finding(
                f"Hardening does not reach the target of {whom}; the table Out of reach says why.", "bad"
            )

    def _decision(self) -> str:
        plan, cost = self.plan, self.plan.cost or 0.0
        if not plan.levels:
            return (
                "No link needs hardening."
                if plan.goal == "cost" and not plan.out_of_reach
                else "No link is hardened."
            )
        words = f"Harden {count(len(plan.levels), 'link')}, at a cost of {money(cost)}"
        words += "." if plan.budget is None else f" out of a budget of {money(plan.budget)}."
        if plan.uniform_cost is not None and plan.uniform_cost > cost:
            saving = percent(1 - cost / plan.uniform_cost)
            uniform = money(plan.uniform_cost)
            words += f" That is {saving} less than the {uniform} of upgrading the whole spine alike."
        among = "plan on the given spine" if plan.fixed_spine else "plan"
        if plan.status == "optimal" and (plan.gap or 0.0) < 1e-4:
            return f"{words} It is proven the {'cheapest' if plan.goal == 'cost' else 'best'} {among}."
        if plan.goal == "cost" and plan.bound:
            return f"{words} A cheaper {among} may exist, but none under {money(plan.bound)}."
        return f"{words} A better {among} may exist."

    def facts(self) -> list[Row]:
        return plan_summary.plan_summary(self.plan, self.metrics)

    def numbers(self) -> Document:
        plan = self.plan
        return {
            "Status": plan.status,
            "Goal": plan.goal,
            "Links to harden": None if plan.spine is None else len(plan.levels),
            "Cost": plan.cost,
            "Budget": plan.budget,
            "Cost of a uniform upgrade": plan.uniform_cost,
            "Bound": plan.bound,
            "Gap": plan.gap,
            "Seconds": plan.seconds,
        }

    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.plan.warnings, *(self.routed.warnings if self.routed else ())]))

    def comparison(self) -> tuple[RouteMetrics, RouteMetrics] | None:
        after = self.routed or self.metrics
        before = metrics_before(self.plan, after)
        return None if before is None or after is None or not self.levels else (before, after)

    def curve(self) -> Curve | None:
        from spinefast.solvers.hardening.curve import curve_on_spine

        return self.plan.curve or curve_on_spine(self.plan)

    def own_point(self) -> Plan | None:
        return None if self.plan.spine is None or self.plan.goal == "curve" else self.plan

    def listings(self) -> Iterator[Listing]:
        network = self.network
        links = [network.links[layout_of(network).link_index[name]] for name in self.levels]
        links.sort(key=lambda link: -self.levels[link.id].cost)
        rows: list[tuple[str, ...]] = [
            (
                link.id,
                between(network, link.source, link.target),
                km(round(link.length_km, 1)),
                level_name(self.levels[link.id]),
                money(self.levels[link.id].cost),
            )
            for link in links
        ]
        note = "A link at level 4x is down for a quarter of the time that it is today."
        picks = tuple(f"link {layout_of(network).link_index[link.id]}" for link in links)
        yield Listing(
            "levels", "Links to harden", ("Link", "Between", "km", "Level", "Cost"), rows, note, picks
        )
        misses = self.plan.out_of_reach
        header = "Demand", "Target", "Allowed", "At best", "In the way"
        picks = tuple(
            f"route {layout_of(network).node(miss.source)} {layout_of(network).node(miss.target)}"
            for miss in misses
        )
        note = "Downtimes are minutes a year."
        yield Listing("out-of-reach", "Out of reach", header, list(map(self._shortfall, misses)), note, picks)

    def _shortfall(self, miss: Shortfall) -> tuple[str, ...]:
        unexplained = (
            "no plan gives it more" if miss.proven else "no plan was found that serves it with the others"
        )
        return (
            between(self.network, miss.source, miss.target),
            f"{'SLA' if miss.rule == 'sla' else 'floor'} {target(miss.wanted)}",
            minutes(downtime_minutes(miss.wanted)),
            minutes(downtime_minutes(miss.best)),
            unexplained if miss.cause is None else element_name(self.network, *miss.cause),
        )

    def sheets(self) -> dict[str, list[Document]]:
        curve = self.plan.curve
        return {
            "Out of reach": shortfall_rows(self.plan),
            "Curve": [] if curve is None else curve_rows(curve),
        }


def plan_report(plan: Plan, after: RouteMetrics | None) -> PlanReport:
    """Return the report of a plan, given the metrics of its hardened spine."""
    return PlanReport(
        network=plan.problem.network, problem=plan.problem, metrics=after, levels=plan.levels, plan=plan
    )
