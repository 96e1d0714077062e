"""Simulated annealing (Kirkpatrick et al., 1983) over admissible trees, each at the cost of its levels."""

import itertools
import math

import numpy as np

from spinefast.kernels.core.graph import Ints
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.hardening.layout import Design
from spinefast.solvers.hardening.pricing import Pricer
from spinefast.solvers.skeleton.cooling import Run, factor_per_move

_EXCESS_TEMPERATURE = 0.03  # as a share of the excess


def anneal_designs(pricer: Pricer, start: Design) -> Coroutine[None]:
    """Cool in rounds that grow longer, for ever. Every other round starts from the best design."""
    contest, params, links = pricer.contest, pricer.params, len(start.tree)
    current = yield from _settle(pricer, start)
    moves = params.first_moves * links
    heats = params.heats if pricer.hardening.fixed is None else params.heats_on_one_tree
    for turn in itertools.count():
        if turn % 2 == 0 and contest.best is not None:
            current = contest.best
        heat = heats[turn % len(heats)]
        if turn // len(heats) % 2 and contest.limit_km is None and pricer.hardening.fixed is None:
            # Where few links are bought, another way round costs far more than a node's share of the whole.
            heat *= pricer.hardening.data.node_count / max(1, int(np.count_nonzero(current.levels)))
        run = _DesignRun(pricer, pricer.renewed(current), moves, heat)
        yield from run.cool()
        current = run.current
        moves = min(params.most_moves * links, moves * 3 // 2)


def _settle(pricer: Pricer, start: Design) -> Coroutine[Design]:
    """Return a design that meets all the targets, moving to other trees if this one cannot."""
    evaluator, tree, levels = pricer.evaluator, start.tree, start.levels
    while True:
        design = pricer.price(tree, levels, math.inf, 0.0)
        if design is not None and (yield from pricer.confirm(design)):
            return design
        yield evaluator.take_work()
        if design is not None:
            levels = design.levels
            continue
        excess = pricer.excess(tree)
        while pricer.hardening.fixed is None:
            other = evaluator.neighbour(tree)
            allowed = excess * (1 + _EXCESS_TEMPERATURE * evaluator.chance.exponential())
            if other is not None and (trial := pricer.excess(other)) <= allowed:
                tree, excess = other, trial
            yield evaluator.take_work()
            if excess == 0:
                break


def _shaken(pricer: Pricer, design: Design) -> Ints:
    """Raise a random share of a design's levels, which draws the backups onto other links."""
    chance = pricer.evaluator.chance
    raised = chance.random(len(design.levels)) < chance.random() ** 2
    levels: Ints = np.minimum(design.levels + raised * chance.integers(1, 3), pricer.hardening.table.top)
    return levels


class _DesignRun(Run):
    """Moves are priced by the needs in mind. A record is confirmed against all of them."""

    def __init__(self, pricer: Pricer, start: Design, moves: int, heat: float) -> None:
        self._pricer, self.current, self._left, params = pricer, start, moves, pricer.params
        self._temperature = heat * params.hottest * start.cost / pricer.hardening.data.node_count
        self._cooling = factor_per_move((params.hottest, params.coldest), moves)
        self._record: Design | None = None

    def has_moves(self) -> bool:
        return self._left > 0

    def pause(self) -> float:
        return math.inf if self._record is None else self._pricer.pause()

    def move(self) -> int:
        pricer, evaluator, current = self._pricer, self._pricer.evaluator, self.current
        self._left, self._temperature = self._left - 1, self._temperature * self._cooling
        tree = current.tree if pricer.hardening.fixed is not None else evaluator.neighbour(current.tree)
        if tree is not None or self._left % 16 == 0:
            allowed, levels = (
                current.cost + self._temperature * evaluator.chance.exponential(),
                current.levels,
            )
            if tree is None or tree is current.tree:
                tree, levels = current.tree, _shaken(pricer, current)
            temperature = pricer.params.level_temperature * self._temperature
            self.current = pricer.price(tree, levels, allowed, temperature) or current
        if pricer.is_promising(self.current) and (
            self._record is None or self.current.cost < self._record.cost
        ):
            self._record = self.current
        return evaluator.take_work()

    def check(self) -> Coroutine[None]:
        record, self._record = self._record, None
        if record is not None and not (yield from self._pricer.confirm(record)):
            self.current = yield from _settle(self._pricer, record)
        yield self._pricer.evaluator.take_work()
