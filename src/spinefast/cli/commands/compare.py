"""`spinefast compare`."""

from functools import partial
from typing import Annotated

import typer

from spinefast.cli import exits
from spinefast.cli.options import Json, NetworkArgument, ReadingOptions, output_option, requested
from spinefast.cli.outputs import deliver
from spinefast.cli.problem_options import ProblemOptions, Routes
from spinefast.cli.progress import stage

_SIDE = "A saved result or plan, a table of routes, or the word no-spine."


def command(
    source: NetworkArgument,
    old: Annotated[str, typer.Argument(metavar="OLD", help=_SIDE)],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The same.")],
    *,
    rules: ProblemOptions,
    as_json: Json = False,
    routes: Routes = False,
    outputs: Annotated[list[str] | None, output_option("comparison")] = None,
    reading: ReadingOptions,
) -> int:
    """Put two results, plans or sets of routes side by side, and show what moved.

    Both are judged on NETWORK as it is now, by the rules of NEW or else of OLD, but for those given here.
    """
    from spinefast.report.contents.of_comparison import report_of
    from spinefast.studies.compare import compare_sides

    inputs = (source, old, new, *reading.files, rules.demand_file)
    request = requested("comparison", outputs, inputs, routes=routes)
    network = reading.load(source)
    with stage("routing the demands"):
        comparison = compare_sides(network, old, new, rules.problem)
    report = deliver(partial(report_of, comparison), request, as_json)
    return exits.INTERRUPTED if report.request.unrouted else exits.DONE
