"""A problem as the solvers see it, and the best tree that they have found for it."""

import math
import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spinefast.kernels.dijkstra import dijkstra, new_reach
from spinefast.kernels.forbidden import COUNT, FIRST, LIGHTEST, WHOLE, forbidden, found_path, new_walk
from spinefast.kernels.graph import Flags, Graph
from spinefast.kernels.measure import ALL_PAIRS, Pairs, measure
from spinefast.kernels.rules import NONE, Rules
from spinefast.kernels.tree import hang, new_hung
from spinefast.model.problem import TIE, Problem
from spinefast.solvers.streams import Stream

_AT_ONCE = 300  # nodes up to which a whole tree is checked in one slice


@dataclass(frozen=True)
class Task:
    """A problem's arrays, with rules that a solver may have tightened or relaxed."""

    problem: Problem
    graph: Graph
    rules: Rules
    pairs: Pairs

    @classmethod
    def of(cls, problem: Problem) -> "Task":
        """Take a problem with its own rules."""
        pairs = ALL_PAIRS if problem.demands is None else Pairs(*problem._pairs)
        return cls(problem, problem.network._graph, problem._rules, pairs)

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.graph.start) - 1

    @property
    def uniform(self) -> bool:
        """Whether every pair is a demand of weight 1."""
        return len(self.pairs.weight) == 0

    def within(self, limit_km: float) -> "Task":
        """Return the task with every longer working path forbidden too."""
        return replace(self, rules=self.rules._replace(limit_km=min(limit_km, self.rules.limit_km)))

    def unprotected(self) -> "Task":
        """Return the task with no backup asked for."""
        return replace(self, rules=self.rules._replace(protection=NONE))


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


class Tools:
    """One thread's workspaces, and the everyday questions about a tree."""

    def __init__(self, task: Task) -> None:
        self.graph, self.pairs = task.graph, task.pairs
        self.walk, self.hung, self.reach = new_walk(task.graph), new_hung(task.graph), new_reach(task.graph)

    def candidate(self, tree: Flags, unprotected: int = 0) -> Candidate:
        """Measure a spanning tree."""
        hang(self.graph, tree, 0, self.hung)
        return Candidate(tree.copy(), unprotected, *measure(self.graph, self.pairs, self.hung))

    def shortest_path_tree(self, root: int) -> Flags:
        """Return the tree of the shortest paths from a node."""
        dijkstra(self.graph, self.graph.km, root, self.reach)
        tree = np.zeros(len(self.graph.km), np.uint8)
        tree[self.reach.via[self.reach.order[1:]]] = 1
        return tree

    def forbidden_path(self, rules: Rules, marks: Flags, lightest: bool = False) -> list[int]:
        """Return a forbidden path of a forest, or no links. A large forest gets the first found."""
        goal = LIGHTEST if lightest and len(self.hung.order) <= 3 * _AT_ONCE else FIRST
        forbidden(self.graph, rules, self.walk, marks, WHOLE, 0, goal)
        return found_path(self.walk)

    def count_faults(self, rules: Rules, tree: Flags) -> Stream[tuple[int, int]]:
        """Count a spanning tree's unprotected demands and overlong ones."""
        count = len(self.hung.order)
        if count <= _AT_ONCE:
            yield 30 * count * count
            return forbidden(self.graph, rules, self.walk, tree, WHOLE, 0, COUNT)
        hang(self.graph, tree, 0, self.hung)
        nodes = self.hung.order[1:]
        grown = np.zeros_like(tree)
        unprotected = overlong = 0
        for leaf, link in list(zip(nodes.tolist(), self.hung.via[nodes].tolist(), strict=True)):
            grown[link] = 1
            trapped, lengthened = forbidden(self.graph, rules, self.walk, grown, link, leaf, COUNT)
            unprotected, overlong = unprotected + trapped, overlong + lengthened
            yield 20_000 + 15 * count
        return unprotected, overlong


class Incumbent:
    """The best tree so far, shared by all threads."""

    def __init__(self, objective: str, best: Candidate | None = None) -> None:
        self.objective = objective
        self.best = best
        self.hint: Flags | None = None  # a promising tree, perhaps not admissible, for annealing to mend
        self._lock = threading.Lock()

    @property
    def km(self) -> float:
        """The objective of the best admissible tree; infinite while there is none."""
        best = self.best
        return math.inf if best is None or best.unprotected else best.km(self.objective)

    def offer(self, candidate: Candidate | None) -> bool:
        """Keep a tree if it is the best so far, and say so."""
        with self._lock:
            better = candidate is not None and candidate.beats(self.best, self.objective)
            if better:
                self.best = candidate
            return better
