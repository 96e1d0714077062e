"""A spanning tree, and what it gives each demand."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spinefast.errors import InputError, number, suggestion
from spinefast.kernels.audit import UNPROTECTED, audit_root
from spinefast.kernels.graph import Flags, Indices
from spinefast.kernels.rules import NONE, new_probe
from spinefast.kernels.tree import hang, new_hung
from spinefast.model.network import Demand, Link, Network
from spinefast.model.path import Path, path_from
from spinefast.model.problem import Problem, as_problem
from spinefast.model.routes import Route, Routes, RouteTable


class Figures(NamedTuple):
    """The working paths of all demands, in equivalent km."""

    total_km: float  # weighted
    longest_km: float
    mean_availability: float
    worst_pair: tuple[int, int]


@dataclass(frozen=True, init=False, repr=False)
class Spine:
    """A spanning tree of a problem's network, given by links or their ids. It need not be admissible."""

    problem: Problem
    links: tuple[Link, ...]

    def __init__(self, problem: Problem | Network, links: Iterable[Link | str]) -> None:
        problem = as_problem(problem)
        network = problem.network
        chosen = np.zeros(len(network.links), np.uint8)
        for link in links:
            name = link.id if isinstance(link, Link) else str(link)
            if name not in network._link_index:
                raise InputError(f'no link "{name}" in {network.name}{suggestion(name, network._link_index)}')
            if chosen[network._link_index[name]]:
                raise InputError(f"the spine lists link {name} twice; list it once")
            chosen[network._link_index[name]] = 1
        _refuse_unless_spanning(network, chosen)
        ordered = tuple(network.links[index] for index in np.flatnonzero(chosen))
        self.__dict__.update(problem=problem, links=ordered)

    @classmethod
    def _of(cls, problem: Problem, chosen: Flags) -> "Spine":
        """Build a spine from a flag per link."""
        return cls(problem, [problem.network.links[index] for index in np.flatnonzero(chosen)])

    @property
    def mean_loss(self) -> float:
        """The weighted mean loss of the working paths: what the objective `mean` minimises."""
        return self._figures.total_km * self.problem.network.loss_per_km / self.problem._total_weight

    @property
    def max_loss(self) -> float:
        """The largest loss of a working path: what the objective `worst` minimises."""
        return self._figures.longest_km * self.problem.network.loss_per_km

    @property
    def mean_availability(self) -> float:
        """The weighted arithmetic mean of the working paths' availabilities."""
        return self._figures.mean_availability

    @property
    def min_availability(self) -> float:
        """The availability of the worst working path."""
        return math.exp(-self.max_loss)

    @property
    def meets_floor(self) -> bool:
        """Whether every working path has the problem's minimum availability."""
        return self._figures.longest_km <= self.problem._rules.limit_km

    @property
    def admissible(self) -> bool:
        """Whether the spine keeps every rule of its problem."""
        return self.meets_floor and self._unprotected_count == 0

    @cached_property
    def unprotected_demands(self) -> tuple[Demand, ...]:
        """The demands that lack the backup that the problem's protection asks for."""
        nodes, weights = self.problem.network.nodes, self.problem._weights
        return tuple(
            Demand(nodes[source], nodes[target], float(weights[source, target]) if weights.size else 1.0)
            for source, target in self._unprotected.tolist()
        )

    def route(self, source: object, target: object) -> Route:
        """Return the working path and the backup between two nodes, of weight 0 if not a demand."""
        return Routes(self.problem, self._chosen)._between(source, target)

    def routes(self) -> Sequence[Route]:
        """Return the route of every demand, in order. Each is computed when it is asked for."""
        return Routes(self.problem, self._chosen)

    def upgraded(self, factor: float) -> "Spine":
        """Return this spine on a network where its links are down `factor` times less.

        It is a what-if: the spine is not chosen again, though backups are.
        """
        factor = number("the upgrade factor", factor, least=1.0)
        if factor == 1:
            return self
        problem = self.problem
        links = tuple(
            replace(link, loss=-math.log1p(math.expm1(-link.loss) / factor)) if chosen else link
            for link, chosen in zip(problem.network.links, self._chosen, strict=True)
        )
        better = Problem(
            replace(problem.network, links=links),
            demands=problem.demands,
            protection=problem.protection,
            min_availability=problem.min_availability,
        )
        return Spine(better, self.links)

    def _working_path(self, source: int, target: int) -> Path:
        """Return the spine's path between two nodes, given by number."""
        network = self.problem.network
        hung = new_hung(network._graph)
        hang(network._graph, self._chosen, target, hung)
        node, links = source, []
        while node != target:
            links.append(hung.via.item(node))
            node = hung.parent.item(node)
        return path_from(network, source, links)

    def _route_table(
        self, *, best: bool = False, paths: bool = False, progress: Callable[[float], object] | None = None
    ) -> RouteTable:
        """Route every demand; with `best` also Suurballe's pair, and with `paths` keep the links.

        `progress` is told the finished share between slices, and may raise to stop.
        """
        return Routes(self.problem, self._chosen)._table(best, paths, progress)

    def __repr__(self) -> str:
        return f"<Spine of {self.problem.network.name!r}: {len(self.links)} links>"

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "links": self.links}

    @cached_property
    def _chosen(self) -> Flags:
        network = self.problem.network
        chosen = np.zeros(len(network.links), np.uint8)
        chosen[[network._link_index[link.id] for link in self.links]] = 1
        return chosen

    @cached_property
    def _figures(self) -> Figures:
        network, weights = self.problem.network, self.problem._weights
        hung = new_hung(network._graph)
        total = downtime = 0.0
        longest, pair = -1.0, (0, 0)
        for source in range(len(network.nodes) - 1):
            hang(network._graph, self._chosen, source, hung)
            km = hung.km[source + 1 :]
            down = np.expm1(km * -network.loss_per_km)
            if weights.size:
                weight = weights[source, source + 1 :]
                total += float((km * weight).sum())
                downtime -= float((down * weight).sum())
                km = np.where(weight > 0, km, -1.0)
            else:
                total += float(km.sum())
                downtime -= float(down.sum())
            farthest = int(km.argmax())
            if km[farthest] > longest:
                longest, pair = float(km[farthest]), (source, source + 1 + farthest)
        return Figures(total, longest, 1 - downtime / self.problem._total_weight, pair)

    @property
    def _unprotected_count(self) -> int:
        return len(self._unprotected)

    @cached_property
    def _unprotected(self) -> Indices:
        """The pairs with no backup, by the plain check."""
        graph, rules = self.problem.network._graph, self.problem._rules
        if rules.protection == NONE:
            return np.zeros((0, 2), np.uint32)
        count = len(graph.start) - 1
        verdicts = np.zeros((count, count), np.uint8)
        hung, probe = new_hung(graph), new_probe(graph)
        for root in range(count):
            hang(graph, self._chosen, root, hung)
            verdicts[root] = verdicts[:, root]
            audit_root(graph, rules, probe, hung.order, hung.via, verdicts[root])
        return np.argwhere(np.triu(verdicts == UNPROTECTED)).astype(np.uint32)


def _refuse_unless_spanning(network: Network, chosen: Flags) -> None:
    leader = list(range(len(network.nodes)))

    def head(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for index in np.flatnonzero(chosen):
        link = network.links[index]
        first, second = head(network._node(link.source)), head(network._node(link.target))
        if first == second:
            raise InputError(
                f"link {link.id} ({link.source} to {link.target}) closes a cycle, and a spine is a tree; "
                "remove a link of that cycle"
            )
        leader[first] = second
    for node, name in enumerate(network.nodes):
        if head(node) != head(0):
            raise InputError(
                f'the spine does not join "{network.nodes[0]}" and "{name}"; '
                f"it needs {len(leader) - 1} links that reach every node"
            )
