"""Every spanning tree with no forbidden path, by taking or leaving one link after another."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Graph, Indices, Ints, State, new_state
from spinefast.kernels.core.union_find import find
from spinefast.kernels.feasibility.forbidden import FIRST, WHOLE, Walk, forbidden
from spinefast.kernels.feasibility.rules import FREE, IN, OUT, Rules
from spinefast.kernels.jit import internal_kernel, kernel

_CHOICES = np.dtype([("depth", "i8"), ("over", "i8")])
_SPANNING, _BROKEN = -1, -2


class Choices(NamedTuple):
    """Where an enumeration stands."""

    status: Flags  # per link: IN, OUT or FREE
    decided: Ints  # a stack of links
    forest: Flags  # the links that are IN
    leader: Indices
    state: State


def new_choices(graph: Graph, rules: Rules) -> Choices:
    """Start from the pins."""
    links, nodes = len(graph.km), len(graph.start) - 1
    stack, forest = np.zeros(links, np.int64), np.zeros(links, np.uint8)
    return Choices(rules.pin.copy(), stack, forest, np.zeros(nodes, np.uint32), new_state(_CHOICES))


@internal_kernel
def _next_link(graph: Graph, choices: Choices) -> int:
    """Return the first free link that joins two parts of the forest, unless that spans or never can."""
    leader, parts, first = choices.leader, len(choices.leader), _SPANNING
    for node in range(len(leader)):
        leader[node] = node
    for status in (IN, FREE):
        for link in range(len(choices.status)):
            choices.forest[link] = choices.status[link] == IN
            if choices.status[link] == status:
                one, other = find(leader, graph.source[link]), find(leader, graph.target[link])
                if one != other:
                    leader[one], parts = other, parts - 1
                    first = link if status == FREE and first == _SPANNING else first
    return first if parts == 1 else _BROKEN


@kernel
def next_trees(graph: Graph, rules: Rules, walk: Walk, choices: Choices, trees: Flags) -> int:
    """Take a step for each row of `trees`, unless the enumeration ends. Return how many rows hold a tree."""
    state, status, decided, count = choices.state[0], choices.status, choices.decided, 0
    for _ in range(len(trees)):
        link, depth = _next_link(graph, choices), state["depth"]
        last = decided[depth - 1] if depth else WHOLE
        if link != _BROKEN and (last == WHOLE or status[last] == IN):
            forbidden(graph, rules, walk, choices.forest, last, graph.source[last] if depth else 0, FIRST)
            link = _BROKEN if walk.found[0] else link
        if link >= 0:
            status[link], decided[depth], state["depth"] = IN, link, depth + 1
            continue
        if link == _SPANNING:
            for each in range(len(status)):
                trees[count, each] = choices.forest[each]
            count += 1
        while depth and status[decided[depth - 1]] == OUT:
            status[decided[depth - 1]] = FREE
            depth -= 1
        if not depth:
            state["over"] = 1
            break
        status[decided[depth - 1]], state["depth"] = OUT, depth
    return count
