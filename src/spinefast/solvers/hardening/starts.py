"""Where a run begins: what it is asked, and the spines that it starts from."""

import math
from dataclasses import dataclass, replace

import numpy as np

from spinefast.kernels.core.graph import Flags, Indices
from spinefast.model.data import ProblemData
from spinefast.model.plans.levels import Offers
from spinefast.model.problem import Problem
from spinefast.model.spine import Spine, spine_from_flags
from spinefast.model.start import SavedSpine
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.exact.method import solve_exactly
from spinefast.solvers.hardening.contest import HardeningParams
from spinefast.solvers.hardening.layout import HardeningData, tree_of
from spinefast.solvers.method import Outcome
from spinefast.solvers.routed.mending import mend
from spinefast.solvers.tolerances import DEFAULT_GAP

_SHARE = 0.04  # of the time, for a start that is good; it gets more while there is none
_TODAY_SHARE = 0.1  # for the spine that a plan is compared with
_LARGE, _LARGE_SHARE = 100, 0.15  # nodes beyond which annealing cannot make up for a poor start
_LONGEST = 20.0  # seconds for that, where the time has no limit


@dataclass(frozen=True, kw_only=True)
class Question:
    """What a run is given, besides the problem and the goal."""

    offers: Offers
    options: SolveOptions
    params: HardeningParams
    fixed: Flags | None = None  # the spine, if it is given
    start: SavedSpine | None = None
    curve: bool = False
    most_cost: float = math.inf  # a dearer plan for the targets is not wanted
    spent: float = 0.0  # on the links that were added to the network


def starting_point(
    problem: Problem, hardening: HardeningData, question: Question, deadline: Deadline
) -> tuple[Flags | None, Spine | None, bool]:
    """Return the tree to begin with, the spine of today, and whether there provably is no tree."""
    today, start, tree = None, question.start, question.fixed
    if start is not None:
        unfloored = replace(problem, min_availability=None)
        mended = mend(unfloored, start.links, "mean", question.options.seed, _quiet(deadline.share(0.2)))
        today = Spine(problem, mended.links)
        tree = tree_of(mended) if tree is None and mended.admissible else tree
    if tree is None:
        outcome = first_spine(hardening, question.options, deadline)
        if (tree := outcome.tree) is None:
            return None, today, outcome.bound_km == math.inf
    return tree, today or spine_from_flags(problem, tree), False


def first_spine(hardening: HardeningData, options: SolveOptions, deadline: Deadline) -> Outcome:
    """Seek the admissible spine with the best mean; under `best_effort`, one with few faults."""
    options = replace(options, objective="mean", gap=DEFAULT_GAP)
    outcome = _solve(
        hardening.data, replace(options, best_effort=False), deadline, 0.4 if options.best_effort else 0.9
    )
    if outcome.tree is None and options.best_effort:
        return solve_exactly(
            hardening.data, options, _quiet(deadline.share(0.3).part(3 * _LONGEST)), ExactParams()
        )
    return outcome


def top_spine(
    hardening: HardeningData, options: SolveOptions, deadline: Deadline, limit_km: float = math.inf
) -> Outcome:
    """Seek the spine whose longest path is shortest with every link at its top level, and within a limit."""
    graph = hardening.data.graph._replace(km=np.ascontiguousarray(hardening.table.km[:, -1]))
    options = replace(options, objective="worst", best_effort=False)
    return _solve(
        replace(hardening.data, graph=graph).within(limit_km), options, deadline, 0.5 * (limit_km < math.inf)
    )


def all_on_spine(hardening: HardeningData) -> HardeningData:
    """Return the problem in which no demand may leave the spine."""
    return replace(hardening, data=replace(hardening.data, rules=hardening.data.wanted_rules, off_spine=None))


def excusing(hardening: HardeningData, unprotected: Indices) -> HardeningData:
    """Return the problem in which these pairs of nodes need no backup."""
    rules, count = hardening.data.rules, hardening.data.node_count
    listed: Flags = 1 - np.eye(count, dtype=np.uint8) if rules.all_pairs else rules.listed.copy()
    listed[unprotected[:, 0], unprotected[:, 1]] = listed[unprotected[:, 1], unprotected[:, 0]] = 0
    return replace(
        hardening, data=replace(hardening.data, rules=rules._replace(all_pairs=False, listed=listed))
    )


def _solve(data: ProblemData, options: SolveOptions, deadline: Deadline, most: float) -> Outcome:
    """Solve briefly, and then ever longer while nothing is known, for at most a share of the time."""
    share = _SHARE
    if options.objective == "mean":
        share = _LARGE_SHARE if data.node_count > _LARGE else _TODAY_SHARE
    seconds, last = min(_LONGEST, deadline.remaining() * share), deadline.share(max(most, share))
    while True:
        outcome = solve_exactly(data, options, _quiet(last.part(seconds)), ExactParams(), ties=False)
        if outcome.tree is not None or outcome.bound_km == math.inf or last.expired() or not most:
            return outcome
        seconds *= 2 if data.node_count > _LARGE else 5


def _quiet(deadline: Deadline) -> Deadline:
    return deadline.showing("finding a spine to start from")
