"""One run of annealing against a pool of cuts, which the full check feeds now and then."""

import math
import random
from collections.abc import Callable, Iterator

import numpy as np

from spinefast.kernels.core.graph import Flags, Graph, Indices, State, build_graph, new_state
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import NONE, OUT, SRLG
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

_MENDING_ROUNDS = 30  # of cold moves after a run, until a tree passes the check
_SCREEN = 0.3  # by how much the nearest product may misjudge a move, where all terminals have demands
_PER_TRAP, _PER_CUT = 150_000, 2000  # the work to find a cut, and to lay one out
_LEAST_PAUSE, _MOST_PAUSE = (
    1.0,
    16.0,
)  # the work between two checks, over that of one; it doubles while they pass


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
        self._data, self.masses, self._pool, self._found, self._counts = data, masses, pool, found, counts
        self.workspace, self._verifier = Workspace(data), Verifier(data.graph, data.rules)
        self.chance = random.Random(f"spinefast pool {seed}")
        self._terminals = (masses.mass > 0).astype(np.uint8)
        self.weights = np.ones(0)  # of the pool's cuts, as the last run left them
        self._check_work = 0.0
        self._demands: Graph | None = None

    def run(self, tree: Flags, schedule: PoolSchedule) -> Coroutine[Candidate | None]:
        """Anneal from a tree, and return the best one that passed the check, or a best effort."""
        data, objective = self._data, "worst" if schedule.tightening < 1 else "mean"
        values = np.column_stack((self.masses.mass, self._terminals.astype(np.float64)))
        moving = new_preorder_tree(data.graph, tree, self.centroid(tree), values)
        chain, demands = self._new_chain(tree, schedule), self._listed(schedule)
        state, pool = chain.state[0], self._pool.arrays(tree, None)
        standing = state.copy()  # the records that no check has refuted
        last_moves = min(int(state["moves"]), 3000 + 20 * len(chain.outside))
        best, pause = None, _LEAST_PAUSE
        for_mending, work_left = _MENDING_ROUNDS, schedule.most_work
        while True:
            spent = 0
            while not spent or (state["moves"] and spent < pause * self._check_work):
                left = int(state["moves"])
                work = 50_000 + anneal_against_pool(
                    data.graph, data.pairs, demands, moving, pool, chain, SLICE
                )
                self._counts.moves += left - int(state["moves"])
                spent, work_left = spent + work, work_left - work
                _hurry(
                    chain.state,
                    max(work_left, schedule.most_work / 100) / work * (left - int(state["moves"])),
                )
                yield work
            passed = standing["best_trapped"] == 0 or (schedule.counting and best is not None)
            if state["records"] or not passed:
                checked = (chain.best if state["records"] else moving.chosen).copy()
                unprotected = yield from self._check(checked, schedule.counting)
                candidate = self._keep(checked, unprotected)
                best = candidate if candidate and candidate.beats(best, objective) else best
                stale = len(self._pool) > len(pool.weight)
                passed = unprotected == 0 or (schedule.counting and not stale)
                if passed or not stale:
                    standing = state.copy()
                for name in ("best_trapped", "best_total", "limit"):
                    state[name] = standing[name]
                state["records"], pause = 0, _LEAST_PAUSE if stale else min(2 * pause, _MOST_PAUSE)
                if stale:
                    pool = self._pool.arrays(moving.chosen, pool)
                    yield 200_000 + _PER_CUT * len(pool.weight)
            if not state["moves"]:
                if (passed and best) or not (for_mending and last_moves):
                    self.weights = pool.weight
                    return best
                state["moves"], state["cooling"], state["price_growth"] = last_moves, 1.0, 1.0
                for_mending -= 1

    def centroid(self, tree: Flags) -> int:
        """Return the node that parts a tree most evenly."""
        rooted, count = self.workspace.rooted, self._data.node_count
        root_tree(self._data.graph, tree, 0, rooted)
        return int(np.where(2 * rooted.size >= count, rooted.size, count + 1).argmin())

    def _listed(self, schedule: PoolSchedule) -> Graph | None:
        if self.masses.exact or schedule.by_masses:
            return None
        pairs = self._data.pairs
        self._demands = self._demands or build_graph(self._data.node_count, *pairs[:3])
        return self._demands

    def _new_chain(self, tree: Flags, schedule: PoolSchedule) -> PoolChain:
        data, start = self._data, self.workspace.candidate(tree)
        unit = 2 * (start.total - data.ends_total) / data.node_count
        unit = unit if unit > 0 else 1.0
        outside = np.flatnonzero((tree == 0) & (data.rules.pin != OUT)).astype(np.uint32)
        moves = max(500, round(schedule.sweeps * len(outside))) if len(outside) else 0
        (hot, cold), (cheap, dear) = schedule.temperature, schedule.price
        state = new_state(
            POOL_ANNEALING,
            temperature=hot * unit,
            cooling=(cold / hot) ** (1 / max(moves, 1)),
            price=cheap * unit,
            price_growth=(dear / cheap) ** (1 / max(moves, 1)),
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
            end_km=np.where(self._terminals, data.rules.end_km, -np.inf),
            heights=np.empty((data.node_count, 3)),
            cycle=new_cycle(data.graph),
            state=state,
        )

    def _check(self, tree: Flags, counting: bool) -> Coroutine[int | None]:
        """Add the tree's cuts to the pool. Return its unprotected demands; None for some, not counted."""
        rules = self._data.rules
        if rules.protection == NONE:
            return 0
        self._counts.checks += 1
        self._check_work = 500_000 + _PER_CUT * len(self._pool)
        if counting or not self.masses.complete:
            return (yield from self._learn(tree, self._verifier.slices(tree)))
        trapped = yield from self._learn(tree, self._verifier.outermost(tree, self._terminals))
        if not trapped and rules.protection & SRLG:  # groups can trap a path and not a longer one
            trapped = yield from self._learn(tree, self._verifier.among(tree, self._terminals))
        return None if trapped else 0

    def _learn(self, tree: Flags, slices: Iterator[tuple[int, Indices]]) -> Coroutine[int]:
        """Add the cuts of the pairs that a check gives, and return the number of pairs."""
        finder, unprotected = self._pool.trap_finder(tree), 0
        for work, pairs in slices:
            unprotected += len(pairs)
            self._check_work += work
            yield work + 20 * len(pairs)
            for trap in finder.traps(pairs):
                self._pool.add(trap)
                self._check_work += _PER_TRAP + 30 * len(tree)
                yield _PER_TRAP + 30 * len(tree)
        return unprotected

    def _keep(self, tree: Flags, unprotected: int | None) -> Candidate | None:
        if unprotected is None:
            return None
        candidate = self.workspace.candidate(tree, unprotected)
        if candidate.longest > self._data.rules.limit_km:
            return None
        self._found(candidate)
        return candidate


def _hurry(states: State, affordable: float) -> None:
    """Cool faster if far more moves are left than the work allows. Cold moves are the cheaper."""
    state = states[0]
    if state["moves"] > 2 * affordable + 1:
        factor = state["moves"] / (int(2 * affordable) + 1)
        state["moves"] = int(2 * affordable) + 1
        state["cooling"], state["price_growth"] = state["cooling"] ** factor, state["price_growth"] ** factor
