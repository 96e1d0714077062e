"""Years of failures and repairs, one event at a time, and the periods in which SLAs are missed."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.chance import uniform
from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints, State
from spinefast.kernels.core.heap import pop, push
from spinefast.kernels.jit import inlined_kernel, kernel
from spinefast.kernels.risk.needs import ON_BACKUP, ON_WORKING

HOURS_PER_YEAR = 8766.0
RANDOM = np.dtype([("random", "u8")])


class Plant(NamedTuple):
    """The elements that fail, and the services that each of them takes a path from."""

    up_hours: Floats  # per element: the mean time to a failure
    repair_hours: Floats
    start: Ints  # per element, and one more
    service: Indices  # from `start[element]`
    path: Flags  # with it: ON_WORKING, ON_BACKUP or both
    stop_start: Ints  # per element, and one more
    stopped: Indices  # from `stop_start[element]`: the services that its failure alone takes down


class Contracts(NamedTuple):
    """What each service is promised."""

    periods: Ints  # in a year
    allowed_hours: Floats  # of downtime in one period
    penalty: Floats
    class_number: Ints


class Ledger(NamedTuple):
    """What the years came to. The caller gives it as zeros."""

    misses: Ints  # per service: the periods missed
    squares: Ints  # per service: the sum over the years of the square of their misses
    class_years: Ints  # per class, then for all: the years with any miss
    penalties: Floats  # [year, class]


class Accounts(NamedTuple):
    """The workspace of `simulate`."""

    is_down: Flags  # per element
    keys: Floats  # the heap of each element's next event
    items: Indices
    faults: Indices  # [service, path]: its elements that are down
    since: Floats  # per service that is down: the hour up to which that is booked
    period: Ints  # per service: the last period with downtime...
    hours: Floats  # ...and how much
    year: Ints  # per service: the last year with a miss...
    missed: Ints  # ...and how many
    class_year: Ints


def new_accounts(elements: int, services: int, classes: int) -> Accounts:
    """Allocate a workspace for one call."""
    period, year = np.full((2, services), -1, np.int64)
    since, hours = np.zeros((2, services))
    return Accounts(
        is_down=np.zeros(elements, np.uint8),
        keys=np.empty(elements + 1),
        items=np.empty(elements + 1, np.uint32),
        faults=np.zeros((services, 2), np.uint32),
        since=since,
        period=period,
        hours=hours,
        year=year,
        missed=np.zeros(services, np.int64),
        class_year=np.full(classes + 1, -1, np.int64),
    )


@inlined_kernel
def _book_miss(contracts: Contracts, accounts: Accounts, ledger: Ledger, service: int, year: int) -> None:
    if accounts.year[service] != year:
        accounts.year[service], accounts.missed[service] = year, 0
    ledger.misses[service] += 1
    ledger.squares[service] += 2 * accounts.missed[service] + 1
    accounts.missed[service] += 1
    ledger.penalties[year, contracts.class_number[service]] += contracts.penalty[service]
    for number in (contracts.class_number[service], len(ledger.class_years) - 1):
        ledger.class_years[number] += accounts.class_year[number] != year
        accounts.class_year[number] = year


@inlined_kernel
def _book_outage(
    contracts: Contracts, accounts: Accounts, ledger: Ledger, service: int, year: int, now: float
) -> None:
    """Book the downtime up to an hour of this year, in each period that it touches."""
    periods, allowed, begin = (
        contracts.periods[service],
        contracts.allowed_hours[service],
        accounts.since[service],
    )
    length = HOURS_PER_YEAR / periods
    for period in range(int(begin / length), min(periods, int(now / length) + 1)):
        if accounts.period[service] != year * periods + period:
            accounts.period[service], accounts.hours[service] = year * periods + period, 0.0
        before = accounts.hours[service]
        accounts.hours[service] += max(0.0, min(now, (period + 1) * length) - max(begin, period * length))
        if before <= allowed < accounts.hours[service]:
            _book_miss(contracts, accounts, ledger, service, year)


@inlined_kernel
def _switch(
    plant: Plant,
    contracts: Contracts,
    accounts: Accounts,
    ledger: Ledger,
    element: int,
    year: int,
    now: float,
) -> int:
    """Fail an element or repair it, at an hour of this year. Return how many more services are down."""
    accounts.is_down[element] ^= 1
    step, faults, change = 1 if accounts.is_down[element] else -1, accounts.faults, 0
    for entry in range(plant.start[element], plant.start[element + 1]):
        service, path = plant.service[entry], plant.path[entry]
        was_down = (faults[service, 0] != 0) & (faults[service, 1] != 0)
        faults[service, 0] += step * (path & ON_WORKING)
        faults[service, 1] += step * (path // ON_BACKUP)
        if was_down != ((faults[service, 0] != 0) & (faults[service, 1] != 0)):
            change += step
            if was_down:
                _book_outage(contracts, accounts, ledger, service, year, now)
            accounts.since[service] = now
    return change


@inlined_kernel
def _book_lone_failure(
    plant: Plant,
    contracts: Contracts,
    accounts: Accounts,
    ledger: Ledger,
    element: int,
    year: int,
    begin: float,
    end: float,
) -> None:
    """Book a failure that is repaired while nothing else is down, so that every backup holds."""
    for entry in range(plant.stop_start[element], plant.stop_start[element + 1]):
        accounts.since[plant.stopped[entry]] = begin
        _book_outage(contracts, accounts, ledger, plant.stopped[entry], year, end)


@kernel
def simulate(plant: Plant, contracts: Contracts, accounts: Accounts, ledger: Ledger, random: State) -> int:
    """Fill a ledger for as many years as it has penalties, and return the number of events.

    Each element is up and under repair for exponential times, and starts in its steady state. An event
    costs O(log elements), and a step for each service that needs the element. Most failures overlap no
    other, and those cost a step only for the services that they take down.
    """
    keys, items, size, down, events = accounts.keys, accounts.items, 0, 0, 0
    failed = 0  # elements; `down` counts services
    for element in range(len(plant.up_hours)):
        up, repair = plant.up_hours[element], plant.repair_hours[element]
        if uniform(random) * (up + repair) < repair:
            down += _switch(plant, contracts, accounts, ledger, element, 0, 0.0)
            failed += 1
        size = push(
            keys,
            items,
            size,
            -math.log(uniform(random)) * (repair if accounts.is_down[element] else up),
            element,
        )
    for year in range(len(ledger.penalties)):
        first, last = year * HOURS_PER_YEAR, (year + 1) * HOURS_PER_YEAR
        while size and keys[0] < last:
            hour, element = keys[0], int64(items[0])
            size, fails = pop(keys, items, size), not accounts.is_down[element]
            mean = plant.repair_hours[element] if fails else plant.up_hours[element]
            then = hour - math.log(uniform(random)) * mean
            if not failed and then < last and (not size or then < keys[0]):
                _book_lone_failure(
                    plant, contracts, accounts, ledger, element, year, hour - first, then - first
                )
                then -= math.log(uniform(random)) * plant.up_hours[element]
                events += 2
            else:
                down += _switch(plant, contracts, accounts, ledger, element, year, hour - first)
                failed += 1 if fails else -1
                events += 1
            size = push(keys, items, size, then, element)
        for service in range(len(accounts.since) if down else 0):
            if accounts.faults[service, 0] and accounts.faults[service, 1]:
                _book_outage(contracts, accounts, ledger, service, year, HOURS_PER_YEAR)
                accounts.since[service] = 0.0
    return events
