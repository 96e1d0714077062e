"""A problem's demands: every pair, a list, or the gravity model."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from spinefast.errors import InputError, one_of
from spinefast.kernels.core.graph import Floats, Indices
from spinefast.model.lazy_sequence import LazySequence
from spinefast.model.network import Demand, Network
from spinefast.model.service_rows import checked_rows, service
from spinefast.model.services import listed_services

_LEAST_NODE_WEIGHT = 1e-100  # unless it is 0: keeps the product of two above 0

Demands = str | Mapping[tuple[Any, Any], float] | Iterable[Sequence[Any]] | None


class ListedDemands(tuple[Demand, ...]):
    """Demands from a list: its `rows` as they were given, or else one demand for each pair among them.

    `unused` has the lines that name what went unused in their file. `of_network` says that they are the
    network's own, so that a later check follows that network as it changes.
    """

    rows: tuple[Demand, ...]
    unused: tuple[str, ...]
    of_network = False

    @classmethod
    def of(
        cls, rows: Iterable[Demand], unused: Iterable[str] = (), merged: Iterable[Demand] | None = None
    ) -> "ListedDemands":
        """Return the `merged` demands of some rows, or the rows themselves."""
        rows = tuple(rows)
        listed = cls(rows if merged is None else merged)
        listed.rows, listed.unused = rows, tuple(unused)
        return listed


class GravityDemands(LazySequence[Demand]):
    """Each pair of nodes of positive weight, weighing their product. It equals the tuple of its demands."""

    def __init__(self, network: Network) -> None:
        self._basis = network.nodes, network.node_weights
        self._sites = [node for node, weight in enumerate(network.node_weights) if weight > 0]
        if not network.node_weights:
            raise InputError(
                f"--demands gravity needs node weights, and {network.name} has none; give them in a "
                'column "weight" or "population" of its table of nodes'
            )
        if len(self._sites) < 2:
            raise InputError(f"--demands gravity needs two nodes of {network.name} with a weight above 0")
        for node in (node for node in self._sites if network.node_weights[node] < _LEAST_NODE_WEIGHT):
            raise InputError(f'the weight of node "{network.nodes[node]}" is too small to use; make it 0')

    def arrays(self) -> tuple[Indices, Indices, Floats]:
        """Return the sources, targets and weights, in order."""
        sites, weights = np.array(self._sites, np.uint32), np.array(self._basis[1])[self._sites]
        later = range(1, len(sites))
        return (
            np.repeat(sites, np.arange(len(sites))[::-1]),
            np.concatenate([sites[first:] for first in later]),
            np.concatenate([weights[first - 1] * weights[first:] for first in later]),
        )

    def matrix(self) -> Floats:
        """Return the symmetric matrix of weights."""
        matrix: Floats = np.outer(self._basis[1], self._basis[1])
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def total_weight(self) -> float:
        """Return the sum of the weights."""
        weights = np.array(self._basis[1])
        return math.fsum(weights[1:] * np.cumsum(weights[:-1]))

    def __len__(self) -> int:
        return math.comb(len(self._sites), 2)

    def __iter__(self) -> Iterator[Demand]:
        return (self._between(*ends) for ends in combinations(self._sites, 2))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, GravityDemands) and self._basis == other._basis:
            return True
        return isinstance(other, tuple | GravityDemands) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def _build(self, index: int) -> Demand:
        from_end = len(self) - 1 - index
        shorter_rows = (math.isqrt(8 * from_end + 1) - 1) // 2
        from_row_end = from_end - math.comb(shorter_rows + 1, 2)
        return self._between(self._sites[-2 - shorter_rows], self._sites[-1 - from_row_end])

    def _between(self, source: int, target: int) -> Demand:
        nodes, weights = self._basis
        return Demand(nodes[source], nodes[target], weights[source] * weights[target])


def merge_demands(network: Network, demands: Demands) -> Sequence[Demand] | None:
    """Return one demand for each pair, in the nodes' order, or None for every pair with weight 1."""
    named_file = isinstance(demands, os.PathLike) or (isinstance(demands, str) and "." in demands)
    if named_file or hasattr(demands, "columns"):
        raise InputError("demands in a file or a DataFrame are read first: give load_demands(table, network)")
    if demands is None or isinstance(demands, str):
        word = one_of("demands, given as a word,", demands or "all", ["all", "network", "gravity"])
        if fault := dict(network.unread).get("demands" if word == "network" else "slas"):
            needs = "demands" if word == "network" else "SLAs, unless --demands FILE replaces them"
            raise InputError(f"{fault} (this sheet holds the network's {needs})")
        if word != "network":
            return None if word == "all" else GravityDemands(network)
        if not network.demands:
            raise InputError(f"{network.name} has no demands of its own; list them in a table, or use all")
        demands = network.demands
    if isinstance(demands, GravityDemands) and demands._basis == (network.nodes, network.node_weights):
        return demands
    if isinstance(demands, Mapping):
        demands = [(*pair, weight) if isinstance(pair, tuple) else pair for pair, weight in demands.items()]
    if not isinstance(demands, Iterable):
        raise InputError(f"demands must be all, network, gravity, a mapping or rows, not {demands!r}")
    listed = demands if isinstance(demands, ListedDemands) else ListedDemands.of(())
    rows = checked_rows(network, listed.rows or demands)
    if not rows:
        raise InputError("no demand has a positive weight; list at least one")
    merged = ListedDemands.of(rows, listed.unused, _by_pair(network, rows))
    merged.of_network = listed.of_network or demands is network.demands
    return merged


def _by_pair(network: Network, rows: Sequence[Demand]) -> Iterator[Demand]:
    """The weights of a pair add up, and its strictest SLA holds."""
    table = listed_services(network, rows, sla=math.nan)
    first = np.unique(table.demand, return_index=True)[1]
    ends = np.sort([table.source[first], table.target[first]], axis=0).tolist()
    weights = np.bincount(table.demand, table.weight).tolist()
    slas = table.of_demands(table.sla, np.fmax, math.nan).tolist()
    for source, target, weight, sla in zip(*ends, weights, slas, strict=True):
        yield service(
            network.nodes[source], network.nodes[target], weight, sla=None if math.isnan(sla) else sla
        )
