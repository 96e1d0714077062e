"""`spinefast harden`."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

import spinefast as sf
from spinefast.cli import exits, terminal
from spinefast.cli.method_options import Limits, Start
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
from spinefast.suffixes import suffix_of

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
    for_slas: Annotated[
        bool, typer.Option("--for-slas", help="Let --budget and --curve count the weight that meets its SLA.")
    ] = False,
    any_link: Annotated[bool, typer.Option("--any-link", help="Harden links off the spine too.")] = False,
    candidates: Annotated[
        str | None, option("--candidates", "FILE", "Links that can be built: a link's columns, and cost.")
    ] = None,
    start: Start = None,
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

    inputs = (source, *reading.files, rules.demand_file, spine, upgrades, candidates)
    request = requested("plan", outputs, inputs, routes=routes)
    problem, tree = _problem_and_spine(reading.load(source), rules, spine)
    request.check(problem)
    asked = given(budget=budget, spine=tree, levels=levels, upgrades=upgrades, **vars(limits))
    asked |= given(candidates=candidates, start=start, for_slas=for_slas, any_link=any_link)
    asked["trade_off"] = ".html" in map(suffix_of, request.outputs)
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
    from spinefast.formats.results.given import surviving_spine
    from spinefast.formats.results.spine_file import read_given, read_spine
    from spinefast.model.problem import problem_layout
    from spinefast.model.spine import with_backups

    if path is None:
        return rules.problem(network), None
    found = read_spine(path, network)
    problem = rules.problem(network, {name: found.rules[name] for name in _KEPT_RULES if name in found.rules})
    try:
        spine = sf.Spine(problem, found.links)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if problem_layout(problem).chooses_backups:
        spine = with_backups(spine, surviving_spine(read_given(path), network).backups)
    return problem, spine


def _advice(plan: "Plan") -> str:
    if plan.interrupted:
        return "interrupted: " + ("this is the best plan so far" if plan.spine else "no plan was found yet")
    if plan.spine is not None:
        return ""
    fault = "no plan meets the targets"
    if plan.status != "infeasible":
        fault = "no plan was found, though one may exist"
    return f"{fault}; try {', or '.join(_remedies(plan))}"


def _remedies(plan: "Plan") -> Iterator[str]:
    """Name only what can help: no time cures a demand that has a cause, and no level cures a site."""
    from spinefast.report.plan_summary import is_spine_only

    misses, best_effort = plan.out_of_reach, plan.options["best_effort"]
    if plan.status == "unknown" and not any(miss.proven or miss.cause for miss in misses):
        yield "a longer --time-limit"
    by_backup = not misses or any(miss.rule == "sla" and not miss.cause for miss in misses)
    if is_spine_only(plan) and by_backup:
        yield "--any-link, which lets links off the spine be hardened too"
    no_spine = any(is_about(warning, About.NO_SPINE) for warning in plan.warnings)
    cut_off = any(miss.cause and miss.cause[0] != "node" for miss in misses)
    if (no_spine or cut_off) and "candidates" not in plan.options:
        yield "--candidates FILE, with links that could be built"
    if misses and not best_effort:
        yield "--best-effort, which serves the other demands"
    elif any(is_about(warning, About.OVER_BUDGET) for warning in plan.warnings):
        yield "a larger --budget"
    elif no_spine and not best_effort:
        yield "--best-effort"
    yield "`spinefast solve`, which says what is in the way" if no_spine else "a lower target"
