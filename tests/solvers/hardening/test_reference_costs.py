"""The costs that are known for the paper's networks, with the default levels."""

import functools
import math
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from naive_plans import random_case
from spinefast.model.plans.levels import DEFAULT_LEVELS, price_list, priced_offers
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.hardening import least_cost
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.layout import Targets, hardening_data, tree_of
from spinefast.solvers.mip.process import Cbc, has_cbc

slow = functools.partial(pytest.param, marks=pytest.mark.slow)
A_CUT_A_YEAR = {"reference_availability": 0.99726, "reference_km": 450}


@functools.cache
def best_for_mean(name):
    return sf.solve(sf.load(name), workers=1).spine


def harden_until(problem, most_cost, most_gap, **options):
    """Stop once the plan and the bound are good enough. The limit only ends a run that has gone wrong."""

    def stop(now):
        if now.gap is not None and now.loss <= most_cost and now.gap < most_gap:
            raise KeyboardInterrupt

    plan = sf.harden(problem, time_limit=900, callback=stop, **options)
    assert plan.cost <= most_cost
    assert plan.gap < most_gap
    return plan


@pytest.mark.parametrize(
    ("name", "floor", "cost"),
    [
        ("polska", 0.9999, 2482),
        ("polska", 0.99995, 4383),
        ("epan16", 0.9998, 7317),
        ("newyork", 0.99997, 2194),
        ("geant", 0.999, 18734),
        slow("germany50", 0.9999, 5067),
    ],
)
def test_floors_on_the_best_spine_for_mean(name, floor, cost):
    """The dynamic program proves each cost."""
    plan = sf.harden(sf.Problem(sf.load(name), min_availability=floor), spine=best_for_mean(name))
    assert (plan.status, plan.cost, plan.bound) == ("optimal", cost, cost)
    assert plan.min_availability >= floor


@pytest.mark.parametrize(
    ("name", "floor", "cost"),
    [
        ("polska", 0.9999, 2482),
        ("polska", 0.99995, 4264),
        slow("epan16", 0.9998, 7038),
        ("newyork", 0.99997, 1970),
        ("geant", 0.999, 16449),
    ],
)
@pytest.mark.parametrize("workers", [1, 2])
def test_floors_with_the_tree_chosen_too(name, floor, cost, workers):
    """The search over centres proves each cost."""
    plan = sf.harden(sf.Problem(sf.load(name), min_availability=floor), workers=workers)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", cost, cost)
    assert plan.hardened.admissible


@pytest.mark.slow
def test_germany50_beats_the_best_spine_for_mean():
    """Choosing the tree saves over a tenth, and the bound is not far below."""
    plan = harden_until(sf.Problem(sf.load("germany50"), min_availability=0.9999), 4521, 0.15)
    assert plan.bound <= 4444  # the best cost known


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("name", "floor", "optimum"), [("polska", 0.99995, 4264), ("geant", 0.999, 16449)])
def test_no_bound_on_the_way_exceeds_the_optimum(name, floor, optimum, workers, monkeypatch):
    """With no search, the bounds rise while the best plan is still dear, so a false one would show."""
    bounds, raise_bound = [], CostSearch.raise_bound

    def note(contest, bound):
        raise_bound(contest, bound)
        bounds.append(contest.bound)

    monkeypatch.setattr(CostSearch, "raise_bound", note)
    problem = sf.Problem(sf.load(name), min_availability=floor)
    hardening = hardening_data(problem, priced_offers(problem.network, price_list(DEFAULT_LEVELS)))
    start, params = hardening.unhardened(tree_of(best_for_mean(name))), HardeningParams(heuristics=False)
    solver = least_cost.CostSolver(hardening, SolveOptions(workers=workers), Cbc(), [start], params)
    contest = solver.cheapest(
        Targets(-math.log(floor) / problem.network.loss_per_km), Deadline(Clock(), math.inf)
    )
    assert 0 <= min(bounds) < max(bounds) == contest.cost == optimum


@pytest.mark.parametrize(
    ("name", "sla", "uniform", "cost"),
    [
        ("polska", 0.99999, 3802, 2131),
        slow("epan16", 0.99997, 14241, 8323),
        slow("germany50", 0.99999, 8764, 3818),
    ],
)
def test_slas_on_the_best_spine_for_mean(name, sla, uniform, cost):
    """The plan costs far less than one level for the whole spine."""
    problem = sf.Problem(sf.load(name, **A_CUT_A_YEAR), sla=sla)
    plan = harden_until(problem, cost, 0.25, spine=best_for_mean(name))
    assert plan.uniform_cost == uniform
    assert plan.hardened.missed_slas == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "sla", "cost", "best_known"),
    [("polska", 0.99999, 1380, 1380), ("epan16", 0.99997, 5733, 5636), ("germany50", 0.99999, 3818, 3547)],
)
def test_slas_with_the_tree_chosen_too(name, sla, cost, best_known):
    """Another tree makes an SLA much cheaper."""
    assert harden_until(sf.Problem(sf.load(name, **A_CUT_A_YEAR), sla=sla), cost, 0.40).bound <= best_known


def test_the_cost_of_a_floor_buys_that_floor():
    """A budget of exactly the least cost is enough, and one unit less is not."""
    enough, short = (sf.harden(sf.load("polska"), budget=budget, workers=1) for budget in (2482, 2481))
    assert enough.status == short.status == "optimal"
    assert short.min_availability < 0.9999 <= enough.min_availability


@pytest.mark.slow
def test_a_large_network_gets_a_plan_and_a_gap():
    """North America's 250 nodes, whose uniform upgrade costs 94,295."""
    plan = harden_until(sf.Problem(sf.load("backbone/north_america"), min_availability=0.999), 40_000, 0.9)
    assert plan.hardened.admissible
    assert plan.bound <= 22_103  # the best cost known


@pytest.mark.parametrize("seed", [*range(4), *map(slow, range(4, 40))])
def test_the_centres_agree_with_trying_every_tree(seed):
    """On networks too large for every choice of levels, with real costs, the two proofs give one optimum."""
    hardening = random_case(seed, nodes=(8, 11), extra=(3, 6), most_levels=3, plain=seed % 3 > 0).hardening
    network = hardening.data.network
    tree = tree_of(sf.Spine(network, next(naive.spanning_trees(network))))
    costs = []
    for centres_up_to in (0, 100):
        params = HardeningParams(heuristics=False, cbc=False, few_trees=0, centres_up_to=centres_up_to)
        solver = least_cost.CostSolver(hardening, SolveOptions(), Cbc(), [hardening.unhardened(tree)], params)
        limit_km = 0.3 * solver.evaluator.longest_km(solver.designs[0]) * (1 + seed % 2)
        contest = solver.cheapest(Targets(limit_km), Deadline(Clock(), math.inf))
        assert contest.proven
        costs.append(contest.cost)
    assert costs[0] == pytest.approx(costs[1], rel=1e-8)


@pytest.mark.parametrize(
    "cbc", [False, pytest.param(True, marks=pytest.mark.skipif(not has_cbc(), reason="no CBC"))]
)
def test_listed_demands_are_proven_with_or_without_cbc(cbc, monkeypatch):
    """Leaving out a pair that binds nothing changes the method, and not the cost."""
    monkeypatch.setattr(least_cost, "has_cbc", lambda: cbc)
    spine = best_for_mean("epan16")
    whole = sf.Problem(spine.problem.network, min_availability=0.9998)
    ends = {spine.links[0].source, spine.links[0].target}
    some = replace(whole, demands=[d for d in naive.demands_of(whole) if {d.source, d.target} != ends])
    plan = sf.harden(some, spine=spine, workers=1)
    assert (plan.status, plan.cost) == ("optimal", 7317)
