"""SNDlib networks, in the native format and in XML."""

import re
from typing import TYPE_CHECKING

from spinefast.errors import InputError
from spinefast.formats.assembly.geometry import are_degrees
from spinefast.formats.graphs.graph_items import Edge, Node, add_demands, add_graph
from spinefast.formats.records import Records, quoted
from spinefast.formats.tabular.columns import Column, Table

if TYPE_CHECKING:
    from spinefast.formats.syntax.xml_tree import XmlElement

_SHAPES = {
    "NODES": "name ( longitude latitude )",
    "LINKS": "id ( source target ) ...",
    "DEMANDS": "id ( source target ) unit value ...",
}
_UNITS = {"KBITPERSEC": "kb/s", "MBITPERSEC": "Mb/s", "GBITPERSEC": "Gb/s"}
_MANY_NODES = 10  # so many places do not all lie on whole degrees


def read_native(text: str, records: Records) -> None:
    """Read the sections NODES, LINKS and DEMANDS. A link's first number is its installed capacity."""
    nodes, links, demands = [], [], []
    section, depth, where, unit = "", 0, records.origin, ""
    for number, line in enumerate(text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", line.partition("#")[0])
        if not words or words[0].startswith("?"):
            continue
        where = f"{records.origin}, line {number}"
        paired = words[1:2] + words[4:5] == ["(", ")"]
        if not section and words[1:] in (["("], ["(", ")"]):
            section, depth = words[0].upper() if len(words) == 2 else "", 1
        elif section == "META":  # its values are free text
            section = "" if words == [")"] else section
            unit = words[-1] if words[:2] == ["unit", "="] else unit
        elif section and (section not in _SHAPES or words == [")"]):
            depth += words.count("(") - words.count(")")
            section = section if depth > 0 else ""
        elif section == "NODES" and (words[1:] in ([], ["(", ")"]) or (paired and len(words) == 5)):
            nodes.append(Node(words[0], {"x": words[2], "y": words[3]} if paired else {}, where))
        elif section == "LINKS" and paired:
            links.append(
                Edge(words[2], words[3], _link_attributes(words[0], "".join(words[5:6]), unit), where)
            )
        elif section == "DEMANDS" and paired and len(words) > 6:
            demands.append(Edge(words[2], words[3], {"weight": words[6], "routing unit": words[5]}, where))
        else:
            wanted = _SHAPES.get(section, "NODES (")
            raise InputError(
                f'{where}: expected SNDlib\'s "{wanted}", not {quoted(line.strip())}; is it cut off?'
            )
    if section:
        raise InputError(f'{where}: the file is cut off: section {quoted(section)} has no closing ")"')
    _add(records, nodes, links, demands, pixels=False)


def read_xml(root: "XmlElement", records: Records) -> None:
    """Read the same from XML, which also says whether the coordinates are pixels."""
    nodes = [
        Node(node.attributes.get("id"), {axis: node.text_of(axis) for axis in "xy"}, node.where)
        for node in root.all("node")
    ]
    unit = "".join(meta.text_of("unit") for meta in root.all("meta"))
    links = []
    for link in root.all("link"):
        installed = next((module.text_of("capacity") for module in link.all("preInstalledModule")), "")
        links.append(_edge(link, _link_attributes(link.attributes.get("id"), installed, unit)))
    demands = [
        _edge(
            demand, {"weight": demand.text_of("demandValue"), "routing unit": demand.text_of("routingUnit")}
        )
        for demand in root.all("demand")
    ]
    pixels = any(group.attributes.get("coordinatesType") == "pixel" for group in root.all("nodes"))
    _add(records, nodes, links, demands, pixels)


def _link_attributes(name: str | None, installed: str, unit: str) -> dict[str, str | None]:
    """Most instances install nothing, and only offer modules. Such a link has no limit."""
    if re.fullmatch(r"[0.(]*", installed):
        return {"id": name}
    return {"id": name, "capacity": installed, "capacity unit": _UNITS.get(unit.upper())}


def _edge(element: "XmlElement", attributes: dict[str, str | None]) -> Edge:
    return Edge(element.text_of("source"), element.text_of("target"), attributes, element.where)


def _add(records: Records, nodes: list[Node], links: list[Edge], demands: list[Edge], pixels: bool) -> None:
    add_graph(records, nodes, links)
    add_demands(records, demands)
    _apply_routing_units(records, demands)
    points = [node.position for node in records.nodes or () if node.position]
    records.coordinates = "geo" if not pixels and are_degrees(points) else "planar"
    whole = len(points) >= _MANY_NODES and all(value.is_integer() for point in points for value in point)
    if whole and records.coordinates == "geo":
        records.warn(
            "the coordinates were read as degrees, but all are whole numbers; if they are a drawing, "
            "use --coordinates planar"
        )


def _apply_routing_units(records: Records, demands: list[Edge]) -> None:
    """A demand's value counts routing units (Orlowski et al., 2010, section 2.1)."""
    column = Column("", [demand.attributes["routing unit"] for demand in demands])
    table = Table(records, [column], [demand.where for demand in demands])
    for demand, unit in zip(records.demands, table.numbers(column, "routing unit"), strict=True):
        if unit not in (None, 1):
            demand.weight *= unit or 0
            records.assumptions.append("A demand weighs its value times its routing unit.")
