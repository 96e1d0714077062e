"""The load of each lane after each failure, kept up to date while backups are moved one at a time."""

from typing import NamedTuple

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Graph, Indices, Ints
from spinefast.kernels.jit import inlined_kernel, internal_kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.routing.loads import Traffic
from spinefast.kernels.routing.pair_losses import Elements


class Spare(NamedTuple):
    """The loads, and what an overload costs. Under 1+1 there is one failure, which switches every row."""

    graph: Graph
    elements: Elements
    traffic: Traffic
    dedicated: bool
    failure: Ints  # per element: its column of `load`, or -1 if it has none
    working: Floats  # per lane
    load: Floats  # [lane, failure]
    peak: Floats  # per lane: its highest load, with a failure or none
    capacity: Floats  # per link
    toll: Floats  # per link: the price of a unit of overload
    marks: Ints  # per element, and then the stamp
    switching: Indices  # the failures that put the row in hand on its backup


@internal_kernel
def list_switching(spare: Spare, row: int, working: Indices, backup: Indices) -> int:
    """List the failures that take the working path down and leave the backup up. Return their number.

    Afterwards a link is marked with the stamp if it is on the working path.
    """
    elements, marks, count = spare.elements, spare.marks, 0
    marks[-1] += 2
    stamp, node = marks[-1], int64(spare.traffic.source[row])
    for link in backup:
        for entry in range(elements.start[link], elements.start[link + 1]):
            marks[elements.member[entry]] = stamp - 1
    marks[len(spare.capacity) + node] = stamp
    for link in working:
        node = int64(across(spare.graph, link, node))
    marks[len(spare.capacity) + node] = stamp
    for link in working:
        for entry in range(elements.start[link], elements.start[link + 1]):
            element = elements.member[entry]
            if marks[element] < stamp - 1 and spare.failure[element] >= 0:
                spare.switching[count] = spare.failure[element]
                count += 1
            marks[element] = stamp
    return 1 if spare.dedicated else count


@inlined_kernel
def _lane(spare: Spare, link: int, node: int, way: int) -> int:
    """Return the lane of a link that leaves a node (way 0), or that comes back to it."""
    against = len(spare.working) > len(spare.capacity) and (spare.graph.source[link] != node) != (way == 1)
    return int64(link) + (len(spare.capacity) if against else 0)


@inlined_kernel
def link_price(spare: Spare, row: int, count: int, link: int, node: int, at_peak: bool) -> float:
    """Return the toll for the overload that a backup adds by leaving a node on a link.

    That is the rise of the link's peak, or else the sum of the rises over the `count` failures listed.
    """
    capacity, added, peak, need = spare.capacity[link], 0.0, 0.0, 0.0
    if spare.dedicated and spare.marks[link] == spare.marks[-1]:
        return 0.0
    for way in range(len(spare.working) // len(spare.capacity)):
        lane = _lane(spare, link, node, way)
        volume = spare.traffic.backward[row] if way else spare.traffic.forward[row]
        peak = max(peak, spare.peak[lane])
        if spare.peak[lane] + volume > capacity:
            for failure in spare.switching[:count]:
                load = spare.load[lane, failure] + volume
                added += min(volume, max(0.0, load - capacity))
                need = max(need, load)
    return float(spare.toll[link] * (max(0.0, need - max(capacity, peak)) if at_peak else added))


@internal_kernel
def backup_price(spare: Spare, row: int, working: Indices, backup: Indices, at_peak: bool) -> float:
    """Return the toll for a whole backup that is not in the loads."""
    count, node, price = list_switching(spare, row, working, backup), int64(spare.traffic.source[row]), 0.0
    for link in backup:
        price += link_price(spare, row, count, int64(link), node, at_peak)
        node = int64(across(spare.graph, link, node))
    return price


@internal_kernel
def carry_backup(spare: Spare, row: int, working: Indices, backup: Indices, sign: float) -> None:
    """Add a backup to the loads, or with a sign of -1 take it out. O(links times failures)."""
    count, node = list_switching(spare, row, working, backup), int64(spare.traffic.source[row])
    for link in backup:
        counted = spare.dedicated and spare.marks[link] == spare.marks[-1]
        for way in range(0 if counted else len(spare.working) // len(spare.capacity)):
            lane = _lane(spare, int64(link), node, way)
            volume = spare.traffic.backward[row] if way else spare.traffic.forward[row]
            for failure in spare.switching[:count]:
                spare.load[lane, failure] += sign * volume
            peak = spare.working[lane]
            for load in spare.load[lane]:
                peak = max(peak, load)
            spare.peak[lane] = peak
        node = int64(across(spare.graph, link, node))


@internal_kernel
def meets_overload(spare: Spare, backup: Indices) -> bool:
    """Say whether some link of a path is overloaded."""
    for link in backup:
        for lane in range(int64(link), len(spare.peak), len(spare.capacity)):
            if spare.peak[lane] > spare.capacity[link]:
                return True
    return False
