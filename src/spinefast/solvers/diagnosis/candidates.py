"""The new links worth trying against an obstruction."""

import functools
import operator
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinefast.algorithms.chains import find_chains
from spinefast.kernels.core.graph import Floats, Ints
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.kernels.pool.separate import flood
from spinefast.model.geodesy import great_circles
from spinefast.model.layout import layout_of
from spinefast.model.network import Network

_ALL_PAIRS_UP_TO = 16  # nodes
_PER_REGIONS = 3  # candidates between the same two regions
_NEARBY = 40  # candidates at the obstruction's own nodes, whatever their regions
_ENDS = 400  # nodes, nearest to the obstruction in hops, of which each candidate has one


class NewLink(NamedTuple):
    """Two nodes that no link joins, by number."""

    km: float
    source: int
    target: int


class Candidates:
    """Lists new links for a network."""

    def __init__(self, network: Network) -> None:
        self._network, self._graph = network, layout_of(network).graph
        self._paths = new_shortest_path_tree(self._graph)
        self._length_km = np.array([link.length_km for link in network.links], np.float64)
        positions = network.positions or [None] * len(network.nodes)
        self._places = np.array([place or (np.nan, np.nan) for place in positions], np.float64)

    def nearest(self, nodes: list[int], count: int) -> Ints:
        """Return that many nodes: these, and those that are the fewest hops from one of them."""
        hops, ones = np.full(len(self._places), np.inf), np.ones(len(self._length_km))
        for node in nodes[:count]:
            dijkstra(self._graph, ones, node, self._paths)
            np.minimum(hops, self._paths.distance, out=hops)
        return np.argsort(hops, kind="stable")[:count]

    def against(self, obstruction: list[int]) -> list[NewLink]:
        """Return links across the small cuts at an obstruction, and some at its nodes, shortest first."""
        ends, count = self.nearest(obstruction, _ENDS), len(self._places)
        km = np.array([self._lengths_from(node) for node in ends.tolist()])
        if count <= _ALL_PAIRS_UP_TO:
            return sorted(self._links(ends, km, np.arange(km.size)))
        found = self._links(ends, km, np.argsort(km[: len(obstruction)], axis=None)[:_NEARBY])
        own = np.arange(min(len(obstruction), _NEARBY // 2))
        found |= self._links(ends, km, (own[:, None] * count + ends[own]).ravel())
        region = self._regions(obstruction)
        km[region[ends, None] == region] = np.inf
        order = np.argsort(km, axis=None)[: np.count_nonzero(km < np.inf)]
        one, other = region[ends[order // count]], region[order % count]
        kind = np.minimum(one, other) * (region.max() + 1) + np.maximum(one, other)
        for _ in range(2 * _PER_REGIONS):  # a link may be listed from both its ends
            first = np.unique(kind, return_index=True)[1]
            found |= self._links(ends, km, order[first])
            order, kind = np.delete(order, first), np.delete(kind, first)
        return sorted(found)

    def likeliest_first(self, links: list[NewLink], obstructions: Sequence[list[int]]) -> list[NewLink]:
        """Sort links by the least share that they cross of the three-link cuts at any obstruction."""
        sources, targets = np.array([link[1:] for link in links], np.int64).reshape(-1, 2).T
        share, count = np.ones(len(links)), len(self._places)
        for nodes in obstructions:
            sides = [
                functools.reduce(operator.xor, (self._subtrees[link] for link in cut))
                for cut in self._cuts_at(nodes)
            ]
            if sides:
                packed = np.frombuffer(
                    b"".join(side.to_bytes(count // 8 + 1, "little") for side in sides), np.uint8
                )
                bits = np.unpackbits(packed.reshape(len(sides), -1), axis=1, bitorder="little")
                share = np.minimum(share, (bits[:, sources] != bits[:, targets]).mean(axis=0))
        return [links[index] for index in np.argsort(-share, kind="stable").tolist()]

    def _cuts_at(self, obstruction: list[int]) -> list[tuple[int, int, int]]:
        """Return three-link cuts with a link at the obstruction: one for each two other chains."""
        graph, labels = self._graph, self._labels
        at = np.isin(graph.source, obstruction) | np.isin(graph.target, obstruction)
        link_of = {label: link for link, label in enumerate(labels) if label}
        return [
            (link, other, link_of[labels[link] ^ label])
            for link in np.flatnonzero(at)[:_ENDS].tolist()
            for label, other in link_of.items()
            if link_of.get(labels[link] ^ label, -1) > other
        ]

    def _regions(self, obstruction: list[int]) -> Ints:
        """Number the pieces left by the three-link cuts at an obstruction. Each of their chains is one."""
        graph, labels = self._graph, self._labels
        cutting = {labels[link] for cut in self._cuts_at(obstruction) for link in cut}
        shut = np.array([label in cutting for label in labels], np.uint8)
        for chain in find_chains(graph, layout_of(self._network).cycle_space.block):
            shut[chain.links[1:-1]] = 0
        region = np.full(len(self._places), -1, np.int64)
        reached, queue = np.zeros(len(region), np.uint8), np.empty(len(region), np.uint32)
        while not reached.all():
            flood(graph, shut, int(reached.argmin()), reached, queue)
            region[(reached != 0) & (region < 0)] = region.max() + 1
        return region

    @cached_property
    def _subtrees(self) -> list[int]:
        return layout_of(self._network).cycle_space.subtrees()

    @cached_property
    def _labels(self) -> list[int]:
        return layout_of(self._network).cycle_space.labels()

    def _lengths_from(self, node: int) -> Floats:
        """The distance where both ends have a position, and otherwise the shortest path; inf if joined."""
        graph, here, places = self._graph, self._places[node], self._places
        km: Floats = great_circles(here, places) if self._network.geographic else np.hypot(*(places - here).T)
        if np.isnan(km).any():
            dijkstra(graph, self._length_km, node, self._paths)
            km = np.where(np.isnan(km), self._paths.distance, km)
        km[node] = km[graph.neighbor[graph.start[node] : graph.start[node + 1]]] = np.inf
        return km

    @staticmethod
    def _links(ends: Ints, km: Floats, cells: Ints) -> set[NewLink]:
        rows, columns = np.unravel_index(cells, km.shape)
        found = zip(km[rows, columns].tolist(), ends[rows].tolist(), columns.tolist(), strict=True)
        return {NewLink(round(length, 6), *sorted(pair)) for length, *pair in found if length < np.inf}
