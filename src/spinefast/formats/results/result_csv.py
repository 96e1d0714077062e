"""A spine's links, or its routes, as a table for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator

from spinefast.formats.syntax.spreadsheet_text import as_text
from spinefast.model.document import Document, link_record
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.path import path_from
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine

ROUTE_HEADER = "source,target,weight,working,backup,"  # and more
_LAST_COLUMNS = ("pair_availability_low", "upgraded_pair_availability_low", "shared_groups", "sla")


def links_csv(spine: Spine) -> bytes:
    """Return a row for each of the spine's links."""
    bridges = set(spine.problem.network.bridges)
    return csv_bytes({**link_record(link), "bridge": link in bridges} for link in spine.links)


def routes_csv(metrics: RouteMetrics) -> bytes:
    """Return a row for each demand.

    A spine link that carries no demand gets a row of weight 0, so that the table holds the whole spine.
    """
    network = metrics.spine.problem.network

    def rows() -> Iterator[Document]:
        used: set[str] = set()
        for record in metrics.route_records():
            used.update(record["working"])
            if "shared_groups" in record:
                record["shared_groups"] = ";".join(record["shared_groups"])
            last = {key: record.pop(key) for key in _LAST_COLUMNS if key in record}
            yield {
                **record,
                **{path: join_ids(record[path] or ()) for path in ("working", "backup")},
                "working_nodes": node_chain(network, record["source"], record["working"]),
                "backup_nodes": node_chain(network, record["source"], record["backup"]),
                **last,
            }
        for link in metrics.spine.links:
            if link.id not in used:
                yield {
                    "source": link.source,
                    "target": link.target,
                    "weight": 0,
                    "working": join_ids([link.id]),
                }

    return csv_bytes(rows())


def csv_bytes(records: Iterable[Document]) -> bytes:
    """Write records under the first one's keys. Text is marked so that it cannot run as a formula.

    Only a table that is not ASCII gets the byte-order mark without which Excel misreads UTF-8.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    columns: list[str] = []
    for record in records:
        if not columns:
            columns = list(record)
            writer.writerow(columns)
        writer.writerow(_cell(record.get(column)) for column in columns)
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "backslashreplace")


def node_chain(network: Network, source: str, links: list[str] | None) -> str:
    """Return "A > B [L7] > C" for the path that leaves a node over these links, and nothing for no path.

    A link that has a parallel one is named after the node that it leads to.
    """
    if not links:
        return ""
    path = path_from(
        network, layout_of(network).node_index[source], map(layout_of(network).link_index.__getitem__, links)
    )
    steps = zip(path.nodes[1:], links, strict=True)
    return " > ".join(
        [
            source,
            *(f"{node} [{link}]" if link in layout_of(network).parallel else node for node, link in steps),
        ]
    )


def join_ids(ids: Iterable[str]) -> str:
    """Put link ids in one cell, with spaces between them and quotes around any that need them."""
    text = io.StringIO()
    csv.writer(text, delimiter=" ").writerow(ids)
    return text.getvalue().removesuffix("\r\n")


def split_ids(cell: str) -> list[str]:
    """Undo `join_ids`."""
    try:
        return next(csv.reader([cell], delimiter=" "), [])
    except csv.Error:
        return [cell]


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return as_text(value) if isinstance(value, str) else value
