"""Late paths, against listing every backup."""

import numpy as np
import pytest

import naive
import naive_fit
from naive_fit import Asked, fit_problem
from naive_paths import simple_paths
from spinefast.kernels.feasibility.rules import new_probe
from spinefast.kernels.feasibility.timely import FOUND, HOPELESS, UNDECIDED, new_haste, seek_timely_pair
from spinefast.model.data import problem_data
from spinefast.solvers.incumbent import Workspace


def test_a_walk_weighs_the_late_demands():
    """Under every protection, with services that need no backup or have limits of their own."""
    shares = []
    for seed in range(60):
        problem = fit_problem(seed, Asked(latency=True, off_spine=True))
        data = problem_data(problem)
        for tree in naive.verdicts(problem)[:3]:
            counting = Workspace(data).count_faults(
                data.wanted_rules, naive.flags(problem.network, tree.links)
            )
            shares.append(naive.drain(counting)[0] / data.demand_count)
            assert shares[-1] == pytest.approx(naive_fit.faulty_share(problem, tree.links)), seed
    assert 20 < np.count_nonzero(shares) < len(shares)


def test_a_demand_is_hopeless_only_if_every_path_is_late():
    """With no steps to take, nothing is claimed."""
    verdicts = set()
    for seed in range(30):
        problem = fit_problem(seed, Asked(latency=True))
        data, network, rows = problem_data(problem), problem.network, list(naive_fit.rows_of(problem))
        for source, target, _ in list(naive.demands_of(problem))[:5]:
            own = [(row, 1 if row.source == source else -1) for row in rows if {*row[:2]} == {source, target}]
            hopeless = all(
                any(naive_fit.is_faulty(problem, row, path[::step]) for row, step in own)
                for path in simple_paths(network.links, source, target)
            )
            asked = data.graph, data.rules, new_probe(data.graph), new_haste(data.graph)
            ends = network.nodes.index(source), network.nodes.index(target)
            assert seek_timely_pair(*asked, *ends, 10**6)[0] == (HOPELESS if hopeless else FOUND), seed
            assert seek_timely_pair(*asked, *ends, 0)[0] == UNDECIDED
            verdicts.add(hopeless)
    assert verdicts == {False, True}
