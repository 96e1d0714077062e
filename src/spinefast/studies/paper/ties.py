"""What the heuristic can give in any order of trees of equal cost."""

from collections.abc import Iterator

import numpy as np

from spinefast.algorithms.betweenness import count_paths
from spinefast.algorithms.statistics import default_trees
from spinefast.algorithms.trees import Ranking
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.model.data import problem_data
from spinefast.model.layout import layout_of
from spinefast.model.problem import Problem
from spinefast.model.spine import Spine, spine_from_flags
from spinefast.solvers.heuristics.enumerate import Enumerate, link_costs
from spinefast.solvers.heuristics.tree_evaluation import evaluate_cheapest

_TIED = 1e-9  # of the sum of the links' costs


class Ties:
    """The trees that a run on all pairs tries in every order, then those that tie in cost with its last."""

    def __init__(self, problem: Problem, method: Enumerate) -> None:
        network = problem.network
        shares = None if method.metric == "A" else count_paths(network, [method.delta_km or 0.0])[0]
        costs = link_costs(network, shares, method.alpha)
        slack = _TIED * float(np.abs(costs).sum())
        wanted = count = method.trees or default_trees(network)
        while True:
            wanted *= 2
            ranking = Ranking(layout_of(network).graph, costs, wanted)
            while not ranking.finished:
                ranking.extend()
            ranked = ranking.family.costs[: len(ranking)]
            last = ranked[:count][-1]
            if len(ranking) < wanted or ranked[-1] > last + slack:
                break
        self._problem, self._ranking = problem, ranking
        self._count = min(count, len(ranked))
        self._possible = int(np.count_nonzero(ranked <= last + slack))
        cheaper = int(np.count_nonzero(ranked < last - slack))
        self._certain = self._count if self._possible == self._count else cheaper
        self._evaluation = evaluate_cheapest(problem_data(problem), costs, self._possible)

    def discarded(self) -> tuple[int, int]:
        """Return the fewest and the most trees that a run can discard."""
        certain = self._evaluation.enumeration(self._certain).discarded
        tied = self._evaluation.enumeration().discarded - certain
        left_out = self._possible - self._count
        return certain + max(0, tied - left_out), certain + min(tied, self._count - self._certain)

    def certain_best(self, objective: str) -> Spine | None:
        """Return the best spine among the trees that every order tries."""
        tree = self._evaluation.best(objective, self._certain)
        return None if tree is None else spine_from_flags(self._problem, tree)

    def spines(self, min_availability: float, tolerance: float) -> Iterator[Spine]:
        """Yield the admissible spines that some order tries and that have this minimum availability."""
        network = self._problem.network
        rooted = new_rooted_tree(layout_of(network).graph)
        for index in range(self._possible):
            tree = self._ranking.tree(index)
            root_tree(layout_of(network).graph, tree, 0, rooted)
            root_tree(
                layout_of(network).graph, tree, int(rooted.km.argmax()), rooted
            )  # from one end of the longest path
            if abs(np.exp(-rooted.km.max() * network.loss_per_km) - min_availability) <= tolerance:
                spine = spine_from_flags(self._problem, tree)
                if spine.admissible:
                    yield spine
