"""Shapefiles and GeoPackages, through pyogrio.

GDAL sees only a checked copy, under a name of ours, so no name or content can send it to another source.
"""

import math
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from spinefast.errors import InputError, missing_extra
from spinefast.formats import limits
from spinefast.formats.fields import FIELDS
from spinefast.formats.maps.drawing import Drawing
from spinefast.formats.maps.ofds import plain_titles
from spinefast.formats.maps.well_known import parse_wkb
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.syntax.archive import Archive
from spinefast.formats.syntax.decoding import read_bytes

_PARTS = (".shx", ".dbf", ".prj", ".cpg")

# A Shapefile cuts the names of its fields to 10 characters.
_CUT_TITLES = {
    title[:10]: title
    for title in (
        *("unavailability", "destination", "shared_duct", "shared_conduit", "shared_trench", "conduit_name"),
        *("shared_risk_group", "distance_km", "distance_ft", "length_miles", "length_metres", "length_feet"),
        *("length_kilometres", "fiber_length", "fibre_length", "cable_length", "route_length", "span_length"),
        *(item.key or item.name for item in FIELDS),
    )
} | {"unavail_pc": "unavailability_pct"}
# What was cut from these may have changed their meaning.
_DOUBTFUL_TITLES = {
    "unavailabi": "a fraction; if it is a percentage, call it unavail_pc",
    "distance_m": "metres; if it is in miles, call it length_mi",
}


def parts_beside(path: str) -> dict[str, bytes]:
    """Return the other files of the Shapefile at this path, by their endings."""
    paths = [Path(path).with_suffix(form) for ending in _PARTS for form in (ending.upper(), ending)]
    return {
        part.suffix.casefold(): read_bytes(part) for part in paths if part.is_file() and part.stat().st_size
    }


def parts_within(archive: Archive, name: str) -> dict[str, bytes]:
    """Return the files of the Shapefile that has this name in an archive, by their endings."""
    wanted = {name[:-4].casefold() + ending: ending for ending in (".shp", *_PARTS)}
    return {
        wanted[other.casefold()]: archive.read(other) for other in archive.names if other.casefold() in wanted
    }


def read_shapefile(parts: Mapping[str, bytes], origin: str, records: Records) -> Drawing:
    """Return the features of a Shapefile, whose files are given by their endings, such as ".shp"."""
    for ending in (".shx", ".dbf"):
        if ending not in parts:
            raise InputError(
                f"{origin} is part of a Shapefile; put its {ending} file beside it, or give them zipped"
            )
    if not parts[".shp"].startswith(b"\x00\x00\x27\x0a"):
        raise InputError(f"{origin} is no Shapefile, or is damaged; export it again")
    with tempfile.TemporaryDirectory() as folder:
        for ending, content in parts.items():
            Path(folder, f"map{ending}").write_bytes(content)
        drawing = _read_layers(
            Path(folder, "map.shp"), {"map": origin}, f"{origin} is a Shapefile, which", records
        )
    for title in dict.fromkeys(key for feature in drawing.features[:1] for key in feature.properties):
        if reading := _DOUBTFUL_TITLES.get(title.casefold()):
            records.warn(f"a Shapefile cuts titles to ten letters, and {quoted(title)} was read as {reading}")
    for feature in drawing.features:
        feature.properties = {
            _CUT_TITLES.get(key.casefold(), key): value for key, value in feature.properties.items()
        }
    return drawing


def log_beside(path: str) -> bytes:
    """Return a GeoPackage's write-ahead log, which holds the latest edits while a GIS has it open."""
    log = Path(f"{path}-wal")
    return read_bytes(log) if log.is_file() and log.stat().st_size else b""


def read_geopackage(content: bytes, log: bytes, origin: str, records: Records) -> Drawing:
    """Return the features of all layers, with the edits in the write-ahead `log`."""
    if not content.startswith(b"SQLite format 3\x00"):
        raise InputError(f"{origin} is no GeoPackage, or is damaged; export it again")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.gpkg")
        path.write_bytes(content)
        if log:
            Path(folder, "map.gpkg-wal").write_bytes(log)
            records.assumptions.append("The edits in the GeoPackage's -wal file were read too.")
        layers = {name: f"{origin}, layer {quoted(name)}" for name in _stored_layers(path, origin, records)}
        return _read_layers(path, layers, f"{origin} is a GeoPackage, which", records)


def _stored_layers(path: Path, origin: str, records: Records) -> list[str]:
    """Return the layers that are plain tables. A view or a virtual table is a program, and is never run."""
    try:
        with closing(sqlite3.connect(path)) as database:
            rows = database.execute("SELECT name, type, rootpage FROM sqlite_master").fetchall()
            plain = {str(name).casefold() for name, kind, page in rows if kind == "table" and page}
            computed = [str(name) for name, kind, page in rows if kind in ("table", "view") and not page]
            if "gpkg_contents" not in plain or any(name.casefold().startswith("gpkg") for name in computed):
                raise InputError(f"{origin} is a database, but no GeoPackage; export it as one, or as CSV")
            found = database.execute("SELECT table_name FROM gpkg_contents WHERE data_type = 'features'")
            names = [str(name) for (name,) in found]
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{origin} is cut off or damaged ({quoted(error)}); export it again") from None
    if views := [name for name in names if name.casefold() not in plain]:
        records.warn(f"the layers {listed(views, 5)} are not stored as tables and were left out; export them")
    return [name for name in names if name not in views]


def _read_layers(path: Path, places: dict[str, str], subject: str, records: Records) -> Drawing:
    try:
        from pyogrio import raw, read_info
    except ImportError:
        raise missing_extra(subject, "gis") from None

    drawing, site_keys = Drawing(), set[int]()
    for layer, place in places.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                about, ids, shapes, fields = raw.read(
                    path, layer=layer, force_2d=True, return_fids=True, datetime_as_string=True
                )
                key = read_info(path, layer=layer)["fid_column"]
            except MemoryError:
                raise
            except Exception as error:  # GDAL's faults come as many kinds
                reason = quoted(str(error).replace(str(path.parent), ""))
                raise InputError(f"{place} is cut off or damaged ({reason}); export it again") from None
        for warning in [item for item in caught if item.category is RuntimeWarning][:1]:
            records.warnings.append(
                f"{place}: GDAL reports {quoted(str(warning.message).replace(str(path), ''))}"
            )
        limits.check(place, len(ids) * len(fields), limits.CELLS, "cells")
        columns = {str(title): values.tolist() for title, values in zip(about["fields"], fields, strict=True)}
        # In OFDS's GeoPackage, spans refer to a node's row, and the other forms' id is `ofds_id`.
        if "ofds_id" in columns:
            columns["id"] = ids.tolist() if layer == "nodes" else columns["ofds_id"]
            columns["network"] = [{}] * len(ids)
            del columns["ofds_id"]
        elif key not in ("", "fid") and "Point" in str(about["geometry_type"]) and site_keys.isdisjoint(ids):
            columns[key] = ids.tolist()  # GDAL keeps the primary key apart, and lines may refer to it
            site_keys.update(columns[key])
        for row, shape in enumerate(() if shapes is None else shapes):
            where = f"{place}, feature {row + 1}"
            properties = plain_titles({title: _value(values[row]) for title, values in columns.items()})
            drawing.add(shape and parse_wkb(shape, where), properties, where, about["crs"] or "")
    return drawing


def _value(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
