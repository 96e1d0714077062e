"""A spanning tree, and what it gives each demand."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from spinefast.errors import InputError, number
from spinefast.kernels.core.graph import Flags, greedy_forest
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.model.factors import improves
from spinefast.model.failures.slas import MissedSla
from spinefast.model.fit import LOADS, SHARE_ROUNDING
from spinefast.model.fit_arrays import splits_fit
from spinefast.model.layout import layout_of
from spinefast.model.link_values import LinkValues, link_values
from spinefast.model.network import Demand, Link, Network
from spinefast.model.pins import find_link
from spinefast.model.problem import Problem, as_problem, problem_layout
from spinefast.model.route_metrics import RouteMetrics, check_requests, quick_to_route
from spinefast.model.routes import Route, Routes, route_between
from spinefast.model.routing.assessment import MissedLatency
from spinefast.model.routing.chosen_backups import ChosenBackups, named_backups
from spinefast.model.served import (
    LinkLoads,
    ServiceRoutes,
    link_loads,
    service_routes,
)
from spinefast.model.services import pair_ends
from spinefast.model.shown import Shown
from spinefast.model.spine_layout import SpineLayout


class Levels(NamedTuple):
    """How a spine is hardened."""

    factors: Mapping[str, float]  # by id, for the links that are down that many times less
    before: "Spine"  # the same tree, on the network as it is today

    @property
    def repairs(self) -> dict[str, float]:
        """The factors that divide a link's time to repair, known or not. The others divide its cuts."""
        return {link: factor for link, factor in self.factors.items() if improves(factor) == "repair"}


_KEPT_HARDENED = 32  # versions of one spine, so that the copies of a plan share their routing


@dataclass(frozen=True, init=False, repr=False)
class Spine(Shown):
    """A spanning tree of a problem's network. It need not be admissible.

    Args:
        problem: Its demands and rules. A `Network` stands for all its pairs under link protection.
        links: The tree's links, their ids, or their ends as pairs of nodes, as a networkx graph's edges are.

    Raises:
        InputError: A link is unknown or repeated, or the links are not a spanning tree.
    """

    problem: Problem
    links: tuple[Link, ...]

    _backup_rule = "pair"
    _levels = None
    _backups = None

    def __init__(self, problem: Problem | Network, links: Iterable[Link | str | Sequence[object]]) -> None:
        problem = as_problem(problem)
        network = problem.network
        chosen = np.zeros(len(network.links), np.uint8)
        if isinstance(links, str) or not isinstance(links, Iterable):
            raise InputError(f"a spine is given as a list of links or of their ids, not {links!r:.60}")
        for link in links:
            index = find_link(network, link)
            if chosen[index]:
                raise InputError(f"the spine lists link {network.links[index].id} twice; list it once")
            chosen[index] = 1
        self._take(problem, chosen)

    def _take(self, problem: Problem, chosen: Flags) -> None:
        _refuse_unless_spanning(problem.network, chosen)
        links = tuple(compress(problem.network.links, chosen.tolist()))
        self.__dict__.update(problem=problem, links=links, _layout=SpineLayout(problem, chosen))

    @property
    def mean_loss(self) -> float:
        """The weighted mean loss of the working paths: what the objective `mean` minimises."""
        return (
            self._layout.figures.total_km
            * self.problem.network.loss_per_km
            / problem_layout(self.problem).total_weight
        )

    @property
    def max_loss(self) -> float:
        """The largest loss of a working path: what the objective `worst` minimises."""
        return self._layout.figures.longest_km * self.problem.network.loss_per_km

    @property
    def mean_availability(self) -> float:
        """The weighted arithmetic mean of the working paths' availabilities."""
        if len(self._layout.leaving):
            return 1 - self._metrics.mean(self._metrics.downtimes.working)
        return self._layout.figures.mean_availability

    @property
    def min_availability(self) -> float:
        """The availability of the worst working path."""
        if len(self._layout.leaving):
            return 1 - float(self._metrics.downtimes.working.max())
        return math.exp(-self._layout.figures.worst_km * self.problem.network.loss_per_km)

    @property
    def worst_demand(self) -> Demand:
        """The demand with the least available working path."""
        if len(self._layout.leaving):
            services, worst = self._metrics.services, self._metrics.downtimes.working.argmax()
            return self._demand(*sorted((services.source.item(worst), services.target.item(worst))))
        return self._demand(*self._layout.figures.worst_pair)

    @property
    def length_km(self) -> float:
        """The sum of the links' lengths."""
        return math.fsum(link.length_km for link in self.links)

    @property
    def mean_pair_availability(self) -> float:
        """The weighted mean availability of the demands with their backups. First use routes them all."""
        return self._metrics.all_pairs.mean

    @property
    def min_pair_availability(self) -> float:
        """The least availability of a demand with its backup."""
        return self._metrics.all_pairs.least

    @property
    def mean_pair_availability_low(self) -> float:
        """The low end of the mean's range, where both paths run in a risk group of unknown availability."""
        return self._metrics.all_pairs.mean_low

    @property
    def min_pair_availability_low(self) -> float:
        """The low end of the minimum's range."""
        return self._metrics.all_pairs.least_low

    @property
    def missed_slas(self) -> tuple[MissedSla, ...]:
        """(source, target, sla, pair_availability) for each service that misses its SLA, worst first."""
        return self._metrics.missed_slas or ()

    @property
    def meets_floor(self) -> bool:
        """Whether every working path has the problem's minimum availability, by the loss that adds up."""
        return self._layout.figures.longest_km <= problem_layout(self.problem).rules.limit_km

    @property
    def admissible(self) -> bool:
        """Whether it keeps the floor, the pins, the protection and what must fit. An SLA is no such rule."""
        if not self.meets_floor or self.broken_pins:
            return False
        if self.problem.off_spine is None and unprotected_count(self):
            return False
        if self.off_spine_share > (self.problem.off_spine or 0.0) * (1 + SHARE_ROUNDING):
            return False
        load = problem_layout(self.problem).fitted_load
        if not self._layout.has_sound_backups:
            return False
        if load is not None and not self._carries(load):
            return False
        return "latency" not in self.problem.fit or not self.missed_latency

    def _carries(self, load: str) -> bool:
        """Say whether a load fits. Where routing takes long, the working load is read from the tree."""
        if load == "working" and not quick_to_route(self.problem) and not len(self._layout.leaving):
            return splits_fit(self.problem, self._layout.chosen)
        return not self._metrics.loads_for(load).excess(load).any()

    @cached_property
    def off_spine(self) -> tuple[Demand, ...]:
        """The demands that the spine cannot serve, and that have paths of their own."""
        return tuple(self._demand(*pair_ends(key)) for key in self._layout.leaving.tolist())

    @property
    def off_spine_share(self) -> float:
        """Their share of the weight."""
        return (
            math.fsum(demand.weight for demand in self.off_spine) / problem_layout(self.problem).total_weight
        )

    @property
    def cover(self) -> Mapping[str, int]:
        """The number of services whose backup gives "full" cover, "partial" cover, or "none"."""
        return dict(self._metrics.cover_counts)

    @property
    def missed_latency(self) -> tuple[MissedLatency, ...]:
        """The slow services, as (service, source, target, max_latency_ms, working_ms, backup_ms)."""
        return self._metrics.missed_latency

    @cached_property
    def services(self) -> ServiceRoutes:
        """Each service with its paths, availability, latency and cover. First use routes them all."""
        check_requests(self.problem, paths=True, upgrade=None)
        return service_routes(self._metrics)

    @cached_property
    def loads(self) -> LinkLoads:
        """(link, capacity, working, shared, dedicated, worst_failure) for each link of the network."""
        return link_loads(self._metrics)

    @property
    def overloaded(self) -> Mapping[str, tuple[str, ...]]:
        """For "working", "shared" and "dedicated", the ids of the links that this load does not fit."""
        if not layout_of(self.problem.network).has_capacities:
            return dict.fromkeys(LOADS, ())
        return {load: tuple(links) for load, links in self._metrics.loads.overloaded.items()}

    @property
    def peak_utilisation(self) -> float | None:
        """The highest working load of a link as a share of its capacity; None if no link has one."""
        return self._metrics.peak_utilisation

    @property
    def without_spine(self) -> Mapping[str, float | None]:
        """The figures with each service on its best paths under the same protection, as in the JSON."""
        return self._metrics.without_spine.baseline_record()

    @property
    def broken_pins(self) -> tuple[Link, ...]:
        """The links that it must keep and lacks, and then those that it must avoid and has."""
        problem, index = self.problem, layout_of(self.problem.network).link_index
        lacking = (index[name] for name in problem.keep if not self._layout.chosen[index[name]])
        used = (index[name] for name in problem.avoid if self._layout.chosen[index[name]])
        return tuple(problem.network.links[link] for link in (*lacking, *used))

    @cached_property
    def unprotected_demands(self) -> tuple[Demand, ...]:
        """The demands that lack the backup that the problem's protection asks for."""
        return tuple(self._demand(*ends) for ends in self._layout.unprotected.tolist())

    def route(self, source: object, target: object) -> Route:
        """Return the working path and the backup between two nodes, of weight 0 if not a demand.

        Args:
            source: The name of the node to start from.
            target: The name of the node to end at.

        Raises:
            InputError: A node is unknown, or the two are the same.
        """
        return route_between(self.problem, self._layout, source, target)

    def routes(self) -> Sequence[Route]:
        """Return the route of every demand, in order. Each is computed when it is asked for."""
        return Routes(self._layout.routing.by_demand())

    def upgraded(self, factor: float | LinkValues) -> "Spine":
        """Return this spine on a network where its links are down `factor` times less.

        It is a what-if: the spine is not chosen again, though backups are, unless they were chosen to fit.
        Nodes and risk groups fail as often as before.

        Args:
            factor: What divides the own unavailability of each of the spine's links. Or a factor for each
                link: a function of a `Link`, a list in the order of `links`, or a mapping from some links.

        Raises:
            InputError: A link is unknown, or a factor is not a finite number of at least 1.
        """
        if callable(factor) or (isinstance(factor, Iterable) and not isinstance(factor, str)):
            given = link_values(self.problem.network, "upgrade factor", factor, self.links).items()
            factors = {
                link.id: number(f"the upgrade factor of {link.id}", each, least=1.0) for link, each in given
            }
            return with_levels(self, factors)
        factor = number("the upgrade factor", factor, least=1.0)
        return with_levels(self, {link.id: factor for link in self.links})

    def _demand(self, source: int, target: int) -> Demand:
        nodes, weights = self.problem.network.nodes, problem_layout(self.problem).weights
        return Demand(nodes[source], nodes[target], weights.item(source, target) if weights.size else 1.0)

    def __repr__(self) -> str:
        return f"<Spine of {self.problem.network.name!r}: {len(self.links)} links>"

    def __getstate__(self) -> dict[str, Any]:
        names = "problem", "links", "_backup_rule", "_levels", "_backups"
        return {name: getattr(self, name) for name in names}

    @cached_property
    def _layout(self) -> SpineLayout:
        network = self.problem.network
        chosen = np.zeros(len(network.links), np.uint8)
        chosen[[layout_of(network).link_index[link.id] for link in self.links]] = 1
        return SpineLayout(self.problem, chosen, self._backup_rule, self._backups)

    @cached_property
    def _metrics(self) -> RouteMetrics:
        return RouteMetrics(self)


def spine_layout(spine: Spine) -> SpineLayout:
    """Return a spine's flags and the sums over its paths. They are no part of the public API."""
    return spine._layout


def levels_of(spine: Spine) -> Levels:
    """Return how a spine is hardened: with no factors, if it is not."""
    return spine._levels or Levels({}, spine)


def with_levels(spine: Spine, factors: Mapping[str, float]) -> Spine:
    """Return a spine on the network where each link named is down that many times less."""
    factors = {link: factor for link, factor in factors.items() if factor != 1}
    if not factors:
        return spine
    known, key = spine._layout.hardened, frozenset(factors.items())
    if (hardened := known.get(key)) is not None:
        return hardened
    problem = replace(spine.problem, network=hardened_network(spine.problem.network, factors))
    hardened = with_backup_rule(Spine(problem, spine.links), spine._backup_rule)
    vars(hardened).update(_levels=Levels(factors, spine), _backups=chosen_backups(spine))
    if len(known) >= _KEPT_HARDENED:
        known.clear()
    known[key] = hardened
    return hardened


def with_backup_rule(spine: Spine, rule: str) -> Spine:
    """Return a spine whose backups are chosen by one of the `BACKUP_RULES`."""
    ruled = Spine.__new__(Spine)
    vars(ruled).update(spine.__getstate__(), _backup_rule=rule)
    return ruled


def chosen_backups(spine: Spine) -> ChosenBackups | None:
    """Return a spine's backups if they are chosen so that a load fits. They are no part of the public API."""
    return named_backups(spine._layout.routing) if problem_layout(spine.problem).chooses_backups else None


def with_backups(spine: Spine, backups: ChosenBackups | None) -> Spine:
    """Return a spine with backups that were chosen earlier. One that is missing or unsound is replaced."""
    if backups is None:
        return spine
    backed = Spine.__new__(Spine)
    vars(backed).update(spine.__getstate__(), _backups=backups)
    return backed


def hardened_network(network: Network, factors: Mapping[str, float]) -> Network:
    """Return the network where each link named, by its id, has its unavailability divided by a factor."""
    links, index = list(network.links), layout_of(network).link_index
    for name, factor in factors.items():
        if factor != 1:
            link = links[index[name]]
            loss, hours = -math.log1p(math.expm1(-link.loss) / factor), link.repair_hours
            if hours is not None and improves(factor) == "repair":
                hours /= factor
            links[index[name]] = replace(link, loss=loss, repair_hours=hours)
    return replace(network, links=tuple(links))


def spine_from_flags(problem: Problem, chosen: Flags) -> Spine:
    """Build a spine from a flag per link."""
    spine = Spine.__new__(Spine)
    spine._take(problem, (chosen != 0).astype(np.uint8))
    return spine


def unprotected_count(spine: Spine) -> int:
    """Return the number of demands with no backup, by the final check."""
    return len(spine._layout.unprotected)


def _refuse_unless_spanning(network: Network, chosen: Flags) -> None:
    graph, count = layout_of(network).graph, len(network.nodes)
    for index in np.flatnonzero(chosen != greedy_forest(graph, np.flatnonzero(chosen))):
        link = network.links[index]
        raise InputError(
            f"link {link.id} ({link.source} to {link.target}) closes a cycle, and a spine is a tree; "
            "remove a link of that cycle"
        )
    if np.count_nonzero(chosen) < count - 1:
        rooted = new_rooted_tree(graph)
        root_tree(graph, chosen, 0, rooted)
        apart = network.nodes[rooted.size.argmin()]  # a node that was not reached keeps the size 0
        raise InputError(
            f'the spine does not join "{network.nodes[0]}" and "{apart}"; '
            f"it needs {count - 1} links that reach every node"
        )
