"""The one question that solvers ask of the rules: which paths of this forest are forbidden?

A path is a trap exactly when the links that its backup must avoid hold a cut that the path crosses an
odd number of times. Each such link adds its label to a basis over GF(2), with bit 0 set if it is on the
path. The path is a trap when bit 0 alone is in the span.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.feasibility.rules import (
    BACKED,
    BRIDGE,
    NODE,
    NONE,
    SRLG,
    WEIGHT,
    Probe,
    Rules,
    has_backup,
    new_probe,
)
from spinefast.kernels.feasibility.timely import Haste, is_late, new_haste
from spinefast.kernels.jit import inlined_kernel, internal_kernel, kernel

FIRST, LIGHTEST, COUNT = range(3)  # what `forbidden` looks for
WHOLE = -1  # in place of a link: look at the whole forest

_SAFE, _SUSPECT, _TRAPPED = range(3)
_ARC, _RANK, _STATE, _MARKS, _GROUPS = range(5)  # the columns of a frame
_NO_PATH = 1 << 60


class Walk(NamedTuple):
    """The workspace of `forbidden`, and the path it found."""

    probe: Probe
    frames: Ints  # per depth
    km: Floats  # per depth
    basis: Ints
    toward: Ints  # per node: the only link that the walk may leave by, or -1
    roots: Indices
    found: Ints  # the number of links in the path, then those links in order
    weight: Floats  # one cell: the weight, in mean weights, of the demands that the first count counts
    haste: Haste


def new_walk(graph: Graph) -> Walk:
    """Allocate a workspace for `forbidden`."""
    count = len(graph.start)
    return Walk(
        new_probe(graph),
        np.zeros((count, 5), np.int64),
        np.zeros(count),
        np.zeros(65, np.int64),
        np.full(count, -1, np.int64),
        np.zeros(count, np.uint32),
        np.zeros(count + 1, np.int64),
        np.zeros(1),
        new_haste(graph),
    )


def found_path(walk: Walk) -> list[int]:
    """Return the links of the path that `forbidden` last found, in order; none if it found none."""
    links: list[int] = walk.found[1 : 1 + walk.found[0]].tolist()
    return links


@internal_kernel
def _extend_basis(basis: Ints, rank: int, vector: int) -> int:
    """Reduce a vector, store it if anything is left, and return the rank; -1 if bit 0 alone is left."""
    for row in range(rank):
        vector = min(vector, vector ^ basis[row])
    basis[rank] = vector
    return -1 if vector == 1 else rank + (vector != 0)


@inlined_kernel
def _link_rule(rules: Rules, basis: Ints, rank: int, link: int) -> int:
    """The backup avoids each link of the path. Return the basis's new rank, or -1 for a trap."""
    return _extend_basis(basis, rank, rules.label[link] | 1)


@inlined_kernel
def _node_rule(
    graph: Graph, rules: Rules, basis: Ints, rank: int, entering: int, node: int, leaving: int
) -> int:
    """The backup avoids every link at an inner node, unless the path changes block there."""
    if rules.block[entering] == rules.block[leaving]:
        for arc in range(graph.start[node], graph.start[node + 1]):
            beside = graph.link[arc]
            if rank >= 0 and beside != leaving and beside != entering:
                rank = _extend_basis(basis, rank, rules.label[beside])
    return rank


@inlined_kernel
def _group_rule(rules: Rules, link: int) -> bool:
    """Say whether a link has risk groups. Its paths then get a search, as their ends matter."""
    grouped: bool = rules.groups[link + 1] != rules.groups[link]
    return grouped


@inlined_kernel
def _floor_rule(rules: Rules, km: float) -> bool:
    """Say whether a path of this length is below the floor."""
    return km > rules.limit_km


@internal_kernel
def _choose_roots(graph: Graph, walk: Walk, chosen: Flags, through: int, near: int) -> int:
    """List the nodes that walks start from, and point each one's `toward` at the link `through`."""
    roots, toward = walk.roots, walk.toward
    if through == WHOLE:
        for node in range(len(roots) - 1):
            roots[node] = node
        return len(roots) - 1
    roots[0] = near
    toward[near] = through
    count, done = 1, 0
    while done < count:
        root = roots[done]
        done += 1
        for arc in range(graph.start[root], graph.start[root + 1]):
            link = graph.link[arc]
            if chosen[link] and link != toward[root]:
                toward[graph.neighbor[arc]] = link
                roots[count] = graph.neighbor[arc]
                count += 1
    return count


@kernel
def forbidden(
    graph: Graph, rules: Rules, walk: Walk, chosen: Flags, through: int, near: int, goal: int
) -> tuple[int, int]:
    """Count the demands whose path in a forest has no backup or is late, and those whose path is too long.

    The forest is the links with a non-zero mark in `chosen`. Only paths over the link `through` are
    tried, unless it is WHOLE; `near` is one of its ends, best the one on its smaller side.

    COUNT gives true counts; `COUNT + k` may stop once `walk.weight` and the second are above k together.
    FIRST stops at any forbidden path and LIGHTEST seeks the one with the least sum of marks: both leave it in
    `walk.found`, and their counts say only whether there is one.

    One depth-first walk per root, with the basis on its stack: O(n * n * rank) at worst.
    """
    frames, basis, toward, found = walk.frames, walk.basis, walk.toward, walk.found
    nodes, links = walk.probe.nodes, walk.probe.links
    protection, timed, weighed = rules.protection, len(rules.link_ms) > 0, len(rules.terms) > 0
    found[0], walk.weight[0], weight = 0, 0.0, 0.0
    if protection == NONE and rules.limit_km == np.inf and not timed:
        return 0, 0
    # Where a path that holds a forbidden path is forbidden too, it is enough to start from leaves.
    # A link bears half of each end's loss, so no path is shorter than a part of it.
    leaves_only = goal == FIRST and rules.all_pairs and not protection & SRLG and not timed
    lightest = _NO_PATH
    unprotected = overlong = 0
    root_count = _choose_roots(graph, walk, chosen, through, near)
    for index in range(root_count):
        root = walk.roots[index]
        degree = 0
        for arc in range(graph.start[root], graph.start[root + 1]):
            degree += chosen[graph.link[arc]] != 0
        if degree == 0 or (leaves_only and degree > 1):
            continue
        nodes[0] = root
        frames[0, _ARC], walk.km[0] = graph.start[root], rules.end_km[root]
        depth = 0
        while depth >= 0 and lightest > 0:
            node, arc = nodes[depth], frames[depth, _ARC]
            if arc == graph.start[node + 1]:
                depth -= 1
                continue
            frames[depth, _ARC] = arc + 1
            link, target = graph.link[arc], graph.neighbor[arc]
            if not chosen[link] or (depth > 0 and link == links[depth - 1]):
                continue
            marks = frames[depth, _MARKS] + chosen[link]
            if (toward[node] >= 0 and toward[node] != link) or marks >= lightest:
                continue

            rank, state = frames[depth, _RANK], frames[depth, _STATE]
            if protection != NONE and state == _SAFE and rules.block[link] != BRIDGE:
                rank = _link_rule(rules, basis, rank, link)
                if protection & NODE and depth > 0:
                    rank = _node_rule(graph, rules, basis, rank, links[depth - 1], node, link)
                if rank < 0:
                    state = _TRAPPED if rules.exact_labels else _SUSPECT
            groups = frames[depth, _GROUPS]
            if protection & SRLG:
                groups += _group_rule(rules, link)
            km = walk.km[depth] + graph.km[link]
            links[depth] = link
            depth += 1
            nodes[depth] = target

            once = toward[target] < 0 if through != WHOLE else leaves_only or root < target
            if once and (rules.all_pairs or rules.listed[root, target]):
                backed = rules.all_pairs or rules.listed[root, target] == BACKED
                trapped = backed and state == _TRAPPED
                if backed and not trapped and (state == _SUSPECT or groups > 0):
                    trapped = not has_backup(graph, rules, walk.probe, depth)
                    if trapped and groups == 0:
                        state = _TRAPPED
                if timed and not trapped:
                    trapped = is_late(graph, rules, walk.probe, depth, walk.haste)
                if trapped:
                    weight += rules.terms[WEIGHT, root, target] if weighed else 1.0
                too_long = _floor_rule(rules, km + rules.end_km[target])
                unprotected += trapped
                overlong += too_long
                if goal < COUNT and (trapped or too_long):
                    lightest = marks if goal == LIGHTEST else 0
                    found[0] = depth
                    for position in range(depth):
                        found[position + 1] = links[position]
            walk.km[depth] = km
            frames[depth, _ARC] = graph.start[target]
            frames[depth, _RANK] = rank
            frames[depth, _STATE] = state
            frames[depth, _MARKS] = marks
            frames[depth, _GROUPS] = groups
        if lightest == 0 or weight + overlong > goal - COUNT > 0:
            break
    for index in range(root_count):
        toward[walk.roots[index]] = -1
    walk.weight[0] = weight
    return unprotected, overlong
