"""Rounds of annealing against a pool of cuts: where each starts, and how it cools."""

import itertools
import math

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.feasibility.rules import NODE
from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Coroutine, Job, schedule_jobs
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.pool_annealing import PoolAnnealer, PoolSchedule
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.masses import nearest_product
from spinefast.solvers.method import Counts
from spinefast.solvers.tolerances import clearly_below

SMALL_NETWORK = 120  # nodes up to which checking every move against all the rules is quick enough

_SECOND = 1e9  # of work
_FIRST = PoolSchedule(400, (0.1, 0.001), most_work=2 * _SECOND, by_masses=True)
_FRESH = PoolSchedule(3000, (1.0, 0.001), (1.0, 0.05)), PoolSchedule(3000, (0.3, 0.0006), (0.3, 0.05))
_AGAIN = PoolSchedule(1500, (0.1, 0.0003)), PoolSchedule(1500, (0.01, 0.0001))
# Where admissible trees are rare: any one first, almost whatever its total, and then better ones near it.
ANY_TREE = PoolSchedule(
    3000, (10.0, 10.0), (100.0, 100.0), weight_growth=1.1, weight_decay=0.99, period=200, most_work=_SECOND
)
_NEAR = (
    PoolSchedule(
        1500, (1.0, 0.01), (3.0, 3.0), weight_growth=1.1, weight_decay=0.99, period=200, most_work=_SECOND
    ),
    PoolSchedule(1500, (0.1, 0.001), (0.5, 0.5), weight_growth=1.1, weight_decay=0.99, most_work=_SECOND),
)
_POLISH = PoolSchedule(300, (0.005, 0.0001), most_work=_SECOND)
_BEST_EFFORT = (
    PoolSchedule(3000, (1.0, 0.1), (0.002, 2.0), counting=True, weight_growth=1.0),
    PoolSchedule(3000, (0.1, 0.001), (0.002, 0.05), counting=True, weight_growth=1.05, weight_decay=0.99),
)
_SETTLE = PoolSchedule(500, (0.05, 0.0003), (1e3, 1e3), counting=True, weight_growth=1.0, aimed=0.05)
_FULL_EFFORT = 800  # nodes, below which one of many restarts is cut short in proportion
_STALLED = 12  # rounds
_TIGHTENING = 0.9999
_ROOTS = 12  # of the shortest-path trees, of which a fresh start takes the best


class PoolSearch:
    """Improves an incumbent on any number of threads, which share one pool."""

    def __init__(
        self,
        data: ProblemData,
        incumbent: Incumbent,
        pool: SharedPool,
        counts: Counts,
        best_effort: bool = False,
    ) -> None:
        self._data, self._incumbent, self._pool, self._counts = data, incumbent, pool, counts
        self._best_effort, self._rounds = best_effort, itertools.count()
        self._fresh_starts_fail = bool(data.rules.protection & NODE)

    def annealer(self, seed: object) -> PoolAnnealer:
        """Return the annealer of one thread."""
        masses = nearest_product(self._data)
        return PoolAnnealer(self._data, masses, self._pool.get(), self._incumbent.offer, seed, self._counts)

    def until_stalled(self, options: SolveOptions, deadline: Deadline) -> None:
        """Play rounds on all workers until many in a row find nothing."""
        incumbent, fruitless = self._incumbent, 0

        def rounds(worker: int) -> Coroutine[None]:
            nonlocal fruitless
            annealer = self.annealer((options.seed, "stalling", worker))
            while True:
                before = incumbent.best
                yield from self.play(annealer)
                fruitless = fruitless + 1 if incumbent.best is before else 0

        def tick() -> None:
            deadline.report("searching", km=incumbent.km)

        schedule_jobs(
            deadline,
            options.workers,
            [lambda member: Job(rounds(member))],
            lambda: fruitless >= _STALLED,
            tick,
        )

    def play(self, annealer: PoolAnnealer, number: int | None = None, effort: float = 1.0) -> Coroutine[None]:
        """Play the next round, or a given one. Later rounds are longer."""
        number = next(self._rounds) if number is None else number
        incumbent, longer = self._incumbent, effort * (1 + number / 8)
        best, kind, again = incumbent.best, number // 2 % 2, number % 2 == 1
        if incumbent.km == math.inf or best is None:
            yield from self._seek(annealer, number, effort)
            return
        if self._fresh_starts_fail and number % 8 != 6:
            start, schedule = best.tree, _NEAR[number % 2]
        elif again:
            start, schedule = best.tree, _AGAIN[kind]
        else:
            start, schedule = (yield from self._fresh_tree(annealer)), _FRESH[kind]
        found = yield from annealer.run(start, self._for_objective(schedule.longer(longer)))
        if start is not best.tree:
            self._fresh_starts_fail = found is None
        if found is not None and not self._fresh_starts_fail:
            yield from self.polish(annealer, found.tree, effort)

    def _seek(self, annealer: PoolAnnealer, number: int, effort: float) -> Coroutine[None]:
        """Play a round while no admissible tree is known."""
        incumbent, longer = self._incumbent, effort * (1 + number / 8)
        best, kind, rare = incumbent.best, number // 2 % 2, self._data.rules.protection & NODE
        start = best.tree if best and number % 2 else (yield from self._fresh_tree(annealer))
        if self._best_effort:
            found = yield from annealer.run(start, _BEST_EFFORT[kind].longer(longer if number else 0.1))
            if found is not None and incumbent.best and found.unprotected <= incumbent.best.unprotected:
                yield from annealer.run(found.tree, self._for_objective(_SETTLE, found.longest))
        elif number < (1 if rare else 2):
            yield from annealer.run(
                start, _FIRST._replace(by_masses=number == 0, most_work=effort * _FIRST.most_work)
            )
        elif number % 3 == 0 or (number == 2 and not rare):
            yield from annealer.run(start, _FRESH[kind].longer(longer))
        elif (yield from annealer.run(start, ANY_TREE.longer(longer))):
            self._fresh_starts_fail = True

    def restart(self, annealer: PoolAnnealer, number: int) -> Coroutine[None]:
        """Play a round from a fresh tree, and one from its best, as a run that depends on no other."""
        effort = min(1.0, self._data.node_count / _FULL_EFFORT)
        yield from self._seek(annealer, 3 * (1 + number % 2) if number else 0, effort)
        yield from self.play(annealer, 5 + 2 * (number % 2), effort / 2)

    def polish(self, annealer: PoolAnnealer, tree: Flags, effort: float = 1.0) -> Coroutine[None]:
        """Anneal briefly near a promising tree, which need not be admissible."""
        longest = annealer.workspace.candidate(tree).longest
        yield from annealer.run(tree, self._for_objective(_POLISH.longer(effort), longest))

    def _for_objective(self, schedule: PoolSchedule, longest_km: float = 1e300) -> PoolSchedule:
        """For `worst`, let each tree that is kept shorten the longest path."""
        if self._incumbent.objective == "mean":
            return schedule
        return schedule._replace(limit_km=clearly_below(longest_km), tightening=_TIGHTENING)

    def _fresh_tree(self, annealer: PoolAnnealer) -> Coroutine[Flags]:
        workspace, objective, trees = annealer.workspace, self._incumbent.objective, []
        objective = "worst" if self._data.rules.limit_km < math.inf else objective
        work = 50_000 + 100 * (
            self._data.node_count + (0 if annealer.masses.exact else self._data.demand_count)
        )
        for _ in range(_ROOTS):
            root = annealer.chance.randrange(self._data.node_count)
            trees.append(workspace.candidate(workspace.shortest_path_tree(root)))
            yield work
        return min(trees, key=lambda tree: tree.km(objective)).tree
