"""The bound with clusters, against the bound and the splitting method that have a column for each part."""

import random

import numpy as np
import pytest

import naive
import spinefast as sf
from backbones import backbone
from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.model.data import problem_data
from spinefast.solvers.exact.bnb.coarse import find_clusters
from spinefast.solvers.exact.bnb.lagrangian import LagrangianBound
from spinefast.solvers.exact.bnb.propagation import propagate
from spinefast.solvers.exact.bnb.warm_start import first_start, scales_of
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.exact.preprocess import preprocess
from spinefast.solvers.incumbent import Workspace


def started(seed, fixing):
    """A backbone's bound and distances, with a share of its links fixed; None if that leaves no tree."""
    problem, chance = sf.Problem(backbone(seed, 12 + seed, huts=0.3)), random.Random(seed)
    data = problem_data(naive.with_product_weights(problem, seed) if seed % 2 else problem)
    known, workspace, params = naive.drain(preprocess(data)), Workspace(data), ExactParams()
    kinds = np.where(workspace.shortest_path_tree(0), IN, OUT)
    status = np.array([kind if chance.random() < fixing else FREE for kind in kinds], np.uint8)
    leader, cuts = np.arange(data.node_count, dtype=np.uint32), known.cuts
    fixed = Fixed(status, status * 0, status * 0, leader, cuts.vectors.copy(), cuts.label_words)
    if not naive.drain(propagate(data, fixed, workspace)):
        return None
    scales = scales_of(data, known.distances, params.splitting)
    bound, pins = LagrangianBound(data, fixed, scales, 1, params), np.zeros((len(status), len(leader)), "u1")
    if len(naive.drain(bound.lay_out(cuts.triples_by_link(), pins, workspace))):
        return None
    warm = naive.drain(first_start(data.graph, known.distances, scales, 1, params.splitting))
    naive.drain(bound.start(warm, workspace))
    return bound, known.distances


def test_the_coarse_bound_is_the_fine_one_at_the_same_multipliers():
    """So it is a true bound, for any clusters and after any number of iterations."""
    compared = 0
    for seed in range(40):
        if (made := started(seed, 0.1 * (seed % 4))) is None:
            continue
        fine, distances = made
        for clusters in (1, 3, 8):
            coarse = fine.coarsened(distances, clusters)
            for step in (coarse.take_over(), coarse.iterate(seed % 7), coarse.price(), coarse.hand_back()):
                naive.drain(step)
            naive.drain(fine.price())
            assert coarse.bound == pytest.approx(fine.bound, rel=1e-9), seed
            compared += 1
    assert compared > 60


def test_with_a_cluster_for_each_part_the_iterations_are_the_same():
    """Also after the state is handed back, and with links that are fixed."""
    compared = 0
    for seed in range(0, 40, 2):
        if (made := started(seed, 0.1 * (seed % 3))) is None:
            continue
        (fine, distances), (twin, _) = made, started(seed, 0.1 * (seed % 3))
        coarse = fine.coarsened(distances, 1000)
        for step in (
            coarse.take_over(),
            coarse.iterate(9),
            coarse.hand_back(),
            fine.iterate(3),
            fine.price(),
        ):
            naive.drain(step)
        naive.drain(twin.iterate(12))
        naive.drain(twin.price())
        assert fine.bound == pytest.approx(twin.bound, rel=1e-5), seed
        assert fine.estimate()[0] == pytest.approx(twin.estimate()[0], abs=1e-4), seed
        compared += 1
    assert compared > 10


def test_more_clusters_only_divide_the_fewer():
    """And parts at no distance from each other stay together."""
    fine, distances = started(30, 0.0)
    few, many = (find_clusters(distances, fine.splits, count) for count in (4, 13))
    assert (len(set(few)), len(set(many)), len(set(zip(few, many, strict=True)))) == (4, 13, 13)
    assert not find_clusters(0 * distances, fine.splits, 5).any()
