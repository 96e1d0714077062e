import functools
import math
import re
import signal
import threading

import pytest

import naive
import spinefast as sf
from spinefast.runtime.clock import Clock
from spinefast.solvers.method import Outcome
from tuning import count_looks_as_seconds

HARD, HARD_OPTIMUM_KM = "gabriel/500/1", 214_139_321.54


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "best"}, "one of mean, worst"),
        ({"method": "exact"}, "method must be Exact()"),
        ({"time_limit": -1}, "the time limit"),
        ({"gap": 2}, "the gap"),
        ({"seed": 1.5}, "the seed"),
        ({"workers": 0}, "the number of workers"),
        ({"callback": 3}, "the callback"),
    ],
)
def test_bad_options_get_one_clear_error(options, message):
    """Options are checked before any work."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        sf.solve(naive.subdivided_k4(), **options)
    if not {"objective", "method"} & set(options):
        for entry in (
            functools.partial(sf.front, naive.subdivided_k4()),
            sf.mip_model(naive.subdivided_k4()).solve,
        ):
            with pytest.raises(sf.InputError, match=re.escape(message)):
                entry(**options)


def test_an_inadmissible_tree_is_never_returned():
    """The plain check stands between every method and the user."""
    network = naive.subdivided_k4()

    class Careless(sf.Search):
        def _solve(self, *_):
            return Outcome(tree=naive.flags(network, next(naive.spanning_trees(network))))

    with pytest.raises(sf.SpinefastError, match="breaks a rule"):
        sf.solve(network, method=Careless())


def test_the_time_limit_returns_the_best_spine_and_its_bound(monkeypatch):
    """The time runs out once the bound has risen twice. The known optimum lies between it and the loss."""
    network, seen = sf.load(HARD), []
    count_looks_as_seconds(monkeypatch)

    def listen(now):
        seen.append((now, threading.get_ident()))
        if now.bound and len({earlier.bound for earlier, _ in seen} - {None}) == 3:
            monkeypatch.setattr(Clock, "seconds", lambda _: 2e9)

    result = sf.solve(network, time_limit=1e9, workers=2, callback=listen)
    optimum = HARD_OPTIMUM_KM * network.loss_per_km / math.comb(len(network.nodes), 2)
    assert (result.status, result.interrupted) == ("feasible", False)
    assert 0.7 * optimum < result.bound < optimum <= result.loss * (1 + 1e-9)
    assert {thread for _, thread in seen} == {threading.get_ident()}
    losses, bounds = (
        [value for now, _ in seen if (value := getattr(now, name))] for name in ("loss", "bound")
    )
    assert losses == sorted(losses, reverse=True)
    assert bounds
    assert bounds == sorted(bounds)


def test_no_time_at_all_is_unknown():
    """Nothing is claimed that was not shown."""
    result = sf.solve(sf.load("germany50"), time_limit=0)
    assert (result.status, result.spine, result.loss, result.gap) == ("unknown", None, None, None)


@pytest.mark.parametrize("method", [sf.Exact(), sf.Search(restarts=1000)])
def test_ctrl_c_returns_the_best_spine(method):
    """The result says that it was interrupted, and the usual handler is back afterwards."""
    sent = []

    def interrupt(now):
        if now.loss is not None and not sent:
            sent.append(now)
            signal.raise_signal(signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    result = sf.solve(sf.load(HARD), method=method, time_limit=None, callback=interrupt)
    assert (result.status, result.interrupted, result.unprotected) == ("feasible", True, 0)
    assert signal.getsignal(signal.SIGINT) is before


def test_solves_run_side_by_side_on_threads():
    """Runs share nothing but the network."""
    network, results = sf.load("germany50"), []
    threads = [
        threading.Thread(target=lambda: results.append(sf.solve(network, time_limit=None))) for _ in range(3)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [round(result.mean_availability, 10) for result in results] == [0.9998461737] * 3


def test_the_run_for_the_best_floor_is_not_heard_and_its_spine_is_kept():
    """A method that finds nothing gets the spine that meets the floor, and `Progress` no foreign figure."""
    network, seen = sf.load("polska"), []
    floor = sf.solve(network, objective="worst").min_availability

    class Luckless(sf.Search):
        def _solve(self, *_):
            return Outcome()

    result = sf.solve(sf.Problem(network, min_availability=floor), method=Luckless(), callback=seen.append)
    assert (result.status, result.spine.admissible, result.bound) == ("feasible", True, None)
    assert "finding the best floor" in {now.stage for now in seen}
    assert {(now.loss, now.bound) for now in seen} == {(None, None)}
