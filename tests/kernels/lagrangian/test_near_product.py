"""Weights near a product of masses: when they are recognised, and what the product misses."""

import itertools
import random

import numpy as np
import pytest

import naive
import spinefast as sf
from spinefast.kernels.feasibility.rules import FREE, IN
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.model.data import problem_data
from spinefast.solvers.exact.bnb.corrections import Corrections
from spinefast.solvers.exact.bnb.lagrangian import LagrangianBound
from spinefast.solvers.exact.bnb.propagation import propagate
from spinefast.solvers.exact.bnb.warm_start import scales_of
from spinefast.solvers.exact.context import ExactParams, SplittingParams
from spinefast.solvers.exact.preprocess import preprocess
from spinefast.solvers.incumbent import Workspace
from tuning import tuned


def measured(name, seed, factor):
    """Return a problem whose weights are gravity times `factor(chance, one, other)`."""
    network, chance = sf.load(name), random.Random(seed)
    nodes = network.nodes
    mass = [chance.uniform(1, 30) for _ in nodes]
    pairs = itertools.combinations(range(len(nodes)), 2)
    rows = [(nodes[s], nodes[t], mass[s] * mass[t] * factor(chance, s, t)) for s, t in pairs]
    return sf.Problem(network, demands=[row for row in rows if row[2]])


def noise(chance, one, other):
    return chance.lognormvariate(0, 0.3)


@pytest.mark.parametrize(
    ("factor", "near"),
    [
        (noise, True),
        (lambda chance, s, t: noise(chance, s, t) * (s % 7 > 0 and t % 7 > 0), True),  # some have no traffic
        (lambda chance, s, t: chance.lognormvariate(0, 2), False),
        (lambda chance, s, t: chance.random() < 0.1, False),
        (lambda chance, s, t: 4 if s % 2 == t % 2 else 1, False),  # two communities
        (lambda chance, s, t: noise(chance, s, t) * (s > 0 or t == 1), False),  # one node has one partner
    ],
)
def test_only_weights_that_a_product_steers_well_are_near_one(factor, near):
    data = problem_data(measured("gabriel/75/0", 0, factor))
    assert scales_of(data, naive.drain(preprocess(data)).distances, SplittingParams()).near_product == near


def test_what_is_missed_makes_up_the_weight_of_every_prefix():
    """With the product's share, it gives the weight that each prefix of a row's order separates."""
    params, pieces = ExactParams(splitting=SplittingParams(near_product=1e9)), 0
    for seed in range(40):
        problem = naive.random_problem(seed, "none", listed=True, floor=False, nodes=(5, 9), extra=(2, 5))
        data, count, numbers = problem_data(problem), len(problem.network.nodes), np.random.default_rng(seed)
        known, workspace, graph = naive.drain(preprocess(data)), Workspace(data), data.graph
        status = np.where(numbers.random(len(graph.km)) < 0.3, IN, FREE).astype(np.uint8)
        cuts, leader = known.cuts, np.arange(count, dtype=np.uint32)
        fixed = Fixed(status, status * 0, status * 0, leader, cuts.vectors.copy(), cuts.label_words)
        scales = scales_of(data, known.distances, params.splitting)
        if not (scales.near_product and naive.drain(propagate(data, fixed, workspace))):
            continue
        bound, pins = (
            LagrangianBound(data, fixed, scales, 1, params),
            np.zeros((len(status), count), np.uint8),
        )
        naive.drain(bound.lay_out(cuts.triples_by_link(), pins, workspace))
        splits, links = bound.splits, np.flatnonzero(bound.splits.segments).astype(np.uint32)
        corrections = Corrections(data, splits, links)
        naive.drain(
            corrections.start(fixed, numbers.normal(size=(count, len(splits.mass))), workspace.rooted)
        )
        naive.drain(corrections.correct(1.0))
        product, nodes = corrections.product, problem.network.nodes
        for link in links:
            kept = [
                each
                for index, each in enumerate(problem.network.links)
                if status[index] == IN and index != link
            ]
            piece = np.isin(nodes, list(naive.paths_from(kept, nodes[graph.source[link]])))
            piece &= status[link] == IN
            pieces += piece.any()
            for size in range(splits.ends[link, splits.segments[link] - 1] + 1):
                prefix = splits.order[link, :size]
                side, mass = np.isin(splits.part, prefix) | piece, splits.mass[prefix].sum()
                found = product.piece[link, -1] + product.missed[link, prefix].sum()
                found += mass * (splits.total_mass - mass)
                wanted = data.weights[side][:, ~side].sum()
                assert found == pytest.approx(wanted, abs=1e-5 * data.total_weight), seed
    assert pieces > 30


@pytest.mark.parametrize("seed", range(3))
def test_a_measured_matrix_has_the_optimum_that_flows_prove(seed):
    problem = measured(f"gabriel/50/{seed}", seed, noise)
    by_flows = tuned(ExactParams(splitting=SplittingParams(near_product=0)))
    ours, theirs = sf.solve(problem, workers=1), sf.solve(problem, method=by_flows, workers=1)
    assert ours.status == theirs.status == "optimal"
    assert ours.loss == pytest.approx(theirs.loss, rel=2e-7)
