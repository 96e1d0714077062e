import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import naive
import naive_services as twin
import spinefast as sf
from naive_failures import pair_unavailability
from naive_paths import simple_paths
from naive_services import any_spine, links_of, service_problem
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing import loads, no_spine, routing
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.no_spine import free_routing
from spinefast.model.service_rows import service


def near(value):
    return pytest.approx(value, rel=1e-8, abs=1e-15)


def paths(problem, record):
    return [links_of(problem.network, record, path) for path in ("working", "backup")]


def test_services_take_the_paths_of_their_demands():
    """Each runs from its own source, with its own latency and cover, and a backup if it needs one."""
    seen = Counter()
    for seed in range(150):
        problem = service_problem(seed)
        spine = any_spine(problem, seed)
        document = sf.Result(
            problem=problem, status="feasible", objective="mean", method="", spine=spine
        ).to_dict(routes=True)
        slow = []
        for record in document["services"]:
            route, (working, backup) = spine.route(record["source"], record["target"]), paths(problem, record)
            assert working == route.working.links
            assert backup == (route.backup.links if record["protected"] and route.backup else ())
            assert record["working_ms"] == near(twin.latency(working))
            assert record["backup_ms"] == (near(twin.latency(backup)) if backup else None)
            assert (record["cover"], sorted(record["single_points"])) == twin.cover(problem, record)
            assert 1 - record["availability_low"] == near(
                pair_unavailability(problem.network, working, backup)
            )
            if max(map(twin.latency, (working, backup))) > (record["max_latency_ms"] or math.inf):
                slow.append((record["service"], record["source"], record["target"]))
        grades = Counter(record["cover"] for record in document["services"])
        assert Counter(document["cover"]) == grades, seed
        assert [miss[:3] for miss in spine.missed_latency] == slow
        seen += grades + Counter(slow=len(slow))
    assert min(seen[kind] for kind in ("full", "partial", "none", "slow")) > 20


@pytest.mark.parametrize("protection", twin.PROTECTIONS)
def test_cover_is_counted_alike_with_and_without_routes(protection):
    """A large network is not routed for it."""
    for seed in range(60):
        problem = service_problem(seed, nodes=(5, 12), protection=protection, demands="all")
        metrics = RouteMetrics(any_spine(problem, seed))
        assert list(metrics.cover_counts.values()) == np.bincount(metrics.cover.grade, minlength=3).tolist()


@pytest.mark.parametrize("in_parts", [False, True])
def test_loads_equal_those_of_each_failure_in_turn(in_parts, monkeypatch):
    """For services and for traffic matrices, and however the failures and the rows are batched."""
    if in_parts:
        monkeypatch.setattr(loads, "MOST_CELLS", 20)
        monkeypatch.setattr(routing, "_BLOCK", 2)
    kinds = Counter()
    for seed in range(100):
        problem = service_problem(seed, nodes=(4, 9), extra=(0, 12))
        metrics = RouteMetrics(any_spine(problem, seed))
        records = list(metrics.service_records())
        expected = twin.loads(problem, records)
        for place, (link, record) in enumerate(
            zip(problem.network.links, metrics.loads.records(), strict=True)
        ):
            for load, column in expected.items():
                assert record[load] == near(column[place]), (seed, load)
                assert (link.id in metrics.loads.overloaded[load]) == (
                    column[place] > (link.capacity or math.inf)
                )
            worst = record["worst_failure"] and tuple(record["worst_failure"].values())
            assert (worst is None) == (expected["shared"][place] <= expected["working"][place] + 1e-9)
            assert twin.load_after(problem, records, worst)[place] == near(record["shared"])
            kinds[worst and worst[0]] += 1
    assert min(kinds[kind] for kind in ("link", "node", "group", None)) > 0


def test_volumes_are_converted_to_the_unit_of_the_capacities():
    """With no unit on either side, the numbers are taken as they are."""
    network = sf.Network(
        "one", ("A", "B"), (sf.Link("L1", "A", "B", 1, 1e-6, capacity=1),), capacity_unit="Gb/s"
    )
    for unit, load in (("Mb/s", 0.4), (None, 400)):
        spine = sf.Spine(sf.Problem(network, demands=[service("A", "B", 400, unit=unit)]), ["L1"])
        assert RouteMetrics(spine).loads.working.tolist() == [load]


@pytest.mark.parametrize("fit", [(), "latency"])
def test_with_no_spine_each_service_gets_its_best_pair(fit):
    """Under the same protection, and within its limit if that is to fit and can."""
    for seed in range(120):
        problem = service_problem(seed, extra=(1, 6), fit=fit)
        free = Assessment(problem, lambda problem=problem: free_routing(problem))
        for record, down in zip(free.service_records(), free.downtimes.pair_high, strict=True):
            ends, (working, backup) = (record["source"], record["target"]), paths(problem, record)
            limit = (fit and record["max_latency_ms"]) or math.inf
            best = twin.best_pair(problem, *ends, record["protected"], limit)
            assert set(backup) <= set(naive.backup_links(problem, *ends, working))
            if best is not None:
                assert down == near(best), (seed, ends)
                assert max(map(twin.latency, (working, backup))) <= limit
                assert bool(backup) == record["protected"]


def test_a_large_network_gets_the_better_of_two_pairs(monkeypatch):
    """Suurballe's, or the shortest path with its best backup; so every service has one."""
    monkeypatch.setattr(no_spine, "_SEARCHED", 0)
    for seed in range(40):
        problem = sf.Problem(naive.random_network(seed, nodes=(4, 8)))
        network, free = problem.network, Assessment(problem, lambda problem=problem: free_routing(problem))
        for record, down in zip(free.service_records(), free.downtimes.pair, strict=True):
            ends, (working, backup) = (record["source"], record["target"]), paths(problem, record)
            suurballe = pair_unavailability(
                network, *(path.links for path in sf.disjoint_pair(network, *ends))
            )
            assert backup in simple_paths(naive.backup_links(problem, *ends, working), *ends)
            assert twin.best_pair(problem, *ends) * (1 - 1e-9) <= down <= suurballe * (1 + 1e-9)


def test_no_spine_is_never_worse_than_the_spine():
    """For any service."""
    for seed in range(40):
        metrics = RouteMetrics(any_spine(service_problem(seed), seed))
        assert (metrics.without_spine.downtimes.pair_high <= metrics.downtimes.pair_high).all()


def test_under_a_limit_the_backup_is_the_best_of_those_in_time():
    """And the spine is admissible exactly when every service has its paths in time."""
    changed = 0
    for seed in range(200):
        problem = service_problem(seed, extra=(3, 8), protection=twin.PROTECTIONS[seed % 4], fit="latency")
        spine, fits = any_spine(problem, seed), True
        usual = RouteMetrics(sf.Spine(replace(problem, fit=()), spine.links)).service_records()
        for record, before in zip(RouteMetrics(spine).service_records(), usual, strict=True):
            ends, (working, backup) = (record["source"], record["target"]), paths(problem, record)
            limit = record["max_latency_ms"] or math.inf
            allowed = simple_paths(naive.backup_links(problem, *ends, working), *ends)
            timely = [path for path in allowed if twin.latency(path) <= limit]
            fits &= twin.latency(working) <= limit and (bool(timely) or not record["protected"])
            if timely and record["protected"]:
                best = min(pair_unavailability(problem.network, working, path) for path in timely)
                assert backup in timely
                assert 1 - record["availability_low"] == near(best)
                changed += record["backup"] != before["backup"]
        assert spine.admissible == fits
    assert changed > 5


@pytest.mark.parametrize("fit", [(), "latency"])
def test_a_demand_leaves_the_spine_only_if_it_must(fit):
    """It gets its best pair, the loss still counts its path in the tree, and the share is a rule."""
    left = 0
    for seed in range(100):
        problem = service_problem(seed, protection=twin.PROTECTIONS[seed % 4], fit=fit, off_spine="30%")
        spine = any_spine(problem, seed)
        strict = sf.Spine(replace(problem, off_spine=None), spine.links)
        must = {frozenset(row[:2]) for row in strict.unprotected_demands}
        must |= {frozenset(miss[1:3]) for miss in strict.missed_latency if fit}
        assert {frozenset(demand[:2]) for demand in spine.off_spine} == must
        share = sum(demand.weight for demand in problem.demands if frozenset(demand[:2]) in must)
        assert spine.off_spine_share == near(share / sum(demand.weight for demand in problem.demands))
        assert spine.admissible == (spine.off_spine_share <= 0.3 and not (fit and spine.missed_latency))
        assert spine.mean_loss == strict.mean_loss
        for record in RouteMetrics(spine).service_records():
            ends = record["source"], record["target"]
            best = twin.best_pair(
                problem, *ends, record["protected"], (fit and record["max_latency_ms"]) or math.inf
            )
            if frozenset(ends) not in must:
                assert paths(problem, record)[0] == strict.route(*ends).working.links
            elif best is not None:
                assert 1 - record["availability_low"] == near(best)
                left += 1
    assert left > 10


def test_rows_merge_unless_their_ids_differ():
    """The strictest terms of merged rows hold, and a missed SLA names its service."""
    network = sf.Network.from_links([("A", "B", 1000), ("B", "C", 1000), ("C", "A", 1000)])
    terms = [{"sla": 0.9999, "protection": "none"}, {"sla": 0.99, "max_latency": 20}]
    merged = [service("B", "A", 1, **terms[0]), service("B", "A", 2, **terms[1])]
    (record,) = RouteMetrics(sf.Spine(sf.Problem(network, demands=merged), ["L1", "L2"])).service_records()
    assert [record[key] for key in ("volume", "sla", "max_latency_ms", "cover")] == [3, 0.9999, 20, "full"]
    named = [service("B", "A", 1, id=f"S{k}", **cells) for k, cells in enumerate(terms)]
    spine = sf.Spine(sf.Problem(network, demands=named), ["L1", "L2"])
    assert [(miss.service, *miss[:3]) for miss in spine.missed_slas] == [("S0", "B", "A", 0.9999)]
    assert [(route.weight, route.backup is not None) for route in spine.routes()] == [(2, True)]
    assert spine.problem != sf.Problem(network, demands=merged)
