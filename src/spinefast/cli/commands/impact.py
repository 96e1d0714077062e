"""`spinefast impact`."""

from functools import partial
from typing import Annotated

from spinefast.cli import exits
from spinefast.cli.given_spine import AsRouted, SpineArgument, read_given
from spinefast.cli.options import (
    Json,
    NetworkArgument,
    ReadingOptions,
    option,
    output_option,
    requested,
)
from spinefast.cli.outputs import deliver
from spinefast.cli.problem_options import ProblemOptions
from spinefast.cli.progress import stage


def command(
    source: NetworkArgument,
    path: SpineArgument,
    *,
    fail: Annotated[
        list[str] | None,
        option(
            "--fail",
            "NAME",
            "A link, node or risk group that is down; may be repeated.  [default: each alone]",
        ),
    ] = None,
    fail_near: Annotated[
        list[str] | None,
        option(
            "--fail-near", "LAT,LON,KM", "All nodes and links within this circle are down; may be repeated."
        ),
    ] = None,
    as_routed: AsRouted = False,
    rules: ProblemOptions,
    as_json: Json = False,
    outputs: Annotated[list[str] | None, output_option("impact")] = None,
    reading: ReadingOptions,
) -> int:
    """Show what failures switch and lose, or rank all that can fail.

    It takes the spine and the rules as check does. Write link:, node: or group: before a name that clashes.
    """
    from spinefast.model.failures.regions import circles_of
    from spinefast.report.contents.of_impact import report_of
    from spinefast.studies.impact import failed_elements, measure_impact

    request = requested("impact", outputs, (source, path, *reading.files, rules.demand_file))
    network = reading.load(source)
    failed = failed_elements(network, fail)
    near = circles_of(network, fail_near)
    spine = read_given(path, network, rules, as_routed)
    with stage("routing the demands") as tell:
        impact = measure_impact(spine, failed, near, tell)
    report = deliver(partial(report_of, impact), request, as_json)
    if report.request.unrouted:
        return exits.INTERRUPTED
    return exits.FAULT if impact.broken_routes else exits.DONE
