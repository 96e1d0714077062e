"""Fixtures that keep a test from depending on the machine's speed."""

from types import SimpleNamespace

import pytest

import spinefast as sf
from spinefast.runtime import clock
from spinefast.solvers.mip.model import MipModel


@pytest.fixture(autouse=True)
def no_default_time_limit(monkeypatch):
    """A run that names no limit goes on to its proof. A `conftest.py` imports this for its folder."""
    for entry in (sf.solve, sf.harden, sf.front, sf.sweep, MipModel.solve):
        monkeypatch.setitem(entry.__kwdefaults__, "time_limit", None)


def made_up_time(monkeypatch, step=0.0):
    """Return the time that runs will read. It moves by `step` at each reading, or when `now` is set."""
    time = SimpleNamespace(now=0.0)

    def read():
        time.now += step
        return time.now

    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=read))
    return time
