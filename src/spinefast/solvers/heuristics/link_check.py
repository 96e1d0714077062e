"""The annealer's check of a large tree under link protection, which is far quicker than the final check."""

from collections.abc import Iterator

import numpy as np

from spinefast.kernels.core.graph import Flags, Graph, Indices
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import BACKED, BRIDGE, Rules
from spinefast.kernels.pool.link_traps import END, FIRST, HEAD, TAIL, link_traps, new_minors
from spinefast.model.verification import Nodes, Verifier

_PAIRS_PER_SLICE = 100_000


class LinkVerifier(Verifier):
    """Gives the pairs that `Verifier` does, in another order."""

    def __init__(self, graph: Graph, rules: Rules, pairs_per_slice: int = _PAIRS_PER_SLICE) -> None:
        super().__init__(graph, rules)
        self._rooted, self._pairs_per_slice = new_rooted_tree(graph), pairs_per_slice
        self._minors = new_minors(len(graph.start) - 1, len(graph.km))
        self._minors.links[0, :, TAIL], self._minors.links[0, :, HEAD] = graph.source, graph.target

    def _slices(self, chosen: Flags, nodes: Nodes, rules: Rules) -> Iterator[tuple[int, Indices]]:
        ends = self._lay_out(chosen, nodes, rules)
        sources = 1 + self._pairs_per_slice // max(1, len(ends))
        found = np.empty((min(sources, len(ends)) * len(ends), 2), np.uint32)
        for first in range(0, len(ends) - 1, sources):
            count, work = link_traps(self._minors, first, min(first + sources, len(ends)), len(ends), found)
            pairs = ends[found[:count]]
            if not rules.all_pairs:
                pairs = pairs[rules.listed[pairs[:, 0], pairs[:, 1]] == BACKED]
            yield 50_000 + work + 10 * count, pairs

    def _lay_out(self, chosen: Flags, nodes: Nodes, rules: Rules) -> Indices:
        """Return the nodes in preorder, and give each link the range of them that lies below it."""
        rooted, links = self._rooted, self._minors.links[0]
        root_tree(self._graph, chosen, 0, rooted)
        order = rooted.order
        ends: Indices = order[nodes[order] != 0]
        before = np.concatenate(([0], np.cumsum(nodes[order] != 0)))
        places, above = np.arange(1, len(order)), rooted.via[order[1:]]
        first, end = before[places], before[places + rooted.size[order[1:]]]
        avoided = (first < end) & (rules.block[above] != BRIDGE)
        links[:, FIRST] = links[:, END] = 0
        links[above[avoided], FIRST], links[above[avoided], END] = first[avoided], end[avoided]
        self._minors.vertex[0, : len(ends)] = ends
        return ends
