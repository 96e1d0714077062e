"""One run of annealing against a pool of cuts, which the full check feeds now and then."""

import math
import random
from collections.abc import Callable, Iterator

import numpy as np

from spinefast.kernels.core.graph import Flags, Graph, Indices, State, build_graph, new_state
from spinefast.kernels.feasibility.rules import BACKED, NONE, SRLG
from spinefast.kernels.pool.anneal import POOL_ANNEALING, PoolChain, anneal_against_pool
from spinefast.kernels.pool.preorder import new_preorder_tree
from spinefast.kernels.trees.cycle import new_cycle
from spinefast.model.data import ProblemData
from spinefast.model.verification import Verifier
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.heuristics.cut_pool import CutPool
from spinefast.solvers.heuristics.params import PoolSchedule
from spinefast.solvers.incumbent import Candidate, Workspace
from spinefast.solvers.masses import Masses
from spinefast.solvers.method import Counts
from spinefast.solvers.skeleton.cooling import Run, factor_per_move

_MENDING_ROUNDS = 30  # of cold moves after a run, until a tree passes the check
_SCREEN = 0.3  # by how much the nearest product may misjudge a move, where all terminals have demands
_PER_TRAP, _PER_CUT = 150_000, 2000  # the work to find a cut, and to lay one out
_MOST_PAUSE = 16.0  # the work between two checks, over that of one; it doubles from 1 while they pass


class PoolAnnealer:
    """Anneals on one thread. `found` is told of each tree that has been checked and is worth keeping."""

    def __init__(
        self,
        data: ProblemData,
        masses: Masses,
        pool: CutPool,
        found: Callable[[Candidate], object],
        seed: object,
        counts: Counts,
    ) -> None:
        self.data, self.masses, self.cuts, self._found, self.counts = data, masses, pool, found, counts
        self.workspace, self._verifier = Workspace(data), Verifier(data.graph, data.rules)
        self.chance = random.Random(f"spinefast pool {seed}")
        self.terminals = (masses.mass > 0).astype(np.uint8)
        self.weights = np.ones(0)  # of the pool's cuts, as the last run left them
        self.check_work = 0.0
        self._demands: Graph | None = None

    def run(self, tree: Flags, schedule: PoolSchedule) -> Coroutine[Candidate | None]:
        """Anneal from a tree, and return the best one that passed the check, or a best effort."""
        run = _PoolRun(self, tree, schedule)
        yield from run.cool()
        self.weights = run.pool.weight
        return run.best

    def listed(self, schedule: PoolSchedule) -> Graph | None:
        """Return the graph of the demands, unless moves are priced by masses."""
        if self.masses.exact or schedule.by_masses:
            return None
        if self._demands is None:
            ends = self.data.pairs.source, self.data.pairs.target
            counts_for = (self.data.rules.listed[ends] == BACKED).astype(np.float64)
            self._demands = build_graph(self.data.node_count, *ends, counts_for)
        return self._demands

    def new_chain(self, tree: Flags, schedule: PoolSchedule) -> PoolChain:
        """Return the kernel's state at the start of a run."""
        data, start = self.data, self.workspace.candidate(tree)
        unit = 2 * (start.total - data.ends_total) / data.node_count
        unit = unit if unit > 0 else 1.0
        outside = self.workspace.outside(tree)
        moves = max(500, round(schedule.sweeps * len(outside))) if len(outside) else 0
        state = new_state(
            POOL_ANNEALING,
            temperature=schedule.temperature[0] * unit,
            cooling=factor_per_move(schedule.temperature, moves),
            price=schedule.price[0] * unit,
            price_growth=factor_per_move(schedule.price, moves),
            most_trapped=math.inf if schedule.counting else 1.0,
            weight_growth=schedule.weight_growth,
            weight_decay=schedule.weight_decay,
            period=schedule.period,
            screen=_SCREEN * unit if self.masses.complete else math.inf,
            aimed=schedule.aimed,
            limit=min(schedule.limit_km, data.rules.limit_km),
            tightening=schedule.tightening,
            excess_price=0.1 * unit / (start.longest or 1.0),
            best_trapped=math.inf,
            best_total=math.inf,
            moves=moves,
            random=self.chance.getrandbits(62),
        )
        return PoolChain(
            best=tree.copy(),
            outside=outside,
            pin=data.rules.pin,
            end_km=np.where(self.terminals, data.rules.end_km, -np.inf),
            heights=np.empty((data.node_count, 3)),
            cycle=new_cycle(data.graph),
            state=state,
        )

    def check(self, tree: Flags, counting: bool) -> Coroutine[int | None]:
        """Add the tree's cuts to the pool. Return its unprotected demands; None for some, not counted."""
        rules = self.data.rules
        if rules.protection == NONE:
            return 0
        self.counts.checks += 1
        self.check_work = 500_000 + _PER_CUT * len(self.cuts)
        if counting or not self.masses.complete:
            return (yield from self._learn(tree, self._verifier.slices(tree)))
        trapped = yield from self._learn(tree, self._verifier.outermost(tree, self.terminals))
        if not trapped and rules.protection & SRLG:  # groups can trap a path and not a longer one
            trapped = yield from self._learn(tree, self._verifier.among(tree, self.terminals))
        return None if trapped else 0

    def _learn(self, tree: Flags, slices: Iterator[tuple[int, Indices]]) -> Coroutine[int]:
        """Add the cuts of the pairs that a check gives, and return the number of pairs."""
        finder, unprotected = self.cuts.trap_finder(tree), 0
        for work, pairs in slices:
            unprotected += len(pairs)
            self.check_work += work
            yield work + 20 * len(pairs)
            for trap in finder.traps(pairs):
                self.cuts.add(trap)
                self.check_work += _PER_TRAP + 30 * len(tree)
                yield _PER_TRAP + 30 * len(tree)
        return unprotected

    def keep(self, tree: Flags, unprotected: int | None) -> Candidate | None:
        """Hand in a checked tree, if its demands were counted and it keeps the floor."""
        if unprotected is None:
            return None
        candidate = self.workspace.candidate(tree, unprotected)
        if candidate.longest > self.data.rules.limit_km:
            return None
        self._found(candidate)
        return candidate


class _PoolRun(Run):
    """Moves are judged by the cuts met so far. A record that fails the check adds cuts, and is undone."""

    def __init__(self, annealer: PoolAnnealer, tree: Flags, schedule: PoolSchedule) -> None:
        self._annealer, self._schedule = annealer, schedule
        values = np.column_stack((annealer.masses.mass, annealer.terminals.astype(np.float64)))
        self._moving = new_preorder_tree(annealer.data.graph, tree, annealer.workspace.centroid(tree), values)
        self._chain, self._demands = annealer.new_chain(tree, schedule), annealer.listed(schedule)
        self._state, self.pool = self._chain.state[0], annealer.cuts.arrays(tree, None)
        self._standing = self._state.copy()  # the records that no check has refuted
        self._mending_moves = min(int(self._state["moves"]), 3000 + 20 * len(self._chain.outside))
        self._pause, self._mendings_left, self._work_left = 1.0, _MENDING_ROUNDS, schedule.most_work
        self.best: Candidate | None = None

    def has_moves(self) -> bool:
        return bool(self._state["moves"])

    def pause(self) -> float:
        return self._pause * self._annealer.check_work

    def move(self) -> int:
        data, left = self._annealer.data, int(self._state["moves"])
        arrays = data.graph, data.pairs, self._demands, self._moving, self.pool, self._chain
        work: int = 50_000 + anneal_against_pool(*arrays, SLICE)
        made = left - int(self._state["moves"])
        self._annealer.counts.moves += made
        self._work_left -= work
        _hurry(self._chain.state, max(self._work_left, self._schedule.most_work / 100) / work * made)
        return work

    def check(self) -> Coroutine[None]:
        state = self._state
        passed = self._standing["best_trapped"] == 0 or (self._schedule.counting and self.best is not None)
        if state["records"] or not passed:
            passed = yield from self._judge(
                (self._chain.best if state["records"] else self._moving.chosen).copy()
            )
        if not state["moves"] and not (passed and self.best) and self._mendings_left:
            state["moves"], state["cooling"], state["price_growth"] = self._mending_moves, 1.0, 1.0
            self._mendings_left -= 1

    def _judge(self, tree: Flags) -> Coroutine[bool]:
        """Check a tree in full, take in its new cuts, and say whether it passed."""
        annealer, state, counting = self._annealer, self._state, self._schedule.counting
        unprotected = yield from annealer.check(tree, counting)
        candidate = annealer.keep(tree, unprotected)
        if candidate and candidate.beats(self.best, "worst" if self._schedule.tightening < 1 else "mean"):
            self.best = candidate
        stale = len(annealer.cuts) > len(self.pool.weight)
        if unprotected == 0 or not stale:
            self._standing = state.copy()
        for name in ("best_trapped", "best_total", "limit"):
            state[name] = self._standing[name]
        state["records"], self._pause = 0, 1.0 if stale else min(2 * self._pause, _MOST_PAUSE)
        if stale:
            self.pool = annealer.cuts.arrays(self._moving.chosen, self.pool)
            yield 200_000 + _PER_CUT * len(self.pool.weight)
        return unprotected == 0 or (counting and not stale)


def _hurry(states: State, affordable: float) -> None:
    """Cool faster if far more moves are left than the work allows. Cold moves are the cheaper."""
    state = states[0]
    if state["moves"] > 2 * affordable + 1:
        factor = state["moves"] / (int(2 * affordable) + 1)
        state["moves"] = int(2 * affordable) + 1
        state["cooling"], state["price_growth"] = state["cooling"] ** factor, state["price_growth"] ** factor
