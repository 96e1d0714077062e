"""What any routing gives its services, as rows of a summary: SLAs, cover, loads and latency."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.keywords import worded
from spinefast.model.availability import MINUTES_PER_YEAR, downtime_minutes
from spinefast.model.failures.elements import element_names
from spinefast.model.failures.slas import has_slas
from spinefast.model.fit import LOADS
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.loads import NO_FAILURE
from spinefast.model.routing.wording import WHEN, first_few, load_assumptions, service_name, service_noun
from spinefast.report.sites import KINDS, element_name
from spinefast.report.text import count, minutes_between, ms, signed, utilisation
from spinefast.suffixes import MOST_REPORTED

Row = tuple[str, str]  # a label, and its value


class SinglePoint(NamedTuple):
    """An element that the protection covers, and that lies on both paths of so many services."""

    kind: str
    name: str
    services: int


class Extra(NamedTuple):
    """A routing's figures less those with no spine, so that a positive one is what the spine costs."""

    minutes: float  # a year, of the average service with its backup, at the long end of a range
    load: float  # of working paths, in volume times km, as a share of that with no spine
    ms: float  # of the average working path


def service_summary(judged: Assessment) -> Iterator[Row]:
    """Give the rows on SLAs, cover, loads and latency that the input calls for."""
    yield from sla_rows(judged)
    yield from cover_rows(judged)
    yield from load_rows(judged)
    yield from latency_rows(judged)


def counted(problem: Problem, number: int | None = None) -> str:
    """Return "129 services", or "6 demands" where rows have no ids. By default, count them all."""
    return count(problem_layout(problem).service_count if number is None else number, service_noun(problem))


def sla_rows(judged: Assessment) -> Iterator[Row]:
    """Say how many SLAs are met, if there are any."""
    missed = judged.missed_slas
    if missed is None:
        yield "SLAs", "not judged"
    elif has_slas(judged.problem):
        promised = np.count_nonzero(judged.services.sla)
        if missed:
            worst = service_name(missed[0].service, *missed[0][:2])
            yield "SLAs", f"{len(missed):,} of {promised:,} missed; the worst is {worst}"
        else:
            met = f"{promised:,} of {promised:,} met on average"
            yield "SLAs", f"{met}; `spinefast risk` says how often a period is missed"


def cover_rows(judged: Assessment) -> Iterator[Row]:
    """Count the services of each cover, and name the single points of failure."""
    if (counts := judged.known_cover) is None:
        return
    words = ", ".join(f"{number:,} {cover}" for cover, number in counts.items())
    waived = min(unprotected_by_choice(judged.problem), counts["none"])
    yield "Cover", words + (f" ({waived:,} unprotected by choice)" if waived else "")
    if points := single_points(judged):
        yield (
            "Single points",
            first_few([element_name(judged.problem.network, *point[:2]) for point in points]),
        )


def unprotected_by_choice(problem: Problem) -> int:
    """Count the services whose rows ask for no backup."""
    layout = problem_layout(problem)
    return int(np.count_nonzero(~layout.services.protected)) if layout.lists_services else 0


def single_points(judged: Assessment) -> list[SinglePoint]:
    """Return the single points of failure, those of the most services first; none if that takes too long."""
    if not judged.gives_details:
        return []
    shared, names = judged.cover.shared, element_names(judged.problem.network)
    worst = np.argsort(-shared, kind="stable")[: np.count_nonzero(shared)]
    return [
        SinglePoint(names[element].kind, names[element].name, shared.item(element))
        for element in worst.tolist()
    ]


def load_rows(judged: Assessment) -> Iterator[Row]:
    """Give the peak of each load and count its overloads, if links have capacities."""
    if not layout_of(judged.problem.network).has_capacities:
        return
    if not judged.gives_loads:
        yield "Loads", "not judged"
        return
    for load in LOADS:
        over = judged.loads.overloaded[load]
        fits = f"{count(len(over), 'link')} overloaded" if over else "no overload"
        yield f"{load.capitalize()} load", f"peak {peak_load(judged, load)}; {fits} {WHEN[load]}"
    if assumed := load_assumptions(judged.problem):
        yield "Loads assume", "; ".join(assumed)


def peak_load(judged: Assessment, load: str) -> str:
    """Return "138% on L7", and for the shared load also the failure that causes it."""
    network, shares = judged.problem.network, judged.loads.utilisation(load)
    link = int(np.argmax(np.where(np.isfinite(shares), shares, -1.0)))
    if not np.isfinite(shares[link]):
        return "undefined, as every capacity is 0"
    words = f"{utilisation(shares.item(link))} on {network.links[link].id}"
    if load == "shared" and (failure := worst_failures(judged)[link]):
        words += f" if {failure} fails"
    return words


def worst_failures(judged: Assessment) -> list[str | None]:
    """Name for each link the failure that gives its shared load, as in "duct East"."""
    names = element_names(judged.problem.network)
    return [
        None if element == NO_FAILURE else f"{KINDS[names[element].kind]} {names[element].name}"
        for element in judged.loads.worst_failure.tolist()
    ]


def latency_rows(judged: Assessment) -> Iterator[Row]:
    """Say how many limits on latency are met, and how slow the slowest paths are, if there are limits."""
    if not problem_layout(judged.problem).has_latency_limits:
        return
    if not judged.gives_latency:
        yield "Latency", "not judged"
        return
    limits, slow = judged.latency_limits, len(judged.too_slow)
    words = f"{slow:,} of {count(limits, 'limit')} missed" if slow else f"{limits:,} of {limits:,} met"
    for path, times in zip(("working paths", "backups"), judged.latencies, strict=True):
        if np.isfinite(times).any():
            words += f"; {path} up to {ms(times[np.isfinite(times)].max())} ms"
    yield "Latency", words
    if assumed := latency_assumption(judged.problem.network):
        yield "Latency assumes", assumed


def latency_assumption(network: Network) -> str:
    """Say which links got their latency from their length."""
    lacking = sum(link.latency_ms is None for link in network.links)
    where = "" if lacking == len(network.links) else f", on {count(lacking, 'link')} with none given"
    return f"0.005 ms a km{where}, and no delay in equipment" if lacking else ""


def baseline_rows(judged: Assessment, free: Assessment, hardened: bool = False) -> Iterator[Row]:
    """Give the figures with no spine, and what the spine adds to them."""
    pairs, more = free.all_pairs, extra(judged, free)
    mean, worst = yearly(pairs.mean, pairs.mean_low), yearly(pairs.least, pairs.least_low)
    parts = [f"mean {mean}, worst {worst} min down a year" + (", hardened alike" if hardened else "")]
    if has_slas(free.problem):
        parts.append(f"{count(len(free.below_sla), 'SLA')} missed")
    if free.peak_utilisation is not None:
        parts.append(f"peak load {utilisation(free.peak_utilisation)}")
    if problem_layout(free.problem).has_latency_limits:
        parts.append(f"{len(free.too_slow):,} too slow")
    if sides := protected_minutes(judged, free):
        yield "Protected only", f"mean {sides[0]} min down a year, against {sides[1]} without a spine"
    yield "Without a spine", "; ".join(parts)
    added = f"{signed(more.minutes)} min down a year, {signed(100 * more.load)}% load, {signed(more.ms)} ms"
    yield (
        "The spine adds",
        f"{added} on average" if any(more) else "nothing: downtime, load and latency are the same",
    )


def protected_minutes(judged: Assessment, free: Assessment) -> list[str]:
    """Return the mean minutes of the protected services on both sides, where others would drown them."""
    protected = judged.services.protected
    if protected.all() or not protected.any():
        return []
    weights = judged.services.weight * protected
    ends = ((side.downtimes.pair, side.downtimes.pair_high) for side in (judged, free))
    return [yearly(*(1 - float(np.average(end, weights=weights)) for end in side)) for side in ends]


def extra(judged: Assessment, free: Assessment) -> Extra:
    """Work out what a routing costs beside that with no spine. What is only rounding is 0."""
    down, km, times = (
        (judged.mean(ours), free.mean(theirs))
        for ours, theirs in (
            (judged.downtimes.pair_high, free.downtimes.pair_high),
            (judged.lengths[0], free.lengths[0]),
            (judged.latencies[0], free.latencies[0]),
        )
    )
    more_km = float(beyond(*km))
    return Extra(
        float(beyond(*down)) * MINUTES_PER_YEAR, more_km / km[1] if km[1] else 0.0, float(beyond(*times))
    )


def beyond(ours: Floats | float, theirs: Floats | float) -> Floats:
    """Subtract, and take what is only rounding for 0."""
    return np.where(np.isclose(ours, theirs, rtol=1e-9, atol=0.0), 0.0, np.subtract(ours, theirs))


def yearly(*availabilities: float) -> str:
    """Return the minutes down a year at an availability, or their range."""
    return minutes_between(*map(downtime_minutes, availabilities), joint=" to ")


def on_request(label: str, problem: Problem, attribute: str) -> Row:
    """Say why some figures are not given, and how to get them."""
    words = "computed on request only, on a network this large"
    if problem_layout(problem).demand_count > MOST_REPORTED:  # too many for --routes
        return label, f"{words}: read the spine's {attribute} in Python, or list the demands that matter"
    return label, worded(f"{words}: add --routes")
