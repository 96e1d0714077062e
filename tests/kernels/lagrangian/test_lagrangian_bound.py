"""Propagation, the splits and the bound, against trying every subset of the nodes."""

import itertools
import math
import random

import numpy as np
import pytest

import naive
from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.kernels.lagrangian.node_filter import filter_by_node_cuts
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import INSIDE, OUTSIDE
from spinefast.model.data import problem_data
from spinefast.model.layout import layout_of
from spinefast.model.problem import problem_layout
from spinefast.solvers.exact.bnb.lagrangian import LagrangianBound
from spinefast.solvers.exact.bnb.propagation import propagate
from spinefast.solvers.exact.bnb.warm_start import first_start, scales_of
from spinefast.solvers.exact.context import ExactParams, SplittingParams
from spinefast.solvers.exact.preprocess import preprocess
from spinefast.solvers.exact.small_cuts import find_small_cuts
from spinefast.solvers.incumbent import Workspace


def random_status(network, chance):
    tree = chance.choice(list(naive.spanning_trees(network)))
    kinds = [IN if link in tree else OUT for link in network.links]
    return np.array([kind if chance.random() < 0.2 else FREE for kind in kinds], np.uint8)


def propagated(data, cuts, status):
    leader = np.arange(data.node_count, dtype=np.uint32)
    fixed = Fixed(status.copy(), status * 0, status * 0, leader, cuts.vectors.copy(), cuts.label_words)
    return fixed if naive.drain(propagate(data, fixed, Workspace(data))) else None


def links_where(network, mask):
    return [network.links[link] for link in np.flatnonzero(mask)]


def is_allowed_forest(problem, links):
    paths = {node: naive.paths_from(links, node) for node in problem.network.nodes}
    if len(links) != len(paths) - len({frozenset(reached) for reached in paths.values()}):
        return False
    routes = [(s, t, paths[s][t]) for s, t, _ in naive.demands_of(problem) if t in paths[s]]
    return not any(naive.is_trap(problem, *route) or naive.is_overlong(problem, route[2]) for route in routes)


def naive_propagation(problem, status):
    network, status = problem.network, status.copy()
    for _ in network.links:
        kept, usable = links_where(network, status == IN), links_where(network, status != OUT)
        if not is_allowed_forest(problem, kept) or len(naive.paths_from(usable, network.nodes[0])) < len(
            network.nodes
        ):
            return None
        for index in np.flatnonzero(status == FREE):
            link = network.links[index]
            if link.target not in naive.paths_from([other for other in usable if other != link], link.source):
                status[index] = IN
            elif not is_allowed_forest(problem, [*kept, link]):
                status[index] = OUT
    return status.tolist()


def test_propagation_equals_the_naive_one():
    """Bridges go in, links that close a cycle or a forbidden path go out, and contradictions are seen."""
    for seed in range(150):
        problem = naive.random_problem(seed, nodes=(4, 8), extra=(1, 4))
        data, status = problem_data(problem), random_status(problem.network, random.Random(seed))
        fixed = propagated(data, naive.drain(find_small_cuts(data)), status)
        assert (fixed and fixed.status.tolist()) == naive_propagation(problem, status), seed


def naive_link_cost(problem, status, link, multipliers, far):
    """A link's cheapest side, of all subsets that keep the forest whole and nest with the small cuts."""
    network, graph = problem.network, layout_of(problem.network).graph
    source, target = graph.source[link], graph.target[link]
    sides = np.array(list(itertools.product([False, True], repeat=len(network.nodes))))
    sides = sides[sides[:, source] & ~sides[:, target]]
    crossing = sides[:, graph.source] != sides[:, graph.target]
    left = (crossing & (status != OUT)).sum(axis=1)
    small = left <= 2
    if problem_layout(problem).rules.all_pairs and problem.protection != "none":
        small |= (crossing.sum(axis=1) == 3) & ~crossing[:, layout_of(network).cycle_space.block < 0].any(
            axis=1
        )
    one, other, weight = problem_layout(problem).pairs
    best = math.inf
    for side, crossed in zip(sides, crossing, strict=True):
        whole = not np.delete(crossed & (status == IN), link).any()
        nested = all((side <= cut).all() or (side >= cut).all() for cut in sides[small])
        bridged = all((side == cut).all() for cut in sides[left == 1])
        near = not far.size or side[far[2 * link] == 1].all() or not side[far[2 * link + 1] == 1].any()
        if whole and nested and bridged and near:
            paid = multipliers[target, side].sum() + multipliers[source, ~side].sum()
            best = min(best, graph.km[link] * weight[side[one] != side[other]].sum() + paid)
    return best


@pytest.mark.parametrize("weighing", ["flows", "shared flow", "near product"])
@pytest.mark.parametrize("centred", [False, True])
def test_bound_equals_trying_every_split(centred, weighing):
    """After any number of iterations, the link costs and the bound are those of the multipliers.

    Steering by a product prices a link by a flow that may fall short, and seldom does even on these weights.
    """
    compared = short = 0
    for seed in range(100):
        chance = random.Random(seed)
        problem = naive.random_problem(
            seed, listed=weighing != "flows" or None, floor=False, nodes=(4, 7), extra=(2, 5)
        )
        if seed % 3 == 0:
            problem = naive.with_product_weights(problem, seed)
        network, data, count = problem.network, problem_data(problem), len(problem.network.nodes)
        cuts, workspace = naive.drain(find_small_cuts(data)), Workspace(data)
        fixed = propagated(data, cuts, random_status(network, chance))
        if fixed is None or not (fixed.status == FREE).any():
            continue
        numbers, scale = np.random.default_rng(seed), data.graph.km.mean() * count + 1
        far = (numbers.random((2 * len(network.links), count) if centred else (0, 0)) < 0.1).astype(np.uint8)
        params = ExactParams(
            flow_bytes=math.inf if weighing == "flows" else 0,
            splitting=SplittingParams(near_product=1e9 if weighing == "near product" else 0),
        )
        distances = naive.drain(preprocess(data)).distances
        scales = scales_of(data, distances, params.splitting)
        warm = naive.drain(first_start(data.graph, distances, scales, 1 + centred, params.splitting))
        warm.multipliers[:] += numbers.normal(0, scale, (count, count))
        scale *= scales.node_mass.sum() ** 2
        lagrangian = LagrangianBound(data, fixed, scales, 1 + centred, params)
        usable = np.flatnonzero(fixed.status != OUT)
        pins = np.zeros((len(network.links), count), np.uint8)
        if centred:
            pins = far * np.array([INSIDE, OUTSIDE] * len(pins), np.uint8)[:, None]
        impossible = naive.drain(lagrangian.lay_out(cuts.triples_by_link(), pins, workspace))
        costs = [naive_link_cost(problem, fixed.status, link, warm.multipliers, far) for link in usable]
        assert sorted(impossible) == usable[np.isinf(costs)].tolist(), seed
        if len(impossible):
            continue
        naive.drain(lagrangian.start(warm, workspace))
        naive.drain(lagrangian.iterate(chance.randint(0, 20)))
        naive.drain(lagrangian.change_gear(params.splitting.fine))
        naive.drain(lagrangian.iterate(seed % 3))
        naive.drain(lagrangian.price())
        part = lagrangian.splits.part
        best = lagrangian._state.smoothed[:, part] * scales.node_mass * (part[:, None] != part)
        cost = np.zeros(len(network.links))
        cost[usable] = [naive_link_cost(problem, fixed.status, link, best, far) for link in usable]
        if scales.near_product:
            assert (lagrangian.prices.cost <= cost + 1e-11 * scale).all(), seed
            short += (lagrangian.prices.cost < cost - 1e-7 * scale).any()
            cost = lagrangian.prices.cost
        assert lagrangian.prices.cost == pytest.approx(cost, abs=1e-11 * scale), seed
        trees = [naive.flags(network, tree) for tree in naive.spanning_trees(network)]
        least = min(
            cost @ tree for tree in trees if (tree == (fixed.status == IN))[fixed.status != FREE].all()
        )
        assert lagrangian.bound == pytest.approx(least - best.sum(), abs=1e-11 * scale), seed
        compared += 1
    assert compared > 40
    assert short < compared / 5


def test_no_admissible_tree_has_a_stranded_node_on_the_other_side():
    """Under node protection, every pin holds in every admissible tree that keeps the fixed links."""
    pinned = 0
    for seed in range(200):
        problem = naive.random_problem(seed, "node", floor=False, nodes=(5, 9), extra=(2, 5))
        network, data = problem.network, problem_data(problem)
        fixed = propagated(
            data, naive.drain(find_small_cuts(data)), random_status(network, random.Random(seed))
        )
        if fixed is None:
            continue
        pins = np.zeros((len(network.links), data.node_count), np.uint8)
        links, work = (
            np.flatnonzero(fixed.status != OUT).astype(np.uint32),
            np.empty((5, data.node_count), int),
        )
        filter_by_node_cuts(data.graph, data.rules, fixed, Workspace(data).rooted, work, pins, links)
        for tree in naive.verdicts(problem):
            keeps = (naive.flags(network, tree.links) == (fixed.status == IN))[fixed.status != FREE].all()
            for link in tree.links if keeps and not tree.unprotected else ():
                side = naive.paths_from([other for other in tree.links if other != link], link.source)
                wrong = [OUTSIDE if node in side else INSIDE for node in network.nodes]
                assert not (pins[network.links.index(link)] & wrong).any(), seed
                pinned += pins[network.links.index(link)].any()
    assert pinned > 200
