"""A report as the sheets of a workbook."""

import datetime
from collections.abc import Iterator, Sequence
from operator import itemgetter

import numpy as np

from spinefast._version import __version__
from spinefast.formats.results.network_workbook import network_sheets
from spinefast.formats.results.workbook_reader import RULES_SHEET, rules_cells
from spinefast.formats.results.workbook_writer import Styled, Worksheet
from spinefast.keywords import worded
from spinefast.model.availability import MINUTES_PER_YEAR, downtime_minutes
from spinefast.model.failures.slas import demand_slas, meets_sla
from spinefast.model.problem import problem_layout
from spinefast.model.route_metrics import RouteMetrics
from spinefast.report import tables as t
from spinefast.report.contents.base import MapReport, Report
from spinefast.report.contents.findings import downtimes
from spinefast.report.contents.inventory import inventory
from spinefast.report.contents.of_network import NetworkReport
from spinefast.report.contents.spine_tables import route_rows
from spinefast.report.tables import SHEET, Column, Kind, Listing, Table
from spinefast.suffixes import MOST_REPORTED

_PATHS_UNASKED = 20_000  # demands; the paths of more are listed on request only
_ROWS_UNASKED = 100_000  # demands; of more, only the worst are listed unasked
_SUMMARY = ("Item", "Value", "Minutes down a year")

Cells = Sequence[object]

# A row is a demand's figures, whose columns `_demand_columns` adds, and then its route.
DEMANDS = Table(
    "demands",
    "Demands",
    (
        Column("working_path", value=lambda row: row[-1]["working_nodes"]),
        Column("backup", value=lambda row: row[-1]["backup_nodes"]),
        Column("working_links", t.LINK_IDS, value=lambda row: row[-1]["working"]),
        Column("backup_links", t.LINK_IDS, value=lambda row: row[-1]["backup"]),
    ),
    only=SHEET,
)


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
            yield _sheet(_demands(report.routed, report.request.routes))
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
            yield (
                f"{name}, {title.lower()}{end}",
                Styled(value, t.AVAILABILITY.style),
                downtime_minutes(value),
            )


def _left_out(report: MapReport) -> Iterator[str]:
    if report.routed is None:
        yield f"the demands and the downtime that each link causes: there are over {MOST_REPORTED:,} demands"
    elif (
        not report.request.routes and problem_layout(report.routed.spine.problem).demand_count > _ROWS_UNASKED
    ):
        rest = f"all demands but the worst {_ROWS_UNASKED:,}; the figures count them all"
        yield worded(f"{rest}, and --routes lists them all")


def _demands(metrics: RouteMetrics, routes: bool) -> Listing:
    """Of many demands, the paths are left out, and then all rows but the worst."""
    problem = metrics.spine.problem
    figures, count = list(_demand_columns(metrics)), problem_layout(problem).demand_count
    columns = [Column(key, kind, value=itemgetter(place)) for place, (key, kind, _) in enumerate(figures)]
    shown = np.arange(count)
    if not routes and count > _ROWS_UNASKED:  # those that miss their SLA come first
        low = metrics.demands.downtimes.pair_availability_low
        shown = np.lexsort((low, meets_sla(low, demand_slas(problem))))[:_ROWS_UNASKED]
    values = [values[shown].tolist() for *_, values in figures]
    if not routes and count > _PATHS_UNASKED:
        return DEMANDS.of(zip(*values, strict=True), columns=tuple(columns))
    return DEMANDS.of(zip(*values, route_rows(metrics), strict=True), columns=(*columns, *DEMANDS.columns))


def _demand_columns(metrics: RouteMetrics) -> Iterator[tuple[str, Kind, np.ndarray]]:
    """Give each column's key, its kind, and its values for all demands."""
    problem, routing, own = metrics.spine.problem, metrics.demands.routing, metrics.demands.downtimes
    nodes, slas = np.array(problem.network.nodes, object), demand_slas(problem)
    yield "source", t.TEXT, nodes[routing.sources]
    yield "target", t.TEXT, nodes[routing.targets]
    yield "weight", t.WEIGHT, routing.weights
    for when, each in (("", metrics), (", upgraded", metrics.upgraded)):
        if each is not None:
            low, high = each.demands.downtimes.pair_availability_low, each.demands.downtimes.pair_availability
            ends = {", worst case": low, ", best case": high} if (low < high).any() else {"": high}
            figures = {"working path": each.demands.downtimes.working_availability}
            figures |= {f"with backup{end}": values for end, values in ends.items()}
            for title, values in figures.items():
                yield f"availability, {title}{when}", t.AVAILABILITY, values
                yield f"minutes a year, {title}{when}", t.MINUTES, (1 - values) * MINUTES_PER_YEAR
    if slas.any():
        met = meets_sla(own.pair_availability_low, slas).astype(object)
        met[slas == 0] = None
        yield "SLA", t.SLA, np.where(slas > 0, slas, np.nan)
        yield "SLA met", t.FLAG, met
    yield "against Suurballe", t.NUMBER, metrics.suurballe_downtimes.pair - own.pair
    yield "has a backup", t.FLAG, np.diff(routing.all_paths().starts)[1::2] > 0
