"""How many trees a small network has, which decides whether they are worth trying one by one."""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, Graph
from spinefast.kernels.feasibility.rules import FREE, IN


def count_trees(graph: Graph, pin: Flags, most_parts: int) -> float:
    """Count the trees that keep the pins (Kirchhoff, 1847); infinity if the kept links leave more parts."""
    part, kept, free = np.arange(len(graph.start) - 1), np.flatnonzero(pin == IN), pin == FREE
    count = len(part) - len(kept)
    if count > most_parts:
        return math.inf
    for link in kept:
        joined, gone = sorted((part[graph.source[link]], part[graph.target[link]]))
        part[part == gone] = joined
        part[part > gone] -= 1
    cells = part[graph.source[free]] * count + part[graph.target[free]]
    joins = np.bincount(cells, minlength=count * count).reshape(count, count)
    joins = joins + joins.T
    logarithm = np.linalg.slogdet((np.diag(joins.sum(axis=1)) - joins)[1:, 1:])[1]
    return float(np.rint(math.exp(min(700.0, logarithm))))
