import itertools
import random
import signal

import numpy as np
import pytest

import naive
import naive_paths
import spinefast as sf
from naive_paths import grid
from spinefast.algorithms import trees as trees_module
from spinefast.algorithms.betweenness import count_paths
from spinefast.kernels.trees import evaluate as judge
from spinefast.model.data import problem_data
from spinefast.model.problem import problem_layout
from spinefast.model.spine import spine_from_flags, spine_layout
from spinefast.solvers.heuristics import tree_evaluation as trials_module
from spinefast.solvers.heuristics.enumerate import link_costs
from spinefast.solvers.heuristics.tree_evaluation import evaluate_cheapest

# Network, metric, δ, α, then the trees discarded, the best mean and the best minimum availability.
# A pair is the range that ties at the cut-off allow.
TABLE = [
    ("polska", "A", None, None, (156, 158), 0.9998408580, 0.9996856314),
    ("polska", "B", None, None, (179, 181), 0.9998417777, 0.9996972610),
    ("polska", "C", 185.68, None, 149, 0.9998417777, 0.9996972610),
    ("polska", "D", 1237.84, 0, 179, 0.9998417777, 0.9996972610),
    *[("polska", "D", 1237.84, k / 10, (104, 111), 0.9998414593, 0.9996972610) for k in range(1, 11)],
    ("epan16", "A", None, None, (350, 353), 0.9996632651, 0.9992554330),
    ("epan16", "B", None, None, (353, 357), 0.9996632651, 0.9991924691),
    ("epan16", "C", 804.60, None, 351, 0.9996734190, 0.9992554330),
    ("epan16", "D", 3651.64, 0.1, 276, 0.9996742529, 0.9992554330),
    ("epan16", "D", 3651.64, 0.2, 261, 0.9996742529, 0.9992554330),
    ("newyork", "A", None, None, 0, 0.9999294824, 0.9998675202),
    ("newyork", "B", None, None, 0, (0.9999264343, 0.9999274629), (0.9998710743, 0.9998749515)),
    ("newyork", "C", 30.95, None, 0, 0.9999323985, 0.9998749515),
    ("newyork", "C", 27.85, None, 0, 0.9999314722, 0.9998827060),
    ("geant", "A", None, None, (458, 460), 0.9992577379, 0.9970244124),
    ("geant", "B", None, None, (68, 92), (0.9992702363, 0.9992719789), 0.9970263455),
    ("geant", "C", 340.41, None, 429, 0.9992753570, 0.9970244124),
    ("geant", "C", 154.73, None, (272, 278), 0.9992719789, 0.9970263455),
    ("germany50", "A", None, None, (1835, 2000), 0.9998374813, 0.9996158569),
    ("germany50", "B", None, None, (4191, 4240), (0.9998373995, 0.9998382993), 0.9996313620),
    ("germany50", "C", 123.78, None, 3767, 0.9998419336, 0.9996313620),
    ("germany50", "C", 34.04, None, 4211, 0.9998367383, 0.9996649570),
]


@pytest.mark.parametrize(("name", "metric", "delta_km", "alpha", "discarded", "mean", "least"), TABLE)
def test_the_papers_tables(name, metric, delta_km, alpha, discarded, mean, least):
    """Each figure is right to ten digits, or within the range that ties allow."""
    network, method = sf.load(name), sf.Enumerate(metric=metric, delta_km=delta_km, alpha=alpha)
    result, worst = sf.solve(network, method=method), sf.solve(network, objective="worst", method=method)
    assert (result.status, result.bound, result.warnings) == ("feasible", None, ())
    assert result.enumeration == worst.enumeration
    assert result.enumeration.trees == len(network.nodes) * len(network.links)
    found = result.enumeration.discarded, result.mean_availability, worst.min_availability
    for figure, expected in zip(found, (discarded, mean, least), strict=True):
        assert np.min(expected) <= round(figure, 10) <= np.max(expected)


@pytest.mark.parametrize("sliced", [False, True])
@pytest.mark.parametrize("protection", ["link", "node", "srlg", "node+srlg", "none"])
def test_all_trees_give_the_brute_force_optimum(protection, sliced, monkeypatch):
    """Under every rule, also a tree at a time and with hardly any memory of earlier trees."""
    if sliced:
        monkeypatch.setattr(trials_module, "_SLICE", 0)
        monkeypatch.setattr(trees_module, "_FIRST_CAPACITY", 2)
        monkeypatch.setattr(judge, "_SLOTS", 2)
    for seed in range(60 * sliced, 60 * sliced + 60):
        rules = {"failures": seed % 3 == 0, "pins": seed % 5 < 2}
        problem = naive.random_problem(seed, protection, nodes=(3, 8), extra=(0, 4), **rules)
        verdicts = naive.verdicts(problem)
        discarded = sum(bool(tree.unprotected or tree.overlong) for tree in verdicts)
        method = sf.Enumerate(metric="ABCD"[seed % 4], trees=10**6)
        for objective, best_effort in itertools.product(["mean", "worst"], [False, True]):
            result = sf.solve(problem, objective=objective, method=method, best_effort=best_effort)
            best = naive.optimum(problem, objective, best_effort)
            assert result.enumeration == (len(verdicts), discarded)
            assert result.status == ("feasible" if best else "unknown")
            if best:
                assert result.unprotected == best.unprotected
                assert result.spine.mean_loss == pytest.approx(best.mean_loss, rel=1e-9, abs=0)
                assert objective == "mean" or result.loss == pytest.approx(best.max_loss, rel=1e-9, abs=0)


def test_the_first_few_trees_give_the_best_among_them():
    """With listed demands the metric is weighted, and a best effort counts what each tree leaves open."""
    efforts = 0
    for seed in range(150):
        chance = random.Random(seed)
        problem = naive.random_problem(seed, nodes=(7, 10), extra=(2, 4), floor=seed % 10 == 0)
        network, count = problem.network, chance.randint(1, 8)
        costs = link_costs(
            network, count_paths(network, [2], weights=problem_layout(problem).weights)[0], 0.5
        )
        assert -costs == pytest.approx(naive_paths.betweenness(network, naive.demands_of(problem), 2, 0.5))
        trees = [naive.judge(problem, tree) for tree in sf.spanning_trees(network, k=count, costs=costs)]
        best = min(((tree.unprotected, tree.mean_loss) for tree in trees if not tree.overlong), default=None)
        method = sf.Enumerate(metric="D", delta_km=2, alpha=0.5, trees=count)
        result = sf.solve(problem, method=method, best_effort=True)
        assert (result.spine is None) == (best is None)
        assert best is None or (result.unprotected, result.loss) == pytest.approx(best, rel=1e-9, abs=0)
        efforts += bool(result.unprotected)
    assert efforts > 5


@pytest.mark.parametrize("protection", ["link", "node"])
def test_discards_on_a_larger_network_equal_the_plain_check(protection):
    """Sets of links span several words there, and the labels are hashed."""
    problem = sf.Problem(sf.load("gabriel/100/0"), protection=protection)
    start = sf.solve(problem, method=sf.Enumerate(trees=300), best_effort=True).spine
    costs = np.random.default_rng(0).random(len(problem.network.links)) - spine_layout(start).chosen
    spines = [sf.Spine(problem, tree) for tree in sf.spanning_trees(problem.network, k=60, costs=costs)]
    evaluation = trials_module.TreeEvaluation(problem_data(problem), costs, 60, best_effort=True)
    while not evaluation.finished:
        evaluation.advance()
    assert evaluation.enumeration().discarded == sum(not spine.admissible for spine in spines)
    best = min(spines, key=lambda spine: (len(spine.unprotected_demands), spine.mean_loss))
    assert spine_from_flags(problem, evaluation.best("mean")) == best


def test_one_trial_serves_every_smaller_count_and_both_objectives():
    """It gives the very trees that `solve` does, though metric B has many ties."""
    network = sf.load("geant")
    evaluation = evaluate_cheapest(
        problem_data(sf.Problem(network)), link_costs(network, count_paths(network, [0, 300])[0]), 2000
    )
    assert evaluation.complete
    for count, objective in itertools.product([1, 50, 792, 2000], ["mean", "worst"]):
        result = sf.solve(network, objective=objective, method=sf.Enumerate(metric="B", trees=count))
        assert evaluation.enumeration(count) == result.enumeration
        assert np.array_equal(
            evaluation.best(objective, count), result.spine and spine_layout(result.spine).chosen
        )


def test_defaults_are_recorded_in_the_result():
    """δ is the mean gap, or zero on a tree; α is 0.1; and nodes × links trees are tried."""
    options = sf.solve(sf.load("polska"), method=sf.Enumerate(metric="D")).options
    assert (round(options["delta_km"], 2), options["alpha"], options["trees"]) == (175.83, 0.1, 216)
    result = sf.solve(sf.Network.from_links([("A", "B", 1), ("B", "C", 1)]), method=sf.Enumerate())
    assert (result.options["delta_km"], result.enumeration, result.warnings) == (0, (1, 0), ())


@pytest.mark.parametrize(("trees", "advice"), [(5, "more `trees`"), (1000, "network's 128 spanning trees")])
def test_no_admissible_tree_is_unknown_with_advice(trees, advice):
    """The heuristic never says `infeasible`."""
    result = sf.solve(naive.subdivided_k4(), method=sf.Enumerate(trees=trees))
    assert (result.status, result.spine) == ("unknown", None)
    assert advice in result.warnings[0]
    assert "`method=Exact()`" in result.warnings[0]


@pytest.mark.parametrize("how", ["limit", "Ctrl-C"])
@pytest.mark.parametrize(
    ("length", "options", "stage", "advice"),
    [
        (1, {}, "measuring gaps", "`delta_km`"),
        (1, {"delta_km": 100}, "counting paths", "`max_paths`"),
        (0, {"metric": "B"}, "counting paths", "`max_paths`"),
        (1, {"delta_km": 100, "max_paths": 10**9}, "counting paths", "lower `max_paths`"),
        (1, {"metric": "A", "trees": 10**9}, "trying trees", "of 1,000,000,000 trees"),
    ],
)
def test_every_stage_stops_at_the_limit_and_on_ctrl_c(length, options, stage, advice, how):
    """The result says where it stopped and what to do."""

    def interrupt(progress):
        if progress.stage == stage and how == "Ctrl-C":
            signal.raise_signal(signal.SIGINT)

    limit = 0 if how == "limit" else None
    result = sf.solve(grid(9, length), method=sf.Enumerate(**options), time_limit=limit, callback=interrupt)
    assert result.interrupted == (how == "Ctrl-C")
    assert advice in result.warnings[0]
    assert (result.enumeration.trees > 0) == (stage == "trying trees")


def test_a_stopped_run_gives_its_best_tree_and_has_reported_it():
    """The callback hears the loss of the tree that is then returned."""
    seen = []
    method = sf.Enumerate(metric="A", trees=10**7)
    result = sf.solve(sf.load("germany50"), method=method, time_limit=0, callback=seen.append)
    assert result.status == "feasible"
    assert "the time limit stopped" in result.warnings[0]
    assert seen[-1].loss == pytest.approx(result.loss, rel=1e-12)
    assert seen[-1].done == result.enumeration.trees / 10**7


def test_the_limit_on_memory_ends_the_run_with_a_warning(monkeypatch):
    """The best of the trees that fit is returned."""
    monkeypatch.setattr(trees_module, "MAX_TREES", 100)
    result = sf.solve(sf.load("polska"), method=sf.Enumerate())
    assert (result.status, result.enumeration.trees) == ("feasible", 100)
    assert result.warnings == ("the limit on memory stopped the heuristic after 100 of 216 trees",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "E"}, "one of A, B, C, D"),
        ({"delta_km": -1}, "delta.* at least 0"),
        ({"metric": "D", "alpha": 1.01}, "alpha.* from 0 to 1"),
        ({"metric": "D", "alpha": -0.1}, "alpha.* from 0 to 1"),
        ({"trees": 0}, "trees must be a whole number"),
        ({"max_paths": 1.5}, "whole number"),
    ],
)
def test_bad_options_are_named(options, message):
    """Each gets one clear error, when the method is made."""
    with pytest.raises(sf.InputError, match=message):
        sf.Enumerate(**options)


@pytest.mark.parametrize(("metric", "option"), [("C", "alpha"), ("B", "delta_km"), ("A", "max_paths")])
def test_an_option_that_the_metric_lacks_is_dropped_with_a_warning(metric, option):
    """The method is then the same as without it."""
    with pytest.warns(sf.SpinefastWarning, match=f"metric {metric} has no"):
        assert sf.Enumerate(metric=metric, **{option: 1}) == sf.Enumerate(metric=metric)
