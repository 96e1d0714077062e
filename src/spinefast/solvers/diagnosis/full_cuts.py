"""Cuts across which more must pass than their links can carry. One proves that no spine fits."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Floats, Indices
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import OUT
from spinefast.kernels.trees.loads import Capacities
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.acceptance import below
from spinefast.solvers.incumbent import Workspace

Side = NDArray[np.bool_]  # a flag per node

_SPLITS = 3  # the fullest of each tree, from which nodes are moved
_MOVES = 25  # of one node to the other side


class FullCut(NamedTuple):
    """The smaller side of a cut, the links that may carry its volume, and the busier direction's volume."""

    nodes: list[int]
    links: list[int]
    volume: float


class CutFinder:
    """Starts from single nodes and from the splits of trees, and moves nodes while the cut gets fuller."""

    def __init__(self, data: ProblemData, capacities: Capacities) -> None:
        graph = self._graph = data.graph
        self._demands, self._workspace, self._count = capacities, Workspace(data), data.node_count
        self._usable = (data.rules.pin != OUT) | (data.off_spine is not None)
        room = np.minimum(capacities.room, 2 * data.total_weight) * self._usable
        # The links, taken as demands, put the capacity of each split on the tree's link.
        self._links = capacities._replace(
            mass=np.zeros(0), source=graph.source, target=graph.target, forward=room, backward=room
        )
        self._work = 100_000 + 40 * (len(capacities.source) + len(graph.km))

    def find(self, trees: Iterable[Flags]) -> Coroutine[FullCut | None]:
        """Return a cut that is too full, with the fewest links found."""
        sides = [self._fullest_node()]
        for tree in trees:
            sides += self._fullest_splits(tree)
            yield 5 * self._work
        cuts = [cut for side in sides if (cut := self._proven(side))]
        for side in () if cuts else sides:
            for start in (side,) if len(self._demands.mass) else (side, ~side):
                if cut := self._proven((yield from self._improved(start.copy()))):
                    return cut
        return min(cuts, key=lambda cut: (len(cut.links), len(cut.nodes)), default=None)

    def _fullest_node(self) -> Side:
        everyone = np.ones(self._count, bool)
        volume = np.maximum(*_traffic(self._demands, everyone, everyone))
        side: Side = (
            np.arange(self._count) == (volume - _traffic(self._links, everyone, everyone)[0]).argmax()
        )
        return side

    def _fullest_splits(self, tree: Flags) -> list[Side]:
        acceptance, rooted, links = self._workspace.acceptance, self._workspace.rooted, np.flatnonzero(tree)
        volume, room = (acceptance.loads(each, tree)[links] for each in (self._demands, self._links))
        fullest = links[np.argsort(-volume / (room + self._demands.noise))[:_SPLITS]]
        root_tree(self._graph, tree, 0, rooted)
        return [np.isin(np.arange(self._count), below(rooted, link)) for link in fullest.tolist()]

    def _improved(self, side: Side) -> Coroutine[Side]:
        """Move one node at a time, for the most volume out of the side beyond the capacity."""
        for _ in range(_MOVES):
            sends, gets = np.subtract(
                _traffic(self._demands, ~side, side), _traffic(self._links, ~side, side)
            )
            gain = np.where(side, gets - sends, sends - gets)
            for each in (side, ~side):
                gain[each & (each.sum() == 1)] = -np.inf
            if gain.max() <= self._demands.noise:
                break
            side[gain.argmax()] ^= True
            yield self._work
        return side

    def _proven(self, side: Side) -> FullCut | None:
        volume = max(float(each[side].sum()) for each in _traffic(self._demands, ~side, ~side))
        links = np.flatnonzero((side[self._graph.source] != side[self._graph.target]) & self._usable)
        if volume <= self._demands.room[links].sum() + self._demands.noise:
            return None
        return FullCut(
            np.flatnonzero(side if 2 * side.sum() <= len(side) else ~side).tolist(), links.tolist(), volume
        )


def _traffic(demands: Capacities, receivers: Side, senders: Side) -> tuple[Floats, Floats]:
    """Return what each node sends to the other `receivers`, and what it gets from the other `senders`."""
    mass = demands.mass
    if len(mass):
        return mass * (mass @ receivers - mass * receivers), mass * (mass @ senders - mass * senders)

    def summed(nodes: Indices, volumes: Floats) -> Floats:
        return np.bincount(nodes, volumes, len(receivers)).astype(np.float64)

    source, target, forward, backward = demands.source, demands.target, demands.forward, demands.backward
    return (
        summed(source, forward * receivers[target]) + summed(target, backward * receivers[source]),
        summed(source, backward * senders[target]) + summed(target, forward * senders[source]),
    )
