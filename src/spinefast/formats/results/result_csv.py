"""Tables as CSV for a spreadsheet, and paths as its cells."""

import csv
import io
from collections.abc import Iterable, Sequence

from spinefast.formats.syntax.spreadsheet_text import as_text
from spinefast.model.document import Document
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.path import path_from

ROUTE_HEADER = "source,target,weight,working,backup,"  # and more


def csv_bytes(records: Iterable[Document]) -> bytes:
    """Write records under the first one's keys."""
    listed = list(records)
    header = list(listed[0]) if listed else []
    return csv_table(header, ([record.get(key) for key in header] for record in listed))


def csv_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """Write rows under a header. Text is marked so that it cannot run as a formula.

    Only a table that is not ASCII gets the byte-order mark without which Excel misreads UTF-8.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "backslashreplace")


def node_chain(network: Network, source: str, links: list[str] | None) -> str:
    """Return "A > B [L7] > C" for the path that leaves a node over these links, and nothing for no path.

    A link that has a parallel one is named after the node that it leads to.
    """
    if not links:
        return ""
    layout = layout_of(network)
    path = path_from(network, layout.node_index[source], map(layout.link_index.__getitem__, links))
    steps, parallel = zip(path.nodes[1:], links, strict=True), layout.parallel
    return " > ".join([source, *(f"{node} [{link}]" if link in parallel else node for node, link in steps)])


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
