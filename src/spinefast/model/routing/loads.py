"""What a routing puts on each link, beside the link's capacity."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spinefast.kernels.core.graph import Floats, Ints
from spinefast.kernels.routing.loads import Tally, Traffic, new_tally, tally_loads
from spinefast.model.failures.elements import element_names
from spinefast.model.fit import LOADS
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.routing.routing import Routing, Tell

ROUNDING = 1e-9  # of a sum of volumes
NO_FAILURE = -1

MOST_CELLS = 40_000_000  # failures times lanes that are held at once: 320 MB


@dataclass(frozen=True, eq=False)
class Loads:
    """Each link's loads, in its busier direction and in the unit of the capacities."""

    network: Network
    working: Floats  # with nothing failed
    shared: Floats  # the most with nothing, or any one element, failed
    dedicated: Floats  # working paths and backups together, as under 1+1
    worst_failure: Ints  # the element that gives `shared`, or NO_FAILURE

    def of(self, load: str) -> Floats:
        """Return one of the `LOADS`."""
        column: Floats = getattr(self, load)
        return column

    def excess(self, load: str) -> Floats:
        """Return what each link carries above its capacity."""
        capacity = layout_of(self.network).capacity
        return np.where(self.of(load) > capacity * (1 + ROUNDING), self.of(load) - capacity, 0.0)

    def utilisation(self, load: str = "working") -> Floats:
        """Return each link's load as a share of its capacity; NaN where it has none."""
        capacity = layout_of(self.network).capacity
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.where(self.of(load) > 0, self.of(load) / capacity, 0.0)
        return np.where(np.isfinite(capacity), share, np.nan)

    def peak(self, load: str = "working") -> float | None:
        """Return the highest utilisation of a link whose capacity is above 0, if there is one."""
        shares = self.utilisation(load)
        return float(shares[np.isfinite(shares)].max()) if np.isfinite(shares).any() else None

    @cached_property
    def overloaded(self) -> dict[str, list[str]]:
        """For each load, the ids of the links that it does not fit."""
        links = self.network.links
        return {load: [links[link].id for link in np.flatnonzero(self.excess(load))] for load in LOADS}

    def records(self) -> list[dict[str, Any]]:
        """Describe every link, as the JSON does."""
        elements = element_names(self.network)
        return [
            {
                "link": link.id,
                "capacity": link.capacity,
                **{load: self.of(load).item(index) for load in LOADS},
                "worst_failure": None if worst == NO_FAILURE else elements[worst]._asdict(),
            }
            for index, (link, worst) in enumerate(
                zip(self.network.links, self.worst_failure.tolist(), strict=True)
            )
        ]


def loads_of(routing: Routing, progress: Tell = None, failures: bool = True) -> Loads:
    """Add up a routing's volumes. Without `failures`, which are most of the work, `shared` is NaN."""
    network, link_count = routing.network, len(routing.network.links)
    directions = 2 if routing.services.one_way else 1
    telling = telling_failures(network) if failures else np.zeros(0, np.int64)
    batch = max(1, MOST_CELLS // (directions * link_count))
    added, worst = np.zeros(link_count), np.full(link_count, NO_FAILURE)
    for first in range(0, max(1, len(telling)), batch):
        some = telling[first : first + batch]
        tally = tally_of(routing, some, progress)
        working = tally.working.reshape(directions, -1).max(axis=0)
        noise = ROUNDING * tally.dedicated.reshape(directions, -1).max(axis=0)
        for element, moved in zip(some.tolist(), tally.moved, strict=True):
            more = (tally.working + moved).reshape(directions, -1).max(axis=0) - working
            worse = more > added + noise
            added[worse], worst[worse] = more[worse], element
    dedicated = tally.dedicated.reshape(directions, -1).max(axis=0)
    shared = np.minimum(working + added, dedicated) if failures else np.full(link_count, np.nan)
    return Loads(network, working, shared, dedicated, worst)


def tally_of(routing: Routing, failures: Ints, progress: Tell = None) -> Tally:
    """Return the load of each lane, and what each of these elements' failures moves."""
    layout, services = layout_of(routing.network), routing.services
    rows = np.full(len(layout.elements.km), -1)
    rows[failures] = np.arange(len(failures))
    tally = new_tally(layout.graph, rows, 2 if services.one_way else 1)
    forward, backward = services.volumes(routing.network.capacity_unit)
    for span, pairs in routing.blocks(progress):
        traffic = Traffic(services.source[span], forward[span], backward[span])
        tally_loads(layout.graph, layout.elements, pairs, traffic, tally)
    return tally


def telling_failures(network: Network) -> Ints:
    """Return the elements, less the nodes of one or two links and the groups of one: a link is as bad."""
    layout = layout_of(network)
    links, nodes = np.ones(len(network.links), bool), np.diff(layout.graph.start) > 2
    groups = np.array([len(members) > 1 for members in layout.groups.values()], bool)
    return np.flatnonzero(np.concatenate((links, nodes, groups)))


def overload_km(network: Network) -> Floats:
    """Return what weighs each link's overload: its length, and a metre if it has none."""
    return np.maximum([link.length_km for link in network.links], 1e-3)
