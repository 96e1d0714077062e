"""CBC's answers against brute force, the exact method and the paper."""

import random
from dataclasses import replace

import pytest

import naive
import spinefast as sf

FORMULATIONS = ["tight", "paper"]


def problem_for(formulation, seed):
    if formulation == "paper":
        return sf.Problem(naive.random_network(seed, nodes=(3, 6), extra=(0, 4)))
    return naive.random_problem(seed, nodes=(3, 7), extra=(0, 5))


def far_apart(problem, seed):
    """The same problem with lengths of 1e-3 beside 1e5, so that spines differ in the eighth digit."""
    chance, network = random.Random(seed), problem.network
    lengths = [chance.choice([0.0, 1e-3, 2e-3, 1.0, 1e5, 1e5]) for _ in network.links]
    links = [
        replace(link, length_km=km, loss=km * network.loss_per_km)
        for link, km in zip(network.links, lengths, strict=True)
    ]
    return sf.Problem(replace(network, links=links), demands=problem.demands, protection=problem.protection)


def assert_brute_force(problem, formulation, start_from, seed):
    """Solve both objectives, from no spine, the poorest or the best."""
    admissible = [tree for tree in naive.verdicts(problem) if not tree.unprotected and not tree.overlong]
    poorest = max(admissible, key=lambda tree: tree.mean_loss, default=None)
    for objective in ("mean", "worst"):
        best = naive.optimum(problem, objective)
        start = [None, poorest, best][seed % 3]
        start_from(start and start.links)
        result = sf.solve(problem, objective=objective, method=sf.Mip(formulation=formulation))
        case = seed, objective
        assert result.status == ("optimal" if best else "infeasible"), case
        exact = sf.solve(problem, objective=objective)
        assert exact.status == result.status, case
        if best:
            assert result.loss == pytest.approx(exact.loss, rel=2e-7, abs=0), case
            assert result.gap == 0, case
            assert result.spine.mean_loss == pytest.approx(best.mean_loss, rel=2e-9, abs=0), case
        if best and objective == "worst":
            assert result.loss == pytest.approx(best.max_loss, rel=2e-9, abs=0), case
            assert result.ties_proven, case


@pytest.mark.parametrize(
    ("formulation", "seeds"),
    [
        ("tight", range(60)),
        ("paper", range(15)),
        pytest.param("tight", range(60, 600), marks=pytest.mark.slow),
        pytest.param("paper", range(15, 150), marks=pytest.mark.slow),
    ],
)
def test_equals_brute_force(formulation, seeds, one_cbc, start_from):
    """Both objectives equal brute force and the exact method, under every rule that the model takes."""
    for seed in seeds:
        assert_brute_force(problem_for(formulation, seed), formulation, start_from, seed)


@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 400), marks=pytest.mark.slow)])
def test_failing_nodes_and_pins_equal_brute_force(seeds, one_cbc, start_from):
    """`tight` holds them all, and `paper` holds the pins."""
    for seed in seeds:
        assert_brute_force(naive.planner_problem(seed, nodes=(3, 7), extra=(0, 5)), "tight", start_from, seed)
        if seed % 6 == 0:
            network = naive.random_network(seed, nodes=(3, 6), extra=(1, 4))
            pinned = sf.Problem(network, **naive.random_pins(network, seed))
            assert_brute_force(pinned, "paper", start_from, seed // 6)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_far_apart_lengths(formulation, one_cbc, start_from):
    """Lengths from 1e-3 to 1e5 together give no wrong optimum."""
    for seed in range(100, 120):
        assert_brute_force(far_apart(problem_for(formulation, seed), seed), formulation, start_from, seed)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("km", [1e-9, 1.0, 1e9])
def test_a_slightly_better_spine_is_found(formulation, km, one_cbc, start_from):
    """A start that loses in the eighth digit is beaten, though CBC keeps six digits of a cutoff."""
    network = sf.Network.from_links([("A", "B", 1.2345644 * km), ("A", "B", 1.2345643 * km)])
    start_from(["L1"])
    result = sf.solve(network, method=sf.Mip(formulation=formulation))
    assert (result.status, result.spine.links[0].id) == ("optimal", "L2")


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_no_spine(formulation, start_from):
    """CBC proves that K4 with every link subdivided has no spine."""
    start_from(None)
    result = sf.solve(naive.subdivided_k4(), method=sf.Mip(formulation=formulation))
    assert (result.status, result.spine, result.bound) == ("infeasible", None, None)


def test_stops_at_the_gap():
    """A wide gap ends the proof early, with a bound that holds."""
    network = sf.load("polska")
    result = sf.solve(network, method=sf.Mip(), gap=0.05)
    assert result.status == "optimal"
    assert 0 < result.gap <= 0.05
    assert result.bound <= sf.solve(network).loss


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "formulation", "objective", "mean", "least"),
    [
        ("polska", "tight", "mean", 0.9998417777, 0.9996972610),
        ("polska", "tight", "worst", 0.9998417777, 0.9996972610),
        slow("polska", "paper", "mean", 0.9998417777, 0.9996972610),
        slow("epan16", "tight", "mean", 0.9996742529, 0.9992554330),
        slow("newyork", "tight", "mean", 0.9999335993, 0.9998827060),
        slow("geant", "tight", "mean", 0.9992753570, 0.9969158432),
        slow("geant", "tight", "worst", 0.9992593488, 0.9970263455),
    ],
)
def test_the_papers_optima(name, formulation, objective, mean, least):
    """The optima of the paper's networks are proven."""
    method = sf.Mip(formulation=formulation)
    result = sf.solve(sf.load(name), objective=objective, method=method)
    assert result.status == "optimal"
    assert result.mean_availability == pytest.approx(mean, abs=5e-11)
    assert result.min_availability == pytest.approx(least, abs=5e-11)
