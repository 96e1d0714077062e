"""KML 2.2, as Google Earth and GIS programs write it. Links to other documents are never followed."""

import html
import re
from collections.abc import Collection, Iterator
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.maps.drawing import DEGREES, Drawing
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.syntax.xml_tree import XmlElement
from spinefast.formats.tabular.status import is_inactive

ROOTS = ("kml", "Document", "Folder")


def read_kml(root: XmlElement, records: Records, beside: Collection[str] = ()) -> Drawing:
    """Return the placemarks of all folders. `beside` names the documents that are read with this one."""
    drawing = Drawing()
    for placemark, folder_status in _placemarks(root, ""):
        properties = {"name": _name(placemark)} | ({"status": folder_status} if folder_status else {})
        description = placemark.text_of("description")
        described = _described_data(description)
        properties |= _extended_data(placemark) or described
        if description and not described:
            properties.setdefault("description", description)
        drawing.add(_shape(placemark), properties, placemark.where, DEGREES)
    targets = [link.text_of("href") for link in root.all("NetworkLink")]
    if elsewhere := [target for target in targets if target.removeprefix("./") not in beside]:
        drawing.elsewhere = elsewhere
        records.warn(
            f"its links to {listed(elsewhere, 3)} were not followed; save what they show in this file"
        )
    return drawing


def _extended_data(placemark: XmlElement) -> dict[str, str]:
    return {
        data.attributes.get("name", ""): value
        for data in placemark.all("Data", "SimpleData")
        if (value := data.text if data.tag == "SimpleData" else data.text_of("value"))
    }


def _described_data(description: str) -> dict[str, str]:
    """Return the rows of two cells in a description's HTML table, where ArcGIS puts a layer's attributes."""
    found = {}
    for row in re.split(r"(?i)<tr\b", description)[1:]:
        cells = [
            " ".join(html.unescape(re.sub(r"<[^<>]*>", " ", cell)).split())
            for cell in re.split(r"(?i)<t[dh]\b[^<>]*>", re.split(r"(?i)</tr\b", row)[0])[1:]
        ]
        if len(cells) == 2 and cells[0] and cells[1] not in ("", "<Null>"):
            found[cells[0].removesuffix(":")] = cells[1]
    return found


def _placemarks(element: XmlElement, status: str) -> Iterator[tuple[XmlElement, str]]:
    """Yield each placemark, with the name of a folder such as "Planned routes" if it is in one."""
    if element.tag == "Folder" and is_inactive(_name(element)):
        status = _name(element)
    for child in element.children:
        if child.tag == "Placemark":
            yield child, status
        elif child.tag in ROOTS:
            yield from _placemarks(child, status)


def _name(element: XmlElement) -> str:
    return next((" ".join(child.text.split()) for child in element.children if child.tag == "name"), "")


def _tuples(text: str, where: str) -> list[list[str]]:
    """Google Earth accepts spaces beside the commas of a tuple, and commas between tuples of three."""
    points = []
    for word in re.sub(" ?, ?", ",", " ".join(text.split())).split():
        numbers = word.strip(",").split(",")
        heights = numbers[2::3]
        # Six numbers could also be three pairs. Heights that are all the same show that they are not.
        if len(numbers) > 3 and (len(numbers) % 3 or (len(numbers) % 2 == 0 and len(set(heights)) > 1)):
            raise InputError(
                f"{where}: the coordinates {quoted(word)} run together; put a space, and no comma, between "
                "two points"
            )
        points += [numbers[start : start + 3] for start in range(0, len(numbers), 3)]
    return points


def _shape(element: XmlElement) -> dict[str, Any]:
    """Return an element's geometries as GeoJSON's. Those that are empty are left out."""
    parts: list[dict[str, Any]] = []
    for child in element.children:
        if child.tag in ("MultiGeometry", "MultiTrack"):
            parts.append(_shape(child))
        elif child.tag == "Polygon":
            parts.append({"type": "Polygon"})
        elif child.tag == "Track" and (
            points := [coord.text.split() for coord in child.all("coord") if coord.text]
        ):
            parts.append({"type": "LineString", "coordinates": points})
        elif child.tag in ("Point", "LineString", "LinearRing") and (text := child.text_of("coordinates")):
            points = _tuples(text, child.where)
            parts.append(
                {"type": "MultiPoint" if child.tag == "Point" else "LineString", "coordinates": points}
            )
    return {"type": "GeometryCollection", "geometries": parts}
