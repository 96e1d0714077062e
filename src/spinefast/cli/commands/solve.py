"""`spinefast solve`."""

from functools import partial
from typing import Annotated

import typer

import spinefast as sf
from spinefast.cli import exits, terminal
from spinefast.cli.method_options import Limits, Methods, Start
from spinefast.cli.options import (
    Json,
    NetworkArgument,
    ReadingOptions,
    check_outputs,
    option,
    output_option,
    requested,
)
from spinefast.cli.outputs import deliver
from spinefast.cli.problem_options import ProblemOptions, Routes, Upgrade, given
from spinefast.cli.questions import ask

_ABOUT_FLOORS = (
    ". A floor bounds the working path alone: for the availability with backup use --sla, and "
    "`spinefast harden` finds the cheapest upgrades that meet either"
)


def command(
    source: NetworkArgument,
    *,
    objective: Annotated[
        str,
        option(
            "--objective",
            "mean|worst|pair",
            "Make the mean working path best, the worst one, or the mean with backup.",
        ),
    ] = "mean",
    methods: Methods,
    model: Annotated[
        str | None, option("--write-model", "FILE", "Also write the mixed-integer model, as .lp or .mps.")
    ] = None,
    rules: ProblemOptions,
    best_effort: Annotated[
        bool, typer.Option("--best-effort", help="If no spine protects every demand, leave out the fewest.")
    ] = False,
    suggest_links: Annotated[
        bool, typer.Option("--suggest-links", help="If there is no spine, find the new links that give one.")
    ] = False,
    start: Start = None,
    upgrade: Upgrade = None,
    limits: Limits,
    as_json: Json = False,
    routes: Routes = False,
    outputs: Annotated[list[str] | None, output_option("result")] = None,
    reading: ReadingOptions,
) -> int:
    """Choose the best spine, and prove it."""
    from spinefast.report.contents.of_result import report_of

    inputs = (source, *reading.files, rules.demand_file)
    request = requested("result", outputs, inputs, routes=routes, upgrade=upgrade)
    check_outputs([] if model is None else [model], (".lp", ".mps"), inputs)
    method = methods.build(limits, writes_model=model is not None, starts=start is not None)
    problem = rules.problem(reading.load(source))
    request.check(problem)
    if model is not None:
        sf.mip_model(problem, objective=objective, formulation=methods.formulation or "paper").write(model)
        terminal.note(f"wrote {model}")

    steering = given(**vars(limits), start=start, best_effort=best_effort, suggest_links=suggest_links)
    result = ask(sf.solve, problem, request, objective=objective, method=method, **steering)
    report = deliver(partial(report_of, result), request, as_json)
    if advice := _advice(result, suggest_links):
        terminal.note(advice)
    if report.metrics is not None and report.metrics.missed_slas:
        terminal.note("`spinefast harden` finds the cheapest upgrades that meet the SLAs")
    return exits.for_status(result.status, result.interrupted or report.request.unrouted)


def _best_effort(problem: "sf.Problem") -> str:
    if set(problem.fit) - {"latency"}:
        return "finds the least overload and the capacity to add"
    if problem.off_spine is not None:
        return "raises the share off the spine as far as it must"
    return f"leaves the fewest demands unprotected{' or too slow' if problem.fit else ''}"


def _advice(result: "sf.Result", suggested: bool) -> str:
    from spinefast.model.blame import share_to_type

    if result.interrupted:
        return "interrupted: " + (
            "this is the best spine so far" if result.spine else "no spine was found yet"
        )
    if result.spine is not None or result.method == "enumerate":  # which words its own advice
        return ""
    remedies = []
    if result.status == "unknown":
        remedies.append("a longer --time-limit" if result.method == "exact" else "--method exact")
    floor_matters = result.problem.min_availability and not result.obstructions
    if floor_matters:
        remedies.append("a lower --min-availability")
    if result.problem.keep or result.problem.avoid:
        remedies.append("fewer --keep and --avoid")
    if result.share_needed is not None:
        share = share_to_type(result.share_needed)
        remedies.append(f"--off-spine {share}, which gives the demands in the way paths of their own")
    if result.late_demands:
        remedies.append("higher limits on the latency")
    if result.obstructions and not suggested:
        remedies.append("--suggest-links, which finds the new links that give one")
    if (
        result.best_floor is None
        and (result.problem.protection != "none" or result.problem.fit)
        and not result.options["best_effort"]
    ):
        method = "--method exact " if result.method == "mip" else ""
        remedies.append(f"{method}--best-effort, which {_best_effort(result.problem)}")
    fault = (
        "no spine keeps the rules"
        if result.status == "infeasible"
        else "no spine was found, though one may exist"
    )
    advice = f"{fault}; try {', or '.join(remedies)}"
    return advice + (_ABOUT_FLOORS if floor_matters else "")
