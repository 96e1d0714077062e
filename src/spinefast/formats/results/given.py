"""The one way to open a spine, a plan or routes, with the rules that they are judged by."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from spinefast.errors import InputError
from spinefast.formats.records import counted
from spinefast.formats.results.file_routes import FileRoutes
from spinefast.formats.results.result_json import (
    saved_checked_plan,
    saved_document,
)
from spinefast.formats.results.spine_file import (
    GivenFile,
    cost_of,
    factors_of,
    factors_off_spine,
    file_of_document,
    read_given,
    rules_of,
    spine_links,
    with_built_links,
)
from spinefast.formats.syntax.decoding import FilePath, emit
from spinefast.kernels.core.graph import greedy_forest
from spinefast.keywords import worded
from spinefast.model.given_routes import (
    NO_ROUTE,
    GivenRoutes,
    factors_in,
)
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network, require_network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.result import checked_result
from spinefast.model.route_metrics import RouteMetrics, check_requests, quick_to_route
from spinefast.model.spine import Spine, levels_of, spine_layout, with_backups, with_levels
from spinefast.model.start import SavedSpine

MakeProblem = Callable[[Network, Mapping[str, Any]], Problem]  # from the rules that a file was made under


def load_routes(path: FilePath, problem: Problem | Network) -> GivenRoutes:
    """Open routes as they are given, to judge them. They need not form a tree, and may be broken.

    Args:
        path: A table with a `service` or two ends, a `working` path and a `backup` in each row; or a saved
            result or plan.
        problem: The services and the rules. With a `Network`, they are those that the file was made under,
            or else all pairs under link protection.

    Raises:
        InputError: The file cannot be read, or gives one service two routes.
    """
    file = read_given(path)
    if not isinstance(problem, Problem):
        require_network(problem)
        problem = Problem(problem, **rules_of(file, problem))
    return given_routes(file, problem)


def open_given(path: FilePath, network: Network, make: MakeProblem, as_routed: bool) -> Spine | GivenRoutes:
    """Return a file's spine with its levels or, `as_routed`, its paths as they are."""
    return open_priced(path, network, make, as_routed)[0]


def open_priced(
    path: FilePath, network: Network, make: MakeProblem, as_routed: bool
) -> tuple[Spine | GivenRoutes, float | None]:
    """Return the same, with what the file says that its levels cost, if it says."""
    file = read_given(path)
    problem = make(network, rules_of(file, network))
    given = given_routes(file, problem) if as_routed else given_spine(file, problem)
    return given, cost_of(file) if factors_in(given) else None


def given_spine(file: GivenFile, problem: Problem) -> Spine:
    """Return the spine, with its levels. Backups that were chosen to fit are kept while that load is to fit.

    Others are chosen anew, with a warning if the file's differ.
    """
    problem = with_built_links(file, problem)
    try:
        links = spine_links(file, problem.network)
    except InputError as error:
        if file.document is None or file.made_for(problem.network) or not file.links:
            raise
        raise InputError(f"{error}, or list the broken routes with `spinefast check --as-routed`") from None
    try:
        spine = Spine(problem, links)
    except InputError as error:
        raise InputError(_no_tree(file, problem.network, links, str(error))) from None
    backups = FileRoutes(file, problem).chosen_backups if problem_layout(problem).chooses_backups else None
    spine = with_backups(spine, backups)
    if backups is not None and (anew := spine_layout(spine).backups_chosen_anew):
        emit([f"{file.origin} has no usable backup for {counted(anew, 'service')}, so one is chosen now"])
    spine = with_levels(spine, factors_of(file, links) | factors_off_spine(file, problem.network))
    if (
        backups is None
        and quick_to_route(problem)
        and (changed := FileRoutes(file, problem).other_backups(spine))
    ):
        emit(
            [
                f"{file.origin} has other backups for {counted(changed, 'service')} than those that are "
                "judged here; add `--as-routed` to judge its own"
            ]
        )
    return spine


def file_of_spine(name: str, spine: Spine) -> GivenFile:
    """Return a spine as its saved file would be read."""
    metrics, hardened = RouteMetrics(spine, pairs=False), levels_of(spine).factors
    if hardened:
        return file_of_document(name, saved_checked_plan(metrics, False))
    return file_of_document(name, saved_document(checked_result(spine), metrics, False))


def surviving_spine(file: GivenFile, network: Network) -> SavedSpine:
    """Return what a network still has of a file's spine, or of its working paths."""
    return FileRoutes(file, Problem(network)).survivors()


def given_routes(file: GivenFile, problem: Problem, extend: bool = False) -> GivenRoutes:
    """Return the paths that a file has. To `extend` a spine is to route on it the services that it lacks."""
    check_requests(problem, paths=True, upgrade=None)
    audit = FileRoutes(file, with_built_links(file, problem)).audit(extend)
    lacking = sum(fault.kind == NO_ROUTE for fault in audit.faults.values())
    if lacking and problem.demands is None:
        words = f"every pair of nodes counts as a service, and {file.origin} has no route for {lacking:,}"
        emit([worded(f"{words}; name the services with --demands")])
    return GivenRoutes(os.path.basename(file.origin), audit)


def _no_tree(file: GivenFile, network: Network, links: list[Link], fault: str) -> str:
    index = layout_of(network).link_index
    forest = greedy_forest(layout_of(network).graph, np.array([index[link.id] for link in links], np.int64))
    if file.routes:
        cause = ", as happens where demands leave the spine" if forest.sum() < len(links) else ""
        return (
            f"{file.origin}: its working paths are no spanning tree{cause} ({fault.partition(';')[0]}); "
            "add `--as-routed` to judge the routes as they are"
        )
    advice = ", or give a table of routes with `--as-routed`" if forest.sum() < len(links) else ""
    return f"{file.origin}: {fault}{advice}"
