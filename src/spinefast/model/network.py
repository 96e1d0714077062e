"""A network: named nodes, and the links between them."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spinefast.errors import InputError, number, one_of
from spinefast.model.availability import LOSS_PER_KM
from spinefast.model.failures.given_figures import group_figures, node_figures
from spinefast.model.layout import Layout

MAX_KM = 1e15  # keeps every sum of lengths and weights far from overflow
UNITS = {"b/s": 1e-9, "kb/s": 1e-6, "Mb/s": 1e-3, "Gb/s": 1.0, "Tb/s": 1e3}  # of a volume, in Gb/s
PINS = ("keep", "avoid")
_NOTES = ("former_names", "unread", "unused", "assumptions", "warnings")


@dataclass(frozen=True, slots=True)
class Link:
    """An undirected connection. A `Network` validates its links.

    Args:
        id: A name that no other link of the network has.
        source: One end's name.
        target: The other end's name.
        length_km: Its length.
        loss: `-ln(availability)` of the link itself, without its ends and its risk groups.
        srlg: The names of its shared-risk link groups.
        pin: "keep" if every spine must have it, "avoid" if none may, or None.
        hardening_cost: What a level's price is multiplied by, or None for its length.
        repair_hours: The mean time to repair it, if that is known. With the loss, it gives the failure rate.
        capacity: What it can carry in each direction, in the network's `capacity_unit`; None for no limit.
        latency_ms: Its delay one way, or None for 0.005 ms a km.
        route: Its points from source to target, in the coordinates of the network's `positions`; empty where
            it is not known. It plays no part in comparing links.
    """

    id: str
    source: str
    target: str
    length_km: float
    loss: float
    srlg: tuple[str, ...] = ()
    _: KW_ONLY
    pin: str | None = None
    hardening_cost: float | None = None
    repair_hours: float | None = None
    capacity: float | None = None
    latency_ms: float | None = None
    route: tuple[tuple[float, float], ...] = field(default=(), compare=False, repr=False)

    @property
    def availability(self) -> float:
        """The share of time that the link itself works."""
        return math.exp(-self.loss)


_OPTIONAL_FIGURES = [item.name for item in fields(Link) if item.type == float | None]


class Demand(NamedTuple):
    """An unordered pair of nodes, with a weight.

    Args:
        source: One end's name.
        target: The other end's name.
        weight: Its traffic, in any unit. Zero is no demand.
    """

    source: str
    target: str
    weight: float = 1.0


@dataclass(frozen=True, repr=False)
class Network:
    """A connected multigraph. Get one from `load`, `from_networkx` or `Network.from_links`.

    Args:
        name: For messages and outputs.
        nodes: The nodes' names, each once.
        links: The links. Several may join the same two nodes.
        positions: An (x, y) or None for each node.
        geographic: Whether the positions are (longitude, latitude).
        demands: The traffic that came with the network, as given.
        capacity_unit: That of the links' capacities, from "b/s" to "Tb/s", or None for that of the volumes.
        loss_per_km: The length model, which turns any loss into equivalent km.
        node_losses: `-ln(availability)` for each node, or nothing if no node fails.
        group_losses: (name, `-ln(availability)`) for each risk group whose availability is known.
        node_repair_hours: The mean time to repair each node, or None where it is not known; or nothing.
        group_repair_hours: (name, mean time to repair) for each risk group whose time is known.
        node_weights: A weight for each node, such as its population, or nothing. Gravity demands use them.
        service_classes: For each class, its `class_name` and the terms that `load_demands` gives its rows.
        node_labels: A full name for each node, or "" where it has none; or nothing.
        former_names: (as in the source, as shown) for each node and link of a map whose UUID gave way to
            its name. Either may be given to name it.
        unread: ("demands", error) if the source's demands could not be read, and ("slas", error) if they
            have SLAs too; likewise its "classes". A problem that needs them raises that error.
        unused: The source's columns and sheets that went unused, with what would use each.
        assumptions: What was assumed in reading the source.
        warnings: What may have been misread.

    Raises:
        InputError: There is no link, a name is repeated, a link is a loop or has an unknown end, a number is
            out of range, a list does not match the nodes, a group has no link, or the network is not
            connected.
    """

    name: str
    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    _: KW_ONLY
    positions: tuple[tuple[float, float] | None, ...] | None = None
    geographic: bool = False
    demands: tuple[Demand, ...] = ()
    capacity_unit: str | None = None
    loss_per_km: float = LOSS_PER_KM
    node_losses: tuple[float, ...] = ()
    group_losses: tuple[tuple[str, float], ...] = ()
    node_repair_hours: tuple[float | None, ...] = ()
    group_repair_hours: tuple[tuple[str, float], ...] = ()
    node_weights: tuple[float, ...] = ()
    service_classes: tuple[Mapping[str, Any], ...] = field(default=(), compare=False)
    node_labels: tuple[str, ...] = field(default=(), compare=False)
    former_names: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    unread: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    unused: tuple[str, ...] = field(default=(), compare=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for name in ("nodes", "links", "demands", "service_classes", "node_labels", "positions", *_NOTES):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, tuple(getattr(self, name)))
        number("the loss per km", self.loss_per_km, least=1e-30)
        if self.capacity_unit is not None:
            one_of(f"{self.name}: the unit of the capacities", self.capacity_unit, [*UNITS])
        if not self.links:
            raise InputError(f"{self.name} has no links; a network needs at least one")
        self._refuse_repeats("node", self.nodes)
        self._refuse_repeats("link id", (link.id for link in self.links))
        for link in self.links:
            self._validate(link)
        if self.positions is not None and len(self.positions) != len(self.nodes):
            raise InputError(f"{self.name}: give one position, or None, for each node")
        if len(self.node_labels) not in (0, len(self.nodes)) or {*map(type, self.node_labels)} - {str}:
            raise InputError(f"{self.name}: give one label, as a text, for each node, or none at all")
        losses = node_figures(self, "loss", self.node_losses, MAX_KM)
        hours = node_figures(self, "repair time", self.node_repair_hours, MAX_KM, optional=True)
        vars(self).update(
            node_losses=losses if any(losses) else (),
            node_repair_hours=hours if {*hours} - {None} else (),
            node_weights=node_figures(self, "weight", self.node_weights, MAX_KM),
            group_losses=group_figures(self, "loss", self.group_losses, MAX_KM),
            group_repair_hours=group_figures(self, "repair time", self.group_repair_hours, MAX_KM),
        )
        if len(self._layout.cycle_space.order) < len(self.nodes):
            apart = self.nodes[self._layout.cycle_space.via.index(-1, 1)]
            raise InputError(
                f'{self.name} is not connected: no path joins "{self.nodes[0]}" and "{apart}"; '
                "add the missing links, or keep one component"
            )

    def _refuse_repeats(self, what: str, names: Iterable[str]) -> None:
        seen = set()
        for name in names:
            if not isinstance(name, str) or name in seen:
                raise InputError(f"{self.name}: each {what} must be a text of its own, and {name!r} is not")
            seen.add(name)

    def _validate(self, link: Link) -> None:
        if self._layout.node(link.source) == self._layout.node(link.target):
            raise InputError(f'{self.name}: link {link.id} joins "{link.source}" to itself; remove it')
        for what, value in (("length", link.length_km), ("loss", link.loss)):
            if type(value) is not float or not 0 <= value <= MAX_KM:
                where = f"{self.name}: the {what} of link {link.id} ({link.source} to {link.target})"
                number(where, value, most=MAX_KM)
        if link.pin is not None:
            one_of(f"{self.name}: the pin of link {link.id}", link.pin, PINS)
        for name in _OPTIONAL_FIGURES:
            if (value := getattr(link, name)) is not None:
                number(f"{self.name}: the {name.replace('_', ' ')} of link {link.id}", value, most=MAX_KM)

    @classmethod
    def from_links(cls, links: Iterable[tuple[object, object, float]], name: str = "network") -> "Network":
        """Build a network whose availabilities follow from its lengths.

        Args:
            links: (source, target, km) rows. Each is one link, named L1, L2, ...
            name: The network's name.

        Raises:
            InputError: A row cannot be used, or the links do not make a connected network.
        """
        made = []
        for index, row in enumerate(links, 1):
            try:
                source, target, length = row
            except (TypeError, ValueError):
                raise InputError(f"{name}: link {index} must be (source, target, km), not {row!r}") from None
            km = number(f"{name}: the length of link L{index} ({source} to {target})", length)
            made.append(Link(f"L{index}", str(source), str(target), km, km * LOSS_PER_KM))
        nodes = dict.fromkeys(end for link in made for end in (link.source, link.target))
        return cls(name, tuple(nodes), tuple(made))

    def with_availabilities(self, links: Any = None, *, nodes: Any = None) -> "Network":
        """Return this network under another model of availability. Its `assumptions` say so.

        Args:
            links: A function of a `Link`, a list in link order, or a mapping from some of the links, their
                ids or their ends. An availability is a number, or a text such as "99.9%".
            nodes: A function of a node's name, or a mapping from some of the names.

        Raises:
            InputError: A link or a node is unknown, or an availability is not above 0 and at most 1.
        """
        from spinefast.model.failures.own_model import with_link_availabilities, with_node_availabilities

        network = self if links is None else with_link_availabilities(self, links)
        return network if nodes is None else with_node_availabilities(network, nodes)

    @cached_property
    def bridges(self) -> tuple[Link, ...]:
        """The links whose loss disconnects the network."""
        return tuple(self.links[index] for index in np.flatnonzero(self._layout.cycle_space.block < 0))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the nodes, links and failure model.

        Name, positions, routes, traffic, pins and repair times play no part.
        """
        links = [
            (link.id, link.source, link.target, f"{link.length_km:.12g}", f"{km:.12g}", sorted(link.srlg))
            for link, km in zip(self.links, self._layout.graph.km.tolist(), strict=True)
        ]
        content: list[object] = [self.nodes, links, f"{self.loss_per_km:.12g}"]
        if self._layout.more_than_links:
            content.append([f"{loss:.12g}" for loss in self.node_losses])
            content.append(sorted((name, f"{loss:.12g}") for name, loss in self.group_losses))
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.nodes)} nodes, {len(self.links)} links>"

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the arrays: a transport may hand them back read-only, which kernels do not take."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self)


def require_network(network: object) -> None:
    """Refuse anything but a network."""
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not {network!r:.60}; get one from load or from_networkx")
