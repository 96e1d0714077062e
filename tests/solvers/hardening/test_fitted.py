"""Plans whose backups must fit, against every tree with every choice of levels and of backups."""

import itertools
import json
import math
import random
from collections import Counter
from dataclasses import replace

import pytest

import spinefast as sf
from samples import run
from spinefast.model.service_rows import service

ENDS = ("AB", "BC", "CD", "DA", "AC", "BD")


def tight_case(seed, load):
    """Four nodes with every link, and three services. Two of them join the same nodes."""
    chance = random.Random(f"fitted {seed}")
    links = [
        sf.Link(f"L{place}", *ends, 100, chance.uniform(0.002, 0.02), capacity=chance.choice([3, 4, 5, 7]))
        for place, ends in enumerate(ENDS)
    ]
    pairs = chance.sample(ENDS, 2)
    rows = [
        (f"S{place}", *ends, chance.randint(1, 3), 1 - chance.uniform(3e-5, 2.5e-4))
        for place, ends in enumerate([*pairs, pairs[0]])
    ]
    demands = [service(a, b, volume, id=name, sla=sla) for name, a, b, volume, sla in rows]
    quotes = [(link.id, chance.choice([3, 10]), chance.randint(1, 3)) for link in chance.sample(links, 4)]
    return sf.Problem(sf.Network("tight", tuple("ABCD"), links), demands=demands, fit=load), rows, quotes


def paths(source, target):
    """Every path, as the numbers of its links."""
    others = [node for node in "ABCD" if node not in (source, target)]
    for middle in (each for size in range(3) for each in itertools.permutations(others, size)):
        hops = itertools.pairwise((source, *middle, target))
        yield frozenset(next(n for n, ends in enumerate(ENDS) if set(ends) == set(hop)) for hop in hops)


def carried(problem, rows, pairs):
    """Say whether a working path and a backup for each service fit."""
    states = [[working | backup for working, backup in pairs]]
    if problem.fit == ("shared",):
        states = [
            [backup if failed in working else working for working, backup in pairs] for failed in range(7)
        ]
    for used in states:
        load = Counter(link for row, path in zip(rows, used, strict=True) for link in [*path] * row[3])
        if any(load[place] > link.capacity for place, link in enumerate(problem.network.links)):
            return False
    return True


def figures(problem, rows, pairs, factors):
    """The weight that misses its SLA, the worst working loss, and the worst pair's."""
    up = [1 - (1 - link.availability) / factors.get(link.id, 1) for link in problem.network.links]
    sides = [[math.prod(up[link] for link in path) for path in pair] for pair in pairs]
    both = [1 - (1 - working) * (1 - backup) for working, backup in sides]
    missed = sum(row[3] for row, each in zip(rows, both, strict=True) if each < row[4])
    return missed / sum(row[3] for row in rows), -math.log(min(sides)[0]), -math.log(min(both))


def every_plan(problem, rows, quotes):
    """Give the cost and the figures of each plan that fits, where any link may be hardened."""
    routings = set()
    for tree in map(set, itertools.combinations(range(6), 3)):
        if all(any(path <= tree for path in paths("A", node)) for node in "BCD"):
            ways = [list(paths(*row[1:3])) for row in rows]
            choices = [[(a, b) for a in each if a <= tree for b in each if not a & b] for each in ways]
            routings |= {pairs for pairs in itertools.product(*choices) if carried(problem, rows, pairs)}
    for taken in itertools.product((False, True), repeat=len(quotes)):
        bought = list(itertools.compress(quotes, taken))
        factors, cost = {link: factor for link, factor, _ in bought}, sum(each[2] for each in bought)
        yield from ((cost, *figures(problem, rows, pairs, factors)) for pairs in routings)


def true_figures(plan, rows):
    """Judge the paths that a plan says it has."""
    routes = plan.to_dict(routes=True)["services"]
    pairs = [
        [frozenset(int(link[1:]) for link in row[side]) for side in ("working", "backup")] for row in routes
    ]
    assert all(
        set(pair) <= set(paths(*row[1:3])) and not pair[0] & pair[1]
        for row, pair in zip(rows, pairs, strict=True)
    )
    assert carried(plan.problem, rows, pairs)
    return figures(plan.problem, rows, pairs, {link: level.factor for link, level in plan.levels.items()})


SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] * (seed not in (1, 14))) for seed in range(30)]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("load", ["shared", "dedicated"])
def test_every_goal_keeps_the_load_and_claims_nothing_false(seed, load, tmp_path):
    problem, rows, quotes = tight_case(seed, load)
    plans = list(every_plan(problem, rows, quotes))
    asked = {"upgrades": quotes, "any_link": True, "workers": 1, "time_limit": 20}
    fitting = sf.solve(problem, workers=1).spine is not None
    goals = [({}, min((plan[0] for plan in plans if not plan[1]), default=None), None)]
    for place, flags in enumerate(({"for_slas": True}, {}, {"with_backup": True})):
        best = min((plan[1 + place] for plan in plans if plan[0] <= 3), default=None)
        goals.append(({"budget": 3, **flags}, best, place))
    for flags, best, place in goals:
        plan = sf.harden(problem, **asked, **flags)
        if plan.spine is None:
            assert best is None or plan.status == "unknown"
            assert place is None or not fitting
            continue
        judged = true_figures(plan, rows)
        value = plan.cost if place is None else plan.loss
        assert judged[0] == 0 if place is None else value == pytest.approx(judged[place], rel=1e-6)
        assert plan.bound <= best * (1 + 1e-6) <= value * (1 + 2e-6)
        assert plan.status == "feasible" or value == pytest.approx(best, rel=1e-6)
    if fitting:
        sf.save(sf.harden(problem, curve=True, for_slas=True, **asked), tmp_path / "curve.json")
        curve = sf.load_plan(tmp_path / "curve.json").curve
        for point in curve.points:
            assert point.loss == pytest.approx(true_figures(point, rows)[0])
            least = min(plan[0] for plan in plans if plan[1] <= point.loss + 1e-9)
            assert point.cost >= least if point.status == "feasible" else point.cost == least


def test_the_backups_of_a_plan_are_saved_and_judged(tmp_path):
    problem, _, quotes = tight_case(14, "shared")
    plan = sf.harden(problem, upgrades=quotes, any_link=True, trade_off=True, workers=1)
    assert (plan.status, plan.cost, plan.missed_slas) == ("feasible", 2, ())
    assert plan.today.admissible
    assert all(point.hardened.admissible for point in plan.trade_off.points)
    path, network = tmp_path / "plan.json", tmp_path / "network.json"
    sf.save(problem.network, network)
    sf.save(plan, path)
    assert sf.load_plan(path).to_dict(routes=True) == plan.to_dict(routes=True)
    checked = run("check", network, path, "--json")
    assert (checked.status, checked.json["min_pair_availability"]) == (0, plan.min_pair_availability)

    document = json.loads(path.read_text())
    document["backups"][0]["backup"] = plan.to_dict(routes=True)["services"][0]["working"]
    path.write_text(json.dumps(document))
    with pytest.raises(sf.InputError, match="backups do not keep its rules"):
        sf.load_plan(path)


def test_a_cut_with_no_room_for_backups_is_proven():
    problem, _, quotes = tight_case(1, "dedicated")
    links = [replace(link, capacity=3) for link in problem.network.links]
    rows = [service("A", "B", 3, id="S1", sla=0.999), service("A", "C", 3, id="S2")]
    problem = sf.Problem(replace(problem.network, links=links), demands=rows, fit="dedicated")
    assert sf.harden(problem, upgrades=quotes, workers=1).status == "infeasible"
    plan = sf.harden(problem, upgrades=quotes, best_effort=True, workers=1)
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.hardened.overloaded["dedicated"]
