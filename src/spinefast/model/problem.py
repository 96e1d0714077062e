"""A network with its demands, and the rules that a spine must keep."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinefast.errors import InputError, number, one_of
from spinefast.kernels.core.graph import Floats, Indices, Ints
from spinefast.kernels.feasibility.rules import LINK, NODE, NODE_SRLG, NONE, SRLG, Rules
from spinefast.model.availability import parse_availability
from spinefast.model.demands import Demands, GravityDemands, ListedDemands, merge_demands
from spinefast.model.fit import LOADS, checked_fit, checked_share
from spinefast.model.layout import layout_of
from spinefast.model.network import Demand, Network, require_network
from spinefast.model.pins import LinkNames, merge_pins
from spinefast.model.rule_arrays import rule_arrays
from spinefast.model.service_rows import cells_of, promised_rows
from spinefast.model.services import Services, listed_services, pair_keys, services_of_pairs

PROTECTIONS = {"link": LINK, "node": NODE, "srlg": SRLG, "none": NONE, "node+srlg": NODE_SRLG}
MAX_NODES = 5000  # solvers keep matrices with a cell for each pair


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """What to design for.

    Args:
        network: The network to span.
        demands: "all" (every pair, weight 1), "network" (the network's own), "gravity" (a pair weighs the
            product of its nodes' weights), a mapping from pairs to weights, or (source, target, weight) rows,
            which may end in an SLA. Both directions add up, and a weight of zero is no demand. The attribute
            holds the merged demands, or None for "all".
        protection: What a backup must avoid: the working path's "link"s, also its inner "node"s, also its
            risk groups ("srlg"), both of these ("node+srlg"), or "none".
        min_availability: The floor: no working path may be less available. 0.9995, or "99.95%".
        sla: The least availability of a demand with its backup, unless it has an SLA of its own. It is
            reported on, and does not steer the choice of a spine.
        keep: Links that the spine must have: each a `Link`, an id, or its two ends as "A,B" or as a pair. The
            attribute holds their ids, with those of the links whose `pin` is "keep".
        avoid: In the same way, links that the spine must not have. Backups may use them.
        max_latency: The most ms, one way, on either path of a service that has no limit of its own.
        fit: What a spine must fit. One of the loads "working", "shared" and "dedicated" must be within every
            capacity, and with "latency" both paths of each service must be within its limit.
        off_spine: The share of the weight, as 0.02 or "2%", whose demands may leave the spine where their
            path in it is a trap, or too slow under `fit`. Each then gets its best pair of paths.

    Raises:
        InputError: An argument cannot be used or asks for what the network does not have, the network has
            over 5,000 nodes, kept links form a cycle, or avoided links cut the network.
    """

    network: Network
    demands: Sequence[Demand] | None
    protection: str
    min_availability: float | None
    sla: float | None
    keep: tuple[str, ...]
    avoid: tuple[str, ...]
    max_latency: float | None
    fit: tuple[str, ...]
    off_spine: float | None
    _terms: frozenset[tuple[object, ...]] = field(init=False)  # problems whose services differ, differ

    def __init__(
        self,
        network: Network,
        *,
        demands: Demands = "all",
        protection: str = "link",
        min_availability: float | str | None = None,
        sla: float | str | None = None,
        keep: LinkNames = (),
        avoid: LinkNames = (),
        max_latency: float | None = None,
        fit: str | Iterable[str] | None = (),
        off_spine: float | str | None = None,
    ) -> None:
        require_network(network)
        if len(network.nodes) > MAX_NODES:
            raise InputError(
                f"{network.name} has {len(network.nodes):,} nodes and spines are designed for at most "
                f"{MAX_NODES:,}; split it into regions, or merge nodes"
            )
        if (
            PROTECTIONS[one_of("protection", protection, list(PROTECTIONS))] & SRLG
            and not layout_of(network).groups
        ):
            raise InputError(
                f'no link of {network.name} has a risk group; name them in a column or attribute "srlg", '
                f"or use {'link' if protection == 'srlg' else 'node'} protection"
            )
        if min_availability is not None:
            min_availability = parse_availability("the minimum availability", min_availability)
        if sla is not None and (sla := parse_availability("the SLA", sla)) == 0:
            raise InputError("an SLA of 0 promises nothing; give one such as 99.99%, or none")
        keep, avoid = merge_pins(network, keep, avoid)
        merged = merge_demands(network, demands)
        rows = merged.rows if isinstance(merged, ListedDemands) else promised_rows(network)
        if max_latency is not None:
            max_latency = number("--max-latency", max_latency)
        own_limits = isinstance(merged, ListedDemands) and any("max_latency" in cells_of(row) for row in rows)
        self.__dict__.update(
            network=network,
            demands=merged,
            protection=protection,
            min_availability=min_availability,
            sla=sla,
            keep=keep,
            avoid=avoid,
            max_latency=max_latency,
            fit=checked_fit(network, fit, own_limits or max_latency is not None),
            off_spine=None if off_spine is None else checked_share(off_spine),
            _terms=frozenset((*sorted(row[:2]), *cells_of(row).items()) for row in rows if cells_of(row)),
        )

    def __repr__(self) -> str:
        floor = "" if self.min_availability is None else f", floor {self.min_availability}"
        return (
            f"<Problem {self.network.name!r}: {self._layout.demand_count} demands, {self.protection}{floor}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_property
    def _layout(self) -> "ProblemLayout":
        return ProblemLayout(self)


def problem_layout(problem: Problem) -> "ProblemLayout":
    """Return a problem's demands and rules as arrays. They are no part of the public API."""
    return problem._layout


class ProblemLayout:
    """The demands and rules of one problem, each made on first use."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._network, self._demands = problem, problem.network, problem.demands

    @property
    def demand_count(self) -> int:
        """The number of demands."""
        return math.comb(len(self._network.nodes), 2) if self._demands is None else len(self._demands)

    @cached_property
    def total_weight(self) -> float:
        """The sum of their weights."""
        if self._demands is None:
            return float(self.demand_count)
        if isinstance(self._demands, GravityDemands):
            return self._demands.total_weight()
        return math.fsum(demand.weight for demand in self._demands)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices, Floats]:
        """The demands' sources, targets and weights, in order, each source before its target."""
        if self._demands is None:
            sources, targets = np.triu_indices(len(self._network.nodes), 1)
            return sources.astype(np.uint32), targets.astype(np.uint32), np.ones(len(sources))
        if isinstance(self._demands, GravityDemands):
            return self._demands.arrays()
        index = layout_of(self._network).node_index
        return (
            np.array([index[demand.source] for demand in self._demands], np.uint32),
            np.array([index[demand.target] for demand in self._demands], np.uint32),
            np.array([demand.weight for demand in self._demands]),
        )

    @cached_property
    def services(self) -> Services:
        """The services. Where the demands were not listed, each pair is one."""
        defaults = self._problem.sla, self._problem.max_latency
        if isinstance(self._demands, ListedDemands):
            return listed_services(self._network, self._demands.rows, *defaults)
        return services_of_pairs(self._network, self.pairs, *defaults)

    def demands_at(self, keys: Ints) -> Ints:
        """Return the numbers of the demands that have these `pair_keys`."""
        return np.searchsorted(pair_keys(*self.pairs[:2]), keys)

    @property
    def service_count(self) -> int:
        """The number of services."""
        return len(self.services) if isinstance(self._demands, ListedDemands) else self.demand_count

    @cached_property
    def slas(self) -> Floats:
        """The strictest SLA among each demand's services, in order, or 0 where they have none."""
        if not self._problem._terms:
            return np.full(self.demand_count, self._problem.sla or 0.0)
        return self.services.of_demands(self.services.sla, np.maximum, 0.0)

    @property
    def has_slas(self) -> bool:
        """Whether some service has an SLA."""
        return self._problem.sla is not None or bool(self._problem._terms and self.slas.any())

    @cached_property
    def protected(self) -> NDArray[np.bool_]:
        """Whether each demand needs a backup, as it does if any of its services does."""
        if not isinstance(self._demands, ListedDemands):
            return np.broadcast_to(True, self.demand_count)
        return self.services.of_demands(self.services.protected, np.logical_or, False)

    @property
    def has_limits(self) -> bool:
        """Whether some link has a capacity, or some service a limit on its latency."""
        return layout_of(self._network).has_capacities or self.has_latency_limits

    @property
    def has_latency_limits(self) -> bool:
        """Whether some service has a limit on its latency."""
        if self._problem.max_latency is not None:
            return True
        return self.lists_services and bool(np.isfinite(self.services.max_latency).any())

    @property
    def lists_services(self) -> bool:
        """Whether the services are the rows of a table, and not the pairs of a model."""
        return isinstance(self._demands, ListedDemands)

    @property
    def fitted_load(self) -> str | None:
        """The load that must be within every capacity, if any."""
        return next((load for load in self._problem.fit if load in LOADS), None)

    @property
    def chooses_backups(self) -> bool:
        """Whether the backups are chosen so that a load fits."""
        return self.fitted_load in LOADS[1:]

    @cached_property
    def weights(self) -> Floats:
        """The symmetric matrix of weights. It is empty for "all", which kernels treat by counting."""
        if self._demands is None:
            return np.zeros((0, 0))
        if isinstance(self._demands, GravityDemands):
            return self._demands.matrix()
        sources, targets, weights = self.pairs
        matrix = np.zeros((len(self._network.nodes),) * 2)
        matrix[sources, targets] = matrix[targets, sources] = weights
        return matrix

    @cached_property
    def rules(self) -> Rules:
        """The protection, the floor and the pins."""
        unbacked = (np.zeros(0, np.uint32),) * 2
        if isinstance(self._demands, ListedDemands):
            unbacked = self.pairs[0][~self.protected], self.pairs[1][~self.protected]
        return rule_arrays(
            self._network,
            protection=PROTECTIONS[self._problem.protection],
            min_availability=self._problem.min_availability,
            weights=self.weights,
            all_pairs=self.demand_count == math.comb(len(self._network.nodes), 2),
            unbacked=unbacked,
            groups=list(self.risk_groups.values()),
            keep=self._problem.keep,
            avoid=self._problem.avoid,
        )

    @cached_property
    def risk_groups(self) -> dict[str, list[int]]:
        """The links of each risk group that counts."""
        return layout_of(self._network).groups if PROTECTIONS[self._problem.protection] & SRLG else {}


def as_problem(problem: Problem | Network) -> Problem:
    """Return the problem, or the default one on a network."""
    return problem if isinstance(problem, Problem) else Problem(problem)
