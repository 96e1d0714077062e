"""Routes that are taken as they are given, and need not form a tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Floats, Indices, Ints, greedy_forest
from spinefast.kernels.routing.cover import FULL, NONE
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.model.failures.elements import element_names, links_down
from spinefast.model.failures.slas import MissedSla
from spinefast.model.fit import SHARE_ROUNDING
from spinefast.model.layout import layout_of
from spinefast.model.network import Demand, Link, Network
from spinefast.model.problem import PROTECTIONS, Problem, problem_layout
from spinefast.model.routing.assessment import Assessment, MissedLatency
from spinefast.model.routing.cover import best_cover, covered_elements, forest_parts, single_points
from spinefast.model.routing.no_spine import free_routing, without_spine
from spinefast.model.routing.paths import row_paths
from spinefast.model.routing.routing import Routing
from spinefast.model.routing.wording import duct_warnings, limit_warnings
from spinefast.model.shown import Shown
from spinefast.model.spine import Spine, hardened_network, levels_of, spine_layout

NO_ROUTE, NOT_A_PATH, NOT_DISJOINT = "no route", "not a path", "not disjoint"
NO_SPINE = "no-spine"


class Fault(NamedTuple):
    """What is wrong with one service's route, and the reason in words."""

    kind: str
    reason: str


class BrokenRoute(NamedTuple):
    """A service whose route cannot be used as it is given."""

    service: str | None
    source: str
    target: str
    fault: str  # "no route", "not a path" or "not disjoint"
    reason: str


class Audit(Assessment):
    """The figures of given paths, and the rules that they break.

    A path that cannot be used is empty, and `faults` says why, by the service's number. `today` is the
    problem before its links are hardened by `factors`. `spine` has the links of the file's spine.
    """

    def __init__(
        self,
        today: Problem,
        paths: PathPairs,
        faults: Mapping[int, Fault] | None = None,
        factors: Mapping[str, float] | None = None,
        spine: Sequence[Link] = (),
    ) -> None:
        self.today, self.factors, self.spine_links = today, dict(factors or {}), tuple(spine)
        problem = hardened_problem(today, self.factors)
        super().__init__(problem, partial(Routing, problem.network, problem_layout(problem).services, paths))
        self.paths, self._faults = paths, dict(faults or {})

    @cached_property
    def faults(self) -> dict[int, Fault]:
        """Those that were given, and the backups that share what they could avoid, in the services' order."""
        return dict(sorted((self._needless_sharing() | self._faults).items()))

    @cached_property
    def broken_routes(self) -> tuple[BrokenRoute, ...]:
        """The same, with the services' names."""
        nodes, services = self.problem.network.nodes, self.services
        return tuple(
            BrokenRoute(services.id[row], nodes[services.source[row]], nodes[services.target[row]], *fault)
            for row, fault in self.faults.items()
        )

    @cached_property
    def is_down(self) -> NDArray[np.bool_]:
        """Whether each service lacks a working path."""
        return ~np.diff(self.paths.starts)[::2].astype(bool)

    @cached_property
    def unprotected_demands(self) -> tuple[Demand, ...]:
        """The demands with a service that lacks the backup that the protection asks for."""
        if self.problem.protection == "none":
            return ()
        lacking = np.diff(self.paths.starts)[1::2] == 0
        lacking[[row for row, fault in self.faults.items() if fault.kind == NOT_DISJOINT]] = True
        lacking &= best_cover(self.problem.network, problem_layout(self.problem).rules, self.services) != NONE
        return self._demands_of(lacking)

    @cached_property
    def off_spine(self) -> tuple[Demand, ...]:
        """The demands with a working path that leaves the file's spine, if it has one."""
        if not self.spine_links:
            return ()
        ids = {link.id for link in self.spine_links}
        outside = np.array([link.id not in ids for link in self.problem.network.links], np.float64)
        return self._demands_of((self.routing.sums(outside)[0] > 0) & ~self.is_down)

    @property
    def off_spine_share(self) -> float:
        """Their share of the weight."""
        return sum(demand.weight for demand in self.off_spine) / problem_layout(self.problem).total_weight

    @property
    def too_much_off_spine(self) -> bool:
        """Whether that is more than the problem allows. With no such rule, routes need not form a tree."""
        allowed = self.problem.off_spine
        return allowed is not None and self.off_spine_share > allowed * (1 + SHARE_ROUNDING)

    @cached_property
    def working_links(self) -> Ints:
        """The numbers of the links that some working path uses."""
        lengths = np.diff(self.paths.starts)
        is_working = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)
        return np.unique(self.paths.links[: len(is_working)][is_working]).astype(np.int64)

    @cached_property
    def losses(self) -> Floats:
        """The loss of each working path, as solvers add it up; infinite where there is none."""
        return self._working_km * self.problem.network.loss_per_km

    @property
    def meets_floor(self) -> bool:
        """Whether every working path has the problem's minimum availability."""
        return bool(self._working_km.max() <= problem_layout(self.problem).rules.limit_km)

    @property
    def broken_pins(self) -> tuple[Link, ...]:
        """The kept links that the file's spine lacks, and then the avoided ones that carry a working path."""
        problem, links = self.problem, self.problem.network.links
        lacking = set(problem.keep) - {link.id for link in self.spine_links} if self.spine_links else set()
        avoided = (links[link] for link in self.working_links if links[link].id in problem.avoid)
        return (*(link for link in links if link.id in lacking), *avoided)

    @property
    def misfits(self) -> list[str]:
        """What the problem's `fit` asks for in vain."""
        return [
            what
            for what in self.problem.fit
            if (len(self.too_slow) if what == "latency" else self.loads_for(what).excess(what).any())
        ]

    @property
    def admissible(self) -> bool:
        """Whether no route is broken, and the floor, the pins, the protection and the fit are kept."""
        broken = self.faults or self.unprotected_demands or self.broken_pins or self.misfits
        return self.meets_floor and not broken and not self.too_much_off_spine

    @property
    def warnings(self) -> list[str]:
        """What a reader must know of shared risk groups, overloads and missed latencies."""
        return [*duct_warnings(self), *limit_warnings(self)]

    @cached_property
    def without_spine(self) -> Assessment:
        """The same services on their best pairs. A pair that breaks the protection is no rival."""
        if self.faults:
            return Assessment(self.problem, partial(free_routing, self.problem))
        return without_spine(self)

    @cached_property
    def _working_km(self) -> Floats:
        layout, services = layout_of(self.problem.network), self.services
        km: Floats = self.routing.sums(layout.graph.km)[0]
        return km + layout.end_km[services.source] + layout.end_km[services.target]

    def _demands_of(self, chosen: NDArray[np.bool_]) -> tuple[Demand, ...]:
        nodes, (sources, targets, weights) = self.problem.network.nodes, problem_layout(self.problem).pairs
        return tuple(
            Demand(nodes[sources[demand]], nodes[targets[demand]], weights.item(demand))
            for demand in np.unique(self.services.demand[chosen]).tolist()
        )

    def _needless_sharing(self) -> dict[int, Fault]:
        """A backup may share only an element whose failure parts the two ends."""
        if self.problem.protection == "none":
            return {}
        network, services = self.problem.network, self.services
        elements = covered_elements(network, PROTECTIONS[self.problem.protection])
        parts_without, names, faults = cache(partial(_parts_without, network)), element_names(network), {}
        has_backup = np.diff(self.paths.starts)[1::2] > 0
        for row in np.flatnonzero(has_backup & (self.cover.grade != FULL)).tolist():
            source, target = services.source.item(row), services.target.item(row)
            for element in single_points(elements, (source, target), *row_paths(self.paths, row)):
                if parts_without(element)[source] == parts_without(element)[target]:
                    faults[row] = Fault(NOT_DISJOINT, "both paths need {} {}".format(*names[element]))
                    break
        return faults


@dataclass(frozen=True, repr=False, eq=False)
class GivenRoutes(Shown):
    """A working path, and perhaps a backup, for each service. One with no usable working path is down.

    Attributes:
        name: The file that the routes came from, or another word for them.
    """

    name: str
    _audit: Audit

    @property
    def problem(self) -> Problem:
        """The services and the rules; for a plan, on the network with its levels."""
        return self._audit.problem

    @property
    def broken_routes(self) -> tuple[BrokenRoute, ...]:
        """(service, source, target, fault, reason) for each route that cannot be used as it is given."""
        return self._audit.broken_routes

    @property
    def admissible(self) -> bool:
        """Whether no route is broken, and all rules are kept. An SLA is no such rule."""
        return self._audit.admissible

    @property
    def mean_pair_availability(self) -> float:
        """The weighted mean availability of the services with their backups."""
        return self._audit.all_pairs.mean

    @property
    def min_pair_availability(self) -> float:
        """The least availability of a service with its backup."""
        return self._audit.all_pairs.least

    @property
    def missed_slas(self) -> tuple[MissedSla, ...]:
        """(source, target, sla, pair_availability) for each service that misses its SLA, worst first."""
        return self._audit.below_sla

    @property
    def missed_latency(self) -> tuple[MissedLatency, ...]:
        """The slow services, as (service, source, target, max_latency_ms, working_ms, backup_ms)."""
        return self._audit.missed_latency

    @property
    def cover(self) -> Mapping[str, int]:
        """The number of services whose backup gives "full" cover, "partial" cover, or "none"."""
        return dict(self._audit.cover_counts)

    @property
    def peak_utilisation(self) -> float | None:
        """The highest working load of a link, as a share of its capacity; None if no link has one."""
        return self._audit.peak_utilisation

    def __repr__(self) -> str:
        return f"<GivenRoutes {self.name!r}: {len(self._audit.services)} services>"


def audit_of(routes: GivenRoutes) -> Audit:
    """Return all the figures of some routes. They are no part of the public API."""
    return routes._audit


def routing_of(given: Spine | GivenRoutes) -> Routing:
    """Return the paths of every service, on the network with any levels."""
    return spine_layout(given).routing if isinstance(given, Spine) else audit_of(given).routing


def factors_in(given: Spine | GivenRoutes) -> Mapping[str, float]:
    """Return the factor of each link that is hardened, by its id."""
    return levels_of(given).factors if isinstance(given, Spine) else audit_of(given).factors


def hardened_problem(problem: Problem, factors: Mapping[str, float]) -> Problem:
    """Return the problem on a network where each link named is down that many times less."""
    return replace(problem, network=hardened_network(problem.network, factors)) if factors else problem


def _parts_without(network: Network, element: int) -> Indices:
    layout = layout_of(network)
    down = links_down(layout.elements, np.arange(len(layout.elements.km)) == element)
    return forest_parts(layout.graph, greedy_forest(layout.graph, np.flatnonzero(down == 0)))
