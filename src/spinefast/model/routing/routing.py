"""A routing: a working path, and perhaps a backup, for each service."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from spinefast.kernels.core.graph import Floats, Indices, Ints
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.model.network import Network
from spinefast.model.routing.paths import joined, path_sums, take_rows
from spinefast.model.routing.routers import Router
from spinefast.model.services import Services

Tell = Callable[[float], object] | None  # is told the finished share between blocks, and may raise to stop

_BLOCK = 4096  # rows that are routed at once: a small part of a second


@dataclass(frozen=True, eq=False)
class Routing:
    """The paths of some services, each from its source to its target. One with no working path is down.

    `paths` holds them, or makes the router that finds them. Then they are found a block at a time and not
    kept, since all the pairs of a large network would not fit in memory.
    """

    network: Network
    services: Services
    paths: PathPairs | Callable[[], Router]

    def __len__(self) -> int:
        return len(self.services)

    @property
    def sources(self) -> Indices:
        """The node that each row's paths start from."""
        return self.services.source

    @property
    def targets(self) -> Indices:
        """The node that they end at."""
        return self.services.target

    @property
    def weights(self) -> Floats:
        """Each row's weight."""
        return self.services.weight

    def blocks(self, progress: Tell = None) -> Iterator[tuple[slice, PathPairs]]:
        """Give the rows in order, a span at a time, with their paths."""
        if isinstance(self.paths, PathPairs):
            yield slice(0, len(self)), self.paths
            return
        router, first = self.paths(), 0
        while first < len(self):
            span = slice(first, self._block_end(first))
            yield span, router.route(self.services.take(span))
            first = span.stop
            if progress is not None:
                progress(first / len(self))

    def _block_end(self, first: int) -> int:
        """End a block where the source changes, if it does, as a router would do that source's work twice."""
        if first + _BLOCK >= len(self):
            return len(self)
        sources = self.sources[first : first + _BLOCK + 1]
        changes = np.flatnonzero(sources[1:] != sources[:-1])
        return first + (changes.item(-1) + 1 if len(changes) else _BLOCK)

    def all_paths(self, progress: Tell = None) -> PathPairs:
        """Return the paths of all rows at once."""
        if isinstance(self.paths, PathPairs):
            return self.paths
        return joined(pairs for _, pairs in self.blocks(progress))

    def held(self, progress: Tell = None) -> "Routing":
        """Return this routing with its paths found and kept."""
        return replace(self, paths=self.all_paths(progress))

    def only(self, rows: Ints) -> "Routing":
        """Return the routing of the rows with these numbers."""
        paths = take_rows(self.paths, rows) if isinstance(self.paths, PathPairs) else self.paths
        return Routing(self.network, self.services.take(rows), paths)

    def sums(self, per_link: Floats, progress: Tell = None) -> tuple[Floats, Floats]:
        """Add a figure up along each working path and each backup. A path that is missing has infinity."""
        working, backup = np.empty((2, len(self)))
        for span, pairs in self.blocks(progress):
            working[span], backup[span] = path_sums(pairs, per_link)
        return working, backup

    def by_demand(self) -> "Routing":
        """Return a row for each demand, from its lower node, with the paths of its most demanding service."""
        services = self.services
        if services.are_demands:
            return self
        ranked = np.lexsort((services.max_latency, ~services.protected, services.demand))
        chosen = self.only(ranked[np.unique(services.demand[ranked], return_index=True)[1]])
        paths, ends = chosen.paths, (chosen.sources, chosen.targets)
        if isinstance(paths, PathPairs):
            paths = take_rows(paths, np.arange(len(chosen)), ends[0] > ends[1])
        demands = replace(
            chosen.services.between(np.minimum(*ends), np.maximum(*ends)),
            weight=np.bincount(services.demand, services.weight).astype(np.float64),
            sla=services.of_demands(services.sla, np.maximum, 0.0),
        )
        return Routing(self.network, demands, paths)
