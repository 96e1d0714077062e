"""How often SLAs are missed, what that costs, and what restoration could save."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from spinefast.errors import InputError, number, one_of
from spinefast.keywords import worded
from spinefast.model.given_routes import Audit, GivenRoutes, audit_of, factors_in, routing_of
from spinefast.model.plans.plan import Plan
from spinefast.model.problem import problem_layout
from spinefast.model.result import Result
from spinefast.model.risk.assumptions import REPAIR_HOURS, level_assumptions, repair_times, risk_assumptions
from spinefast.model.risk.risk import Risk, figures_of
from spinefast.model.service_rows import PERIODS
from spinefast.model.spine import Spine, levels_of
from spinefast.runtime.clock import Callback, Clock, deadline_in
from spinefast.runtime.options import SolveOptions, solve_options
from spinefast.solvers.risk.assess import RiskParams, assess_risk
from spinefast.studies.impact import judged

_SHARE_WITH_LEVELS = 0.6  # of a plan's time; only that side has the range with restoration


def risk(
    spine: Spine | Result | Plan | GivenRoutes,
    *,
    period: str | None = None,
    repair_hours: float | None = None,
    cost: float | None = None,
    time_limit: float | None = 60.0,
    seed: int = 0,
    workers: int | None = None,
    callback: Callback | None = None,
) -> Risk:
    """Say how often each service is down and misses its SLA, what that costs, and what restoration can do.

    Args:
        spine: A spine, or what `solve`, `harden` or `load_routes` returned. A plan is judged with its levels
            and without them.
        period: "month", "quarter" or "year", over which every SLA is settled. By default each service has
            its own, or else a month.
        repair_hours: The mean time to repair an element that has none; by default 12.
        cost: What the levels cost, to set beside the penalties that they save; by default a plan's own.
        time_limit: Seconds, or None for no limit. A shorter run has larger errors and wider ranges. Routing
            the services is never cut short.
        seed: The seed of the simulation.
        workers: The threads to simulate on; by default, one for each core.
        callback: A function that is given a `Progress` now and then.

    Raises:
        InputError: There is no spine, or an option cannot be used.
        LimitError: The services' paths would not fit in memory.
    """
    given = judged(spine, "risk")
    options = solve_options(time_limit=time_limit, gap=0.0, seed=seed, workers=workers, callback=callback)
    if period is not None:
        one_of("the period", period, list(PERIODS))
    if repair_hours is not None:
        repair_hours = number("the repair time", repair_hours, least=1e-6, most=1e6)
    before = _without_levels(given)
    if cost is not None and before is None:
        raise InputError("a cost is set beside what a plan's levels save, and this spine has no levels")
    if cost is not None:
        cost = number("the cost", cost)
    elif isinstance(spine, Plan) and before is not None:
        cost = spine.cost
    clock = Clock(options.callback)
    with clock.running():
        found = _assess(given, before, period, repair_hours or REPAIR_HOURS, options, clock)
    services = problem_layout(given.problem).services
    assumptions = risk_assumptions((before or given).problem.network, services, repair_hours)
    asked = {"period": period, "repair_hours": repair_hours or REPAIR_HOURS, "seed": options.seed}
    return replace(
        found,
        cost=cost,
        assumptions=(*assumptions, *level_assumptions(factors_in(given))),
        seconds=clock.seconds(),
        interrupted=clock.interrupted,
        warnings=(*given.problem.network.warnings, *map(worded, _warnings(found, before, period))),
        options=asked | {"time_limit": options.time_limit if math.isfinite(options.time_limit) else None},
    )


def _assess(
    given: Spine | GivenRoutes,
    before: Spine | GivenRoutes | None,
    period: str | None,
    assumed_hours: float,
    options: SolveOptions,
    clock: Clock,
) -> Risk:
    deadline = deadline_in(options.time_limit, clock)
    assess = partial(
        assess_risk, period=period, seed=options.seed, workers=options.workers, params=RiskParams()
    )
    hours = repair_times((before or given).problem.network, assumed_hours, factors_in(given))
    share = 1.0 if before is None else _SHARE_WITH_LEVELS
    found = Risk(spine=given, _figures=assess(routing_of(given), hours, deadline=deadline.share(share)))
    if before is None or clock.interrupted:
        return found
    hours = repair_times(before.problem.network, assumed_hours)
    try:
        figures = assess(routing_of(before), hours, deadline=deadline, restoring=False)
    except KeyboardInterrupt:  # while routing: the first side still stands
        clock.interrupted = True
        return found
    return replace(found, without_levels=Risk(spine=before, _figures=figures))


def _without_levels(given: Spine | GivenRoutes) -> Spine | GivenRoutes | None:
    """Return the same spine, or the same paths, on the network as it is today; None if it has no levels."""
    if isinstance(given, Spine):
        return levels_of(given).before if levels_of(given).factors else None
    audit = audit_of(given)
    return GivenRoutes(given.name, Audit(audit.today, audit.paths, audit.faults)) if audit.factors else None


def _warnings(found: Risk, before: Spine | GivenRoutes | None, period: str | None) -> Iterator[str]:
    figures, sides = figures_of(found), [found, *filter(None, [found.without_levels])]
    if period is not None and figures.misses is None:
        yield "the period was not used, since no service has an SLA; give one with --sla"
    if before is not None and found.without_levels is None:
        yield "the run was interrupted before the plan was judged without its levels"
    if years := [side.simulated_years for side in sides if not side.settled]:
        cut = f"the simulation was cut short after {min(years):,} year{'s' * (min(years) != 1)}"
        yield f"{cut}, so its errors are larger; a longer --time-limit narrows them"
    if not figures.restored_in_time:
        yield "the ranges with restoration were cut short; a longer --time-limit narrows them"
