"""The loads of a tree, and those that both annealers keep up, against routing each demand."""

import math
from dataclasses import replace

import numpy as np
import pytest

import naive
import naive_fit
from naive_fit import Asked, fit_problem
from spinefast.kernels.core.graph import new_state
from spinefast.kernels.pool.anneal import anneal_against_pool
from spinefast.kernels.pool.preorder import new_preorder_tree
from spinefast.kernels.trees.anneal import ANNEALING, Chain, anneal
from spinefast.kernels.trees.cycle import new_cycle
from spinefast.model.data import problem_data
from spinefast.model.fit_arrays import splits_fit
from spinefast.solvers.heuristics.cut_pool import CutPool
from spinefast.solvers.heuristics.loading import new_loading
from spinefast.solvers.heuristics.params import PoolSchedule
from spinefast.solvers.heuristics.pool_annealing import PoolAnnealer
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.masses import nearest_product
from spinefast.solvers.method import Counts


def links_of(problem, tree):
    return [problem.network.links[link] for link in np.flatnonzero(tree)]


def assert_loads_kept_up(problem, loading, tree):
    loads = naive_fit.tree_loads(problem, links_of(problem, tree))
    excess = np.maximum(0.0, loads - loading.capacities.room)
    assert loading.excess == pytest.approx(excess, abs=1e-9)
    assert loading.state["overloaded"] == np.count_nonzero(excess > 1e-9)
    lengths = loading.capacities.length_km
    assert loading.state["overload"] == pytest.approx(excess @ lengths, abs=1e-9 * lengths.max())


def test_loads_are_those_of_the_busier_direction():
    """For all pairs, products, traffic matrices and services."""
    for seed in range(40):
        problem = fit_problem(seed, Asked(working=True))
        data = problem_data(problem)
        for tree in naive.verdicts(problem)[:3]:
            loads = Workspace(data).acceptance.loads(
                data.capacities, naive.flags(problem.network, tree.links)
            )
            assert loads == pytest.approx(naive_fit.tree_loads(problem, tree.links)), seed
            fits = splits_fit(problem, naive.flags(problem.network, tree.links))
            assert fits == (not naive_fit.overload(problem, tree.links)), seed


def test_annealing_keeps_up_the_loads_and_the_weight_that_leaves():
    """Its sums follow the tree through hot moves."""
    moved = 0
    for seed in range(40):
        problem = replace(fit_problem(seed, Asked(True, seed % 2 == 0, True)), min_availability=None)
        data = problem_data(problem)
        workspace, rules = Workspace(data), data.wanted_rules
        tree = workspace.shortest_path_tree(0)
        if not len(workspace.outside(tree)):
            continue
        state = new_state(
            ANNEALING,
            temperature=workspace.candidate(tree).total + 1e-9,
            cooling=1.0,
            penalty=1e-9,
            penalty_growth=1.0,
            unprotected=naive.drain(workspace.count_faults(rules, tree))[0],
            allowed=1.0,
            best_unprotected=math.inf,
            random=seed,
        )
        chain, loading = (
            Chain(tree.copy(), tree.copy(), workspace.outside(tree), state),
            new_loading(data, workspace, tree, 99),
        )
        for _ in range(3):
            state["moves"] = 20
            spaces = workspace.walk, workspace.rooted, new_cycle(data.graph)
            anneal(data.graph, rules, data.pairs, *spaces, chain, loading, 10**9, 99)
            assert_loads_kept_up(problem, loading, chain.chosen)
            share = naive_fit.faulty_share(problem, links_of(problem, chain.chosen))
            assert state["unprotected"] / data.demand_count == pytest.approx(share, abs=1e-9), seed
            moved += (chain.chosen != tree).any()
    assert moved > 50


def test_annealing_against_a_pool_keeps_up_the_loads():
    """Whether moves are priced by masses or by the demands."""
    moved = 0
    for seed in range(40):
        problem = fit_problem(seed, Asked(working=True))
        data, schedule = problem_data(problem), PoolSchedule(1, (5, 5))
        annealer = PoolAnnealer(data, nearest_product(data), CutPool(data), lambda _: None, seed, Counts())
        start = annealer.workspace.shortest_path_tree(0)
        chain, tree = (
            annealer.new_chain(start, schedule),
            new_preorder_tree(data.graph, start, 0, annealer.node_values()),
        )
        loading, pool = new_loading(data, annealer.workspace, start, 99), annealer.cuts.arrays(start, None)
        for _ in range(3 if len(chain.outside) else 0):
            chain.state["moves"] = 20
            anneal_against_pool(
                data.graph, data.pairs, annealer.listed(schedule), tree, pool, chain, loading, 10**9
            )
            assert_loads_kept_up(problem, loading, tree.chosen)
            moved += (tree.chosen != start).any()
    assert moved > 50
