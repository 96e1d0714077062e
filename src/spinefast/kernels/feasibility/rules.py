"""The rules on a spine as arrays, and the direct test of one working path against them."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.core.rooted_tree import RootedTree
from spinefast.kernels.jit import internal_kernel

NONE, LINK, NODE, SRLG = 0, 1, 2, 4
NODE_SRLG = NODE | SRLG  # test for either rule with `&`; both avoid the links too
FREE, IN, OUT = range(3)  # whether a link is in the spine
BRIDGE = -1  # the block of a bridge
BACKED, UNBACKED = 1, 2  # a listed demand that needs a backup, and one that needs none
WEIGHT, WORKING_MS, BACKUP_MS, LEAST_MS = range(4)  # the layers of `Rules.terms`


class Rules(NamedTuple):
    """What makes a working path forbidden."""

    protection: int  # NONE, LINK, NODE, SRLG or NODE_SRLG
    limit_km: float  # a longer working path is below the floor
    all_pairs: bool  # is every pair a demand that needs a backup?
    exact_labels: bool  # false if the labels are hashed, so that a trap they show needs confirming
    listed: Flags  # [node, node]: 0 for no demand, BACKED or UNBACKED. It may be empty with `all_pairs`
    block: Ints  # per link: its biconnected component, or BRIDGE
    label: Ints  # per link: its vector over GF(2), with bit 0 clear; those of a cut sum to zero
    groups: Indices  # CSR in one array: the risk groups of link k, then the links of group k - m
    side: Indices  # [group, node]: the node's component once the group has failed
    end_km: Floats  # per node: what a working path that ends there adds to the km of its links
    pin: Flags  # per link: IN if every spine must keep it, OUT if none may use it, or FREE
    link_ms: Floats = np.zeros(0)  # per link: its latency; empty unless paths must be in time
    # [layer, node, node]: a demand's weight over the mean one, the limits on its two paths, and the latency
    # of the fastest path. It has the first layer, or all with `link_ms`, or none if demands count alike.
    terms: Floats = np.zeros((0, 0, 0))


class Probe(NamedTuple):
    """A working path, and the workspace that looks for its backup."""

    nodes: Indices
    links: Indices  # `links[k]` joins `nodes[k]` and `nodes[k + 1]`
    queue: Indices  # one search fills it from each end
    marks: Ints  # per link, then per node, then the stamp that is current


def new_probe(graph: Graph) -> Probe:
    """Allocate a workspace for `has_backup`."""
    count = len(graph.start)
    nodes, links, queue = np.zeros((3, count), np.uint32)
    return Probe(nodes, links, queue, np.zeros(len(graph.km) + count, np.int64))


@internal_kernel
def trace_path(rooted: RootedTree, node: int, probe: Probe) -> int:
    """Put a tree's path from a node up to its root in the probe, and return its number of links."""
    probe.nodes[0], length = node, 0
    while probe.nodes[length] != rooted.order[0]:
        probe.links[length] = rooted.via[probe.nodes[length]]
        probe.nodes[length + 1] = rooted.parent[probe.nodes[length]]
        length += 1
    return length


@internal_kernel
def load_path(graph: Graph, links: Indices, last: int, probe: Probe) -> int:
    """Put a path in the probe from its last node backward, and return its number of links."""
    probe.nodes[0] = last
    for position in range(len(links)):
        link = probe.links[position] = links[len(links) - 1 - position]
        probe.nodes[position + 1] = graph.source[link] ^ graph.target[link] ^ probe.nodes[position]
    return len(links)


@internal_kernel
def _block_links(graph: Graph, rules: Rules, probe: Probe, length: int) -> int:
    """Stamp the links that the backup of the probe's path must avoid, and return the stamp."""
    marks, groups = probe.marks, rules.groups
    marks[-1] += 2
    stamp: int = marks[-1]
    source, target = probe.nodes[0], probe.nodes[length]
    for position in range(length):
        link = probe.links[position]
        if rules.block[link] == BRIDGE:
            continue
        marks[link] = stamp
        # A node cannot be avoided exactly when the path changes block there.
        if (
            rules.protection & NODE
            and position > 0
            and rules.block[probe.links[position - 1]] == rules.block[link]
        ):
            node = probe.nodes[position]
            for arc in range(graph.start[node], graph.start[node + 1]):
                marks[graph.link[arc]] = stamp
        if rules.protection & SRLG:
            for entry in range(groups[link], groups[link + 1]):
                group = groups[entry]
                if rules.side[group, source] == rules.side[group, target]:
                    row = len(graph.km) + group
                    for member in range(groups[row], groups[row + 1]):
                        marks[groups[member]] = stamp
    return stamp


@internal_kernel
def has_backup(graph: Graph, rules: Rules, probe: Probe, length: int) -> bool:
    """Say whether the ends of the probe's path, of `length` links, are still connected without it.

    Breadth-first from both ends at one pace, so that a trap costs only its smaller side. O(m).
    """
    stamp = _block_links(graph, rules, probe, length)
    marks, queue, offset = probe.marks, probe.queue, len(graph.km)
    last = len(queue) - 1
    queue[0], queue[last] = probe.nodes[0], probe.nodes[length]
    marks[offset + queue[0]], marks[offset + queue[last]] = stamp, stamp + 1
    front, back, turn = 1, last - 1, 0
    while True:
        side = turn & 1
        slot = last - (turn >> 1) if side else turn >> 1
        if slot == (back if side else front):
            return False
        node = queue[slot]
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbor = graph.neighbor[arc]
            mark = marks[offset + neighbor]
            if mark == stamp + side or marks[graph.link[arc]] == stamp:
                continue
            if mark >= stamp:
                return True
            marks[offset + neighbor] = stamp + side
            queue[back if side else front] = neighbor
            back -= side
            front += 1 - side
        turn += 1


@internal_kernel
def backup_costs(graph: Graph, rules: Rules, probe: Probe, length: int, km: Floats) -> None:
    """Fill `km` with the links' lengths, infinite for those that the backup of the probe's path avoids."""
    stamp = _block_links(graph, rules, probe, length)
    for link in range(len(km)):
        km[link] = np.inf if probe.marks[link] == stamp else graph.km[link]
