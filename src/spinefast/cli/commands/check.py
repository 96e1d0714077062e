"""`spinefast check`."""

from functools import partial
from typing import Annotated

from spinefast.cli import exits
from spinefast.cli.given_spine import SpineArgument, read_given_spine
from spinefast.cli.options import (
    Json,
    NetworkArgument,
    ReadingOptions,
    output_option,
    requested,
)
from spinefast.cli.outputs import deliver
from spinefast.cli.problem_options import ProblemOptions, Routes, Upgrade


def command(
    source: NetworkArgument,
    path: SpineArgument,
    *,
    rules: ProblemOptions,
    upgrade: Upgrade = None,
    as_json: Json = False,
    routes: Routes = False,
    outputs: Annotated[list[str] | None, output_option("spine")] = None,
    reading: ReadingOptions,
) -> int:
    """Judge a spine or a plan; exit 1 if it breaks a rule or misses an SLA.

    A saved .json or .xlsx is judged by the rules that it was made under, but for those given here.
    """
    from spinefast.report.contents.of_spine import report_of

    inputs = (source, path, *reading.files, rules.demand_file)
    request = requested("spine", outputs, inputs, routes=routes, upgrade=upgrade)
    spine = read_given_spine(path, reading.load(source), rules)
    request.check(spine.problem)
    report = deliver(partial(report_of, spine, as_plan=True), request, as_json)
    if report.request.unrouted:
        return exits.INTERRUPTED
    return exits.DONE if spine.admissible and not report.metrics.missed_slas else exits.FAULT
