import json
import math
import random
from dataclasses import replace
from pathlib import Path

import pytest

import naive
import spinefast as sf
from spinefast.model.spine import spine_layout
from tuning import count_looks_as_seconds

OPTIMA = json.loads((Path(__file__).parents[3] / "data" / "optima.json").read_text())["networks"]
QUICK = [name for name, entry in OPTIMA.items() if entry["nodes"] <= 100]

pytestmark = pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")


def proven_total(problem):
    result = sf.solve(problem, time_limit=None)
    assert result.status == "optimal"
    return spine_layout(result.spine).figures.total_km


@pytest.mark.parametrize(
    ("name", "objective", "mean", "minimum"),
    [
        ("polska", "mean", 0.9998417777, 0.9996972610),
        ("polska", "worst", 0.9998417777, 0.9996972610),
        ("epan16", "mean", 0.9996742529, 0.9992554330),
        ("epan16", "worst", 0.9996428087, 0.9992861092),
        ("newyork", "mean", 0.9999335993, 0.9998827060),
        ("newyork", "worst", 0.9999331927, 0.9998875526),
        ("geant", "mean", 0.9992753570, 0.9969158432),
        ("geant", "worst", 0.9992593488, 0.9970263455),
        ("germany50", "mean", 0.9998461737, 0.9996691565),
        ("germany50", "worst", 0.9998460858, 0.9996740020),
    ],
)
def test_the_papers_networks(name, objective, mean, minimum):
    """Both objectives are proven, to all ten digits."""
    result = sf.solve(sf.load(name), objective=objective, time_limit=None)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.ties_proven is (True if objective == "worst" else None)
    assert (round(result.mean_availability, 10), round(result.min_availability, 10)) == (mean, minimum)


def test_a_bound_whose_tree_breaks_an_earlier_fixing_keeps_the_optimum():
    """In this order, one round fixes a link out, and a later round's cheapest tree holds it."""
    network, chance = sf.load("sndlib/india35"), random.Random("sndlib/india35")
    name = dict(zip(network.nodes, map(str, chance.sample(range(10**6), len(network.nodes))), strict=True))
    links = [replace(link, source=name[link.source], target=name[link.target]) for link in network.links]
    network = sf.Network(network.name, tuple(sorted(name.values())), tuple(chance.sample(links, len(links))))
    assert proven_total(network) == pytest.approx(OPTIMA[network.name]["mean"]["km"], abs=0.01)


@pytest.mark.parametrize("name", QUICK)
def test_known_optima_in_any_order(name):
    """The nodes' and the links' order changes no optimum."""
    network, chance = sf.load(name), random.Random(name)
    nodes, links = (chance.sample(items, len(items)) for items in (network.nodes, network.links))
    network = replace(network, nodes=nodes, links=links, positions=None)
    assert proven_total(network) == pytest.approx(OPTIMA[name]["mean"]["km"], rel=1e-6, abs=0.01)
    worst = sf.solve(network, objective="worst", time_limit=None)
    assert worst.status == "optimal"
    assert spine_layout(worst.spine).figures.longest_km == pytest.approx(
        OPTIMA[name]["worst"]["km"], rel=1e-6, abs=0.01
    )


@pytest.mark.parametrize("objective", ["mean", "worst"])
@pytest.mark.parametrize("workers", [1, 2])
def test_no_bound_on_the_way_exceeds_the_known_optimum(objective, workers, monkeypatch):
    """Every bound that a callback hears is true, and so is the one at a loose gap."""
    count_looks_as_seconds(monkeypatch)  # so that every step is reported
    for name in QUICK[-4:]:
        network, seen = sf.load(name), []
        pairs = math.comb(len(network.nodes), 2) if objective == "mean" else 1
        optimum = OPTIMA[name][objective]["km"] * network.loss_per_km / pairs
        options = {"objective": objective, "workers": workers, "time_limit": None, "callback": seen.append}
        result = sf.solve(network, gap=0.002, **options)
        bounds = [now.bound for now in seen if now.bound]
        assert bounds == sorted(bounds)
        assert 0.997 * optimum < max(*bounds, result.bound) <= optimum * (1 + 1e-5), name


@pytest.mark.parametrize(
    ("options", "totals"),
    [
        (
            {"protection": "none"},
            {"polska": 32_209, "epan16": 117_181, "geant": 518_321, "germany50": 580_199},
        ),
        ({"protection": "node"}, {"polska": 32_369, "epan16": 147_496, "newyork": 24_659, "geant": 603_432}),
        ({"demands": "network"}, {"polska": 4_780_675, "geant": 5_227_725_318, "germany50": 799_004}),
    ],
)
def test_other_rules_on_the_papers_networks(options, totals):
    """No protection, node protection and SNDlib's demands each give their known totals."""
    assert {name: proven_total(sf.Problem(sf.load(name), **options)) for name in totals} == totals


def test_pairs_with_no_traffic_need_no_backup():
    """germany50's traffic costs 801,542 km only if its silent pairs are protected too, by a tiny weight."""
    network = sf.load("germany50")
    every = [(source, target, 1e-9) for source, target, _ in naive.demands_of(sf.Problem(network))]
    assert round(proven_total(sf.Problem(network, demands=[*network.demands, *every]))) == 801_542


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("nobel-eu", 934_936.56),
        pytest.param("cost266", 2_122_795.86, marks=pytest.mark.slow),
        pytest.param("germany50", 622_747, marks=pytest.mark.slow),
    ],
)
def test_node_protection_where_few_trees_are_admissible(name, total):
    """The optimum is proven, and the naive check agrees that it protects every demand."""
    result = sf.solve(sf.Problem(sf.load(name), protection="node"), time_limit=None)
    assert result.status == "optimal"
    assert spine_layout(result.spine).figures.total_km == pytest.approx(total, abs=0.01)
    assert naive.judge(result.problem, result.spine.links).unprotected == 0


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_networks_with_no_spine(objective):
    """They are proven infeasible, and best effort then lists what it leaves unprotected."""
    for network in (naive.subdivided_k4(), sf.load("topozoo/Darkstrand")):
        assert sf.solve(network, objective=objective).status == "infeasible"
        result = sf.solve(network, objective=objective, best_effort=True)
        assert 1 <= len(result.spine.unprotected_demands) == result.unprotected <= 7
        assert naive.judge(result.problem, result.spine.links).unprotected == result.unprotected
