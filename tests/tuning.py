"""The exact method with other tuning than users get, and a clock that ignores the machine's speed."""

import itertools

import spinefast as sf
from spinefast.runtime.clock import Clock
from spinefast.solvers.exact.method import solve_exactly


def tuned(params):
    """A method for `sf.solve` that passes these `ExactParams` on."""

    class Tuned(sf.Exact):
        def _solve(self, data, options, deadline):
            return solve_exactly(data, options, deadline, params)

    return Tuned()


def count_looks_as_seconds(monkeypatch):
    """Let each look at a run's clock take one second, so that a time limit is a limit on work."""
    monkeypatch.setattr(
        Clock, "seconds", lambda clock: next(vars(clock).setdefault("looks", itertools.count()))
    )
