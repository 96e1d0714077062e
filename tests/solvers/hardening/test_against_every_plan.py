"""`harden` against trying every tree and every choice of levels."""

import functools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import naive
import spinefast as sf
from naive_plans import every_plan, least_cost, random_case, worst_loss
from spinefast.model.service_rows import service
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import finish
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.cost_sharing import share_costs
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.integer_program import solve_levels
from spinefast.solvers.hardening.layout import Targets, tree_of
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.mip.process import Cbc, has_cbc

SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 120))]
seeded = pytest.mark.parametrize("seed", SEEDS)


@functools.cache
def solved(seed):
    case = random_case(seed, nodes=(4, 5) if seed < 10 else (5, 6))
    plans = every_plan(case)
    if not plans:
        pytest.skip("no spine is admissible")
    return case, plans


def harden(case, rules=None, **options):
    problem = replace(case.problem, **rules or {})
    return sf.harden(problem, upgrades=case.quotes, **{"workers": 1, **options})


def some_losses(plans, with_backup, chance):
    """Limits just above what some plans achieve, and one that none does."""
    losses = sorted({worst_loss(plan, with_backup) for plan in plans})
    picked = [losses[0], chance.choice(losses[: 1 + len(losses) // 4]), chance.choice(losses)]
    return [loss * 1.00001 + 1e-14 for loss in picked] + [losses[0] * 0.99] * (losses[0] > 1e-12)


def assert_least(plan, cost):
    assert plan.status == ("optimal" if cost < math.inf else "infeasible")
    if cost < math.inf:
        assert plan.cost == pytest.approx(cost, rel=1e-9)
        assert plan.bound == plan.cost


@seeded
def test_floors_and_slas_cost_the_least(seed):
    """A floor, an SLA and both together are optimal, or infeasible just when no plan meets them."""
    (case, plans), chance = solved(seed), random.Random(seed)
    floors, slas = ([math.exp(-loss) for loss in some_losses(plans, both, chance)] for both in (False, True))
    for floor, sla in [*((f, None) for f in floors), *((None, s) for s in slas), (floors[1], slas[1])]:
        plan = harden(case, {"min_availability": floor, "sla": sla}, workers=1 + seed % 2)
        assert_least(plan, least_cost(plans, floor, sla or 0.0))


@seeded
def test_each_demand_may_have_an_sla_of_its_own(seed):
    """Some demands ask for what one plan gives them, and the others for nothing."""
    (case, plans), chance = solved(seed), random.Random(seed)
    slas = (
        chance.choice(plans).pair
        * (1 - 1e-13)
        * [place == 0 or chance.random() < 0.6 for place in range(len(plans[0].pair))]
    )
    pairs = zip(naive.demands_of(case.problem), slas.tolist(), strict=True)
    demands = [service(*demand, sla=sla or None) for demand, sla in pairs]
    assert_least(harden(case, {"demands": demands}), least_cost(plans, None, slas))


@seeded
@pytest.mark.parametrize("with_backup", [False, True])
def test_a_budget_buys_the_most(seed, with_backup):
    """The worst loss is the least within the budget, and no cheaper plan is as good."""
    (case, plans), chance = solved(seed), random.Random(seed)
    for budget in (0, chance.choice(plans).cost, 1e9):
        least = min(worst_loss(plan, with_backup) for plan in plans if plan.cost <= budget)
        plan = harden(case, budget=budget, with_backup=with_backup)
        assert plan.status == "optimal"
        assert plan.bound == plan.loss == pytest.approx(least, rel=1e-8, abs=1e-15)
        as_good = (other.cost for other in plans if worst_loss(other, with_backup) <= least * (1 + 1e-13))
        assert plan.cost <= min(as_good) * (1 + 1e-9)


@seeded
def test_the_curve_has_every_best_trade_off(seed):
    """Each plan is matched by a point of the curve, and each point is the cheapest for its loss."""
    (case, plans), with_backup = solved(seed), seed % 3 == 0
    curve = harden(case, curve=True, with_backup=with_backup).curve
    assert curve.complete
    costs, losses = np.array([(point.cost, point.loss) for point in curve.points]).T
    assert (np.diff(costs) > 0).all()
    assert (np.diff(losses) <= 0).all()
    for plan in plans:
        loss = worst_loss(plan, with_backup)
        assert ((costs <= plan.cost * (1 + 1e-9)) & (losses <= loss * (1 + 1e-8) + 1e-15)).any()
        assert not ((costs > plan.cost * (1 + 1e-9)) & (losses > loss * (1 + 1e-8) + 1e-15)).any()


@seeded
def test_a_given_spine_is_solved_exactly(seed):
    """With the tree fixed, the status and the cost are those of that tree alone."""
    (case, plans), chance = solved(seed), random.Random(seed)
    links = chance.choice(plans).links
    plans = [plan for plan in plans if plan.links == links]
    for rule, with_backup in (("min_availability", False), ("sla", True)):
        for target in (math.exp(-loss) for loss in some_losses(plans, with_backup, chance)):
            plan = harden(case, {rule: target}, spine=links)
            assert_least(plan, least_cost(plans, *((None, target) if with_backup else (target,))))
            assert plan.spine is None or plan.spine.links == links


@seeded
def test_best_effort_serves_the_demands_in_reach(seed):
    """A demand is proven out of reach only if it is, with the best that it can get; the others are served."""
    case, plans = solved(seed)
    best = np.max([plan.pair for plan in plans], axis=0)
    sla = float(np.median(best)) * (1 - 1e-12)
    plan, demands = (
        harden(case, {"sla": sla}, best_effort=True),
        [d[:2] for d in naive.demands_of(case.problem)],
    )
    listed = {demands.index(miss[:2]): miss for miss in plan.out_of_reach}
    assert {place for place, miss in listed.items() if miss.proven} == set(
        np.flatnonzero(best < sla).tolist()
    )
    for place, miss in listed.items():
        assert miss.best == pytest.approx(best[place], abs=1e-14)
    slas = np.array([0 if place in listed else sla for place in range(len(best))])
    assert plan.cost == pytest.approx(least_cost(plans, None, slas), rel=1e-9)
    assert (plan.status == "optimal") == all(miss.proven for miss in listed.values())


@seeded
def test_proofs_and_bounds_hold_without_the_search(seed):
    """Each proof finds the optimum by itself, and shared costs never rise above it."""
    (case, plans), chance = solved(seed), random.Random(seed)
    hardening, per_km = case.hardening, case.problem.network.loss_per_km
    tree, params = (
        tree_of(sf.Spine(case.problem, plans[0].links)),
        HardeningParams(heuristics=False, cbc=False, few_trees=0),
    )
    for with_backup in (False, True):
        loss = some_losses(plans, with_backup, chance)[1]
        targets = Targets().tightened(loss / per_km, with_backup)
        good = [plan for plan in plans if worst_loss(plan, with_backup) <= loss]
        solver = CostSolver(hardening, SolveOptions(), Cbc(), [hardening.unhardened(tree)], params)
        contest = solver.cheapest(targets, Deadline(Clock(), math.inf))
        assert contest.bound == contest.cost == pytest.approx(least_cost(good), rel=1e-9)
        own = tree_of(sf.Spine(case.problem, good[0].links))
        on_own = [plan for plan in good if plan.links == good[0].links]
        for data, start, among in ((hardening, tree, good), (hardening.on_tree(own), own, on_own)):
            bounded = CostSearch(data, targets, 0.0)
            finish(
                Deadline(Clock(), math.inf), share_costs(bounded, start, replace(params, sharing_rounds=1))
            )
            assert bounded.bound <= least_cost(among) * (1 + 1e-9)


@pytest.mark.skipif(not has_cbc(), reason="needs CBC")
@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 120), marks=pytest.mark.slow)])
def test_cbc_proves_floors_and_improves_slas(seeds):
    """From the top levels, CBC reaches the optimum for floors, and a valid design for SLAs."""
    with Cbc() as cbc:
        for seed in seeds:
            (case, plans), chance = solved(seed), random.Random(seed)
            plans = [plan for plan in plans if plan.links == plans[0].links]
            hardening = case.hardening.on_tree(tree_of(sf.Spine(case.problem, plans[0].links)))
            for with_backup in (False, True):
                loss = some_losses(plans, with_backup, chance)[2]
                targets = Targets().tightened(loss / case.problem.network.loss_per_km, with_backup)
                contest, top = CostSearch(hardening, targets, 0.0), hardening.at_the_top(hardening.fixed)
                if not Evaluator(hardening).meets(targets, top):
                    continue
                contest.offer(top)
                solve_levels(contest, cbc, 0, Deadline(Clock(), 100), lambda: None)
                least = least_cost([plan for plan in plans if worst_loss(plan, with_backup) <= loss])
                assert Evaluator(hardening).meets(targets, contest.best)
                assert contest.bound <= least * (1 + 1e-9)
                assert with_backup or (contest.proven and contest.cost == pytest.approx(least, rel=1e-9))
