"""Why no spine fits: a cut that is too full, capacities that cannot all be kept, or late demands."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.feasibility.rules import new_probe
from spinefast.kernels.feasibility.timely import HOPELESS, new_haste, seek_timely_pair
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.acceptance import Acceptance, weight_of
from spinefast.solvers.diagnosis.full_cuts import CutFinder
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.method import Blame, Outcome

_TREES = 4  # of shortest paths, whose splits are looked at
_STEPS = 100_000  # for the paths of one demand
_MOST_WORK = 1e9  # for those of all, the tightest first
_MOST_LATE = 1000


def quick_blame(data: ProblemData, trees: list[Flags] | None = None) -> Coroutine[Blame | None]:
    """Look for a short proof that no spine fits. Given `trees`, look only for a cut near their splits."""
    late = (yield from _late_demands(data)) if trees is None else []
    cut = None
    if data.capacities is not None:
        workspace, roots = Workspace(data), range(0, data.node_count, math.ceil(data.node_count / _TREES))
        cut = yield from CutFinder(data, data.capacities).find(
            trees or map(workspace.shortest_path_tree, roots)
        )
    if cut is not None:
        return Blame(cut.links, cut.nodes, cut.volume, late)
    return Blame([], late=late) if late else None


def _late_demands(data: ProblemData) -> Coroutine[list[tuple[int, int]]]:
    """Return demands that have no paths in time, in a tree or not, if they rule out every spine."""
    graph, rules = data.graph, data.wanted_rules
    if not len(rules.link_ms):
        return []
    sources, targets = np.triu_indices(data.node_count, 1) if data.uniform else data.pairs[:2]
    _, working_ms, backup_ms, least_ms = rules.terms[:, sources, targets]
    with np.errstate(invalid="ignore", divide="ignore"):
        tightest = np.argsort(-np.nan_to_num(least_ms / working_ms))
    probe, haste, late, spent = new_probe(graph), new_haste(graph), [], 0
    for demand in tightest[np.isfinite(np.minimum(working_ms, backup_ms)[tightest])]:
        ends = int(sources[demand]), int(targets[demand])
        verdict, left = seek_timely_pair(graph, rules, probe, haste, *ends, _STEPS)
        late += [ends] if verdict == HOPELESS else []
        work = 20_000 + 30 * (_STEPS - left)
        spent += work
        yield work
        if spent > _MOST_WORK or len(late) == _MOST_LATE:
            break
    if data.off_spine is None or not late or weight_of(rules, np.array(late)) > data.off_spine.allowed:
        return sorted(late)
    return sorted(ends for ends in late if data.off_spine.is_late_anyway(*ends))


def tight_links(data: ProblemData, seek: Callable[[ProblemData], Outcome]) -> list[int]:
    """Return few links whose capacities no spine keeps together, where it is proven that none keeps all.

    Capacities are imposed as the spines found overload them, and then lifted one at a time. There are no such
    links if no spine exists without capacities, and none are named if `seek` runs out of time first.
    """
    capacities, acceptance = data.capacities, Acceptance(data)
    assert capacities is not None

    def within(links: list[int]) -> Outcome:
        room = np.full(len(capacities.room), np.inf)
        room[links] = capacities.room[links]
        return seek(replace(data, capacities=capacities._replace(room=room), tree_test=None))

    links: list[int] = []
    while (outcome := within(links)).tree is not None:
        routes = data.off_spine and data.off_spine.route and data.off_spine.route(outcome.tree)
        loads = routes.loads if routes else acceptance.loads(capacities, outcome.tree)
        if not (overloaded := np.flatnonzero(loads > capacities.room).tolist()):
            return []
        links += overloaded
    if outcome.bound_km != math.inf:
        return []
    for link in list(links):
        if within(rest := [other for other in links if other != link]).bound_km == math.inf:
            links = rest
    return sorted(links)
