"""What a file's first bytes or lines say that it is, including what it is that no reader here takes."""

import os
import re

from spinefast.errors import InputError
from spinefast.formats.graphs import repetita

FORMATS = (
    *("table", "matrix", "sndlib", "gml", "graphml", "node-link", "gnpy", "net2plan", "geojson"),
    *("ofds", "kml", "shapefile", "geopackage", "repetita"),
)

# The syntax that each format, or each extension given in its place, is written in.
SYNTAX = {
    **dict.fromkeys(("table", "matrix", "csv", "tsv", "txt", "xlsx", "xls", "ods"), "table"),
    **dict.fromkeys(("node-link", "gnpy", "geojson", "json"), "json"),
    **dict.fromkeys(("graphml", "net2plan", "n2p", "xml", "kml", "kmz"), "xml"),
    **dict.fromkeys(("shapefile", "shp"), "shapefile"),
    **dict.fromkeys(("geopackage", "gpkg"), "geopackage"),
    **{name: name for name in ("gml", "sndlib", "repetita", "ofds")},
}

_CONTAINERS = {
    b"PK\x03\x04": "zip",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"\x00\x00\x27\x0a": "shapefile",
    b"SQLite format 3\x00": "geopackage",
}
_FOREIGN_BYTES = {
    b"%PDF-": "a PDF; export its table as CSV, or its map as KML",
    b"\x1f\x8b\x08": "packed with gzip; unpack it",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
    b"Rar!\x1a": "a RAR archive; unpack it",
    b"\x89PNG": "a picture; export the map as KML or GeoJSON",
    b"\xff\xd8\xff": "a picture; export the map as KML or GeoJSON",
}
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")

# Lines of these have two names and a number too, so they could pass as links.
_FOREIGN_TEXT = {
    "Pajek": r"(?i)^\*(vertices|network)\b",
    "Graphviz DOT": r'(?i)\A(strict\s+)?(di)?graph(\s+("[^"\n]*"|\w+))?\s*\{',
    "DIMACS": r"^p [a-z]+ \d+ \d+ *$",
    "TSPLIB": r"^(NODE_COORD|EDGE_WEIGHT)_SECTION\b",
    "SteinLib": r"(?i)^(33D32945 STP|SECTION Graph *$)",
    "BRITE": r"^Topology: *\( *\d+ Nodes",
    "LEDA": r"\ALEDA\.GRAPH\b",
    "Lemon": r"^@(nodes|arcs|edges) *$",
    "GDF": r"(?i)\Anodedef>",
    "UCINET DL": r"(?i)\Adl[ ,\n]+n ?= ?\d",
    "Rocketfuel": r"\A\d+ @\S+ .{0,40}\(\d+\).{0,20}->",
    "MapInfo": r"(?i)\A(!table\n!version|version \d+\ncharset)",
    "pyNTM": r"^INTERFACES_TABLE\s*$",
    "DXF": r"\A0\nSECTION\n",
    "YAML": r"\A(%YAML|(---\n)?[\w-]+:( [^\n]{0,200})?\n([\w-]+: [^\n]{0,200}\n){0,20}"
    r"([\w-]+:\n)? *(- +[\w{\[\"']| +[\w-]+:\s))",
}


def container(content: bytes, origin: str) -> str | None:
    """Return the kind of a file that is no text, or None for one that may be."""
    ending = os.path.splitext(origin)[1].casefold()
    if ending in _SHAPEFILE_PARTS:
        raise InputError(f"{origin} is only a part of a Shapefile; give the file that ends in .shp")
    for start, what in _FOREIGN_BYTES.items():
        if content.startswith(start):
            raise InputError(f"{origin} is {what}")
    return next((kind for start, kind in _CONTAINERS.items() if content.startswith(start)), None)


def text_syntax(text: str, origin: str) -> str:
    """Return the syntax of a text by its start, or else by the file's extension."""
    start = re.sub(r"(?m)^[ \t]*(#|//).*", "", text[:100_000]).lstrip()
    if re.match(r"(?i)<!doctype html|<html\b", start):
        raise InputError(
            f"{origin} is a web page; give the .json or .xlsx that it shows, or its table as CSV"
        )
    if re.match(r"<[?!]|<[\w:]+(\s+[\w:]+\s*=|>\s*<)", start):
        return "xml"
    if re.match(r'\x1e?\{\s*["}]|\[\s*[\[{]', start):
        return "json"
    if start.startswith("?SNDlib") or re.match(r"(META|NODES)\s*\(\s*\n", start):
        return "sndlib"
    if repetita.START.match(start):
        return "repetita"
    lines = re.sub(r"\n\s*\n", "\n", start[:5000])
    foreign = next((name for name, sign in _FOREIGN_TEXT.items() if re.search(sign, lines, re.M)), None)
    if origin.casefold().endswith((".yaml", ".yml")) and re.search(r"(?m):( |$)", lines):
        foreign = foreign or "YAML"
    if foreign != "Graphviz DOT" and re.search(r"(?im)^[ \t]*graph\s{0,200}\[", start[:5000]):
        return "gml"
    if foreign:
        raise InputError(
            f"{origin} seems to be in the {foreign} format, which is not read; export it as GraphML, "
            "GML or CSV, or use --format table if it is a table"
        )
    syntax = SYNTAX.get(os.path.splitext(origin)[1][1:].casefold(), "table")
    return syntax if syntax in ("json", "xml", "gml", "sndlib", "shapefile", "geopackage") else "table"
