"""The levels on offer for each link: a price list for all of them, or a planner's own quotes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from spinefast.errors import InputError, number
from spinefast.model.factors import improves, improving
from spinefast.model.network import Network
from spinefast.model.pins import find_link
from spinefast.model.plans.plan import Level

Offers = tuple[tuple[Level, ...], ...]  # per link
PriceList = str | Mapping[float, float] | Iterable[Sequence[float]]

DEFAULT_LEVELS = "2:1,4:2,8:3,16:4"
MAX_LEVELS = 32  # for one link
MAX_AMOUNT = 1e15  # of a factor or a cost


def price_list(levels: PriceList) -> list[tuple[float, float]]:
    """Return (factor, price) pairs, by rising factor, from "2:1,4:2", a mapping or such pairs."""
    rows: object = levels.items() if isinstance(levels, Mapping) else levels
    if isinstance(levels, str):
        rows = [_parse_level(item) for item in levels.split(",")]
    if not isinstance(rows, Iterable):
        raise InputError(
            f"--levels takes factors with their prices, as in {DEFAULT_LEVELS}, not {levels!r:.60}"
        )
    prices: dict[float, float] = {}
    for row in rows:
        if isinstance(row, str) or not isinstance(row, Sequence) or len(row) != 2:
            raise InputError(f"each of the --levels is a factor and a price, not {row!r:.60}")
        factor = _factor("a factor of --levels", row[0])
        if factor in prices:
            raise InputError(f"--levels has the factor {factor:g} twice; give it one price")
        prices[factor] = number(f"the price of factor {factor:g} in --levels", row[1], most=MAX_AMOUNT)
    if not 0 < len(prices) <= MAX_LEVELS:
        raise InputError(f"--levels takes from 1 to {MAX_LEVELS} levels, not {len(prices)}")
    return sorted(prices.items())


def priced_offers(network: Network, prices: Iterable[Sequence[float]]) -> Offers:
    """Charge each price for a link's km, or for its hardening cost if any link has one."""
    amounts = [link.hardening_cost for link in network.links]
    if all(amount is None for amount in amounts):
        amounts = [link.length_km for link in network.links]
    return tuple(
        () if amount is None else tuple(Level(factor, price * amount) for factor, price in prices)
        for amount in amounts
    )


def quoted_offers(network: Network, quotes: Iterable[Sequence[Any]]) -> Offers:
    """Sort rows of (link, factor, cost), perhaps with a name and what it improves, by their links."""
    offers: list[list[Level]] = [[] for _ in network.links]
    for row in quotes:
        if isinstance(row, str) or not isinstance(row, Sequence) or len(row) not in (3, 4, 5):
            raise InputError(
                f"an upgrade is (link, factor, cost), and perhaps (name, improves), not {row!r:.60}"
            )
        link, name = find_link(network, row[0]), row[3] if len(row) > 3 else None
        what = f"an upgrade of link {network.links[link].id}"
        cost = number(f"the cost of {what}", row[2], most=MAX_AMOUNT)
        factor = _factor(f"the factor of {what}", row[1])
        factor = improving(factor, row[4] if len(row) > 4 else improves(row[1]), f"what {what} improves")
        offers[link].append(Level(factor, cost, str(name) if name else None))
        if len(offers[link]) > MAX_LEVELS:
            raise InputError(
                f"link {network.links[link].id} has over {MAX_LEVELS} upgrades; keep the likeliest"
            )
    if not any(offers):
        raise InputError("--upgrades lists no upgrade; give at least one, or use --levels")
    return tuple(map(tuple, offers))


def uniform_levels(offers: Sequence[Sequence[Level]]) -> list[list[Level]]:
    """For each factor that all these links can reach, rising, give each link's cheapest way to reach it."""
    reach = min(max((level.factor for level in each), default=1.0) for each in offers)
    factors = sorted({level.factor for each in offers for level in each if level.factor <= reach})
    return [
        [
            min(
                (level for level in each if level.factor >= factor),
                key=lambda level: (level.cost, -level.factor),
            )
            for each in offers
        ]
        for factor in factors
    ]


def _parse_level(item: str) -> tuple[float, float]:
    try:
        factor, price = item.split(":")
        return float(factor.strip().removesuffix("x")), float(price)
    except ValueError:
        raise InputError(
            f'--levels lists factors with prices, as in {DEFAULT_LEVELS}, and "{item}" is not one'
        ) from None


def _factor(what: str, value: object) -> float:
    factor = number(what, value, least=-math.inf)
    if not 1 < factor <= MAX_AMOUNT:
        raise InputError(
            f"{what} divides the unavailability, so it must be above 1 and at most {MAX_AMOUNT:g}, "
            f"not {factor:g}"
        )
    return factor
