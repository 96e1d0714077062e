"""Where a run begins: what it is asked, and the spines that it starts from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinefast.errors import InputError
from spinefast.kernels.core.graph import Flags, Indices
from spinefast.model.data import ProblemData
from spinefast.model.plans.levels import Offers
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.chosen_backups import ChosenBackups
from spinefast.model.spine import Spine, chosen_backups, spine_from_flags, with_backups
from spinefast.model.start import SavedSpine
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.exact.method import Exact, solve_exactly
from spinefast.solvers.hardening.contest import HardeningParams
from spinefast.solvers.hardening.layout import HardeningData
from spinefast.solvers.method import Outcome
from spinefast.solvers.routed.mending import mend
from spinefast.solvers.routed.method import solve_routed
from spinefast.solvers.tolerances import DEFAULT_GAP

_SHARE = 0.04  # of the time, for a start that is good; it gets more while there is none
_TODAY_SHARE = 0.1  # for the spine that a plan is compared with
_LARGE, _LARGE_SHARE = 100, 0.15  # nodes beyond which annealing cannot make up for a poor start
_LONGEST = 20.0  # seconds for that, where the time has no limit
_GAVE_UP = 0.2  # a search for backups that leaves this share of its time has no more to try
_MENDED = (
    "the spine of --start is no spanning tree of this network, so today's figures are those of a mended one"
)

_Solving = Callable[[SolveOptions, Deadline], Outcome]


@dataclass(frozen=True, kw_only=True)
class Question:
    """What a run is given, besides the problem and the goal."""

    offers: Offers
    options: SolveOptions
    params: HardeningParams
    fixed: Flags | None = None  # the spine, if it is given
    backups: ChosenBackups | None = None  # that spine's, if they were chosen to fit
    start: SavedSpine | None = None
    curve: bool = False
    most_cost: float = math.inf  # a dearer plan for the targets is not wanted
    spent: float = 0.0  # on the links that were added to the network


class Beginning(NamedTuple):
    """The spines that a run starts with."""

    first: Spine | None  # that of the search; None if none was found
    today: Spine | None
    refuted: bool = False  # there provably is none
    warnings: tuple[str, ...] = ()


def starting_point(
    problem: Problem, hardening: HardeningData, question: Question, deadline: Deadline
) -> Beginning:
    """Find the spine to begin with. Today's is the start, or else that one."""
    first, today, warnings = None, None, tuple[str, ...]()
    if question.fixed is not None:
        first = with_backups(spine_from_flags(problem, question.fixed), question.backups)
    if (start := question.start) is not None:
        unfloored = replace(problem, min_availability=None)
        saved = mended = _as_saved(unfloored, start)
        if mended is None or (first is None and not mended.admissible):
            mended = mend(unfloored, start.links, "mean", question.options.seed, _quiet(deadline.share(0.2)))
        today = _under(problem, saved or mended)
        first = _under(problem, mended) if first is None and mended.admissible else first
        warnings = () if saved else (_MENDED,)
    if first is None:
        outcome = _first_spine(problem, hardening, question.options, deadline)
        if outcome.tree is None:
            return Beginning(None, today, outcome.bound_km == math.inf, (*warnings, *outcome.warnings))
        first = with_backups(spine_from_flags(problem, outcome.tree), outcome.backups)
    return Beginning(first, today or first, False, warnings)


def _as_saved(problem: Problem, start: SavedSpine) -> Spine | None:
    """Return the start as it is run, whatever rules it breaks; None if it is no spanning tree."""
    try:
        return with_backups(Spine(problem, start.links), start.backups)
    except InputError:
        return None


def _under(problem: Problem, spine: Spine) -> Spine:
    return with_backups(Spine(problem, spine.links), chosen_backups(spine))


def _first_spine(
    problem: Problem, hardening: HardeningData, options: SolveOptions, deadline: Deadline
) -> Outcome:
    """Seek the admissible spine with the best mean; under `best_effort`, one with few faults."""
    options = replace(options, objective="mean", gap=DEFAULT_GAP)
    strict, most = replace(options, best_effort=False), 0.4 if options.best_effort else 0.9
    routed = problem_layout(problem).chooses_backups
    solving = partial(solve_routed, replace(problem, min_availability=None), Exact()) if routed else None
    outcome = _solve(hardening.data, strict, deadline, most, solving)
    if outcome.tree is not None or not options.best_effort:
        return outcome
    until = _quiet(deadline.share(0.3).part(3 * _LONGEST))
    return (
        solving(options, until) if solving else solve_exactly(hardening.data, options, until, ExactParams())
    )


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


def _solve(
    data: ProblemData, options: SolveOptions, deadline: Deadline, most: float, solving: _Solving | None = None
) -> Outcome:
    """Solve briefly, and then ever longer while nothing is known, for at most a share of the time."""
    share = _SHARE
    if options.objective == "mean":
        share = _LARGE_SHARE if data.node_count > _LARGE else _TODAY_SHARE
    seconds, last = min(_LONGEST, deadline.remaining() * share), deadline.share(max(most, share))
    while True:
        until = _quiet(last.part(seconds))
        outcome = (
            solving(options, until)
            if solving
            else solve_exactly(data, options, until, ExactParams(), ties=False)
        )
        gave_up = solving is not None and until.remaining() > _GAVE_UP * seconds
        if outcome.tree is not None or outcome.bound_km == math.inf or last.expired() or gave_up or not most:
            return outcome
        seconds *= 2 if data.node_count > _LARGE else 5


def _quiet(deadline: Deadline) -> Deadline:
    return deadline.showing("finding a spine to start from")
