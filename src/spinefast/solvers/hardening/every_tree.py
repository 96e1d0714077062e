"""The proof for any targets: each admissible tree in turn, with its best levels."""

import math
from collections.abc import Iterator

import numpy as np

from spinefast.kernels.core.graph import Flags, Ints, greedy_forest, new_state
from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.kernels.hardening.level_search import LEVEL_SEARCH, FullCheck, Ranges, search_levels
from spinefast.kernels.hardening.levels import Needs
from spinefast.kernels.hardening.rows import new_rows
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.hardening.contest import CostSearch
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import some_needs
from spinefast.solvers.hardening.pricing import worst_missed
from spinefast.solvers.incumbent import Workspace

_MOST_NEEDS = 200  # that prune the search for levels; the others are checked at its leaves
_MOST_CHECKED = 5000  # needs; of more, the leaves check only those that have been missed
_COUNTABLE = 400  # nodes


def try_every_tree(contest: CostSearch) -> Coroutine[None]:
    """Solve each tree exactly, and then close the gap."""
    hardening, evaluator, doubt = contest.hardening, Evaluator(contest.hardening), 0.0
    for tree in admissible_trees(hardening.data) if hardening.fixed is None else [hardening.fixed]:
        yield 60_000 + 10 * hardening.data.node_count**2
        if tree is not None and (hardening.fixed is not None or evaluator.accepts(tree)):
            doubt = max(doubt, (yield from solve_tree(contest, evaluator, tree)))
    contest.raise_bound(contest.cutoff - doubt if doubt and contest.cutoff < math.inf else math.inf)


def solve_tree(contest: CostSearch, evaluator: Evaluator, tree: Flags) -> Coroutine[float]:
    """Hand in a tree's cheapest design under the cutoff, and return how far that may err."""
    if contest.limit_km is not None:
        design, doubt = evaluator.floor_levels(tree, contest.limit_km, contest.cutoff)
        contest.offer(design)
        yield evaluator.take_work()
        return doubt
    hardening, needs = contest.hardening, contest.needs
    missed = worst_missed(evaluator.losses(needs, hardening.unhardened(tree)), needs.limit_km)
    chosen = missed[:_MOST_NEEDS]
    if len(needs.source) <= _MOST_CHECKED:
        yield from _search(contest, evaluator, tree, chosen, needs)
        return 0.0
    while len(missed := (yield from _search(contest, evaluator, tree, chosen, some_needs(needs, chosen)))):
        chosen = np.union1d(chosen, missed[:_MOST_NEEDS])
    return 0.0


def _search(
    contest: CostSearch, evaluator: Evaluator, tree: Flags, chosen: Ints, checked: Needs
) -> Coroutine[Ints]:
    """Search the levels for the `checked` needs. Where a design misses others, stop and return those."""
    hardening, needs = contest.hardening, contest.needs
    pruning, top = some_needs(needs, chosen), hardening.top_levels(tree)
    relaxed = evaluator.relaxed(pruning, tree, fixed=True)
    low, high = np.zeros((2, int(top.sum()) + 2, len(tree)), np.int64)
    high[0] = top
    ranges = Ranges(low, high, np.zeros_like(top), new_state(LEVEL_SEARCH, size=1))
    check = FullCheck(checked, new_rows(len(checked.source), 0), np.empty(len(checked.source)))
    while ranges.state["size"][0]:
        ranges.state["most_cost"] = contest.cutoff
        search_levels(evaluator.router, hardening.table, pruning, relaxed, check, tree, ranges, SLICE)
        if ranges.state["found"][0]:
            design = hardening.design(tree, ranges.levels)
            if checked is not needs and len(
                missed := worst_missed(evaluator.losses(needs, design), needs.limit_km)
            ):
                yield evaluator.take_work()
                return missed
            contest.offer(design)
        yield 40_000 + int(ranges.state["work"][0]) + evaluator.take_work()
    return np.zeros(0, np.int64)


def admissible_trees(data: ProblemData) -> Iterator[Flags | None]:
    """Give each tree with no forbidden path once, by taking or leaving links; None for each other step."""
    workspace, stack = Workspace(data), [data.rules.pin.copy()]
    while stack:
        status = stack.pop()
        taken, free = np.flatnonzero(status == IN), np.flatnonzero(status == FREE)
        forest = (status == IN).astype(np.uint8)
        spanning = greedy_forest(data.graph, np.concatenate((taken, free)))
        if np.count_nonzero(spanning) < data.node_count - 1 or workspace.forbidden_path(data.rules, forest):
            yield None
        elif len(taken) == data.node_count - 1:
            yield forest
        else:
            link = free[spanning[free].argmax()]
            for choice in (OUT, IN):
                stack.append(status.copy())
                stack[-1][link] = choice
            yield None


def tree_count(data: ProblemData) -> float:
    """Count the spanning trees that keep the pins, by Kirchhoff's theorem; infinity on a large network."""
    graph, pin, part = data.graph, data.rules.pin, np.arange(data.node_count)
    count = data.node_count - int(np.count_nonzero(pin == IN))
    if count > _COUNTABLE:
        return math.inf
    for link in np.flatnonzero(pin == IN):
        part[part == part[graph.source[link]]] = part[graph.target[link]]
    part = np.unique(part, return_inverse=True)[1]
    joins = np.zeros((count, count))
    np.add.at(joins, (part[graph.source[pin == FREE]], part[graph.target[pin == FREE]]), 1)
    joins += joins.T
    return math.exp(min(700.0, np.linalg.slogdet((np.diag(joins.sum(axis=0)) - joins)[1:, 1:])[1]))
