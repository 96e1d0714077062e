"""`spinefast harden`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import spinefast as sf
from spinefast.cli import exits, terminal
from spinefast.cli.method_options import Limits
from spinefast.cli.options import Json, NetworkArgument, ReadingOptions, check_outputs, option, output_option
from spinefast.cli.outputs import write_outputs
from spinefast.cli.problem_options import ProblemOptions, Routes, given
from spinefast.cli.progress import progress, stage
from spinefast.errors import InputError
from spinefast.model.problem import problem_layout
from spinefast.suffixes import PLAN_SUFFIXES, needs_paths

if TYPE_CHECKING:
    from spinefast.model.plans.plan import Plan
    from spinefast.model.route_metrics import RouteMetrics

_CURVE_ROWS = 30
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
    outputs: Annotated[list[str] | None, output_option(PLAN_SUFFIXES)] = None,
    reading: ReadingOptions,
) -> int:
    """Choose which links to upgrade, and how far.

    Finds the cheapest plan for --sla and --min-availability, the best for a --budget, or the whole --curve.
    """
    from spinefast.formats.results.result_geojson import check_geographic
    from spinefast.model.plans.document import plan_document, plan_metrics
    from spinefast.model.route_metrics import RouteMetrics, check_requests
    from spinefast.report.save import save_plan

    outputs = outputs or []
    check_outputs(outputs, PLAN_SUFFIXES, (source, *reading.files, rules.demand_file, spine, upgrades))
    problem, tree = _problem_and_spine(reading.load(source), rules, spine)
    check_requests(problem, paths=routes, upgrade=None)
    for output in outputs:
        if Path(output).suffix.lower() == ".geojson":
            check_geographic(problem.network, output)
    with progress() as callback:
        asked = given(budget=budget, spine=tree, levels=levels, upgrades=upgrades, **vars(limits))
        plan = sf.harden(
            problem, curve=curve, with_backup=with_backup, best_effort=best_effort, callback=callback, **asked
        )
    status = exits.for_status(plan.status, plan.interrupted)
    try:
        with stage("routing the demands") as tell:
            after = plan_metrics(
                plan,
                paths=routes or needs_paths(outputs, problem_layout(problem).demand_count),
                progress=tell,
            )
            _ = after and after.pairs
    except KeyboardInterrupt:
        terminal.warn("interrupted while routing the demands; the plan is given without routes or a page")
        after, routes, status = (
            None if plan.hardened is None else RouteMetrics(plan.hardened, pairs=False),
            False,
            exits.INTERRUPTED,
        )
        outputs = [
            output for output in outputs if not needs_paths([output], problem_layout(problem).demand_count)
        ]
    try:
        if as_json:
            terminal.print_json(plan_document(plan, after, routes))
        else:
            _print(plan, after, routes)
    finally:
        write_outputs(outputs, lambda path: save_plan(plan, after, path, routes))
    for warning in plan.warnings:
        terminal.warn(warning)
    if advice := _advice(plan):
        terminal.note(advice)
    return status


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


def _print(plan: "Plan", after: "RouteMetrics | None", routes: bool) -> None:
    """The summary comes last, where a long table cannot scroll it away."""
    from spinefast.cli import spines
    from spinefast.report import plan_summary as words

    if after is not None and routes:
        spines.print_routes(after)
    if plan.curve is not None:
        header, rows = words.curve_table(plan.curve)
        places = sorted({round(step * (len(rows) - 1) / (_CURVE_ROWS - 1)) for step in range(_CURVE_ROWS)})
        some = (
            f": {len(places)} of its {len(rows)} plans; --json lists them all"
            if len(places) < len(rows)
            else ""
        )
        terminal.heading(f"Curve{some}")
        terminal.table(header, [rows[place] for place in places], right=[0, 1, 2, 3, 5])
    if plan.levels and plan.goal != "curve":
        terminal.heading("Links to harden")
        terminal.table(*words.level_table(plan), right=[3, 4, 5])
    if plan.spine is not None:
        spines.print_unprotected(plan.spine)
    spines.print_first("Out of reach", *words.shortfall_table(plan), len(plan.out_of_reach), right=[])
    if plan.spine is not None and plan.goal != "curve":
        terminal.heading("Before and after")
        terminal.table(("", "Before", "After"), words.before_and_after(plan, after))
    terminal.heading(words.plan_headline(plan))
    terminal.facts(words.plan_summary(plan, after))


def _advice(plan: "Plan") -> str:
    if plan.interrupted:
        return "interrupted: " + ("this is the best plan so far" if plan.spine else "no plan was found yet")
    if plan.spine is not None:
        return ""
    remedies = ["a longer --time-limit"] if plan.status == "unknown" else []
    if plan.out_of_reach and not plan.options["best_effort"]:
        remedies += ["--best-effort, which serves the other demands", "a lower target"]
    elif plan.budget is not None and any(warning.startswith("the cheapest") for warning in plan.warnings):
        remedies += ["a larger --budget", "a lower target"]
    elif not plan.options["best_effort"]:
        remedies.append("--best-effort; `spinefast solve` says what is in the way")
    fault = (
        "no plan meets the targets"
        if plan.status == "infeasible"
        else "no plan was found, though one may exist"
    )
    return f"{fault}; try {', or '.join(remedies)}"
