"""`spinefast front`."""

from functools import partial
from typing import Annotated

import spinefast as sf
from spinefast.cli import exits, terminal
from spinefast.cli.method_options import Limits, Start
from spinefast.cli.options import (
    Json,
    NetworkArgument,
    ReadingOptions,
    output_option,
    requested,
)
from spinefast.cli.outputs import deliver
from spinefast.cli.problem_options import ProblemOptions, given
from spinefast.cli.progress import progress

_ADVICE = {
    "infeasible": "no spine keeps the rules; `spinefast solve` says what would help",
    "unknown": "no spine was found, though one may exist; try a longer --time-limit",
}


def command(
    source: NetworkArgument,
    *,
    rules: ProblemOptions,
    start: Start = None,
    limits: Limits,
    as_json: Json = False,
    outputs: Annotated[list[str] | None, output_option("front")] = None,
    reading: ReadingOptions,
) -> int:
    """Find every best trade-off between mean and worst."""
    from spinefast.report.contents.of_front import report_of

    request = requested("front", outputs, (source, *reading.files, rules.demand_file))
    problem = rules.problem(reading.load(source))
    with progress() as callback:
        front = sf.front(problem, **given(**vars(limits), start=start), callback=callback)
    deliver(partial(report_of, front), request, as_json)
    if front.interrupted:
        terminal.note("interrupted: these are the points so far")
    elif front.status in _ADVICE:
        terminal.note(_ADVICE[front.status])
    return exits.for_status(front.status, front.interrupted)
