"""`spinefast solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import spinefast as sf
from spinefast.cli import exits, terminal
from spinefast.cli.method_options import Limits, Methods
from spinefast.cli.options import Json, NetworkArgument, ReadingOptions, check_outputs, option, output_option
from spinefast.cli.outputs import write_outputs
from spinefast.cli.problem_options import ProblemOptions, Routes, Upgrade, given
from spinefast.cli.progress import progress
from spinefast.model.problem import problem_layout
from spinefast.suffixes import RESULT_SUFFIXES, needs_paths

if TYPE_CHECKING:
    from spinefast.model.route_metrics import RouteMetrics

_ABOUT_FLOORS = (
    ". A floor bounds the working path alone: for the availability with backup use --sla, and "
    "`spinefast harden` finds the cheapest upgrades that meet either"
)


def command(
    source: NetworkArgument,
    *,
    objective: Annotated[
        str, option("--objective", "mean|worst", "Make the mean working path best, or the worst one.")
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
    upgrade: Upgrade = None,
    limits: Limits,
    as_json: Json = False,
    routes: Routes = False,
    outputs: Annotated[list[str] | None, output_option(RESULT_SUFFIXES)] = None,
    reading: ReadingOptions,
) -> int:
    """Choose the best spine, and prove it."""
    from spinefast.cli.spines import routed
    from spinefast.formats.results.result_geojson import check_geographic
    from spinefast.model.result import result_warnings
    from spinefast.model.route_metrics import check_requests
    from spinefast.report.save import save_result

    outputs, inputs = outputs or [], (source, *reading.files, rules.demand_file)
    check_outputs(outputs, RESULT_SUFFIXES, inputs)
    check_outputs([] if model is None else [model], (".lp", ".mps"), inputs)
    method = methods.build(limits, writes_model=model is not None)
    problem = rules.problem(reading.load(source))
    kinds = {Path(output).suffix.lower(): output for output in outputs}
    paths = routes or needs_paths(outputs, problem_layout(problem).demand_count)
    check_requests(problem, paths=paths, upgrade=upgrade)
    if ".geojson" in kinds:
        check_geographic(problem.network, kinds[".geojson"])
    if model is not None:
        sf.mip_model(problem, objective=objective, formulation=methods.formulation or "paper").write(model)
        terminal.note(f"wrote {model}")

    with progress() as callback:
        steering = given(
            **vars(limits), best_effort=best_effort, suggest_links=suggest_links, callback=callback
        )
        result = sf.solve(problem, objective=objective, method=method, **steering)
    status = exits.for_status(result.status, result.interrupted)
    try:
        metrics = None if result.spine is None else routed(result.spine, paths=paths, upgrade=upgrade)
    except KeyboardInterrupt:
        terminal.warn("interrupted while routing the demands; the spine is given without routes or a page")
        metrics, routes, status = result._route_metrics(pairs=False), False, exits.INTERRUPTED
        outputs = [
            output for output in outputs if not needs_paths([output], problem_layout(problem).demand_count)
        ]

    try:
        if as_json:
            terminal.print_json(result._document(metrics, routes))
        else:
            _print(result, metrics, routes)
    finally:
        write_outputs(outputs, lambda path: save_result(result, metrics, path, routes))
    for warning in result_warnings(result, metrics):
        terminal.warn(warning)
    if advice := _advice(result, suggest_links):
        terminal.note(advice)
    if metrics is not None and metrics.missed_slas:
        terminal.note("`spinefast harden` finds the cheapest upgrades that meet the SLAs")
    return status


def _print(result: "sf.Result", metrics: "RouteMetrics | None", routes: bool) -> None:
    """The summary comes last, where a long table cannot scroll it away."""
    from spinefast.cli import spines
    from spinefast.report.summary import headline, summary

    if metrics is not None:
        spines.print_links(metrics.spine)
        if routes:
            spines.print_routes(metrics)
        spines.print_unprotected(metrics.spine)
        spines.print_missed_slas(metrics)
    terminal.heading(headline(result))
    terminal.facts(summary(result, metrics))
    if metrics is not None:
        spines.print_upgrade(metrics)


def _advice(result: "sf.Result", suggested: bool) -> str:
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
    if result.obstructions and not suggested:
        remedies.append("--suggest-links, which finds the new links that give one")
    if (
        result.best_floor is None
        and result.problem.protection != "none"
        and not result.options["best_effort"]
    ):
        method = "--method exact " if result.method == "mip" else ""
        remedies.append(f"{method}--best-effort, which leaves the fewest demands unprotected")
    fault = (
        "no spine keeps the rules"
        if result.status == "infeasible"
        else "no spine was found, though one may exist"
    )
    advice = f"{fault}; try {', or '.join(remedies)}"
    return advice + (_ABOUT_FLOORS if floor_matters else "")
