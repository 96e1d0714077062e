"""The best tree that the solvers have found, and the workspace that measures a tree."""

import math
from functools import cached_property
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
from spinefast.solvers.acceptance import Acceptance, Faults, weight_of
from spinefast.solvers.skeleton.keeper import Keeper
from spinefast.solvers.tolerances import TIE, tied_with

_AT_ONCE = 300  # nodes up to which a whole tree is checked in one slice


class Candidate(NamedTuple):
    """A spanning tree with no overlong path, and its figures in equivalent km."""

    tree: Flags
    faults: Faults
    total: float
    longest: float

    @property
    def admissible(self) -> bool:
        """Whether it has no fault."""
        return not any(self.faults)

    def km(self, objective: str) -> float:
        """Return the objective's value."""
        return self.total if objective == "mean" else self.longest

    def beats(self, other: "Candidate | None", objective: str) -> bool:
        """Say whether this tree is the better one."""
        if other is None or self.faults != other.faults:
            return other is None or self.faults < other.faults
        if objective == "worst" and not math.isclose(self.longest, other.longest, rel_tol=TIE):
            return self.longest < other.longest
        return self.total < other.total


class Workspace:
    """One thread's workspaces, and the everyday questions about a tree."""

    def __init__(self, data: ProblemData) -> None:
        self._data = data
        self.graph, self.pairs, self._pin = data.graph, data.pairs, data.rules.pin
        self.usable_km, self._kept = data.usable_km, np.flatnonzero(data.rules.pin == IN)
        self.walk, self.rooted, self.paths_tree = (
            new_walk(data.graph),
            new_rooted_tree(data.graph),
            new_shortest_path_tree(data.graph),
        )

    @cached_property
    def acceptance(self) -> Acceptance:
        """The judge of the rules on a whole tree."""
        return Acceptance(self._data)

    @property
    def judging_work(self) -> int:
        """About the work of one verdict of `acceptance`."""
        data = self._data
        routed = data.tree_test is not None or (data.off_spine and data.off_spine.route)
        return 2_000_000 + 5000 * data.demand_count if routed else 30_000 + 50 * len(data.pairs.weight)

    def judged(self, candidate: Candidate, faulty: float | None = None) -> Coroutine[Candidate]:
        """Return a measured tree with its faults.

        `faulty` is the weight of the demands whose paths break the wanted rules. If it is not given, the tree
        must have no forbidden path.
        """
        data = self._data
        if not data.has_tree_rules:
            return candidate._replace(faults=Faults(round(faulty or 0)))
        if faulty is None and data.off_spine is not None:
            faulty = yield from self._leaving(data.off_spine.rules, candidate.tree)
        faults = self.acceptance.faults(candidate.tree, faulty or 0.0)
        yield self.judging_work
        return candidate._replace(faults=faults)

    def _leaving(self, rules: Rules, tree: Flags) -> Coroutine[float]:
        if len(self.rooted.order) <= _AT_ONCE or len(rules.link_ms):
            return (yield from self.count_faults(rules, tree))[0]
        weight = 0.0
        for work, traps in Verifier(self.graph, rules).slices(tree):
            weight += weight_of(rules, traps)
            yield work
        return weight

    def candidate(self, tree: Flags, unprotected: int = 0) -> Candidate:
        """Measure a spanning tree. Its faults are taken on trust until it is `judged`."""
        root_tree(self.graph, tree, 0, self.rooted)
        return Candidate(tree.copy(), Faults(unprotected), *measure(self.graph, self.pairs, self.rooted))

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

    def offer(self, incumbent: "Incumbent", candidate: Candidate) -> Coroutine[None]:
        """Hand in a measured tree that nothing has checked, unless it has a forbidden path."""
        if (yield from self._keeps(self._data.rules, candidate)):
            incumbent.offer((yield from self.judged(candidate)))

    def _keeps(self, rules: Rules, candidate: Candidate) -> Coroutine[bool]:
        if self._is_quick(rules):
            return not self.forbidden_path(rules, candidate.tree)
        if candidate.longest > rules.limit_km:
            return False
        if rules.protection != NONE:
            for work, traps in Verifier(self.graph, rules).slices(candidate.tree):
                if len(traps):
                    return False
                yield work
        return not (len(rules.link_ms) and (yield from self.count_faults(rules, candidate.tree))[0])

    def _is_quick(self, rules: Rules) -> bool:
        """Say whether a whole tree can be checked in one slice. Under limits on latency a path is dearer."""
        return len(self.rooted.order) <= (_AT_ONCE // 3 if len(rules.link_ms) else _AT_ONCE)

    def count_faults(self, rules: Rules, tree: Flags) -> Coroutine[tuple[float, int]]:
        """Weigh a spanning tree's unprotected or late demands, and count its overlong ones."""
        count = len(self.rooted.order)
        searches = 4 * len(rules.link_ms) * self._data.demand_count
        if self._is_quick(rules):
            yield 30 * count * count + searches
            overlong = forbidden(self.graph, rules, self.walk, tree, WHOLE, 0, COUNT)[1]
            return float(self.walk.weight[0]), overlong
        root_tree(self.graph, tree, 0, self.rooted)
        nodes = self.rooted.order[1:]
        grown = np.zeros_like(tree)
        unprotected, overlong = 0.0, 0
        for leaf, link in list(zip(nodes.tolist(), self.rooted.via[nodes].tolist(), strict=True)):
            grown[link] = 1
            overlong += forbidden(self.graph, rules, self.walk, grown, link, leaf, COUNT)[1]
            unprotected += float(self.walk.weight[0])
            yield 20_000 + 15 * count + searches // count
        return unprotected, overlong


def starting_candidate(data: ProblemData, start: Flags | None) -> Candidate | None:
    """Measure the admissible tree that a run begins from, if there is one."""
    return None if start is None else Workspace(data).candidate(start)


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
        if best is None or not best.admissible:
            return math.inf
        return best.total if self.objective == "mean" else min(best.longest, self._least_longest)

    def _value(self) -> float:
        return self.km

    def _kept(self, solution: Candidate) -> Candidate | None:
        better = solution.beats(self.best, self.objective)
        if self.objective == "worst" and solution.admissible:
            self._least_longest = min(self._least_longest, solution.longest)
            tied = tied_with(self._least_longest)
            better = solution.longest <= tied and (better or self.best is None or self.best.longest > tied)
        return solution if better else None
