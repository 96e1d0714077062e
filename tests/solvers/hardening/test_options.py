"""Ties, --any-link, --for-slas, --candidates and the rules of --fit, each against every plan."""

import itertools
import math
import random
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import naive
import spinefast as sf
from spinefast.model.plans.candidates import with_links
from spinefast.model.plans.levels import DEFAULT_LEVELS, price_list, priced_offers
from spinefast.model.problem import problem_layout
from spinefast.model.service_rows import cells_of, service
from spinefast.model.spine import with_levels
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.options import solve_options
from spinefast.solvers.hardening.budget import _Bisection
from spinefast.solvers.hardening.building import sets_by_cost
from spinefast.solvers.hardening.layout import Targets, hardening_data, tree_of
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.mip.process import Cbc


class Tried(NamedTuple):
    cost: float
    missed: float
    mean: float
    worst: float
    worst_served: float  # with the backups that the services have


def small_case(seed, ducts=False, **rules):
    """Four nodes and five links, few kinds of cost so that plans tie, and SLAs that hardening may meet."""
    chance = random.Random(seed)
    links = [
        sf.Link(f"L{place}", a, b, 100, chance.uniform(0.002, 0.02), ("duct",) * (ducts and place < 2))
        for place, (a, b) in enumerate(["AB", "BC", "CD", "DA", "AC"])
    ]
    links = [
        replace(link, capacity=chance.choice([6, 9, 30]), latency_ms=chance.randint(1, 4)) for link in links
    ]
    network = sf.Network("small", tuple("ABCD"), links, group_losses=[("duct", 2e-5)] * ducts)
    rows = [
        service(a, b, chance.randint(1, 5), sla=1 - chance.uniform(3e-5, 2e-4))
        for a, b in chance.sample(["AB", "AC", "BD", "CD", "AD"], 3)
    ]
    rows.append(service(*rows[0][:2], 1, protection="none", sla=1 - chance.uniform(0.003, 0.03)))
    quotes = [(link.id, chance.choice([3, 10]), chance.randint(1, 2)) for link in chance.sample(links, 4)]
    return sf.Problem(network, demands=rows, **rules), quotes


def every_plan(problem, quotes, any_link, spent=0.0):
    services = problem_layout(problem).services
    for links in itertools.combinations(problem.network.links, 3):
        try:
            spine = sf.Spine(problem, links)
        except sf.InputError:
            continue
        for_sale = [quote for quote in quotes if any_link or quote[0] in {link.id for link in links}]
        for taken in itertools.product((False, True), repeat=len(for_sale)):
            bought = list(itertools.compress(for_sale, taken))
            hardened = with_levels(spine, {link: factor for link, factor, _ in bought})
            if hardened.admissible:
                missing = np.isin(services.sla, [miss.sla for miss in hardened.missed_slas])
                missed = services.weight[missing].sum() / services.weight.sum()
                worst = hardened.max_loss, -math.log(hardened.min_pair_availability_low)
                yield Tried(spent + sum(each[2] for each in bought), missed, hardened.mean_loss, *worst)


def assert_cheapest(plan, plans, exact=True):
    best = min(((each.cost, each.mean) for each in plans if not each.missed), default=None)
    if plan.spine is not None:
        assert plan.hardened.admissible
        assert not plan.missed_slas
        assert (plan.bound or 0) <= best[0] <= plan.cost
    if exact or plan.status in ("optimal", "infeasible"):
        assert (plan.status, plan.cost) == (("optimal", best[0]) if best else ("infeasible", None))
    if exact and best:
        assert plan.hardened.mean_loss == pytest.approx(best[1], rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_plan_its_ties_and_the_most_slas(seed):
    (problem, quotes), any_link = small_case(seed), bool(seed % 2)
    plans, asked = list(every_plan(problem, quotes, any_link)), {"any_link": any_link, "workers": 1}
    assert_cheapest(sf.harden(problem, upgrades=quotes, **asked), plans)

    plan = sf.harden(problem, upgrades=quotes, budget=2, for_slas=True, **asked)
    best = min((each.missed, each.cost, each.mean) for each in plans if each.cost <= 2)
    assert plan.status == "optimal"
    assert (plan.loss, plan.cost, plan.hardened.mean_loss) == pytest.approx(best, rel=1e-9)

    plan = sf.harden(problem, upgrades=quotes, budget=2, **asked)
    best = min((round(each.worst, 13), each.cost, each.mean) for each in plans if each.cost <= 2)
    assert (plan.loss, plan.cost, plan.hardened.mean_loss) == pytest.approx(best, rel=1e-9)

    plan = sf.harden(problem, upgrades=quotes, budget=2, with_backup=True, **asked)
    best = min((round(each.worst_served, 13), each.cost) for each in plans if each.cost <= 2)
    assert (plan.loss, plan.cost) == pytest.approx(best, rel=1e-9), "one service has no backup"
    plan = sf.harden(problem, upgrades=quotes, curve=True, with_backup=True, **asked)
    assert plan.loss == pytest.approx(min(each.worst_served for each in plans), rel=1e-9)

    front = []
    for cost, missed in sorted(each[:2] for each in plans):
        front += [cost, missed] if not front or missed < front[-1] else []
    curve = sf.harden(problem, upgrades=quotes, curve=True, for_slas=True, **asked).curve
    assert curve.complete
    assert curve.points[-1].hardened.mean_loss == pytest.approx(
        min((each.missed, each.cost, each.mean) for each in plans)[2]
    )
    assert [figure for point in curve.points for figure in (point.cost, point.loss)] == pytest.approx(front)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "rules",
    [
        {"fit": "working"},
        {"fit": "latency", "max_latency": 7},
        {"fit": "latency", "max_latency": 6, "off_spine": 0.5},
        {"ducts": True},
    ],
    ids=str,
)
def test_rules_are_kept_and_no_claim_is_false(seed, rules):
    problem, quotes = small_case(seed, **rules)
    plan = sf.harden(problem, upgrades=quotes, any_link=True, workers=1)
    assert_cheapest(plan, every_plan(problem, quotes, True), exact="max_latency" not in rules)


@pytest.mark.parametrize("seed", range(4))
def test_building_competes_with_hardening(seed):
    problem, quotes = small_case(seed)
    candidates = [(sf.Link("N1", "B", "D", 100, 0.002), 2), (sf.Link("N2", "A", "B", 100, 0.001), 1)]
    plans = [
        each
        for size in range(3)
        for built in itertools.combinations(candidates, size)
        for each in every_plan(
            with_links(problem, [link for link, _ in built]), quotes, False, sum(cost for _, cost in built)
        )
    ]
    asked = {"upgrades": quotes, "candidates": candidates, "workers": 1}
    assert_cheapest(sf.harden(problem, **asked), plans)
    plan = sf.harden(problem, budget=3, for_slas=True, **asked)
    assert (plan.loss, plan.cost) == pytest.approx(
        min((each.missed, each.cost) for each in plans if each.cost <= 3)
    )
    last = sf.harden(problem, curve=True, **asked)
    assert last.loss == pytest.approx(min(each.worst for each in plans))
    assert last.status == plan.status == "optimal"


def test_every_set_comes_once_by_rising_cost():
    costs, sets = zip(*sets_by_cost([5, 1, 3, 1]), strict=True)
    assert len(set(sets)) == len(sets) == 16
    assert list(costs) == sorted(costs)


def test_a_start_is_kept_where_it_costs_no_more():
    problem, quotes = small_case(0)
    problem = sf.Problem(problem.network, min_availability=0.5)
    start = sf.Spine(problem, ["L0", "L1", "L2"])
    best, kept = (sf.harden(problem, upgrades=quotes, start=each, workers=1) for each in (None, start))
    assert kept.spine.links == kept.today.links == start.links != best.spine.links
    assert math.isclose(best.today.mean_loss, sf.solve(problem, workers=1).loss)


def test_the_curve_for_a_page_is_never_worse_than_today():
    problem = sf.Problem(sf.load("polska"), min_availability=0.99995)
    start = sf.solve(problem.network, objective="worst", workers=1).spine
    plan = sf.harden(problem, start=start, trade_off=True, time_limit=None, workers=1)
    assert plan.spine.links != start.links
    assert plan.trade_off.points[0].spine.links == start.links
    assert {point.spine.links for point in plan.trade_off.points} == {start.links, plan.spine.links}


def test_estimates_spend_most_of_a_budget_at_once():
    problem = sf.Problem(sf.load("germany50"))
    hardening = hardening_data(problem, priced_offers(problem.network, price_list(DEFAULT_LEVELS)))
    today = hardening.unhardened(tree_of(sf.Spine(problem, sf.spanning_trees(problem.network, k=1)[0])))
    solver = CostSolver(
        hardening, solve_options(time_limit=None, gap=0, seed=0, workers=1, callback=None), Cbc(), [today]
    )
    search = _Bisection(solver, Targets(), today, 2000, with_backup=False)
    search.estimate(Deadline(Clock(), math.inf))
    assert 1700 < search.design.cost <= 2000


def test_today_is_the_start_as_it_is_run():
    """It need not keep the rules, and a spine that is given to harden does not take its place."""
    problem, quotes = small_case(0)
    problem = sf.Problem(problem.network, min_availability=0.5, avoid=["L0"])
    start, given = (sf.Spine(problem, links) for links in (["L0", "L1", "L2"], ["L1", "L2", "L3"]))
    for asked, today, source in (
        ({"start": start}, start, "start"),
        ({"start": start, "spine": given}, start, "start"),
        ({"spine": given}, given, "spine"),
    ):
        plan = sf.harden(problem, upgrades=quotes, workers=1, **asked)
        assert (plan.today.links, plan.to_dict()["today"]["from"]) == (today.links, source)
        assert plan.hardened.admissible


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 8])
def test_the_bound_holds_for_demands_off_the_spine(seed):
    """Avoided links leave one spine, and those who leave it may still use them."""
    problem, quotes = small_case(seed, fit="latency", max_latency=7, off_spine=1.0, avoid=["L0", "L4"])
    plan = sf.harden(problem, upgrades=quotes, any_link=seed > 1, workers=1)
    assert_cheapest(plan, every_plan(problem, quotes, seed > 1), exact=False)
    assert (plan.bound is None) == (plan.spine is None)
    assert seed != 8 or (plan.status, len(plan.hardened.off_spine)) == ("optimal", 2)


def test_a_backup_that_latency_forbids_puts_an_sla_out_of_reach():
    """The good backup of A to B is too slow, and no quote mends the other."""
    rows = [("AB", 0.001, 1), ("AB", 0.1, 1), ("AC", 0.001, 9), ("CB", 0.001, 9)]
    links = [sf.Link(f"L{n}", *ends, 9, loss, latency_ms=ms) for n, (ends, loss, ms) in enumerate(rows)]
    demands = [service("A", "B", 1, sla=0.99999, max_latency=5)]
    problem = sf.Problem(sf.Network("slow", tuple("ABC"), links), demands=demands, fit="latency")
    asked = {"upgrades": [("L0", 2, 1)], "workers": 1}
    plan, best = sf.harden(problem, **asked), sf.harden(problem, best_effort=True, **asked)
    assert (plan.status, best.status, best.cost) == ("unknown", "feasible", 0)
    assert [miss[:3] for miss in plan.out_of_reach] == [("A", "B", "sla")]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_carrier_gets_a_sensible_spine(seed):
    path = Path(__file__).parents[2] / "fixtures" / "planner" / "national.xlsx"
    with pytest.warns(sf.SpinefastWarning):
        network = sf.load(path)
    rows = [row for row in network.demands if cells_of(row)["class_name"] != "bronze"]
    problem = sf.Problem(network, demands=rows, protection="srlg")
    with pytest.warns(sf.SpinefastWarning):
        plan = sf.harden(problem, upgrades=path, seed=seed, time_limit=None)
    assert plan.cost == 1_456_000
    assert plan.mean_availability >= sf.solve(problem).spine.mean_availability


def test_a_demand_off_the_spine_gets_its_sla():
    """No spine protects every pair here, so the SLAs of some rest on paths of their own."""
    problem = sf.Problem(naive.subdivided_k4(), off_spine=0.2)
    sla = 1 - (1 - sf.solve(problem, workers=1).spine.min_pair_availability) / 2
    plan = sf.harden(replace(problem, sla=sla), any_link=True, time_limit=2, workers=1)
    assert 0 < plan.bound <= plan.cost
    assert not plan.missed_slas
    assert plan.hardened.off_spine
    assert plan.hardened.admissible
