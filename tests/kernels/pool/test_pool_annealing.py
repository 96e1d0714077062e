"""The annealer's running state, against working it out afresh from its tree."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import naive
import spinefast as sf
from backbones import backbone, with_ducts
from spinefast.kernels.pool.anneal import anneal_against_pool
from spinefast.kernels.pool.preorder import TERMINALS, new_preorder_tree
from spinefast.model.data import problem_data
from spinefast.model.verification import Verifier
from spinefast.solvers.heuristics.cut_pool import CutPool
from spinefast.solvers.heuristics.params import PoolSchedule
from spinefast.solvers.heuristics.pool_annealing import PoolAnnealer
from spinefast.solvers.masses import nearest_product
from spinefast.solvers.method import Counts


def problems(protection):
    """Small problems of every kind, and a few with long chains and a product of weights."""
    for seed in range(40):
        yield naive.random_problem(
            seed, protection, nodes=(6, 10), extra=(2, 4), failures=seed % 2, pins=seed % 3 == 0
        )
    for seed in range(12):
        network, chance = with_ducts(backbone(seed, 22, huts=0.5), seed, 3), random.Random(seed)
        network = replace(network, node_weights=[chance.choice([0, 1, 2.5]) for _ in network.nodes])
        yield sf.Problem(network, protection=protection, demands="gravity" if seed % 2 else "all")


def states(problem, seed):
    """Give the kernel's state again and again, as it moves and its pool grows."""
    data = problem_data(problem)
    masses, cuts = nearest_product(data), CutPool(data)
    annealer = PoolAnnealer(data, masses, cuts, lambda _: None, seed, Counts())
    start, schedule = annealer.workspace.shortest_path_tree(0), PoolSchedule(1, (1, 1), (0.01, 0.01), True)
    chain, demands = annealer.new_chain(start, schedule), annealer.listed(schedule)
    tree = new_preorder_tree(data.graph, start, 0, np.column_stack((masses.mass, masses.mass > 0)))
    for _ in range(8):
        finder = cuts.trap_finder(tree.chosen)
        for _, pairs in Verifier(data.graph, data.rules).slices(tree.chosen):
            for trap in finder.traps(pairs):
                cuts.add(trap)
        pool = cuts.arrays(tree.chosen, None)
        for moves in (0, 15 * (len(chain.outside) > 0)):
            chain.state["moves"] = moves
            anneal_against_pool(data.graph, data.pairs, demands, tree, pool, chain, None, 10**9)
            yield annealer, start, tree, pool, chain.state[0].copy(), chain, demands, moves == 0


def trapped_by_links(problem, links, pool, cut):
    """The demands whose path has a link of each of the cut's chains, counted for each way to pick them."""
    network, count = problem.network, 0
    chains = pool.members[pool.start[cut] : pool.start[cut + 1]]
    for source, target, _ in naive.demands_of(problem):
        path = {network.links.index(link) for link in naive.paths_from(links, source)[target]}
        ways = [set(pool.chains[chain, 4:]) & path for chain in chains]
        count += math.prod(
            len(way) if pool.gaps[chain] else bool(way) for way, chain in zip(ways, chains, strict=True)
        )
    return count


@pytest.mark.parametrize("protection", ["link", "node", "srlg", "node+srlg"])
def test_the_running_state_equals_the_naive_one(protection):
    """The tree, its total and its excess are true, and the pool traps just what is trapped."""
    crossed = moved = 0
    for seed, problem in enumerate(problems(protection)):
        network, data = problem.network, problem_data(problem)
        for annealer, start, tree, pool, state, chain, demands, all_learnt in states(problem, seed):
            links = list(itertools.compress(network.links, tree.chosen))
            assert naive.keeps_pins(problem, links)
            fresh = new_preorder_tree(data.graph, tree.chosen, 0, np.column_stack([chain.end_km >= 0] * 2))
            for node, parent in list(enumerate(tree.rooted.parent))[1:]:
                assert (parent, tree.rooted.size[node]) == (
                    fresh.rooted.parent[node],
                    fresh.rooted.size[node],
                )
                assert (
                    0
                    < tree.place[node] - tree.place[parent]
                    <= tree.rooted.size[parent] - tree.rooted.size[node]
                )
            assert (tree.rooted.order[tree.place] == np.arange(data.node_count)).all()
            assert (tree.below[:, TERMINALS] == fresh.below[:, TERMINALS]).all()
            before, now = map(annealer.workspace.candidate, (start, tree.chosen))
            rounding = 1e-9 * data.graph.km.sum() * data.total_weight
            assert state["total"] == pytest.approx(now.total - before.total, abs=rounding)

            verdict = naive.judge(problem, links)
            assert (state["excess"] > 0) == (verdict.overlong > 0)
            if all_learnt:
                assert state["trapped"] >= verdict.unprotected
            if "srlg" not in protection or problem.demands is None:
                assert verdict.unprotected or not state["trapped"]
            if protection == "link":
                cuts = range(len(pool.weight))
                assert state["trapped"] == sum(trapped_by_links(problem, links, pool, cut) for cut in cuts)
            chain.state["moves"] = 0
            anneal_against_pool(data.graph, data.pairs, demands, tree, pool, chain, None, 1)
            assert chain.state[0]["trapped"] == state["trapped"]
            crossed += state["trapped"] > 0
            moved += (tree.chosen != start).any()
    assert crossed > 20
    assert moved > 200
