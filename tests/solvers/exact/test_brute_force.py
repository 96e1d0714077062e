"""The exact method against trying every tree. `pytest -m slow` runs ten times as many networks."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from spinefast.solvers.exact.bnb.coarse import CoarseBound
from spinefast.solvers.exact.context import ExactParams, Gear, Level, SplittingParams
from spinefast.solvers.heuristics.params import SearchParams
from tuning import count_looks_as_seconds, tuned


def check(problem, params=ExactParams(), **options):  # noqa: B008
    """Both objectives, with heuristics and without, are as brute force has them. Returns the work done."""
    counts = Counter()
    for objective in ("mean", "worst"):
        best = naive.optimum(problem, objective)
        for heuristics in (True, False):
            method = tuned(replace(params, heuristics=heuristics))
            result = sf.solve(problem, objective=objective, method=method, time_limit=None, **options)
            counts.update(result.counts, spines=best is not None)
            where = problem, objective, heuristics
            assert result.status == ("optimal" if best else "infeasible"), where
            assert heuristics or result.counts["moves"] == 0, where
            if best:
                loss = best.mean_loss if objective == "mean" else best.max_loss
                assert result.loss == pytest.approx(loss, rel=1e-7, abs=0), where
                assert result.bound <= loss * (1 + 2e-12), where
                assert result.spine.mean_loss == pytest.approx(best.mean_loss, rel=1e-7, abs=0), where
                assert result.ties_proven is (True if objective == "worst" else None), where
    return counts


def check_all(problems, *params, **options):
    return sum((check(problem, *params, **options) for problem in problems), Counter())


def size(seed):
    return {"nodes": (5, 11), "extra": (2, 5)} if seed % 3 else {"nodes": (2, 7), "extra": (0, 7)}


BATCHES = [0, *(pytest.param(batch, marks=pytest.mark.slow) for batch in range(1, 10))]


@pytest.mark.parametrize("batch", BATCHES)
def test_all_pairs_under_link_protection(batch):
    """Chains, bridges, parallel links, and zero, equal and far-apart lengths all give the true optimum."""
    seeds = range(250 * batch, 250 * (batch + 1))
    counts = check_all(sf.Problem(naive.random_network(seed, **size(seed))) for seed in seeds)
    assert min(counts[name] for name in ("moves", "nodes", "iterations", "conflicts")) > 0


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize(
    ("protection", "listed", "floor"),
    list(itertools.product(["link", "node", "srlg", "none"], [False, True], [False, True])),
)
def test_every_combination_of_rules(protection, listed, floor, batch):
    """Demands, protection and a floor combine."""
    seeds = range(10_000 + 20 * batch, 10_020 + 20 * batch)
    problems = (naive.random_problem(seed, protection, listed, floor, **size(seed)) for seed in seeds)
    assert check_all(problems)["spines"] > 0


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("protection", ["link", "node", "srlg", "node+srlg", "none"])
def test_failing_nodes_and_groups_and_pins(protection, batch):
    """They combine with every other rule, also where one node's loss outweighs every path."""
    seeds = range(20_000 + 40 * batch, 20_040 + 40 * batch)
    problems = (naive.planner_problem(seed, protection=protection, **size(seed)) for seed in seeds)
    assert check_all(problems)["spines"] > 40


@pytest.mark.parametrize("batch", BATCHES)
def test_weights_that_are_a_product(batch):
    """With junctions of weight 0 and far-apart masses, under every other rule."""
    seeds = range(30_000 + 80 * batch, 30_080 + 80 * batch)
    drawn = (naive.planner_problem(seed, floor=seed % 4 == 0, **size(seed)) for seed in seeds)
    assert check_all(map(naive.with_product_weights, drawn, seeds))["iterations"] > 0


@pytest.mark.filterwarnings("error")
def test_lengths_and_weights_at_the_ends_of_their_ranges():
    """Nothing overflows, and no optimum is lost to rounding."""
    for seed in range(20):
        chance, network = random.Random(seed), naive.random_network(seed, nodes=(5, 8), extra=(2, 5))
        lengths = chance.choice([[0.0, 1e-30, 1.0, 1e9], [1e-200, 1e3, 2e3], [1e-3, 1e12, 1e14]])
        links = [
            replace(link, length_km=km, loss=km * network.loss_per_km)
            for link, km in zip(network.links, chance.choices(lengths, k=len(network.links)), strict=True)
        ]
        weights = chance.choice([[1e-20, 1, 1e30], [1e-100], [2e29, 1e30]])
        demands = {pair: chance.choice(weights) for pair in itertools.combinations(network.nodes, 2)}
        check(sf.Problem(replace(network, links=links), demands=demands))


def test_the_search_keeps_the_pins_and_counts_the_nodes():
    """On networks this small, annealing finds the optimum of both objectives."""
    for seed, objective in itertools.product(range(50), ["mean", "worst"]):
        problem = naive.planner_problem(seed, nodes=(4, 7), extra=(1, 4))
        best, result = (
            naive.optimum(problem, objective),
            sf.solve(problem, objective=objective, method=sf.Search()),
        )
        assert (result.spine is None) == (best is None), seed
        if best:
            assert naive.keeps_pins(problem, result.spine.links), seed
            loss = best.mean_loss if objective == "mean" else best.max_loss
            assert result.loss == pytest.approx(loss, rel=1e-7, abs=0), seed


def test_a_gap_of_zero_and_no_memory_change_nothing():
    """The proof closes with no tolerance, and when it must go depth first."""
    problems = (naive.random_problem(seed, **size(seed)) for seed in range(60))
    assert check_all(problems, ExactParams(open_bytes=0, flow_bytes=0), gap=0)["depth_first_nodes"] > 0


def test_any_weights_may_be_steered_by_a_product():
    """It only suits weights near a product, but what it proves is true of all."""
    problems = (naive.random_problem(seed, listed=True, **size(seed)) for seed in range(40))
    assert check_all(problems, ExactParams(splitting=SplittingParams(near_product=1e9)))["iterations"] > 0


@pytest.mark.parametrize("batch", BATCHES[:3])
def test_probing_and_cutting_centres_change_nothing(batch):
    """The steps that only hard networks reach give the same optima when every network takes them."""
    idle = Gear(stiffness=1.0, smoothing=0.0, round=1, refit=0.1)  # the bound stays where it starts
    params = ExactParams(
        probe_above_gap=-1e9,
        splitting=SplittingParams(coarse=idle, fine=idle, fewest_at_root=3),
        cdcl_slice=1,
        split_centre_after=0,
        solo_work=0,
    )
    problems = (naive.random_problem(seed, **size(seed)) for seed in range(300 + batch, 380, 3))
    planned = (naive.planner_problem(seed, **size(seed)) for seed in range(300 + batch, 340, 3))
    counts = check_all(itertools.chain(problems, planned), params, workers=2)
    assert counts["probes"] > 0
    assert counts["centre_splits"] > 0


@pytest.mark.parametrize("batch", BATCHES[:3])
def test_clusters_change_nothing(batch, monkeypatch):
    """The first bound of a large network gives the same optima when every network starts with it."""
    priced, price = [], CoarseBound.price
    monkeypatch.setattr(CoarseBound, "price", lambda bound: priced.append(1) or price(bound))
    levels = Level(1, 0.4, 1), Level(2, 0.2, 2), Level(4, 0.06, 3)
    seeds = range(40_000 + 25 * batch, 40_025 + 25 * batch)
    drawn = (naive.planner_problem(seed, floor=False, **size(seed)) for seed in seeds)
    plain = (sf.Problem(naive.random_network(seed, **size(seed))) for seed in seeds)
    problems = itertools.chain(plain, map(naive.with_product_weights, drawn, seeds))
    check_all(problems, ExactParams(splitting=SplittingParams(levels=levels, clustered_above=0)))
    assert len(priced) > 100


@pytest.mark.parametrize("batch", BATCHES)
def test_listing_few_trees_changes_nothing(batch):
    """Under every rule on paths, with pins and any weights, and with no tolerance."""
    seeds = range(50_000 + 40 * batch, 50_040 + 40 * batch)
    plain = (sf.Problem(naive.random_network(seed, **size(seed))) for seed in seeds)
    drawn = (naive.random_problem(seed, **size(seed)) for seed in seeds)
    planned = (naive.planner_problem(seed, **size(seed)) for seed in seeds)
    counts = check_all(itertools.chain(plain, drawn, planned), ExactParams(few_trees=10**6), gap=0)
    assert counts["nodes"] > 100
    assert counts["iterations"] == 0


@pytest.mark.parametrize("largest_for_cdcl", [0, 700])
def test_the_way_of_large_networks_changes_nothing(largest_for_cdcl, monkeypatch):
    """With the pool of cuts and the refuter, and with the bound of no protection, no claim is false."""
    method, checks, optimal = (
        tuned(ExactParams(search=SearchParams(small_network=0), largest_for_cdcl=largest_for_cdcl)),
        0,
        0,
    )
    count_looks_as_seconds(monkeypatch)
    for seed, objective in itertools.product(range(25), ["mean", "worst"]):
        problem = (
            naive.planner_problem(seed, **size(seed))
            if seed % 2
            else naive.random_problem(seed, **size(seed))
        )
        result = sf.solve(
            problem, objective=objective, method=method, time_limit=None if largest_for_cdcl else 300
        )
        best = naive.optimum(problem, objective)
        assert result.status in (
            (("optimal",) if best else ("infeasible",)) + ("feasible", "unknown") * (not largest_for_cdcl)
        )
        if best:
            loss = best.mean_loss if objective == "mean" else best.max_loss
            assert result.bound <= loss * (1 + 2e-12), seed
            assert result.status != "optimal" or result.loss == pytest.approx(loss, rel=1e-7, abs=0), seed
        checks, optimal = checks + result.counts["checks"], optimal + (result.status == "optimal")
    assert checks > 0
    assert optimal > 20


def test_a_network_of_length_zero_is_proven_at_once():
    """No tree can beat a loss of zero, so the proof needs no time limit to end."""
    for objective in ("mean", "worst"):
        network = sf.Network.from_links((*pair, 0) for pair in itertools.combinations(range(12), 2))
        result = sf.solve(network, objective=objective, time_limit=None)
        assert (result.status, result.loss, result.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize("gap", [0.02, 0.3])
def test_a_loose_gap_still_gives_a_true_bound(gap):
    """The optimum lies between the bound and the loss, which are within the gap."""
    for seed, objective in itertools.product(range(60), ["mean", "worst"]):
        problem = naive.random_problem(seed, floor=False, **size(seed))
        result = sf.solve(problem, objective=objective, method=tuned(ExactParams(heuristics=False)), gap=gap)
        if best := naive.optimum(problem, objective):
            assert result.status == "optimal"
            assert result.gap <= gap
            assert result.bound <= (best.mean_loss if objective == "mean" else best.max_loss) * (1 + 2e-12)


@pytest.mark.parametrize("objective", ["mean", "worst"])
@pytest.mark.parametrize("seeds", [120, pytest.param(300, marks=pytest.mark.slow)])
def test_best_effort_leaves_the_fewest_demands_unprotected(objective, seeds):
    """It matches brute force, keeps the floor, and its bound is true."""
    problems = (
        naive.random_problem(seed, ["node", "srlg"][seed % 2], nodes=(5, 9), extra=(2, 4))
        for seed in range(seeds)
    )
    strained = 0
    for problem in [sf.Problem(naive.subdivided_k4()), *problems]:
        if naive.optimum(problem) is None:
            result = sf.solve(problem, objective=objective, best_effort=True)
            best = naive.optimum(problem, objective, best_effort=True)
            if best is None:
                assert result.status == "infeasible"
                continue
            loss = best.mean_loss if objective == "mean" else best.max_loss
            assert result.unprotected == best.unprotected, problem
            assert result.loss == pytest.approx(loss, rel=1e-7, abs=0), problem
            assert result.bound <= loss * (1 + 2e-12)
            strained += 1
    assert strained >= seeds // 60


def test_an_unreachable_floor_is_told_the_best_one():
    """The best floor is the optimum of `worst`, and a spine meets it as given."""
    for seed in range(40):
        network = naive.random_network(seed, nodes=(4, 8), extra=(1, 4))
        best = sf.solve(network, objective="worst")
        if best.loss > 1e-9:
            result = sf.solve(sf.Problem(network, min_availability=1 - (1 - best.min_availability) * 0.999))
            assert result.status == "infeasible"
            assert result.best_floor == pytest.approx(best.min_availability, abs=1e-15)
            assert "the best floor is" in result.warnings[-1]
            assert sf.solve(sf.Problem(network, min_availability=result.best_floor)).status == "optimal"
