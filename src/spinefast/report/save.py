"""Writing whatever was found to a file of the kind that its extension names."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from spinefast.atomic import check_writable, write_atomically
from spinefast.errors import InputError, SpinefastWarning
from spinefast.formats.results.front_files import FrontLike, front_csv, front_document
from spinefast.formats.results.impact_files import impact_csv
from spinefast.formats.results.network_files import link_attributes, node_link_document, with_same_keys
from spinefast.formats.results.plan_csv import curve_csv, plan_csv
from spinefast.formats.results.plan_json import saved_plan
from spinefast.formats.results.result_csv import csv_bytes, links_csv, routes_csv
from spinefast.formats.results.result_geojson import check_geographic, geojson_document
from spinefast.formats.results.result_graphml import graphml_bytes
from spinefast.formats.results.result_json import saved_checked_plan, saved_document
from spinefast.formats.results.sweep_csv import encode
from spinefast.formats.syntax.json_layout import json_text
from spinefast.model.document import Document
from spinefast.model.failures.impact import Impact
from spinefast.model.network import Network
from spinefast.model.plans.document import plan_metrics
from spinefast.model.plans.plan import Level, Plan
from spinefast.model.problem import problem_layout
from spinefast.model.result import Result, checked_result
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine
from spinefast.report.contents.base import Report
from spinefast.report.contents.of_impact import ImpactReport
from spinefast.report.contents.of_plan import plan_report
from spinefast.report.contents.of_result import result_report
from spinefast.suffixes import (
    FIGURE_SUFFIXES,
    FRONT_SUFFIXES,
    IMPACT_SUFFIXES,
    PLAN_SUFFIXES,
    RESULT_SUFFIXES,
    SWEEP_SUFFIXES,
    NeedsSpineError,
    needs_paths,
    suffix_of,
)

if TYPE_CHECKING:
    from spinefast.formats.results.workbook_writer import Worksheet

Target = str | os.PathLike[str]

_FOR_PEOPLE = (".html", ".xlsx", *FIGURE_SUFFIXES)  # the kinds that are made from a report


def save(result: Any, path: Target, *, routes: bool = False, upgrade: float | None = None) -> None:
    """Write a file, whole or not at all, of the kind that the path's extension names.

    Args:
        result: What `solve`, `harden`, `impact`, `front` or `sweep` returned, a `Spine`, or a `Network`.
        path: All go to .csv, .xlsx, or a picture in .png, .svg or .pdf, and all but a sweep to .json. A
            result, a plan, a spine and a network also go to .html, .graphml and .geojson, and an impact to
            .html.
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
    if isinstance(result, Result | Spine):
        suffix_of(path, RESULT_SUFFIXES)
        found = result if isinstance(result, Result) else checked_result(result)
        paths = routes or needs_paths([path], problem_layout(found.problem).demand_count)
        save_result(found, found._route_metrics(paths=paths, upgrade=upgrade), path, routes)
    elif isinstance(result, Plan) and upgrade is None:
        paths = routes or needs_paths([path], problem_layout(result.problem).demand_count)
        save_plan(result, plan_metrics(result, paths=paths), path, routes)
    elif not (
        isinstance(result, Plan | Impact | Network) or hasattr(result, "points") or hasattr(result, "rows")
    ):
        raise InputError(
            "save takes what solve, harden, impact, front or sweep returned, a Spine or a Network, "
            f"not {result!r:.60}"
        )
    elif routes or upgrade is not None:
        raise InputError(
            "routes and upgrade apply to one result or spine, and routes to a plan; for a front, save one of "
            "its points"
        )
    elif isinstance(result, Impact):
        save_impact(result, path)
    elif isinstance(result, Network):
        _save_network(result, path)
    elif hasattr(result, "points"):
        _save_front(result, path)
    else:
        _save_sweep(result, path)


def save_result(result: Result, metrics: RouteMetrics | None, path: Target, routes: bool) -> None:
    """Write a result. Its metrics must keep paths for `routes`, and should where `needs_paths` says so."""
    suffix = suffix_of(path, RESULT_SUFFIXES)
    if suffix == ".json":
        _write_json(path, saved_document(result, metrics, routes))
    elif suffix in _FOR_PEOPLE:
        _save_report(result_report(result, metrics), path, routes)
    elif metrics is None:
        raise _no_spine(path, result.status, ".json, .xlsx, .html or a map")
    elif suffix == ".csv":
        write_atomically(path, routes_csv(metrics) if routes else links_csv(metrics.spine))
    else:
        about = {"status": result.status, "objective": result.objective}
        _save_graph(result.problem.network, path, about, metrics.spine)


def save_spine(
    metrics: RouteMetrics,
    path: Target,
    routes: bool,
    *,
    factors: Mapping[str, float] | None = None,
    unhardened: Spine | None = None,
) -> None:
    """Write a spine that was checked. For a plan, `metrics` are those of `unhardened` with the `factors`.

    A plan's files hold today's network and the factors, so that they are judged alike again.
    """
    result, suffix, levels = checked_result(metrics.spine), suffix_of(path, RESULT_SUFFIXES), _levels(factors)
    if not levels or unhardened is None or (suffix == ".csv" and routes):
        save_result(result, metrics, path, routes)
        return
    problem = unhardened.problem
    if suffix == ".json":
        _write_json(path, saved_checked_plan(metrics, routes, factors or {}, problem.network))
    elif suffix in _FOR_PEOPLE:
        report = replace(
            result_report(result, metrics), network=problem.network, problem=problem, levels=levels
        )
        _save_report(report, path, routes)
    elif suffix == ".csv":
        records = with_same_keys(link_attributes(problem.network, unhardened, levels))
        write_atomically(path, csv_bytes(record for record in records if record.pop("spine")))
    else:
        _save_graph(problem.network, path, {"status": result.status}, metrics.spine, levels)


def save_plan(plan: Plan, after: RouteMetrics | None, path: Target, routes: bool) -> None:
    """Write a plan, given the metrics of its hardened spine. A table or a picture is of its curve, if any."""
    suffix, curve = suffix_of(path, PLAN_SUFFIXES), plan.curve if plan.curve and plan.curve.points else None
    report = plan_report(plan, after)
    if suffix == ".json":
        _write_json(path, saved_plan(plan, after, routes))
    elif suffix in FIGURE_SUFFIXES and curve is not None:
        from spinefast.report.curve_plot import save_curve_plot

        save_curve_plot(curve, report.own_point(), report.headline(), path)
    elif suffix in _FOR_PEOPLE:
        _save_report(report, path, routes)
    elif after is None:
        raise _no_spine(path, plan.status, ".json, .xlsx, .html or a map")
    elif suffix == ".csv":
        write_atomically(path, routes_csv(after) if routes else curve_csv(curve) if curve else plan_csv(plan))
    else:
        _save_graph(
            plan.problem.network, path, {"status": plan.status, "cost": plan.cost}, after.spine, plan.levels
        )


def save_impact(impact: Impact, path: Target, *, factors: Mapping[str, float] | None = None) -> None:
    """Write an impact. `factors` are those that its spine was hardened with."""
    suffix, problem = suffix_of(path, IMPACT_SUFFIXES), impact.spine.problem
    if suffix == ".json":
        _write_json(path, impact.to_dict())
    elif suffix == ".csv":
        write_atomically(path, impact_csv(impact))
    else:
        metrics, levels = RouteMetrics(impact.spine), _levels(factors)
        report = ImpactReport(
            network=problem.network, problem=problem, metrics=metrics, levels=levels, impact=impact
        )
        _save_report(report, path, False)


def _levels(factors: Mapping[str, float] | None) -> dict[str, Level]:
    return {link: Level(factor, math.nan) for link, factor in (factors or {}).items() if factor != 1}


def _save_network(network: Network, path: Target) -> None:
    suffix = suffix_of(path, RESULT_SUFFIXES)
    if suffix in _FOR_PEOPLE:
        _save_report(Report(network=network), path, False)
    elif suffix in (".graphml", ".geojson"):
        _save_graph(network, path, {})
    elif suffix == ".json":
        _write_json(path, node_link_document(network))
    else:
        write_atomically(path, csv_bytes(with_same_keys(link_attributes(network))))
        if network.node_losses or network.group_losses:  # loaded again, it would look better than it is
            message = f"{path} lacks the availabilities of nodes and risk groups; .xlsx holds them"
            warnings.warn(message, SpinefastWarning, stacklevel=3)


def _save_graph(
    network: Network,
    path: Target,
    about: Document,
    spine: Spine | None = None,
    levels: Mapping[str, Level] | None = None,
) -> None:
    links = link_attributes(network, spine, levels)
    if suffix_of(path, RESULT_SUFFIXES) == ".geojson":
        check_geographic(network, path)
        _write_json(path, geojson_document(network, links))
    else:
        if spine is not None:
            about = about | {
                "mean_availability": spine.mean_availability,
                "min_availability": spine.min_availability,
            }
        write_atomically(path, graphml_bytes(network, links, about))


def _save_report(report: Report, path: Target, routes: bool) -> None:
    suffix = suffix_of(path, _FOR_PEOPLE)
    if suffix == ".html":
        from spinefast.report.page import page_html

        write_atomically(path, page_html(report).encode())
    elif suffix == ".xlsx":
        from spinefast.report.workbook import report_sheets

        _write_workbook(path, report_sheets(report, routes))
    else:
        from spinefast.report.maps.picture import save_map

        save_map(report.marks(), report.headline(), report.caption(), path)


def _save_front(front: FrontLike, path: Target) -> None:
    suffix = suffix_of(path, FRONT_SUFFIXES)
    if suffix == ".json":
        _write_json(path, front_document(front, saved=True))
    elif suffix == ".xlsx":
        from spinefast.report.workbook import front_sheets

        _write_workbook(path, front_sheets(front))
    elif not front.points:
        raise _no_spine(path, front.status, ".json or .xlsx")
    elif suffix in FIGURE_SUFFIXES:
        from spinefast.report.front_plot import save_front_plot

        save_front_plot(front, path)
    else:
        write_atomically(path, front_csv(front))


def _save_sweep(sweep: Any, path: Target) -> None:
    suffix = suffix_of(path, SWEEP_SUFFIXES)
    if suffix == ".csv":
        write_atomically(path, encode(sweep.rows, header=True))
    elif suffix == ".xlsx":
        from spinefast.report.workbook import sweep_sheets

        _write_workbook(path, sweep_sheets(sweep.rows, sweep.summary()))
    else:
        from spinefast.report.sweep_plots import save_sweep_plot

        save_sweep_plot(sweep, path)


def _write_json(path: Target, document: Document) -> None:
    write_atomically(path, json_text(document).encode())


def _write_workbook(path: Target, sheets: Iterable["Worksheet"]) -> None:
    from spinefast.formats.results.workbook_writer import workbook_bytes

    write_atomically(path, workbook_bytes(sheets))


def _no_spine(path: Target, status: str, kinds: str) -> InputError:
    return NeedsSpineError(
        f"cannot write {path}: the status is {status}, so there is no spine; save it as {kinds}"
    )
