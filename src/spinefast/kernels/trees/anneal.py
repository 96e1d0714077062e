"""Simulated annealing (Kirkpatrick et al., 1983) over link exchanges, with a penalty on forbidden paths."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.chance import uniform
from spinefast.kernels.core.graph import Flags, Graph, Indices, State
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.feasibility.forbidden import COUNT, FIRST, Walk, forbidden
from spinefast.kernels.feasibility.rules import IN, Rules
from spinefast.kernels.jit import kernel
from spinefast.kernels.trees.cycle import Cycle, price_cycle
from spinefast.kernels.trees.loads import Loading, count_move, keep_loads, owed_on_cycle, relief, try_loads
from spinefast.kernels.trees.objective import DemandPairs

ANNEALING = np.dtype(
    [
        ("total", "f8"),  # of the tree in hand, in weighted km
        ("best_total", "f8"),
        ("temperature", "f8"),  # in weighted km
        ("cooling", "f8"),  # its factor for each move
        ("penalty", "f8"),  # in weighted km for each forbidden path
        ("penalty_growth", "f8"),  # its factor for each move
        ("unprotected", "f8"),  # demands, in the tree in hand; by their weights, if the rules have any
        ("allowed", "f8"),  # so many may leave the spine, and cost nothing
        ("overlong", "i8"),
        ("best_unprotected", "f8"),  # beyond those allowed
        ("moves", "i8"),  # that are left
        ("records", "i8"),  # changes of the best tree in the last call
        ("random", "u8"),
    ]
)

_OVERLONG_WEIGHT = 2  # a floor is never waived, so breaking it costs more than a missing backup
_DUST = 1e-9  # of a mean weight: what rounding leaves of a sum


class Chain(NamedTuple):
    """The tree in hand, and the best seen: none overlong; then the least unprotected, overload and total."""

    chosen: Flags
    best: Flags
    outside: Indices  # the links that are not in the tree, and may be
    state: State  # of ANNEALING


@kernel
def anneal(
    graph: Graph,
    rules: Rules,
    pairs: DemandPairs,
    walk: Walk,
    rooted: RootedTree,
    cycle: Cycle,
    chain: Chain,
    loading: Loading | None,
    budget: int,
    records: int,
) -> int:
    """Make moves until none or no work is left, or the best has changed `records` times. Return the work.

    A move adds a random link and drops a cheap one of its cycle. Only a move that the temperature lets
    through is checked against the rules, on the paths over those two links alone, and no further than
    it takes to reject it. With `loading`, an overload has its price too.
    """
    chosen, best, outside, state = chain.chosen, chain.best, chain.outside, chain.state[0]
    count = root_tree(graph, chosen, 0, rooted)
    work = state["records"] = 0
    while state["moves"] > 0 and work < budget and state["records"] < records:
        state["moves"] -= 1
        state["temperature"] *= state["cooling"]
        state["penalty"] *= state["penalty_growth"]
        slot = int(uniform(chain.state) * len(outside))
        added = outside[slot]
        last = price_cycle(graph, pairs, rooted, added, cycle)
        work += 40 + 10 * last + 3 * len(pairs.weight)

        faults = max(0.0, state["unprotected"] - state["allowed"]) + _OVERLONG_WEIGHT * state["overlong"]
        noise = 3 * state["temperature"] + 4 * state["penalty"] * faults * uniform(chain.state) ** 2
        if loading is not None:
            count_move(loading)
            noise += 2 * owed_on_cycle(loading, cycle, last) * uniform(chain.state)
        position, cheapest = 0, np.inf
        for candidate in range(last):
            price = cycle.price[candidate] + noise * uniform(chain.state)
            if price < cheapest and rules.pin[cycle.links[candidate]] != IN:
                position, cheapest = candidate, price
        if cheapest == np.inf:
            continue
        change = cycle.price[position] - cycle.price[last]
        spare = (-state["temperature"] * math.log(uniform(chain.state)) - change) / state["penalty"]
        if loading is not None:
            spare -= try_loads(loading, cycle, last, position) / state["penalty"]
            work += 10 * last + 4 * len(loading.capacities.source)
        if spare + faults < 0:
            continue

        dropped = cycle.links[position]
        child = graph.source[dropped]
        if rooted.via[child] != dropped:
            child = graph.target[dropped]
        below = rooted.size[child]
        near, far = child, rooted.parent[child]
        if 2 * below > count:
            near, far = far, near
        checking = 20 * below * (count - below)
        if len(rules.link_ms) > 0:  # each demand may cost a search
            checking += 2 * len(graph.km) * min(checking // 20, len(pairs.weight) or checking)
        staying, overlong = state["unprotected"], 0
        if staying + faults > 0:
            overlong = forbidden(graph, rules, walk, chosen, dropped, near, COUNT)[1]
            staying -= walk.weight[0]
            work += checking
        spare = min(spare + faults - _OVERLONG_WEIGHT * (state["overlong"] - overlong), 1e15)
        room = spare + state["allowed"] - staying  # for the faults of the new paths
        if min(spare, room) < 0:
            continue
        # The side of `near` holds the new link's source if the cycle meets `near` before `far`.
        corner = graph.source[added]
        for earlier in range(position):
            corner = graph.source[cycle.links[earlier]] ^ graph.target[cycle.links[earlier]] ^ corner
        near = graph.source[added] if corner == near else graph.target[added]
        chosen[dropped], chosen[added] = 0, 1
        goal = FIRST if room < 1 else COUNT + int(room)
        if len(rules.terms) > 0:
            goal = COUNT + 1 + int(room)
        lengthened = forbidden(graph, rules, walk, chosen, added, near, goal)[1]
        trapped = walk.weight[0]
        work += checking // 3 if goal == FIRST else checking
        if _OVERLONG_WEIGHT * lengthened > min(spare, room - trapped):
            chosen[dropped], chosen[added] = 1, 0
            continue

        outside[slot] = dropped
        root_tree(graph, chosen, 0, rooted)
        work += 15 * count
        state["total"] += change
        state["unprotected"] = staying + trapped if staying + trapped > _DUST else 0.0
        state["overlong"] += lengthened - overlong
        short = max(0.0, state["unprotected"] - state["allowed"])
        fewer = state["best_unprotected"] - short if abs(state["best_unprotected"] - short) > _DUST else 0.0
        if loading is not None:
            keep_loads(loading, cycle, last)
            fewer = relief(loading) if fewer == 0 else fewer
        if state["overlong"] == 0 and (fewer > 0 or (fewer == 0 and state["total"] < state["best_total"])):
            state["best_unprotected"], state["best_total"] = short, state["total"]
            if loading is not None:
                loading.state[0]["best_overload"] = loading.state[0]["overload"]
            state["records"] += 1
            for link in range(len(chosen)):
                best[link] = chosen[link]
    return work
