"""`spinefast sweep`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

import spinefast as sf
from spinefast.cli import batch_options, exits, terminal
from spinefast.cli.batch_options import NetworksArgument, Outputs, Scheduler
from spinefast.cli.options import Json, ReadingOptions, Workers, check_outputs, option
from spinefast.cli.outputs import print_listing, write_outputs
from spinefast.cli.problem_options import ProblemOptions, given
from spinefast.cli.progress import progress
from spinefast.report import text
from spinefast.suffixes import SUFFIXES, suffix_of

if TYPE_CHECKING:
    from spinefast.model.sweep_rows import Best
    from spinefast.studies.sweep.result import Sweep


@dataclass(frozen=True, kw_only=True)
class AxisOptions:
    """The fields are keywords of `sweep`. A flag that is repeated adds to its axis."""

    metric: Annotated[list[str] | None, option("--metric", "A,B,C,D", "The metrics.  [default: C]")] = None
    delta_km: Annotated[
        list[str] | None,
        option(
            "--delta",
            "KM",
            "δ of metrics C and D.  [default: 50 steps to the largest gap of `info`; for D, to 3 times it]",
        ),
    ] = None
    alpha: Annotated[list[str] | None, option("--alpha", "X", "α of metric D.  [default: 0:1:0.1]")] = None
    trees: Annotated[
        list[str] | None, option("--trees", "K,K", "Trees to try.  [default: nodes × links]")
    ] = None
    max_paths: Annotated[
        int | None, option("--max-paths", "K", "Count only each pair's K shortest paths.")
    ] = None


def command(
    sources: NetworksArgument,
    *,
    axes: AxisOptions,
    rules: ProblemOptions,
    outputs: Outputs = None,
    retry: Annotated[bool, typer.Option("--retry", help="Run the file's failed points again.")] = False,
    time_limit: Annotated[
        float,
        option("--time-limit", "S", "Seconds for a point's paths, and for its trees; inf for no limit."),
    ] = 60.0,
    proof_limit: Annotated[
        float, option("--proof-time-limit", "S", "Seconds for each optimum of the summary.")
    ] = 10.0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    reading: ReadingOptions,
) -> int:
    """Run the paper's heuristic over a grid of its parameters.

    --delta, --alpha and --trees take lists such as 0,50,100 and ranges such as 0:200:2, which include their
    stop. With -o FILE.csv, the same command after an interruption does only what is missing.
    """
    from spinefast.runtime.options import seconds_allowed, worker_count

    outputs = outputs or []
    check_outputs(outputs, SUFFIXES["sweep"], (*sources, *reading.files, rules.demand_file))
    path = batch_options.row_file("sweep", outputs)
    seconds_allowed(proof_limit)
    threads = worker_count(workers)
    problems = [rules.problem(reading.load(source)) for source in sources]

    with batch_options.running_on(scheduler, workers) as steering:
        swept = sf.sweep(
            problems, **given(**vars(axes), path=path, retry=retry, time_limit=time_limit), **steering
        )
    with progress() as callback:
        summary = swept.summary(time_limit=proof_limit, workers=threads, callback=callback)
    interrupted = swept.interrupted or any(best.exact and best.exact.interrupted for best in summary)

    try:
        if as_json:
            terminal.print_json(_document(swept, summary, interrupted))
        else:
            _print(swept, summary, outputs, path)
    finally:
        others = [output for output in outputs if suffix_of(output) != ".csv" and swept.rows]
        write_outputs(others, lambda output: sf.save(swept, output))
    failures = ((row.network, row.reason) for row in swept if row.status == "failed")
    batch_options.warn_of_failures("point", failures, path)
    if interrupted:
        return batch_options.interrupted(path)
    if not any(best.row for best in summary):
        terminal.note(
            "no point found a spine; try more --trees or another --metric, or use `spinefast solve`"
        )
        return exits.NOT_FOUND
    return exits.DONE


def _document(swept: "Sweep", summary: Sequence["Best"], interrupted: bool) -> dict[str, Any]:
    from spinefast.formats.results.sweep_csv import FORMAT_VERSION

    bests = [
        {
            **{name: getattr(best, name) for name in ("network", "objective", "availability", "optimum")},
            "proven": best.proven,
            "distance": best.distance,
            "row": best.row and best.row._asdict(),
        }
        for best in summary
    ]
    return {
        "format_version": FORMAT_VERSION,
        "kind": "sweep",
        "points": len(swept),
        "reused": swept.reused,
        "interrupted": interrupted,
        "summary": bests,
        "rows": [row._asdict() for row in swept],
    }


def _print(swept: "Sweep", summary: Sequence["Best"], outputs: list[str], path: str | None) -> None:
    from spinefast.report.contents.of_sweep import BEST_POINTS

    statuses = Counter(row.status for row in swept)
    words = {"feasible": "with a spine", "unknown": "with no admissible tree", "failed": "failed"}
    parts = [f"{statuses[status]:,} {word}" for status, word in words.items() if statuses[status]]
    terminal.say(text.count(len(swept), "point") + (f": {', '.join(parts)}" if parts else ""))
    batch_options.say_where_rows_are(outputs, path, swept.reused)
    if summary:
        print_listing(BEST_POINTS.of(summary))
