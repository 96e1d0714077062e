"""The report of routes that were given, and checked as they are."""

from collections.abc import Iterator
from dataclasses import dataclass

from spinefast.errors import InputError
from spinefast.formats.results.network_json import network_document
from spinefast.model.audit_document import audit_document
from spinefast.model.document import Document
from spinefast.model.given_routes import Audit, GivenRoutes, audit_of
from spinefast.model.result import CHECKED
from spinefast.report import summary
from spinefast.report import tables as t
from spinefast.report.contents import audit_parts, route_tables
from spinefast.report.contents.base import Finding, MapReport, Number
from spinefast.report.contents.service_findings import routing_findings
from spinefast.report.contents.service_tables import routing_listings
from spinefast.report.contents.spine_tables import UNPROTECTED
from spinefast.report.maps.marks import Marks
from spinefast.report.maps.traffic import with_traffic
from spinefast.report.request import Request
from spinefast.report.service_summary import counted, service_summary, yearly
from spinefast.report.tables import CSV, TERMINAL, Listing, Medium
from spinefast.report.text import availability_in_full, availability_range, count


@dataclass(frozen=True, kw_only=True)
class RoutesReport(MapReport):
    """What `check --as-routed` found."""

    kind = "given_routes"
    subject = "the routes as given"
    takes_routes = True

    name: str
    audit: Audit

    def headline(self) -> str:
        audit, missed = self.audit, self.audit.below_sla
        verdict = "admissible" if audit.admissible else f"not admissible: they {self._faults()}"
        slas = f", {'but' if audit.admissible else 'and'} miss {count(len(missed), 'SLA')}" if missed else ""
        return f"{self.network.name}: the routes are {verdict}{slas}"

    def _faults(self) -> str:
        return " and ".join(audit_parts.broken_rules(self.audit))

    def caption(self) -> str:
        pairs = self.audit.all_pairs
        mean, worst = yearly(pairs.mean, pairs.mean_low), yearly(pairs.least, pairs.least_low)
        return f"{self.name}, with backup: mean {mean}, worst {worst} minutes down a year"

    def findings(self) -> Iterator[Finding]:
        audit = self.audit
        words = f"The routes of {self.name} are judged as they are, for {counted(audit.problem)}. "
        words += f"Their working paths use {len(audit.working_links):,} of the network's "
        words += f"{count(len(self.network.links), 'link')}. "
        if audit.admissible:
            yield Finding(words + "They keep the rules.")
        else:
            yield Finding(f"{words}They break the rules: they {self._faults()}.", "bad")
        yield from audit_parts.broken_findings(audit)
        yield from routing_findings(audit)

    def facts(self) -> list[summary.Row]:
        audit, pairs, working = self.audit, self.audit.all_pairs, self.audit.downtimes.working
        return [
            ("Mean availability", availability_in_full(1 - audit.mean(working))),
            ("Minimum availability", availability_in_full(1 - float(working.max()))),
            ("Mean with backup", availability_range(pairs.mean_low, pairs.mean)),
            ("Minimum with backup", availability_range(pairs.least_low, pairs.least)),
            *audit_parts.broken_rows(audit),
            *service_summary(audit),
            ("Routes", f"{self.name}, with working paths on {count(len(audit.working_links), 'link')}"),
            *super().facts(),
        ]

    def numbers(self) -> list[Number]:
        audit = self.audit
        return [
            Number("Broken routes", len(audit.broken_routes)),
            Number("Availability, mean with backup", audit.all_pairs.mean_low, t.AVAILABILITY),
            Number("Availability, least with backup", audit.all_pairs.least_low, t.AVAILABILITY),
            Number("Peak utilisation", audit.peak_utilisation, t.UTILISATION),
        ]

    def listings(self, medium: Medium) -> Iterator[Listing]:
        audit = self.audit
        if medium is TERMINAL and self.request.routes:
            yield route_tables.routes(audit, route_tables.service_values(audit), medium)
        yield audit_parts.broken_listing(medium, routes=audit)
        yield UNPROTECTED.of(audit.unprotected_demands)
        yield from routing_listings(audit, medium, self.request.routes)

    def document(self, saved: bool) -> Document:
        document = audit_document(self.audit, self.request.routes or saved)
        if saved:
            document["problem"]["network"] = network_document(self.network)
        return document

    def table(self) -> Listing:
        return route_tables.routes(self.audit, route_tables.service_values(self.audit), CSV)

    def marks(self) -> Marks:
        return with_traffic(audit_parts.route_marks(self.audit), self.audit)


def report_of(routes: GivenRoutes, request: Request) -> RoutesReport:
    """Return the report of some routes."""
    if request.upgrade is not None:
        raise InputError("--upgrade hardens the links of a spine, and these are routes as given")
    audit = audit_of(routes)
    return RoutesReport(
        request=request,
        status=CHECKED,
        network=audit.today.network,
        problem=audit.today,
        levels=audit_parts.audit_levels(audit),
        audit=audit,
        name=routes.name,
    )
