"""Slow, obvious twins of the figures of risk: sums over every state, and a plain simulation."""

import itertools
import math
import random

import numpy as np

import naive

YEAR = 8766.0


def is_up(needs, down):
    """Whether all the elements of one of the sets are up."""
    return any(not each & down for each in needs)


def states(losses):
    """Each set of elements that can be down together, with its probability."""
    failing = [element for element, loss in losses.items() if loss > 0]
    for downs in itertools.product([False, True], repeat=len(failing)):
        chances = (
            -math.expm1(-losses[e]) if down else math.exp(-losses[e])
            for e, down in zip(failing, downs, strict=True)
        )
        yield set(itertools.compress(failing, downs)), math.prod(chances)


def outages_per_year(needs, losses, repair_hours):
    """The rate of the steps from a state in which a service is up to one in which it is down."""
    own = {element: losses[element] for each in needs for element in each}
    return YEAR * sum(
        chance * math.expm1(loss) / repair_hours[element]
        for down, chance in states(own)
        for element, loss in own.items()
        if is_up(needs, down) and not is_up(needs, down | {element})
    )


def apart(network, losses, source, target):
    """The chance that no path at all joins two nodes."""
    total = 0.0
    for down, chance in states(losses):
        working = [
            link
            for link in network.links
            if not down
            & {
                ("link", link.id),
                ("node", link.source),
                ("node", link.target),
                *(("group", g) for g in link.srlg),
            }
        ]
        total += chance * (target not in naive.paths_from(working, source))
    return total


def missed_periods(services, losses, repair_hours, periods, years, seed):
    """[service, year, period]: whether it was down more than its SLA allows. A service is (needs, sla)."""
    chance, end, events = random.Random(seed), years * YEAR, []
    for element, loss in losses.items():
        hour = 0.0
        while loss > 0 and hour < end:
            hour += chance.expovariate(math.expm1(loss) / repair_hours[element])
            events.append((hour, element))
            hour += chance.expovariate(1 / repair_hours[element])
            events.append((hour, element))
    down, hours, is_down = set(), [0.0], []
    for hour, element in sorted(events):
        hours.append(hour)
        is_down.append([not is_up(needs, down) for needs, _ in services])
        down ^= {element}
    so_far = np.vstack(([0.0] * len(services), np.cumsum(np.diff(hours)[:, None] * is_down, axis=0)))
    edges = np.linspace(0, end, years * periods + 1)
    return np.array(
        [
            np.diff(np.interp(edges, hours, column)).reshape(years, periods) > (1 - sla) * YEAR / periods
            for column, (_, sla) in zip(so_far.T, services, strict=True)
        ]
    )
