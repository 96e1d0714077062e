"""`spinefast study`, with a subcommand for each command that can be studied."""

import inspect
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spinefast.cli import batch_options, exits, terminal
from spinefast.cli.batch_options import NetworksArgument, Outputs, Scheduler
from spinefast.cli.commands import harden, solve
from spinefast.cli.options import Json, option, requested
from spinefast.cli.outputs import print_listing, write_outputs
from spinefast.cli.varied import Command, design_of, flags_of
from spinefast.model.study import Study
from spinefast.report.text import count
from spinefast.suffixes import suffix_of

if TYPE_CHECKING:
    from spinefast.report.contents.of_study import StudyReport

HELP = "Run solve or harden over networks and any of their options."
_STUDIED: dict[str, Command] = {"solve": solve.command, "harden": harden.command}
_MOST_WARNINGS = 3


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """The flags that a study has beside those of its command."""

    vary: Annotated[
        list[str] | None,
        option("--vary", "NAME=VALUES", "A flag below without its dashes, and its values; may be repeated."),
    ] = None
    outputs: Outputs = None
    plot: Annotated[
        list[str] | None, option("--plot", "COLUMN", "A figure to show and to plot; may be repeated.")
    ] = None
    retry: Annotated[
        bool, typer.Option("--retry", help="Run again the file's runs that failed or are not proven.")
    ] = False
    workers: Annotated[
        int | None, option("--workers", "N", "Runs to make at once.  [default: one per core]")
    ] = None
    scheduler: Scheduler = None
    as_json: Json = False


def commands() -> dict[str, Command]:
    """Return the subcommands."""
    return {name: _subcommand(name, command) for name, command in _STUDIED.items()}


def _subcommand(name: str, studied: Command) -> Command:
    def command(sources: NetworksArgument, *, study: StudyOptions, **fixed: Any) -> int:
        return _run(name, studied, sources, study, fixed)

    *own, _ = inspect.signature(command).parameters.values()
    parameters = [*own, *(flag.parameter for flag in flags_of(studied).values())]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__doc__ = f"""Run {name} at every combination of the networks and the varied values.

    VALUES are a list such as link,node or a range such as 1:5:1, which includes its stop. The other flags
    apply to every run. With -o FILE.csv, the same command after an interruption does only what is missing.
    """
    return command


def _run(name: str, studied: Command, sources: list[str], asked: StudyOptions, fixed: dict[str, Any]) -> int:
    from spinefast.report.contents.of_study import StudyReport
    from spinefast.report.save import write_report
    from spinefast.studies.study.design import conduct

    outputs = asked.outputs or []
    design = design_of(name, studied, sources, asked.vary or (), fixed)
    request = requested("study", outputs, [*sources, *_texts(fixed, *design.grid.values())])
    path = batch_options.row_file("study", outputs)
    with batch_options.running_on(asked.scheduler, asked.workers) as steering:
        study = conduct(design, path=path, retry=asked.retry, **steering)
    report = StudyReport(request=request, study=study, chosen=asked.plot or ())
    try:
        if asked.as_json:
            terminal.print_json(report.document(saved=False) | {"warnings": terminal.warnings_given()})
        else:
            _print(report, outputs, path)
    finally:
        others = [output for output in outputs if suffix_of(output) != ".csv" and study.rows]
        write_outputs(others, lambda output: write_report(report, output))
    _warn(study, path)
    if study.interrupted:
        return batch_options.interrupted(path)
    report.check_figures()
    statuses = {row["status"] for row in study}
    if statuses & {"optimal", "feasible"}:
        return exits.DONE
    terminal.note(f"no run found a spine; `spinefast {name}` with the flags of one run says why")
    return exits.INFEASIBLE if statuses == {"infeasible"} else exits.NOT_FOUND


def _texts(*groups: Mapping[Any, Any]) -> Iterator[str]:
    """Give the values that may name input files."""
    return (value for group in groups for value in group.values() if isinstance(value, str))


def _print(report: "StudyReport", outputs: list[str], path: str | None) -> None:
    from spinefast.report.tables import TERMINAL

    for listing in report.tables(TERMINAL):
        print_listing(listing)
    terminal.heading(report.tally())
    batch_options.say_where_rows_are(outputs, path, report.study.reused)


def _warn(study: Study, path: str | None) -> None:
    told = Counter(row["warnings"] for row in study if row["warnings"])
    for warning, runs in told.most_common(_MOST_WARNINGS):
        terminal.warn(f"in {count(runs, 'run')}: {warning}")
    if len(told) > _MOST_WARNINGS:
        terminal.warn("other runs have other warnings, which their rows give")
    failures = ((row["network"], row["reason"]) for row in study if row["status"] == "failed")
    batch_options.warn_of_failures("run", failures, path)
