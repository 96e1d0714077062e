"""A spine as the rest of the package reads it: a flag for each link, and the sums over its paths."""

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Indices, Ints
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.paths.path_sums import sum_paths
from spinefast.model.demands import GravityDemands
from spinefast.model.failures.elements import without
from spinefast.model.layout import layout_of
from spinefast.model.path import Path, path_from
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.availability import Downtimes, downtimes
from spinefast.model.routing.chosen_backups import ChosenBackups, sound_backups, with_named_backups
from spinefast.model.routing.fitting import BackupFitter, require_room
from spinefast.model.routing.routers import OffSpineRouter, ShortestBackupRouter, SpineRouter
from spinefast.model.routing.routing import Routing
from spinefast.model.services import Services, pair_keys
from spinefast.model.verification import unprotected_pairs

if TYPE_CHECKING:
    from spinefast.model.spine import Spine

# What a backup makes most available. Releases up to 1.1 chose by the path alone, and their files still do.
BACKUP_RULES = {"pair": SpineRouter, "path": ShortestBackupRouter}


class Figures(NamedTuple):
    """The working paths of all demands, in equivalent km."""

    total_km: float  # weighted, as losses add up
    longest_km: float
    mean_availability: float  # with each risk group counted once, as in the rest
    worst_km: float
    worst_pair: tuple[int, int]


class SpineLayout:
    """One tree of a problem. `chosen` has a flag for each link of the network."""

    def __init__(
        self, problem: Problem, chosen: Flags, backup_rule: str = "pair", backups: ChosenBackups | None = None
    ) -> None:
        """`backups` are those that were chosen earlier so that a load fits."""
        self._problem, self.chosen, self.backup_rule, self._backups = problem, chosen, backup_rule, backups
        self.hardened: dict[frozenset[tuple[str, float]], Spine] = {}  # the latest, by their factors

    @property
    def routing(self) -> Routing:
        """The paths of every service. Unless backups are chosen to fit, none is found until it is read."""
        return self._fitted[0] if problem_layout(self._problem).chooses_backups else self.ordinary_routing

    @cached_property
    def downtimes(self) -> Downtimes:
        """How much each service is down. A plan's check, its loss and its report share this one routing."""
        return downtimes(self.routing)

    @property
    def ordinary_routing(self) -> Routing:
        """The same with each service's best backup, whether it fits or not."""
        return self.routing_of(problem_layout(self._problem).services)

    @property
    def backups_chosen_anew(self) -> int:
        """The number of services that need a backup, and for which no sound one was given."""
        return int(np.count_nonzero(self._fitted[0].services.protected & ~self._fitted[1]))

    @cached_property
    def has_sound_backups(self) -> bool:
        """Whether each backup that was chosen is a path that keeps the protection, by the final check."""
        if not problem_layout(self._problem).chooses_backups:
            return True
        return bool(sound_backups(self._problem, self.routing, self._held_ordinary).all())

    @cached_property
    def _held_ordinary(self) -> Routing:
        require_room(self._problem)
        return self.ordinary_routing.held()

    @cached_property
    def _fitted(self) -> tuple[Routing, NDArray[np.bool_]]:
        """The routing, and the rows that keep a backup that was given. The others' are chosen around them."""
        routing, given = with_named_backups(self._problem, self._held_ordinary, self._backups or {})
        if not (routing.services.protected & ~given).any():
            return routing, given
        fitter = BackupFitter(self._problem, routing, np.flatnonzero(~given))
        for _ in fitter.choose():
            pass
        return fitter.routing, given

    def routing_of(self, services: Services) -> Routing:
        """Return the routing of any services, each with its best backup."""
        routing = self.routing_on_spine(services)
        if not len(self.leaving):
            return routing
        return replace(routing, paths=partial(OffSpineRouter, self._problem, self.chosen, self.leaving))

    def routing_on_spine(self, services: Services) -> Routing:
        """Return the routing of any services, with every working path in the spine."""
        router = partial(BACKUP_RULES[self.backup_rule], self._problem, self.chosen)
        return Routing(self._problem.network, services, router)

    @cached_property
    def figures(self) -> Figures:
        """The sums over the working paths."""
        problem, network = self._problem, self._problem.network
        graph, elements = layout_of(network).graph, layout_of(network).elements
        groups = without(elements, (np.arange(len(elements.km)) < elements.first_group) | (elements.km == 0))
        workspace = new_rooted_tree(graph), np.zeros(len(elements.km), np.int64), np.zeros(len(network.nodes))
        weights = (
            np.array([network.node_weights])
            if isinstance(problem.demands, GravityDemands)
            else problem_layout(problem).weights
        )
        total, longest, downtime, worst, source, target = sum_paths(
            graph,
            weights,
            float(network.loss_per_km),
            self.chosen,
            layout_of(network).end_km,
            groups,
            *workspace,
        )
        return Figures(
            total, longest, 1 - downtime / problem_layout(problem).total_weight, worst, (source, target)
        )

    @cached_property
    def traps(self) -> Indices:
        """The demands that need a backup and whose path in the spine has none, by the final check."""
        return unprotected_pairs(self._problem.network, problem_layout(self._problem).rules, self.chosen)

    @cached_property
    def leaving(self) -> Ints:
        """The sorted `pair_keys` of the demands that are off the spine."""
        problem = self._problem
        if problem.off_spine is None:
            return np.zeros(0, np.int64)
        leaving = pair_keys(*self.traps.T)
        if "latency" in problem.fit:
            on_spine = Assessment(problem, partial(self.routing_on_spine, problem_layout(problem).services))
            leaving = np.union1d(leaving, on_spine.services.take(on_spine.too_slow).pairs)
        return leaving

    @cached_property
    def unprotected(self) -> Indices:
        """The traps, less those that have a backup off the spine."""
        if not len(self.traps) or self._problem.off_spine is None:
            return self.traps
        routing, keys = self.ordinary_routing, pair_keys(*self.traps.T)
        off = routing.only(np.flatnonzero(np.isin(routing.services.pairs, keys) & routing.services.protected))
        lacking = np.diff(off.all_paths().starts)[1::2] == 0
        return self.traps[np.isin(keys, off.services.pairs[lacking])]

    def working_path(self, source: int, target: int) -> Path:
        """Return the spine's path between two nodes, given by number."""
        network = self._problem.network
        rooted = new_rooted_tree(layout_of(network).graph)
        root_tree(layout_of(network).graph, self.chosen, target, rooted)
        node, links = source, []
        while node != target:
            links.append(rooted.via.item(node))
            node = rooted.parent.item(node)
        return path_from(network, source, links)
