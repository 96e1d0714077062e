"""Cover is counted without routing, and agrees with the routes."""

from dataclasses import replace

import pytest

import spinefast as sf
from naive_services import service_problem
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.cover import count_grades


@pytest.mark.parametrize("demands", ["all", "gravity"])
def test_the_pairs_of_a_model_are_counted_in_blocks(demands, monkeypatch):
    monkeypatch.setattr("spinefast.model.routing.cover._PAIRS_AT_ONCE", 15)
    seen = set()
    for seed in range(60):
        listed = service_problem(seed, nodes=(4, 9), extra=(0, 6))
        weights = tuple(float(node != 1) for node in range(len(listed.network.nodes)))
        network = replace(listed.network, node_weights=weights)
        problem = sf.Problem(network, demands=demands, protection=listed.protection)
        metrics = RouteMetrics(sf.Spine(problem, sf.spanning_trees(network, k=1)[0]))
        assert metrics.cover_counts == count_grades(metrics.cover.grade), seed
        seen |= {cover for cover, number in metrics.cover_counts.items() if number}
    assert seen == {"full", "partial", "none"}
