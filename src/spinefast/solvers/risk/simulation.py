"""Simulating a network's years on all cores, until the chances of a miss are known well enough."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from spinefast.errors import InputError
from spinefast.kernels.core.graph import Floats, Ints, new_state
from spinefast.kernels.risk.needs import ON_BOTH
from spinefast.kernels.risk.simulate import (
    HOURS_PER_YEAR,
    RANDOM,
    Contracts,
    Ledger,
    Plant,
    new_accounts,
    simulate,
)
from spinefast.model.risk.figures import Z_95, Estimate, percentile_95
from spinefast.runtime.clock import Deadline
from spinefast.solvers.risk.outages import Outages


class SimulationParams(NamedTuple):
    """How long the simulation goes on. Work is in steps, each for one service that an event touches."""

    wanted_error: float = 0.04  # of each chance of a miss, relatively
    fewest_years: int = 100_000  # for the 95th percentile
    most_years: int = 4_000_000
    chunk_work: float = 1e7  # of one call to the kernel
    event_work: float = 30
    most_work: float = 2e9  # of one year
    round: int = 8  # chunks between two looks at the errors


class Simulation:
    """Chunks of years, each with a seed of its own. They are added up in order, whatever the threads."""

    def __init__(self, outages: Outages, rows: Ints, contracts: Contracts, params: SimulationParams) -> None:
        """`rows` are the numbers of the services that the contracts are for."""
        self._contracts, self._params, self.plant = contracts, params, plant_of(outages, rows)
        self._classes = int(contracts.class_number.max()) + 1
        self.years, self.events, self._total, self._penalties = 0, 0, self._ledger(0), list[Floats]()
        self._class_penalties = [list[Floats]() for _ in range(self._classes)]  # those that are not 0
        self.settled = False
        events = 2 * HOURS_PER_YEAR / (self.plant.up_hours + self.plant.repair_hours)
        work = float(events @ (np.diff(self.plant.start) + params.event_work)) + params.event_work
        if work > params.most_work:
            raise InputError(
                f"the network has {events.sum() / 2:.3g} failures a year, which are too many to simulate; "
                "check its repair times, or list fewer services with an SLA"
            )
        self._chunk_years = int(min(params.fewest_years / params.round, max(1.0, params.chunk_work / work)))

    def run(self, known: Estimate, seed: int, workers: int, deadline: Deadline) -> None:
        """Go on until each service's error, or that of the estimate `known` without simulating, is small."""
        params, number, wanted = self._params, 0, float(self._params.fewest_years)
        with ThreadPoolExecutor(workers, thread_name_prefix="spinefast") as pool:
            chunks = [pool.submit(self._chunk, seed, ahead) for ahead in range(workers)]
            while True:
                chunks.append(pool.submit(self._chunk, seed, number + workers))
                self._add(*chunks.pop(0).result())
                number += 1
                if number % params.round == 0 and self.years >= params.fewest_years:
                    wanted = min(params.most_years, self._years_wanted(known))
                    if self.years >= wanted:
                        self.settled = True
                        break
                if deadline.watch("simulating", min(1.0, self.years / wanted)):
                    break
            for chunk in chunks:
                chunk.cancel()

    def misses(self) -> Estimate:
        """Return the chance that a period is missed. The years are the batches that give its variance."""
        periods, total = self._contracts.periods, self._total
        each_year = total.misses / self.years
        spread = np.maximum(total.squares / self.years - each_year**2, each_year * (1 - each_year / periods))
        return Estimate(each_year / periods, _half_width(spread, self.years) / periods)

    def years_with_a_miss(self) -> Estimate:
        """Return the chance of any miss in a year, for each class and then for all."""
        share = self._total.class_years / self.years
        return Estimate(share, _half_width(share * (1 - share), self.years))

    def penalties(self) -> Floats:
        """Return those of each year."""
        return np.concatenate(self._penalties)

    def class_penalties_95(self) -> Floats:
        """Return the 95th percentile of a year's, for each class."""
        paid = map(np.concatenate, self._class_penalties)
        return np.array([percentile_95(np.pad(each, (self.years - len(each), 0))) for each in paid])

    def _years_wanted(self, known: Estimate) -> float:
        found, wanted = self.misses(), self._params.wanted_error
        open_ = known.error > wanted * known.value
        with np.errstate(divide="ignore"):
            worst = (found.error[open_] / found.value[open_]).max(initial=0.0)
        return float(self.years * (worst / wanted) ** 2) if math.isfinite(worst) else math.inf

    def _ledger(self, years: int) -> Ledger:
        misses, squares = np.zeros((2, len(self._contracts.periods)), np.int64)
        return Ledger(
            misses, squares, np.zeros(self._classes + 1, np.int64), np.zeros((years, self._classes))
        )

    def _chunk(self, seed: int, number: int) -> tuple[Ledger, int]:
        ledger, random = self._ledger(self._chunk_years), new_state(RANDOM)
        random["random"] = np.random.SeedSequence((seed, number)).generate_state(1, np.uint64)
        accounts = new_accounts(len(self.plant.up_hours), len(ledger.misses), self._classes)
        return ledger, simulate(self.plant, self._contracts, accounts, ledger, random)

    def _add(self, ledger: Ledger, events: int) -> None:
        for total, part in zip(self._total[:3], ledger, strict=False):
            np.add(total, part, out=total)
        self._penalties.append(ledger.penalties.sum(axis=1))
        for paid, yearly in zip(self._class_penalties, ledger.penalties.T, strict=True):
            paid.append(yearly[yearly > 0])
        self.years, self.events = self.years + self._chunk_years, self.events + events


def _half_width(variance: Floats, years: int) -> Floats:
    """Return a width around the mean itself that holds Wilson's interval, and so is never 0."""
    shift = Z_95**2 / (2 * years)
    width: Floats = shift + np.sqrt(Z_95**2 * variance / years + shift**2)
    return width


def plant_of(outages: Outages, rows: Ints) -> Plant:
    """Keep the elements that some of these services need."""
    needs = (outages.needs if len(rows) == len(outages.unrouted) else outages.needs[rows]).tocsc()
    used = np.flatnonzero(np.diff(needs.indptr))
    start = np.append(needs.indptr[used], needs.nnz).astype(np.int64)
    service, alone = (
        needs.indices.astype(np.int32, copy=False).view(np.uint32),
        np.flatnonzero(needs.data == ON_BOTH),
    )
    return Plant(
        up_hours=outages.repair_hours[used] / outages.odds[used],
        repair_hours=outages.repair_hours[used],
        start=start,
        service=service,
        path=needs.data.astype(np.uint8, copy=False),
        stop_start=np.searchsorted(alone, start).astype(np.int64),
        stopped=service[alone],
    )
