"""The tables of a comparison: the figures side by side, each service, and each link."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from spinefast.formats.results.workbook_writer import Styled
from spinefast.model.availability import MINUTES_PER_YEAR, downtime_minutes
from spinefast.model.document import Document, link_record
from spinefast.model.failures.slas import has_slas
from spinefast.model.fit import LOADS
from spinefast.model.given_routes import Audit
from spinefast.model.routing.paths import differing, row_paths
from spinefast.model.routing.wording import load_unit, service_noun
from spinefast.report import tables as t
from spinefast.report.contents.service_tables import SERVICE
from spinefast.report.sites import between
from spinefast.report.tables import (
    CSV,
    FILES,
    PAGE,
    PEOPLE,
    SHEET,
    TERMINAL,
    Column,
    Kind,
    Listing,
    Medium,
    Table,
)
from spinefast.report.text import minutes_between

Sides = dict[str, Audit]  # "old" and "new"

_MINUTES = t.MINUTES._replace(words=minutes_between)


def _both(
    key: str, kind: Kind, title: str, only: Medium = PEOPLE | FILES, optional: bool = False
) -> list[Column]:
    return [
        Column(f"{side}_{key}", kind, f"{side.capitalize()} {title}", only=only, optional=optional)
        for side in ("old", "new")
    ]


FIGURES = Table(
    "side-by-side",
    "Side by side",
    (Column("figure"), *(Column(side, Kind(number=True)) for side in ("old", "new"))),
)
SERVICES = Table(
    "moved",
    "What moved",
    (
        SERVICE,
        *t.ends("Between"),
        Column("weight", t.WEIGHT),
        Column("moved", t.FLAG, only=FILES),
        Column("backup_moved", t.FLAG, only=FILES),
        *_both("minutes", _MINUTES, "min/year"),
        *_both("working_ms", t.MS, "ms"),
        *_both("backup_ms", t.MS, "", FILES),
        *_both("working", t.LINK_IDS, "", FILES),
        *_both("backup", t.LINK_IDS, "", FILES),
        *_both("fault", t.TEXT, "", FILES),
    ),
    sheet="Moves",
    note="The greatest rise in downtime comes first. It is with backup; ms are of the working path.",
    long=True,
)
LINKS = Table(
    "link-changes",
    "Links that change",
    (
        Column("link"),
        *t.ends("Between"),
        Column("change", optional=True),
        Column("capacity", t.VOLUME, optional=True),
        *_both("working", t.VOLUME, "load"),
        *_both("working_utilisation", t.UTILISATION, "%", optional=True),
        *_both("shared", t.VOLUME, "", SHEET),
        *_both("shared_utilisation", t.UTILISATION, "", SHEET, True),
        *_both("dedicated", t.VOLUME, "", SHEET),
        *_both("dedicated_utilisation", t.UTILISATION, "", SHEET, True),
        Column("unit", only=SHEET, optional=True),
    ),
    sheet="Loads",
    long=True,
)


def side_by_side(sides: Sides, medium: Medium) -> Listing:
    """List the main figures of both sides."""
    ranged = any(audit.all_pairs.mean_low < audit.all_pairs.mean for audit in sides.values())
    rows = []
    for (title, kind, old), (*_, new) in zip(*map(_figures, sides.values()), strict=True):
        cells = [
            Styled(value, kind.style) if medium is SHEET else kind.written(value, medium)
            for value in (old, new)
        ]
        rows.append({"figure": title, "old": cells[0], "new": cells[1]})
    return FIGURES.of(rows, note="Where a downtime is a range, this is its long end." if ranged else "")


def _figures(audit: Audit) -> Iterator[tuple[str, Kind, Any]]:
    noun, pairs, working = service_noun(audit.problem), audit.all_pairs, audit.downtimes.working
    yield f"Average {noun}, min down a year", _MINUTES, downtime_minutes(pairs.mean_low)
    yield f"Worst {noun}, min down a year", _MINUTES, downtime_minutes(pairs.least_low)
    yield "Average working path alone, min", _MINUTES, audit.mean(working) * MINUTES_PER_YEAR
    yield "Broken routes", t.COUNT, len(audit.broken_routes)
    if has_slas(audit.problem):
        yield "SLAs missed", t.COUNT, len(audit.below_sla)
    yield from ((f"Cover: {cover}", t.COUNT, number) for cover, number in audit.cover_counts.items())
    for load in LOADS if audit.gives_loads else ():
        yield f"Peak {load} load", t.UTILISATION, audit.loads.peak(load)
        yield f"Links overloaded, {load}", t.COUNT, len(audit.loads.overloaded[load])
    up = ~audit.is_down
    mean_ms = (
        float(np.average(audit.latencies[0][up], weights=audit.services.weight[up])) if up.any() else None
    )
    yield "Average working path, ms", t.MS, mean_ms
    if audit.gives_latency:
        yield "Too slow", t.COUNT, len(audit.too_slow)
    yield "Links with working paths", t.COUNT, len(audit.working_links)


def service_changes(sides: Sides, medium: Medium) -> Listing:
    """List every service in a file, and for people those whose working path differs."""
    old, new = sides.values()
    network, services = new.problem.network, new.services
    moved, backup_moved = differing(old.paths, new.paths)
    shown = np.arange(len(services))
    if medium in PEOPLE:
        order = np.argsort(old.downtimes.pair_high - new.downtimes.pair_high, kind="stable")
        shown = order[moved[order]]
    rows = []
    for row in shown.tolist():
        ends = services.source.item(row), services.target.item(row)
        source, target = (network.nodes[end] for end in ends)
        record = {"service": services.id[row], "source": source, "target": target}
        record |= {
            "weight": services.weight.item(row),
            "moved": moved.item(row),
            "backup_moved": backup_moved.item(row),
        }
        if medium is PAGE:
            record |= {"between": between(network, source, target), "pick": "route {} {}".format(*ends)}
        for side, audit in sides.items():
            record |= {f"{side}_{key}": value for key, value in _service(audit, row, medium in FILES)}
        rows.append(record)
    columns = (
        tuple(c._replace(optional=False) for c in SERVICES.columns) if medium is CSV else SERVICES.columns
    )
    return SERVICES.of(rows, columns=columns)


def _service(audit: Audit, row: int, with_paths: bool) -> Iterator[tuple[str, Any]]:
    yield "minutes", audit.downtimes.pair_high.item(row) * MINUTES_PER_YEAR
    yield "fault", audit.faults[row].kind if row in audit.faults else None
    for path, links, ms in zip(
        ("working", "backup"), row_paths(audit.paths, row), audit.latencies, strict=True
    ):
        yield f"{path}_ms", round(ms.item(row), 9) if len(links) else None
        if with_paths:
            yield path, [audit.problem.network.links[link].id for link in links.tolist()] or None


def link_changes(sides: Sides, changes: dict[str, str], medium: Medium) -> Listing:
    """List every link in a workbook, and for people those whose load changes; in the terminal, not all."""
    new = sides["new"]
    network, unit = new.problem.network, load_unit(new.problem)
    rows: list[Document] = [
        link_record(link)
        | {"between": between(network, link.source, link.target), "pick": f"link {index}"}
        | {"change": changes.get(link.id), "capacity": link.capacity, "unit": unit}
        for index, link in enumerate(network.links)
    ]
    for side, audit in sides.items():
        for load in LOADS if medium is SHEET else LOADS[:1]:
            loads = audit.loads_for(load)
            for row, amount, share in zip(
                rows, loads.of(load).tolist(), loads.utilisation(load).tolist(), strict=True
            ):
                row[f"{side}_{load}"] = amount
                row[f"{side}_{load}_utilisation"] = share if math.isfinite(share) else None
    if medium in PEOPLE:
        rows = [row for row in rows if not math.isclose(row["old_working"], row["new_working"])]
        rows.sort(key=lambda row: (-(row["new_working_utilisation"] or 0), -row["new_working"]))
    if medium is TERMINAL:
        rows = [row for row in rows if row["change"] or _is_overloaded(row)]
    return LINKS.of(rows, note=f"Loads are those of working paths{f', in {unit}' if unit else ''}.")


def _is_overloaded(row: Document) -> bool:
    return row["capacity"] is not None and max(row["old_working"], row["new_working"]) > row["capacity"]
