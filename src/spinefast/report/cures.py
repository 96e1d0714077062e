"""Which obstruction each suggested link is for."""

from collections.abc import Sequence

import numpy as np

from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network


def cured_by(
    network: Network, obstructions: Sequence[Sequence[str]], links: Sequence[Link]
) -> list[list[int]]:
    """Return for each new link the numbers, from 1, of its obstructions.

    The links were verified together. Each is put with the obstruction that is the fewest hops from its ends,
    and an obstruction that then has none is put with its nearest link.
    """
    if not obstructions or not links:
        return [[] for _ in links]
    layout = layout_of(network)
    members = [[layout.node(name) for name in nodes] for nodes in obstructions]
    tree, hops = new_shortest_path_tree(layout.graph), np.zeros((len(links), len(members)))
    for place, link in enumerate(links):
        for end in (link.source, link.target):
            dijkstra(layout.graph, np.ones(len(network.links)), layout.node(end), tree)
            hops[place] += [tree.distance[nodes].min() for nodes in members]
    paired = np.arange(len(members)) == hops.argmin(axis=1)[:, None]
    for obstruction in np.flatnonzero(~paired.any(axis=0)):
        paired[hops[:, obstruction].argmin(), obstruction] = True
    return [(np.flatnonzero(row) + 1).tolist() for row in paired]
