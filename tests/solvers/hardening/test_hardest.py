"""The hardest needs, solved exactly, against trying every tree and every choice of levels."""

import functools
import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import naive
import spinefast as sf
from naive_plans import every_plan, least_cost, random_case
from spinefast.kernels.feasibility.rules import FREE
from spinefast.model.plans.levels import DEFAULT_LEVELS, price_list, priced_offers
from spinefast.model.service_rows import service
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.scheduler import finish
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.cost_sharing import Payers, share_costs
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.exact_needs import ExactNeeds
from spinefast.solvers.hardening.hardest import Standing, solve_hardest
from spinefast.solvers.hardening.layout import Targets, hardening_data, tree_of
from spinefast.solvers.hardening.targets import targets_of

SEEDS = [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 40))]
seeded = pytest.mark.parametrize("seed", SEEDS)
NATIONAL = Path(__file__).parents[2] / "fixtures" / "planner" / "national.xlsx"


@functools.cache
def solved(seed):
    case = random_case(seed, nodes=(4, 5) if seed < 36 else (5, 6))
    plans = every_plan(case)
    if not plans:
        pytest.skip("no spine is admissible")
    return case, plans


def run(coroutine):
    return finish(Deadline(Clock(), math.inf), coroutine)


def losses(plan):
    """A plan's loss for each demand: toward a floor, with its backup, and alone."""
    return -np.column_stack((-plan.working, np.log(plan.pair), np.log(plan.alone)))


def targets_near(plan, case):
    """The limits that a plan just keeps, as losses and as targets."""
    limits = losses(plan) * 1.00001 + 1e-14
    return limits, Targets(*(limits / case.problem.network.loss_per_km).T)


def payments(hardening, targets, tree, **options):
    """What each need pays alone, by demand and kind."""
    exact = ExactNeeds(Evaluator(hardening), hardening.needs(targets)[0], tree, **options)
    paid = [
        run(exact.least(need, hardening.table.cost, math.inf, math.inf))[0] for need in range(exact.count)
    ]
    return np.reshape(paid, (-1, 3))


def least_costs(plans, limits):
    return np.min([np.where(losses(plan) <= limits, plan.cost, math.inf) for plan in plans], axis=0)


@seeded
def test_a_need_pays_its_least_cost(seed):
    """Exactly that on a given spine; and no more over all spines, or with lists that are too short."""
    (case, plans), chance = solved(seed), random.Random(seed)
    limits, targets = targets_near(chance.choice(plans), case)
    links = chance.choice(plans).links
    hardening, tree = case.hardening, tree_of(sf.Spine(case.problem, links))
    on_tree = least_costs([plan for plan in plans if plan.links == links], limits)
    assert payments(hardening.on_tree(tree), targets, tree) == pytest.approx(on_tree, rel=1e-9)
    assert (payments(hardening.on_tree(tree), targets, tree, labels=3) <= on_tree * (1 + 1e-9)).all()
    assert (payments(hardening, targets, tree) <= least_costs(plans, limits) * (1 + 1e-9)).all()


@seeded
def test_tolls_keep_a_payment_below_the_least_cost(seed):
    """Any tolls do, also where a demand has no backup, or crosses a bridge."""
    (case, plans), chance = solved(seed), np.random.default_rng(seed)
    for place in chance.integers(len(plans), size=3):
        limits, targets = targets_near(plans[place], case)
        hardening, tree = case.hardening, tree_of(sf.Spine(case.problem, plans[place].links))
        needs, least = hardening.needs(targets)[0], least_costs(plans, limits).ravel()
        payers = Payers(Evaluator(hardening), needs, tree)
        for scale in (0.01, 0.3, 10.0):
            tolls = chance.exponential(scale * hardening.table.cost.mean(), (len(least), len(tree)))
            tolls *= chance.random(tolls.shape) < 0.4
            paid, _ = run(payers.pay(np.ones((len(least), *payers.steps.shape)), tolls, 32, 64))
            assert (paid - payers.rounding <= least * (1 + 1e-9)).all()


def test_tolls_raise_the_bound_for_slas():
    """Without them, both paths of a demand may be its shortest."""
    problem = sf.Problem(sf.load("polska", reference_availability=0.99726, reference_km=450), sla=0.99999)
    hardening = hardening_data(problem, priced_offers(problem.network, price_list(DEFAULT_LEVELS)))
    tree, bounds = tree_of(sf.solve(problem.network, workers=1).spine), []
    for params in (HardeningParams(sharing_rounds=4, toll_step=0.0), HardeningParams(sharing_rounds=4)):
        contest = CostSearch(hardening, targets_of(problem, True), 0.0)
        run(share_costs(contest, tree, params))
        bounds.append(contest.bound)
    assert 1.02 * bounds[0] < bounds[1] <= 1380


@seeded
def test_a_need_takes_the_best_of_all_working_paths(seed):
    """With every link for sale, it pays the least that it would on any tree."""
    (case, plans), chance = solved(seed), random.Random(seed)
    hardening, (_, targets) = case.hardening, targets_near(chance.choice(plans), case)
    rules = hardening.data.rules._replace(pin=np.full_like(hardening.data.rules.pin, FREE))
    hardening = replace(
        hardening, table=hardening.table._replace(any_link=True), data=replace(hardening.data, rules=rules)
    )
    problem = sf.Problem(case.problem.network)
    trees = [tree_of(sf.Spine(problem, verdict.links)) for verdict in naive.verdicts(problem)]
    least = np.min([payments(hardening.on_tree(tree), targets, tree) for tree in trees], axis=0)
    assert payments(hardening, targets, trees[0]) == pytest.approx(least, rel=1e-9)


@seeded
def test_a_group_costs_what_its_cheapest_plan_does(seed):
    """On a given spine the bound is the optimum, and over all spines it is no more."""
    (case, plans), chance = solved(seed), random.Random(seed)
    model = chance.choice(plans)
    (limits, targets), tree = targets_near(model, case), tree_of(sf.Spine(case.problem, model.links))
    good = [plan for plan in plans if (losses(plan) <= limits).all()]
    free, given = (CostSearch(data, targets, 0.0) for data in (case.hardening, case.hardening.on_tree(tree)))
    for contest in (free, given):
        run(solve_hardest(contest, tree, HardeningParams(exact_needs=100), Standing(contest)))
    assert free.bound <= least_cost(good) * (1 + 1e-9)
    assert given.bound == pytest.approx(least_cost(plan for plan in good if plan.links == model.links))


@seeded
def test_an_unprotected_service_keeps_its_sla_alone(seed):
    """Each duct on its path counts once, and the plan is proven."""
    (case, _), chance = solved(seed), random.Random(seed)
    ends = [demand[:2] for demand in naive.demands_of(case.problem)]
    problem = replace(case.problem, demands=[(*pair, 1.0) for pair in ends], protection="none")
    plans = every_plan(case._replace(problem=problem))
    slas = chance.choice(plans).alone * (1 - 1e-13)
    demands = [
        service(*pair, 1.0, protection="none", sla=sla) for pair, sla in zip(ends, slas.tolist(), strict=True)
    ]
    plan = sf.harden(replace(case.problem, demands=demands), upgrades=case.quotes, workers=1)
    assert plan.status == "optimal"
    assert plan.bound == pytest.approx(min(other.cost for other in plans if (other.alone >= slas).all()))


@pytest.mark.slow
def test_a_floor_keeps_its_bound_beside_an_sla():
    """The SLA asks for nothing, so the floor's proof is the plan's."""
    plan = sf.harden(sf.Problem(sf.load("epan16"), min_availability=0.9995), workers=1)
    both = sf.harden(replace(plan.problem, sla=0.9), workers=1)
    assert (both.status, both.cost) == ("optimal", plan.cost)


@pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")
def test_a_carriers_plan_is_proven():
    """One gold service alone costs as much as all the protected services."""
    network = sf.load(NATIONAL)
    demands = [demand for demand in network.demands if demand.cells["class_name"] != "bronze"]
    plan = sf.harden(sf.Problem(network, demands=demands, protection="srlg"), upgrades=NATIONAL, workers=1)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", 1_456_000, 1_456_000)
