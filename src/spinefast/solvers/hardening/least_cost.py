"""The cheapest design for some targets: a search, the bounds and the proofs, around one `CostSearch`."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property

from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import SLICE, Coroutine, Job, Team, finish, schedule_jobs
from spinefast.solvers.hardening.annealing import anneal_designs
from spinefast.solvers.hardening.centre_tree import CentreTree, suits_centres
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.cost_sharing import share_costs
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.every_tree import for_a_while, tree_count, try_every_tree
from spinefast.solvers.hardening.hardest import Standing, solve_hardest
from spinefast.solvers.hardening.integer_program import solve_levels
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets
from spinefast.solvers.hardening.opening import opening
from spinefast.solvers.hardening.pricing import new_pricer, offer_floor_levels
from spinefast.solvers.hardening.whole_checks import OutOfTimeError
from spinefast.solvers.mip.process import Cbc, has_cbc

_CBC_STARTS_IN = 1.0  # seconds


@dataclass(frozen=True)
class CostSolver:
    """Solves one problem for any targets. `designs` holds good starts, and gains each design found."""

    hardening: HardeningData
    options: SolveOptions
    cbc: Cbc
    designs: list[Design]
    params: HardeningParams = field(default_factory=HardeningParams)
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def evaluator(self) -> Evaluator:
        """The caller's thread's workspace."""
        return Evaluator(self.hardening, self.options.seed)

    @cached_property
    def _trees(self) -> float:
        return 1.0 if self.hardening.fixed is not None else tree_count(self.hardening.data)

    @property
    def _is_small(self) -> bool:
        nodes, trees = self.params.small
        return self.hardening.data.node_count <= nodes and self._trees <= trees

    def cheapest(
        self,
        targets: Targets,
        deadline: Deadline,
        most_cost: float = math.inf,
        first: bool = False,
        known: Design | None = None,
    ) -> CostSearch:
        """Seek the cheapest design of at most `most_cost`, or the `first` such, and return how it stands.

        A `known` design is taken to meet the targets. If a check of all demands is given up, the search ends
        with the design and the bound that it has.
        """
        if self.hardening.routes_many(targets) and not deadline.expired():
            tree = (known or self.designs[0]).tree
            if known is None or (known.levels == self.hardening.top_levels(tree)).all():
                with suppress(OutOfTimeError):
                    known = opening(self.evaluator, tree, targets, deadline, most_cost) or known
        contest = CostSearch(self.hardening, targets, self.options.gap, most_cost)
        contest.offer(known)
        with suppress(OutOfTimeError):
            self._try_starts(contest, deadline)

        def finished() -> bool:
            return contest.proven or (first and contest.affordable is not None)

        if not finished():
            with suppress(OutOfTimeError):
                self._run(contest, deadline, finished)
        if contest.best is not None:
            self.designs.append(contest.best)
        self.warnings.extend(contest.warnings)
        return contest

    def _try_starts(self, contest: CostSearch, deadline: Deadline) -> None:
        """Try the first and the latest designs, or their trees. One is tried however late it is."""
        hardening, evaluator, tried = self.hardening, self.evaluator, set[tuple[bytes, bytes]]()

        def run(coroutine: Coroutine[object]) -> None:
            for _ in coroutine:
                if contest.best is not None and tried and deadline.expired():
                    return

        if hardening.fixed is not None and contest.limit_km is not None:
            run(try_every_tree(contest))
            return
        for start in _latest(self.designs) if self.params.heuristics else ():
            if contest.best is not None and (contest.proven or (tried and deadline.expired())):
                return
            if contest.limit_km is not None:
                run(offer_floor_levels(contest, evaluator, start.tree, contest.cutoff))
                tried.add((start.tree.tobytes(), b""))
                continue
            for design in (hardening.unhardened(start.tree), start, hardening.at_the_top(start.tree)):
                key = design.tree.tobytes(), design.levels.tobytes()
                if (
                    key not in tried
                    and design.cost < contest.cost
                    and evaluator.meets(contest.targets, design)
                ):
                    contest.offer(design)
                tried.add(key)

    def _run(self, contest: CostSearch, deadline: Deadline, finished: Callable[[], bool]) -> None:
        every_tree = try_every_tree(contest)

        def report() -> None:
            deadline.report("choosing levels", km=contest.cost, bound_km=contest.bound)

        if self._is_small and not self._suits_centres(contest):  # the other jobs may never be compiled
            finish(deadline, for_a_while(every_tree, self.params.head_start, finished), report)
            if finished():
                return
        jobs = self._jobs(contest, every_tree)

        def run(until: Deadline) -> None:
            schedule_jobs(until, self.options.workers, jobs, finished, report)

        if contest.limit_km is None and self.params.cbc and has_cbc():
            exact = self.hardening.fixed is not None and not contest.needs.paired.any()
            if exact or deadline.remaining() * self.params.cbc_share > _CBC_STARTS_IN:
                run(
                    deadline.part(self.params.without_cbc)
                    if exact
                    else deadline.share(1 - 2 * self.params.cbc_share)
                )
                if not finished() and contest.best is not None and deadline.remaining() > _CBC_STARTS_IN:
                    solve_levels(
                        contest, self.cbc, self.options.seed, deadline.share(0.9 if exact else 0.5), report
                    )
        run(deadline)

    def _suits_centres(self, contest: CostSearch) -> bool:
        if self._trees <= self.params.few_trees or self.hardening.data.must_fit:  # they know no rule of --fit
            return False
        return suits_centres(contest, self.params)

    def _jobs(self, contest: CostSearch, every_tree: Coroutine[None]) -> list[Job | Team]:
        """Return the search, the proof and the bound that suit a problem. Each goes on where it was left."""
        params, start, jobs = self.params, contest.best or self.designs[-1], list[Job | Team]()

        def annealing(member: int) -> Job:
            evaluator = Evaluator(self.hardening, self.options.seed * 1000 + member + 64 * len(self.designs))
            return Job(anneal_designs(new_pricer(contest, evaluator, params), start))

        if params.heuristics:
            jobs.append(cache(annealing))
        by_centres = self._suits_centres(contest)
        if by_centres:
            centres = CentreTree(contest, params)
            jobs.append(cache(lambda _: Job(centres.work(), centres.share, delay=2 * SLICE)))
        elif self._trees <= params.most_trees or self.options.time_limit == math.inf:
            share = 8.0 if 1 < self._trees <= params.few_trees else 2.0
            jobs.append(Job(every_tree, lambda: share, delay=SLICE / 8))
        if not by_centres or self.hardening.data.node_count > params.centres_alone:
            jobs.append(Job(share_costs(contest, start.tree, params), delay=25 * SLICE * params.heuristics))
        if contest.limit_km is None and self.hardening.data.node_count <= params.exact_up_to:
            standing = Standing(contest)
            hardest = solve_hardest(contest, start.tree, params, standing)
            jobs.append(Job(hardest, standing.share, delay=25 * SLICE * params.heuristics))
        floor = Targets(contest.targets.floor_km)
        if contest.limit_km is None and (self.hardening.one_limit(floor) or math.inf) < math.inf:
            alone = CostSearch(self.hardening, floor, 0.0, contest.most_cost)
            alone.offer(contest.best)
            for job in self._jobs(alone, try_every_tree(alone)):
                first = job if isinstance(job, Job) else job(0)
                jobs.append(first._replace(coroutine=_bounding(contest, alone, first.coroutine)))
        return jobs


def _bounding(contest: CostSearch, easier: CostSearch, coroutine: Coroutine[None]) -> Coroutine[None]:
    """Work on a problem with fewer targets until it is solved, and pass its bound on."""
    for work in coroutine:
        contest.raise_bound(easier.bound)
        if easier.proven:
            return
        yield work
    contest.raise_bound(easier.bound)


def _latest(designs: Sequence[Design]) -> list[Design]:
    """Return the first two designs and the last four."""
    return [*designs[:2], *designs[2:][-4:]]
