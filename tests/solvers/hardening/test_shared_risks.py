"""Plans where two paths can share sites and ducts, against a brute force that also tries every backup."""

import functools
import itertools
import math
import random
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from naive_failures import pair_unavailability
from naive_paths import simple_paths
from naive_plans import Case
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import finish
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.cost_sharing import share_costs
from spinefast.solvers.hardening.layout import Targets, tree_of
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.mip.process import Cbc

SEEDS = [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 150))]
seeded = pytest.mark.parametrize("seed", SEEDS)


def network_of(rows, duct_losses=(("duct", 1e-4),)):
    """Rows of two ends, a length and the ducts."""
    links = [
        sf.Link(f"L{number}", a, b, km, km * 4e-6, ducts) for number, (a, b, km, ducts) in enumerate(rows, 1)
    ]
    nodes = sorted({end for row in rows for end in row[:2]})
    return sf.Network("ducts", tuple(nodes), tuple(links), loss_per_km=4e-6, group_losses=duct_losses)


def risky_case(seed):
    """A ring with chords. It has sites that fail, two ducts, and some free and dominated quotes."""
    chance = random.Random(f"risky {seed}")
    ends = [*itertools.pairwise("ABCDA"), *(chance.sample("ABCD", 2) for _ in range(chance.randint(1, 2)))]
    ducts = {name: chance.sample(range(len(ends)), 2) for name in ("east", "west")}
    rows = [
        (a, b, chance.randint(100, 2000), tuple(name for name in ducts if link in ducts[name]))
        for link, (a, b) in enumerate(ends)
    ]
    network = network_of(
        rows, [(name, 10 ** chance.uniform(-6, -4)) for name in ducts if chance.random() < 0.8]
    )
    network = replace(network, node_losses=[10 ** chance.uniform(-7, -4.5) for _ in network.nodes])
    quotes = []
    for link in network.links:
        factor, cost = chance.choice([2, 4, 10]), chance.choice([0, 3, 7, chance.uniform(1, 10)])
        other = (
            (factor * 0.75, cost + 1) if chance.random() < 0.4 else (factor * 3, cost + chance.randint(1, 9))
        )
        quotes += [(link.id, factor, cost), (link.id, *other)]
    demands = chance.sample(list(itertools.combinations("ABCD", 2)), 4)
    protection = chance.choice(["link", "link", "node"])
    return Case(sf.Problem(network, demands=demands, protection=protection), quotes)


def judged_plans(case, tree):
    """Yield the cost of each choice of quotes, and the worst demand's unavailability with its best backup."""
    problem, pairs = case.problem, []
    for source, target, *_ in naive.demands_of(problem):
        working = naive.paths_from(tree, source)[target]
        allowed = naive.backup_links(problem, source, target, working)
        pairs.append((working, list(simple_paths(allowed, source, target))))
    choices = [[(link.id, 1, 0), *(quote for quote in case.quotes if quote[0] == link.id)] for link in tree]
    for quotes in itertools.product(*choices):
        factors = {name: factor for name, factor, _ in quotes}
        links = [
            replace(link, loss=-math.log1p(math.expm1(-link.loss) / factors.get(link.id, 1)))
            for link in problem.network.links
        ]
        network = replace(problem.network, links=links)
        worst = max(
            min(pair_unavailability(network, working, path) for path in backups) for working, backups in pairs
        )
        yield math.fsum(cost for *_, cost in quotes), worst


@functools.cache
def solved(seed):
    """A case, one of its admissible trees, and the (cost, worst unavailability) of every plan."""
    case = risky_case(seed)
    trees = [verdict.links for verdict in naive.verdicts(case.problem) if not verdict.unprotected]
    return case, trees[0], [plan for tree in trees for plan in judged_plans(case, tree)]


def trade_offs(plans):
    """The plans that no other beats, by rising cost."""
    front = []
    for cost, down in sorted(plans):
        if not front or down < front[-1][1] * (1 - 1e-8):
            front.append((cost, down))
    return front


def some_trade_offs(plans):
    front = trade_offs(plans)
    return [front[0], front[len(front) // 2], front[-1]]


@seeded
@pytest.mark.parametrize("workers", [1, 2])
def test_slas_and_budgets_equal_brute_force(seed, workers):
    """Each trade-off is found from either side, and nothing better than the last."""
    case, _, plans = solved(seed)
    harden = functools.partial(sf.harden, upgrades=case.quotes, workers=workers)
    for cost, down in some_trade_offs(plans):
        plan = harden(replace(case.problem, sla=1 - down * (1 + 1e-9)))
        assert (plan.status, plan.cost, plan.bound) == ("optimal", pytest.approx(cost), pytest.approx(cost))
        plan = harden(case.problem, budget=cost, with_backup=True)
        assert (plan.status, plan.loss) == ("optimal", pytest.approx(-math.log1p(-down), rel=1e-8, abs=0))
    assert harden(replace(case.problem, sla=1 - down * (1 - 1e-6))).status == "infeasible"


@seeded
def test_the_curve_equals_brute_force(seed):
    """It has each trade-off, and no other point."""
    case, _, plans = solved(seed)
    curve = sf.harden(
        case.problem, upgrades=case.quotes, curve=True, with_backup=True, workers=1 + seed % 2
    ).curve
    assert curve.complete
    found = trade_offs((point.cost, -math.expm1(-point.loss)) for point in curve.points)
    assert found == [pytest.approx(point, rel=1e-7, abs=0) for point in trade_offs(plans)]


@seeded
@pytest.mark.parametrize("workers", [1, 2])
def test_the_proof_and_the_bound_hold_on_their_own(seed, workers):
    """With no search to find the optimum first, a subproblem that is wrongly pruned would show."""
    (case, tree, plans), params = solved(seed), HardeningParams(heuristics=False, cbc=False, sharing_rounds=1)
    hardening, start, forever = (
        case.hardening,
        tree_of(sf.Spine(case.problem, tree)),
        Deadline(Clock(), math.inf),
    )
    for cost, down in some_trade_offs(plans):
        targets = Targets(pair_km=-math.log1p(-down * (1 + 1e-9)) / case.problem.network.loss_per_km)
        solver = CostSolver(
            hardening, SolveOptions(workers=workers), Cbc(), [hardening.unhardened(start)], params
        )
        contest = solver.cheapest(targets, forever)
        assert contest.bound == contest.cost == pytest.approx(cost)
        bounded = CostSearch(hardening, targets, 0.0)
        finish(forever, share_costs(bounded, start, params))
        assert bounded.bound <= cost * (1 + 1e-9)


@pytest.mark.parametrize(("more", "cost"), [([], 20), ([("L3", 8, 10)], 10)])
def test_one_more_quote_makes_no_plan_worse(more, cost):
    """At 8x, the most available path from A to B runs in the working path's duct, but is not its backup."""
    rows = [("A", "B", 600, ("duct",)), ("B", "C", 300, ("duct",)), ("C", "D", 500, ()), ("D", "A", 700, ())]
    problem = sf.Problem(network_of([*rows, ("B", "D", 500, ())]), sla=0.999985)
    plan = sf.harden(problem, spine=["L1", "L2", "L3"], upgrades=[("L3", 2, 20), *more])
    assert (plan.status, plan.cost) == ("optimal", cost)


def test_each_higher_uniform_level_meets_the_sla_too():
    """So the cheapest can be found by bisection: here 2x on 1,300 km."""
    rows = [("A", "B", 900, ("duct",)), ("B", "C", 400, ("duct",)), ("C", "A", 300, ()), ("A", "B", 300, ())]
    plan = sf.harden(sf.Problem(network_of([*rows, ("A", "C", 100, ())]), sla=0.9999976), spine=["L1", "L2"])
    assert plan.uniform_cost == 1300
    assert all(plan.spine.upgraded(factor).missed_slas == () for factor in (2, 4, 8, 16))
