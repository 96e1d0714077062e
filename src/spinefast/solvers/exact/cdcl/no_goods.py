"""No-goods: few links of a refused tree that no admissible tree has all of."""

from functools import cached_property

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.forbidden import COUNT, WHOLE, forbidden
from spinefast.kernels.trees.loads import Capacities
from spinefast.model.data import OffSpine, ProblemData
from spinefast.solvers.acceptance import below
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.masses import nearest_product

_LINKS_AT_ONCE = 3  # overloaded links that each give a no-good


class NoGoods:
    """Explains why trees with no forbidden path are refused. `work` grows by what that takes."""

    def __init__(self, data: ProblemData, workspace: Workspace) -> None:
        self._data, self._workspace, self._capacities = data, workspace, data.split_capacities
        self.work = 0

    def of(self, tree: Flags) -> list[list[int]]:
        """Return the no-goods of a tree: none if it is accepted."""
        data, workspace, leaving = self._data, self._workspace, 0.0
        self.work += 50_000
        if self._capacities is not None and (found := self._overloads(self._capacities, tree)):
            return found
        if data.off_spine is not None:
            leaving = self._leaving(data.off_spine, tree, WHOLE, 0)
            if leaving > data.off_spine.allowed:
                return [self._beyond_share(data.off_spine, tree, leaving)]
        self.work += workspace.judging_work
        return [self._used_links(tree)] if any(workspace.acceptance.faults(tree, leaving)) else []

    def _overloads(self, capacities: Capacities, tree: Flags) -> list[list[int]]:
        excess = self._workspace.acceptance.loads(capacities, tree) - capacities.room - capacities.noise
        worst = np.argsort(-excess)[:_LINKS_AT_ONCE]
        return [self._overloading(capacities, tree, link) for link in worst[excess[worst] > 0].tolist()]

    def _overloading(self, capacities: Capacities, tree: Flags, link: int) -> list[int]:
        """Return a subtree whose own demands overload a link. Leaves that send least across it go first."""
        graph, rooted, count = self._data.graph, self._workspace.rooted, self._data.node_count
        root_tree(graph, tree, int(graph.source[link]), rooted)
        far = np.zeros(count, bool)
        far[below(rooted, link)] = True
        outward, inward = (self._volumes * np.outer(side, ~side) for side in (~far, far))
        across = outward if outward.sum() >= inward.sum() else inward
        spare = across.sum() - capacities.room[link] - 2 * capacities.noise
        across = across + across.T
        sends, children = across.sum(axis=1), np.bincount(rooted.parent[rooted.order[1:]], minlength=count)
        children[[graph.source[link], graph.target[link]]] += 1  # these two stay
        kept = tree.copy()
        while True:
            leaf = int(np.where(children == 0, sends, np.inf).argmin())
            if children[leaf] or sends[leaf] >= spare:
                break
            spare, sends = spare - sends[leaf], sends - across[leaf]
            kept[rooted.via[leaf]], children[leaf] = 0, 1
            children[rooted.parent[leaf]] -= 1
        self.work += 50_000 + 10_000 * count + 10 * count * count
        return self._links(kept)

    @cached_property
    def _volumes(self) -> Floats:
        """[node, node]: what the first sends to the second."""
        capacities, volumes = self._capacities, np.zeros((self._data.node_count,) * 2)
        assert capacities is not None
        if len(capacities.mass):
            return np.outer(capacities.mass, capacities.mass)
        volumes[capacities.source, capacities.target] = capacities.forward
        volumes[capacities.target, capacities.source] = capacities.backward
        return volumes

    def _beyond_share(self, off_spine: OffSpine, tree: Flags, leaving: float) -> list[int]:
        """Return a forest that alone sends too much off the spine. Links are dropped from the leaves in."""
        graph, rooted, forest = self._data.graph, self._workspace.rooted, tree.copy()
        root_tree(graph, tree, self._workspace.centroid(tree), rooted)
        for node in rooted.order[:0:-1].tolist():
            link = int(rooted.via[node])
            over_it = self._leaving(off_spine, forest, link, node)
            if leaving - over_it > off_spine.allowed + 1e-9 * leaving or not over_it:
                forest[link], leaving = 0, leaving - over_it
        return self._links(forest)

    def _leaving(self, off_spine: OffSpine, forest: Flags, through: int, near: int) -> float:
        walk, count = self._workspace.walk, self._data.node_count
        forbidden(self._data.graph, off_spine.rules, walk, forest, through, near, COUNT)
        self.work += 10_000 + count * (20 * count if through == WHOLE else 200)
        return float(walk.weight[0])

    def _used_links(self, tree: Flags) -> list[int]:
        """Return the links that some demand's path has."""
        rooted, terminals = self._workspace.rooted, nearest_product(self._data).mass > 0
        root_tree(self._data.graph, tree, int(terminals.argmax()), rooted)
        for node in rooted.order[:0:-1].tolist():
            terminals[rooted.parent[node]] |= terminals[node]
        nodes = rooted.order[1:]
        links: list[int] = rooted.via[nodes[terminals[nodes]]].tolist()
        return links

    @staticmethod
    def _links(forest: Flags) -> list[int]:
        links: list[int] = np.flatnonzero(forest).tolist()
        return links
