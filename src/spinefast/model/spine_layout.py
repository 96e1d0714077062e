"""A spine as the rest of the package reads it: a flag for each link, and the sums over its paths."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.paths.path_sums import sum_paths
from spinefast.model.demands import GravityDemands
from spinefast.model.failures.elements import without
from spinefast.model.layout import layout_of
from spinefast.model.path import Path, path_from
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.routers import ShortestBackupRouter, SpineRouter
from spinefast.model.routing.routing import Routing
from spinefast.model.verification import unprotected_pairs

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

    def __init__(self, problem: Problem, chosen: Flags, backup_rule: str = "pair") -> None:
        self._problem, self.chosen, self.backup_rule = problem, chosen, backup_rule

    @property
    def routing(self) -> Routing:
        """The paths of every demand. None is found until it is read."""
        return self.routing_between(*problem_layout(self._problem).pairs)

    def routing_between(self, sources: Indices, targets: Indices, weights: Floats) -> Routing:
        """Return the routing of any pairs of nodes, each with its lower number first."""
        router = partial(BACKUP_RULES[self.backup_rule], self._problem, self.chosen)
        return Routing(self._problem.network, sources, targets, weights, router)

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
    def unprotected(self) -> Indices:
        """The pairs with no backup, by the final check."""
        return unprotected_pairs(self._problem.network, problem_layout(self._problem).rules, self.chosen)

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
