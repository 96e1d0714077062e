"""The rules on a whole tree: the share off the spine, the capacities, and a test of the caller's own.

Every tree passes through here before it becomes an incumbent.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.core.rooted_tree import RootedTree, new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import WEIGHT, Rules
from spinefast.kernels.trees.loads import Capacities, link_loads
from spinefast.model.data import ProblemData


class Faults(NamedTuple):
    """How far a tree is from admissible. A best effort seeks the least, field by field."""

    unprotected: int = 0  # demands with no backup, or too slow
    beyond_share: float = 0.0  # that would have to leave the spine too, in mean weights
    overload: float = 0.0  # in weight times km
    refused: float = 0.0  # by `ProblemData.tree_test`


class Acceptance:
    """Judges spanning trees on one thread."""

    def __init__(self, data: ProblemData) -> None:
        self._data, self._rooted = data, new_rooted_tree(data.graph)
        self._work = np.empty((2, data.node_count))

    def faults(self, tree: Flags, faulty: float) -> Faults:
        """Judge a tree. `faulty` is the weight of the demands whose paths break the `wanted_rules`."""
        data, faults, loads = self._data, Faults(round(faulty)), None
        if data.off_spine is not None:
            faults = Faults(beyond_share=max(0.0, faulty - data.off_spine.allowed))
            if faulty and not faults.beyond_share and data.off_spine.route is not None:  # routing is dear
                late, loads = data.off_spine.route(tree)
                faults = faults._replace(unprotected=late)
        if data.capacities is not None:
            loads = self.loads(data.capacities, tree) if loads is None else loads
            excess = np.maximum(0.0, loads - data.capacities.room)
            faults = faults._replace(overload=float(excess @ data.capacities.length_km))
        if data.tree_test is not None and not any(faults):
            faults = Faults(refused=float(data.tree_test(tree)))
        return faults

    def loads(self, capacities: Capacities, tree: Flags) -> Floats:
        """Return the volume across each link's split, in its busier direction."""
        loads = np.empty(len(tree))
        root_tree(self._data.graph, tree, 0, self._rooted)
        link_loads(self._data.graph, capacities, self._rooted, self._work, loads)
        return loads


def weight_of(rules: Rules, pairs: NDArray[np.integer]) -> float:
    """Return what some demands, as rows of two nodes, count for under the rules."""
    return float(rules.terms[WEIGHT, pairs[:, 0], pairs[:, 1]].sum() if len(rules.terms) else len(pairs))


def below(rooted: RootedTree, link: int) -> NDArray[np.uint32]:
    """Return the nodes that hang from a link of a rooted spanning tree, in preorder."""
    first = int(np.flatnonzero(rooted.via[rooted.order] == link)[0])
    return rooted.order[first : first + rooted.size[rooted.order[first]]]
