"""The sheets of a workbook: for a report, for a front and for a sweep."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from spinefast._version import __version__
from spinefast.formats.results.front_files import FrontLike
from spinefast.formats.results.result_csv import join_ids, node_chain
from spinefast.formats.results.workbook_reader import LINKS_SHEET, RULES_SHEET, rules_cells
from spinefast.formats.results.workbook_writer import Worksheet, records_sheet
from spinefast.keywords import worded
from spinefast.model.availability import MINUTES_PER_YEAR, downtime_minutes
from spinefast.model.document import FORMAT_VERSION, Document, link_record, problem_details
from spinefast.model.failures.slas import demand_slas, meets_sla
from spinefast.model.layout import layout_of
from spinefast.model.plans.plan import UNHARDENED
from spinefast.model.problem import problem_layout
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import spine_layout
from spinefast.model.sweep_rows import Best, Row
from spinefast.report.contents.base import Report
from spinefast.report.contents.findings import between, downtimes
from spinefast.report.summary import front_headline
from spinefast.report.text import count
from spinefast.suffixes import MOST_REPORTED

_PATHS_UNASKED = 20_000  # demands; the paths of more are listed on request only
_ROWS_UNASKED = 100_000  # demands; of more, only the worst are listed unasked
_SUMMARY = ("Item", "Value", "Minutes down a year")

Cells = Sequence[object]


def report_sheets(report: Report, routes: bool) -> Iterator[Worksheet]:
    """Give the summary, the sheets of the report's own, the links, the demands, the sites and the ducts."""
    yield Worksheet("Summary", _SUMMARY, _summary(report, routes), prose=True)
    own = {name: records for name, records in report.sheets().items() if records}
    yield from (records_sheet(name, records) for name, records in own.items())
    yield records_sheet(LINKS_SHEET, _links(report))
    if report.routed is not None:
        yield _demands(report.routed, routes)
    elif report.problem is None and report.network.demands:
        yield records_sheet("Demands", [demand._asdict() for demand in report.network.demands])
    yield records_sheet("Sites", _sites(report))
    if ducts := _ducts(report):
        yield records_sheet("Ducts", ducts)
    if report.problem is not None:
        status = report.numbers().get("Status")
        yield _rules({"format_version": FORMAT_VERSION, "status": status, **problem_details(report.problem)})


def front_sheets(front: FrontLike) -> Iterator[Worksheet]:
    """Give the summary, the points, and the links with a column for each point's spine."""
    network = front.problem.network
    report = Report(network=network, problem=front.problem)
    facts = [("Result", front_headline(front)), ("Status", front.status), ("Seconds", front.seconds)]
    yield Worksheet("Summary", _SUMMARY[:2], [*facts, *_grounds(report)], prose=True)
    points: list[Document] = []
    links = [link_record(link) for link in network.links]
    for place, point in enumerate(front.points, 1):
        if (spine := point.spine) is not None:
            figures = {"mean": spine.mean_availability, "minimum": spine.min_availability}
            points.append(
                {"point": place}
                | {f"{name}_availability": value for name, value in figures.items()}
                | {f"{name}_minutes_a_year": downtime_minutes(value) for name, value in figures.items()}
                | {
                    "mean_loss": spine.mean_loss,
                    "max_loss": spine.max_loss,
                    "status": point.status,
                    "gap": point.gap,
                }
            )
            for record, chosen in zip(links, spine_layout(spine).chosen.tolist(), strict=True):
                record[f"point_{place}"] = bool(chosen)
    if points:
        yield records_sheet("Points", points)
    yield records_sheet(LINKS_SHEET, links)
    if front.problem.demands is not None and problem_layout(front.problem).demand_count <= MOST_REPORTED:
        yield Worksheet("Demands", ("Source", "Target", "Weight"), front.problem.demands)
    yield _rules({"format_version": FORMAT_VERSION, "points": len(points)})


def sweep_sheets(rows: Sequence[Row], bests: Sequence[Best]) -> Iterator[Worksheet]:
    """Give the summary, the best points beside the optima, and every row."""
    networks = list(dict.fromkeys(row.network for row in rows))
    facts: list[Cells] = [("Result", f"a sweep of {count(len(rows), 'point')} of the paper's heuristic")]
    facts += [("Input", name) for name in networks]
    yield Worksheet("Summary", _SUMMARY[:2], [*facts, *_stamp()], prose=True)
    fields = "metric", "delta_km", "alpha", "trees"
    records = [
        {"network": best.network, "objective": best.objective}
        | {name: best.row and getattr(best.row, name) for name in fields}
        | {
            "availability": best.availability,
            "optimum": best.optimum,
            "proven": best.proven,
            "distance": best.distance,
        }
        for best in bests
    ]
    if records:
        yield records_sheet("Best points", records)
    yield Worksheet("Points", [name.replace("_", " ").capitalize() for name in Row._fields], rows)


def _summary(report: Report, routes: bool) -> Iterator[Cells]:
    yield "Result", report.headline()
    yield from (("Finding", finding.words) for finding in report.findings())
    yield from ((title, value) for title, value in report.numbers().items() if value is not None)
    sides = report.comparison()
    if sides is not None:
        yield from chain(
            _figures(sides[0], "Before: availability"), _figures(sides[1], "After: availability")
        )
    elif metrics := report.routed or report.metrics:
        yield from _figures(metrics, "Availability")
    if report.metrics is not None and report.routed is None:
        yield (
            "Left out",
            f"the demands and the downtime that each link causes: there are over {MOST_REPORTED:,} demands",
        )
    elif report.routed is not None and not routes and len(report.routed.table.weights) > _ROWS_UNASKED:
        rest = f"all demands but the worst {_ROWS_UNASKED:,}; the figures count them all"
        yield "Left out", worded(f"{rest}, and --routes lists them all")
    yield from _grounds(report)


def _figures(metrics: RouteMetrics, name: str) -> Iterator[Cells]:
    for title, low, high in downtimes(metrics):
        ends = {"": high} if low == high else {", worst case": low, ", best case": high}
        yield from (
            (f"{name}, {title.lower()}{end}", value, downtime_minutes(value)) for end, value in ends.items()
        )


def _grounds(report: Report) -> Iterator[Cells]:
    yield from report.assumptions()
    yield from (("Warning", warning) for warning in report.warnings())
    yield "Input", report.network.name
    yield from _stamp()


def _stamp() -> list[Cells]:
    return [("Date", datetime.date.today()), ("Made by", f"spinefast {__version__}")]


def _rules(document: Document) -> Worksheet:
    header = ["The rules, for spinefast check. Do not edit."]
    return Worksheet(RULES_SHEET, header, ([cell] for cell in rules_cells(document)), hidden=True)


def _links(report: Report) -> list[Document]:
    network, spine = report.network, None if report.metrics is None else report.metrics.spine
    bridges, records = set(network.bridges), []
    for index, link in enumerate(network.links):
        record = link_record(link)
        if spine is not None:
            record["between"] = between(network, link.source, link.target) if network.node_labels else None
            record["spine"] = bool(spine_layout(spine).chosen[index])
        if spine is not None and (report.levels or report.priced):
            factor, cost, name = report.levels.get(link.id, UNHARDENED)
            record |= {"factor": factor, "level": name, "cost": cost if report.priced else None}
            record["hardened_availability"] = spine.problem.network.links[index].availability
        record |= {"bridge": link in bridges, "duct": ";".join(link.srlg) or None, "pin": link.pin}
        records.append(record | _failure(report, "link", link.id))
    return _trimmed(records)


def _sites(report: Report) -> list[Document]:
    network, records = report.network, []
    axes = ("longitude", "latitude") if network.geographic else ("x", "y")
    for index, node in enumerate(network.nodes):
        record: Document = {
            "site_id": node,
            "site_name": network.node_labels[index] if network.node_labels else None,
        }
        record |= zip(axes, (network.positions and network.positions[index]) or (None, None), strict=True)
        record["availability"] = float(np.exp(-network.node_losses[index])) if network.node_losses else None
        record["weight"] = network.node_weights[index] if network.node_weights else None
        records.append(record | _failure(report, "node", node))
    return _trimmed(records)


def _ducts(report: Report) -> list[Document]:
    network = report.network
    known = {name: float(np.exp(-loss)) for name, loss in network.group_losses}
    return _trimmed(
        [
            {
                "group": name,
                "availability": known.get(name),
                "links": join_ids(network.links[k].id for k in links),
            }
            | _failure(report, "group", name)
            for name, links in layout_of(network).groups.items()
        ]
    )


def _failure(report: Report, kind: str, name: str) -> Document:
    element = report.ranking.get((kind, name))
    if element is None:
        return {}
    record: Document = {"demands_switched": element.switched, "demands_lost": element.lost}
    if not report.has_rate(kind, name):
        return record
    if not report.has_ranges:
        return record | {"minutes_caused": element.minutes}
    return record | {
        "minutes_caused,_worst_case": element.minutes_low_end,
        "minutes_caused,_best_case": element.minutes,
    }


def _trimmed(records: list[Document]) -> list[Document]:
    """Leave out the columns that are empty all the way down."""
    used = {key for record in records for key, value in record.items() if value is not None}
    return [{key: value for key, value in record.items() if key in used} for record in records]


def _demands(metrics: RouteMetrics, routes: bool) -> Worksheet:
    problem, table = metrics.spine.problem, metrics.table
    nodes, slas = np.array(problem.network.nodes, object), demand_slas(problem)
    assert table.best_pair_availability is not None
    columns: dict[str, Any] = {
        "Source": nodes[table.sources],
        "Target": nodes[table.targets],
        "Weight": table.weights,
    }
    for when, each in (("", metrics), (", upgraded", metrics.upgraded)):
        if each is not None:
            low, high = each.table.pair_availability_low, each.table.pair_availability
            figures = {"working path": each.table.working_availability}
            figures |= (
                {"with backup, worst case": low, "with backup, best case": high}
                if (low < high).any()
                else {"with backup": high}
            )
            for title, values in figures.items():
                columns[f"Availability, {title}{when}"] = values
                columns[f"Minutes a year, {title}{when}"] = (1 - values) * MINUTES_PER_YEAR
    if slas.any():
        columns["SLA"] = np.where(slas > 0, slas, np.nan)
        columns["SLA met"] = np.where(
            slas > 0, meets_sla(table.pair_availability_low, slas).astype(object), None
        )
    columns["Against Suurballe"] = table.pair_availability - table.best_pair_availability
    columns["Has a backup"] = np.isfinite(table.backup_km)
    if not routes and len(slas) > _ROWS_UNASKED:  # those that miss their SLA come first
        low = table.pair_availability_low
        worst = np.lexsort((low, meets_sla(low, slas)))[:_ROWS_UNASKED]
        columns = {title: column[worst] for title, column in columns.items()}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    if not routes and len(slas) > _PATHS_UNASKED:
        return Worksheet("Demands", list(columns), rows)
    paths = (
        [node_chain(problem.network, record["source"], record[path]) for path in ("working", "backup")]
        + [join_ids(record[path] or ()) for path in ("working", "backup")]
        for record in metrics.route_records()
    )
    header = [*columns, "Working path", "Backup", "Working links", "Backup links"]
    return Worksheet("Demands", header, ([*row, *path] for row, path in zip(rows, paths, strict=True)))
