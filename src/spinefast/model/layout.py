"""A network as the rest of the package reads it: numbers for names, and arrays for kernels."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from spinefast.errors import InputError, suggestion
from spinefast.kernels.core.graph import Floats, Graph, build_graph
from spinefast.model.cycle_space import CycleSpace

if TYPE_CHECKING:  # loading a network must not import Numba
    from spinefast.kernels.routing.pair_losses import Elements
    from spinefast.model.network import Network

MS_PER_KM = 0.005  # of light in fibre


def layout_of(network: "Network") -> "Layout":
    """Return a network's layout. It is made once, and is no part of the public API."""
    return network._layout


class Layout:
    """The lookups and arrays of one network, each made on first use."""

    def __init__(self, network: "Network") -> None:
        self._network = network

    @cached_property
    def node_index(self) -> dict[str, int]:
        """Each node's number, by its name."""
        return {name: index for index, name in enumerate(self._network.nodes)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        """Each link's number, by its id."""
        return {link.id: index for index, link in enumerate(self._network.links)}

    @cached_property
    def nodes_and_links(self) -> NDArray[np.object_]:
        """The nodes' names and then the links, to look up many numbers at once."""
        return np.fromiter((*self._network.nodes, *self._network.links), object)

    @cached_property
    def renamed(self) -> dict[str, str]:
        """The present name of each node and link that has a former one."""
        return dict(self._network.former_names)

    def present(self, name: str) -> str:
        """Return the name by which a node or a link is shown, for either of its names."""
        return self.renamed.get(name, name)

    def node(self, name: object) -> int:
        """Return a node's number, or raise an error with a suggestion."""
        index = self.node_index.get(self.present(str(name)) if self.renamed else str(name))
        if index is None:
            nodes = self._network.nodes
            hint = suggestion(str(name), nodes) or f"; its nodes include {', '.join(nodes[:5])}"
            raise InputError(f'no node "{name}" in {self._network.name}{hint}')
        return index

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The links of each risk group."""
        groups: dict[str, list[int]] = {}
        for index, link in enumerate(self._network.links):
            for group in dict.fromkeys(link.srlg):
                groups.setdefault(group, []).append(index)
        return groups

    @cached_property
    def joining(self) -> dict[frozenset[str], list[str]]:
        """The ids of the links between each two nodes that have any."""
        joining: dict[frozenset[str], list[str]] = {}
        for link in self._network.links:
            joining.setdefault(frozenset((link.source, link.target)), []).append(link.id)
        return joining

    @cached_property
    def parallel(self) -> frozenset[str]:
        """The ids of the links whose ends another link joins too."""
        return frozenset(name for ids in self.joining.values() if len(ids) > 1 for name in ids)

    @cached_property
    def group_loss(self) -> dict[str, float]:
        """The loss of each risk group whose availability is known."""
        return dict(self._network.group_losses)

    @cached_property
    def more_than_links(self) -> bool:
        """Whether a node or a risk group has an availability."""
        return bool(self._network.node_losses or self._network.group_losses)

    @cached_property
    def graph(self) -> Graph:
        """The CSR arrays. Each link bears its own loss, its groups' and half of each end's."""
        network, index = self._network, self.node_index
        source = np.array([index[link.source] for link in network.links], np.uint32)
        target = np.array([index[link.target] for link in network.links], np.uint32)
        length = np.array([link.length_km for link in network.links], np.float64)
        loss = np.array([link.loss for link in network.links], np.float64)
        if known := self.group_loss:
            loss += [math.fsum(known.get(group, 0.0) for group in set(link.srlg)) for link in network.links]
        if network.node_losses:
            halves = np.array(network.node_losses) / 2
            loss += halves[source] + halves[target]
        km = np.where(loss == length * network.loss_per_km, length, loss / network.loss_per_km)
        return build_graph(len(network.nodes), source, target, km)

    @cached_property
    def end_km(self) -> Floats:
        """What a path that ends at a node adds to the km of its links."""
        network = self._network
        return (
            np.array(network.node_losses or [0.0] * len(network.nodes), np.float64) / 2 / network.loss_per_km
        )

    @cached_property
    def capacity(self) -> Floats:
        """Each link's capacity; infinite where it has none."""
        links = self._network.links
        return np.array([math.inf if link.capacity is None else link.capacity for link in links], np.float64)

    @property
    def has_capacities(self) -> bool:
        """Whether some link has a capacity."""
        return bool(np.isfinite(self.capacity).any())

    @cached_property
    def latency_ms(self) -> Floats:
        """Each link's delay one way: its own, or else that of its length."""
        links = self._network.links
        delays = [
            MS_PER_KM * link.length_km if link.latency_ms is None else link.latency_ms for link in links
        ]
        return np.array(delays, np.float64)

    @cached_property
    def elements(self) -> "Elements":
        """Everything that fails: the links, then the nodes, then the risk groups."""
        from spinefast.model.failures.elements import lay_out_elements

        return lay_out_elements(self._network)

    @cached_property
    def elements_but_sound_nodes(self) -> "Elements":
        """The same, with the nodes that never fail taken off the links' lists."""
        from spinefast.model.failures.elements import without_sound_nodes

        return without_sound_nodes(self.elements)

    @cached_property
    def repair_hours(self) -> Floats:
        """The mean time to repair each of the `elements`, or NaN where it is not known."""
        network, of_group = self._network, dict(self._network.group_repair_hours)
        of_nodes = network.node_repair_hours or [None] * len(network.nodes)
        hours = [*(link.repair_hours for link in network.links), *of_nodes, *map(of_group.get, self.groups)]
        return np.array(hours, np.float64)

    @cached_property
    def failures_per_hour(self) -> Floats:
        """How often each of the `elements` fails while it is up: 1 / MTBF, or NaN where that is not known."""
        down_to_up = np.expm1(self.elements.km * self._network.loss_per_km)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(
                (down_to_up == 0) & (self.elements.unknown == 0), 0.0, down_to_up / self.repair_hours
            )

    @cached_property
    def follows_lengths(self) -> bool:
        """Whether every link's equivalent km is its length."""
        return [link.length_km for link in self._network.links] == list(self.graph.km)

    @cached_property
    def cycle_space(self) -> CycleSpace:
        """The blocks, and the labels that reveal the cuts."""
        return CycleSpace(self.graph)
