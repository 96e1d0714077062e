"""Looking for better trees while a proof runs, with less of the time the longer none turns up."""

import itertools
import math

from spinefast.kernels.graph import Flags
from spinefast.solvers.annealing import POLISH, Annealer, restart_schedule
from spinefast.solvers.exact.seeker import Seeker
from spinefast.solvers.exact.survey import Survey
from spinefast.solvers.streams import SLICE, Strand, Stream
from spinefast.solvers.task import Incumbent, Task

_MOST_SHARE, _LEAST_SHARE = 0.25, 0.04  # of the proof's work
_HEAD_START = 3 * SLICE  # an easy proof is over by then
_REPAIR_SLICES = 10


class Improving:
    """Anneals from the trees that the bound favours, and from fresh starts."""

    def __init__(self, task: Task, survey: Survey, incumbent: Incumbent, seed: int) -> None:
        self._task, self._survey, self._incumbent, self._seed = task, survey, incumbent, seed
        self._restarts = itertools.count()
        self._fruitless = 0

    def strand(self, worker: int) -> Strand:
        """Return one thread's part."""
        return Strand(self._stream(worker), self._share, _HEAD_START if self._incumbent.km < math.inf else 0)

    def _share(self) -> float:
        if self._incumbent.km == math.inf:
            return 1.0
        return max(_LEAST_SHARE, _MOST_SHARE / (1 + self._fruitless / 4))

    def _stream(self, worker: int) -> Stream[None]:
        incumbent = self._incumbent
        annealer = Annealer(self._task, incumbent.offer, (self._seed, worker))
        for turn in itertools.count(1):
            before, hint, incumbent.hint = incumbent.km, incumbent.hint, None
            if hint is not None and turn % 8:
                found = yield from annealer.run(incumbent.objective, hint, POLISH)
            else:
                restart = next(self._restarts)
                start, schedule = annealer.start(central=restart < 2), restart_schedule(restart)
                found = yield from annealer.run(incumbent.objective, start, schedule)
            if found and found.unprotected and found.km(incumbent.objective) < incumbent.km < math.inf:
                repaired = yield from self._repair(found.tree)
                if repaired is not None:
                    yield from annealer.run(incumbent.objective, repaired, POLISH._replace(charge=(1e6, 1e6)))
            self._fruitless = 0 if incumbent.km < before else self._fruitless + 1

    def _repair(self, tree: Flags) -> Stream[Flags | None]:
        """Let clause learning remove the last traps, which can take many exchanges at once."""
        seeker = Seeker(self._task, self._survey, None, tree)
        for _ in range(_REPAIR_SLICES):
            before = seeker.work
            repaired = seeker.advance(self._task.rules)
            yield 200_000 + seeker.work - before
            if repaired is not None or seeker.exhausted:
                break
        return repaired
