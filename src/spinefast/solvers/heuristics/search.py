"""The method `search`: independent restarts of annealing."""

import itertools
import math
from dataclasses import dataclass

from spinefast.errors import whole_number
from spinefast.kernels.core.graph import Flags
from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Coroutine, Job, schedule_jobs
from spinefast.solvers.heuristics.annealing import Annealer, restart_schedule
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.pool_search import SMALL_NETWORK, PoolSearch
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.method import Counts, Method, Outcome

_DENSE = 8  # links for each node, above which most exchanges are hopeless and must be cheap
_PERSISTENCE = 4  # times the restarts, while none has found an admissible spine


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

    def __post_init__(self) -> None:
        object.__setattr__(self, "restarts", whole_number("the number of restarts", self.restarts, least=1))

    def _solve(self, data: ProblemData, options: SolveOptions, deadline: Deadline) -> Outcome:
        incumbent, counts = Incumbent(options.objective), Counts()
        search(data, options, deadline, incumbent, counts, self.restarts)
        best = incumbent.best
        found = best is not None and (options.best_effort or not best.unprotected)
        return Outcome(tree=best.tree if best and found else None, counts=counts)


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
) -> None:
    """Offer the incumbent each restart's best tree. The first begins at `start`, if there is one."""
    for batch in range(_PERSISTENCE):
        numbers = range(batch * restarts, (batch + 1) * restarts)
        _restart_all(data, options, deadline, incumbent, counts, numbers, start)
        if incumbent.km < math.inf:
            break


def _restart_all(
    data: ProblemData,
    options: SolveOptions,
    deadline: Deadline,
    incumbent: Incumbent,
    counts: Counts,
    restarts: range,
    start: Flags | None,
) -> None:
    """Run the restarts on any thread, then offer their trees in order, so that ties fall the same way."""
    bests = {restart: Incumbent(options.objective) for restart in restarts}
    waiting, ended = iter(restarts), itertools.count(1)
    done = 0

    def coroutine() -> Coroutine[None]:
        nonlocal done
        for restart in waiting:
            seed, best = (options.seed, restart), bests[restart]
            if data.node_count > SMALL_NETWORK or len(data.graph.km) > _DENSE * data.node_count:
                rounds = PoolSearch(data, best, SharedPool(data), counts, options.best_effort)
                yield from rounds.restart(rounds.annealer(seed), restart)
            else:
                annealer = Annealer(data, best.offer, seed, counts)
                tree = annealer.start(restart < 2) if restart or start is None else start
                yield from annealer.run(options.objective, tree, restart_schedule(restart))
            done = next(ended)

    def tick() -> None:
        deadline.report("searching", done / len(restarts), min(best.km for best in bests.values()))

    schedule_jobs(deadline, options.workers, [lambda _: Job(coroutine())], lambda: False, tick)
    for best in bests.values():
        incumbent.offer(best.best)
