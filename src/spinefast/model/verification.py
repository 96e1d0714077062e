"""The final check: which demands a spanning tree leaves with no backup."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Graph, Indices
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import BACKED, NONE, SRLG, Rules
from spinefast.kernels.feasibility.verify import FULL, new_gates, verify_roots
from spinefast.model.layout import layout_of
from spinefast.model.network import Network

Nodes = NDArray[np.bool_] | Flags  # a flag per node

_LINKS_PER_SLICE = 100_000  # summed over the roots of one call: a few milliseconds
_NO_PAIRS = np.zeros((0, 2), np.uint32)


def unprotected_pairs(network: Network, rules: Rules, chosen: Flags) -> Indices:
    """Return them as rows of two nodes, in order. Ctrl-C is heard between the slices of the work."""
    if rules.protection == NONE:
        return _NO_PAIRS
    found = Verifier(layout_of(network).graph, rules).slices(chosen)
    pairs = np.sort(np.concatenate([_NO_PAIRS, *(pairs for _, pairs in found)]), axis=1)
    ordered: Indices = pairs[np.lexsort(pairs.T[::-1])]
    return ordered


class Verifier:
    """Checks spanning trees, a slice at a time. A slice gives its work, in rough nanoseconds, and pairs."""

    def __init__(self, graph: Graph, rules: Rules, links_per_slice: int = _LINKS_PER_SLICE) -> None:
        self._graph, self._rules = graph, rules
        self._work = new_gates(graph, 4 * len(graph.km))
        self._roots = 1 + links_per_slice // len(graph.km)
        count = len(graph.start) - 1
        self._terminals = np.ones(count, bool)
        if not rules.all_pairs:
            (rules.listed == BACKED).any(axis=1, out=self._terminals)

    def slices(self, chosen: Flags) -> Iterator[tuple[int, Indices]]:
        """Give every demand with no backup, once.

        Under link and node protection a path that holds a trap is a trap. So the outermost ends of demands
        go first, and only the nodes between two that fail are looked at.
        """
        suspects = self._terminals
        if not self._rules.protection & SRLG:
            ends = [_NO_PAIRS]
            for work, pairs in self.outermost(chosen, suspects):
                ends.append(np.unique(pairs))
                yield work, _NO_PAIRS
            failed = np.zeros_like(suspects)
            failed[np.concatenate([part.ravel() for part in ends])] = True
            suspects = suspects & (self._branches(chosen, failed) > 0) if failed.any() else failed
        yield from self.among(chosen, suspects)

    def outermost(self, chosen: Flags, nodes: Nodes) -> Iterator[tuple[int, Indices]]:
        """Give the traps between those of the nodes that lie between no others, be they demands or not."""
        leaves = (nodes != 0) & (self._branches(chosen, nodes) == 1)
        return self._slices(chosen, leaves, self._rules._replace(all_pairs=True))

    def among(self, chosen: Flags, nodes: Nodes) -> Iterator[tuple[int, Indices]]:
        """Give the demands among some nodes that have no backup."""
        return self._slices(chosen, nodes != 0, self._rules)

    def _branches(self, chosen: Flags, nodes: Nodes) -> NDArray[np.intp]:
        """Return each node's degree in the least subtree that joins the given nodes."""
        rooted = self._work.rooted
        root_tree(self._graph, chosen, 0, rooted)
        order, seen = rooted.order, np.concatenate(([0], np.cumsum(nodes[rooted.order] != 0)))
        below = seen[np.arange(len(order)) + rooted.size[order]] - seen[:-1]
        lower = order[(below > 0) & (below < seen[-1])]
        return np.bincount(np.concatenate((lower, rooted.parent[lower])), minlength=len(order))

    def _slices(self, chosen: Flags, nodes: Nodes, rules: Rules) -> Iterator[tuple[int, Indices]]:
        root_tree(self._graph, chosen, 0, self._work.rooted)
        order = self._work.rooted.order
        roots = order[nodes[order] != 0]  # in preorder, so that the targets left are ever closer together
        rank = np.full(len(order), -1, np.int64)
        rank[roots] = np.arange(len(roots))
        for first in range(0, len(roots) - 1, self._roots):
            some = roots[first : first + self._roots]
            pairs = np.empty((len(some) * len(roots), 2), np.uint32)
            while (count := verify_roots(self._graph, rules, chosen, some, rank, self._work, pairs)) == FULL:
                self._work = new_gates(self._graph, 4 * len(self._work.gates))
            yield 50_000 + 50 * len(some) * len(self._graph.km), pairs[:count].copy()
