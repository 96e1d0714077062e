"""The failures that no backup can escape."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Indices
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import NODE
from spinefast.model.demands import GravityDemands
from spinefast.model.layout import layout_of
from spinefast.model.network import Link
from spinefast.model.problem import Problem, problem_layout


class Exemptions(NamedTuple):
    """The risks that the protection covers, but that no route of some demand can avoid."""

    bridges: tuple[Link, ...] = ()
    nodes: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()


def exemptions(problem: Problem) -> Exemptions:
    """List what is exempt from a problem's protection, in the network's order."""
    if problem.protection == "none":
        return Exemptions()
    network, cuts = problem.network, layout_of(problem.network).cycle_space
    in_tree = np.zeros(len(network.links), np.uint8)
    in_tree[cuts.via[1:]] = 1
    rooted = new_rooted_tree(layout_of(network).graph)
    root_tree(layout_of(network).graph, in_tree, 0, rooted)
    place = np.argsort(rooted.order)

    gravity = isinstance(problem.demands, GravityDemands)
    sites = np.flatnonzero(network.node_weights) if gravity else np.arange(len(network.nodes))

    def separates(side: Indices | Flags, apart_from: int = -1) -> bool:
        """Whether some demand that does not end at the given node has its ends on different sides."""
        if problem.demands is None or gravity:
            rest = side[sites[sites != apart_from]]
            return bool(rest.min() < rest.max())
        sources, targets, _ = problem_layout(problem).pairs
        return bool(
            ((side[sources] != side[targets]) & (sources != apart_from) & (targets != apart_from)).any()
        )

    bridges, nodes = [], set()
    for node in cuts.order[1:]:
        link, parent = cuts.via[node], int(rooted.parent[node])
        if cuts.block[link] in (-1, node):  # a block begins here, so only the parent joins the subtree
            below = ((place >= place[node]) & (place < place[node] + rooted.size[node])).astype(np.uint8)
            if cuts.block[link] < 0 and separates(below):
                bridges.append(link)
            if problem_layout(problem).rules.protection & NODE and separates(below, parent):
                nodes.add(parent)
    sides = zip(problem_layout(problem).risk_groups, problem_layout(problem).rules.side, strict=True)
    return Exemptions(
        tuple(network.links[link] for link in sorted(bridges)),
        tuple(network.nodes[node] for node in sorted(nodes)),
        tuple(group for group, side in sides if separates(side)),
    )
