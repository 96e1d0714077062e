"""A network with its demands, and the rules that a spine must keep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from spinefast.errors import InputError, one_of
from spinefast.kernels.core.graph import Floats, Indices
from spinefast.kernels.feasibility.rules import LINK, NODE, NODE_SRLG, NONE, SRLG, Rules
from spinefast.model.availability import parse_availability
from spinefast.model.demands import Demands, GravityDemands, ListedDemands, merge_demands
from spinefast.model.layout import layout_of
from spinefast.model.network import Demand, Network, require_network
from spinefast.model.pins import LinkNames, merge_pins
from spinefast.model.rule_arrays import rule_arrays
from spinefast.model.services import Services, cells_of, listed_services, promised_rows, services_of_pairs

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
    _promises: frozenset[tuple[str, str, float]] = field(init=False)  # problems that differ in an SLA differ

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
        rows = merged if isinstance(merged, ListedDemands) else promised_rows(network)
        self.__dict__.update(
            network=network,
            demands=merged,
            protection=protection,
            min_availability=min_availability,
            sla=sla,
            keep=keep,
            avoid=avoid,
            _promises=frozenset((*row[:2], cells_of(row)["sla"]) for row in rows if "sla" in cells_of(row)),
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
        """The rows that the demands were given as. Where they were not listed, each pair is one service."""
        if isinstance(self._demands, ListedDemands):
            return listed_services(self._network, self._demands.rows)
        return services_of_pairs(self._network, *self.pairs)

    @cached_property
    def slas(self) -> Floats:
        """The SLA of each demand, in order, or 0 where it has none. A demand's own SLA wins."""
        default = self._problem.sla or 0.0
        if not self._problem._promises:
            return np.full(self.demand_count, default)
        return np.nan_to_num(self.services.own_slas(), nan=default)

    @property
    def has_slas(self) -> bool:
        """Whether some demand has an SLA."""
        return self._problem.sla is not None or bool(self._problem._promises and self.slas.any())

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
        return rule_arrays(
            self._network,
            protection=PROTECTIONS[self._problem.protection],
            min_availability=self._problem.min_availability,
            weights=self.weights,
            all_pairs=self.demand_count == math.comb(len(self._network.nodes), 2),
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
