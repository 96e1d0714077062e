"""One run of `risk`: the exact figures, the range with restoration, and the simulation."""

from dataclasses import dataclass

import numpy as np

from spinefast.kernels.core.graph import Floats, Ints
from spinefast.kernels.risk.simulate import HOURS_PER_YEAR, Contracts
from spinefast.model.risk.figures import Estimate, Misses, Range, RiskFigures
from spinefast.model.routing.routing import Routing
from spinefast.model.service_rows import PERIODS
from spinefast.runtime.clock import Deadline
from spinefast.solvers.risk.outages import Outages
from spinefast.solvers.risk.restoration import RestorationParams, restored_downtime
from spinefast.solvers.risk.simulation import Simulation, SimulationParams


@dataclass(frozen=True, kw_only=True)
class RiskParams:
    """Tuning. It changes how narrow the ranges are, and never what they claim."""

    simulation: SimulationParams = SimulationParams()  # noqa: RUF009
    restoration: RestorationParams = RestorationParams()  # noqa: RUF009
    restoring_share: float = 0.4  # of the time


def assess_risk(
    routing: Routing,
    repair_hours: Floats,
    period: str | None,
    *,
    seed: int,
    workers: int,
    deadline: Deadline,
    params: RiskParams,
    restoring: bool = True,
) -> RiskFigures:
    """Work out a routing's risk, where each element has its repair time. `period` overrules the services'.

    Ctrl-C during the routing raises, as there is no figure yet.
    """

    def routed(done: float) -> None:
        deadline.report("routing the demands", done)
        if deadline.clock.interrupted:
            raise KeyboardInterrupt

    outages = Outages(routing, repair_hours, routed)
    services, restored, in_time = routing.services, None, True
    if restoring:
        part = deadline.share(params.restoring_share if services.sla.any() else 1.0)
        least, most = restored_downtime(
            routing.network, services.source, services.target, part, params.restoration
        )
        in_time = not part.expired()
        restored = Range(least, np.maximum(least, np.minimum(most, outages.unavailability)))
    misses = (
        _misses(routing, outages, period, seed, workers, deadline, params) if services.sla.any() else None
    )
    return RiskFigures(outages.unavailability, outages.per_hour * HOURS_PER_YEAR, restored, misses, in_time)


def _misses(
    routing: Routing,
    outages: Outages,
    period: str | None,
    seed: int,
    workers: int,
    deadline: Deadline,
    params: RiskParams,
) -> Misses:
    """Take for each service the simulation's figure or the formula's, whichever has the smaller error."""
    services = routing.services
    periods = np.array([round(1 / PERIODS[period or own or "month"]) for own in services.period], np.int64)
    allowed, penalty = (1 - services.sla) * HOURS_PER_YEAR / periods, np.nan_to_num(services.penalty)
    promised = services.sla > 0
    classes = {name: number for number, name in enumerate(dict.fromkeys(services.class_name[promised]))}
    class_number = np.array([classes.get(name, 0) for name in services.class_name], np.int64)
    value, error = outages.rare_misses(HOURS_PER_YEAR / periods, allowed)

    rows = np.flatnonzero(promised)
    contracts = Contracts(periods[rows], allowed[rows], penalty[rows], class_number[rows])
    simulation = Simulation(outages, rows, contracts, params.simulation)
    simulation.run(Estimate(value[rows], error[rows]), seed, workers, deadline)
    found, simulated = simulation.misses(), np.zeros(len(services), bool)
    simulated[rows] = better = (found.error < error[rows]) & (found.value > 0)
    value[simulated], error[simulated] = found.value[better], found.error[better]
    unseen = (found.value == 0) & ~outages.unrouted[rows]  # then the simulation still bounds the chance
    error[rows[unseen]] = np.minimum(error[rows], np.maximum(found.error, value[rows]))[unseen]
    error = np.minimum(error, np.maximum(value, 1 - value))
    value[~promised] = error[~promised] = np.nan

    chance = Estimate(value, error)
    members = [promised & (class_number == number) for number in classes.values()] + [promised]
    certain = np.bincount(class_number, penalty * periods * (promised & outages.unrouted), len(classes))
    return Misses(
        periods=periods,
        chance=chance,
        simulated=simulated,
        classes=tuple(classes),
        any_miss=_any_miss(simulation.years_with_a_miss(), chance, periods, members),
        penalties=simulation.penalties() + certain.sum(),
        class_penalties=simulation.class_penalties_95() + certain,
        events=simulation.events,
        settled=simulation.settled,
    )


def _any_miss(found: Estimate, chance: Estimate, periods: Ints, members: list["np.ndarray"]) -> Estimate:
    """Mend the simulated chances of a class with a service that is always down, or with no miss seen.

    The second gets the sum over its services' periods, which is the most that its chance can be.
    """
    value, error = found.value.copy(), found.error.copy()
    for number, rows in enumerate(members):
        own, width = chance.value[rows], chance.error[rows]
        if ((own == 1) & (width == 0)).any():
            value[number], error[number] = 1.0, 0.0
        elif value[number] == 0:
            value[number] = min(float(own @ periods[rows]), error[number])
            error[number] = min(error[number], float((own + width) @ periods[rows]))
    return Estimate(value, error)
