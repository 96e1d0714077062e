"""From a file's bytes to the reader of its format."""

import re
from dataclasses import replace
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.graphs.gml import read_gml
from spinefast.formats.graphs.gnpy_json import read_gnpy_json
from spinefast.formats.graphs.node_link import read_node_link
from spinefast.formats.graphs.repetita import read_repetita
from spinefast.formats.graphs.sndlib import read_native, read_xml
from spinefast.formats.maps.drawing import Drawing
from spinefast.formats.maps.geojson import read_geojson
from spinefast.formats.maps.ofds import flat_separator, is_flat, read_ofds_json, read_ofds_tables
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.signatures import FORMATS, SYNTAX, container, text_syntax
from spinefast.formats.syntax.decoding import decode, read_bytes
from spinefast.formats.syntax.delimited import parse_delimited
from spinefast.formats.syntax.json_text import member, parse_json
from spinefast.formats.tabular.sheet import Sheet

# The sheets of a table, the features of a map, or None once a graph's reader has filled the records.
Parsed = list[Sheet] | Drawing | None

_NETWORK_KEYS = ("nodes", "links", "edges", "features", "networks", "spans", "connections")
_WORKBOOK_PARTS = ("[content_types].xml", "workbook.xml", "workbook.bin", "mimetype")


def parse(records: Records, format: str | None = None) -> Parsed:
    """Read the file at `records.origin`, in the format that its content suggests unless one is given."""
    origin = records.origin
    content = read_bytes(origin)
    kind = container(content, origin)
    found: Parsed
    if kind in ("zip", "workbook"):
        found = _parse_packed(content, kind, records, format)
    elif kind:
        from spinefast.formats.maps import gis

        if format and SYNTAX[format] != kind and (format, kind) != ("ofds", "geopackage"):
            raise InputError(f"{origin} is a {kind}, not {format}; leave out --format, or give a {format}")
        if kind == "geopackage":
            return gis.read_geopackage(content, gis.log_beside(origin), origin, records)
        return gis.read_shapefile(gis.parts_beside(origin) | {".shp": content}, origin, records)
    else:
        found = _parse_text(decode(content, records), records, format)
    if isinstance(found, list) and (format == "ofds" or (format not in FORMATS and is_flat(found))):
        return read_ofds_tables(found, records)
    return found


def _parse_packed(content: bytes, kind: str, records: Records, format: str | None) -> list[Sheet] | Drawing:
    from spinefast.formats.syntax.workbook import parse_workbook

    if kind == "zip" and (drawing := _parse_archive(content, records)):
        if format and SYNTAX[format] == "table" and format in FORMATS:
            raise InputError(f"{records.origin} is a zipped map, not a {format}; give a table")
        return drawing
    if format and format not in ("gnpy", "ofds") and SYNTAX[format] != "table":
        raise InputError(f"{records.origin} is a workbook, not {format}; leave out --format")
    return parse_workbook(content, records)


def _parse_archive(content: bytes, records: Records) -> Drawing | None:
    """Return all layers of a zipped map, or None for a workbook. Only one kind of map is read."""
    from spinefast.formats.maps import gis
    from spinefast.formats.syntax.archive import Archive

    archive = Archive(content, records.origin)
    if archive.ending(*_WORKBOOK_PARTS):
        return None
    drawing, sheets = Drawing(labelled=False), []
    kinds = (".kml",), (".gpkg",), (".shp",), (".geojson",), (".json",), (".csv",)
    names = next(filter(None, (archive.ending(*endings) for endings in kinds)), [])
    for name in names:
        own = replace(records, origin=archive.place(name))  # it shares the lists of notes
        found: Parsed
        if name.casefold().endswith(".shp"):
            found = gis.read_shapefile(gis.parts_within(archive, name), own.origin, own)
        elif name.casefold().endswith(".gpkg"):
            log = archive.read(f"{name}-wal") if f"{name}-wal" in archive.names else b""
            found = gis.read_geopackage(archive.read(name), log, own.origin, own)
        else:
            found = _parse_member(decode(archive.read(name), own), own, names)
        if isinstance(found, Drawing):
            drawing.extend(found)
        else:
            sheets += found or []
    if sheets:
        return read_ofds_tables(sheets, records)
    if not drawing.features:
        raise InputError(
            f"{records.origin} holds no map in KML, GeoJSON, OFDS, Shapefile or GeoPackage form, but "
            f"{listed(archive.names, 5) or 'nothing'}; unpack it, and give the file with the links"
        )
    return drawing


def _parse_member(text: str, records: Records, names: list[str]) -> Parsed:
    """Return a zipped text if it is part of a map, and otherwise None."""
    if text.lstrip().startswith("<"):
        from spinefast.formats.maps.kml import read_kml
        from spinefast.formats.syntax.xml_tree import parse_xml

        return read_kml(parse_xml(text, records.origin), records, names)
    if text.lstrip().startswith("{"):
        return _json_map(_json_object(text, records.origin), records, None)
    separator = flat_separator(text)
    return [parse_delimited(text, records.origin, separator)] if separator else None


def _parse_text(text: str, records: Records, format: str | None) -> Parsed:
    syntax = SYNTAX[format] if format and format != "ofds" else text_syntax(text, records.origin)
    if syntax in ("shapefile", "geopackage"):
        raise InputError(f"{records.origin} is no {syntax}, or is damaged; export it again")
    if syntax == "table":
        return [parse_delimited(text, records.origin, flat_separator(text))]
    if syntax == "json":
        return _parse_json(text, records, format)
    if format == "ofds":
        raise InputError(
            f"{records.origin} is neither JSON nor a table, so it is no OFDS; leave out --format"
        )
    if syntax == "xml" or (syntax == "sndlib" and text.lstrip().startswith("<")):
        return _parse_xml(text, records, format)
    {"gml": read_gml, "repetita": read_repetita, "sndlib": read_native}[syntax](text, records)
    return None


def _json_object(text: str, origin: str) -> dict[str, Any]:
    """Return a JSON text as one object. OFDS and GeoJSON may also come with a network or a feature a line."""
    lines = [line for line in re.split("[\n\x1e]", text) if line.strip()] if text[:1] in "{\x1e" else []
    if (len(lines) > 1 or text[:1] == "\x1e") and all(re.fullmatch(r"\{.*\}\s*", line) for line in lines):
        items = [parse_json(line, f"{origin}, record {number}") for number, line in enumerate(lines, 1)]
    elif not isinstance(items := parse_json(text, origin), list):
        return member(items, "gnpy-network-topology:topology") or member(items)
    if any(member(item).get("type") == "Feature" for item in items):
        return {"features": items}
    return {"networks" if any("spans" in member(item) for item in items) else "links": items}


def _json_map(data: dict[str, Any], records: Records, format: str | None) -> Drawing | None:
    if format == "geojson" or "features" in data or data.get("type") == "Feature":
        drawing = read_geojson(data, records.origin)
        drawing.labelled |= format == "ofds"
        return drawing
    if format == "ofds" or (
        data.keys() & {"networks", "spans"} and not data.get("edges") and "directed" not in data
    ):
        return read_ofds_json(data, records)
    return None


def _parse_json(text: str, records: Records, format: str | None) -> Drawing | None:
    data = _json_object(text, records.origin)
    if "format_version" in data and not data.keys() & _NETWORK_KEYS:
        raise InputError(f"{records.origin} is an output of spinefast; give the network that it was made for")
    if format == "gnpy" or (format not in FORMATS and "elements" in data):
        read_gnpy_json(data, records)
    elif format != "node-link" and (drawing := _json_map(data, records, format)):
        return drawing
    else:
        read_node_link(data, records)
    return None


def _parse_xml(text: str, records: Records, format: str | None) -> Drawing | None:
    from spinefast.formats.graphs.graphml import read_graphml
    from spinefast.formats.graphs.net2plan import read_net2plan
    from spinefast.formats.maps import kml
    from spinefast.formats.syntax.xml_tree import parse_xml

    root = parse_xml(text, records.origin)
    if format == "kml" or (format not in FORMATS and root.tag in kml.ROOTS):
        return kml.read_kml(root, records)
    if format not in FORMATS:
        if root.tag not in ("graphml", "network"):
            raise InputError(
                f"{records.origin} is XML whose root is {quoted(root.tag)}, not GraphML, KML, SNDlib or "
                "Net2Plan; export it as one of those, or as CSV"
            )
        structured = any(child.tag == "networkStructure" for child in root.children)
        format = "graphml" if root.tag == "graphml" else "sndlib" if structured else "net2plan"
    {"graphml": read_graphml, "sndlib": read_xml, "net2plan": read_net2plan}[format](root, records)
    return None
