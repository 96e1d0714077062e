"""The final check of a spine's traps, as offline dynamic connectivity (Eppstein, 1994). It uses no labels.

Seen from one root, the targets whose backups must avoid a link are a few ranges of the preorder. The link
becomes a row of gates, each shut for one range. The targets are then halved again and again: a gate that is
open for a whole half joins its ends in a union-find that can be undone, one that is shut for all of it is
dropped, and the rest are passed on. A single target has a backup if it is joined to the root.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Graph, Indices, Ints
from spinefast.kernels.core.rooted_tree import RootedTree, new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import BACKED, BRIDGE, NODE, SRLG, Rules
from spinefast.kernels.jit import inlined_kernel, internal_kernel, kernel

FULL = -1  # in place of a count: the gates have outgrown their array
_TAIL, _HEAD, _FIRST, _END = range(4)  # the columns of a gate, which is shut for the targets first to end - 1
_DEPTH = 64  # of the stack of halves


class Gates(NamedTuple):
    """The workspace of `verify_roots`. A gate's own vertex is numbered after the nodes."""

    rooted: RootedTree
    targets: Indices  # in preorder
    before: Indices  # per node: the targets that come before it
    beyond: Indices  # per node: those that come before the end of its subtree
    gates: NDArray[np.int32]
    leader: NDArray[np.int32]  # per vertex; at the head of a set, minus its size
    joins: NDArray[np.int32]  # for each union: the vertex that was a head, and its entry then
    halves: Ints  # the stack: first target, end, the first and last gates passed on, and the unions made


def new_gates(graph: Graph, capacity: int) -> Gates:
    """Allocate a workspace for that many gates."""
    count = len(graph.start) - 1
    targets, before, beyond = np.empty((3, count), np.uint32)
    return Gates(
        rooted=new_rooted_tree(graph),
        targets=targets,
        before=before,
        beyond=beyond,
        gates=np.empty((capacity, 4), np.int32),
        leader=np.empty(count + capacity, np.int32),
        joins=np.empty((count + capacity, 2), np.int32),
        halves=np.empty((_DEPTH, 5), np.int64),
    )


@internal_kernel
def _head(leader: NDArray[np.int32], vertex: int) -> int:
    while leader[np.uint32(vertex)] >= 0:
        vertex = leader[np.uint32(vertex)]
    return vertex


@internal_kernel
def _join(leader: NDArray[np.int32], joins: NDArray[np.int32], made: int, one: int, other: int) -> int:
    """Unite two sets by size, and return the number of unions made."""
    one, other = _head(leader, one), _head(leader, other)
    if one == other:
        return made
    if leader[one] < leader[other]:
        one, other = other, one
    joins[made, 0], joins[made, 1] = one, leader[one]
    leader[other] += leader[one]
    leader[one] = other
    return made + 1


@internal_kernel
def _shut(gates: NDArray[np.int32], count: int, first: int, end: int) -> int:
    """Add a gate unless its range is empty. The count goes on where the array has ended."""
    if first < end and count < len(gates):
        gates[count, _FIRST], gates[count, _END] = first, end
    return count + (first < end)


@inlined_kernel
def _shut_at_ends(graph: Graph, rules: Rules, work: Gates, link: int, count: int) -> int:
    """Shut a link for the paths that run through one of its ends without changing block there."""
    via, block = work.rooted.via, rules.block[link]
    for end in (graph.source[link], graph.target[link]):
        if end != work.rooted.order[0] and rules.block[via[end]] == block:
            for arc in range(graph.start[end], graph.start[end + 1]):
                child = graph.neighbor[arc]
                if via[child] == graph.link[arc] and rules.block[via[child]] == block:
                    count = _shut(work.gates, count, work.before[child], work.beyond[child])
    return count


@inlined_kernel
def _shut_by_groups(graph: Graph, rules: Rules, work: Gates, link: int, count: int) -> int:
    """Shut a link for the paths that meet one of its groups, unless that group cuts their target off."""
    groups, via, root = rules.groups, work.rooted.via, work.rooted.order[0]
    for entry in range(groups[link], groups[link + 1]):
        side, row = rules.side[groups[entry]], len(graph.km) + groups[entry]
        for member in range(groups[row], groups[row + 1]):
            other = groups[member]
            child = graph.source[other] if via[graph.source[other]] == other else graph.target[other]
            if via[child] == other:
                first, end = int64(work.before[child]), int64(work.beyond[child])
                for place in range(first, end):
                    if side[work.targets[place]] != side[root]:
                        count, first = _shut(work.gates, count, first, place), place + 1
                count = _shut(work.gates, count, first, end)
    return count


@internal_kernel
def _lay_gates(graph: Graph, rules: Rules, work: Gates) -> int:
    """Turn each link into its row of gates, join the ends of those with none, and count the gates."""
    gates, leader, via, nodes = work.gates, work.leader, work.rooted.via, len(work.targets)
    for node in range(nodes):
        leader[node] = -1
    count = 0
    for link in range(len(graph.km)):
        source, target, first = int64(graph.source[link]), int64(graph.target[link]), count
        if rules.block[link] != BRIDGE:
            child = source if via[source] == link else target
            if via[child] == link:
                count = _shut(gates, count, work.before[child], work.beyond[child])
            if rules.protection & NODE:
                count = _shut_at_ends(graph, rules, work, link, count)
            if rules.protection & SRLG:
                count = _shut_by_groups(graph, rules, work, link, count)
        if count > len(gates):
            return FULL
        if count == first:
            _join(leader, work.joins, 0, source, target)
        for gate in range(first, count):
            gates[gate, _TAIL] = source if gate == first else nodes + gate - 1
            gates[gate, _HEAD] = target if gate == count - 1 else nodes + gate
            leader[nodes + gate] = -1
    return count


@internal_kernel
def _halve(work: Gates, targets: int, gate_count: int, pairs: Indices, found: int) -> int:
    """Add to `pairs` the targets that are not joined to the root, and return the new count."""
    gates, leader, joins, halves, root = (
        work.gates,
        work.leader,
        work.joins,
        work.halves,
        work.rooted.order[0],
    )
    first, end, begin, stop, made, depth = 0, targets, 0, gate_count, 0, 0
    while True:
        if 2 * stop - begin > len(gates):
            return FULL
        top = stop
        for gate in range(np.uint32(begin), np.uint32(stop)):
            shut_first, shut_end = gates[gate, _FIRST], gates[gate, _END]
            if shut_end <= first or end <= shut_first:
                made = _join(leader, joins, made, gates[gate, _TAIL], gates[gate, _HEAD])
            elif first < shut_first or shut_end < end:
                tail, head = _head(leader, gates[gate, _TAIL]), _head(leader, gates[gate, _HEAD])
                gates[top, _TAIL], gates[top, _HEAD] = tail, head
                gates[top, _FIRST], gates[top, _END] = shut_first, shut_end
                top += tail != head
        while first < end and _head(leader, work.targets[first]) == _head(leader, root):
            first += 1
        if first < end and top > stop:
            middle = (first + end + 1) // 2
            halves[depth, 0], halves[depth, 1], halves[depth, 2] = middle, end, stop
            halves[depth, 3], halves[depth, 4] = top, made
            depth += middle < end
            end, begin, stop = middle, stop, top
            continue
        for place in range(first, end):
            if _head(leader, work.targets[place]) != _head(leader, root):
                pairs[found, 0], pairs[found, 1] = root, work.targets[place]
                found += 1
        if depth == 0:
            return found
        depth -= 1
        first, end, begin, stop = halves[depth, 0], halves[depth, 1], halves[depth, 2], halves[depth, 3]
        while made > halves[depth, 4]:
            made -= 1
            vertex = joins[made, 0]
            leader[leader[vertex]] -= joins[made, 1]
            leader[vertex] = joins[made, 1]


@kernel
def verify_roots(
    graph: Graph, rules: Rules, chosen: Flags, roots: Indices, rank: Ints, work: Gates, pairs: Indices
) -> int:
    """List in `pairs` each root's demands with no backup, toward the nodes of a higher rank than its own.

    Returns their number, or FULL. O(m log² n) for each root; more only where risk groups are large.
    """
    order, size, found = work.rooted.order, work.rooted.size, 0
    for root in roots:
        count, targets = root_tree(graph, chosen, int64(root), work.rooted), 0
        for node in order:
            work.before[node], work.targets[targets] = targets, node
            targets += rank[node] > rank[root] and (rules.all_pairs or rules.listed[root, node] == BACKED)
        for place in range(count):
            after = place + int64(size[order[place]])
            work.beyond[order[place]] = int64(work.before[order[after]]) if after < count else targets
        gate_count = _lay_gates(graph, rules, work)
        found = FULL if gate_count == FULL else _halve(work, targets, gate_count, pairs, found)
        if found == FULL:
            break
    return found
