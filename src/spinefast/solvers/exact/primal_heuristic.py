"""The primal heuristic: it seeks better trees during a proof, with less time the longer none turns up."""

import functools
import itertools
import math

from spinefast.kernels.core.graph import Flags
from spinefast.runtime.scheduler import Coroutine, Job
from spinefast.solvers.exact.cdcl.solver import CdclSolver
from spinefast.solvers.exact.context import ProofContext
from spinefast.solvers.heuristics.annealing import Annealer
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.pool_annealing import PoolAnnealer
from spinefast.solvers.heuristics.pool_search import PoolSearch
from spinefast.solvers.tolerances import gap_closed


class PrimalHeuristic:
    """Anneals from the trees that the bound favours, and from fresh starts."""

    def __init__(self, proof: ProofContext, seed: int) -> None:
        self._proof, self._data, self._incumbent, self._seed = proof, proof.data, proof.incumbent, seed
        self._params, self._search, self._restarts = (
            proof.params.primal,
            proof.params.search,
            itertools.count(),
        )
        self._pool_search = PoolSearch(
            proof.data,
            proof.incumbent,
            proof.pool or SharedPool(proof.data),
            proof.counts,
            params=self._search,
        )
        self._fruitless, self._far_from_proven = 0, False
        self._moves_are_dear = (
            not proof.data.is_product and proof.data.demand_count > self._params.many_demands
        )

    def job(self, member: int) -> Job:
        """Return one thread's part."""
        return Job(
            self._coroutine(member),
            self._share,
            self._params.head_start if self._incumbent.km < math.inf else 0,
        )

    def _share(self) -> float:
        if self._incumbent.km == math.inf or self._far_from_proven:
            return 1.0
        if self._moves_are_dear and gap_closed(
            self._incumbent.bound, self._incumbent.km, self._params.narrow_gap
        ):
            return self._params.least_share
        most = 1.0 if self._data.node_count > self._params.seldom_proven else self._params.most_share
        return max(self._params.least_share, most / (1 + self._fruitless / 4))

    def _coroutine(self, member: int) -> Coroutine[None]:
        incumbent, small = self._incumbent, self._data.node_count <= self._search.small_network
        annealer = Annealer(
            self._data, incumbent.offer, (self._seed, member), self._proof.counts, self._search
        )
        pool_annealer = functools.cache(lambda: self._pool_search.annealer((self._seed, "proof", member)))
        ahead = -self._params.pool_after  # the work against all the rules, less that against the pool
        for turn in itertools.count(1):
            before, hint, incumbent.hint = incumbent.km, incumbent.hint, None
            if small and ahead < 0:
                sign, run = 1, self._anneal(annealer, hint if turn % self._params.restart_every else None)
            else:
                sign, run = -1, self._against_pool(pool_annealer(), hint, hint is None or turn % 2 == 1)
            for work in run:
                ahead += sign * work
                yield work
            self._fruitless = 0 if incumbent.km < before else self._fruitless + 1
            self._far_from_proven = self._fruitless < self._params.despair and not gap_closed(
                incumbent.bound, incumbent.km, self._params.wide_gap
            )

    def _against_pool(self, annealer: PoolAnnealer, hint: Flags | None, play: bool) -> Coroutine[None]:
        if hint is not None:
            yield from self._pool_search.polish(annealer, hint)
        if play:
            yield from self._pool_search.play(annealer)

    def _anneal(self, annealer: Annealer, hint: Flags | None) -> Coroutine[None]:
        incumbent = self._incumbent
        if hint is not None:
            found = yield from annealer.run(incumbent.objective, hint, self._search.polish)
        else:
            restart = next(self._restarts)
            start, schedule = annealer.start(central=restart < 2), self._search.restart(restart)
            found = yield from annealer.run(incumbent.objective, start, schedule)
        if found and found.faults.unprotected and found.km(incumbent.objective) < incumbent.km < math.inf:
            repaired = yield from self._repair(found.tree)
            if repaired is not None:
                yield from annealer.run(
                    incumbent.objective, repaired, self._search.polish._replace(penalty=(1e6, 1e6))
                )

    def _repair(self, tree: Flags) -> Coroutine[Flags | None]:
        """Let clause learning remove the last traps, which can take many exchanges at once."""
        solver = CdclSolver(self._proof, None, tree)
        for _ in range(self._params.repair_slices):
            before = solver.work
            repaired = solver.advance(self._data.rules)
            yield 200_000 + solver.work - before
            if repaired is not None or solver.exhausted:
                break
        return repaired
