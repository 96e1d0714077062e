"""Cutting, joining and adding up the arrays that hold many pairs of paths."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Floats, Indices, Ints
from spinefast.kernels.routing.pair_losses import PathPairs


def pairs_of(paths: Sequence[Sequence[int]]) -> PathPairs:
    """Pack lists of links: each row's working path, and then its backup."""
    starts = np.cumsum([0, *map(len, paths)], dtype=np.int64)
    return PathPairs(starts, np.array([link for path in paths for link in path], np.uint32))


def row_paths(pairs: PathPairs, row: int) -> tuple[Indices, Indices]:
    """Return the links of one row's working path and of its backup."""
    first, middle, last = pairs.starts[2 * row : 2 * row + 3].tolist()
    return pairs.links[first:middle], pairs.links[middle:last]


def take_paths(pairs: PathPairs, paths: Ints, backward: NDArray[np.bool_] | None = None) -> PathPairs:
    """Return the paths with these numbers, perhaps some of them reversed. The number -1 is no path."""
    lengths = np.where(paths < 0, 0, pairs.starts[paths + 1] - pairs.starts[paths])
    starts = np.concatenate(([0], np.cumsum(lengths)))
    steps = np.arange(starts[-1]) - np.repeat(starts[:-1], lengths)
    if backward is not None:
        steps = np.where(np.repeat(backward, lengths), np.repeat(lengths - 1, lengths) - steps, steps)
    return PathPairs(starts, pairs.links[np.repeat(pairs.starts[paths], lengths) + steps])


def take_rows(pairs: PathPairs, rows: Ints, backward: NDArray[np.bool_] | None = None) -> PathPairs:
    """Return both paths of the rows with these numbers, perhaps some of them reversed."""
    paths = np.column_stack((2 * rows, 2 * rows + 1)).ravel()
    return take_paths(pairs, paths, None if backward is None else backward.repeat(2))


def joined(blocks: Iterable[PathPairs]) -> PathPairs:
    """Return the rows of several blocks, one block after another."""
    starts, links = [np.zeros(1, np.int64)], [np.zeros(0, np.uint32)]
    for pairs in blocks:
        starts.append(pairs.starts[1:] + sum(map(len, links)))
        links.append(pairs.links.copy())
    return PathPairs(np.concatenate(starts), np.concatenate(links))


def merged_rows(some: PathPairs, others: PathPairs, is_other: NDArray[np.bool_]) -> PathPairs:
    """Interleave two blocks: each row is the next of the one that `is_other` names."""
    if not is_other.any():
        return some
    return take_rows(joined((some, others)), np.argsort(np.argsort(is_other, kind="stable")))


def path_sums(pairs: PathPairs, per_link: Floats) -> tuple[Floats, Floats]:
    """Add a figure up along each working path and each backup. A path that is missing has infinity."""
    sums = np.add.reduceat(np.append(per_link[pairs.links], 0.0), pairs.starts[:-1])
    sums[pairs.starts[1:] == pairs.starts[:-1]] = np.inf
    return sums[::2], sums[1::2]


def differing(some: PathPairs, others: PathPairs) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Say for each row whether its working path differs between two blocks, and whether its backup does."""
    differs = np.diff(some.starts) != np.diff(others.starts)
    alike = np.flatnonzero(~differs)
    first, second = take_paths(some, alike), take_paths(others, alike)
    differs[np.repeat(alike, np.diff(first.starts))[first.links != second.links]] = True
    return differs[::2], differs[1::2]
