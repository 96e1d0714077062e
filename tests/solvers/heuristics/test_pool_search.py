"""Annealing against a pool of cuts: against brute force, and on networks too large for it."""

import math
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from backbones import backbone
from spinefast.model.data import problem_data
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.pool_search import PoolSearch
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.method import Counts
from tuning import count_looks_as_seconds

# The totals, in km, that a plain annealer against odd cuts reaches.
KNOWN_KM = {
    "north_america_nosc": 84_588_094,
    "north_america": 110_282_534,
    "south_america": 387_689_835,
    "europe_nosc": 416_027_200,
    "emea_nosc": 1_619_652_345,
    "europe": 982_246_972,
    "eurasia_nosc": 3_195_934_575,
}


def best_of(problem, objective="mean", rounds=4, best_effort=False):
    data, incumbent = problem_data(problem), Incumbent(objective)
    search = PoolSearch(data, incumbent, SharedPool(data), Counts(), best_effort)
    annealer = search.annealer(0)
    for _ in range(rounds):
        naive.drain(search.play(annealer))
    return data, incumbent.best


@pytest.mark.parametrize("objective", ["mean", "worst"])
@pytest.mark.parametrize("protection", ["link", "node", "srlg", "node+srlg", "none"])
def test_it_finds_the_optimum_of_small_networks(protection, objective):
    """Under listed demands, floors, failing nodes and pins too; and it claims no tree where there is none."""
    for seed in range(12):
        rules = {"failures": seed % 3 == 0, "pins": seed % 4 == 0}
        problem = naive.random_problem(seed, protection, nodes=(5, 8), extra=(2, 4), **rules)
        data, found = best_of(problem, objective, rounds=6)
        if best := naive.optimum(problem, objective):
            loss = best.mean_loss if objective == "mean" else best.max_loss
            assert found.admissible, seed
            assert data.loss(objective, found.km(objective)) == pytest.approx(loss, rel=1e-3, abs=0), seed
        else:
            assert found is None or not found.admissible, seed


def variants(network):
    ducts = [
        replace(link, srlg=(f"duct {link.source}",) * (index % 6 == 0))
        for index, link in enumerate(network.links)
    ]
    cities = replace(
        network, node_weights=[1 + node % 7 if node % 3 else 0 for node in range(len(network.nodes))]
    )
    some = {(network.nodes[7 * k % 150], network.nodes[150 + 11 * k % 20]): 1 + k % 5 for k in range(120)}
    return {
        "ducts": sf.Problem(replace(network, links=ducts), protection="srlg"),
        "gravity": sf.Problem(cities, demands="gravity"),
        "listed": sf.Problem(network, demands=some),
        "nodes": sf.Problem(network, demands=dict(list(some.items())[:25]), protection="node"),
    }


@pytest.mark.parametrize("kind", ["ducts", "gravity", "listed", "nodes"])
def test_a_generated_backbone_gets_a_spine_under_each_rule(kind):
    """The exact method's comes with a bound, which the search's spine does not beat."""
    problem = variants(backbone(0, 200, huts=0.1))[kind]
    exact, searched = (
        sf.solve(problem, method=method, gap=0.5, time_limit=None)
        for method in (sf.Exact(), sf.Search(restarts=1))
    )
    for result in (exact, searched):
        assert result.spine.admissible
        assert result.counts["checks"] > 0
    assert searched.bound is None
    assert 0 < exact.bound <= searched.loss * (1 + 1e-12)


def test_a_floor_is_kept_on_a_large_network():
    """Just under the longest path of the best spine for `mean`, another spine is found."""
    network = backbone(0, 200, huts=0.1)
    data, free = best_of(sf.Problem(network))
    floor = math.exp(-data.loss("worst", free.longest) * 0.99)
    assert (
        sf.solve(
            sf.Problem(network, min_availability=floor), method=sf.Search(restarts=2), time_limit=None
        ).min_availability
        >= floor
    )


def test_a_best_effort_leaves_two_demands_of_africa():
    """As few as are known to suffice."""
    _, best = best_of(sf.Problem(sf.load("backbone/africa")), best_effort=True)
    assert best.faults.unprotected <= 2


@pytest.mark.slow
@pytest.mark.parametrize("name", KNOWN_KM)
def test_the_backbones_match_the_known_totals(name, monkeypatch):
    """With a bound within a few percent."""
    network = sf.load(f"backbone/{name}")
    known = (KNOWN_KM[name] + 0.5) * network.loss_per_km / math.comb(len(network.nodes), 2)

    def stop_when_matched(now):
        if now.gap is not None and now.gap < 0.05 and now.loss <= known:
            raise KeyboardInterrupt

    count_looks_as_seconds(monkeypatch)
    result = sf.solve(network, time_limit=200_000, callback=stop_when_matched)
    assert 0.95 * result.loss < result.bound <= known
    assert result.loss <= known
