"""Runs of annealing in which every tree is judged by its routes."""

import math
import random
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, new_state
from spinefast.kernels.routing.exchanges import ASKING, IDLE, OVERLONG, WANDERING, Wander, wander_trees
from spinefast.kernels.routing.tree_costs import Aim
from spinefast.model.routing.routing import Routing
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.method import Counts
from spinefast.solvers.routed.judging import BestRouted, Effort, Judged, with_true_loads
from spinefast.solvers.routed.layout import RoutedProblem
from spinefast.solvers.skeleton.cooling import Run, factor_per_move

_SAMPLES = 60  # moves that are measured to set the temperature


class Heat(NamedTuple):
    """One run's schedule. Temperatures and penalties go from the first to the last, in units of a value."""

    moves: int
    temperature: tuple[float, float]
    penalty: tuple[float, float]  # for each fault
    unit: float = 1.0


_STILL = Heat(0, (1.0, 1.0), (1.0, 1.0))


class RoutedAnnealer:
    """Judges and anneals on one thread, and offers what it finds to the keeper."""

    def __init__(self, routed: RoutedProblem, aim: Aim, keeper: BestRouted, counts: Counts) -> None:
        self.routed, self.aim, self.keeper, self.counts = routed, aim, keeper, counts
        self.routers, self.ledger = routed.new_routers(), routed.new_ledger()

    def judge(self, tree: Flags) -> Coroutine[Judged]:
        """Return the figures of a tree as the kernels see it, with its ordinary backups."""
        run = _RoutedRun(self, tree, _STILL, 0, asks=False)
        while run.has_moves():
            yield run.move()
        return run.record

    def offer(
        self, judged: Judged, effort: Effort = Effort.QUICK, earlier: Routing | None = None
    ) -> Coroutine[Judged]:
        """Finish judging a tree, where the kernels cannot, and offer it."""
        if self.routed.needs_routing:
            judged = yield from with_true_loads(self.routed, judged, self.aim.down, effort, earlier)
            self.counts.checks += 1
        self.keeper.offer(judged)
        return judged

    def usual_change(self, tree: Flags, seed: object) -> Coroutine[float]:
        """Return the geometric mean of the changes that exchanges make to a tree's value."""
        run = _RoutedRun(self, tree, _STILL._replace(moves=_SAMPLES), seed, asks=False)
        run.state["samples"] = _SAMPLES
        while run.has_moves():
            yield run.move()
        if not run.state["changes"]:
            return float(run.state["value"]) / len(tree) or 1.0
        return math.exp(run.state["log_change"] / run.state["changes"])

    def run(self, start: Judged, heat: Heat, seed: object) -> Coroutine[None]:
        """Anneal from a tree that keeps the pins, and from its backups."""
        run = _RoutedRun(self, start.tree, heat, seed, self.routed.needs_routing)
        run.routing = start.routing
        return run.cool()


class _RoutedRun(Run):
    """A run that `asks` has each tree routed in full before it is accepted."""

    def __init__(self, annealer: RoutedAnnealer, tree: Flags, heat: Heat, seed: object, asks: bool) -> None:
        chance, routed = random.Random(f"spinefast {seed}"), annealer.routed
        state = new_state(
            WANDERING,
            asks=asks,
            moves=heat.moves,
            overload_unit=routed.overload_unit,
            temperature=heat.temperature[0] * heat.unit,
            cooling=factor_per_move(heat.temperature, heat.moves),
            penalty=heat.penalty[0] * heat.unit,
            penalty_growth=factor_per_move(heat.penalty, heat.moves),
            best_unserved=math.inf,
            random=chance.getrandbits(62),
        )
        annealer.ledger.sums["random"] = chance.getrandbits(62)
        below = np.zeros(len(routed.graph.start) - 1, np.uint8)
        self._annealer, self.state = annealer, state[0]
        self._wander = Wander(tree.copy(), tree.copy(), below, state)
        self._known: dict[bytes, tuple[float, float]] = {}  # the overload and the value of each tree routed
        self.routing: Routing | None = None  # with the backups of the tree last accepted

    @property
    def record(self) -> Judged:
        unserved, overload, value = self.state[["best_unserved", "best_overload", "best_value"]].item()
        return Judged(unserved, overload, value, self._wander.best.copy())

    def has_moves(self) -> bool:
        return bool(self.state["moves"] or self.state["phase"] != IDLE)

    def move(self) -> int:
        annealer, routed, left = self._annealer, self._annealer.routed, int(self.state["moves"])
        tables = annealer.routers, routed.book, annealer.ledger, annealer.aim, routed.limits
        work: int = wander_trees(*tables, self._wander, SLICE)
        annealer.counts.moves += left - int(self.state["moves"])
        return work + 50_000

    def check(self) -> Coroutine[None]:
        state, sums = self.state, self._annealer.ledger.sums[0]
        if state["phase"] == ASKING:
            key = self._wander.chosen.tobytes()
            if key not in self._known:
                yield from self._route(key)
            sums["overload"], sums["value"] = self._known[key]
        elif state["records"] and not state["asks"]:
            state["records"] = 0
            self._annealer.keeper.offer(self.record)

    def _route(self, key: bytes) -> Coroutine[None]:
        """Route the tree in hand. If it is good enough to accept, the next goes on from its backups."""
        state, sums = self.state, self._annealer.ledger.sums[0]
        unserved = float(sums["unserved"] + OVERLONG * sums["overlong"])
        rough = Judged(unserved, float(sums["overload"]), float(sums["value"]), self._wander.chosen.copy())
        effort = Effort.QUICK if self.routing is None else Effort.RESUMED
        judged = yield from self._annealer.offer(rough, effort, self.routing)
        self._known[key] = judged.overload, judged.value
        faults = sums["unserved"] + sums["overlong"] + judged.overload / state["overload_unit"]
        if judged.value + state["penalty"] * faults <= state["ceiling"]:
            self.routing = judged.routing
