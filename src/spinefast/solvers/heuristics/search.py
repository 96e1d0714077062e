"""The method `search`: independent restarts of annealing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from spinefast.errors import whole_number
from spinefast.kernels.core.graph import Flags
from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Coroutine, Job, Team, schedule_jobs
from spinefast.solvers.heuristics.annealing import Annealer
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.params import USUAL, SearchParams
from spinefast.solvers.heuristics.pool_search import PoolSearch
from spinefast.solvers.incumbent import Incumbent, starting_candidate
from spinefast.solvers.method import Counts, Method, Outcome


@dataclass(frozen=True, kw_only=True)
class Search(Method):
    """Simulated annealing (Kirkpatrick et al., 1983) over link exchanges. It proves nothing.

    A seed gives the same spine for any number of workers, unless the time limit cuts the run.

    Args:
        restarts: The number of independent runs.

    Raises:
        InputError: `restarts` is no whole number of at least 1.
    """

    restarts: int = 10

    _name = "search"
    _fits = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "restarts", whole_number("the number of restarts", self.restarts, least=1))

    def _solve(self, data: ProblemData, options: SolveOptions, deadline: Deadline) -> Outcome:
        incumbent, counts = Incumbent(options.objective, starting_candidate(data, options.start)), Counts()
        search(data, options, deadline, incumbent, counts, self.restarts, options.start)
        best = incumbent.best
        found = best is not None and (options.best_effort or best.admissible)
        tree = best and best.tree
        return Outcome(tree=tree, counts=counts) if found else Outcome(nearest=tree, counts=counts)


def find_spine(data: ProblemData, options: SolveOptions, deadline: Deadline) -> Flags | None:
    """Return a quickly found spine for another method to start from."""
    return Search(restarts=2)._solve(data, options, deadline).tree


def search(
    data: ProblemData,
    options: SolveOptions,
    deadline: Deadline,
    incumbent: Incumbent,
    counts: Counts,
    restarts: int = 10,
    start: Flags | None = None,
    params: SearchParams = USUAL,
) -> None:
    """Offer the incumbent each restart's best tree. The first begins at `start`, if there is one.

    Restarts run on any thread, but their trees are offered in order, so that ties fall the same way.
    """
    by_pool = data.node_count > params.small_network or len(data.graph.km) > params.dense * data.node_count
    bests: list[Incumbent] = []  # one for each restart
    ended: list[int] = []

    def coroutine(waiting: Iterator[int]) -> Coroutine[None]:
        for restart in waiting:
            seed, best = (options.seed, restart), bests[restart]
            if by_pool:
                rounds = PoolSearch(data, best, SharedPool(data), counts, options.best_effort, params)
                yield from rounds.restart(rounds.annealer(seed), restart)
            else:
                annealer = Annealer(data, best.offer, seed, counts, params)
                tree = annealer.start(restart < 2) if restart or start is None else start
                yield from annealer.run(options.objective, tree, params.restart(restart))
            ended.append(restart)

    def team() -> Team:
        waiting = iter(range(len(bests) - restarts, len(bests)))
        return lambda _: Job(coroutine(waiting))

    def tick() -> None:
        deadline.report("searching", len(ended) / len(bests), min(best.km for best in bests))

    for _ in range(params.persistence):
        bests += [Incumbent(options.objective) for _ in range(restarts)]
        schedule_jobs(deadline, options.workers, [team()], lambda: False, tick)
        for best in bests[-restarts:]:
            incumbent.offer(best.best)
        if incumbent.km < math.inf:
            break
