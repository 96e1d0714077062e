"""The method `search`: independent restarts of annealing."""

import itertools
import math
from dataclasses import dataclass

from spinefast.errors import whole_number
from spinefast.kernels.graph import Flags
from spinefast.solvers.annealing import Annealer, restart_schedule
from spinefast.solvers.method import Method, Outcome
from spinefast.solvers.run import Run
from spinefast.solvers.streams import Strand, Stream, weave
from spinefast.solvers.task import Incumbent, Task

_PERSISTENCE = 4  # times the restarts, while none has found an admissible spine


@dataclass(frozen=True, kw_only=True)
class Search(Method):
    """Simulated annealing over link exchanges. It finds good spines quickly, and proves nothing.

    A seed gives the same spine for any number of workers, unless the time limit cuts the run.
    """

    restarts: int = 10

    _name = "search"

    def __post_init__(self) -> None:
        object.__setattr__(self, "restarts", whole_number("the number of restarts", self.restarts, least=1))

    def _solve(self, run: Run) -> Outcome:
        incumbent = Incumbent(run.objective)
        search(run, Task.of(run.problem), incumbent, self.restarts)
        best = incumbent.best
        return Outcome(tree=best.tree if best and (run.best_effort or not best.unprotected) else None)


def find_spine(run: Run) -> Flags | None:
    """Return a quickly found spine for another method to start from."""
    return Search(restarts=2)._solve(run).tree


def search(
    run: Run, task: Task, incumbent: Incumbent, restarts: int = 10, start: Flags | None = None
) -> None:
    """Offer the incumbent each restart's best tree. The first begins at `start`, if there is one."""
    for batch in range(_PERSISTENCE):
        _restart_all(run, task, incumbent, range(batch * restarts, (batch + 1) * restarts), start)
        if incumbent.km < math.inf:
            break


def _restart_all(run: Run, task: Task, incumbent: Incumbent, restarts: range, start: Flags | None) -> None:
    """Run the restarts on any thread, then offer their trees in order, so that ties fall the same way."""
    bests = {restart: Incumbent(run.objective) for restart in restarts}
    waiting, ended = iter(restarts), itertools.count(1)
    done = 0

    def stream() -> Stream[None]:
        nonlocal done
        for restart in waiting:
            annealer = Annealer(task, bests[restart].offer, (run.seed, restart))
            tree = annealer.start(restart < 2) if restart or start is None else start
            yield from annealer.run(run.objective, tree, restart_schedule(restart))
            done = next(ended)

    def tick() -> None:
        run.report("searching", done / len(restarts), min(best.km for best in bests.values()))

    weave(run, lambda _: [Strand(stream())], lambda: False, tick)
    for best in bests.values():
        incumbent.offer(best.best)
