"""The start of a proof: a first tree, and preprocessing."""

import math

from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Coroutine, Job, Team, finish, schedule_jobs
from spinefast.solvers.diagnosis.refuter import Refuter
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.exact.preprocess import Preprocessed, preprocess
from spinefast.solvers.heuristics.annealing import Annealer
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.pool_search import PoolSearch
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.method import Counts


def first_tree(
    data: ProblemData,
    options: SolveOptions,
    deadline: Deadline,
    params: ExactParams,
    incumbent: Incumbent,
    counts: Counts,
    pool: SharedPool | None = None,
) -> None:
    """Anneal briefly: an easy network needs no more. One that resists is left to the proof."""
    if deadline.expired():
        return
    best = incumbent.best
    if data.node_count > params.search.small_network:
        search = PoolSearch(data, incumbent, pool or SharedPool(data), counts, params=params.search)
        annealer = search.annealer(options.seed)
        rounds = search.polish(annealer, best.tree) if best else search.play(annealer)
        finish(deadline, rounds, lambda: deadline.report("searching", km=incumbent.km))
        return
    small, spent = Annealer(data, incumbent.offer, options.seed, counts, params.search), 0
    for work in small.run("mean", best.tree if best else small.start(central=True), params.search.quick):
        deadline.report("searching", km=incumbent.km)
        spent += work
        if deadline.expired() or (spent > params.resistance and incumbent.km == math.inf):
            break


def start(
    data: ProblemData,
    options: SolveOptions,
    deadline: Deadline,
    params: ExactParams,
    incumbent: Incumbent,
    counts: Counts,
    pool: SharedPool,
    refuter: Refuter,
) -> Preprocessed | None:
    """Seek a first tree, and preprocess. A large network does both on all threads, beside the refuter."""
    if data.node_count <= params.search.small_network or not params.heuristics:
        if params.heuristics:
            first_tree(data, options, deadline.share(1 / 2), params, incumbent, counts)
        return finish(deadline, preprocess(data))

    search, done = PoolSearch(data, incumbent, pool, counts, params=params.search), list[Preprocessed]()
    patience = deadline.share(
        params.patience if data.rules.limit_km == math.inf else params.patience_with_floor
    )
    annealed = False

    def preprocessing() -> Coroutine[None]:
        done.append((yield from preprocess(data)))

    def annealing(worker: int) -> Coroutine[None]:
        nonlocal annealed
        annealer = search.annealer((options.seed, worker))
        while True:
            yield from search.play(annealer)
            annealed = True

    jobs: list[Job | Team] = [
        lambda member: Job(annealing(member)),
        Job(preprocessing(), lambda: 2.0),
        refuter.job(params.resistance),
    ]

    def finished() -> bool:
        if not done:
            return False
        hopeless = refuter.refuted or done[0].least_longest > data.rules.limit_km
        waited = patience.expired() or (annealed and (data.rules.limit_km < math.inf or data.must_fit))
        return hopeless or waited or (annealed and incumbent.km < math.inf)

    schedule_jobs(
        deadline, options.workers, jobs, finished, lambda: deadline.report("searching", km=incumbent.km), 0
    )
    return done[0] if done else None
