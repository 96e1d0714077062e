"""Bounds that are rounded up, and ties that are not gaps."""

import itertools
import math

import numpy as np
import pytest

import spinefast as sf
from spinefast.runtime.clock import Clock
from spinefast.solvers.acceptance import Faults
from spinefast.solvers.exact.epsilon_constraint import EpsilonConstraint
from spinefast.solvers.incumbent import Candidate, Incumbent
from spinefast.solvers.method import Outcome
from spinefast.solvers.tolerances import TIE, checked_bound, cutoff_below, raised
from tuning import count_looks_as_seconds


@pytest.mark.parametrize("step", [0.001, 0.1, 1.0, 7.0])
def test_no_bound_is_rounded_above_a_value_that_is_still_open(step):
    """The optimum may be any multiple of the step, zero too, and the best tree in hand any above it."""
    for optimum, ahead, gap in itertools.product([0, 1, 2, 3, 10**6], [1, 2, math.inf], [0, 1e-7, 0.3, 1]):
        cutoff = cutoff_below((optimum + ahead) * step, step, gap)
        for bound in (optimum * step, max(0, optimum - 0.5) * step):
            rounded = raised(min(bound, cutoff), cutoff, step)
            assert rounded <= optimum * step * (1 + 1e-15)
            assert bound >= cutoff or rounded == pytest.approx(optimum * step)


def test_a_run_cut_short_has_no_bound_above_an_optimum_of_zero(monkeypatch):
    """A triangle of 0, 0 and 1 km, stopped anywhere in its proof."""
    network = sf.Network.from_links([("A", "B", 0), ("B", "C", 0), ("C", "A", 1)])
    count_looks_as_seconds(monkeypatch)
    for objective in ("mean", "worst"):
        results = [sf.solve(network, objective=objective, time_limit=looks) for looks in range(60)]
        assert not any(result.bound for result in results)
        assert (results[0].status, results[-1].status) == ("unknown", "optimal")


@pytest.mark.parametrize("apart", [0.2, 0.5, 0.9])
def test_a_tie_that_is_a_little_longer_is_still_optimal(apart):
    """The better mean has a longest path that is longer in the thirteenth digit."""
    far = 1e6 * (1 + math.pi / 1000)
    links = [("X", "A", far), ("X", "B", far * (1 + apart * TIE)), ("A", "B", 0.0)]
    links += [("A", "C", 1.0), ("A", "C", 1.0)]
    network = sf.Network.from_links(links)
    for seed in range(4):
        result = sf.solve(network, objective="worst", gap=0, seed=seed)
        assert (result.status, result.gap, result.ties_proven) == ("optimal", 0, True)


def test_ties_do_not_add_up():
    """Each tree ties with the one before, but the best must tie with the shortest."""
    incumbent = Incumbent("worst")
    for step in range(5):
        incumbent.offer(Candidate(np.zeros(1, np.uint8), Faults(), 100.0 - step, 1 + 0.7 * TIE * step))
        assert incumbent.km == 1
    assert incumbent.best.total == 99


def test_only_rounding_is_taken_off_a_bound():
    """Anything more is a fault."""
    assert [checked_bound(bound, 2.0) for bound in (1.0, 2.0 + TIE)] == [1.0, 2.0]
    for bound in (2.000001, math.inf, math.nan):
        with pytest.raises(sf.SpinefastError, match="exceeds a verified solution"):
            checked_bound(bound, 2.0)


@pytest.mark.parametrize(
    ("bound_km", "with_tree"), [(4.0, True), (math.inf, True), (4.0, False), (math.inf, False)]
)
def test_a_bound_above_a_spine_is_an_error(bound_km, with_tree):
    """The spine may be the method's own, or come from the search for the best floor."""
    network = sf.Network.from_links([("A", "B", 1), ("A", "B", 2)])

    class Boastful(sf.Search):
        def _solve(self, *_):
            return Outcome(tree=np.array([1, 0], np.uint8) if with_tree else None, bound_km=bound_km)

    with pytest.raises(sf.SpinefastError, match="exceeds a verified solution"):
        sf.solve(sf.Problem(network, min_availability=0.9), method=Boastful())


def test_a_bound_above_a_point_of_a_front_is_an_error(monkeypatch):
    """Each point passes the same check as a single result."""
    monkeypatch.setattr(EpsilonConstraint, "bound_within", lambda *_: 4.0)
    with pytest.raises(sf.SpinefastError, match="exceeds a verified solution"):
        sf.front(sf.Network.from_links([("A", "B", 1), ("A", "B", 2)]))


def test_time_is_kept_back_for_the_final_check(monkeypatch):
    """The method's deadline is that much before the limit, however long the start took."""
    ends = []

    class Idle(sf.Search):
        def _solve(self, data, options, deadline):
            ends.append(deadline.end)
            return Outcome()

    monkeypatch.setattr(Clock, "seconds", lambda _: 30.0)
    monkeypatch.setattr("spinefast.solvers.solve._time_to_verify", lambda *_: 5.0)
    sf.solve(sf.Network.from_links([("A", "B", 1)]), method=Idle(), time_limit=100)
    assert ends == [95.0]
