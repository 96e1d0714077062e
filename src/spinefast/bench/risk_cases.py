"""The simulator of `risk`, beside a SimPy model of the same network and services."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np

import spinefast as sf
from spinefast.bench.case import Case, Contest, Side, require
from spinefast.kernels.core.graph import new_state
from spinefast.kernels.risk.needs import ON_BACKUP, ON_WORKING
from spinefast.kernels.risk.simulate import (
    HOURS_PER_YEAR,
    RANDOM,
    Contracts,
    Ledger,
    Plant,
    new_accounts,
    simulate,
)
from spinefast.model.given_routes import routing_of
from spinefast.model.risk.assumptions import REPAIR_HOURS, repair_times
from spinefast.solvers.risk.outages import Outages
from spinefast.solvers.risk.simulation import plant_of

_EVENTS = 1_000_000  # expected
_SAMPLE = 500  # years, for SimPy
_MONTH = HOURS_PER_YEAR / 12
_ALLOWED = 1e-5 * _MONTH  # five nines

Counts = tuple[float, float]  # events and missed months, a year


def _kernel(plant: Plant, services: int, years: int) -> Counts:
    contracts = Contracts(
        np.full(services, 12, np.int64),
        np.full(services, _ALLOWED),
        np.ones(services),
        np.zeros(services, np.int64),
    )
    misses, squares = np.zeros((2, services), np.int64)
    ledger, state = Ledger(misses, squares, np.zeros(2, np.int64), np.zeros((years, 1))), new_state(RANDOM)
    state["random"] = 1
    events = simulate(plant, contracts, new_accounts(len(plant.up_hours), services, 1), ledger, state)
    return events / years, misses.sum() / years


class _SimpyModel:
    """A process for each element tells the services that need it, and they book their downtime by month."""

    def __init__(self, plant: Plant, services: int) -> None:
        import simpy

        self._world, self._chance, self._events = simpy.Environment(), random.Random(0), 0
        self._working, self._backup, self._since = [0] * services, [0] * services, [0.0] * services
        self._hours: dict[tuple[int, int], float] = {}
        for element, (up, repair) in enumerate(
            zip(plant.up_hours.tolist(), plant.repair_hours.tolist(), strict=True)
        ):
            span = slice(plant.start[element], plant.start[element + 1])
            needs = zip(plant.service[span].tolist(), plant.path[span].tolist(), strict=True)
            users = [(service, path & ON_WORKING, path // ON_BACKUP) for service, path in needs]
            self._world.process(self._element(up, repair, users))

    def run(self) -> Counts:
        self._world.run(until=_SAMPLE * HOURS_PER_YEAR)
        return self._events / _SAMPLE, sum(hours > _ALLOWED for hours in self._hours.values()) / _SAMPLE

    def _element(self, up: float, repair: float, users: list[tuple[int, int, int]]) -> Iterator[Any]:
        world, working, backup = self._world, self._working, self._backup
        while True:
            yield world.timeout(self._chance.expovariate(1 / up))
            for service, on_working, on_backup in users:
                if not (working[service] and backup[service]):
                    self._since[service] = world.now
                working[service] += on_working
                backup[service] += on_backup
            yield world.timeout(self._chance.expovariate(1 / repair))
            for service, on_working, on_backup in users:
                was_down = working[service] and backup[service]
                working[service] -= on_working
                backup[service] -= on_backup
                if was_down and not (working[service] and backup[service]):
                    self._book(service, self._since[service], world.now)
            self._events += 2

    def _book(self, service: int, begin: float, end: float) -> None:
        for month in range(int(begin / _MONTH), int(end / _MONTH) + 1):
            hours = min(end, (month + 1) * _MONTH) - max(begin, month * _MONTH)
            self._hours[service, month] = self._hours.get((service, month), 0.0) + hours


def _alike(ours: Counts, theirs: Counts) -> None:
    require(abs(ours[0] / theirs[0] - 1) < 0.05, "the two sides have different numbers of events a year")
    require(0.5 < ours[1] / theirs[1] < 2, "the two sides miss different numbers of months")


def _simulation() -> Contest:
    network = sf.load("sndlib/nobel-eu", cut_rate=1.0, repair_hours=REPAIR_HOURS)
    spine = sf.solve(network, workers=1).spine
    assert spine is not None
    routing = routing_of(spine)
    services = len(routing)
    plant = plant_of(Outages(routing, repair_times(network, REPAIR_HOURS)), np.arange(services))
    years = round(_EVENTS / (2 * HOURS_PER_YEAR / (plant.up_hours + plant.repair_hours)).sum())
    peer = Side(lambda: _SimpyModel(plant, services).run(), rounds=3, scale=years / _SAMPLE, warm_up=False)
    return Contest(Side(lambda: _kernel(plant, services, years), rounds=3), peer, _alike)


CASES = (
    Case(
        name="risk",
        title=f"{_EVENTS:,} events on nobel-eu",
        peer="SimPy",
        target=100,
        prepare=_simulation,
        needs="simpy",
        note=f"SimPy is timed on {_SAMPLE} years, and extrapolated; both sides have one thread",
    ),
)
