import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import naive
import spinefast as sf
from naive_failures import States, elements_on, frail_spine
from naive_paths import simple_paths
from spinefast.model import route_metrics
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.service_rows import service


def near(value):
    return pytest.approx(value, abs=1e-12)


def test_every_availability_is_the_sum_over_all_states():
    """Working paths, pairs, their low ends and Suurballe's pairs; and the spine's means and minima."""
    ranges = repeats = 0
    for seed in range(120):
        spine = frail_spine(seed)
        network, routes = spine.problem.network, list(spine.routes())
        states, columns = States(network), []
        for route in routes:
            working = states.availability(elements_on(route.working))
            high, low = (states.availability(*states.needs(route, low)) for low in (False, True))
            best = sf.disjoint_pair(network, route.source, route.target)
            assert (route.working_availability, route.working.availability) == near((working, working))
            assert (route.pair_availability, route.pair_availability_low) == near((high, low))
            assert route.best_pair_availability == near(states.availability(*map(elements_on, best)))
            assert list(route.shared_groups) == states.shared_groups(route)
            columns.append((working, high, low))
            ranges += low < high - 1e-9
            repeats += working > math.exp(-route.working.loss) + 1e-9
        means = np.average(columns, axis=0, weights=[route.weight for route in routes])
        assert means == near(
            [spine.mean_availability, spine.mean_pair_availability, spine.mean_pair_availability_low]
        )
        least = [spine.min_availability, spine.min_pair_availability, spine.min_pair_availability_low]
        assert np.min(columns, axis=0) == near(least)
        assert spine.route(*spine.worst_demand[:2]).working_availability == near(spine.min_availability)
    assert min(ranges, repeats) > 20


def test_losses_add_up():
    """A group counts for each of its links in a spine's losses, and in the order of paths."""
    for seed in range(60):
        spine = frail_spine(seed)
        network, routes = spine.problem.network, list(spine.routes())
        for route in routes:
            ends = route.source, route.target
            assert route.working.loss == near(naive.path_loss(network, route.working.links))
            every = sorted(naive.path_loss(network, path) for path in simple_paths(network.links, *ends))
            assert [path.loss for path in sf.k_shortest_paths(network, *ends, k=99)] == near(every)
        losses = [route.working.loss for route in routes]
        assert spine.max_loss == near(max(losses))
        assert spine.mean_loss == near(np.average(losses, weights=[route.weight for route in routes]))


def test_an_upgrade_leaves_nodes_and_groups_as_they_are():
    """With links that all but never fail, a working path is down only with a node or a group."""
    for seed in range(20):
        spine = frail_spine(seed)
        states = States(spine.problem.network)
        for route in spine.upgraded(1e15).routes():
            others = {element for element in elements_on(route.working) if element[0] != "link"}
            assert route.working_availability == near(states.availability(others))


@pytest.mark.parametrize("large", [False, True])
def test_slas_are_judged_on_the_low_end(large, monkeypatch):
    """A demand's own SLA wins, one that is just met counts as met, and a large network routes only these."""
    if large:
        monkeypatch.setattr(route_metrics, "_QUICK_WORK", 0)
        monkeypatch.setattr(route_metrics, "_UNASKED_NODES", 0)
        monkeypatch.setattr(route_metrics, "MAX_ROUTES", 0)
    for seed in range(40):
        spine = frail_spine(seed)
        routes = list(spine.routes())
        general = routes[0].pair_availability_low if seed % 2 else None
        own = service(routes[-1].target, routes[-1].source, sla=routes[-1].pair_availability)
        network = replace(spine.problem.network, demands=[own])
        judged = sf.Spine(replace(spine.problem, network=network, sla=general), spine.links)
        slas = [general or 0] * (len(routes) - 1) + [routes[-1].pair_availability]
        missed = [
            (route.source, route.target, sla, route.pair_availability_low)
            for route, sla in zip(routes, slas, strict=True)
            if route.pair_availability_low < sla - 1e-15
        ]
        assert list(judged.missed_slas) == sorted(missed, key=lambda miss: miss[3])
        assert (RouteMetrics(judged).pairs is None) == large


def test_a_result_has_all_that_its_summary_shows():
    """The attributes equal the JSON's figures, survive a pickle, and are None without a spine."""
    problem = replace(frail_spine(4).problem, protection="none", sla="99%")
    result = pickle.loads(pickle.dumps(sf.solve(problem, workers=1)))
    document = result.to_dict()
    keys = [f"{of}_pair_availability{end}" for of in ("mean", "min") for end in ("", "_low")] + ["suurballe"]
    assert [getattr(result, key) for key in keys] == [document[key] for key in keys]
    assert (
        [{"service": None, **miss._asdict()} for miss in result.missed_slas] == document["missed_slas"] != []
    )
    assert result.worst_demand[:2] == tuple(document["worst_demand"].values())
    assert result.length_km == pytest.approx(sum(link["length_km"] for link in document["spine"]))
    assert (result.failure_model, list(result.unused)) == (document["failure_model"], document["unused"])
    empty = replace(result, spine=None)
    assert {getattr(empty, key) for key in (*keys, "missed_slas", "worst_demand", "length_km")} == {None}
