"""What every part of a proof needs to know about a task, worked out once."""

import math
from dataclasses import dataclass

import numpy as np

from spinefast.kernels.dijkstra import dijkstra, new_reach
from spinefast.kernels.graph import Flags, Floats
from spinefast.model.problem import TIE
from spinefast.solvers.exact.centres import find_core
from spinefast.solvers.exact.small_cuts import SmallCuts, find_small_cuts
from spinefast.solvers.streams import Stream
from spinefast.solvers.task import Task


@dataclass(frozen=True)
class Survey:
    """Distances, small cuts, and the bounds that hold if every demand takes its shortest path."""

    distances: Floats
    cuts: SmallCuts
    core: Flags  # nodes of which every two are a demand
    least_total: float
    least_longest: float
    km_step: float  # every length is a multiple of this, or it is 0
    total_step: float  # and every total of this


def survey(task: Task) -> Stream[Survey]:
    """Survey a task."""
    graph, pairs, reach = task.graph, task.pairs, new_reach(task.graph)
    distances = np.empty((task.node_count, task.node_count))
    for node in range(task.node_count):
        dijkstra(graph, graph.km, node, reach)
        distances[node] = reach.distance
        yield 5000 + 60 * task.node_count
    cuts = yield from find_small_cuts(task)
    km_step = total_step = _common_step(graph.km)
    if task.uniform:
        total, longest = distances.sum() / 2, distances.max()
    else:
        shortest = distances[pairs.source, pairs.target]
        total, longest = (shortest * pairs.weight).sum(), shortest.max()
        total_step *= _common_step(pairs.weight)
    least = float(total) * (1 - TIE / 4), float(longest) * (1 - TIE / 4)
    return Survey(distances, cuts, find_core(task, distances), *least, km_step, total_step)


def must_beat(best_km: float, step: float, gap: float) -> float:
    """Return the value above which a tree is not worth finding, given the best one and the gap asked for."""
    if best_km in (0, math.inf):
        return best_km or -1.0
    return min(best_km * (1 - max(0.999 * gap, TIE * 0.9)), best_km * (1 + TIE / 10) - step)


def round_up(bound_km: float, step: float) -> float:
    """Return the least multiple of the step that is above the bound, since no tree lies between."""
    if not 0 < step > bound_km * 1e-11:
        return bound_km
    return max(bound_km, (math.floor(bound_km * (1 - TIE / 100) / step) + 1) * step)


def _common_step(values: Floats) -> float:
    """Return the largest decimal, of up to three places, that divides every value; 0 if there is none."""
    scaled = values * 1000
    whole = np.rint(scaled)
    if whole.max() > 2**52 or (np.abs(scaled - whole) > 1e-15 * whole).any():
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) / 1000
