"""The final check, against one search for each demand."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import naive
import spinefast as sf
from backbones import backbone
from spinefast.kernels.core.graph import greedy_forest
from spinefast.model.layout import layout_of
from spinefast.model.problem import problem_layout
from spinefast.model.verification import Verifier


def problems(protection):
    for seed in range(120):
        yield naive.random_problem(seed, protection, floor=False, nodes=(3, 12), extra=(0, 7))
    for seed in range(4):
        network, chance = backbone(seed, 30, huts=0.3, degree=2.6), random.Random(seed)
        links = [
            replace(link, srlg=tuple(chance.sample("abcdefghijklmno", chance.choice([0, 0, 1, 2]))))
            for link in network.links
        ]
        yield sf.Problem(replace(network, links=links), protection=protection)


@pytest.mark.parametrize("protection", ["link", "node", "srlg", "node+srlg"])
def test_it_finds_exactly_the_unprotected_demands(protection):
    """On random trees, at once and a root at a time, with bridges, and nodes and groups that cut."""
    trapped = 0
    for seed, problem in enumerate(problems(protection)):
        network = problem.network
        chosen = greedy_forest(
            layout_of(network).graph, np.random.default_rng(seed).permutation(len(network.links))
        )
        spine = sf.Spine(problem, list(itertools.compress(network.links, chosen)))
        paths = {node: naive.paths_from(spine.links, node) for node in network.nodes}
        expected = [
            (s, t) for s, t, _ in naive.demands_of(problem) if naive.is_trap(problem, s, t, paths[s][t])
        ]
        assert [demand[:2] for demand in spine.unprotected_demands] == expected, seed
        sliced = Verifier(layout_of(network).graph, problem_layout(problem).rules, links_per_slice=0).slices(
            chosen
        )
        assert sum(len(pairs) for _, pairs in sliced) == len(expected)
        trapped += len(expected)
    assert trapped > 100
