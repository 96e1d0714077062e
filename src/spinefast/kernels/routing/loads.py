"""What each link carries: with nothing failed, under 1+1, and after each single failure."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Graph, Indices, Ints
from spinefast.kernels.jit import inlined_kernel, kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.routing.pair_losses import Elements, PathPairs


class Traffic(NamedTuple):
    """The volumes of some rows."""

    source: Indices
    forward: Floats  # from the source
    backward: Floats  # toward it


class Tally(NamedTuple):
    """Loads for each lane. A link has one lane, or one for each direction if some traffic is one-way."""

    working: Floats
    dedicated: Floats
    moved: Floats  # [failure, lane]: what the failure adds to the working load, or takes from it
    failure: Ints  # per element: its row of `moved`, or -1 if it has none
    marks: Ints  # per element, then per lane, then the stamp
    lane: Indices  # those of one row's working path, then those of its backup
    volume: Floats  # what the row has on each


def new_tally(graph: Graph, failure: Ints, directions: int) -> Tally:
    """Allocate empty loads."""
    lanes, room = directions * len(graph.km), 2 * directions * len(graph.start)
    return Tally(
        working=np.zeros(lanes),
        dedicated=np.zeros(lanes),
        moved=np.zeros((int(failure.max()) + 1, lanes)),
        failure=failure,
        marks=np.zeros(len(failure) + lanes + 1, np.int64),
        lane=np.zeros(room, np.uint32),
        volume=np.zeros(room),
    )


@inlined_kernel
def _list_lanes(graph: Graph, links: Indices, traffic: Traffic, row: int, tally: Tally, count: int) -> int:
    """Add a path's lanes to the tally's list, and return its length."""
    node, link_count = int64(traffic.source[row]), len(graph.km)
    for link in links:
        tally.lane[count], tally.volume[count] = link, traffic.forward[row]
        count += 1
        if len(tally.working) > link_count:
            tally.lane[count], tally.volume[count] = link, traffic.backward[row]
            tally.lane[count if graph.source[link] == node else count - 1] += link_count
            node = int64(across(graph, link, node))
            count += 1
    return count


@kernel
def tally_loads(graph: Graph, elements: Elements, pairs: PathPairs, traffic: Traffic, tally: Tally) -> None:
    """Add some rows to a tally. For each, the work is its working elements times the links of both paths.

    A row whose working path is down frees all of it, and takes its backup if that is up.
    """
    marks, lane, volume, first_lane = tally.marks, tally.lane, tally.volume, len(tally.failure)
    for row in range(len(traffic.source)):
        working = pairs.links[pairs.starts[2 * row] : pairs.starts[2 * row + 1]]
        backup = pairs.links[pairs.starts[2 * row + 1] : pairs.starts[2 * row + 2]]
        middle = _list_lanes(graph, working, traffic, row, tally, 0)
        last = _list_lanes(graph, backup, traffic, row, tally, middle)
        marks[-1] += 2
        on_backup, done = marks[-1], marks[-1] + 1
        for place in range(last):
            tally.working[lane[place]] += volume[place] if place < middle else 0.0
            if volume[place] and marks[first_lane + lane[place]] != done:
                marks[first_lane + lane[place]] = done
                tally.dedicated[lane[place]] += volume[place]
        for link in backup:
            for entry in range(elements.start[link], elements.start[link + 1]):
                marks[elements.member[entry]] = on_backup
        for place in range(middle):
            volume[place] = -volume[place]
        for link in working:
            for entry in range(elements.start[link], elements.start[link + 1]):
                element = elements.member[entry]
                if marks[element] != done and tally.failure[element] >= 0:
                    moved = tally.moved[tally.failure[element]]
                    for place in range(np.uint32(middle if marks[element] == on_backup else last)):
                        moved[lane[place]] += volume[place]
                marks[element] = done
