"""A sweep across a network that keeps which nodes of its frontier are joined (Hardy et al., 2007).

Each step settles one element as up or down. A state gives each node of the frontier the number of its block,
or 0 if it is down, and says which of the open ducts are up. Only the likeliest states are kept.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Floats, Graph, Ints
from spinefast.kernels.routing.pair_losses import Elements

Labels = NDArray[np.uint8]
WIDEST = 250  # nodes of a frontier, as a label is a byte


class Step(NamedTuple):
    """What becomes of each state: first with the element up, then with it down. Block 0 is no block."""

    node: int | None  # the one that enters, as the last of the `merged` blocks
    chance: Floats  # [outcome]: that of the element's being so
    before: Floats  # per state: its probability
    state: Ints  # [outcome]: the next state, or -1 if that is dropped
    merged: Labels  # [outcome, block]: blocks that are now joined have the same number
    onward: Labels  # [outcome, block]: its number in the next state, or 0 if it has left the frontier
    dropped: float  # the probability of the states that are not kept


def sweep_order(graph: Graph, tries: int) -> tuple[list[int], int]:
    """Return an order of the nodes whose frontier stays narrow, and its greatest width."""
    count = len(graph.start) - 1
    near = [set(graph.neighbor[graph.start[node] : graph.start[node + 1]].tolist()) for node in range(count)]
    first, _ = _grow(near, 0)
    starts = dict.fromkeys([first[-1], *first[:: max(1, count // tries)]][:tries])
    order, widths = min(
        (_grow(near, start) for start in starts), key=lambda each: sum(3**width for width in each[1])
    )
    return order, max(widths) + 1


def _grow(near: list[set[int]], start: int) -> tuple[list[int], list[int]]:
    """Add next the node that widens the frontier least, and among those the one that has waited longest."""
    outside = [len(each) for each in near]
    order, widths, inside, waiting, width = [], [], set[int](), {start: None}, 0

    def widening(node: int) -> int:
        return (outside[node] > 0) - sum(outside[other] == 1 for other in near[node] & inside)

    while waiting:
        node = min(waiting, key=widening)
        width += widening(node)
        del waiting[node]
        inside.add(node)
        order.append(node)
        widths.append(width)
        for other in sorted(near[node]):
            outside[other] -= 1
            if other not in inside:
                waiting.setdefault(other)
    return order, widths


class Frontier:
    """The states of one sweep, in which each element is down with its chance in `down`."""

    def __init__(self, graph: Graph, elements: Elements, down: Floats, most_states: int) -> None:
        self._graph, self._elements, self._down, self._most = graph, elements, down, most_states
        self._left = np.bincount(elements.member, minlength=len(down))  # per element: its links to come
        self._nodes: list[int] = []  # as elements, for the columns of `_labels`
        self._ducts: list[int] = []
        self._labels, self._up = np.zeros((2, 1, 0), np.uint8)
        self._chance = np.ones(1)

    def steps(self, order: list[int]) -> Iterator[Step]:
        """Let each node enter, and then settle its links to those before it."""
        graph, entered = self._graph, np.zeros(len(order), bool)
        for node in order:
            entered[node] = True
            yield self._enter(node)
            arcs = slice(graph.start[node], graph.start[node + 1])
            for link in graph.link[arcs][entered[graph.neighbor[arcs]]].tolist():
                members = self._elements.member[
                    self._elements.start[link] : self._elements.start[link + 1]
                ].tolist()
                for duct in members[3:]:
                    if duct not in self._ducts and self._down[duct] > 0:
                        yield self._open(duct)
                yield self._settle(link, members)

    def _outcomes(self) -> tuple[Labels, Labels, Labels, NDArray[np.bool_]]:
        """Return each state twice, with its blocks as they are, and which copy has the element up."""
        count, blocks = len(self._chance), int(self._labels.max(initial=0)) + 1
        same = np.tile(np.arange(blocks, dtype=np.uint8), (2 * count, 1))
        return np.tile(self._labels, (2, 1)), np.tile(self._up, (2, 1)), same, np.arange(2 * count) < count

    def _enter(self, node: int) -> Step:
        labels, up, same, works = self._outcomes()
        own = (works * same.shape[1]).astype(np.uint8)
        self._nodes.append(len(self._graph.km) + node)
        step = self._advance(
            self._nodes[-1], np.column_stack((labels, own)), up, np.column_stack((same, own))
        )
        return step._replace(node=node)

    def _open(self, duct: int) -> Step:
        labels, up, same, works = self._outcomes()
        self._ducts.append(duct)
        return self._advance(duct, labels, np.column_stack((up, works.astype(np.uint8))), same)

    def _settle(self, link: int, members: list[int]) -> Step:
        labels, up, same, works = self._outcomes()
        one, other = (labels[:, self._nodes.index(end)] for end in members[1:3])
        works &= (one > 0) & (other > 0) & up[:, np.isin(self._ducts, members)].all(axis=1)
        merged = np.where(works[:, None] & (same == other[:, None]), one[:, None], same)
        self._left[members] -= 1
        labels = np.take_along_axis(merged, labels, axis=1)[:, self._left[self._nodes] > 0]
        up = up[:, self._left[self._ducts] > 0]
        self._nodes, self._ducts = (
            [each for each in held if self._left[each]] for held in (self._nodes, self._ducts)
        )
        return self._advance(link, labels, up, merged)

    def _advance(self, element: int, labels: Labels, up: Labels, merged: Labels) -> Step:
        """Number the blocks by their first nodes, add up equal outcomes, and keep the likeliest."""
        before, width = self._chance, labels.shape[1]
        first = np.full((len(labels), merged.shape[1]), width + 1)
        for column in reversed(range(width)):
            first[np.arange(len(labels)), labels[:, column]] = column
        first[:, 0] = -1
        number = np.where(first > width, 0, first.argsort(axis=1).argsort(axis=1)).astype(np.uint8)
        labels = np.take_along_axis(number, labels, axis=1)
        rows = np.ascontiguousarray(np.column_stack((labels, up, np.zeros(len(up), np.uint8))))
        _, sample, state = np.unique(
            rows.view(f"V{rows.shape[1]}").ravel(), return_index=True, return_inverse=True
        )
        chance = np.repeat([1 - self._down[element], self._down[element]], len(before))
        after = np.bincount(state, chance * np.tile(before, 2)).astype(np.float64)
        kept, dropped = np.split(
            np.argsort(-after, kind="stable"), [min(self._most, int(np.count_nonzero(after)))]
        )
        place = np.full(len(after), -1)
        place[kept] = np.arange(len(kept))
        self._labels, self._up, self._chance = labels[sample[kept]], up[sample[kept]], after[kept]
        onward = np.take_along_axis(number, merged, axis=1)
        return Step(None, chance, before, place[state], merged, onward, float(after[dropped].sum()))
