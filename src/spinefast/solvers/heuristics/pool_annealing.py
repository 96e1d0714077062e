"""One run of annealing against a pool of cuts, which the full check feeds now and then."""

import math
import random
from collections.abc import Callable, Iterator

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, State, build_graph, new_state
from spinefast.kernels.feasibility.rules import BACKED, LINK, NONE, SRLG, WEIGHT
from spinefast.kernels.pool.anneal import POOL_ANNEALING, PoolChain, anneal_against_pool
from spinefast.kernels.pool.preorder import new_preorder_tree
from spinefast.kernels.trees.cycle import new_cycle
from spinefast.model.data import ProblemData
from spinefast.model.verification import Verifier
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.acceptance import weight_of
from spinefast.solvers.heuristics.cut_pool import CutPool
from spinefast.solvers.heuristics.link_check import LinkVerifier
from spinefast.solvers.heuristics.loading import new_loading
from spinefast.solvers.heuristics.params import PoolSchedule
from spinefast.solvers.incumbent import Candidate, Workspace
from spinefast.solvers.masses import Masses
from spinefast.solvers.method import Counts
from spinefast.solvers.skeleton.cooling import Run, factor_per_move

_WORTH_A_KERNEL = 700  # nodes, above which the check for link protection repays its compilation
_MENDING_ROUNDS = 30  # of cold moves after a run, until a tree passes the check
_SCREEN = 0.3  # by how much the nearest product may misjudge a move, where all terminals have demands
_PER_TRAP, _PER_CUT = 150_000, 2000  # the work to find a cut, and to lay one out
_MOST_PAUSE = 16.0  # the work between two checks, over that of one; it doubles from 1 while they pass
_MANY_TRAPS = 4  # how much dearer a check is where the trees that are kept have traps
_LATE_AT_ONCE = 20  # late paths taken from one tree
_GRAIN = 2.0**-20  # what a node counts for is a multiple of this, so that sums over subtrees stay exact
_USUAL_HEAT = 0.3  # a run that starts hotter than this has dearer prices on overload
_MARGIN = 0.995  # of the share that may leave the spine, as the pool only estimates it
_SHARE_WEIGHT_GROWTH = 1.02  # of a cut's weight, where the price of all cuts adapts as well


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
        self._rules = data.wanted_rules
        quickly = self._rules.protection == LINK and data.node_count > _WORTH_A_KERNEL
        self._verifier = (LinkVerifier if quickly else Verifier)(data.graph, self._rules)
        self.workspace = Workspace(data)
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
        if self.masses.exact or (schedule.by_masses and self.data.capacities is None):
            return None
        if self._demands is None:
            rules, ends = self._rules, (self.data.pairs.source, self.data.pairs.target)
            counts_for = ((rules.listed[ends] == BACKED) | (len(rules.link_ms) > 0)).astype(np.float64)
            if len(rules.terms):
                counts_for *= rules.terms[WEIGHT][ends]
            self._demands = build_graph(self.data.node_count, *ends, counts_for)
        return self._demands

    def node_values(self) -> Floats:
        """Return each node's mass, and what it counts for: a pair that is trapped counts for the product."""
        data, counts_for = self.data, self.terminals.astype(np.float64)
        if data.off_spine is not None:
            counts_for = self.masses.mass * math.sqrt(data.demand_count / data.total_weight)
            counts_for = np.ceil(counts_for / _GRAIN) * _GRAIN
        return np.column_stack((self.masses.mass, counts_for))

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
        if data.off_spine is not None and not schedule.counting:
            _allow(state, _MARGIN * data.off_spine.allowed)
        return PoolChain(
            best=tree.copy(),
            outside=outside,
            pin=data.rules.pin,
            end_km=np.where(self.terminals, data.rules.end_km, -np.inf),
            heights=np.empty((data.node_count, 3)),
            cycle=new_cycle(data.graph),
            state=state,
        )

    def check(self, tree: Flags, counting: bool) -> Coroutine[float | None]:
        """Add the tree's cuts to the pool. Weigh its trapped or late demands; None for some, not weighed."""
        rules, counting = self._rules, counting or self.data.off_spine is not None
        self.check_work = self.workspace.judging_work if self.data.has_tree_rules else 0
        if rules.protection == NONE and not len(rules.link_ms):
            return 0
        self.counts.checks += 1
        self.check_work += 500_000 + _PER_CUT * len(self.cuts)
        trapped = 0.0 if rules.protection == NONE else (yield from self._check_traps(tree, counting))
        if len(rules.link_ms) and (counting or trapped == 0):
            trapped = yield from self._check_latency(tree, trapped or 0.0)
        return trapped if counting or trapped == 0 else None

    def _check_latency(self, tree: Flags, trapped: float) -> Coroutine[float]:
        """Add some late paths to the pool, and return the weight of the demands that are late or trapped."""
        rules, forest = self._rules._replace(limit_km=math.inf), tree.copy()
        faulty, _ = yield from self.workspace.count_faults(rules, tree)
        work = 20_000 + 2 * len(tree) * self.data.demand_count
        self.check_work += 2 * work
        for _ in range(_LATE_AT_ONCE if faulty > trapped else 0):
            if not (path := self.workspace.forbidden_path(rules, forest, lightest=True)):
                break
            self.cuts.add_path(path)
            forest[self.chance.choice(path)] = 0
            self.check_work += work // 4
            yield work // 4
        return faulty

    def _check_traps(self, tree: Flags, counting: bool) -> Coroutine[float | None]:
        rules = self._rules
        if counting or not self.masses.complete:
            return (yield from self._learn(tree, self._verifier.slices(tree)))
        trapped = yield from self._learn(tree, self._verifier.outermost(tree, self.terminals))
        if not trapped and rules.protection & SRLG:  # groups can trap a path and not a longer one
            trapped = yield from self._learn(tree, self._verifier.among(tree, self.terminals))
        return None if trapped else 0

    def _learn(self, tree: Flags, slices: Iterator[tuple[int, Indices]]) -> Coroutine[float]:
        """Add the cuts of the pairs that a check gives, and return what those pairs count for."""
        finder, unprotected = self.cuts.trap_finder(tree), 0.0
        for work, pairs in slices:
            unprotected += weight_of(self._rules, pairs)
            self.check_work += work * (1 if self.data.off_spine is None else _MANY_TRAPS)
            yield work + 20 * len(pairs)
            for trap in finder.traps(pairs):
                self.cuts.add(trap)
                self.check_work += _PER_TRAP + 30 * len(tree)
                yield _PER_TRAP + 30 * len(tree)
        return unprotected

    def keep(self, tree: Flags, unprotected: float | None) -> Coroutine[Candidate | None]:
        """Hand in a checked tree, if its demands were counted and it keeps the floor."""
        if unprotected is None:
            return None
        candidate = self.workspace.candidate(tree)
        if candidate.longest > self.data.rules.limit_km:
            return None
        candidate = yield from self.workspace.judged(candidate, unprotected)
        self._found(candidate)
        return candidate


class _PoolRun(Run):
    """Moves are judged by the cuts met so far. A record that fails the check adds cuts, and is undone."""

    def __init__(self, annealer: PoolAnnealer, tree: Flags, schedule: PoolSchedule) -> None:
        self._annealer, self._schedule = annealer, schedule
        values = annealer.node_values()
        self._moving = new_preorder_tree(annealer.data.graph, tree, annealer.workspace.centroid(tree), values)
        self._chain, self._demands = annealer.new_chain(tree, schedule), annealer.listed(schedule)
        self._state, self.pool = self._chain.state[0], annealer.cuts.arrays(tree, None)
        self._standing = self._state.copy()  # the records that no check has refuted
        heat = max(1.0, schedule.temperature[0] / _USUAL_HEAT)
        self._loading = new_loading(annealer.data, annealer.workspace, tree, int(self._state["moves"]), heat)
        self._standing_overload = math.inf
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
        work: int = 50_000 + anneal_against_pool(*arrays, self._loading, SLICE)
        made = left - int(self._state["moves"])
        self._annealer.counts.moves += made
        self._work_left -= work
        factor = _hurry(self._chain.state, max(self._work_left, self._schedule.most_work / 100) / work * made)
        if self._loading is not None:
            self._loading.state["ceiling_growth"] **= factor
        return work

    def check(self) -> Coroutine[None]:
        state = self._state
        passed = self._standing["best_trapped"] == 0 or (self._schedule.counting and self.best is not None)
        if state["records"] or not passed:
            passed = yield from self._judge(
                (self._chain.best if state["records"] else self._moving.chosen).copy()
            )
        done = passed and self.best and (self.best.admissible or self._schedule.counting)
        if not state["moves"] and not done and self._mendings_left:
            state["moves"], state["cooling"], state["price_growth"] = self._mending_moves, 1.0, 1.0
            self._mendings_left -= 1

    def _judge(self, tree: Flags) -> Coroutine[bool]:
        """Check a tree in full, take in its new cuts, and say whether it passed."""
        annealer, state, counting = self._annealer, self._state, self._schedule.counting
        unprotected = yield from annealer.check(tree, counting)
        candidate = yield from annealer.keep(tree, unprotected)
        if candidate and candidate.beats(self.best, "worst" if self._schedule.tightening < 1 else "mean"):
            self.best = candidate
        stale = len(annealer.cuts) > len(self.pool.weight)
        passed, trusted = unprotected == 0, not stale
        if (off_spine := annealer.data.off_spine) and unprotected is not None and not counting:
            passed, trusted = unprotected <= off_spine.allowed, False
            self._calibrate(off_spine.allowed, unprotected, stale)
        if passed or trusted:
            self._standing = state.copy()
            self._standing_overload = self._loading.state[0]["best_overload"] if self._loading else 0.0
        elif self._loading is not None:
            self._loading.state["best_overload"] = self._standing_overload
        for name in ("best_trapped", "best_total", "limit"):
            state[name] = self._standing[name]
        state["records"], self._pause = 0, 1.0 if stale else min(2 * self._pause, _MOST_PAUSE)
        if stale:
            self.pool = annealer.cuts.arrays(self._moving.chosen, self.pool)
            yield 200_000 + _PER_CUT * len(self.pool.weight)
        return passed or (counting and not stale)

    def _calibrate(self, allowed: float, leaving: float, stale: bool) -> None:
        """Scale the allowance to the pool's count, which has a demand once for each cut that traps it."""
        state = self._state
        counted = state["best_count"] if state["records"] else state["trapped"]
        if leaving > 0 and counted > 0:
            state["allowed"] = _MARGIN * allowed * max(counted / leaving, 1.0 if stale else 0.0)


def _allow(states: State, allowed: float) -> None:
    """Let so much be trapped. Each demand then has a price, which finds its own level."""
    state = states[0]
    state["allowed"], state["most_trapped"] = allowed, math.inf
    state["price"], state["price_growth"] = state["price"] / max(1.0, allowed), 1.0
    state["least_price"], state["weight_growth"] = state["price"] / 10, _SHARE_WEIGHT_GROWTH


def _hurry(states: State, affordable: float) -> float:
    """Cool faster if far more moves are left than the work allows, and return how many times faster.

    Cold moves are the cheaper.
    """
    state, factor = states[0], 1.0
    if state["moves"] > 2 * affordable + 1:
        factor = state["moves"] / (int(2 * affordable) + 1)
        state["moves"] = int(2 * affordable) + 1
        state["cooling"], state["price_growth"] = state["cooling"] ** factor, state["price_growth"] ** factor
    return factor
