"""A report as the sheets of a workbook."""

import datetime
from collections.abc import Iterator, Sequence

import numpy as np

from spinefast._version import __version__
from spinefast.formats.results.network_workbook import network_sheets
from spinefast.formats.results.workbook_reader import RULES_SHEET, rules_cells
from spinefast.formats.results.workbook_writer import Styled, Worksheet
from spinefast.keywords import worded
from spinefast.model.availability import downtime_minutes
from spinefast.model.failures.slas import meets_sla
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.wording import load_assumptions
from spinefast.report import tables as t
from spinefast.report.contents.base import MapReport, Report
from spinefast.report.contents.findings import downtimes
from spinefast.report.contents.inventory import inventory
from spinefast.report.contents.of_network import NetworkReport
from spinefast.report.contents.route_tables import MOST_HOPS, demands_sheet, hop_count, hops, service_values
from spinefast.report.contents.spine_tables import spine_values
from spinefast.report.summary import served_rows
from spinefast.report.tables import SHEET, Listing
from spinefast.suffixes import MOST_REPORTED

_PATHS_UNASKED = 20_000  # demands; the paths of more are listed on request only
_ROWS_UNASKED = 100_000  # demands; of more, only the worst are listed unasked
_HOPS_UNASKED = 50_000  # more are listed on request only
_SUMMARY = ("Item", "Value", "Minutes down a year")

Cells = Sequence[object]


def report_sheets(report: Report) -> Iterator[Worksheet]:
    """Give the summary and the report's own tables; with a map, the links, demands, sites and ducts too."""
    mapped = isinstance(report, MapReport)
    yield Worksheet(
        "Summary", _SUMMARY[: 2 + mapped], _summary(report), ("general", "general", "minutes"), prose=True
    )
    tables = report.tables(SHEET)
    yield from (_sheet(listing) for listing in tables if not listing.table.last)
    if isinstance(report, NetworkReport):
        yield from network_sheets(report.network)
    elif isinstance(report, MapReport):
        links, *others = inventory(report, SHEET)
        yield _sheet(links)
        if report.routed is not None:
            yield _sheet(_demands(report.routed, report.request.routes))
        yield from map(_sheet, others)
    yield from (_sheet(listing) for listing in tables if listing.table.last)
    if isinstance(report, MapReport) and report.routed and _lists_hops(report.routed, report.request.routes):
        yield _sheet(hops(report.routed))
    if (rules := report.rules()) is not None:
        header = ["The rules, for spinefast check. Do not edit."]
        yield Worksheet(RULES_SHEET, header, ([cell] for cell in rules_cells(rules)), hidden=True)


def _sheet(listing: Listing) -> Worksheet:
    styles = [column.kind.style for column in listing.columns(SHEET)]
    return Worksheet(
        listing.table.sheet or listing.table.title, listing.header(SHEET), listing.cells(SHEET), styles
    )


def _summary(report: Report) -> Iterator[Cells]:
    yield "Result", report.headline()
    yield from (("Finding", finding.words) for finding in report.findings())
    yield from (
        (title, Styled(value, kind.style)) for title, value, kind in report.numbers() if value is not None
    )
    if isinstance(report, MapReport) and report.metrics is not None:
        sides = report.comparison() or (report.metrics,)
        names = ("Before: availability", "After: availability") if len(sides) > 1 else ("Availability",)
        if len(sides) > 1 and report.baseline == "today":
            names = ("Today: availability", "After: availability")
        for metrics, name in zip(sides, names, strict=True):
            yield from _figures(metrics, name)
        yield from served_rows(report.metrics)
        if report.routed and not report.routed.gives_loads:
            yield from (("Loads assume", words) for words in load_assumptions(report.routed.problem))
        yield from (("Left out", words) for words in _left_out(report))
    yield from report.assumptions()
    yield from (("Warning", warning) for warning in report.warnings())
    yield from (("Input", name) for name in report.inputs())
    yield "Date", datetime.date.today()
    yield "Made by", f"spinefast {__version__}"


def _figures(metrics: RouteMetrics, name: str) -> Iterator[Cells]:
    for title, low, high in downtimes(metrics):
        ends = {"": high} if low == high else {", worst case": low, ", best case": high}
        for end, value in ends.items():
            yield (
                f"{name}, {title.lower()}{end}",
                Styled(value, t.AVAILABILITY.style),
                downtime_minutes(value),
            )


def _left_out(report: MapReport) -> Iterator[str]:
    if report.routed is None:
        yield f"the demands and the downtime that each link causes: there are over {MOST_REPORTED:,} demands"
        return
    if not report.request.routes and len(report.routed.services) > _ROWS_UNASKED:
        rest = f"all demands but the worst {_ROWS_UNASKED:,}; the figures count them all"
        yield worded(f"{rest}, and --routes lists them all")
    if not _lists_hops(report.routed, report.request.routes):
        many = hop_count(report.routed)
        way = "are more than a sheet holds" if many > MOST_HOPS else "are listed with --routes"
        yield worded(f"the sheet of hops: {many:,} hops {way}")


def _lists_hops(judged: Assessment, routes: bool) -> bool:
    return hop_count(judged) <= (MOST_HOPS if routes else _HOPS_UNASKED)


def _demands(metrics: Assessment, routes: bool) -> Listing:
    """Of many demands, the paths are left out, and then all rows but the worst."""
    count, shown = len(metrics.services), None
    if not routes and count > _ROWS_UNASKED:  # those that miss their SLA come first
        low = metrics.downtimes.pair_availability_low
        shown = np.lexsort((low, meets_sla(low, metrics.services.sla)))[:_ROWS_UNASKED]
    elif not routes and count > _PATHS_UNASKED:
        shown = np.arange(count)
    if not isinstance(metrics, RouteMetrics):
        return demands_sheet(metrics, service_values(metrics), None, shown)
    return demands_sheet(metrics, spine_values(metrics), metrics.upgraded, shown)
