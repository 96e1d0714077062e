"""Asking clause learning which links no admissible tree of a subproblem can do without, or can have."""

import numpy as np

from spinefast.kernels.graph import Flags
from spinefast.kernels.propagate import FREE, IN, OUT
from spinefast.solvers.exact.seeker import Seeker
from spinefast.solvers.exact.survey import Survey
from spinefast.solvers.streams import Stream
from spinefast.solvers.task import Incumbent, Task, Tools


class Prober:
    """One thread's seeker, whose clauses serve every subproblem. A question gets one slice of work."""

    def __init__(self, task: Task, survey: Survey, incumbent: Incumbent, tools: Tools) -> None:
        self._task, self._survey, self._incumbent, self._tools = task, survey, incumbent, tools
        self._seeker: Seeker | None = None

    def probe(self, status: Flags, favoured: Flags) -> Stream[bool]:
        """Fix each free link that cannot be as in the favoured tree. False if no tree is left at all."""
        tree, refuted = yield from self._ask(status, favoured)
        if tree is None:
            return not refuted
        doubtful = (status == FREE) & (tree != favoured)
        for link in np.flatnonzero(doubtful).tolist():
            if doubtful[link]:
                status[link] = OUT if tree[link] else IN
                other, refuted = yield from self._ask(status, favoured)
                status[link] = (IN if tree[link] else OUT) if refuted else FREE
                if other is not None:
                    doubtful &= other == tree
                elif not refuted:
                    break
        return True

    def _ask(self, status: Flags, like: Flags) -> Stream[tuple[Flags | None, bool]]:
        seeker = self._seeker = self._seeker or Seeker(self._task, self._survey, None, like)
        before = seeker.work
        seeker.assume(status, like)
        tree = seeker.advance(self._task.rules)
        if tree is not None:
            self._incumbent.offer(self._tools.candidate(tree))
        yield 60_000 + seeker.work - before
        return tree, seeker.exhausted
