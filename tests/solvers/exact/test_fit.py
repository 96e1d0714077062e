"""Services, capacities, latencies and a share off the spine, against trying every tree."""

import pytest

import naive
import spinefast as sf
from naive_services import service_problem


@pytest.mark.parametrize("method", [sf.Exact(), sf.Search()])
def test_a_demand_that_needs_no_backup_is_no_trap(method):
    """It still counts for the loss."""
    for seed in range(40):
        problem = service_problem(seed)
        spines = [sf.Spine(problem, tree) for tree in naive.spanning_trees(problem.network)]
        best = min((spine.mean_loss for spine in spines if spine.admissible), default=None)
        assert sf.solve(problem, method=method).loss == (best and pytest.approx(best, rel=1e-7)), seed
