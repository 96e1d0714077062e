"""GeoJSON (RFC 7946), with the member `crs` of its first edition."""

import re
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.maps.drawing import DEGREES, Drawing
from spinefast.formats.records import quoted
from spinefast.formats.syntax.json_text import member, objects


def read_geojson(data: dict[str, Any], origin: str) -> Drawing:
    """Return the features of a collection, or a single one."""
    features = [data] if data.get("type") == "Feature" else objects(data.get("features"), origin, "feature")
    crs = _crs(data.get("crs"), origin)
    drawing = Drawing(
        labelled=False,
        attributes={
            key: data[key] for key in ("demands", "classes", "risk_groups", "loss_per_km") if key in data
        },
    )
    for number, feature in enumerate(features, 1):
        properties = {"id": feature.get("id")} | member(feature, "properties")
        where = f"{origin}, feature {number}"
        own = member(feature, "geometry").get("crs") or feature.get(
            "crs"
        )  # PostGIS names it in each geometry
        drawing.add(feature.get("geometry"), properties, where, _crs(own, where) or crs)
        # The Open Fibre Data Standard marks its features so.
        drawing.labelled |= properties.get("featureType") in ("span", "node")
    return drawing


def _crs(value: object, origin: str) -> str:
    """Return an authority's code. A `crs` that links to its definition is refused, as no link is followed."""
    if value is None:
        return ""
    properties = member(value, "properties")
    name = (
        value if isinstance(value, str) else str(properties.get("name") or f"EPSG:{properties.get('code')}")
    )
    if re.search(r"(?i)CRS:?8[34]$|^WGS ?84$", name):
        return DEGREES
    if code := re.search(r"(?i)(EPSG|ESRI)[:/](?:[\d.]{0,10}[:/])?(\d{4,6})$", name):
        return f"{code[1].upper()}:{code[2]}"
    raise InputError(
        f"{origin}: the crs {quoted(properties or value)} is not known; name it by its code, as in "
        "EPSG:32629, or export the map in WGS 84"
    )
