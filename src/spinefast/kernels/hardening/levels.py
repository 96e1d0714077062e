"""The ways to harden each link, and what demands ask for, as arrays."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.jit import internal_kernel

# What a need limits: the sum of the working path's km, in which a duct counts once for each of its links; the
# true loss of both paths together; or the true loss of the working path alone.
FLOOR, PAIR, ALONE = range(3)


class LevelTable(NamedTuple):
    """A link's level 0 leaves it alone. Each further one is more available, and costs no less."""

    top: Ints  # per link: its highest level
    cost: Floats  # [link, level]; past a link's top, each array repeats it
    own_km: Floats  # [link, level]: the link's own loss, in equivalent km
    km: Floats  # [link, level]: the loss that adds up, with its groups and half of each end
    loss_per_km: float
    any_link: bool = False  # may links off the tree be hardened too?


class Needs(NamedTuple):
    """Limits on the loss of single demands, in equivalent km. They are routed sooner if sorted by source."""

    source: Indices
    target: Indices
    limit_km: Floats
    kind: Flags  # FLOOR, PAIR or ALONE

    @property
    def paired(self) -> Flags:
        """Flag the needs that count a backup."""
        return np.asarray(self.kind == PAIR, np.uint8)


@internal_kernel
def total_cost(table: LevelTable, levels: Ints) -> float:
    """Return what a level for each link costs."""
    cost = 0.0
    for link in range(len(levels)):
        cost += table.cost[link, levels[link]]
    return cost
