"""The working loads of a spanning tree, and the prices by which annealing keeps them within the capacities.

A link of the tree carries the volume across its split. An exchange changes the loads on its cycle alone.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats, Graph, Indices, State
from spinefast.kernels.core.rooted_tree import RootedTree
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.trees.cycle import Cycle

LOADING = np.dtype(
    [
        ("overloaded", "i8"),  # links, in the tree in hand
        ("overload", "f8"),  # their excess times their length
        ("best_overload", "f8"),
        ("ceiling", "f8"),  # on a price, as a multiple of `Loading.scale`
        ("ceiling_growth", "f8"),  # its factor for each period
        ("countdown", "i8"),  # the moves left in this period
    ]
)
PERIOD = 50  # moves between two changes of the prices
LEAST_PRICE = 0.02  # as a multiple of `Loading.scale`
_GROWTH, _DECAY = 1.2, 0.99  # of a link's price in a period, while it is overloaded and while it is not
_SAME = 1e-9  # overloads that differ by less than this share are equal


class Capacities(NamedTuple):
    """The links' capacities and the demands' volumes, both in the unit of the weights."""

    room: Floats  # per link: the most that it may carry in each direction; infinite for no limit
    length_km: Floats  # per link, and positive: what a unit of overload counts for
    noise: float  # the most that rounding leaves where volumes are added and taken away again
    mass: Floats  # per node, if each pair sends the product of its ends' each way; otherwise empty
    source: Indices  # per demand, if there are no masses
    target: Indices
    forward: Floats
    backward: Floats


class Loading(NamedTuple):
    """One annealer's view of the loads. A link's price grows for as long as it is overloaded."""

    capacities: Capacities
    excess: Floats  # per link, in the tree in hand
    price: Floats  # per link: of a unit of its excess, in km
    scale: Floats  # per link, in km
    trial: Floats  # [direction, position on the cycle]; then the first row has the excess
    state: State  # of LOADING


@kernel
def link_loads(graph: Graph, capacities: Capacities, rooted: RootedTree, work: Floats, loads: Floats) -> None:
    """Fill in each link's load in its busier direction. `work` has two rows of a cell for each node.

    O(n) with masses. Other demands each climb their path.
    """
    order, parent, via, size, _ = rooted
    rising, falling, massive = work[0], work[1], len(capacities.mass) > 0
    for node in range(len(order)):
        rising[node], falling[node] = capacities.mass[node] if massive else 0.0, 0.0
    for index in range(len(order) - 1 if massive else 0, 0, -1):
        rising[parent[order[index]]] += rising[order[index]]
    for demand in range(len(capacities.source)):
        one, other = capacities.source[demand], capacities.target[demand]
        while one != other:
            if size[one] <= size[other]:
                rising[one] += capacities.forward[demand]
                falling[one] += capacities.backward[demand]
                one = parent[one]
            else:
                rising[other] += capacities.backward[demand]
                falling[other] += capacities.forward[demand]
                other = parent[other]
    for link in range(len(loads)):
        loads[link] = 0.0
    for index in range(1, len(order)):
        node = order[index]
        if massive:
            loads[via[node]] = rising[node] * (rising[order[0]] - rising[node])
        else:
            loads[via[node]] = max(rising[node], falling[node])


@internal_kernel
def _send_round(capacities: Capacities, cycle: Cycle, last: int, position: int, trial: Floats) -> None:
    """Fill the first row of `trial` with the loads on a cycle that lacks the link at `position`."""
    for other in range(last + 2):
        trial[0, other] = trial[1, other] = 0.0
    for demand in range(len(capacities.source)):
        low, high = cycle.place[capacities.source[demand]], cycle.place[capacities.target[demand]]
        if low == high:
            continue
        onward, back = capacities.forward[demand], capacities.backward[demand]
        if low > high:
            low, high, onward, back = high, low, back, onward
        if low <= position < high:  # it takes the rest of the cycle, the other way round
            trial[0, 0] += back
            trial[1, 0] += onward
            onward, back = -back, -onward
        trial[0, low] += onward
        trial[0, high] -= onward
        trial[1, low] += back
        trial[1, high] -= back
    onward = back = 0.0
    for other in range(last + 1):
        onward, back = onward + trial[0, other], back + trial[1, other]
        trial[0, other] = max(onward, back)


@internal_kernel
def owed_on_cycle(loading: Loading, cycle: Cycle, last: int) -> float:
    """Return the price of the overload on a priced cycle, which is the most that an exchange can save."""
    owed = 0.0
    for other in range(last if loading.state[0]["overloaded"] else 0):
        owed += loading.price[cycle.links[other]] * loading.excess[cycle.links[other]]
    return owed


@internal_kernel
def try_loads(loading: Loading, cycle: Cycle, last: int, position: int) -> float:
    """Return the change in the price of the overload, if a priced cycle drops the link at `position`."""
    capacities, trial, change = loading.capacities, loading.trial, 0.0
    if len(capacities.mass) == 0:
        _send_round(capacities, cycle, last, position, trial)
    for other in range(last + 1):
        link, load = cycle.links[other], trial[0, other]
        if len(capacities.mass) > 0:
            between = abs(cycle.behind[other] - cycle.behind[position])
            load = between * (cycle.behind[last] - between)
        excess = load - capacities.room[link]
        trial[0, other] = excess if excess > capacities.noise else 0.0
        change += loading.price[link] * (trial[0, other] - loading.excess[link])
    return change


@internal_kernel
def keep_loads(loading: Loading, cycle: Cycle, last: int) -> None:
    """Take on the loads that `try_loads` last worked out."""
    state = loading.state[0]
    for other in range(last + 1):
        link, excess = cycle.links[other], loading.trial[0, other]
        state["overloaded"] += int(excess > 0) - int(loading.excess[link] > 0)
        state["overload"] += loading.capacities.length_km[link] * (excess - loading.excess[link])
        loading.excess[link] = excess
    if state["overloaded"] == 0:
        state["overload"] = 0.0


@internal_kernel
def count_move(loading: Loading) -> None:
    """Count a move, and change the prices at the end of a period."""
    state = loading.state[0]
    state["countdown"] -= 1
    if state["countdown"] > 0:
        return
    state["countdown"] = PERIOD
    state["ceiling"] = min(state["ceiling"] * state["ceiling_growth"], 1e12)
    for link in range(len(loading.price)):
        if loading.excess[link] > 0:
            loading.price[link] = min(loading.price[link] * _GROWTH, state["ceiling"] * loading.scale[link])
        else:
            loading.price[link] = max(loading.price[link] * _DECAY, LEAST_PRICE * loading.scale[link])


@internal_kernel
def relief(loading: Loading) -> float:
    """Return by how much the tree in hand is less overloaded than the best one; 0 where they tie."""
    state = loading.state[0]
    less: float = state["best_overload"] - state["overload"]
    return less if abs(less) > _SAME * state["overload"] else 0.0
