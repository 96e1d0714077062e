"""REPETITA's graphs (Gay, Schaus and Vissicchio, 2017): nodes and one-way edges, and files of demands."""

import re

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.assembly.geometry import are_degrees
from spinefast.formats.graphs.graph_items import Edge, Node, add_graph
from spinefast.formats.records import DemandRecord, Records, quoted
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.columns import Column
from spinefast.formats.tabular.demand_table import demand_records
from spinefast.formats.tabular.sheet import Sheet
from spinefast.model.network import Network

START = re.compile(r"NODES(?:[ \t]+\d+)?[ \t]*\n\s*label\b")
_HEADERS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay"}

_Row = tuple[str, list[str]]


def read_repetita(text: str, records: Records) -> None:
    """Read the nodes and edges. An edge's weight steers routing and is no length, so positions give that."""
    sections = _sections(text, records.origin)
    nodes = [
        Node(index, dict(zip(("label", "x", "y"), words, strict=True)), where)
        for index, (where, words) in enumerate(sections["NODES"])
    ]
    edges = [
        Edge(words[1], words[2], {"id": words[0], "bw (kb/s)": words[4]}, where)
        for where, words in sections["EDGES"]
    ]
    add_graph(records, nodes, edges)
    points = [node.position for node in records.nodes or () if node.position]
    records.coordinates = "geo" if are_degrees(points) else "planar"
    for node in records.nodes or ():
        if node.position == (0, 0) and records.coordinates == "geo":
            node.position = None  # the format has no other way to leave it out
    whole = not any("." in word for _, words in sections["NODES"] for word in words[1:])
    if whole and records.coordinates == "geo" and any(map(any, points)):
        records.warn(
            "the coordinates were read as degrees, but all are whole numbers; if they are a drawing, "
            "use --coordinates planar"
        )
    records.directed = True
    records.unused.append(
        "The edges' routing weights, and their delays, whose unit varies from file to file."
    )


def lists_demands(sheet: Sheet) -> bool:
    """Return whether a table is a file of REPETITA's demands."""
    starts = [row.text for row in sheet.rows[:2]]
    return starts[1:] == ["label src dest bw"] and starts[0].startswith("DEMANDS")


def read_demands(sheet: Sheet, network: Network, records: Records) -> list[DemandRecord]:
    """Return the demands of such a file. Their ends are places in the graph's list of nodes, from 0."""
    places = dict(zip(map(str, range(len(network.nodes))), network.nodes, strict=True))
    if any("kept the largest of" in warning for warning in network.warnings):
        raise InputError(
            f"{sheet.origin} gives nodes by their place in the graph's file, and --largest-component has "
            "left some out; give the demands as a table that names them"
        )
    table = sheet.under(1, records)
    if (announced := name_of(sheet.rows[0].cell(1))) not in ("", str(len(table.places))):
        raise _miscounted(sheet.origin, announced, "DEMANDS", len(table.places))
    ends = []
    for column in table.columns[1:3]:
        numbers = table.names(column, column.title)
        for row in (row for row, number in enumerate(numbers) if number not in places):
            fault = f"{network.name} has no node number {quoted(numbers[row])}"
            raise table.error(column, row, f"{fault}; they run from 0 to {len(places) - 1}")
        ends.append([places[number] for number in numbers])
    return demand_records(table, ends[0], ends[1], Column("bw (kb/s)", table.columns[3].cells))


def _sections(text: str, origin: str) -> dict[str, list[_Row]]:
    limits.check(origin, text.count("\n"), limits.ROWS, "lines")
    sections: dict[str, list[_Row]] = {}
    announced: dict[str, str] = {}
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        words, where = line.split(), f"{origin}, line {number}"
        if not words or words[0].startswith("#"):
            continue
        header = _HEADERS.get(section, "NODES").split()
        if words[0] in _HEADERS and words[0] not in sections and len(words) <= 2:
            section = words[0]
            sections[section], announced[section] = [], "".join(words[1:])
        elif section and words[:3] == header[:3]:
            if words != header[: len(words)]:
                raise InputError(f"{_unexpected(where, header, line)}; restore that header")
        elif section == "NODES" and len(words) >= 3:
            sections[section].append((where, [" ".join(words[:-2]), *words[-2:]]))
        elif section == "EDGES" and len(words) == len(header):
            sections[section].append((where, words))
        else:
            raise InputError(f"{_unexpected(where, header, line)}; is it cut off?")
    for name in _HEADERS:
        if name not in sections:
            raise InputError(f"{origin} has no section {name}, as a REPETITA graph must; is it cut off?")
        if announced[name] not in ("", str(len(sections[name]))):
            raise _miscounted(origin, announced[name], name, len(sections[name]))
    return sections


def _miscounted(origin: str, announced: str, section: str, count: int) -> InputError:
    return InputError(
        f"{origin} announces {quoted(announced)} {section} and lists {count:,}; "
        "correct the count, or restore what was cut off"
    )


def _unexpected(where: str, header: list[str], line: str) -> str:
    return f"{where}: expected REPETITA's {quoted(' '.join(header))}, not {quoted(line.strip())}"
