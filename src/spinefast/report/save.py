"""Writing whatever was found to a file of the kind that its extension names."""

import os
import re
from collections.abc import Callable
from importlib import import_module
from typing import Any

from spinefast.atomic import check_writable, write_atomically
from spinefast.errors import InputError
from spinefast.formats.results.network_files import warn_of_lost_fields
from spinefast.formats.results.result_geojson import check_geographic, geojson_document
from spinefast.formats.results.result_graphml import graphml_bytes
from spinefast.formats.syntax.json_layout import json_text
from spinefast.report.contents.base import MapReport, Report, Target
from spinefast.report.contents.of_network import NetworkReport
from spinefast.report.request import Request
from spinefast.suffixes import FIGURE_SUFFIXES, SUFFIXES, NeedsSpineError, suffix_of


def save(
    result: Any, path: str | os.PathLike[str], *, routes: bool = False, upgrade: float | None = None
) -> None:
    """Write a file, whole or not at all, of the kind that the path's extension names.

    Args:
        result: What `solve`, `harden`, `impact`, `risk`, `load_routes`, `compare`, `front` or `sweep`
            returned, a `Spine`, or a `Network`.
        path: All go to .csv, .xlsx, or a picture in .png, .svg or .pdf, and all but a sweep to .json. A
            result, a plan, a spine and a network also go to .html, .graphml and .geojson, and an impact,
            a risk, routes and a comparison to .html.
        routes: Add every demand's paths to .json and .xlsx, and put them in .csv in place of the links.
        upgrade: Add the figures before and after dividing the unavailability of the spine's links by this
            factor, to .json, .html, .xlsx and those routes.

    Raises:
        InputError: The path cannot be written, its kind does not suit the result (.csv, .graphml and
            .geojson need a spine), or `routes` or `upgrade` cannot be used.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"save takes a result and then a path, not {path!r:.60}")
    check_writable(path)
    report = report_of(result, Request([path], routes, upgrade))
    if (routes and not report.takes_routes) or (upgrade is not None and not report.takes_upgrade):
        raise InputError(
            "routes and upgrade apply to one result or spine, and routes to a plan; for a front, save one of "
            "its points"
        )
    write_report(report, path)


def report_of(found: Any, request: Request) -> Report:
    """Return the report of anything that can be saved. That of a `Plan` is in `contents/of_plan.py`."""
    for ancestor in type(found).__mro__:
        kind = re.sub("(?<=.)(?=[A-Z])", "_", ancestor.__name__).lower()
        if kind in SUFFIXES and ancestor.__module__.startswith("spinefast."):
            report: Report = import_module(f"spinefast.report.contents.of_{kind}").report_of(found, request)
            return report
    raise InputError(
        "save takes what solve, harden, impact, front or sweep returned, a Spine or a Network, "
        f"not {found!r:.60}"
    )


def write_report(report: Report, path: Target) -> None:
    """Write one file. The report's request must have named it."""
    suffix, lacking = suffix_of(path, SUFFIXES[report.kind]), report.lacking()
    if suffix in lacking:
        others = ", ".join(each for each in SUFFIXES[report.kind] if each not in lacking)
        raise NeedsSpineError(
            f"cannot write {path}: the status is {report.status}, so there is no spine; save it as {others}"
        )
    if suffix in FIGURE_SUFFIXES:
        report.draw(path)
    else:
        write_atomically(path, _WRITERS[suffix](report, path))
        if isinstance(report, NetworkReport):
            warn_of_lost_fields(report.network, path, suffix)


def _json(report: Report, _: Target) -> bytes:
    return json_text(report.document(saved=True)).encode()


def _workbook(report: Report, _: Target) -> bytes:
    from spinefast.formats.results.workbook_writer import workbook_bytes
    from spinefast.report.workbook import report_sheets

    return workbook_bytes(report_sheets(report))


def _page(report: MapReport, _: Target) -> bytes:
    from spinefast.report.page import page_html

    return page_html(report).encode()


def _geojson(report: MapReport, path: Target) -> bytes:
    check_geographic(report.network, path)
    return json_text(geojson_document(report.network, report.link_attributes())).encode()


_WRITERS: dict[str, Callable[[Any, Target], bytes]] = {
    ".json": _json,
    ".csv": lambda report, _: report.csv(),
    ".xlsx": _workbook,
    ".html": _page,
    ".graphml": lambda report, _: graphml_bytes(report.network, report.link_attributes(), report.about()),
    ".geojson": _geojson,
}
