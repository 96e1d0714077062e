"""Dijkstra, and the kernels that work on one hung tree."""

import math
import random

import numpy as np
import pytest

import naive
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.kernels.jit import kernel
from spinefast.kernels.lagrangian.depth_filter import mark_too_deep
from spinefast.kernels.paths.dijkstra import dijkstra
from spinefast.kernels.trees.cycle import new_cycle, price_cycle
from spinefast.kernels.trees.exchange import exchange_costs
from spinefast.model.data import problem_data
from spinefast.model.problem import problem_layout
from spinefast.solvers.incumbent import Workspace


def cases():
    for seed in range(100):
        problem = naive.random_problem(seed, "none", floor=False, nodes=(3, 8), extra=(1, 4))
        trees = list(naive.spanning_trees(problem.network))
        chance = random.Random(seed)
        yield (
            problem,
            problem.network,
            Workspace(problem_data(problem)),
            trees,
            chance.choice(trees),
            chance,
        )


def total_km(problem, tree):
    return (
        naive.judge(problem, tree).mean_loss
        * problem_layout(problem).total_weight
        / problem.network.loss_per_km
    )


def test_dijkstra_equals_relaxing_until_nothing_changes():
    """Distances agree, also with links closed, and the nodes come nearest first."""
    for _, network, workspace, _, _, chance in cases():
        links = [link for link in network.links if chance.random() < 0.8]
        km = np.where(naive.flags(network, links), workspace.graph.km, np.inf)
        reached = dijkstra(workspace.graph, km, 0, workspace.paths_tree)
        expected = naive.distances(network, links, network.nodes[0])
        assert workspace.paths_tree.distance.tolist() == pytest.approx(expected, rel=1e-12)
        nearest_first = workspace.paths_tree.distance[workspace.paths_tree.order[:reached]].tolist()
        assert nearest_first == pytest.approx(sorted(filter(math.isfinite, expected)), rel=1e-12)


def test_hang_puts_each_subtree_behind_its_root():
    """Each node's link and subtree are those of its naive path from the root."""
    for _, network, workspace, _, tree, _ in cases():
        rooted, paths = workspace.rooted, naive.paths_from(tree, network.nodes[1])
        assert root_tree(workspace.graph, naive.flags(network, tree), 1, rooted) == len(network.nodes)
        for place, node in enumerate(rooted.order[1:], 1):
            link = paths[network.nodes[node]][-1]
            assert network.links[rooted.via[node]] == link
            below = {network.nodes[other] for other in rooted.order[place : place + rooted.size[node]]}
            assert below == {name for name, path in paths.items() if link in path}


def test_measure_equals_summing_each_demand():
    """The total and the longest path agree, for all pairs and for listed demands."""
    for problem, network, workspace, _, tree, _ in cases():
        found = workspace.candidate(naive.flags(network, tree))
        assert found.total == pytest.approx(total_km(problem, tree), rel=1e-12)
        assert found.longest * network.loss_per_km == pytest.approx(naive.judge(problem, tree).max_loss)


def test_cycle_prices_equal_measuring_each_exchange():
    """The cycle holds the links that can be dropped, each priced at the change in the total."""
    compiled = kernel(price_cycle.py_func)
    for problem, network, workspace, trees, tree, chance in cases():
        added = chance.choice([link for link in network.links if link not in tree])
        cycle, before = new_cycle(workspace.graph), workspace.candidate(naive.flags(network, tree)).total
        last = compiled(workspace.graph, workspace.pairs, workspace.rooted, network.links.index(added), cycle)
        found = {network.links[cycle.links[at]]: cycle.price[at] - cycle.price[last] for at in range(last)}
        expected = {
            (set(tree) - set(other)).pop(): total_km(problem, other) - before
            for other in trees
            if set(other) - set(tree) == {added}
        }
        assert found == pytest.approx(expected, abs=1e-9 * workspace.graph.km.sum())


def test_exchange_costs_equal_the_best_tree_with_the_link_changed():
    """With some links fixed in, each rise is the cost of the best tree that differs on that link."""
    for _, network, workspace, trees, tree, chance in cases():
        status = naive.flags(network, [link for link in tree if chance.random() < 0.3]) * np.uint8(IN)
        cost = np.array([chance.randint(-5, 5) for _ in network.links], float)
        allowed = [
            flags for flags in (naive.flags(network, tree) for tree in trees) if flags[status == IN].all()
        ]
        best, rise = min(allowed, key=cost.dot), np.empty(len(cost))
        root_tree(workspace.graph, best, 0, workspace.rooted)
        exchange_costs(workspace.graph, status, best, workspace.rooted, cost, rise)
        for link in np.flatnonzero(status == FREE):
            changed = [cost @ flags for flags in allowed if flags[link] != best[link]]
            assert rise[link] == min(changed, default=math.inf) - cost @ best


def test_exchange_costs_hold_when_links_were_fixed_against_the_tree():
    """A bound's tree may differ from links that an earlier bound fixed. No rise may then be too high."""
    compared = 0
    for _, network, workspace, trees, tree, chance in cases():
        every, wanted = [naive.flags(network, each) for each in trees], naive.flags(network, tree)
        fixed = np.array([chance.random() < 0.4 for _ in network.links])
        status = np.where(fixed, np.where(wanted, IN, OUT), FREE).astype(np.uint8)
        cost = np.array([chance.randint(-5, 5) for _ in network.links], float)
        best, rise = min(every, key=cost.dot), np.empty(len(cost))
        root_tree(workspace.graph, best, 0, workspace.rooted)
        exchange_costs(workspace.graph, status, best, workspace.rooted, cost, rise)
        allowed = [flags for flags in every if (flags == wanted)[fixed].all()]
        for link in np.flatnonzero(~fixed):
            changed = [cost @ flags for flags in allowed if flags[link] != best[link]]
            assert rise[link] <= min(changed, default=math.inf) - cost @ best
            compared += bool(changed and (best != wanted)[fixed].any())
    assert compared > 20


def test_too_far_equals_distances_without_the_parent():
    """A node is too far if it is cut off from the child, or if its overhang does not fit."""
    for _, network, workspace, _, _, chance in cases():
        graph, count = workspace.graph, len(network.links)
        capacity = np.array([chance.uniform(0.01, 3) * graph.km.mean() for _ in range(2 * count)])
        overhang = np.array([chance.choice([-np.inf, 0, 0, graph.km.mean() / 2]) for _ in network.nodes])
        far, links = np.zeros((2 * count, len(overhang)), np.uint8), np.arange(count, dtype=np.uint32)
        mark_too_deep(
            graph, np.array([graph.km, graph.km]), capacity, overhang, workspace.paths_tree, far, links
        )
        ends = [
            pair
            for link in network.links
            for pair in ((link.source, link.target), (link.target, link.source))
        ]
        for row, (parent, child) in enumerate(ends):
            rest = [link for link in network.links if parent not in (link.source, link.target)]
            km = np.array(naive.distances(network, rest, child))
            assert far[row].tolist() == (np.isinf(km) | (km > capacity[row] - overhang)).tolist()
