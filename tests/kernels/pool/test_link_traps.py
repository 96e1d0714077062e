"""The annealer's check under link protection, against the final check."""

import random

import numpy as np

import naive
import spinefast as sf
from backbones import backbone
from spinefast.kernels.core.graph import greedy_forest
from spinefast.model.data import problem_data
from spinefast.model.verification import Verifier
from spinefast.solvers.heuristics.link_check import LinkVerifier


def listed(slices):
    return sorted(tuple(sorted(pair)) for _, pairs in slices for pair in pairs.tolist())


def test_it_gives_each_trap_of_the_final_check_once():
    """With bridges, parallel links, chains and listed demands, among any nodes, and in slices of any size."""
    small = [naive.random_problem(seed, "link", nodes=(2, 12), extra=(0, 6)) for seed in range(150)]
    large = [sf.Problem(backbone(seed, 60 + 20 * seed, huts=0.3)) for seed in range(8)]
    traps = 0
    for seed, problem in enumerate(small + large):
        data, numbers = problem_data(problem), np.random.default_rng(seed)
        final = Verifier(data.graph, data.rules)
        quick = LinkVerifier(data.graph, data.rules, random.Random(seed).choice([1, 30, 10**6]))
        for _ in range(2):
            tree = greedy_forest(data.graph, numbers.permutation(len(data.graph.km)))
            nodes = numbers.random(data.node_count) < 0.7
            expected = listed(final.slices(tree))
            assert listed(quick.slices(tree)) == expected, seed
            assert listed(quick.among(tree, nodes)) == listed(final.among(tree, nodes)), seed
            assert listed(quick.outermost(tree, nodes)) == listed(final.outermost(tree, nodes)), seed
            traps += len(expected)
    assert traps > 1000
