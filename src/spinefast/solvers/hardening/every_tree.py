"""The proof for any targets: each admissible tree in turn, with its best levels."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from spinefast.kernels.core.graph import Flags, Ints, new_state
from spinefast.kernels.feasibility.forbidden import new_walk
from spinefast.kernels.hardening.enumeration import new_choices, next_trees
from spinefast.kernels.hardening.level_search import LEVEL_SEARCH, FullCheck, Ranges, search_levels
from spinefast.kernels.hardening.rows import new_rows
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.hardening.contest import CostSearch
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Design, some_needs
from spinefast.solvers.hardening.pricing import offer_floor_levels, worst_missed
from spinefast.solvers.tree_count import count_trees

_MOST_ADDED = 200  # needs, after one design that misses them
_TURN = SLICE // 4
_COUNTABLE = 400  # nodes


def try_every_tree(contest: CostSearch) -> Coroutine[None]:
    """Solve each tree exactly, and then close the gap."""
    solver, doubt = TreeSolver(contest, Evaluator(contest.hardening)), 0.0
    for tree in solver.trees():
        yield solver.evaluator.take_work()
        if tree is not None:
            doubt = max(doubt, (yield from solver.solve(tree)))
    contest.raise_bound(contest.cutoff - doubt if doubt and contest.cutoff < math.inf else math.inf)


def for_a_while(
    coroutine: Coroutine[None], most_work: float, finished: Callable[[], bool] = lambda: False
) -> Coroutine[bool]:
    """Do so much of a coroutine's work, and say whether it ended. Its short steps are joined into turns."""
    turn = 0
    for work in coroutine:
        if (turn := turn + work) >= _TURN:
            yield turn
            most_work, turn = most_work - turn, 0
            if most_work < 0 or finished():
                return False
    return True


class TreeSolver:
    """Solves one tree after another. The search for levels minds only the needs that designs have missed."""

    def __init__(self, contest: CostSearch, evaluator: Evaluator) -> None:
        self._contest, self.evaluator = contest, evaluator
        self._minded: Ints = np.zeros(0, np.int64)

    def trees(self) -> Iterator[Flags | None]:
        """Give the given spine, or each tree that keeps every rule; None in between, to let others work."""
        hardening, evaluator = self._contest.hardening, self.evaluator
        if hardening.fixed is not None:
            yield hardening.fixed
            return
        for tree in admissible_trees(hardening.data):
            evaluator.work += 5000 + 10 * hardening.data.node_count**2
            yield tree if tree is not None and evaluator.accepts(tree) else None

    def solve(self, tree: Flags) -> Coroutine[float]:
        """Hand in a tree's cheapest design under the cutoff, and return how far that may err."""
        contest, evaluator = self._contest, self.evaluator
        if contest.limit_km is not None:
            return (yield from offer_floor_levels(contest, evaluator, tree, contest.cutoff))
        hardening, ranges, relaxed = contest.hardening, self._ranges, None
        ranges.low[0], ranges.high[0], state = 0, hardening.top_levels(tree), ranges.state[0]
        state["size"] = 1
        while state["size"]:
            check = self._check
            relaxed = relaxed or evaluator.relaxed(check.needs, tree, fixed=True)
            state["most_cost"] = contest.cutoff
            search_levels(evaluator.router, hardening.table, relaxed, check, tree, ranges, SLICE)
            if state["found"] and not self._offer(hardening.design(tree, ranges.levels)):
                state["size"] += 1  # its range is still on the stack, and is searched with the new needs
                relaxed = None
            yield 20_000 + int(state["work"]) + evaluator.take_work()
        return 0.0

    def _offer(self, design: Design) -> bool:
        """Hand a design in. If it misses some needs, say so, and mind the worst from now on."""
        needs = self._contest.needs
        missed = worst_missed(self.evaluator.losses(needs, design), needs.limit_km)
        if not len(missed):
            self._contest.offer(design)
            return True
        self._minded = np.union1d(self._minded, missed[: min(_MOST_ADDED, 1 + len(needs.source) // 100)])
        del self._check
        return False

    @cached_property
    def _check(self) -> FullCheck:
        count = len(self._minded)
        return FullCheck(some_needs(self._contest.needs, self._minded), new_rows(count, 0), np.empty(count))

    @cached_property
    def _ranges(self) -> Ranges:
        top = self._contest.hardening.table.top
        low, high = np.zeros((2, int(top.sum()) + 2, len(top)), np.int64)
        return Ranges(low, high, np.zeros_like(top), new_state(LEVEL_SEARCH))


def admissible_trees(data: ProblemData) -> Iterator[Flags | None]:
    """Give each tree with no forbidden path once, and None for every few other steps of the enumeration."""
    graph, steps = data.graph, min(256, 1 + SLICE // (10 * data.node_count**2))
    walk, choices = new_walk(graph), new_choices(graph, data.rules)
    while not choices.state["over"][0]:
        trees = np.empty((steps, len(graph.km)), np.uint8)
        count = next_trees(graph, data.rules, walk, choices, trees)
        yield from trees[:count]
        yield from [None] * ((steps - count + 7) // 8)


def tree_count(data: ProblemData) -> float:
    """Count the spanning trees that keep the pins; infinity on a large network."""
    return count_trees(data.graph, data.rules.pin, _COUNTABLE)
