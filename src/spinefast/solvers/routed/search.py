"""Restarts of annealing on all threads, with a proof beside them where there is one."""

import itertools
import math
from collections.abc import Callable

from spinefast.kernels.core.graph import Flags
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Coroutine, Job, Team, schedule_jobs
from spinefast.solvers.method import Counts
from spinefast.solvers.routed.annealing import Heat, RoutedAnnealer
from spinefast.solvers.routed.branching import PairProof
from spinefast.solvers.routed.judging import BestRouted, Effort, Judged
from spinefast.solvers.routed.layout import RoutedProblem
from spinefast.solvers.tolerances import gap_closed

_TEMPERATURES = (0.02, 0.3, 0.1, 1.0)  # at which the runs begin in turn, as shares of a usual change
_COLD = 0.005
_PENALTY = 0.3, 30.0  # for a fault, in usual changes
_MOVES, _ROUTED_MOVES = 300, 15  # for each node; fewer where each tree is routed in full
_DEMANDS_JUDGED = 60_000_000  # in one run, at most
_STALLED = 8  # runs in a row that find nothing; or one for each node, while no tree is admissible
_SHARE_WHEN_STALLED = 0.15  # of a proof's work


class RoutedSearch:
    """Improves on some first trees for an objective."""

    def __init__(self, routed: RoutedProblem, options: SolveOptions, counts: Counts) -> None:
        self.routed, self.keeper = routed, BestRouted()
        self._options, self._counts, self._aim = options, counts, routed.aim(options.objective)
        self._annealers = dict[int, RoutedAnnealer]()  # by thread
        self._fruitless = 0

    def offer(self, tree: Flags, effort: Effort = Effort.QUICK) -> Coroutine[Judged]:
        """Judge a tree in full, and keep it if it is the best. That one goes on from its own backups."""
        annealer, best = self._annealer(0), self.keeper.best
        again = best is not None and effort > Effort.QUICK and best.tree.tobytes() == tree.tobytes()
        earlier = best.routing if best is not None and again else None
        return (yield from annealer.offer((yield from annealer.judge(tree)), effort, earlier))

    def restart(self, first: Judged, restarts: int, deadline: Deadline) -> None:
        """Make so many runs from a tree. None depends on another."""
        numbers = iter(range(restarts))

        def runs(member: int) -> Coroutine[None]:
            for number in numbers:
                yield from self._run(self._annealer(member), first, number)

        self._schedule([lambda member: Job(runs(member))], deadline, lambda: False, "searching")

    def improve(self, first: Judged, deadline: Deadline, proof: PairProof | None = None) -> None:
        """Anneal until the keeper's bound is met, or until neither the runs nor the proof get any further."""
        keeper, numbers = self.keeper, itertools.count()

        def runs(member: int) -> Coroutine[None]:
            for number in numbers:
                before = keeper.best or first
                yield from self._run(self._annealer(member), before if number % 3 else first, number)
                self._fruitless = 0 if (keeper.best or first).beats(before) else self._fruitless + 1

        def stalled() -> bool:
            seeking = keeper.value == math.inf and keeper.bound < math.inf
            return self._fruitless >= max(_STALLED, len(self.routed.graph.start) if seeking else 0)

        def finished() -> bool:
            if proof is not None:
                keeper.raise_bound(min(proof.bound, keeper.value))
            if keeper.value < math.inf and gap_closed(keeper.bound, keeper.value, self._options.gap):
                return True
            if keeper.bound == math.inf and not self._options.best_effort:
                return True
            return stalled() and (proof is None or proof.ended)

        jobs: list[Job | Team] = [
            lambda member: Job(runs(member), lambda: _SHARE_WHEN_STALLED if stalled() else 1.0)
        ]
        if proof is not None:
            jobs += [
                Job(proof.prepare()),
                lambda _: proof.job(self._new_annealer()),
            ]
        self._schedule(jobs, deadline, finished, "searching" if proof is None else "proving")
        finished()

    def _schedule(
        self, jobs: list[Job | Team], deadline: Deadline, finished: Callable[[], bool], stage: str
    ) -> None:
        def tick() -> None:
            deadline.report(stage, km=self.keeper.value, bound_km=self.keeper.bound or math.inf)

        schedule_jobs(deadline, self._options.workers, jobs, finished, tick)

    def _run(self, annealer: RoutedAnnealer, start: Judged, number: int) -> Coroutine[None]:
        routed, seed = self.routed, (self._options.seed, number)
        wanted = (len(routed.graph.start) - 1) * (_ROUTED_MOVES if routed.needs_routing else _MOVES)
        moves = min(wanted, _DEMANDS_JUDGED // len(routed.book.weight))
        hot = max(_COLD, _TEMPERATURES[number % len(_TEMPERATURES)] * moves / wanted)
        unit = yield from annealer.usual_change(start.tree, seed)
        heat = Heat(round(moves * (1 + number / 8)), (hot, _COLD), _PENALTY, unit)
        yield from annealer.run(start, heat, seed)

    def _annealer(self, member: int) -> RoutedAnnealer:
        if member not in self._annealers:
            self._annealers[member] = self._new_annealer()
        return self._annealers[member]

    def _new_annealer(self) -> RoutedAnnealer:
        return RoutedAnnealer(self.routed, self._aim, self.keeper, self._counts)
