"""A report as the sheets of a workbook."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from spinefast._version import __version__
from spinefast.formats.results.network_workbook import network_sheets
from spinefast.formats.results.result_csv import join_ids, node_chain
from spinefast.formats.results.workbook_reader import RULES_SHEET, rules_cells
from spinefast.formats.results.workbook_writer import Styled, Worksheet
from spinefast.keywords import worded
from spinefast.model.availability import MINUTES_PER_YEAR, downtime_minutes
from spinefast.model.failures.slas import demand_slas, meets_sla
from spinefast.model.problem import problem_layout
from spinefast.model.route_metrics import RouteMetrics
from spinefast.report.contents.base import MapReport, Report
from spinefast.report.contents.findings import downtimes
from spinefast.report.contents.inventory import inventory
from spinefast.report.contents.of_network import NetworkReport
from spinefast.report.tables import AVAILABILITY, MINUTES, SHEET, TEXT, Kind, Listing
from spinefast.suffixes import MOST_REPORTED

_PATHS_UNASKED = 20_000  # demands; the paths of more are listed on request only
_ROWS_UNASKED = 100_000  # demands; of more, only the worst are listed unasked
_SUMMARY = ("Item", "Value", "Minutes down a year")

Cells = Sequence[object]


def report_sheets(report: Report) -> Iterator[Worksheet]:
    """Give the summary and the report's own tables; with a map, the links, demands, sites and ducts too."""
    mapped = isinstance(report, MapReport)
    yield Worksheet(
        "Summary", _SUMMARY[: 2 + mapped], _summary(report), ("general", "general", "minutes"), prose=True
    )
    yield from map(_sheet, report.tables(SHEET))
    if isinstance(report, NetworkReport):
        yield from network_sheets(report.network)
    elif isinstance(report, MapReport):
        links, *others = inventory(report, SHEET)
        yield _sheet(links)
        if report.routed is not None:
            yield _demands(report.routed, report.request.routes)
        yield from map(_sheet, others)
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
        for metrics, name in zip(sides, names, strict=True):
            yield from _figures(metrics, name)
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
            yield f"{name}, {title.lower()}{end}", Styled(value, AVAILABILITY.style), downtime_minutes(value)


def _left_out(report: MapReport) -> Iterator[str]:
    if report.routed is None:
        yield f"the demands and the downtime that each link causes: there are over {MOST_REPORTED:,} demands"
    elif (
        not report.request.routes and problem_layout(report.routed.spine.problem).demand_count > _ROWS_UNASKED
    ):
        rest = f"all demands but the worst {_ROWS_UNASKED:,}; the figures count them all"
        yield worded(f"{rest}, and --routes lists them all")


def _demands(metrics: RouteMetrics, routes: bool) -> Worksheet:
    problem, table = metrics.spine.problem, metrics.routing
    nodes, slas = np.array(problem.network.nodes, object), demand_slas(problem)
    columns: dict[str, Any] = {
        "Source": nodes[table.sources],
        "Target": nodes[table.targets],
        "Weight": table.weights,
    }
    kinds: dict[str, Kind] = {}
    for when, each in (("", metrics), (", upgraded", metrics.upgraded)):
        if each is not None:
            low, high = each.downtimes.pair_availability_low, each.downtimes.pair_availability
            figures = {"working path": each.downtimes.working_availability}
            figures |= (
                {"with backup, worst case": low, "with backup, best case": high}
                if (low < high).any()
                else {"with backup": high}
            )
            for title, values in figures.items():
                columns[f"Availability, {title}{when}"] = values
                columns[f"Minutes a year, {title}{when}"] = (1 - values) * MINUTES_PER_YEAR
                kinds.update(zip(list(columns)[-2:], (AVAILABILITY, MINUTES), strict=True))
    if slas.any():
        columns["SLA"] = np.where(slas > 0, slas, np.nan)
        columns["SLA met"] = np.where(
            slas > 0, meets_sla(metrics.downtimes.pair_availability_low, slas).astype(object), None
        )
    columns["Against Suurballe"] = metrics.suurballe_downtimes.pair - metrics.downtimes.pair
    columns["Has a backup"] = np.diff(table.all_paths().starts)[1::2] > 0
    if not routes and len(slas) > _ROWS_UNASKED:  # those that miss their SLA come first
        low = metrics.downtimes.pair_availability_low
        worst = np.lexsort((low, meets_sla(low, slas)))[:_ROWS_UNASKED]
        columns = {title: column[worst] for title, column in columns.items()}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    styles = [kinds.get(title, TEXT).style for title in columns]
    if not routes and len(slas) > _PATHS_UNASKED:
        return Worksheet("Demands", list(columns), rows, styles)
    paths = (
        [node_chain(problem.network, record["source"], record[path]) for path in ("working", "backup")]
        + [join_ids(record[path] or ()) for path in ("working", "backup")]
        for record in metrics.route_records()
    )
    header = [*columns, "Working path", "Backup", "Working links", "Backup links"]
    return Worksheet(
        "Demands",
        header,
        ([*row, *path] for row, path in zip(rows, paths, strict=True)),
        [*styles, *[TEXT.style] * 4],
    )
