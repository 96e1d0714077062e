"""A saved plan: format 1, with the whole network inside it."""

import math
import os
from dataclasses import replace

from spinefast.errors import InputError, number, one_of
from spinefast.formats.results.former_names import with_present_names
from spinefast.formats.results.network_json import network_document
from spinefast.formats.results.oversize import oversize_output
from spinefast.formats.results.result_json import (
    JSON_START,
    check_format,
    naming_damage,
    saved_problem,
    saved_spine,
)
from spinefast.formats.syntax.decoding import read_text
from spinefast.formats.syntax.json_text import parse_json
from spinefast.model.document import Document
from spinefast.model.factors import improving
from spinefast.model.network import Network, require_network
from spinefast.model.plans.candidates import saved_candidate, with_links
from spinefast.model.plans.document import plan_document
from spinefast.model.plans.plan import GOALS, Curve, Level, Plan, Shortfall, blank_point
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine, spine_layout

_STATUSES = ("optimal", "feasible", "infeasible", "unknown")


def saved_plan(plan: Plan, after: RouteMetrics | None, routes: bool) -> Document:
    """Return format 1 with all that `load_plan` needs."""
    document = plan_document(plan, after, routes)
    document["problem"]["network"] = network_document(plan.problem.network)
    return document


def load_plan(path: str | os.PathLike[str], network: Network | None = None) -> Plan:
    """Open a saved plan, with its problem and network. Its figures are computed again from its levels.

    Args:
        path: A .json file from `save`, or the output of `harden --json`.
        network: The network that it was made for. The output of `--json` holds none, so it needs this.

    Raises:
        InputError: The file cannot be read, is no plan, is damaged or edited, or was made for another
            network; or there is no network.
    """
    document = parse_json(oversize_output(path, JSON_START) or read_text(path), os.fspath(path))
    check_format(path, document)
    if document.get("kind") != "plan":
        raise InputError(f"{path} is not a plan; open a result with load_result")
    if network is not None:
        require_network(network)
    with naming_damage(path):
        document = with_present_names(document, network)
        return _plan(document, saved_problem(document, network))


def _plan(document: Document, problem: Problem) -> Plan:
    blank = Plan(
        problem=problem,
        goal=one_of("the goal", document["goal"], GOALS),
        status="unknown",
        spine=None,
        with_backup=bool(document["with_backup"]),
        for_slas=bool(document.get("for_slas")),
        any_link=bool(document.get("any_link")),
        fixed_spine=bool(document["fixed_spine"]),
        options=dict(document["options"]),
    )
    curve = None
    if "curve" in document:
        point = blank_point(blank)
        points = tuple(_filled(point, record, document) for record in document["curve"])
        curve = Curve(points, blank.with_backup, bool(document["curve_complete"]), blank.fixed_spine)
    return replace(
        _filled(blank, document, document),
        today=_spine(document, today, problem, today["spine"]) if (today := document.get("today")) else None,
        uniform_cost=_optional(document, "uniform_cost"),
        budget=_optional(document, "budget"),
        out_of_reach=tuple(map(_shortfall, document["out_of_reach"])),
        curve=curve,
        seconds=number("seconds", document["seconds"]),
        interrupted=bool(document["interrupted"]),
        warnings=tuple(map(str, document["warnings"])),
    )


def _filled(blank: Plan, record: Document, document: Document) -> Plan:
    """Add what a plan and a point of its curve both have, and see that the figures fit the levels."""
    status, rows = one_of("the status", record["status"], _STATUSES), record["spine"]
    levels = {
        row["link"]: Level(
            improving(number("a factor", row["factor"], least=1.0), row.get("improves")),
            number("a cost", row["cost"]),
            None if row.get("level") is None else str(row["level"]),
        )
        for row in (*record.get("levels", ()), *rows)
        if row["factor"] != 1
    }
    built = [saved_candidate(row) for row in record.get("built", ())]
    problem = with_links(blank.problem, [link for link, _ in built])
    spine = (
        _spine(document, record, problem, [row["link"] for row in rows])
        if rows or status in ("optimal", "feasible")
        else None
    )
    plan = replace(blank, status=status, spine=spine, levels=levels, bound=_optional(record, "bound"))
    plan = replace(plan, built={link.id: cost for link, cost in built})
    if spine is not None and _has_other_backups(spine, bool(blank.options.get("best_effort"))):
        raise InputError("its backups do not keep its rules; to judge an edited plan, use `spinefast check`")
    for key in ("cost", "mean_availability", "min_availability"):
        if not math.isclose(getattr(plan, key) or 0.0, record[key] or 0.0, rel_tol=1e-13):
            raise InputError(
                "its figures are not those of its levels, so its status cannot be trusted; "
                "to judge an edited plan, use `spinefast check`"
            )
    return plan


def _has_other_backups(spine: Spine, best_effort: bool) -> bool:
    """Say whether backups that were chosen to fit are not sound, or overload a link after all."""
    layout = problem_layout(spine.problem)
    if not layout.chooses_backups:
        return False
    overloads = not best_effort and spine.overloaded[str(layout.fitted_load)]
    return bool(spine_layout(spine).backups_chosen_anew or overloads)


def _spine(document: Document, record: Document, problem: Problem, links: list[str]) -> Spine:
    """Return the spine of a plan, of a point or of today. Each has its own backups, if they were chosen."""
    return saved_spine({**document, "backups": record.get("backups")}, problem, links)


def _shortfall(record: Document) -> Shortfall:
    cause = record["cause"]
    return Shortfall(
        source=str(record["source"]),
        target=str(record["target"]),
        rule=one_of("a rule", record["rule"], ("sla", "floor")),
        wanted=number("an availability", record["wanted"], most=1.0),
        best=number("an availability", record["best"], most=1.0),
        proven=bool(record["proven"]),
        cause=None if cause is None else (str(cause["kind"]), str(cause["name"])),
    )


def _optional(record: Document, key: str) -> float | None:
    return None if record[key] is None else number(key, record[key])
