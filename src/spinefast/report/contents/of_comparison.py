"""The report of a comparison. Its lists of all links, sites and services are those of the new side."""

from collections.abc import Iterator
from dataclasses import dataclass

from spinefast.model.audit_document import comparison_document
from spinefast.model.comparison import Comparison
from spinefast.model.document import FORMAT_VERSION, Document
from spinefast.model.failures.slas import has_slas
from spinefast.model.given_routes import NO_SPINE, Audit, GivenRoutes, audit_of
from spinefast.model.layout import layout_of
from spinefast.model.routing.wording import load_assumptions, service_noun
from spinefast.report import summary
from spinefast.report.contents import audit_parts
from spinefast.report.contents.base import Finding, MapReport, Number
from spinefast.report.contents.comparison_tables import Sides, link_changes, service_changes, side_by_side
from spinefast.report.maps.marks import Layer, Marks
from spinefast.report.request import Request
from spinefast.report.service_summary import counted, peak_load, yearly
from spinefast.report.tables import CSV, TERMINAL, Listing, Medium
from spinefast.report.text import count, utilisation


@dataclass(frozen=True, kw_only=True)
class ComparisonReport(MapReport):
    """What `compare` found."""

    kind = "comparison"
    subject = "old and new routes"
    takes_routes = True

    found: Comparison
    audit: Audit

    @property
    def _sides(self) -> Sides:
        return {"old": audit_of(self.found.old), "new": self.audit}

    def headline(self) -> str:
        return f"{self.network.name}: {self._moved()} from {self.found.old.name} to {self.found.new.name}"

    def _moved(self) -> str:
        moved = self.found.moved
        return f"{moved:,} of {counted(self.audit.problem)} move{'s' * (moved == 1)}"

    def caption(self) -> str:
        old, new = (yearly(audit.all_pairs.mean_low) for audit in self._sides.values())
        words = f"mean downtime with backup from {old} to {new} minutes a year"
        peaks = [
            utilisation(peak) for each in self._sides.values() if (peak := each.peak_utilisation) is not None
        ]
        return words + (f"; peak load from {' to '.join(peaks)}" if peaks else "")

    def findings(self) -> Iterator[Finding]:
        found, (old, new) = self.found, self._sides.values()
        yield Finding(
            f"Old is {_described(found.old)}, and new is {_described(found.new)}. {self._moved()} to another "
            f"working path. Working paths start to use {count(len(found.links_added), 'link')}, and stop "
            f"using {len(found.links_dropped):,}."
        )
        for side, audit in self._sides.items():
            yield from audit_parts.broken_findings(audit, f" on the {side} side")
        before, after = (yearly(audit.all_pairs.mean_low) for audit in (old, new))
        most = "up to " if any(each.all_pairs.mean_low < each.all_pairs.mean for each in (old, new)) else ""
        words = f"With backup, the average {service_noun(new.problem)} is down {most}{after} minutes a year"
        if before == after:
            yield Finding(f"{words}, on both sides.")
        else:
            tone = _tone(new.all_pairs.mean_low, old.all_pairs.mean_low)
            yield Finding(f"{words} on the new routes, and {before} on the old.", tone)
        if has_slas(new.problem):
            yield _counts("SLAs missed", len(old.below_sla), len(new.below_sla))
        if new.gives_loads:
            over = [len(audit.loads.overloaded["working"]) for audit in (old, new)]
            words, tone = _counts("Links overloaded", *over)
            before, after = (peak_load(audit, "working") for audit in (old, new))
            peaks = f"{after} with the new routes, and {before} with the old"
            yield Finding(f"With nothing failed, the peak load is {peaks}. {words}", tone)
        if new.gives_latency:
            yield _counts("Limits on latency missed", len(old.too_slow), len(new.too_slow))

    def facts(self) -> list[summary.Row]:
        found, rows = self.found, []
        for label, routes in (("Old", found.old), ("New", found.new)):
            faults = " and ".join(audit_parts.broken_rules(audit_of(routes)))
            rows.append((label, f"{_described(routes)}: the routes {faults or 'keep the rules'}"))
        for label, ids in (("Links added", found.links_added), ("Links dropped", found.links_dropped)):
            rows.append((label, summary.some_of(ids) or "none"))
        if self.audit.gives_loads and (assumed := load_assumptions(self.audit.problem)):
            rows.append(("Loads assume", "; ".join(assumed)))
        return [*rows, *summary.problem_rows(self.audit.today)]

    def assumptions(self) -> list[summary.Row]:
        shown = "The map's paths and loads, and the lists of all links and sites, are of the new side."
        return [*super().assumptions(), ("Shown", shown)]

    def numbers(self) -> list[Number]:
        found = self.found
        return [Number("Old", found.old.name), Number("New", found.new.name), Number("Moved", found.moved)]

    def routing_warnings(self) -> list[str]:
        return [
            f"{side} routes: {warning}" for side, audit in self._sides.items() for warning in audit.warnings
        ]

    def listings(self, medium: Medium) -> Iterator[Listing]:
        found, sides = self.found, self._sides
        changes = dict.fromkeys(found.links_added, "added") | dict.fromkeys(found.links_dropped, "dropped")
        listings = [
            side_by_side(sides, medium),
            audit_parts.broken_listing(medium, **sides),
            link_changes(sides, changes, medium),
            service_changes(sides, medium),
        ]
        yield from reversed(listings) if medium is TERMINAL else listings

    def document(self, saved: bool) -> Document:
        return comparison_document(self.found, self.request.routes) | {"warnings": self.warnings()}

    def rules(self) -> Document:
        return {"format_version": FORMAT_VERSION, "kind": self.kind}

    def table(self) -> Listing:
        return service_changes(self._sides, CSV)

    def marks(self) -> Marks:
        index = layout_of(self.network).link_index
        layers = [
            Layer("new", [index[link] for link in self.found.links_added], "added: only new working paths"),
            Layer(
                "step2", [index[link] for link in self.found.links_dropped], "dropped: only old working paths"
            ),
            audit_parts.overload_layer(self.audit, "overloaded by the new routes"),
        ]
        return audit_parts.route_marks(self.audit, layers, "old and new working paths")


def _described(routes: GivenRoutes) -> str:
    if routes.name == NO_SPINE:
        return "the best paths with no spine"
    hardened = len(audit_of(routes).factors)
    return routes.name + (f" ({count(hardened, 'link')} hardened)" if hardened else "")


def _tone(gain: float, loss: float) -> str:
    return "good" if gain > loss else "bad"


def _counts(what: str, old: int, new: int) -> Finding:
    if old == new:
        return Finding(f"{what}: {new or 'none'}, on both sides.", "bad" if new else "good")
    return Finding(f"{what}: {new:,} with the new routes, and {old:,} with the old.", _tone(old, new))


def report_of(found: Comparison, request: Request) -> ComparisonReport:
    """Return the report of a comparison."""
    audit = audit_of(found.new)
    return ComparisonReport(
        request=request,
        network=audit.today.network,
        problem=audit.today,
        levels=audit_parts.audit_levels(audit),
        audit=audit,
        found=found,
    )
