"""Making a saved spine a spine again, with few changes: after links have gone, or the rules have changed."""

from collections.abc import Sequence

import numpy as np

from spinefast.kernels.core.graph import Flags, greedy_forest
from spinefast.kernels.feasibility.rules import IN, OUT
from spinefast.model.data import problem_data
from spinefast.model.layout import layout_of
from spinefast.model.network import Link
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.chosen_backups import named_backups
from spinefast.model.routing.fitting import MOST_SERVICES
from spinefast.model.spine import Spine, spine_from_flags, with_backups
from spinefast.runtime.clock import Deadline
from spinefast.runtime.scheduler import Coroutine, finish
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.method import Counts
from spinefast.solvers.routed.annealing import Heat, RoutedAnnealer
from spinefast.solvers.routed.judging import BestRouted, Effort
from spinefast.solvers.routed.layout import RoutedProblem

# A changed link costs 1, and the whole objective of the first tree only this much.
_OBJECTIVE = 0.3
_ATTEMPTS = 6  # runs at most, each hotter and longer than the last
_SURE = 2  # runs after the first spine that keeps the rules
_MOVES, _ROUTED_MOVES = 60, 6  # for each node; fewer where each tree is routed in full
_DEMANDS_JUDGED = 40_000_000  # in one run, at most


def mend(problem: Problem, links: Sequence[Link], objective: str, seed: int, deadline: Deadline) -> Spine:
    """Return a spine with as many of these links as was found possible, and the best for an objective.

    The links may leave nodes out, or close cycles. The spine keeps the pins. It keeps the other rules too,
    unless no way was found in the time: ask `admissible`.
    """
    index, saved = layout_of(problem.network).link_index, np.zeros(len(problem.network.links), np.uint8)
    saved[[index[link.id] for link in links]] = 1
    tree = _spanning(problem, saved)
    spine = spine_from_flags(problem, tree)
    if problem_layout(problem).service_count > MOST_SERVICES or ((tree == saved).all() and spine.admissible):
        return spine
    keeper = BestRouted()
    mending = _fewest_changes(RoutedProblem(problem), saved, tree, objective, seed, keeper)
    finish(deadline, mending, lambda: deadline.report("mending the start"))
    if (best := keeper.best) is None or (not best.admissible and spine.admissible):
        return spine
    spine = spine_from_flags(problem, best.tree)
    return spine if best.routing is None else with_backups(spine, named_backups(best.routing))


def _spanning(problem: Problem, saved: Flags) -> Flags:
    """Take the kept links, then the saved ones, and join what is left along the paths from the centre."""
    data = problem_data(problem)
    graph, pin, workspace = data.graph, data.rules.pin, Workspace(data)
    usable = np.argsort(data.usable_km, kind="stable")[: np.count_nonzero(pin != OUT)]
    firm = np.concatenate((np.flatnonzero(pin == IN), usable[saved[usable] != 0]))
    centre = workspace.centroid(greedy_forest(graph, np.concatenate((firm, usable))))
    return greedy_forest(graph, np.concatenate((firm, np.flatnonzero(workspace.shortest_path_tree(centre)))))


def _fewest_changes(
    routed: RoutedProblem, saved: Flags, tree: Flags, objective: str, seed: int, keeper: BestRouted
) -> Coroutine[None]:
    yield from routed.route_off_spine()
    annealer = RoutedAnnealer(routed, routed.aim(objective), keeper, Counts())
    plain = annealer.aim
    scale = _OBJECTIVE / ((yield from annealer.judge(tree)).value or 1.0)
    annealer.aim = plain._replace(
        down=plain.down * scale,
        total=plain.total * scale,
        longest=plain.longest * scale,
        link=np.where(saved, 0.0, 1.0),
    )
    first = yield from annealer.offer((yield from annealer.judge(tree)), Effort.PATIENT)
    wanted = (len(routed.graph.start) - 1) * (_ROUTED_MOVES if routed.needs_routing else _MOVES)
    moves, sure = max(200, min(wanted, _DEMANDS_JUDGED // len(routed.book.weight))), _SURE * first.admissible
    for attempt in range(_ATTEMPTS):
        if sure >= _SURE:
            break
        heat = Heat(moves * (1 + attempt), (0.15 + 0.04 * attempt, 0.08), (0.2, 4.0 * (1 + attempt)))
        yield from annealer.run(first, heat, (seed, attempt))
        sure += keeper.value < np.inf
    assert keeper.best is not None
    yield from annealer.run(keeper.best, Heat(2 * moves, (1e-2, 1e-5), (4.0, 40.0)), seed)
    if routed.chooses_backups:
        yield from annealer.offer(
            (yield from annealer.judge(keeper.best.tree)), Effort.THOROUGH, keeper.best.routing
        )
