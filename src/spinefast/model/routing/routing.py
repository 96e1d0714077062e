"""A routing: a working path, and perhaps a backup, for each of many demands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from spinefast.kernels.core.graph import Floats, Indices, Ints
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.model.network import Network
from spinefast.model.routing.routers import Router

Tell = Callable[[float], object] | None  # is told the finished share between blocks, and may raise to stop

_BLOCK = 4096  # rows that are routed at once: a small part of a second


@dataclass(frozen=True, eq=False)
class Routing:
    """The paths of some rows, each from its source to its target.

    `paths` holds them, or makes the router that finds them. Then they are found a block at a time and not
    kept, since all the pairs of a large network would not fit in memory.
    """

    network: Network
    sources: Indices
    targets: Indices
    weights: Floats
    paths: PathPairs | Callable[[], Router]

    def __len__(self) -> int:
        return len(self.sources)

    def blocks(self, progress: Tell = None) -> Iterator[tuple[slice, PathPairs]]:
        """Give the rows in order, a span at a time, with their paths."""
        if isinstance(self.paths, PathPairs):
            yield slice(0, len(self)), self.paths
            return
        router = self.paths()
        for first in range(0, len(self), _BLOCK):
            span = slice(first, min(first + _BLOCK, len(self)))
            yield span, router.route(self.sources[span], self.targets[span])
            if progress is not None:
                progress(span.stop / len(self))

    def all_paths(self, progress: Tell = None) -> PathPairs:
        """Return the paths of all rows at once."""
        if isinstance(self.paths, PathPairs):
            return self.paths
        starts, links = [np.zeros(1, np.int64)], [np.zeros(0, np.uint32)]
        for _, pairs in self.blocks(progress):
            starts.append(pairs.starts[1:] + starts[-1][-1])
            links.append(pairs.links.copy())
        return PathPairs(np.concatenate(starts), np.concatenate(links))

    def held(self, progress: Tell = None) -> "Routing":
        """Return this routing with its paths found and kept."""
        return replace(self, paths=self.all_paths(progress))

    def only(self, rows: Ints) -> "Routing":
        """Return the routing of the rows with these numbers."""
        paths = self.paths
        if isinstance(paths, PathPairs):
            paths = take_paths(paths, np.column_stack((2 * rows, 2 * rows + 1)).ravel())
        return Routing(self.network, self.sources[rows], self.targets[rows], self.weights[rows], paths)


def take_paths(pairs: PathPairs, paths: Ints) -> PathPairs:
    """Return the paths with these numbers, in this order."""
    lengths = pairs.starts[paths + 1] - pairs.starts[paths]
    starts = np.concatenate(([0], np.cumsum(lengths)))
    places = np.arange(starts[-1]) + np.repeat(pairs.starts[paths] - starts[:-1], lengths)
    return PathPairs(starts, pairs.links[places])


def path_sums(pairs: PathPairs, per_link: Floats) -> tuple[Floats, Floats]:
    """Add a figure up along each working path and each backup. A path that is missing has infinity."""
    sums = np.add.reduceat(np.append(per_link[pairs.links], 0.0), pairs.starts[:-1])
    sums[pairs.starts[1:] == pairs.starts[:-1]] = np.inf
    return sums[::2], sums[1::2]
