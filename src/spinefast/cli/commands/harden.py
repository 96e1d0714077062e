"""`spinefast harden`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

import spinefast as sf
from spinefast.cli import exits, terminal
from spinefast.cli.method_options import Limits
from spinefast.cli.options import (
    Json,
    NetworkArgument,
    ReadingOptions,
    option,
    output_option,
    requested,
)
from spinefast.cli.outputs import deliver
from spinefast.cli.problem_options import ProblemOptions, Routes, given
from spinefast.cli.questions import ask
from spinefast.errors import InputError
from spinefast.model.notes import About, is_about

if TYPE_CHECKING:
    from spinefast.model.plans.plan import Plan

_KEPT_RULES = ("demands", "protection")


def command(
    source: NetworkArgument,
    *,
    budget: Annotated[
        float | None, option("--budget", "COST", "Find the best least availability that this buys.")
    ] = None,
    curve: Annotated[bool, typer.Option("--curve", help="Give the least availability against cost.")] = False,
    with_backup: Annotated[
        bool, typer.Option("--with-backup", help="Let --budget and --curve count each demand's backup.")
    ] = False,
    spine: Annotated[
        str | None, option("--spine", "FILE", "Harden this spine.  [default: chosen with the levels]")
    ] = None,
    levels: Annotated[
        str | None,
        option(
            "--levels",
            "FACTOR:PRICE,...",
            "Prices for a km, or for a hardening cost.  [default: 2:1,4:2,8:3,16:4]",
        ),
    ] = None,
    upgrades: Annotated[
        str | None, option("--upgrades", "FILE", "Your own quotes: link, factor or availability, and cost.")
    ] = None,
    rules: ProblemOptions,
    best_effort: Annotated[
        bool, typer.Option("--best-effort", help="If some demands cannot get their target, serve the others.")
    ] = False,
    limits: Limits,
    as_json: Json = False,
    routes: Routes = False,
    outputs: Annotated[list[str] | None, output_option("plan")] = None,
    reading: ReadingOptions,
) -> int:
    """Choose which links to upgrade, and how far.

    Finds the cheapest plan for --sla and --min-availability, the best for a --budget, or the whole --curve.
    """
    from spinefast.report.contents.of_plan import report_of

    inputs = (source, *reading.files, rules.demand_file, spine, upgrades)
    request = requested("plan", outputs, inputs, routes=routes)
    problem, tree = _problem_and_spine(reading.load(source), rules, spine)
    request.check(problem)
    asked = given(budget=budget, spine=tree, levels=levels, upgrades=upgrades, **vars(limits))
    plan = ask(
        sf.harden, problem, request, curve=curve, with_backup=with_backup, best_effort=best_effort, **asked
    )
    report = deliver(partial(report_of, plan), request, as_json)
    if advice := _advice(plan):
        terminal.note(advice)
    return exits.for_status(plan.status, plan.interrupted or report.request.unrouted)


def _problem_and_spine(
    network: "sf.Network", rules: ProblemOptions, path: str | None
) -> "tuple[sf.Problem, sf.Spine | None]":
    """A saved spine brings its demands and its protection, unless they are given, but not its targets."""
    from spinefast.formats.results.spine_file import read_spine

    if path is None:
        return rules.problem(network), None
    found = read_spine(path, network)
    problem = rules.problem(network, {name: found.rules[name] for name in _KEPT_RULES if name in found.rules})
    try:
        return problem, sf.Spine(problem, found.links)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _advice(plan: "Plan") -> str:
    if plan.interrupted:
        return "interrupted: " + ("this is the best plan so far" if plan.spine else "no plan was found yet")
    if plan.spine is not None:
        return ""
    remedies = ["a longer --time-limit"] if plan.status == "unknown" else []
    if plan.out_of_reach and not plan.options["best_effort"]:
        remedies += ["--best-effort, which serves the other demands", "a lower target"]
    elif any(is_about(warning, About.OVER_BUDGET) for warning in plan.warnings):
        remedies += ["a larger --budget", "a lower target"]
    elif not plan.options["best_effort"]:
        remedies.append("--best-effort; `spinefast solve` says what is in the way")
    fault = (
        "no plan meets the targets"
        if plan.status == "infeasible"
        else "no plan was found, though one may exist"
    )
    return f"{fault}; try {', or '.join(remedies)}"
