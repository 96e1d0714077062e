"""`spinefast risk`."""

from functools import partial
from typing import Annotated

import spinefast as sf
from spinefast.cli import exits, terminal
from spinefast.cli.given_spine import AsRouted, SpineArgument
from spinefast.cli.options import (
    Json,
    NetworkArgument,
    ReadingOptions,
    TimeLimit,
    Workers,
    option,
    output_option,
    requested,
)
from spinefast.cli.outputs import deliver
from spinefast.cli.problem_options import ProblemOptions
from spinefast.cli.progress import progress

_PERIOD = "Settle every SLA over this.  [default: each service's own, or else month]"


def command(
    source: NetworkArgument,
    path: SpineArgument,
    *,
    period: Annotated[str | None, option("--period", "month|quarter|year", _PERIOD)] = None,
    as_routed: AsRouted = False,
    rules: ProblemOptions,
    time_limit: TimeLimit = 60.0,
    seed: Annotated[int, option("--seed", "N", "The seed of the simulation.")] = 0,
    workers: Workers = None,
    as_json: Json = False,
    outputs: Annotated[list[str] | None, output_option("risk")] = None,
    reading: ReadingOptions,
) -> int:
    """Show how often SLAs are missed, what that costs, and what restoration could save.

    It takes the spine and the rules as check does. Whatever has no MTTR takes --repair-hours, or else 12.
    """
    from spinefast.formats.assembly.failures import using_repair_times
    from spinefast.formats.results.given import open_priced
    from spinefast.report.contents.of_risk import report_of

    request = requested("risk", outputs, (source, path, *reading.files, rules.demand_file))
    with using_repair_times():
        network = reading.load(source)
    spine, cost = open_priced(path, network, rules.problem, as_routed)
    request.check(spine.problem)
    with progress() as callback:
        risk = sf.risk(
            spine,
            period=period,
            repair_hours=reading.repair_hours,
            cost=cost,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            callback=callback,
        )
    report = deliver(partial(report_of, risk), request, as_json)
    if risk.interrupted:
        terminal.note("interrupted: these are the figures so far")
    if risk.interrupted or report.request.unrouted:
        return exits.INTERRUPTED
    return exits.FAULT if risk.broken_routes else exits.DONE
