"""A path through a network."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from spinefast.errors import InputError
from spinefast.model.failures.elements import other_losses
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network, require_network


@dataclass(frozen=True)
class Path:
    """A simple path. One that is built by hand knows no network, so only its links fail.

    Args:
        nodes: The nodes' names, from the source on.
        links: `links[k]` joins `nodes[k]` and `nodes[k + 1]`.
    """

    nodes: tuple[str, ...]
    links: tuple[Link, ...]

    _other_losses = (0.0, 0.0)  # of its nodes and groups: as they add up, and with each once

    @property
    def length_km(self) -> float:
        """The sum of the links' lengths."""
        return math.fsum(link.length_km for link in self.links)

    @property
    def loss(self) -> float:
        """The sum of the losses of its nodes, its links and each link's risk groups: what solvers add up."""
        return math.fsum(link.loss for link in self.links) + self._other_losses[0]

    @property
    def availability(self) -> float:
        """The share of time that its links, its nodes and its links' risk groups all work."""
        return math.exp(-math.fsum(link.loss for link in self.links) - self._other_losses[1])


def path_from(network: Network, source: int, link_indices: Iterable[int]) -> Path:
    """Build the path that leaves node number `source` over the given links."""
    node, known = network.nodes[source], network.links
    nodes, links = [node], []
    for index in link_indices:
        link = known[index]
        node = link.target if link.source == node else link.source
        nodes.append(node)
        links.append(link)
    path = Path(tuple(nodes), tuple(links))
    if layout_of(network).more_than_links:
        vars(path)["_other_losses"] = other_losses(network, nodes, links)
    return path


def two_nodes(network: Network, source: object, target: object) -> tuple[int, int]:
    """Return the numbers of a path's two ends."""
    require_network(network)
    layout = layout_of(network)
    first, second = layout.node(source), layout.node(target)
    if first == second:
        raise InputError(f'a path joins two nodes, and both ends are "{source}"; name another one')
    return first, second
