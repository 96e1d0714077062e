"""Two results, plans or sets of routes side by side."""

import os
from collections.abc import Mapping
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.results.file_routes import written_rows
from spinefast.formats.results.given import MakeProblem, file_of_spine, given_routes
from spinefast.formats.results.spine_file import GivenFile, read_given, rules_of
from spinefast.formats.syntax.decoding import emit
from spinefast.model.comparison import Comparison
from spinefast.model.given_routes import NO_SPINE, Audit, GivenRoutes, audit_of
from spinefast.model.network import Network, require_network
from spinefast.model.plans.plan import Plan
from spinefast.model.problem import Problem
from spinefast.model.result import Result
from spinefast.model.route_metrics import check_requests
from spinefast.model.routing.no_spine import free_routing
from spinefast.model.spine import Spine
from spinefast.studies.impact import judged

Side = str | os.PathLike[str] | GivenRoutes | Spine | Result | Plan

_COMMON = ("demands", "protection", "sla", "max_latency")  # both sides are judged by the same ones


def compare(problem: Problem | Network, old: Side, new: Side) -> Comparison:
    """Judge two routings on one network as it is now, and say what moved.

    A link that the network has lost breaks the routes that use it. A service that a spine did not have yet
    takes its path in that spine.

    Args:
        problem: The services and the rules. With a `Network`, they are those that `new` was made under, or
            else those of `old`.
        old, new: Each a spine, what `solve`, `harden` or `load_routes` returned, the path of a saved result,
            a plan or a table of routes, or "no-spine" for each service's best paths.

    Raises:
        InputError: A side cannot be read, or holds neither a spine nor routes.
    """
    if isinstance(problem, Problem):
        return compare_sides(problem.network, old, new, lambda network, rules: problem)
    require_network(problem)
    return compare_sides(problem, old, new, lambda network, rules: Problem(network, **rules))


def compare_sides(network: Network, old: Side, new: Side, make: MakeProblem) -> Comparison:
    """Open both sides. Each keeps the rules of its own design, such as its floor and its pins."""
    sides = old, new
    files = [_file(side, word) for side, word in zip(sides, ("old", "new"), strict=True)]
    rules = [_rules(side, file, network) for side, file in zip(sides, files, strict=True)]
    common = {name: rule for name, rule in (rules[1] or rules[0]).items() if name in _COMMON}
    routes: list[GivenRoutes | None] = []
    for side, file, own in zip(sides, files, rules, strict=True):
        design = {name: rule for name, rule in own.items() if name not in _COMMON}
        routes.append(file and _routes(side, file, make(network, design | common)))
    first, second = (routes[place] or _no_spine(routes[1 - place], network, make) for place in (0, 1))
    if all(rules):
        _warn_of_other_rules(make(network, rules[0]), first, second)
    return Comparison(first, second)


def _file(side: Side, word: str) -> GivenFile | None:
    if side == NO_SPINE:
        return None
    if isinstance(side, str | os.PathLike):
        return read_given(side)
    if not isinstance(side, GivenRoutes | Spine | Result | Plan):
        raise InputError(f"compare takes spines, results, plans, routes or their files, not {side!r:.80}")
    given = judged(side, "compare")
    if isinstance(given, Spine):
        return file_of_spine(f"the {word} {type(side).__name__.lower()}", given)
    rows = list(written_rows(given.name, audit_of(given).routing))
    return GivenFile(given.name, routes=rows, document={"factors": audit_of(given).factors})


def _rules(side: Side, file: GivenFile | None, network: Network) -> Mapping[str, Any]:
    if isinstance(side, GivenRoutes):
        rules = {name: getattr(side.problem, name) for name in _COMMON}
        return rules | ({"demands": "network"} if getattr(rules["demands"], "of_network", False) else {})
    return {} if file is None else rules_of(file, network)


def _routes(side: Side, file: GivenFile, problem: Problem) -> GivenRoutes:
    if not isinstance(side, GivenRoutes):
        return given_routes(file, problem, extend=True)
    if audit_of(side).today == problem:
        return side
    return given_routes(file, problem)


def _no_spine(other: GivenRoutes | None, network: Network, make: MakeProblem) -> GivenRoutes:
    """It is on today's network, with nothing hardened, and is never worse than a spine on the other side."""
    beside = None if other is None else audit_of(other)
    problem = make(network, {}) if beside is None else beside.today
    check_requests(problem, paths=True, upgrade=None)
    routing = free_routing(problem) if beside is None or beside.factors else beside.without_spine.routing
    return GivenRoutes(NO_SPINE, Audit(problem, routing.all_paths()))


def _warn_of_other_rules(own: Problem, old: GivenRoutes, new: GivenRoutes) -> None:
    if other := [
        name.replace("_", " ") for name in _COMMON if getattr(own, name) != getattr(new.problem, name)
    ]:
        emit(
            [
                f"{old.name} and {new.name} differ in their {' and '.join(other)}; "
                f"both are judged as {new.name} is"
            ]
        )
