"""The things that fail, each on its own: links, nodes and risk groups."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.routing.pair_losses import (
    Elements,
)
from spinefast.model.layout import layout_of

if TYPE_CHECKING:
    from spinefast.model.network import Link, Network


class Element(NamedTuple):
    """Something that fails."""

    kind: str  # "link", "node" or "group"
    name: str


def lay_out_elements(network: "Network") -> Elements:
    """Number the elements: the links, the nodes, and the groups in the order of their first links."""
    graph, links, known = layout_of(network).graph, network.links, layout_of(network).group_loss
    first_group = len(links) + len(network.nodes)
    groups = {name: first_group + place for place, name in enumerate(layout_of(network).groups)}
    ends = (np.column_stack((graph.source, graph.target)) + len(links)).tolist()
    rows = [
        [index, *ends[index], *(groups[name] for name in dict.fromkeys(link.srlg))]
        for index, link in enumerate(links)
    ]
    losses = [
        *(link.loss for link in links),
        *(network.node_losses or [0.0] * len(network.nodes)),
        *(known.get(name, 0.0) for name in groups),
    ]
    km = np.array(losses, np.float64) / network.loss_per_km
    if not layout_of(network).more_than_links:
        km[: len(links)] = graph.km  # the same, but exact where it is a length
    return Elements(
        start=np.cumsum([0, *map(len, rows)]).astype(np.uint32),
        member=np.array([element for row in rows for element in row], np.uint32),
        km=km,
        unknown=np.array([False] * first_group + [name not in known for name in groups], np.uint8),
        first_group=first_group,
    )


def element_names(network: "Network") -> list[Element]:
    """Name the elements, in their order."""
    return [
        *(Element("link", link.id) for link in network.links),
        *(Element("node", name) for name in network.nodes),
        *(Element("group", name) for name in layout_of(network).groups),
    ]


def links_down(elements: Elements, failed: "np.ndarray") -> Flags:
    """Flag the links that are down while the flagged elements are."""
    down: Flags = np.logical_or.reduceat(failed[elements.member], elements.start[:-1]).astype(np.uint8)
    return down


def without(elements: Elements, left_out: "np.ndarray") -> Elements:
    """Take the flagged elements off the links' lists. The others keep their numbers."""
    kept = ~left_out[elements.member]
    start = np.concatenate(([0], np.cumsum(kept)))[elements.start].astype(np.uint32)
    return elements._replace(start=start, member=elements.member[kept])


def without_sound_nodes(elements: Elements) -> Elements:
    """Leave out the nodes that never fail, which change no availability and would slow the routing."""
    sound = elements.km == 0
    sound[: len(elements.start) - 1] = sound[elements.first_group :] = False
    return without(elements, sound)


def unknown_shared_groups(
    network: "Network", working: "Iterable[Link]", backup: "Iterable[Link]"
) -> list[str]:
    """Return the groups of unknown availability in which both paths run, sorted."""
    first, second = ({group for link in path for group in link.srlg} for path in (working, backup))
    return sorted(group for group in first & second if group not in layout_of(network).group_loss)


def other_losses(network: "Network", nodes: Iterable[str], links: "Iterable[Link]") -> tuple[float, float]:
    """Return the loss of a path's nodes and groups: as solvers add it up, and with each group once."""
    own = network.node_losses
    at_nodes = [own[layout_of(network).node_index[node]] for node in nodes] if own else []
    met = [group for link in links for group in set(link.srlg) if group in layout_of(network).group_loss]
    added, once = (
        math.fsum([*at_nodes, *map(layout_of(network).group_loss.__getitem__, of)]) for of in (met, set(met))
    )
    return added, once
