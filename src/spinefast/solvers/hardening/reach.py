"""Targets that are out of reach: the demands in the way, the best that each can get, and what is to blame."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.kernels.hardening.levels import Needs
from spinefast.kernels.hardening.relaxation import NO_ELEMENT
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Design, Targets, some_needs
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.hardening.opening import losses_at_the_top
from spinefast.solvers.hardening.pricing import excess_of, tightness, worst_missed
from spinefast.solvers.hardening.starts import top_spine
from spinefast.solvers.hardening.whole_checks import OutOfTimeError

_ROUNDING = 1 + 1e-11
_AT_ONCE = 200_000  # needs times links, relaxed in one call
_MOST_WALKED = 400  # needs that steer a walk among trees
_MOVES = 30  # of such a walk, for each link
_ONE_BY_ONE = 25  # needs that get a walk, and a proof, of their own
_MOST_RETRIED = 4000  # needs that are routed on the tree of each such walk
_STAGE = "finding what is out of reach"


class Obstacle(NamedTuple):
    """A need that goes unmet."""

    demand: int
    kind: int  # that of `Needs`
    best_km: float  # the least loss found for it in any design
    proven: bool  # that no design meets it, even alone
    culprit: int  # an element, or NO_ELEMENT


class Reach(NamedTuple):
    """How far the targets can be met."""

    targets: Targets  # without the obstacles
    design: Design  # that meets those, unless the run is to end here
    obstacles: list[Obstacle]
    impossible: bool  # proven, of the targets as they were given


def settle_reach(solver: CostSolver, targets: Targets, deadline: Deadline) -> Reach:
    """Set aside what cannot be met."""
    hardening, evaluator, deadline = solver.hardening, solver.evaluator, deadline.showing(_STAGE)
    top = hardening.at_the_top(solver.designs[0].tree)
    if hardening.one_limit(targets) is not None and evaluator.meets(targets, top):
        return Reach(targets, top, [], False)
    if hardening.slow_to_route and evaluator.meets(targets, plain := hardening.unhardened(top.tree)):
        return Reach(targets, plain, [], False)
    needs, demands = hardening.needs(targets)
    best_km = losses_at_the_top(solver.evaluator, solver.designs[0].tree, needs)
    if (best_km <= needs.limit_km).all():
        return Reach(targets, top, [], False)
    proven, culprits = _screen(
        evaluator, needs, worst_missed(best_km, needs.limit_km), top.tree, deadline.share(0.3)
    )
    unmet, impossible = proven.copy(), bool(proven.any())
    design = top
    if (solver.options.best_effort or not impossible) and (best_km > needs.limit_km)[~unmet].any():
        share = 0.25 if solver.options.best_effort else 0.85
        found, refuted = _seek(
            solver, _without(targets, solver, needs, demands, unmet), deadline.share(share)
        )
        impossible |= refuted
        design = found or hardening.at_the_top(
            _walk(evaluator, needs, np.flatnonzero(~unmet), top.tree, deadline.share(0.2))
        )
        if found is None:
            try:
                km = evaluator.losses(needs, design) if (design.tree != top.tree).any() else best_km
            except OutOfTimeError:
                design, km = top, best_km
            unmet, best_km = unmet | (km > needs.limit_km), np.minimum(best_km, km)
    missed = np.flatnonzero(unmet)
    missed = missed[np.argsort(-tightness(best_km, needs.limit_km)[missed], kind="stable")]
    ending = deadline.share(0.15 if solver.options.best_effort else 0.5)
    if hardening.slow_to_route and proven[missed[:_ONE_BY_ONE]].all():  # the walks could only raise `best_km`
        ending = ending.share(0.1)
    worst = np.sort(missed[:_MOST_RETRIED])
    for need in missed[:_ONE_BY_ONE].tolist():
        tree = _walk(evaluator, needs, np.array([need]), top.tree, ending.share(0.1), least=True)
        if (tree != top.tree).any():
            km = evaluator.losses(some_needs(needs, worst), hardening.at_the_top(tree))
            best_km[worst] = np.minimum(best_km[worst], km)
        if not proven[need] and best_km[need] > needs.limit_km[need] and not ending.expired():
            alone = _without(targets, solver, needs, demands, np.arange(len(unmet)) != need)
            trial = replace(solver, designs=[hardening.at_the_top(tree)])
            proven[need] = trial.cheapest(alone, ending.share(0.1), first=True).bound == math.inf
    columns = demands, needs.kind, best_km, proven, culprits
    obstacles = list(map(Obstacle, *(column[missed].tolist() for column in columns)))
    return Reach(
        _without(targets, solver, needs, demands, unmet), design, obstacles, impossible or bool(proven.any())
    )


def _screen(
    evaluator: Evaluator, needs: Needs, missed: Ints, tree: Flags, deadline: Deadline
) -> tuple[np.ndarray, Ints]:
    """Flag the needs that even their relaxation misses, and name the element to blame where one is."""
    hardening = evaluator.hardening
    hopeless, culprits = np.zeros(len(needs.source), bool), np.full(len(needs.source), NO_ELEMENT)
    size = 1 + _AT_ONCE // len(tree)
    for first in range(0, len(missed), size):
        chosen = missed[first : first + size]
        relaxed = evaluator.relaxed(some_needs(needs, chosen), tree, hardening.fixed is not None)
        limit_km, own_km = needs.limit_km[chosen], hardening.risks.least_km[relaxed.culprit]
        hopeless[chosen] = relaxed.best_km > limit_km * _ROUNDING
        to_blame = (own_km > limit_km) | (
            (relaxed.best_km - own_km <= limit_km) & (2 * own_km > relaxed.best_km)
        )
        culprits[chosen] = np.where(hopeless[chosen] & to_blame, relaxed.culprit, NO_ELEMENT)
        if deadline.watch(_STAGE, first / len(missed)):
            break
    return hopeless, culprits


def _without(targets: Targets, solver: CostSolver, needs: Needs, demands: Ints, unmet: np.ndarray) -> Targets:
    """Return the targets without the flagged needs."""
    limits = list(targets)
    for kind, limit in enumerate(targets):
        if (waived := demands[unmet & (needs.kind == kind)]).size:
            each: Floats = np.full(solver.hardening.data.demand_count, limit)
            each[waived] = math.inf
            limits[kind] = each
    return Targets(*limits)


def _seek(solver: CostSolver, targets: Targets, deadline: Deadline) -> tuple[Design | None, bool]:
    """Seek any design that meets the targets. Return it or None, and whether there is provably none."""
    hardening = solver.hardening
    limit_km = targets.floor_km if isinstance(targets.floor_km, float) else math.inf
    if hardening.fixed is None and limit_km < math.inf:
        outcome = top_spine(hardening, solver.options, deadline, limit_km)
        if outcome.bound_km == math.inf:
            return None, True
        if outcome.tree is not None:
            solver.designs.append(hardening.at_the_top(outcome.tree))
    contest = solver.cheapest(targets, deadline, first=True)
    return contest.best, contest.bound == math.inf


def _walk(
    evaluator: Evaluator, needs: Needs, chosen: Ints, tree: Flags, deadline: Deadline, least: bool = False
) -> Flags:
    """Walk among trees at their top levels, to miss the fewest of some needs, or for their `least` loss."""
    hardening = evaluator.hardening
    if hardening.fixed is not None or deadline.expired():
        return tree
    if len(chosen) > _MOST_WALKED:
        ratios = tightness(evaluator.losses(needs, hardening.at_the_top(tree)), needs.limit_km)[chosen]
        chosen = np.sort(
            chosen[np.argsort(np.abs(np.log(ratios + 1e-300)))[:_MOST_WALKED]]
        )  # the close calls
    steering = some_needs(needs, chosen)

    def badness(other: Flags) -> float:
        km = evaluator.losses(steering, hardening.at_the_top(other))
        return float(km.sum()) if least else excess_of(km, steering.limit_km)

    best, moves = tree, _MOVES * len(tree)
    current = lowest = badness(tree)
    for move in range(moves):
        if deadline.watch(_STAGE, move / moves) or lowest == 0:
            break
        other = evaluator.neighbour(tree)
        allowed = current * (1 + 0.2 * (1 - move / moves) ** 2 * evaluator.chance.exponential())
        if other is not None and (trial := badness(other)) <= allowed:
            tree, current = other, trial
            if current < lowest:
                best, lowest = tree, current
    return best
