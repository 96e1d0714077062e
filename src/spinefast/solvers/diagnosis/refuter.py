"""A diagnosis as one job of a proof."""

import math

import numpy as np

from spinefast.kernels.feasibility.rules import NONE
from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.scheduler import Coroutine, Job, finish
from spinefast.solvers.diagnosis.obstructions import Diagnosis
from spinefast.solvers.incumbent import Incumbent, Workspace
from spinefast.solvers.masses import nearest_product
from spinefast.solvers.method import Counts


class Refuter:
    """Looks for an obstruction while the incumbent has no admissible tree, and offers one if it finds it."""

    def __init__(self, data: ProblemData, incumbent: Incumbent, counts: Counts) -> None:
        self._data, self._incumbent, self._diagnosis = data, incumbent, Diagnosis(data, counts)
        self._coroutine = self._work()

    @property
    def refuted(self) -> bool:
        """Whether it is proven that no spine protects every demand."""
        return bool(self._diagnosis.obstructions)

    def job(self, delay: float = 0.0) -> Job:
        """Return the job, which goes on where it was left."""
        protected = self._data.rules.protection != NONE
        return Job(self._coroutine, lambda: float(protected and self._incumbent.km == math.inf), delay)

    def explain(self, deadline: Deadline) -> tuple[list[int], ...]:
        """Return obstructions as small as the time allows, where it is proven that there is no spine.

        With no other rule to blame, the ends of all demands are one.
        """
        if self._data.rules.protection == NONE and self._data.must_fit:
            return ()
        finish(deadline, self._coroutine, lambda: deadline.report("finding obstructions"))
        found = self._diagnosis.obstructions
        if not found and self._data.rules.limit_km == math.inf and not self._data.must_fit:
            found = [np.flatnonzero(nearest_product(self._data).mass).tolist()]
        return tuple(sorted(found, key=len))

    def _work(self) -> Coroutine[None]:
        yield from self._diagnosis.work()
        if self._diagnosis.tree is not None:
            self._incumbent.hint = self._diagnosis.tree
            workspace = Workspace(self._data)
            candidate = workspace.candidate(self._diagnosis.tree)
            if self._data.must_fit:
                yield from workspace.offer(self._incumbent, candidate)
            elif candidate.longest <= self._data.rules.limit_km:
                self._incumbent.offer(candidate)
