"""The best tree that the solvers have found, and the workspace that measures a tree."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Indices, greedy_forest
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.forbidden import (
    COUNT,
    FIRST,
    LIGHTEST,
    WHOLE,
    forbidden,
    found_path,
    new_walk,
)
from spinefast.kernels.feasibility.rules import IN, NONE, OUT, Rules
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.kernels.trees.objective import measure
from spinefast.model.data import ProblemData
from spinefast.model.verification import Verifier
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.skeleton.keeper import Keeper
from spinefast.solvers.tolerances import TIE, tied_with

_AT_ONCE = 300  # nodes up to which a whole tree is checked in one slice


class Candidate(NamedTuple):
    """A spanning tree with no overlong path, and its figures in equivalent km."""

    tree: Flags
    unprotected: int
    total: float
    longest: float

    def km(self, objective: str) -> float:
        """Return the objective's value."""
        return self.total if objective == "mean" else self.longest

    def beats(self, other: "Candidate | None", objective: str) -> bool:
        """Say whether this tree is the better one."""
        if other is None or self.unprotected != other.unprotected:
            return other is None or self.unprotected < other.unprotected
        if objective == "worst" and not math.isclose(self.longest, other.longest, rel_tol=TIE):
            return self.longest < other.longest
        return self.total < other.total


class Workspace:
    """One thread's workspaces, and the everyday questions about a tree."""

    def __init__(self, data: ProblemData) -> None:
        self.graph, self.pairs, self._pin = data.graph, data.pairs, data.rules.pin
        self.usable_km, self._kept = data.usable_km, np.flatnonzero(data.rules.pin == IN)
        self.walk, self.rooted, self.paths_tree = (
            new_walk(data.graph),
            new_rooted_tree(data.graph),
            new_shortest_path_tree(data.graph),
        )

    def candidate(self, tree: Flags, unprotected: int = 0) -> Candidate:
        """Measure a spanning tree."""
        root_tree(self.graph, tree, 0, self.rooted)
        return Candidate(tree.copy(), unprotected, *measure(self.graph, self.pairs, self.rooted))

    def shortest_path_tree(self, root: int) -> Flags:
        """Return the tree of the shortest paths from a node, with no avoided link.

        Kept links take the place of the farthest links of the cycles that they close.
        """
        dijkstra(self.graph, self.usable_km, root, self.paths_tree)
        nearest_first = self.paths_tree.via[self.paths_tree.order[1:]]
        if len(self._kept):
            return greedy_forest(self.graph, np.concatenate((self._kept, nearest_first)))
        tree = np.zeros(len(self.graph.km), np.uint8)
        tree[nearest_first] = 1
        return tree

    def centroid(self, tree: Flags) -> int:
        """Return the node that parts a tree most evenly."""
        root_tree(self.graph, tree, 0, self.rooted)
        size = self.rooted.size
        return int(np.where(2 * size >= len(size), size, len(size) + 1).argmin())

    def outside(self, tree: Flags) -> Indices:
        """Return the links that an exchange may add to a tree."""
        return np.flatnonzero((tree == 0) & (self._pin != OUT)).astype(np.uint32)

    def forbidden_path(self, rules: Rules, marks: Flags, lightest: bool = False) -> list[int]:
        """Return a forbidden path of a forest, or no links. A large forest gets the first found."""
        goal = LIGHTEST if lightest and len(self.rooted.order) <= 3 * _AT_ONCE else FIRST
        forbidden(self.graph, rules, self.walk, marks, WHOLE, 0, goal)
        return found_path(self.walk)

    def is_admissible(self, rules: Rules, candidate: Candidate) -> Coroutine[bool]:
        """Say whether a measured tree has no forbidden path."""
        if len(self.rooted.order) <= _AT_ONCE:
            return not self.forbidden_path(rules, candidate.tree)
        if candidate.longest > rules.limit_km:
            return False
        if rules.protection != NONE:
            for work, traps in Verifier(self.graph, rules).slices(candidate.tree):
                if len(traps):
                    return False
                yield work
        return True

    def count_faults(self, rules: Rules, tree: Flags) -> Coroutine[tuple[int, int]]:
        """Count a spanning tree's unprotected demands and overlong ones."""
        count = len(self.rooted.order)
        if count <= _AT_ONCE:
            yield 30 * count * count
            return forbidden(self.graph, rules, self.walk, tree, WHOLE, 0, COUNT)
        root_tree(self.graph, tree, 0, self.rooted)
        nodes = self.rooted.order[1:]
        grown = np.zeros_like(tree)
        unprotected = overlong = 0
        for leaf, link in list(zip(nodes.tolist(), self.rooted.via[nodes].tolist(), strict=True)):
            grown[link] = 1
            trapped, lengthened = forbidden(self.graph, rules, self.walk, grown, link, leaf, COUNT)
            unprotected, overlong = unprotected + trapped, overlong + lengthened
            yield 20_000 + 15 * count
        return unprotected, overlong


class Incumbent(Keeper[Candidate]):
    """The best tree so far, and a bound on the objective of any admissible one, in equivalent km."""

    def __init__(self, objective: str, best: Candidate | None = None) -> None:
        super().__init__()
        self.objective = objective
        self._least_longest = math.inf  # of the admissible trees offered
        self.hint: Flags | None = None  # a promising tree, perhaps not admissible, for annealing to mend
        self.offer(best)

    @property
    def km(self) -> float:
        """The objective of the best admissible tree; infinite while there is none.

        It never rises: for `worst` it is the least longest path offered, with which that of `best` ties.
        """
        best = self.best
        if best is None or best.unprotected:
            return math.inf
        return best.total if self.objective == "mean" else min(best.longest, self._least_longest)

    def _value(self) -> float:
        return self.km

    def _kept(self, solution: Candidate) -> Candidate | None:
        better = solution.beats(self.best, self.objective)
        if self.objective == "worst" and not solution.unprotected:
            self._least_longest = min(self._least_longest, solution.longest)
            tied = tied_with(self._least_longest)
            better = solution.longest <= tied and (better or self.best is None or self.best.longest > tied)
        return solution if better else None
