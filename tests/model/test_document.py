import json

import pytest

import naive
import spinefast as sf
from samples import shortest_tree


@pytest.mark.parametrize("seed", range(30))
def test_the_document_agrees_with_the_routes(seed):
    """Routes, the pairs' figures and the upgrade equal those taken one route at a time."""
    problem = naive.random_problem(seed, floor=False)
    result = shortest_tree(problem.network, demands=problem.demands, protection=problem.protection)
    document = json.loads(json.dumps(result.to_dict(routes=True, upgrade=4), allow_nan=False))
    routes, upgraded = list(result.spine.routes()), result.spine.upgraded(4)
    for record, route, better in zip(document["routes"], routes, upgraded.routes(), strict=True):
        if any(link.srlg for link in problem.network.links):
            assert record.pop("pair_availability_low") == route.pair_availability_low
            assert record.pop("upgraded_pair_availability_low") == better.pair_availability_low
            assert record.pop("shared_groups") == list(route.shared_groups)
        assert record == {
            "source": route.source,
            "target": route.target,
            "weight": route.weight,
            "working": [link.id for link in route.working.links],
            "backup": route.backup and [link.id for link in route.backup.links],
            "working_availability": route.working_availability,
            "pair_availability": route.pair_availability,
            "suurballe_availability": route.best_pair_availability,
            "suurballe_difference": pytest.approx(
                route.pair_availability - route.best_pair_availability, abs=3e-16
            ),
            "upgraded_working_availability": better.working_availability,
            "upgraded_pair_availability": better.pair_availability,
        }
    weight = sum(route.weight for route in routes)
    mean = sum(route.weight * route.pair_availability for route in routes) / weight
    best = sum(route.weight * route.best_pair_availability for route in routes) / weight
    differences = [record["suurballe_difference"] for record in document["routes"]]
    assert document["mean_pair_availability"] == pytest.approx(mean, abs=1e-14)
    assert document["min_pair_availability"] == min(route.pair_availability for route in routes)
    assert document["suurballe"]["mean_difference"] == pytest.approx(mean - best, abs=1e-14)
    assert (document["suurballe"]["min_difference"], document["suurballe"]["max_difference"]) == (
        min(differences),
        max(differences),
    )
    assert document["upgrade"]["before"]["min_availability"] == result.min_availability
    assert document["upgrade"]["after"]["min_availability"] == upgraded.min_availability


def test_no_spine():
    """Without a spine the lists are empty and the figures null."""
    problem = sf.Problem(naive.subdivided_k4())
    result = sf.Result(problem=problem, status="infeasible", objective="mean", method="exact", spine=None)
    document = result.to_dict(routes=True)
    assert document["spine"] == document["routes"] == []
    assert {document[key] for key in ("mean_availability", "loss", "bound", "gap", "unprotected")} == {None}
