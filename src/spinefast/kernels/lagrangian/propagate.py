"""What follows from the links that are fixed in or out of the spine."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Graph, Indices
from spinefast.kernels.core.union_find import find
from spinefast.kernels.feasibility.forbidden import COUNT, FIRST, Walk, forbidden
from spinefast.kernels.feasibility.rules import FREE, IN, OUT, Rules
from spinefast.kernels.jit import kernel


class Fixed(NamedTuple):
    """A subproblem's links, and the forest and the cuts that they make.

    A row of `vectors` is a link's exact label, in `label_words` words, then a set of nodes as bits. Where
    the labels of some links sum to zero, they are a cut and their sets sum to one of its sides.
    """

    status: Flags  # per link
    forest: Flags  # per link: is it IN, and checked?
    gone: Flags  # per link: is it OUT, and taken out of `vectors`?
    leader: Indices  # per node: its tree of the forest, as disjoint sets
    vectors: NDArray[np.int64]
    label_words: int


@kernel
def take_out(fixed: Fixed) -> bool:
    """Update `vectors` for the links that are newly OUT, and fix the bridges of what is left IN.

    Returns false if the rest is not connected. Without a link, a set is a cut if it sums to zero or to
    that link's label, so one step of Gaussian elimination removes it. O(m * words) each.
    """
    status, vectors, words = fixed.status, fixed.vectors, fixed.label_words
    for link in range(len(status)):
        if status[link] != OUT or fixed.gone[link]:
            continue
        fixed.gone[link] = 1
        word = 0
        while word < words and vectors[link, word] == 0:
            word += 1
        if word == words:
            return False
        pivot = vectors[link, word] & -vectors[link, word]
        for other in range(len(status)):
            if other != link and vectors[other, word] & pivot:
                for column in range(vectors.shape[1]):
                    vectors[other, column] ^= vectors[link, column]
        for column in range(vectors.shape[1]):
            vectors[link, column] = 0
    for link in range(len(status)):
        label = 0
        for word in range(words):
            label |= vectors[link, word]
        if label == 0 and status[link] == FREE:
            status[link] = IN
    return True


@kernel
def grow_forest(graph: Graph, rules: Rules, walk: Walk, fixed: Fixed, links: Indices) -> int:
    """Add to the forest those of the links that are IN, and fix OUT each free one that it could not take.

    A link cannot be taken if it closes a cycle or completes a forbidden path. Returns how many were
    fixed OUT, or -1 if one that is IN cannot be taken.
    """
    status, forest, leader = fixed.status, fixed.forest, fixed.leader
    dropped = 0
    for link in links:
        one, other = find(leader, graph.source[link]), find(leader, graph.target[link])
        forest[link] = 1
        refused = one == other
        if not refused:
            unprotected, overlong = forbidden(graph, rules, walk, forest, link, graph.source[link], FIRST)
            refused = unprotected + overlong > 0
        if status[link] == FREE:
            forest[link] = 0
            status[link] = OUT if refused else FREE
            dropped += refused
        elif refused:
            return -1
        else:
            leader[one] = other
    for node in range(len(leader)):
        leader[node] = find(leader, node)
    return dropped


@kernel
def drop_beyond_share(
    graph: Graph, rules: Rules, walk: Walk, fixed: Fixed, links: Indices, spare: float
) -> int:
    """Fix OUT each of some free links that would send more than `spare` off the spine. Return how many.

    None of them may close a cycle in the forest.
    """
    dropped = 0
    for link in links:
        fixed.forest[link] = 1
        forbidden(graph, rules, walk, fixed.forest, link, graph.source[link], COUNT + 1 + int(spare))
        fixed.forest[link] = 0
        if walk.weight[0] > spare:
            fixed.status[link] = OUT
            dropped += 1
    return dropped
