"""The routes of any routing, for provisioning: a row for each service, and one for each hop."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from spinefast.formats.results.result_csv import node_chain
from spinefast.kernels.core.graph import Ints
from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.document import Document
from spinefast.model.failures.slas import meets_sla
from spinefast.model.layout import layout_of
from spinefast.model.path import path_from
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.cover import COVERS
from spinefast.model.routing.paths import row_paths
from spinefast.report import tables as t
from spinefast.report.service_summary import beyond
from spinefast.report.tables import CSV, SHEET, TERMINAL, Column, Listing, Medium, Table
from spinefast.report.text import availability_between

Values = Mapping[str, np.ndarray]  # for each column's key, its value for each service

PATHS = ("working", "backup")
EXTRA_MINUTES = "minutes_added_by_the_spine"
MOST_HOPS = 1_000_000  # about what a sheet holds

_PATH_KEYS = ("working", "backup", "working_nodes", "backup_nodes", "single_points")
_TERMS = (
    Column("service"),
    Column("class"),
    Column("protection"),
    Column("unit"),
    Column("working_km", t.KM),
    Column("backup_km", t.KM),
    Column("working_ms", t.MS),
    Column("backup_ms", t.MS),
    Column("max_latency_ms", t.MS),
    Column("latency_met", t.FLAG),
    Column("cover"),
    Column("single_points", t.NAMES),
    Column("off_spine", t.FLAG),
)


def _with_backup(route: Document) -> str:
    high: float = route["pair_availability"]
    return availability_between(route.get("pair_availability_low", high), high)


def _both_paths(route: Document) -> str:
    backup = "no backup" if route["cover"] == "none" else route["backup_nodes"]
    return f"{route['working_nodes'] or 'no path'}  |  {backup}"


ROUTES = Table(
    "routes",
    "Routes",
    (
        Column("service", only=TERMINAL),
        *t.ends("Demand"),
        Column("class", only=TERMINAL),
        Column("weight", t.WEIGHT),
        Column("working", t.LINK_IDS, only=CSV),
        Column("backup", t.LINK_IDS, only=CSV),
        Column("working_availability", t.AVAILABILITY, "Working"),
        Column("pair_availability", only=CSV),
        Column("pair_availability", title="With backup", value=_with_backup, only=TERMINAL),
        Column("suurballe_availability", only=CSV),
        Column("suurballe_difference", only=CSV),
        Column("upgraded_working_availability", only=CSV),
        Column("upgraded_pair_availability", only=CSV),
        Column("working_nodes", only=CSV),
        Column("backup_nodes", only=CSV),
        Column("pair_availability_low", only=CSV),
        Column("upgraded_pair_availability_low", only=CSV),
        Column("shared_groups", t.NAMES, only=CSV),
        Column("sla", only=CSV),
        *(column._replace(only=CSV) for column in _TERMS),
        Column(EXTRA_MINUTES, t.SIGNED_MINUTES, "Spine adds, min"),
        Column("working_ms", t.MS, "ms", only=TERMINAL),
        Column("backup_ms", t.MS, "Backup ms", only=TERMINAL),
        Column("max_latency_ms", t.MS, "Limit", only=TERMINAL),
        Column("cover", only=TERMINAL),
        Column("off_spine", t.FLAG, only=TERMINAL),
        Column("working_nodes", title="Working path  |  Backup", value=_both_paths, only=TERMINAL),
    ),
    only=TERMINAL | CSV,
)
HOPS = Table(
    "hops",
    "Hops",
    (
        *map(Column, ("service", "demand", "path")),
        Column("hop", t.COUNT),
        *map(Column, ("leaves", "reaches", "link")),
        Column("km", t.KM),
        Column("ms", t.MS),
        Column("km_so_far", t.KM),
        Column("ms_so_far", t.MS),
        Column("volume", t.VOLUME),
        Column("duct", t.NAMES),
    ),
    only=SHEET,
)


def service_values(judged: Assessment, free: Assessment | None = None) -> dict[str, np.ndarray]:
    """Return each service's terms and figures. A column that the input does not call for is left out.

    `free` has the same services with no spine.
    """
    services, down, network = judged.services, judged.downtimes, judged.problem.network
    nodes = np.array(network.nodes, object)
    values = {
        "service": services.id,
        "source": nodes[services.source],
        "target": nodes[services.target],
        "weight": services.weight,
        "working_availability": down.working_availability,
        "pair_availability": down.pair_availability,
        "cover": np.array(COVERS, object)[judged.cover.grade],
    }
    for path, km, ms in zip(PATHS, judged.lengths, judged.latencies, strict=True):
        values |= {f"{path}_km": _sums(km), f"{path}_ms": _sums(ms)}
    if layout_of(network).groups:
        values["pair_availability_low"] = down.pair_availability_low
    if any(services.class_name):
        values["class"] = services.class_name
    if not services.protected.all():
        values["protection"] = np.where(services.protected, "protected", "none")
    if services.unit:
        values["unit"] = np.broadcast_to(services.unit, len(services))
    if services.sla.any():
        values["sla"] = _where(services.sla > 0, services.sla)
        values["sla_met"] = _where(services.sla > 0, meets_sla(down.pair_availability_low, services.sla))
    if (limited := np.isfinite(services.max_latency)).any():
        in_time = np.isfinite(judged.latencies[0]) & ~np.isin(np.arange(len(services)), judged.too_slow)
        values["max_latency_ms"] = _where(limited, services.max_latency)
        values["latency_met"] = _where(limited, in_time)
    if free is not None:
        values[EXTRA_MINUTES] = beyond(down.pair_high, free.downtimes.pair_high) * MINUTES_PER_YEAR
    return values


def service_rows(values: Values, shown: Ints | slice = slice(None)) -> Iterator[Document]:
    """Give a row for each service, or for those that are `shown`."""
    for cells in zip(*(column[shown].tolist() for column in values.values()), strict=True):
        yield dict(zip(values, cells, strict=True))


def route_rows(judged: Assessment, values: Values) -> Iterator[Document]:
    """Give each service's row with its paths, as links and as chains of nodes, and what they share."""
    network = judged.problem.network
    for row, record in zip(service_rows(values), judged.service_records(), strict=True):
        row["single_points"] = record["single_points"]
        for path in PATHS:
            row[path], row[f"{path}_nodes"] = record[path], node_chain(network, row["source"], record[path])
        yield row


def routes(judged: Assessment, values: Values, medium: Medium) -> Listing:
    """List the routes for the terminal or a CSV, with the columns that `values` has."""
    keys = {*values, *_PATH_KEYS}
    if medium is TERMINAL and not any(values["service"]):
        keys.remove("service")
    columns = tuple(column for column in ROUTES.columns if column.key in keys)
    return ROUTES.of(route_rows(judged, values), columns=columns)


def demands_sheet(
    judged: Assessment, values: Values, upgraded: Assessment | None = None, shown: Ints | None = None
) -> Listing:
    """List the services for a workbook: all with their paths, or those that are `shown` without them."""
    figures = dict(_sheet_figures(judged, "")) | dict(
        _sheet_figures(upgraded, ", upgraded") if upgraded else ()
    )
    values = {**values, **figures, "has_a_backup": values["cover"] == "full"}
    columns = [Column("source"), Column("target"), Column("weight", t.WEIGHT)]
    columns += [Column(key, t.MINUTES if key.startswith("minutes") else t.AVAILABILITY) for key in figures]
    if "sla" in values:
        columns += [_renamed("SLA", "sla", t.SLA), _renamed("SLA met", "sla_met", t.FLAG)]
    if EXTRA_MINUTES in values:
        columns.append(Column(EXTRA_MINUTES, t.SIGNED_MINUTES))
    columns.append(Column("has_a_backup", t.FLAG))
    if shown is None:
        columns += [_renamed("working_path", "working_nodes"), _renamed("backup", "backup_nodes")]
        columns += [_renamed(f"{path}_links", path, t.LINK_IDS) for path in PATHS]
    keys = {*values, *(_PATH_KEYS if shown is None else ())} - (
        set() if any(values["service"]) else {"service"}
    )
    columns += [column for column in _TERMS if column.key in keys]
    rows = route_rows(judged, values) if shown is None else service_rows(values, shown)
    return Table("demands", "Demands", tuple(columns), only=SHEET).of(rows)


def hop_count(judged: Assessment) -> int:
    """Count the hops of all working paths and backups."""
    return int(judged.routing.all_paths().starts[-1])


def hops(judged: Assessment) -> Listing:
    """List every hop of every path, from the service's source on."""
    network, named = judged.problem.network, any(judged.services.id)
    unfilled = {"service": not named, "duct": not layout_of(network).groups}
    return HOPS.of(_hop_rows(judged), columns=tuple(c for c in HOPS.columns if not unfilled.get(c.key)))


def _hop_rows(judged: Assessment) -> Iterator[Document]:
    network, services, pairs = judged.problem.network, judged.services, judged.routing.all_paths()
    latency = layout_of(network).latency_ms.tolist()
    for row, (source, target) in enumerate(
        zip(services.source.tolist(), services.target.tolist(), strict=True)
    ):
        ends = f"{network.nodes[source]} to {network.nodes[target]}"
        service = {"service": services.id[row], "demand": ends, "volume": services.weight.item(row)}
        for name, links in zip(PATHS, row_paths(pairs, row), strict=True):
            path, km, ms = path_from(network, source, links.tolist()), 0.0, 0.0
            for hop, (index, link) in enumerate(zip(links.tolist(), path.links, strict=True)):
                km, ms = km + link.length_km, ms + latency[index]
                yield service | {
                    "path": name,
                    "hop": hop + 1,
                    "leaves": path.nodes[hop],
                    "reaches": path.nodes[hop + 1],
                    "link": link.id,
                    "km": link.length_km,
                    "ms": round(latency[index], 9),
                    "km_so_far": round(km, 9),
                    "ms_so_far": round(ms, 9),
                    "duct": link.srlg or None,
                }


def _sheet_figures(judged: Assessment, when: str) -> Iterator[tuple[str, np.ndarray]]:
    down = judged.downtimes
    low, high = down.pair_availability_low, down.pair_availability
    ends = {", worst case": low, ", best case": high} if (low < high).any() else {"": high}
    figures = {"working path": down.working_availability}
    figures |= {f"with backup{end}": column for end, column in ends.items()}
    for title, column in figures.items():
        yield f"availability, {title}{when}", column
        yield f"minutes a year, {title}{when}", (1 - column) * MINUTES_PER_YEAR


def _renamed(name: str, key: str, kind: t.Kind = t.TEXT) -> Column:
    return Column(name, kind, value=lambda row: row[key])


def _sums(column: np.ndarray) -> np.ndarray:
    """A missing path has no sum, and the others lose the noise of adding up."""
    return _where(column < math.inf, np.round(column, 9))


def _where(holds: np.ndarray, column: np.ndarray) -> np.ndarray:
    cells = column.astype(object)
    cells[~holds] = None
    return cells
