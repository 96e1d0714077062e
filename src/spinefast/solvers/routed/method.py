"""What a method cannot do alone: the objective `pair`, and backups that are chosen to fit.

The method first solves the problem that it knows, for the working paths and the working load. That spine is
the start of a search that judges trees by their routes.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from spinefast.errors import InputError
from spinefast.kernels.core.graph import Flags
from spinefast.model.data import problem_data
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.chosen_backups import named_backups
from spinefast.model.routing.fitting import MOST_SERVICES, require_room
from spinefast.model.routing.loads import loads_of
from spinefast.model.routing.wording import first_few, load_unit
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Coroutine, finish
from spinefast.solvers.exact.method import Exact
from spinefast.solvers.heuristics.search import Search
from spinefast.solvers.method import Method, Outcome
from spinefast.solvers.routed.branching import PairProof, least_downtime
from spinefast.solvers.routed.judging import Effort
from spinefast.solvers.routed.layout import RoutedProblem
from spinefast.solvers.routed.search import RoutedSearch
from spinefast.solvers.routed.spare_cuts import short_cut
from spinefast.solvers.tolerances import gap_closed, tied_with

_FIRST_SHARE = 0.3  # of the time, for the problem that the method knows
_FIRST_GAP = 0.01  # within which a spine for `mean` is start enough for `pair`
_ANNEALING_SHARE = 0.7  # of the search, where the exact method follows
_SEARCH_SHARE = 0.95  # of the rest; the last is for the best tree's backups


def is_routed(problem: Problem, objective: str) -> bool:
    """Say whether trees must be judged by their routes."""
    return objective == "pair" or problem_layout(problem).chooses_backups


def require_routable(problem: Problem, objective: str, method: Method) -> None:
    """Refuse a method or a size with which trees cannot be judged by their routes."""
    layout = problem_layout(problem)
    asked = "--objective pair" if objective == "pair" else f"--fit {layout.fitted_load}"
    if not isinstance(method, Exact | Search):
        raise InputError(
            f"method {method._name} does not route backups, so it cannot take {asked}; "
            "use --method exact or search"
        )
    if layout.chooses_backups:
        require_room(problem)
    if layout.service_count > MOST_SERVICES:
        raise InputError(
            f"{asked} routes at most {MOST_SERVICES:,} services, and there are {layout.service_count:,}; "
            "list the demands that matter, or use --objective mean"
        )


def solve_routed(problem: Problem, method: Method, options: SolveOptions, deadline: Deadline) -> Outcome:
    """Return the best tree found, with any backups that were chosen, and a bound if the method proves."""
    routed, proves = RoutedProblem(problem), isinstance(method, Exact)
    first = _first_outcome(routed, method, options, deadline)
    if first.tree is None:
        return first if options.objective != "pair" or first.bound_km == math.inf else _unproven(first)
    search = RoutedSearch(routed, options, first.counts)
    keeper, searching = search.keeper, deadline.share(_SEARCH_SHARE)

    def report() -> None:
        deadline.report("routing backups")

    # A small network's first tree is routed even when the time is up, so that there is an answer.
    at_once = replace(deadline, end=math.inf, clock=Clock()) if routed.thorough else deadline
    finish(at_once, _begin(search, first.tree, options.start), report)
    if keeper.best is None:
        return _unproven(first) if not routed.chooses_backups else replace(_unproven(first), tree=None)
    if routed.chooses_backups and keeper.value == math.inf:
        if reason := finish(deadline, short_cut(routed, first.tree), report):
            keeper.raise_bound(math.inf)
            first = replace(first, warnings=(*first.warnings, reason))
        if options.best_effort or not reason:
            finish(deadline, search.offer(keeper.best.tree, Effort.PATIENT), report)
    if options.objective != "pair":
        keeper.raise_bound(first.bound_km or 0.0)
    if isinstance(method, Search):
        relaxed = options.objective != "pair" and keeper.value < math.inf  # the method's own tree fits
        if not relaxed and (keeper.bound < math.inf or options.best_effort):
            search.restart(keeper.best, method.restarts, searching)
    elif options.objective == "pair":
        search.improve(keeper.best, searching, PairProof(routed, keeper, options.gap, first.counts))
    else:
        search.improve(keeper.best, searching.share(_ANNEALING_SHARE))
        if not gap_closed(keeper.bound, keeper.value, options.gap if keeper.value < math.inf else 0.0):
            _try_every_better_tree(search, method, options, searching)
    if routed.chooses_backups and (keeper.bound < math.inf or options.best_effort):
        finish(deadline, search.offer(keeper.best.tree, Effort.THOROUGH), report)
    return _outcome(search, first, proves, options, deadline)


def _first_outcome(
    routed: RoutedProblem, method: Method, options: SolveOptions, deadline: Deadline
) -> Outcome:
    """Solve for the working paths and the working load. Where that finds no tree, give it all the time."""
    problem = with_working_load(routed.problem)
    if options.objective == "pair":
        options = replace(options, objective="mean", gap=_FIRST_GAP)
        deadline = deadline.showing("finding a first spine")
    data, early = problem_data(problem), deadline.share(_FIRST_SHARE)
    first = method._solve(data, options, early)
    cut_short = early.expired() or isinstance(method, Exact)
    if first.tree is None and first.bound_km != math.inf and cut_short and not deadline.expired():
        return method._solve(data, replace(options, seed=options.seed + 1), deadline.share(_SEARCH_SHARE))
    return first


def _try_every_better_tree(
    search: RoutedSearch, method: Method, options: SolveOptions, deadline: Deadline
) -> None:
    """Have the exact method offer each tree that would beat the best, if backups that fit it were found.

    Its bound is not used, as a tree for which none were found may still have some.
    """
    keeper, lock = search.keeper, threading.Lock()

    def overload(tree: Flags) -> float:
        with lock:
            judged = finish(deadline, search.offer(tree.copy()))
        return math.inf if judged is None else judged.overload

    start = keeper.best.tree if keeper.best is not None and keeper.best.admissible else None
    data = replace(problem_data(with_working_load(search.routed.problem)), tree_test=overload)
    quiet = deadline.showing("trying other spines", keeper.value)
    found = method._solve(data, replace(options, start=start, best_effort=False), quiet).tree
    if options.objective == "worst" and found is not None:  # the method has settled the ties by the mean
        judged = finish(deadline, search.offer(found, Effort.PATIENT))
        if judged is not None and judged.admissible and judged.value <= tied_with(keeper.value):
            keeper.best = judged


def with_working_load(problem: Problem) -> Problem:
    """Return the problem that a method knows, in which no backups are chosen."""
    if not problem_layout(problem).chooses_backups:
        return problem
    return replace(problem, fit=("working", *problem.fit[1:]))


def _begin(search: RoutedSearch, tree: Flags, start: Flags | None) -> Coroutine[None]:
    yield from search.routed.route_off_spine()
    yield from search.offer(tree)
    if start is not None:
        yield from search.offer(start)


def _unproven(first: Outcome) -> Outcome:
    return replace(first, bound_km=None)


def _outcome(
    search: RoutedSearch, first: Outcome, proves: bool, options: SolveOptions, deadline: Deadline
) -> Outcome:
    best, bound = search.keeper.best, search.keeper.bound
    assert best is not None
    proven = bound if (proves and bound) or bound == math.inf or (proves and not best.value) else None
    if not best.admissible and not (options.best_effort and best.meets_floor):
        return replace(first, tree=None, bound_km=proven, warnings=(*first.warnings, *_in_the_way(search)))
    if not best.admissible:  # the bound is one on the trees that keep the rules
        bounded = proves and options.objective == "pair"
        proven = finish(deadline, least_downtime(search.routed)) if bounded else None
    return replace(
        first,
        tree=best.tree,
        backups=None if best.routing is None else named_backups(best.routing),
        bound_km=proven,
        ties_proven=first.ties_proven and np.array_equal(best.tree, cast(Flags, first.tree)),
    )


def _in_the_way(search: RoutedSearch) -> Iterator[str]:
    """Name the links that the best tree found still overloads, unless a proof has said more."""
    best, routed = search.keeper.best, search.routed
    if best is None or best.routing is None or best.unserved or search.keeper.bound == math.inf:
        return
    assert routed.load is not None
    links, excess = routed.problem.network.links, loads_of(best.routing).excess(routed.load)
    unit = f" {unit}" if (unit := load_unit(routed.problem)) else ""
    worst_first = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess)]
    names = first_few([f"{links[link].id} by {excess[link]:,.10g}{unit}" for link in worst_first])
    yield f"no backups that fit were found; the nearest overload {names}, and --best-effort returns them"
