"""Annealing over exchanges of links, with every tree judged by its routes."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.chance import uniform
from spinefast.kernels.core.graph import Flags, State
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import FREE
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.routing.path_costs import Book, Routers
from spinefast.kernels.routing.tree_costs import (
    NOBODY,
    Aim,
    Ledger,
    Limits,
    begin_judging,
    judge_demands,
    tree_path,
)

FRESH, JUDGING, JUDGED, ASKING, IDLE = range(5)
OVERLONG = 1e9  # unserved demands that one below the floor counts as, in a record

WANDERING = np.dtype(
    [
        ("phase", "i8"),
        ("asks", "i8"),  # whether the caller corrects the sums of each tree that may be accepted
        ("moves", "i8"),  # that are left
        ("samples", "i8"),  # the first moves, which are only measured
        ("changes", "i8"),  # those of them that changed the value...
        ("log_change", "f8"),  # ...and the sum of the logarithms of that change
        ("added", "i8"),
        ("dropped", "i8"),
        ("culprit", "i8"),
        ("ceiling", "f8"),
        ("value", "f8"),
        ("faults", "f8"),
        ("overload_unit", "f8"),  # the overload that counts as one fault
        ("temperature", "f8"),
        ("cooling", "f8"),
        ("penalty", "f8"),
        ("penalty_growth", "f8"),
        ("records", "i8"),
        ("best_unserved", "f8"),
        ("best_overload", "f8"),
        ("best_value", "f8"),
        ("random", "u8"),
    ]
)


class Wander(NamedTuple):
    """One run. While a move is judged, `chosen` has it made."""

    chosen: Flags
    best: Flags
    below: Flags  # per node: is it under the link that is dropped?
    state: State


@internal_kernel
def _propose(book: Book, ledger: Ledger, pin: Flags, wander: Wander) -> bool:
    """Drop a link, often one on a path that is at fault, and add one across the gap, if there is one."""
    graph, rooted, chosen, state = ledger.graph, ledger.rooted, wander.chosen, wander.state[0]
    root_tree(graph, chosen, 0, rooted)
    dropped = rooted.via[1 + int(uniform(wander.state) * (len(rooted.order) - 1))]
    if state["culprit"] != NOBODY and state["faults"] > 0 and uniform(wander.state) < 0.5:
        length = tree_path(rooted, book.source[state["culprit"]], book.target[state["culprit"]], ledger.trail)
        dropped = ledger.trail[int(uniform(wander.state) * length)]
    if pin[dropped] != FREE:
        return False
    for node in rooted.order[1:]:
        wander.below[node] = 1 if rooted.via[node] == dropped else wander.below[rooted.parent[node]]
    crossing = 0
    for link in range(len(chosen)):
        crosses = wander.below[graph.source[link]] != wander.below[graph.target[link]]
        if crosses and not chosen[link] and pin[link] == FREE:
            crossing += 1
            if uniform(wander.state) * crossing < 1:
                state["added"] = link
    if crossing:
        state["dropped"], chosen[dropped], chosen[state["added"]] = int64(dropped), 0, 1
    return crossing > 0


@internal_kernel
def _faults(ledger: Ledger, wander: Wander) -> float:
    sums = ledger.sums[0]
    overload = 0.02 + sums["overload"] / wander.state[0]["overload_unit"] if sums["overload"] > 0 else 0.0
    return float(sums["overlong"] + sums["unserved"] + overload)


@internal_kernel
def _decide(ledger: Ledger, wander: Wander) -> None:
    """Accept the move that was judged, or undo it. The fewest faults make a record, and then the value."""
    sums, state, faults = ledger.sums[0], wander.state[0], _faults(ledger, wander)
    sampled = state["samples"] > 0 and state["dropped"] != NOBODY
    if sampled:
        state["samples"] -= 1
        change = max(sums["value"] - state["value"], state["value"] - sums["value"])
        if change > 1e-12 * state["value"]:
            state["changes"] += 1
            state["log_change"] += math.log(change)
    if sampled or sums["value"] + state["penalty"] * faults > state["ceiling"]:
        wander.chosen[state["added"]], wander.chosen[state["dropped"]] = 0, 1
        return
    state["value"], state["faults"], state["culprit"] = sums["value"], faults, sums["culprit"]
    unserved = sums["unserved"] + OVERLONG * sums["overlong"]
    better = sums["value"] < state["best_value"]
    if sums["overload"] != state["best_overload"]:
        better = sums["overload"] < state["best_overload"]
    if unserved != state["best_unserved"]:
        better = unserved < state["best_unserved"]
    if better:
        state["best_unserved"], state["best_overload"] = unserved, sums["overload"]
        state["best_value"] = sums["value"]
        state["records"] += 1
        for link in range(len(wander.best)):
            wander.best[link] = wander.chosen[link]


@kernel
def wander_trees(
    routers: Routers, book: Book, ledger: Ledger, aim: Aim, limits: Limits, wander: Wander, budget: int
) -> int:
    """Judge the first tree and then try moves, until the budget is spent. Return the work.

    The chance is drawn first, as a ceiling on the new tree's value and penalties, so that a bad move is
    given up early. A run that `asks` returns in the phase ASKING with each tree that is under the ceiling.
    """
    state, sums, work = wander.state[0], ledger.sums[0], 0
    while work < budget:
        if state["phase"] == FRESH:
            state["dropped"], state["ceiling"], state["phase"] = NOBODY, np.inf, JUDGING
            begin_judging(ledger, aim, wander.chosen)
        elif state["phase"] == JUDGING:
            work += judge_demands(routers, book, ledger, aim, limits, state["penalty"], state["ceiling"])
            if sums["next"] == NOBODY:
                state["phase"] = JUDGED
                energy = sums["value"] + state["penalty"] * _faults(ledger, wander)
                if state["asks"] and energy <= state["ceiling"]:
                    state["phase"] = ASKING
                    break
        elif state["phase"] != IDLE:
            _decide(ledger, wander)
            state["phase"] = IDLE
        elif state["moves"] > 0:
            state["moves"] -= 1
            state["temperature"] *= state["cooling"]
            state["penalty"] *= state["penalty_growth"]
            work += 200 + 30 * len(wander.chosen)
            if _propose(book, ledger, routers.rules.pin, wander):
                luck = -state["temperature"] * math.log(uniform(wander.state))
                ceiling = state["value"] + state["penalty"] * state["faults"] + luck
                state["ceiling"], state["phase"] = np.inf if state["samples"] else ceiling, JUDGING
                begin_judging(ledger, aim, wander.chosen)
        else:
            break
    return work
