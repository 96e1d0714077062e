"""`spinefast check`."""

from pathlib import Path
from typing import Annotated

from spinefast.cli import exits, terminal
from spinefast.cli.given_spine import SpineArgument, read_given_spine
from spinefast.cli.options import Json, NetworkArgument, ReadingOptions, check_outputs, output_option
from spinefast.cli.outputs import write_outputs
from spinefast.cli.problem_options import ProblemOptions, Routes, Upgrade
from spinefast.model.problem import problem_layout
from spinefast.suffixes import RESULT_SUFFIXES, needs_paths


def command(
    source: NetworkArgument,
    path: SpineArgument,
    *,
    rules: ProblemOptions,
    upgrade: Upgrade = None,
    as_json: Json = False,
    routes: Routes = False,
    outputs: Annotated[list[str] | None, output_option(RESULT_SUFFIXES)] = None,
    reading: ReadingOptions,
) -> int:
    """Judge a spine or a plan; exit 1 if it breaks a rule or misses an SLA.

    A saved .json or .xlsx is judged by the rules that it was made under, but for those given here.
    """
    from spinefast.cli import spines
    from spinefast.formats.results.result_geojson import check_geographic
    from spinefast.model.document import FORMAT_VERSION, availabilities, problem_details, spine_details
    from spinefast.model.result import verdict_record
    from spinefast.report.save import save_spine
    from spinefast.report.summary import problem_rows, spine_rows, verdict

    outputs = outputs or []
    check_outputs(outputs, RESULT_SUFFIXES, (source, path, *reading.files, rules.demand_file))
    given = read_given_spine(path, reading.load(source), rules)
    spine, problem = given.judged, given.unhardened.problem
    for output in (output for output in outputs if Path(output).suffix.lower() == ".geojson"):
        check_geographic(problem.network, output)
    metrics = spines.routed(
        spine, paths=routes or needs_paths(outputs, problem_layout(problem).demand_count), upgrade=upgrade
    )

    def write(output: str) -> None:
        save_spine(metrics, output, routes, factors=given.factors, unhardened=given.unhardened)

    try:
        if as_json:
            terminal.print_json(
                {
                    "format_version": FORMAT_VERSION,
                    **verdict_record(spine),
                    "unprotected": len(spine.unprotected_demands),
                    **availabilities(metrics),
                    **spine_details(problem, metrics, routes),
                    **({"factors": given.factors} if given.factors else {}),
                    "warnings": [*terminal.warnings_given(), *metrics.warnings],
                    **problem_details(problem),
                }
            )
        else:
            if routes:
                spines.print_routes(metrics)
            spines.print_unprotected(spine)
            spines.print_missed_slas(metrics)
            terminal.heading(verdict(metrics))
            terminal.facts([*given.level_rows(), *spine_rows(metrics), *problem_rows(problem)])
            spines.print_upgrade(metrics)
    finally:
        write_outputs(outputs, write)
    for warning in metrics.warnings:
        terminal.warn(warning)
    return exits.DONE if spine.admissible and not metrics.missed_slas else exits.FAULT
