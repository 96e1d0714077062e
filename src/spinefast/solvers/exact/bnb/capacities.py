"""What the capacities give the bound, which sees weights and no directions."""

import math

import numpy as np

from spinefast.kernels.core.graph import Floats, greedy_forest
from spinefast.model.data import ProblemData
from spinefast.solvers.tolerances import SCREENING


def weight_rooms(data: ProblemData) -> Floats:
    """Return the most weight that each link may separate: infinite if that is all; empty with no capacities.

    The weight of a traffic matrix is that of both directions, and each direction has the capacity.
    """
    capacities = data.split_capacities
    if capacities is None:
        return np.zeros(0)
    one_way = not len(capacities.mass) and (capacities.forward < data.pairs.weight).any()
    room = (capacities.room + capacities.noise) * (2 if one_way else 1)
    return np.where(room < data.total_weight, room, np.inf)


def highest_total(data: ProblemData) -> float:
    """Return a total that no tree within the capacities exceeds. A bound above it proves that none fits."""
    if data.capacities is None:
        return math.inf
    most = data.graph.km * np.minimum(weight_rooms(data), data.total_weight)
    return (float(most @ greedy_forest(data.graph, np.argsort(-most))) + data.ends_total) * (1 + SCREENING)
