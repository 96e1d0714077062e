from dataclasses import replace

import pytest

import spinefast as sf
from backbones import backbone, with_ducts
from spinefast.model import route_metrics
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing import availability
from spinefast.model.routing.routers import SourceRouter
from spinefast.report.contents import of_plan
from spinefast.report.contents.of_result import report_of
from spinefast.report.request import Request


def some_spine(network, **rules):
    return sf.Spine(sf.Problem(network, **rules), sf.spanning_trees(network, k=1)[0])


def as_result(spine):
    return sf.Result(problem=spine.problem, status="feasible", objective="mean", method="", spine=spine)


def test_hundreds_of_nodes_get_the_figures_with_backup(monkeypatch):
    """They are those of the paths, though no path is written, and the JSON gains no list."""
    spine = some_spine(sf.load("gabriel/350/0"))
    with monkeypatch.context() as patch:
        patch.setattr(SourceRouter, "route", None)
        document = as_result(spine).to_dict()
    monkeypatch.setattr(availability, "_JUDGED_BY_PATHS", 10**9)
    by_paths = RouteMetrics(spine)
    assert 1 - document["mean_pair_availability"] == pytest.approx(1 - by_paths.pairs.mean, rel=1e-8)
    assert document["suurballe"] == pytest.approx(by_paths.suurballe, rel=1e-9)
    assert document["without_spine"] is None
    assert not {"routes", "services", "loads"} & set(document)


def test_the_choice_goes_by_the_expected_work(monkeypatch):
    """Many ducts of known availability, or too many nodes, leave the figures until they are asked for."""
    monkeypatch.setattr(RouteMetrics, "all_pairs", "routed")
    network = sf.load("backbone/europe")
    ducted = replace(
        network, links=[replace(link, srlg=(f"g{place // 2}",)) for place, link in enumerate(network.links)]
    )
    known = replace(ducted, group_losses=[(link.srlg[0], 1e-5) for link in ducted.links[::2]])
    assert RouteMetrics(some_spine(network)).pairs == "routed"
    assert RouteMetrics(some_spine(ducted, protection="srlg")).pairs == "routed"
    assert RouteMetrics(some_spine(known, protection="srlg")).pairs is None
    assert RouteMetrics(some_spine(known, protection="srlg"), upgrade=2).pairs == "routed"
    assert RouteMetrics(some_spine(network), pairs=False).pairs is None
    monkeypatch.setattr(route_metrics, "_UNASKED_NODES", len(network.nodes) - 1)
    assert RouteMetrics(some_spine(network)).pairs is None


def test_a_solve_routes_nothing_and_its_file_opens_equal(monkeypatch, tmp_path):
    """The figures that are added on saving bring no warning that the run did not have."""
    monkeypatch.setattr(route_metrics, "_QUICK_WORK", 0)
    network = with_ducts(backbone(1, 30), 1, 8)
    with monkeypatch.context() as patch:
        patch.setattr(SourceRouter, "route", None)
        result = sf.solve(network, gap=1.0, workers=1)
    assert "lets a backup share a risk group" in result.warnings[-1]
    assert result.to_dict()["mean_pair_availability"] == result.mean_pair_availability
    sf.save(result, tmp_path / "spine.json")
    assert sf.load_result(tmp_path / "spine.json") == result


def test_ctrl_c_gets_through_between_sources(monkeypatch):
    """What the callback raises ends the work, also where no paths are written."""
    monkeypatch.setattr("spinefast.model.routing.assessment._HELD_UNASKED", 0)
    monkeypatch.setattr(availability, "_JUDGED_BY_PATHS", 0)

    def interrupt(done):
        assert done < 0.2
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        RouteMetrics(some_spine(sf.load("germany50")), progress=interrupt).work_out(
            loads=False, suurballe=False
        )


@pytest.mark.parametrize(("name", "advice"), [("europe", "routes"), ("americas", "mean_pair_availability")])
def test_an_interrupted_run_says_how_to_get_the_figures(name, advice, monkeypatch):
    """It is not kept waiting for them, and is not told to list more routes than can be listed."""
    monkeypatch.setattr(RouteMetrics, "all_pairs", None)
    result = replace(as_result(some_spine(sf.load(f"backbone/{name}"))), interrupted=True)
    report = report_of(result, Request())
    assert not report.metrics._with_pairs
    assert advice in dict(report.facts())["Pair availability"]


def test_an_interrupted_plan_is_not_kept_waiting_either():
    spine = some_spine(sf.load("backbone/europe"))
    plan = sf.Plan(problem=spine.problem, status="feasible", goal="budget", budget=0.0, spine=spine)
    assert of_plan.report_of(plan, Request()).metrics._with_pairs
    assert not of_plan.report_of(replace(plan, interrupted=True), Request()).metrics._with_pairs
