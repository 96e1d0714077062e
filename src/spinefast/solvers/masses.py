"""Demands as a product: each pair weighs its ends' masses, multiplied."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.data import ProblemData


class Masses(NamedTuple):
    """A mass for each node. The terminals, the nodes that have demands, are those with a positive one."""

    mass: Floats
    complete: bool  # every two terminals are a demand that needs a backup
    exact: bool  # and its weight is their product, as is what it sends each way


def nearest_product(data: ProblemData) -> Masses:
    """Return the masses whose products are the weights, or else those that carry about as much."""
    if data.uniform:
        return Masses(np.ones(data.node_count), True, True)
    if len(data.pairs.mass):
        two_way = data.capacities is None or len(data.capacities.mass) > 0
        return Masses(data.pairs.mass, data.all_backed, data.all_backed and two_way)
    carried = data.weights.sum(axis=1)
    complete = data.all_backed and data.demand_count == math.comb(np.count_nonzero(carried), 2)
    return Masses(carried / math.sqrt(carried.sum()), complete, False)
