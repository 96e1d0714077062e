"""A proven range for the share of time in which no path at all joins two nodes.

One sweep of the frontier serves every pair. A pass backward gives, for any two blocks of a state, the chance
that they are never joined. A pass forward gives the chance of each state with each source in each block.
They meet where a target enters. The states that were dropped are the width of the range.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from spinefast.kernels.core.graph import Floats, Indices
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.risk.figures import Range
from spinefast.runtime.clock import Deadline
from spinefast.solvers.risk.frontier import WIDEST, Frontier, Step, sweep_order

_ROUNDING = 1e-11  # of a sum of products, relatively


class RestorationParams(NamedTuple):
    """How many states the sweeps keep."""

    wanted_width: float = 0.002  # of each range, relative to its low end
    first_states: int = 32
    growth: int = 5
    most_cells: float = 6e6  # states times steps, which are all held
    most_forward: float = 2e6  # states times sources
    ordered_nodes: int = 3000  # over all the orders that are tried


class _OutOfTimeError(Exception):
    pass


def restored_downtime(
    network: Network, sources: Indices, targets: Indices, deadline: Deadline, params: RestorationParams
) -> Range:
    """Return the range for each pair, as narrow as the time allows.

    A duct of unknown availability never fails for the least, and for the most it is down as much as its
    links are together.
    """
    layout = layout_of(network)
    elements, loss = layout.elements, layout.elements.km * network.loss_per_km
    doubted = loss.copy()
    for place, links in enumerate(layout.groups.values(), elements.first_group):
        doubted[place] += loss[links].sum() if elements.unknown[place] and len(links) > 1 else 0.0
    ends = loss[len(network.links) + sources] + loss[len(network.links) + targets]
    order, width = sweep_order(layout.graph, max(1, params.ordered_nodes // len(network.nodes)))
    if width > WIDEST:
        return Range(-np.expm1(-ends), np.ones(len(ends)))
    pairs, twice = _Pairs(order, sources, targets), bool((doubted != loss).any())
    found = _narrowed(network, loss, pairs, deadline.share(1 / 2) if twice else deadline, params)
    most = _narrowed(network, doubted, pairs, deadline, params).most if twice else found.most
    return Range(np.maximum(found.least, -np.expm1(-ends)), most)


class _Pairs:
    """The pairs, each from the end that enters first."""

    def __init__(self, order: list[int], sources: Indices, targets: Indices) -> None:
        place = np.argsort(order)
        self.order, early = order, place[sources] < place[targets]
        self.target = np.where(early, targets, sources)
        firsts, self.column = np.unique(place[np.where(early, sources, targets)], return_inverse=True)
        self.sources = {order[first] for first in firsts.tolist()}


def _narrowed(
    network: Network, loss: Floats, pairs: _Pairs, deadline: Deadline, params: RestorationParams
) -> Range:
    """Sweep with ever more states, until the range is narrow or the room or the time runs out."""
    layout, found = layout_of(network), Range(np.zeros(len(pairs.target)), np.ones(len(pairs.target)))
    most_states = int(min(params.most_cells / len(loss), params.most_forward / len(pairs.sources)))
    states = params.first_states

    def look() -> None:
        deadline.report("restoring")
        if deadline.expired():
            raise _OutOfTimeError

    try:
        while True:
            steps = []
            for step in Frontier(layout.graph, layout.elements, -np.expm1(-loss), states).steps(pairs.order):
                look()
                steps.append(step)
            least = _forward(steps, _backward(steps, look), pairs, look)
            dropped = sum(step.dropped for step in steps)
            found = Range(least * (1 - _ROUNDING), np.minimum(1.0, (least + dropped) * (1 + _ROUNDING)))
            if dropped <= params.wanted_width * least.min() or states >= most_states:
                return found
            states = min(most_states, states * params.growth)
    except _OutOfTimeError:
        return found


def _backward(steps: list[Step], look: Callable[[], None]) -> dict[int, Floats]:
    """Return for each node [state, block], just before it enters: the chance that it never joins that block.

    Block 0 stands for one that has left the frontier. A dropped state counts as joining all that are left.
    """
    apart, entering = np.ones((1, 1, 1)), {}
    for step in reversed(steps):
        look()
        size = max(apart.shape[1], int(step.onward.max()) + 1)
        padded = np.zeros((len(apart) + 1, size, size))
        padded[:-1, : apart.shape[1], : apart.shape[1]] = apart
        padded[:, 0, :] = padded[:, :, 0] = 1.0
        ahead = padded[step.state[:, None, None], step.onward[:, :, None], step.onward[:, None, :]]
        ahead *= (step.merged[:, :, None] != step.merged[:, None, :]) | (step.merged == 0)[:, :, None]
        ahead *= step.chance[:, None, None]
        apart = ahead[: len(step.before)] + ahead[len(step.before) :]
        if step.node is not None:
            entering[step.node], apart = apart[:, :-1, -1].copy(), apart[:, :-1, :-1]
    return entering


def _forward(
    steps: list[Step], entering: dict[int, Floats], pairs: _Pairs, look: Callable[[], None]
) -> Floats:
    """Return the chance that each pair is apart, over the states that were kept.

    A row of `held` is a block of a state, and a column is a source. Row 0 is for being cut off for good.
    """
    state, block = np.zeros((2, 1), np.int64)
    held, least = np.zeros((1, 0)), np.zeros(len(pairs.target))
    for step in steps:
        look()
        count, column = len(step.before), np.arange(1, len(state))
        if step.node is not None:
            never = entering[step.node][state, block]
            never[0], wanted = 1.0, np.flatnonzero(pairs.target == step.node)
            least[wanted] = (never @ held)[pairs.column[wanted]]
        outcome, was = np.concatenate((state[1:], state[1:] + count)), np.tile(block[1:], 2)
        column, chance = np.tile(column, 2), step.chance[outcome]
        if entered := step.node in pairs.sources:
            outcome, was = np.append(outcome, np.arange(2 * count)), np.append(was, np.full(2 * count, -1))
            column = np.append(column, np.full(2 * count, len(held)))
            chance = np.append(chance, step.chance * np.tile(step.before, 2))
            held = np.pad(held, (0, 1))
            held[-1, -1] = entered
        now = step.onward[outcome, was].astype(np.int64)
        key = np.where(now == 0, 0, step.state[outcome] * 256 + now)
        live = (key >= 0) & (chance > 0)
        keys, row = np.unique(np.append(0, key[live]), return_inverse=True)
        moves = csr_array(
            (np.append(1.0, chance[live]), (row, np.append(0, column[live]))), shape=(len(keys), len(held))
        )
        held, (state, block) = moves @ held, np.divmod(keys, 256)
    return least
