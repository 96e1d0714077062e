"""Backups that fit a shared or a dedicated load, for the trees and the plans of one run.

A load depends on the paths alone. So backups that fit a tree still fit it under any levels.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags
from spinefast.model.failures.slas import meets_sla
from spinefast.model.plans.plan import Plan
from spinefast.model.problem import Problem
from spinefast.model.routing.availability import downtimes
from spinefast.model.routing.chosen_backups import ChosenBackups, named_backups
from spinefast.model.routing.fitting import PATIENT, QUICK, BackupFitter
from spinefast.model.routing.paths import merged_rows
from spinefast.model.routing.routing import Routing
from spinefast.model.spine import Spine, hardened_network, spine_from_flags, spine_layout, with_backups
from spinefast.model.spine_layout import SpineLayout
from spinefast.runtime.clock import Deadline

_KEPT_TREES = 64  # whose backups are held; those of others are found again, and are the same
_FAVOURS = 6  # rounds in which the services that miss their SLAs get their best backups

_Key = tuple[bytes, frozenset[tuple[str, float]]]  # a tree, and its factors


class FittedBackups:
    """Every choice goes on from the backups of a `first` spine. Any thread may ask for a tree's overload."""

    def __init__(self, first: Spine, deadline: Deadline) -> None:
        self._problem, self._deadline = first.problem, deadline
        self._first_tree, self._first = spine_layout(first).chosen.tobytes(), spine_layout(first).routing
        self._overloads, self._chosen = dict[bytes, float](), dict[_Key, ChosenBackups]()
        self._pressed = lru_cache(_KEPT_TREES)(self._press)

    def overload(self, tree: Flags) -> float:
        """Return the least overload that is soon found for a tree, as a `tree_test` does."""
        key = tree.tobytes()
        if key not in self._overloads:
            if self._deadline.expired() and key != self._first_tree:
                return math.inf
            self._overloads[key] = self._pressed(key, QUICK)[0]
        return self._overloads[key]

    def fitted(self, plan: Plan) -> Plan:
        """Return a plan under the run's own rule of fit, with backups chosen for its levels and SLAs."""
        assert plan.spine is not None
        tree, problem = spine_layout(plan.spine).chosen, plan.problem
        factors = {link: level.factor for link, level in plan.levels.items()}
        key = tree.tobytes(), frozenset(factors.items())
        if key not in self._chosen:
            hardened = replace(self._problem, network=hardened_network(self._problem.network, factors))
            self._chosen[key] = named_backups(self._choose(hardened, tree))
        problem = problem if problem.fit == self._problem.fit else replace(problem, fit=self._problem.fit)
        spine = with_backups(spine_from_flags(problem, tree), self._chosen[key])
        return replace(plan, problem=problem, spine=spine)

    def _press(self, tree: bytes, patience: int) -> tuple[float, Routing]:
        """Seek backups that fit a tree with nothing hardened. Return the overload and the routing."""
        fitter = BackupFitter(
            self._problem, _best_backups(self._problem, np.frombuffer(tree, np.uint8).copy())
        )
        fitter.resume(self._first)
        if tree != self._first_tree:
            self._run(fitter.press(patience))
        return fitter.best.overload, fitter.routing

    def _choose(self, hardened: Problem, tree: Flags) -> Routing:
        best = _best_backups(hardened, tree)
        fitter = BackupFitter(hardened, best)
        if not fitter.best.overload:
            return best
        overload, routing = self._pressed(tree.tobytes(), QUICK)
        fitter.resume(self._pressed(tree.tobytes(), PATIENT)[1] if overload else routing)
        self._run(fitter.settle(fitter.best))
        return fitter.routing if fitter.best.overload else self._favouring(hardened, fitter.routing, best)

    def _favouring(self, hardened: Problem, routing: Routing, best: Routing) -> Routing:
        """Give their best backups to the services whose SLAs need them, while the others make room."""
        hopeless, favoured = _missing(best), np.zeros(len(best), bool)
        trial, missing = routing, _missing(routing)
        least = best.weights[missing].sum()
        for _ in range(_FAVOURS):
            if not (missing & ~hopeless).any():
                break
            favoured |= missing & ~hopeless
            others = np.flatnonzero(~favoured)
            paths = trial.only(others).all_paths(), best.only(np.flatnonzero(favoured)).all_paths()
            fitter = BackupFitter(hardened, replace(best, paths=merged_rows(*paths, favoured)), others)
            self._run(fitter.press(3 * QUICK))
            if fitter.best.overload:
                break
            self._run(fitter.settle(fitter.best))
            trial = fitter.routing
            missing = _missing(trial)
            if (weight := best.weights[missing].sum()) < least:
                routing, least = trial, weight
        return routing

    def _run(self, steps: Iterator[int]) -> None:
        for _ in steps:
            if self._deadline.expired():
                return


def _best_backups(problem: Problem, tree: Flags) -> Routing:
    return SpineLayout(problem, tree).ordinary_routing.held()


def _missing(routing: Routing) -> NDArray[np.bool_]:
    missing: NDArray[np.bool_] = ~meets_sla(downtimes(routing).pair_availability_low, routing.services.sla)
    return missing
