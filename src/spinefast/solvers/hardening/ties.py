"""Among the designs that meet some targets at one cost, the one with the least mean loss."""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, Ints
from spinefast.runtime.clock import Deadline
from spinefast.runtime.scheduler import Coroutine, finish
from spinefast.solvers.hardening.contest import RESOLUTION, CostSearch
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.every_tree import TreeSolver, for_a_while, tree_count
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets, some_needs
from spinefast.solvers.hardening.pricing import worst_missed
from spinefast.solvers.tolerances import TIE

_FEW_TREES = 6000  # up to so many, each is tried
_MOST_WORK = 800_000_000  # for trying them, in rough nanoseconds
_MOVES, _ROUNDS = 60, 3  # of annealing: for each link in a round
_HOTTEST, _COLDEST = 0.02, 0.0005  # as shares of the mean
_MANY_NEEDS = 5000  # beyond so many, the evaluator's own sample refuses a design sooner
_STAGE = "choosing among plans of equal cost"


def least_mean(
    hardening: HardeningData, targets: Targets, design: Design, today: Flags, seed: int, deadline: Deadline
) -> Design:
    """Return a design that meets the targets, costs no more, and has the least mean loss that was found."""
    ties = _Ties(hardening, targets, design, today, seed)
    finish(deadline, ties.settle(), lambda: deadline.report(_STAGE))
    assert ties.best is not None
    return ties.best


def free_levels(hardening: HardeningData) -> Ints:
    """Return each link's highest level that costs nothing."""
    levels: Ints = np.minimum((hardening.table.cost == 0).sum(axis=1) - 1, hardening.table.top)
    return levels


class _Ties(CostSearch):
    """A search that wants every design up to a cost, and keeps the cheapest with the least mean."""

    def __init__(
        self, hardening: HardeningData, targets: Targets, design: Design, today: Flags, seed: int
    ) -> None:
        super().__init__(hardening, targets, 0.0)
        # The dynamic program gives only one of a tree's cheapest designs.
        self._one_limit_km, self.limit_km = self.limit_km, None
        self._evaluator, self._free = Evaluator(hardening, seed), free_levels(hardening)
        self._total, self._today = math.inf, today
        self._missed: Ints = np.zeros(0, np.int64)  # the needs that have refused a design
        self.offer(design)

    @property
    def cutoff(self) -> float:
        return self.cost * (1 + RESOLUTION / 2)

    def _kept(self, solution: Design) -> Design | None:
        design = self._with_free(solution.tree, solution.levels)
        total, cheaper = self._evaluator.total_km(design), design.cost < self.cost * (1 - RESOLUTION)
        if not cheaper and (design.cost > self.cutoff or total > self._total * (1 + TIE)):
            return None
        if not cheaper and total >= self._total * (1 - TIE) and not self._is_nearer_today(design.tree):
            return None
        self._total = total
        return design

    def _is_nearer_today(self, tree: Flags) -> bool:
        """Say whether a tree has more of today's links than the best. Idle ones should not move."""
        assert self.best is not None
        return bool((tree & self._today).sum() > (self.best.tree & self._today).sum())

    def settle(self) -> Coroutine[None]:
        """Try every tree if they are few, and anneal unless that ends soon."""
        fixed = self.hardening.fixed is not None
        few = fixed or tree_count(self.hardening.data) <= _FEW_TREES
        if few and (yield from for_a_while(self._try_every_tree(), _MOST_WORK)):
            return
        for _ in range(0 if fixed else _ROUNDS):
            yield from self._anneal(_HOTTEST, _COLDEST)
        if not fixed:
            yield from self._anneal(TIE, TIE)

    def _try_every_tree(self) -> Coroutine[None]:
        evaluator, solver = self._evaluator, TreeSolver(self, self._evaluator)
        for tree in solver.trees():
            yield evaluator.take_work()
            if tree is not None and (yield from self._may_tie(tree)):
                yield from solver.solve(tree)

    def _may_tie(self, tree: Flags) -> Coroutine[bool]:
        """Rule a tree out by its cost, where the dynamic program knows that, or by its mean at the top."""
        if self._one_limit_km is not None:
            design, doubt = yield from self._evaluator.floor_levels(tree, self._one_limit_km, self.cutoff)
            if design is None and not doubt:
                return False
        return self._evaluator.total_km(Design(tree, self.hardening.table.top, math.inf)) < self._total

    def _anneal(self, hottest: float, coldest: float) -> Coroutine[None]:
        """Exchange links under the levels of the best design."""
        assert self.best is not None
        evaluator, current, total = self._evaluator, self.best, self._total
        paid = current.levels * (current.levels > self._free)
        heats = np.geomspace(hottest, coldest, _MOVES * len(paid))
        for allowance in (1 + heats * evaluator.chance.exponential(size=len(heats))).tolist():
            tree = evaluator.neighbour(current.tree)
            if tree is not None and (hottest > TIE or self._is_nearer_today(tree)):
                design = self._with_free(tree, paid)
                if (trial := evaluator.total_km(design)) <= total * allowance and self._meets(design):
                    current, total = design, trial
                    self.offer(design)
            yield evaluator.take_work()

    def _with_free(self, tree: Flags, levels: Ints) -> Design:
        return self.hardening.design(tree, np.maximum(levels, self._free))

    def _meets(self, design: Design) -> bool:
        """Check the needs that have refused a design before, and then all."""
        evaluator = self._evaluator
        if self._one_limit_km is not None or len(self.needs.source) > _MANY_NEEDS:
            return evaluator.meets(self.targets, design)
        likely = some_needs(self.needs, self._missed)
        if (evaluator.losses(likely, design) > likely.limit_km).any():
            return False
        missed = worst_missed(evaluator.losses(self.needs, design), self.needs.limit_km)
        self._missed = np.union1d(self._missed, missed[:1])
        return not len(missed)
