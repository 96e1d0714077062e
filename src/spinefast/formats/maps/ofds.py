"""The Open Fibre Data Standard, 0.1 to 0.4: its JSON, and the tables that it is flattened to."""

import re
from collections.abc import Mapping
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.assembly.spelling import fold
from spinefast.formats.maps.drawing import DEGREES, Drawing, Feature
from spinefast.formats.maps.well_known import parse_wkt
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.syntax.json_text import objects
from spinefast.formats.tabular.cells import is_nothing, name_of
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.sheet import Sheet, titles_of
from spinefast.formats.tabular.vocabulary import words_of
from spinefast.formats.units import KM

_SEPARATED_TITLE = re.compile(r'(?i)([,;|\t]) {0,99}"? ?(?:spans|nodes)/0/[a-z]')
_TITLE = re.compile(r"(?i)(spans|nodes)/\d+/(.+)")
_GEOMETRY = {"nodes": "location", "spans": "route"}


def read_ofds_json(data: dict[str, Any], records: Records) -> Drawing:
    """Return the nodes and spans of a package's largest network, or of a network on its own."""
    networks = objects(data["networks"], records.origin, "network") if "networks" in data else [data]
    drawings = []
    for network in networks:
        drawing = Drawing()
        for kind, geometry in _GEOMETRY.items():
            for number, item in enumerate(objects(network.get(kind) or [], records.origin, kind[:-1]), 1):
                properties = {key: value for key, value in item.items() if key != geometry}
                properties["network"] = {}  # it marks the feature as OFDS's
                drawing.add(
                    item.get(geometry), properties, f"{records.origin}, {kind[:-1]} {number}", DEGREES
                )
        drawings.append((name_of(network.get("name") or network.get("id")), drawing))
    return _largest(drawings, records)


def network_of(feature: Feature) -> str | None:
    """Return the id of an OFDS feature's network, "" if it gives none, or None if it is not of OFDS."""
    network = feature.properties.get("network")
    if isinstance(network, Mapping):
        return name_of(network.get("id") or network.get("name"))
    return "" if feature.properties.get("featureType") in ("span", "node") else None


def keep_largest_network(drawing: Drawing, records: Records) -> None:
    """Leave out the features of other networks, which GeoJSON lists side by side with the same ids."""
    networks = [network_of(feature) for feature in drawing.features]
    if len(set(filter(None, networks))) < 2:
        return
    drawings: dict[str, tuple[str, Drawing]] = {}
    for feature, network in zip(drawing.features, networks, strict=True):
        if network:
            name = name_of(feature.properties["network"].get("name")) or network
            drawings.setdefault(network, (name, Drawing()))[1].features.append(feature)
    kept = network_of(_largest(list(drawings.values()), records).features[0])
    pairs = zip(drawing.features, networks, strict=True)
    drawing.features = [feature for feature, network in pairs if not network or network == kept]


def plain_titles(properties: dict[str, Any]) -> dict[str, Any]:
    """Return the properties of a GIS layer that was made from OFDS's tables, under the titles of its JSON."""
    plain = {match[2]: value for title, value in properties.items() if (match := _TITLE.fullmatch(title))}
    if not plain:
        return properties
    others = {title: value for title, value in properties.items() if not _TITLE.fullmatch(title)}
    network = {"id": others.pop("id", None)}
    own = {title.partition("/")[0]: value for title, value in plain.items() if value is not None}
    kept = {title: value for title, value in own.items() if title not in _GEOMETRY.values()}
    return others | kept | {"network": network}


def flat_separator(text: str) -> str | None:
    """Return the separator before a title such as "spans/0/start". Routes are full of the others."""
    match = _SEPARATED_TITLE.search(text, 0, 10_000)
    return match[1] if match else None


def is_flat(sheets: list[Sheet]) -> bool:
    """Return whether a sheet has the flattened titles of spans or nodes."""
    return any(sheet.header(_kind) is not None for sheet in sheets)


def read_ofds_tables(sheets: list[Sheet], records: Records) -> Drawing:
    """Return the rows of the tables of nodes and of spans. The others describe owners and contracts."""
    drawings: dict[str, Drawing] = {}
    for sheet in sheets:
        header = sheet.header(_kind)
        if header is not None:
            _add_rows(sheet.under(header, records), _kind(titles_of(sheet.rows[header])), drawings)
    if not drawings:
        raise InputError(
            f"{records.origin} has no OFDS spans or nodes; list them under titles such as spans/0/id"
        )
    return _largest(list(drawings.items()), records)


def _kind(titles: list[str]) -> str:
    """Return "spans" or "nodes" for the header of that table, but not for one of their lists, else ""."""
    paths = [(match[1].casefold(), match[2]) for title in titles if (match := _TITLE.fullmatch(title))]
    own = [kind for kind, path in paths if path.casefold() != "id" and not re.search(r"/\d+/", path)]
    return own[0] if own else ""


def _add_rows(table: Table, kind: str, drawings: dict[str, Drawing]) -> None:
    """Add each row to the drawing of its network, which the column "id" names."""
    fields: dict[str, list[Any]] = {}
    networks = shapes = [""] * len(table.places)
    for column in table.columns:
        match = _TITLE.fullmatch(column.title)
        title = match[2] if match else column.title
        path = "/".join(words_of(title))
        if not match and path == "id":
            networks = [fold(name) for name in table.names(column)]
        elif path in (_GEOMETRY[kind], f"{_GEOMETRY[kind]}/coordinates"):
            shapes = table.names(column)
        elif match and "/" in title and not path.startswith(_GEOMETRY[kind]):
            nested = fields.get(title.partition("/")[0], [""] * len(shapes))  # only to be named as unused
            cells = zip(nested, table.names(column), strict=True)
            fields[title.partition("/")[0]] = [old or new for old, new in cells]
        elif not match or "/" not in title:
            fields[title.casefold() if path in ("id", "name") else title] = _values(
                table, Column(title, column.cells, column.index)
            )
    network = next(filter(None, networks), "")
    for row, where in enumerate(table.places):
        network = networks[row] or network
        properties = {title: values[row] for title, values in fields.items()}
        properties["network"] = {}
        drawings.setdefault(network, Drawing()).add(
            _shape(shapes[row], kind, where), properties, where, DEGREES
        )


def _values(table: Table, column: Column) -> list[Any]:
    """Read lengths here, where the table's separator helps to tell its decimal mark."""
    if column.means.role == "length":
        unit = KM[column.means.unit or "km"]
        return table.numbers(column, "length", {name: km / unit for name, km in KM.items()}, optional=True)
    return table.names(column)


def _shape(text: str, kind: str, where: str) -> dict[str, Any] | None:
    """Read well-known text or, as before version 0.3, "x;y" for a point and "x,y;x,y" for a line."""
    if is_nothing(text):
        return None
    if text[0].isalpha():
        return parse_wkt(text, where)
    if kind == "nodes":
        parts = [part.replace(",", ".") for part in text.split(";")] if ";" in text else text.split(",")
        return {"type": "Point", "coordinates": parts}
    points = [point.split(",") for point in text.strip(";").split(";")]
    if any(len(point) > 3 for point in points):
        raise InputError(f"{where}: {quoted(text)} are not coordinates; write their decimals with a point")
    return {"type": "LineString", "coordinates": points}


def _size(drawing: Drawing) -> tuple[int, int]:
    return sum(not feature.point for feature in drawing.features), len(drawing.features)


def _largest(drawings: list[tuple[str, Drawing]], records: Records) -> Drawing:
    """Ids hold within one network only, so networks cannot be joined."""
    name, drawing = max(drawings, key=lambda item: _size(item[1]), default=("", Drawing()))
    if others := [other for other, rest in drawings if rest is not drawing and rest.features]:
        records.warn(f"of its networks, only the largest was read: {quoted(name)}, not {listed(others, 5)}")
    return drawing
