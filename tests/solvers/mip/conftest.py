"""What the tests of the mixed-integer models share."""

import contextlib

import pytest

import spinefast as sf
from clocks import no_default_time_limit  # noqa: F401
from spinefast.model.spine import spine_layout
from spinefast.solvers.mip import method, process, rounds


@pytest.fixture
def one_cbc(monkeypatch):
    """Keep one CBC process for all the solves of a test, which are shorter than its start."""
    with process.Cbc() as cbc:
        monkeypatch.setattr(rounds, "Cbc", lambda: contextlib.nullcontext(cbc))
        yield cbc


@pytest.fixture
def start_from(monkeypatch):
    """Return a function that sets the links that stand in for the search's spine, or None."""

    def choose(links):
        monkeypatch.setattr(
            method,
            "find_spine",
            lambda data, *_: links and spine_layout(sf.Spine(data.network, links)).chosen,
        )

    return choose
