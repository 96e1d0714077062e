"""Inputs on which a proof is easily false, and faults that must not pass for proofs."""

import math
from pathlib import Path

import pytest

import spinefast as sf
from spinefast.model.plans.levels import price_list, priced_offers, quoted_offers
from spinefast.runtime.clock import Clock, Deadline
from spinefast.solvers.hardening import budget, curve, least_cost
from spinefast.solvers.hardening.contest import CostSearch
from spinefast.solvers.hardening.integer_program import solve_levels
from spinefast.solvers.hardening.layout import Targets, hardening_data, tree_of
from spinefast.solvers.mip.process import Cbc, has_cbc

FIXTURES = Path(__file__).parents[2] / "fixtures" / "hardening"
RING = sf.Network.from_links([("A", "B", 900), ("B", "C", 900), ("C", "D", 500), ("D", "A", 900)])
needs_cbc = pytest.mark.skipif(not has_cbc(), reason="needs CBC")


def harden(problem, **options):
    return sf.harden(problem, workers=1, **options)


def by_cbc_alone(problem, links, offers, most_cost):
    """The contest for a floor on a given spine, once CBC has had it from the top levels."""
    hardening = hardening_data(problem, offers).on_tree(tree_of(sf.Spine(problem, links)))
    floor_km = -math.log(problem.min_availability) / problem.network.loss_per_km
    contest = CostSearch(hardening, Targets(floor_km), 0.0, most_cost)
    contest.offer(hardening.at_the_top(hardening.fixed))
    with Cbc() as cbc:
        solve_levels(contest, cbc, 0, Deadline(Clock(), math.inf), lambda: None)
    return contest


@needs_cbc
@pytest.mark.parametrize(("most_cost", "bound"), [(10537.9104, 10537.9104), (10537.9103, math.inf)])
def test_cbc_tells_budgets_apart_in_the_ninth_digit(most_cost, bound):
    """CBC keeps six digits of a cutoff, and the cheapest plan costs 10,537.9104."""
    network = sf.load(FIXTURES / "cbc_net.csv")
    demands = [row.split(",") for row in (FIXTURES / "cbc_demands.csv").read_text().split()[1:]]
    problem = sf.Problem(network, demands=demands, protection="none", min_availability=0.99985)
    offers = priced_offers(network, price_list("2:1,4:2,8:3,16:4"))
    contest = by_cbc_alone(problem, network.links, offers, most_cost)
    assert contest.bound == pytest.approx(bound, rel=1e-11)


@needs_cbc
def test_cbc_takes_free_levels_under_a_budget_of_nothing():
    """The cutoff is then 0, to which no objective can be scaled."""
    links, quotes = ["L1", "L2", "L3"], [("L1", 4, 0), ("L2", 4, math.pi), ("L3", 4, 0)]
    problem = sf.Problem(RING, min_availability=math.exp(-1300 * RING.loss_per_km))
    contest = by_cbc_alone(problem, links, quoted_offers(RING, quotes), 0.0)
    assert (contest.cost, contest.bound) == (0, 0)


@pytest.mark.parametrize("most", [0, 1e-9, None])
def test_a_free_level_meets_an_sla_under_any_budget(most):
    """Three free quotes are enough."""
    quotes = [("L1", 2, 0), ("L2", 4, 10), ("L3", 2, 0), ("L4", 2, 0)]
    plan = harden(sf.Problem(RING, sla=0.9999998908865), upgrades=quotes, budget=most)
    assert (plan.status, plan.cost) == ("optimal", 0)


@pytest.mark.parametrize("most", [0, 1e-9])
def test_a_budget_of_nothing_buys_the_free_levels(most):
    """The best of them, and with a proof."""
    links = [
        ("A", "B", 900),
        ("B", "C", 500),
        ("C", "D", 400),
        ("D", "A", 300),
        ("D", "C", 300),
        ("C", "A", 800),
    ]
    quotes = [("L1", 2, 0), ("L2", 2, 0), ("L2", 4, 10), ("L3", 2, 0), ("L5", 4, 10)]
    plan = harden(sf.Network.from_links(links), upgrades=quotes, budget=most, with_backup=True)
    assert (plan.status, plan.loss) == ("optimal", pytest.approx(3.65377e-08, rel=1e-5, abs=0))


def test_a_gap_does_not_hide_what_a_budget_can_buy():
    """A design just over the budget must not prune those just under it."""
    problem = sf.Problem(RING)
    hardening = hardening_data(problem, quoted_offers(RING, [("L1", 2, 98), ("L2", 2, 4)]))
    contest = CostSearch(hardening, Targets(), gap=0.1, most_cost=100)
    contest.offer(hardening.at_the_top(tree_of(sf.Spine(problem, ["L1", "L2", "L3"]))))
    assert (contest.cost, contest.cutoff) == (102, pytest.approx(100))


@pytest.mark.parametrize("false_bound", [1e6, math.inf])
def test_a_bound_above_a_cost_is_an_error(false_bound, monkeypatch):
    """Here a proof is made to claim too much before any design is known."""

    def boastful(*arguments):
        contest = CostSearch(*arguments)
        contest.raise_bound(false_bound)
        return contest

    monkeypatch.setattr(least_cost, "CostSearch", boastful)
    with pytest.raises(sf.SpinefastError, match="exceeds a verified solution"):
        harden(sf.Problem(RING, min_availability=0.9999))


def test_a_bound_above_a_budgets_loss_is_an_error(monkeypatch):
    """It is not clamped, and called optimal."""
    monkeypatch.setattr(budget, "least_possible_km", lambda *_: 1e6)
    with pytest.raises(sf.SpinefastError, match="exceeds a verified solution"):
        harden(RING, budget=1000)


def test_a_bound_above_a_point_of_a_curve_is_an_error(monkeypatch):
    """The bound of one trial must hold for every design of another that keeps its limit."""
    try_limits = curve._try_limits

    def with_a_false_trial(*arguments):
        trials, covered = try_limits(*arguments)
        return [*trials, curve.Trial(math.inf, None, 0.0, 1.0, True)], covered

    monkeypatch.setattr(curve, "_try_limits", with_a_false_trial)
    with pytest.raises(sf.SpinefastError, match="exceeds a verified solution"):
        harden(RING, curve=True, levels="2:1")


def test_progress_has_one_unit_in_a_run(monkeypatch):
    """With a budget beside a target it is a loss throughout, and with no budget a cost."""
    monkeypatch.setattr("spinefast.runtime.clock._REPORT_EVERY", 0)
    problem, losses, costs = sf.Problem(sf.load("polska"), min_availability=0.99995), [], []
    harden(problem, budget=4264, callback=lambda now: losses.append(now.loss))
    harden(problem, callback=lambda now: costs.append(now.loss))
    assert max(filter(None, losses)) <= -math.log(0.99995)
    assert min(filter(None, costs)) >= 4264


@pytest.mark.parametrize("rule", ["min_availability", "sla"])
def test_a_target_within_rounding_of_a_uniform_upgrade_is_no_contradiction(rule):
    """One float after another, the unhardened spine goes from meeting the target to missing it."""
    spine, costs = sf.Spine(RING, ["L1", "L2", "L3"]), []
    target = spine.min_pair_availability if rule == "sla" else spine.min_availability
    for _ in range(12):
        plan = harden(sf.Problem(RING, **{rule: target}), spine=spine)
        assert plan.cost <= plan.uniform_cost
        costs.append(plan.cost)
        target = math.nextafter(target, 1)
    assert costs[0] == 0 < costs[-1]
