"""`spinefast check`."""

from functools import partial
from typing import Annotated

from spinefast.cli import exits
from spinefast.cli.given_spine import AsRouted, SpineArgument, read_given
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
    as_routed: AsRouted = False,
    rules: ProblemOptions,
    upgrade: Upgrade = None,
    as_json: Json = False,
    routes: Routes = False,
    outputs: Annotated[list[str] | None, output_option("spine")] = None,
    reading: ReadingOptions,
) -> int:
    """Judge a spine, a plan or routes; exit 1 if it breaks a rule or misses an SLA.

    A saved .json or .xlsx is judged by the rules that it was made under, but for those given here.
    """
    from spinefast.model.given_routes import GivenRoutes
    from spinefast.report.contents import of_given_routes, of_spine

    inputs = (source, path, *reading.files, rules.demand_file)
    request = requested(
        "given_routes" if as_routed else "spine", outputs, inputs, routes=routes, upgrade=upgrade
    )
    given = read_given(path, reading.load(source), rules, as_routed)
    request.check(given.problem)
    if isinstance(given, GivenRoutes):
        deliver(partial(of_given_routes.report_of, given), request, as_json)
        return exits.DONE if given.admissible and not given.missed_slas else exits.FAULT
    report = deliver(partial(of_spine.report_of, given, as_plan=True), request, as_json)
    if report.request.unrouted:
        return exits.INTERRUPTED
    return exits.DONE if given.admissible and not report.metrics.missed_slas else exits.FAULT
