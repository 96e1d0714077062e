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
from spinefast.solvers.heuristics.params import USUAL, PoolSchedule, Rota, SearchParams
from spinefast.solvers.heuristics.pool_annealing import PoolAnnealer
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.masses import nearest_product
from spinefast.solvers.method import Counts
from spinefast.solvers.tolerances import clearly_below

_TIGHTENING = 0.9999


class PoolSearch:
    """Improves an incumbent on any number of threads, which share one pool."""

    def __init__(
        self,
        data: ProblemData,
        incumbent: Incumbent,
        pool: SharedPool,
        counts: Counts,
        best_effort: bool = False,
        params: SearchParams = USUAL,
    ) -> None:
        self._data, self._incumbent, self._pool, self._counts = data, incumbent, pool, counts
        self._best_effort, self._params, self._rounds = best_effort, params, itertools.count()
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
            lambda: fruitless >= self._params.stalled,
            tick,
        )

    def play(self, annealer: PoolAnnealer, number: int | None = None, effort: float = 1.0) -> Coroutine[None]:
        """Play the next round, or a given one. Later rounds are longer."""
        number = next(self._rounds) if number is None else number
        params, best = self._params, self._incumbent.best
        if self._incumbent.km == math.inf or best is None:
            yield from self._seek(annealer, number, effort)
            return
        schedule = self._in_turn(params.staying_near if self._fresh_starts_fail else params.improving, number)
        start = (yield from self._fresh_tree(annealer)) if schedule.fresh else best.tree
        found = yield from annealer.run(start, self._for_objective(schedule.longer(effort)))
        found = found if found is None or found.admissible else None
        if schedule.fresh:
            self._fresh_starts_fail = found is None
        if found is not None and not self._fresh_starts_fail:
            yield from self.polish(annealer, found.tree, effort)

    def _seek(self, annealer: PoolAnnealer, number: int, effort: float) -> Coroutine[None]:
        """Play a round while no admissible tree is known. Every other one starts from the best tree."""
        params, incumbent, best = self._params, self._incumbent, self._incumbent.best
        start = best.tree if best and number % 2 else (yield from self._fresh_tree(annealer))
        # Under node protection admissible trees are rare, so the opening is cut to one round.
        opening = params.opening[:1] if self._data.rules.protection & NODE else params.opening
        share_is_tight = self._data.off_spine is not None and number >= len(opening)
        if self._best_effort or (share_is_tight and number % 3):
            schedule = self._in_turn(params.best_effort, number).longer(effort if number else 0.1)
            found = yield from annealer.run(start, schedule)
            if found is not None and incumbent.best and found.faults <= incumbent.best.faults:
                yield from annealer.run(found.tree, self._for_objective(params.settle, found.longest))
        elif number < len(opening):
            yield from annealer.run(
                start, opening[number]._replace(most_work=effort * opening[number].most_work)
            )
        else:
            schedule = self._in_turn(params.seeking, number)
            found = yield from annealer.run(start, schedule.longer(effort))
            if found and found.admissible and not schedule.fresh:
                self._fresh_starts_fail = True

    def _in_turn(self, rota: Rota, number: int) -> PoolSchedule:
        return rota[number % len(rota)].longer(1 + number / self._params.growth)

    def restart(self, annealer: PoolAnnealer, number: int) -> Coroutine[None]:
        """Play a round from a fresh tree, and one from its best, as a run that depends on no other."""
        effort = min(1.0, self._data.node_count / self._params.full_effort)
        yield from self._seek(annealer, 3 * (1 + number % 2) if number else 0, effort)
        yield from self.play(annealer, 5 + 2 * (number % 2), effort / 2)

    def polish(self, annealer: PoolAnnealer, tree: Flags, effort: float = 1.0) -> Coroutine[None]:
        """Anneal briefly near a promising tree, which need not be admissible."""
        longest = annealer.workspace.candidate(tree).longest
        yield from annealer.run(tree, self._for_objective(self._params.pool_polish.longer(effort), longest))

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
        for _ in range(self._params.roots):
            root = annealer.chance.randrange(self._data.node_count)
            trees.append(workspace.candidate(workspace.shortest_path_tree(root)))
            yield work
        return min(trees, key=lambda tree: tree.km(objective)).tree
