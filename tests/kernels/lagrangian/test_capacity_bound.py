"""The filter, the propagation and the bound under capacities and a share, against every tree."""

import random

import numpy as np
import pytest

import naive
import naive_fit
from naive_fit import Asked, fit_problem
from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.kernels.lagrangian.capacity_filter import filter_by_capacity
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import INSIDE, OUTSIDE
from spinefast.model.data import problem_data
from spinefast.solvers.exact.bnb.capacities import highest_total
from spinefast.solvers.exact.bnb.lagrangian import LagrangianBound
from spinefast.solvers.exact.bnb.propagation import propagate
from spinefast.solvers.exact.bnb.warm_start import first_start, scales_of
from spinefast.solvers.exact.context import ExactParams, SplittingParams
from spinefast.solvers.exact.preprocess import preprocess
from spinefast.solvers.incumbent import Workspace


def subproblems(asked):
    """Give propagated subproblems, each with its admissible trees, none of which propagation may lose."""
    for seed in range(70):
        problem, chance = fit_problem(seed, asked), random.Random(seed)
        data, every = problem_data(problem), naive.verdicts(problem)
        drawn, known = chance.choice(every).links, naive.drain(preprocess(data))
        kinds = [
            (IN if link in drawn else OUT) if chance.random() < 0.25 else FREE
            for link in problem.network.links
        ]
        status = np.maximum(np.array(kinds, np.uint8), data.rules.pin)
        trees = [
            tree
            for tree in every
            if keeps(problem, tree, status) and not tree.overlong and naive_fit.fits(problem, tree.links)
        ]
        leader = np.arange(data.node_count, dtype=np.uint32)
        fixed = Fixed(
            status, status * 0, status * 0, leader, known.cuts.vectors.copy(), known.cuts.label_words
        )
        if naive.drain(propagate(data, fixed, Workspace(data))):
            assert all(keeps(problem, tree, status) for tree in trees), seed
            yield problem, data, known, fixed, trees
        else:
            assert not trees, seed


def keeps(problem, tree, status):
    return (naive.flags(problem.network, tree.links) == (status == IN))[status != FREE].all()


def test_propagation_leaves_only_links_that_keep_the_share():
    """No free link makes too much leave, together with those that are fixed in."""
    looked_at = 0
    for problem, _, _, fixed, _ in subproblems(Asked(off_spine=True)):
        links = problem.network.links
        forest = [links[link] for link in np.flatnonzero(fixed.status == IN)]
        for link in np.flatnonzero(fixed.status == FREE):
            assert naive_fit.faulty_share(problem, [*forest, links[link]]) <= problem.off_spine * (1 + 1e-5)
            looked_at += 1
    assert looked_at > 100


@pytest.mark.parametrize("near_product", [0, 1e9])
def test_no_tree_that_fits_breaks_a_pin_or_beats_the_bound(near_product):
    """Whatever the multipliers of the capacities have come to."""
    pinned = tolled = 0
    for problem, data, known, fixed, trees in subproblems(Asked(working=True)):
        network, workspace, count = problem.network, Workspace(data), data.node_count
        pins, links = np.zeros((len(network.links), count), np.uint8), np.flatnonzero(fixed.status != OUT)
        spaces = workspace.rooted, np.empty(count, np.uint8), np.empty((2, count))
        filter_by_capacity(data.graph, data.capacities, fixed, *spaces, pins, links.astype(np.uint32))
        pinned += bool(trees and pins.any())
        for tree in trees:
            for link in tree.links:
                side = naive.paths_from([other for other in tree.links if other != link], link.source)
                wrong = [OUTSIDE if node in side else INSIDE for node in network.nodes]
                assert not (pins[network.links.index(link)] & wrong).any(), network.name
        params = ExactParams(splitting=SplittingParams(near_product=near_product))
        scales = scales_of(data, known.distances, params.splitting)
        bound = LagrangianBound(data, fixed, scales, 1, params)
        impossible = naive.drain(bound.lay_out(known.cuts.triples_by_link(), pins * 0, workspace))
        if len(impossible) or not trees or not (fixed.status == FREE).any():
            continue
        totals = [workspace.candidate(naive.flags(network, tree.links)).total for tree in trees]
        assert max(totals) <= highest_total(data)
        naive.drain(
            bound.start(
                naive.drain(first_start(data.graph, known.distances, scales, 1, params.splitting)), workspace
            )
        )
        for _ in range(5):
            naive.drain(bound.iterate(20))
            naive.drain(bound.price())
            assert bound.bound <= min(totals) * (1 + 1e-12), network.name
        tolled += bound.splits.tolls.any()
    assert min(pinned, tolled) > 5
