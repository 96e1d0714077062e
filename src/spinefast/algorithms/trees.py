"""Spanning trees in order of cost."""

import math
from typing import Any

import numpy as np

from spinefast.errors import InputError, LimitError, whole_number
from spinefast.kernels.core.graph import Flags, Floats, Graph, greedy_forest
from spinefast.kernels.core.resize import move_into
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import IN, OUT
from spinefast.kernels.trees.katoh import (
    ADD,
    DROP,
    PARENT,
    TREES,
    WAITING,
    new_family,
    new_rebuilt,
    next_trees,
)
from spinefast.model.layout import layout_of
from spinefast.model.lazy_sequence import LazySequence
from spinefast.model.link_values import LinkValues, link_values
from spinefast.model.network import Link, Network, require_network
from spinefast.model.pins import link_name

MAX_TREES = 10_000_000  # each takes 68 bytes, and 24 more in the heuristic
MAX_COST = 1e100
_FIRST_CAPACITY = 1 << 16
_SLICE = 2_000_000  # links scanned in one call


class Ranking:
    """The cheapest `wanted` trees, or as many as fit in memory, found a slice at a time.

    With `pin`, only trees that have each link that is IN, and none that is OUT.
    """

    def __init__(self, graph: Graph, costs: Floats, wanted: int, pin: Flags | None = None) -> None:
        self.wanted = min(wanted, MAX_TREES)
        ranked = costs if pin is None else np.where(pin == IN, -np.inf, costs)  # too dear to drop
        by_cost = np.argsort(ranked, kind="stable").astype(np.uint32)
        if pin is not None:
            by_cost = by_cost[pin[by_cost] != OUT]
        self.first = greedy_forest(graph, by_cost)
        rooted = new_rooted_tree(graph)
        root_tree(graph, self.first, 0, rooted)
        self._arguments = graph, ranked, rooted, by_cost[self.first[by_cost] == 0], new_rebuilt(graph)
        self.family = new_family(min(self.wanted, _FIRST_CAPACITY))
        self.family.costs[0] = math.fsum(costs[self.first == 1].tolist())

    def __len__(self) -> int:
        return int(self.family.counts[TREES])

    @property
    def exhausted(self) -> bool:
        """Whether every tree of the network has been found."""
        return len(self) > 0 and self.family.counts.item(WAITING) == 0

    @property
    def finished(self) -> bool:
        """Whether `extend` has nothing more to do."""
        return len(self) == self.wanted or self.exhausted

    def extend(self) -> None:
        """Find the next slice of trees."""
        if len(self) == len(self.family.costs):
            larger = new_family(min(self.wanted, 4 * len(self)))
            move_into(larger, self.family)
            self.family = larger
        count = min(len(self.family.costs), len(self) + 1 + _SLICE // len(self.first))
        next_trees(*self._arguments, self.family, count)

    def tree(self, index: int) -> Flags:
        """Return a tree as a flag per link."""
        chosen, rows = self.first.copy(), self.family.rows
        while index:
            chosen[rows.item(index, DROP)] ^= 1
            chosen[rows.item(index, ADD) >> 1] ^= 1
            index = rows.item(index, PARENT)
        return chosen


class Trees(LazySequence[tuple[Link, ...]]):
    """Spanning trees, cheapest first. Each is a tuple of links, built when it is asked for."""

    def __init__(self, network: Network, ranking: Ranking) -> None:
        self._network, self._ranking = network, ranking

    @property
    def costs(self) -> Floats:
        """Each tree's cost."""
        return self._ranking.family.costs[: len(self)]

    def __len__(self) -> int:
        return len(self._ranking)

    def _build(self, index: int) -> tuple[Link, ...]:
        return tuple(self._network.links[link] for link in np.flatnonzero(self._ranking.tree(index)).tolist())


def spanning_trees(network: Network, k: int, *, costs: LinkValues | None = None) -> Trees:
    """Return the `k` cheapest spanning trees, or all if there are fewer.

    These are the k minimum spanning trees, ranked by link exchanges (Katoh, Ibaraki and Mine, 1981).

    Args:
        network: The network to span.
        k: How many trees, at least 1.
        costs: A number of either sign for each link: a list in link order, a mapping or a function of a
            `Link`. By default, its length in km.

    Raises:
        InputError: An argument cannot be used.
        LimitError: Over ten million trees are asked for, and the network has more than that.
    """
    require_network(network)
    ranking = Ranking(
        layout_of(network).graph,
        checked_costs(network, costs),
        whole_number("the number of trees", k, least=1),
    )
    while not ranking.finished:
        ranking.extend()
    if len(ranking) < k and not ranking.exhausted:
        raise LimitError(
            f"at most {MAX_TREES:,} trees fit in memory, and {network.name} has more; ask for fewer"
        )
    return Trees(network, ranking)


def checked_costs(network: Network, costs: Any) -> Floats:
    """Return a finite number for each link, from a list, a mapping or a function; by default, its length."""
    links = network.links
    if callable(costs) or hasattr(costs, "items"):
        given = link_values(network, "cost", costs, links)
        if lacking := [link for link in links if link not in given]:
            raise InputError(f"costs has none for link {link_name(lacking[0])}; give one for every link")
        costs = [given[link] for link in links]
    try:
        values = np.array([link.length_km for link in links] if costs is None else costs)
    except ValueError:
        values = np.zeros(0)
    if values.shape != (len(links),) or values.dtype.kind not in "iuf":
        raise InputError(
            f"costs must be {len(links)} numbers, one for each link of {network.name}, not {costs!r:.60}"
        )
    values = values.astype(np.float64)
    for index in np.flatnonzero(~(np.abs(values) <= MAX_COST)):
        raise InputError(
            f"the cost of link {links[index].id} must be a finite number within ±{MAX_COST:g}, "
            f"not {values[index]}"
        )
    return values
