"""Capacities, latencies, and the columns of services."""

from pathlib import Path

import pytest

import spinefast as sf
from spinefast.model.problem import problem_layout
from spinefast.model.service_rows import cells_of

PLANNER = Path(__file__).parents[2] / "fixtures" / "planner"
pytestmark = pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")


def test_a_carriers_workbook_has_its_services_and_capacities():
    """Its 129 services join 114 pairs."""
    network = sf.load(PLANNER / "national.xlsx")
    problem = sf.Problem(network, demands="network")
    assert (len(problem_layout(problem).services), len(problem.demands)) == (129, 114)
    assert (network.links[0].capacity, network.links[0].latency_ms, network.capacity_unit) == (
        6400,
        0.37,
        "Gb/s",
    )
    wanted = {
        "id": "S0001",
        "class_name": "gold",
        "protection": "protected",
        "max_latency": 10,
        "unit": "Gb/s",
    }
    assert wanted.items() <= cells_of(network.demands[0]).items()


def test_services_of_one_pair_stay_apart():
    """And each has its own protection."""
    network = sf.load(PLANNER / "tri.csv")
    problem = sf.Problem(network, demands=sf.load_demands(PLANNER / "services.csv", network))
    services = problem_layout(problem).services
    assert (services.id.tolist(), services.protected.tolist()) == (["S1", "S2", "S3"], [True, False, False])
    assert [link.capacity for link in network.links] == [100] * 3
