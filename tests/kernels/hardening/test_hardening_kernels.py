"""The kernels of hardening, each against every plan of a small problem."""

import functools
import itertools
import math
import random

import numpy as np
import pytest

import naive
import spinefast as sf
from naive_plans import every_plan, random_case
from spinefast.kernels.core.graph import greedy_forest, new_state
from spinefast.kernels.core.rooted_tree import new_rooted_tree
from spinefast.kernels.hardening.cost_shares import Payments, pay_shares
from spinefast.kernels.hardening.grid_dp import estimate_cost, new_grid
from spinefast.kernels.hardening.level_search import LEVEL_SEARCH, FullCheck, Ranges, search_levels
from spinefast.kernels.hardening.rows import new_rows
from spinefast.kernels.hardening.tree_dp import cheapest_levels, new_labels
from spinefast.kernels.jit import kernel
from spinefast.kernels.routing.pair_losses import backup_allowed, either_km
from spinefast.model.plans.levels import DEFAULT_LEVELS, price_list, priced_offers
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.scheduler import finish
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.every_tree import admissible_trees, tree_count
from spinefast.solvers.hardening.layout import Targets, hardening_data, tree_of
from spinefast.solvers.hardening.pricing import RowPricer

seeded = pytest.mark.parametrize("seed", range(20, 32))


def run(coroutine):
    return finish(Deadline(Clock(), math.inf), coroutine)


def on_one_tree(seed, **size):
    """A case, any one of its spanning trees, and every plan on that tree."""
    case = random_case(seed, **size)
    links = random.Random(seed).choice(naive.verdicts(case.problem)).links
    return case, tree_of(sf.Spine(case.problem, links)), every_plan(case, links)


def design_of(hardening, tree, plan):
    """A plan as arrays; None if it has a level that is not worthwhile."""
    levels = np.zeros(len(tree), np.int64)
    for link, factor in zip(np.flatnonzero(tree), plan.factors, strict=True):
        factors = [level.factor for level in hardening.levels[link]]
        if factor not in factors:
            return None
        levels[link] = factors.index(factor)
    return hardening.design(tree, levels)


@kernel
def _there_and_back(working, backup):
    either = either_km(working, backup, 1.0)
    return either, backup_allowed(working, either, 1.0)


@pytest.mark.parametrize("working", [1e-9, 0.00999, 0.0101, 0.5, 4.0])
@pytest.mark.parametrize("backup", [1e-7, 0.009, 2.0])
def test_the_loss_of_either_path(working, backup):
    """The series agrees with the definition on both sides of where it ends, and can be undone."""
    either = -math.log1p(-math.expm1(-working) * math.expm1(-backup))
    assert _there_and_back(working, backup) == pytest.approx((either, backup), rel=1e-11)


@seeded
def test_rows_give_the_true_losses_and_the_relaxation_no_more(seed):
    """Needs are routed as the model routes demands, also where there is no backup."""
    case, tree, plans = on_one_tree(seed)
    hardening, per_km = case.hardening, case.problem.network.loss_per_km
    evaluator, needs = Evaluator(hardening), hardening.needs(Targets(0.0, 0.0))[0]
    hopes = [evaluator.relaxed(needs, tree, fixed).best_km for fixed in (False, True)]
    assert (hopes[0] <= hopes[1] * (1 + 1e-12)).all()
    for plan in plans:
        if design := design_of(hardening, tree, plan):
            km = evaluator.losses(needs, design)
            assert km[::2] * per_km == pytest.approx(plan.working, rel=1e-12)
            assert np.exp(-km[1::2] * per_km) == pytest.approx(plan.pair, abs=4e-16, rel=0)
            assert (hopes[1] <= km * (1 + 1e-12)).all()


@seeded
def test_the_dynamic_program_finds_the_cheapest_levels(seed):
    """For each limit it is exact, obeys a cutoff, and with thinned lists errs no more than it says."""
    case, tree, plans = on_one_tree(seed, nodes=(4, 6), plain=True)
    hardening, per_km = case.hardening, case.problem.network.loss_per_km
    evaluator, cramped = Evaluator(hardening), Evaluator(hardening, most_labels=60)
    for loss in [*sorted({plan.working.max() * (1 + 1e-9) for plan in plans})[::3], -1.0]:
        least = min((plan.cost for plan in plans if plan.working.max() <= loss), default=None)
        design, _ = run(evaluator.floor_levels(tree, loss / per_km))
        assert (design and hardening.design(tree, design.levels).cost) == pytest.approx(least)
        if design is not None:
            assert evaluator.longest_km(design) <= loss / per_km
            assert run(evaluator.floor_levels(tree, loss / per_km, least * 0.999 - 1e-9))[0] is None
            thinned, doubt = run(cramped.floor_levels(tree, loss / per_km))
            assert thinned.cost - doubt <= least * (1 + 1e-12)
            assert evaluator.longest_km(thinned) <= loss / per_km


def default_levels(name, demands="all"):
    problem = sf.Problem(sf.load(name), demands=demands, protection="none")
    hardening = hardening_data(problem, priced_offers(problem.network, price_list(DEFAULT_LEVELS)))
    return hardening, greedy_forest(hardening.data.graph, np.argsort(hardening.data.graph.km))


def test_a_long_dynamic_program_pauses_and_goes_on():
    """Its levels keep the limit, at the cost that it gives and that a fine grid nearly gives."""
    hardening, tree = default_levels("gabriel/150/0")
    evaluator = Evaluator(hardening)
    limit_km = evaluator.longest_km(hardening.unhardened(tree)) / 3
    design, doubt = run(evaluator.floor_levels(tree, limit_km))
    assert len(list(evaluator.floor_levels(tree, limit_km))) > 2
    assert doubt == 0
    assert evaluator.longest_km(design) <= limit_km * (1 + 1e-12)
    assert hardening.design(tree, design.levels).cost == pytest.approx(design.cost)
    grid, graph = new_grid(hardening.table, hardening.end_km, limit_km, 30_000, 1.0), hardening.data.graph
    assert estimate_cost(graph, grid, tree, 0, new_rooted_tree(graph))[0] == pytest.approx(
        design.cost, rel=2e-3
    )


@seeded
def test_the_grid_solves_its_rounded_problem_exactly(seed):
    """So it does from any root, for an odd or even limit, and with demands between only some nodes."""
    chance, nodes = random.Random(seed), sf.load("polska").nodes
    ends = chance.sample(nodes, chance.choice((2, 4, len(nodes))))
    hardening, _ = default_levels("polska", [(*pair, 1.0) for pair in itertools.combinations(ends, 2)])
    graph = hardening.data.graph
    tree = greedy_forest(graph, np.random.default_rng(seed).permutation(len(graph.km)))
    longest_km = Evaluator(hardening).longest_km(hardening.unhardened(tree))
    for share in (0.03, 0.1, 0.3, 0.7, 1.2):
        cells, end_km = chance.randrange(20, 200), hardening.end_km + chance.choice((0, longest_km / 100))
        grid = new_grid(hardening.table, end_km, share * longest_km, cells, 1.0)
        table, rooted = hardening.table._replace(km=grid.length), new_rooted_tree(graph)
        workspace = rooted, new_labels(graph, table, 20_000), np.zeros_like(table.top)
        least, _ = cheapest_levels(
            graph, table, tree, grid.end_length, float(cells), math.inf, 0.0, *workspace
        )
        assert {estimate_cost(graph, grid, tree, root, rooted)[0] for root in range(len(nodes))} == {least}


@seeded
def test_the_local_search_meets_its_needs_at_the_least_cost(seed):
    """On a tree this small, its kicks reach the optimum."""
    case, tree, plans = on_one_tree(seed, plain=True)
    loss = random.Random(seed).choice(plans).working.max() * (1 + 1e-9)
    hardening = case.hardening.on_tree(tree)
    contest = CostSearch(hardening, Targets(loss / case.problem.network.loss_per_km), 0.0)
    pricer = RowPricer(contest, Evaluator(hardening), HardeningParams())
    while not run(pricer.confirm(pricer.price(tree, np.zeros(len(tree), np.int64), math.inf, 20.0))):
        pass
    assert contest.cost == pytest.approx(min(plan.cost for plan in plans if plan.working.max() <= loss))


@seeded
def test_steps_and_enumeration_give_admissible_trees(seed):
    """The enumeration has each once, the count is Kirchhoff's, and a walk never leaves them."""
    case = random_case(seed, nodes=(4, 7), extra=(2, 4))
    hardening, verdicts = case.hardening, naive.verdicts(case.problem)
    admissible = sorted(
        tree_of(sf.Spine(case.problem, v.links)).tolist() for v in verdicts if not v.unprotected
    )
    assert (
        sorted(tree.tolist() for tree in admissible_trees(hardening.data) if tree is not None) == admissible
    )
    assert tree_count(hardening.data) == pytest.approx(len(verdicts))
    evaluator, seen = Evaluator(hardening, seed), admissible[:1]
    for _ in range(100 * len(seen)):
        if (tree := evaluator.neighbour(np.array(seen[-1], np.uint8))) is not None:
            seen.append(tree.tolist())
    assert all(tree in admissible for tree in seen)
    assert len(seen) > 1 or len(admissible) < 2


def cheapest_by_search(hardening, tree, needs, most_cost, budget):
    """Run the search for levels to its end, asking after each plan for a cheaper one."""
    evaluator, top, least = Evaluator(hardening), hardening.table.top * tree, math.inf
    relaxed = evaluator.relaxed(needs, tree, fixed=True)
    low, high = np.zeros((2, int(top.sum()) + 2, len(tree)), np.int64)
    high[0] = top
    ranges = Ranges(low, high, np.zeros_like(top), new_state(LEVEL_SEARCH, size=1, most_cost=most_cost))
    check = FullCheck(needs, new_rows(len(needs.source), 0), np.empty(len(needs.source)))
    while ranges.state["size"][0]:
        search_levels(evaluator.router, hardening.table, relaxed, check, tree, ranges, budget)
        if ranges.state["found"][0]:
            least = hardening.design(tree, ranges.levels).cost
            ranges.state["most_cost"] = least - 1e-9
    return least


def judged_needs(case, plans, chance):
    """A floor and an SLA for each demand, just looser than one plan gives; and each plan's loss for each."""
    km = np.array([np.column_stack((plan.working, -np.log(plan.pair))).ravel() for plan in plans])
    per_km = case.problem.network.loss_per_km
    limit_km = (chance.choice(km) * (1 + 1e-6) + 1e-14) / per_km
    return case.hardening.needs(Targets(0.0, 0.0))[0]._replace(limit_km=limit_km), km / per_km


@seeded
def test_the_search_for_levels_finds_the_cheapest(seed):
    """So it does in any slices, and with no money to spare."""
    case, tree, plans = on_one_tree(seed)
    chance, costs = random.Random(seed), np.array([plan.cost for plan in plans])
    for _ in range(4):
        needs, km = judged_needs(case, plans, chance)
        least = costs[(km <= needs.limit_km).all(axis=1)].min()
        for budget in (1, 10**9):
            search = functools.partial(cheapest_by_search, case.hardening, tree, needs, budget=budget)
            assert search(math.inf) == search(least * (1 + 1e-12)) == pytest.approx(least)
            assert search(least - 1e-6) == math.inf


@seeded
def test_a_need_pays_no_more_than_its_cheapest_plan(seed):
    """For a floor on one tree, the payment is the Lagrangian bound at the best of the rates."""
    case, tree, plans = on_one_tree(seed)
    hardening, (needs, km) = case.hardening, judged_needs(case, plans, random.Random(seed))
    table, evaluator, count = hardening.table, Evaluator(hardening), len(needs.source)
    costs, rates = np.array([plan.cost for plan in plans]), np.geomspace(1e-6, 1e3, 40) / table.km.mean()
    for fixed in (False, True):
        shares = Payments(
            price=np.tile(table.cost, (count, 1, 1)),
            top=table.top * tree if fixed else table.top,
            rates=rates,
            paid=np.zeros(count),
            usage=np.zeros((count, *table.cost.shape)),
            value=np.zeros((3, len(rates))),
            length=np.zeros((3, len(rates))),
            levels=np.zeros_like(table.top),
        )
        pay_shares(
            evaluator.router, table, needs, evaluator.relaxed(needs, tree, fixed), shares, 32, 0, count
        )
        for need, (paid, limit_km) in enumerate(zip(shares.paid, needs.limit_km, strict=True)):
            assert paid <= costs[km[:, need] <= limit_km].min() + 1e-7
            if fixed and not needs.paired[need]:
                duals = [(costs + rate * (km[:, need] - limit_km)).min() for rate in rates]
                assert paid == pytest.approx(max(0.0, *duals), abs=1e-7)
