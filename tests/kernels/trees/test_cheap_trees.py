"""The listing of cheap trees, against measuring every tree."""

import math

import numpy as np
import pytest

import naive
import spinefast as sf
from spinefast.kernels.feasibility.rules import FREE
from spinefast.kernels.trees.cheap_trees import list_cheap_trees, new_growth
from spinefast.model.data import problem_data
from spinefast.solvers.exact.few_trees import trees_to_list
from spinefast.solvers.exact.preprocess import preprocess
from spinefast.solvers.incumbent import Workspace


def test_it_lists_each_tree_within_the_allowance_once():
    """With no limit, that is as many as the determinant says."""
    for seed in range(60):
        network = naive.random_network(seed, nodes=(2, 8), extra=(0, 5))
        data, count, links = problem_data(sf.Problem(network)), len(network.nodes), len(network.links)
        distances, workspace = naive.drain(preprocess(data)).distances, Workspace(data)
        every = [[link in tree for link in network.links] for tree in naive.spanning_trees(network)]
        totals = {bytes(tree): workspace.candidate(np.array(tree, np.uint8)).total for tree in every}
        assert trees_to_list(data) == len(totals), seed
        for limit in (math.inf, 1.0001 * np.median(list(totals.values()))):
            growth, least = new_growth(np.full(links, FREE, np.uint8), count), distances.sum() / 2
            trees, detours = np.empty((len(totals), links), np.uint8), np.empty(len(totals))
            weights = np.ones((count, count))
            found = list_cheap_trees(data.graph, weights, distances, limit - least, growth, trees, detours)
            expected = {tree: total for tree, total in totals.items() if total <= limit}
            assert found == len(expected), seed
            assert dict(zip(map(bytes, trees[:found]), least + detours, strict=False)) == pytest.approx(
                expected
            )
