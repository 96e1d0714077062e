"""Simulated annealing over link exchanges, with a penalty on each cut of a pool that the tree crosses.

A penalty grows while its cut is crossed, as in the breakout method (Morris, 1993). Nothing here knows
whether a tree is admissible: one that crosses no cut of the pool still needs the full check.
"""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.chance import uniform
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, State
from spinefast.kernels.feasibility.rules import IN
from spinefast.kernels.jit import inlined_kernel, internal_kernel, kernel
from spinefast.kernels.pool.crossing import Pool, cross
from spinefast.kernels.pool.excess import excess_over
from spinefast.kernels.pool.preorder import MASS, PreorderTree, holds, toward
from spinefast.kernels.pool.trials import NOW, TRIAL, affected_cuts, keep_trial, swap, try_cuts
from spinefast.kernels.trees.cycle import Cycle, price_cycle
from spinefast.kernels.trees.loads import Loading, count_move, keep_loads, owed_on_cycle, relief, try_loads
from spinefast.kernels.trees.objective import DemandPairs

POOL_ANNEALING = np.dtype(
    [
        ("total", "f8"),  # of the tree in hand, in weighted km, but for a constant
        ("temperature", "f8"),  # in weighted km
        ("cooling", "f8"),  # its factor for each move
        ("price", "f8"),  # in weighted km, of a trapped demand on a cut of weight 1
        ("price_growth", "f8"),  # its factor for each move
        ("most_trapped", "f8"),  # the demands that count for each cut: 1, or more for a best effort
        ("weight_growth", "f8"),  # of a cut that is still crossed after a period
        ("weight_decay", "f8"),  # of any other
        ("period", "i8"),  # in moves
        ("aimed", "f8"),  # the share of moves that aim at a crossed cut
        ("screen", "f8"),  # in weighted km: a move that seems this much too dear by masses is not priced
        ("limit", "f8"),  # on a working path, in km
        (
            "tightening",
            "f8",
        ),  # under 1, a tree that keeps all rules lowers the limit to this share of its own
        ("excess", "f8"),  # over the limit, in km
        ("excess_price", "f8"),
        ("trapped", "f8"),  # summed over the pool
        ("allowed", "f8"),  # so much of that is no fault, as it may leave the spine
        ("least_price", "f8"),  # if positive, the price seeks the level at which just so much is trapped
        ("penalty", "f8"),  # the same, by weight
        ("crossed", "i8"),  # cuts that some path crosses
        ("best_trapped", "f8"),  # beyond what is allowed
        ("best_count", "f8"),  # and in all
        ("best_total", "f8"),
        ("records", "i8"),  # changes of the best tree
        ("moves", "i8"),  # that are left
        ("trials", "i8"),
        ("random", "u8"),
    ]
)
_MOST_WEIGHT = 1e6
_EXCESS_GROWTH, _EXCESS_DECAY = 1.05, 0.97  # of its price, for each period
_SHARE_GROWTH, _SHARE_DECAY = 1.15, 0.9  # of the price of a trapped demand, for each period


class PoolChain(NamedTuple):
    """An annealer's state. The best tree keeps the limit, and has the least trapped, overload and total."""

    best: Flags
    outside: Indices  # the links that may enter the tree
    pin: Flags
    end_km: Floats  # per node; minus infinity for one that is no terminal
    heights: Floats
    cycle: Cycle
    state: State  # of POOL_ANNEALING


@internal_kernel
def _price_by_mass(graph: Graph, tree: PreorderTree, link: int, cycle: Cycle) -> int:
    """As `price_cycle`, where a pair weighs the product of its ends' masses. O(cycle)."""
    order, parent, via, size, _ = tree.rooted
    links, behind, price, whole = cycle.links, cycle.behind, cycle.price, tree.below[order[0], MASS]
    up, down, last = graph.source[link], graph.target[link], 0
    km, moment = graph.km[link], graph.km[link] * whole
    rising_km = rising_moment = 0.0
    while up != down:  # each side of the cycle is met with its masses in order, so sums so far price it
        rises = size[up] <= size[down]
        node = up if rises else down
        mass, length = (
            tree.below[node, MASS] if rises else whole - tree.below[node, MASS],
            graph.km[via[node]],
        )
        if rises:
            rising_km, rising_moment = rising_km + length, rising_moment + length * mass
            price[last], up = mass * rising_km - rising_moment, parent[node]
        else:
            price[last], down = mass * (km - rising_km) - (moment - rising_moment), parent[node]
        links[last], behind[last], cycle.place[last] = via[node], mass, rises
        km, moment, last = km + length, moment + length * mass, last + 1
    links[last], behind[last], price[last], cycle.place[last] = link, whole, 0.0, 0
    for position in range(last + 1):
        mass = behind[position]
        signed = 2 * price[position] - (mass * km - moment)
        price[position] = whole * (signed if cycle.place[position] else -signed) - mass * (
            mass * km - 2 * moment
        )
    return last


@inlined_kernel
def _aim(
    graph: Graph, tree: PreorderTree, pool: Pool, demands: Graph | None, chain: PoolChain
) -> tuple[int, int]:
    """Pick a link on a path that crosses a cut, mostly near an end, and the slot of one to replace it."""
    state = chain.state[0]
    index = int(uniform(chain.state) * state["crossed"])
    while pool.trapped[NOW, pool.crossed[NOW, index]] <= 0:
        index = (index + 1) % state["crossed"]
    _, node, goal = cross(graph, tree, pool, demands, int64(pool.crossed[NOW, index]), 1.0)
    if uniform(chain.state) < 0.5:
        node, goal = goal, node
    stop, onward = uniform(chain.state) ** 3, toward(tree, node, goal)
    while onward != goal and uniform(chain.state) > stop:
        node, onward = onward, toward(tree, onward, goal)
    top = node if tree.place[node] > tree.place[onward] else onward
    slot, found = 0, 0
    for other in range(len(chain.outside)):
        link = chain.outside[other]
        if holds(tree, top, graph.source[link]) != holds(tree, top, graph.target[link]):
            found += 1
            slot = other if uniform(chain.state) * found < 1 else slot
    return int64(tree.rooted.via[top]) if found else -1, slot


@inlined_kernel
def _choose_drop(chain: PoolChain, last: int, dropped: int, slack: float) -> int:
    """Return the cycle's position of a given link, or of any whose change is within the slack; else -1."""
    links, price = chain.cycle.links, chain.cycle.price
    position, found, most = -1, 0, price[last] + slack
    for other in range(last):
        if (
            price[other] <= most
            and (dropped < 0 or dropped == links[other])
            and chain.pin[links[other]] != IN
        ):
            found += 1
            position = other if uniform(chain.state) * found < 1 else position
    return position


@internal_kernel
def _reweigh(pool: Pool, states: State) -> None:
    state = states[0]
    state["penalty"], too_many = 0.0, state["trapped"] > state["allowed"]
    for cut in range(len(pool.weight)):
        if too_many and pool.trapped[NOW, cut] > 0:
            pool.weight[cut] = min(_MOST_WEIGHT, pool.weight[cut] * state["weight_growth"])
        else:
            pool.weight[cut] = max(1.0, pool.weight[cut] * state["weight_decay"])
        state["penalty"] += pool.weight[cut] * max(0.0, pool.trapped[NOW, cut])
    if state["least_price"] > 0:
        price = state["price"] * (_SHARE_GROWTH if too_many else _SHARE_DECAY)
        state["price"] = min(max(price, state["least_price"]), _MOST_WEIGHT * state["least_price"])
    if state["limit"] < np.inf:
        factor = _EXCESS_GROWTH if state["excess"] > 0 else _EXCESS_DECAY
        state["excess_price"] = min(max(state["excess_price"] * factor, 1e-30), 1e60)


@internal_kernel
def _excess(graph: Graph, tree: PreorderTree, demands: Graph | None, chain: PoolChain) -> tuple[float, float]:
    if chain.state[0]["limit"] == np.inf:
        return 0.0, 0.0
    return excess_over(graph, tree, demands, chain.end_km, chain.state[0]["limit"], chain.heights)


@internal_kernel
def _record(
    graph: Graph, tree: PreorderTree, demands: Graph | None, chain: PoolChain, loading: Loading | None
) -> None:
    state = chain.state[0]
    short = max(0.0, state["trapped"] - state["allowed"])
    fewer = state["best_trapped"] - short
    if loading is not None:
        fewer = relief(loading) if fewer == 0 else fewer
    if state["excess"] == 0 and (fewer > 0 or (fewer == 0 and state["total"] < state["best_total"])):
        state["best_trapped"], state["best_count"], state["best_total"] = (
            short,
            state["trapped"],
            state["total"],
        )
        if loading is not None:
            loading.state[0]["best_overload"] = loading.state[0]["overload"]
            short += loading.state[0]["overloaded"]
        state["records"] += 1
        for link in range(len(chain.best)):
            chain.best[link] = tree.chosen[link]
        if state["tightening"] < 1 and (short == 0 or (loading is None and state["allowed"] == 0)):
            state["limit"] = state["tightening"] * _excess(graph, tree, demands, chain)[1]
            state["excess"], state["best_total"] = _excess(graph, tree, demands, chain)[0], np.inf


@kernel
def anneal_against_pool(
    graph: Graph,
    pairs: DemandPairs,
    demands: Graph | None,
    tree: PreorderTree,
    pool: Pool,
    chain: PoolChain,
    loading: Loading | None,
    budget: int,
) -> int:
    """Make moves until none or no work is left, and return the work. The pool may change between calls.

    Without `demands`, a pair weighs the product of its ends' masses. A move draws the rise that the
    temperature allows, and only an exchange within that is made, tried on the cuts, and perhaps undone.
    With `loading`, an overload has its price too.
    """
    state, cycle, nodes = chain.state[0], chain.cycle, len(tree.place)
    for cut in range(len(pool.weight)):
        pool.crossed[TRIAL, cut] = cut
    try_cuts(graph, tree, pool, demands, len(pool.weight), state["most_trapped"], np.inf)
    keep_trial(pool, chain.state, len(pool.weight))
    state["excess"] = _excess(graph, tree, demands, chain)[0]
    _record(graph, tree, demands, chain, loading)
    work = 0
    while state["moves"] > 0 and work < budget:
        state["moves"] -= 1
        state["temperature"] *= state["cooling"]
        state["price"] *= state["price_growth"]
        if state["moves"] % state["period"] == 0:
            _reweigh(pool, chain.state)
        slack = -state["temperature"] * math.log(uniform(chain.state))
        owed = state["price"] * state["penalty"] + state["excess_price"] * state["excess"]
        dropped, slot = -1, int(uniform(chain.state) * len(chain.outside))
        if state["trapped"] > state["allowed"] and uniform(chain.state) < state["aimed"]:
            dropped, slot = _aim(graph, tree, pool, demands, chain)
            work += 300 + 2 * len(chain.outside)
            if dropped < 0:
                continue
        added = int64(chain.outside[slot])
        hope = owed if dropped >= 0 else state["excess_price"] * state["excess"] * uniform(chain.state) ** 4
        last = _price_by_mass(graph, tree, added, cycle)
        work += 60 + 10 * last
        if loading is not None:
            count_move(loading)
            hope += owed_on_cycle(loading, cycle, last) * uniform(chain.state)
        if demands is not None:
            if _choose_drop(chain, last, dropped, slack + hope + state["screen"]) < 0:
                continue
            last = price_cycle(graph, pairs, tree.rooted, added, cycle)
            work += 3 * (nodes + len(pairs.weight))
        position = _choose_drop(chain, last, dropped, slack + hope)
        if position < 0:
            continue

        dropped, change = int64(cycle.links[position]), cycle.price[position] - cycle.price[last]
        if loading is not None:
            slack -= try_loads(loading, cycle, last, position)
            work += 10 * last + 4 * len(loading.capacities.source)
            if slack + owed < change:
                continue
        top = swap(graph, tree, pool, dropped, added)
        count = affected_cuts(graph, tree, pool, chain.state, top, dropped, added)
        work += 200 + nodes // 4 + 5 * int64(tree.rooted.size[top]) + 40 * count
        left = slack + owed - change
        left -= state["price"] * try_cuts(
            graph, tree, pool, demands, count, state["most_trapped"], left / state["price"]
        )
        excess = 0.0
        if left >= 0 and state["limit"] < np.inf:
            excess = _excess(graph, tree, demands, chain)[0]
            work += 8 * nodes + (0 if demands is None else 60 * len(pairs.weight))
        if left < state["excess_price"] * excess:
            swap(graph, tree, pool, added, dropped)
            continue
        chain.outside[slot] = dropped
        state["total"] += change
        state["excess"] = excess
        keep_trial(pool, chain.state, count)
        if loading is not None:
            keep_loads(loading, cycle, last)
        _record(graph, tree, demands, chain, loading)
    return work
