"""The filter and the dual ascent, against every tree that grows from a centre."""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np
import pytest

import naive
from naive_plans import random_case
from spinefast.kernels.feasibility.forbidden import new_walk
from spinefast.kernels.feasibility.rules import OUT
from spinefast.kernels.hardening.arc_filter import EMPTY, filter_arcs
from spinefast.kernels.hardening.dual_ascent import Region, ascend, drop_dear_arcs, new_layers, start_ascent

CELLS = 12
SEEDS = range(40)


class Grown(NamedTuple):
    links: frozenset
    arcs: tuple  # an (arc, level) into each node but the centre's two
    cost: float


def random_region(hardening, chance):
    """A centre, a depth limit that may bind, and most of the arcs and levels."""
    graph, table, count = hardening.data.graph, hardening.table, hardening.data.node_count
    usable = hardening.data.rules.pin != OUT
    link = chance.choice(np.flatnonzero(usable).tolist())
    centre = np.array([graph.source[link], graph.target[link]], np.int64)
    allowed = np.zeros((len(graph.link), table.km.shape[1]), np.uint8)
    for head in set(range(count)) - set(centre.tolist()):
        for arc in range(graph.start[head], graph.start[head + 1]):
            for level in range(table.top[graph.link[arc]] + 1):
                allowed[arc, level] = usable[graph.link[arc]] and chance.random() < 0.9
    length = table.km * (CELLS * chance.uniform(0.4, 1.5) / (table.km[:, 0].mean() or 1))
    low = np.zeros(count)
    low[centre] = chance.uniform(0, 3), chance.uniform(0, 3)
    return link, Region(allowed, length, table.cost, low, np.full(count, float(CELLS)), centre)


def every_tree(graph, region, link):
    """Each choice of a way into every node that reaches the centre from all of them, within the depths."""
    heads = [node for node in range(len(region.low)) if node not in region.centre]
    ways = [
        [(arc, level) for arc, level in np.argwhere(region.allowed).tolist() if start <= arc < end]
        for start, end in (graph.start[head : head + 2] for head in heads)
    ]
    for arcs in itertools.product(*ways):
        depth = {node: region.low[node] for node in region.centre.tolist()}
        for _, (head, (arc, level)) in itertools.product(heads, zip(heads, arcs, strict=True)):
            depth[head] = depth.get(graph.neighbor[arc], math.inf) + region.length[graph.link[arc], level]
        if all(depth[node] <= region.high[node] for node in depth):
            links = frozenset([link, *(int(graph.link[arc]) for arc, _ in arcs)])
            yield Grown(links, arcs, sum(region.cost[graph.link[arc], level] for arc, level in arcs))


def filtered_regions(seed):
    """Some regions after the filter, each with the admissible trees that it had before."""
    case, chance = random_case(seed, nodes=(4, 6), extra=(1, 4)), random.Random(seed)
    hardening, links = case.hardening, case.problem.network.links
    graph, rules = hardening.data.graph, hardening.data.rules
    admissible = {
        frozenset(map(links.index, verdict.links))
        for verdict in naive.verdicts(case.problem)
        if not verdict.unprotected
    }
    for _ in range(4):
        link, region = random_region(hardening, chance)
        trees = [tree for tree in every_tree(graph, region, link) if tree.links in admissible]
        forest, leader = np.zeros(len(links), np.uint8), np.zeros(len(region.low), np.uint32)
        size = filter_arcs(graph, rules, new_walk(graph), region, link, forest, leader)
        yield graph, link, region, trees, size, set(np.flatnonzero(forest).tolist())


def is_allowed(region, tree):
    return all(region.allowed[way] for way in tree.arcs)


def test_the_filter_keeps_every_admissible_tree_and_no_arc_that_leads_too_deep():
    """Its forest is in each tree. If that spans, it is admissible itself."""
    sizes = set()
    for graph, _, region, trees, size, forest in itertools.chain(*map(filtered_regions, SEEDS)):
        sizes.add(size)
        if size == EMPTY:
            assert not trees
            continue
        assert size == len(forest)
        assert all(is_allowed(region, tree) and forest <= tree.links for tree in trees)
        assert trees or size < len(region.low) - 1
        for arc, level in np.argwhere(region.allowed):
            assert region.low[graph.neighbor[arc]] + region.length[graph.link[arc], level] <= CELLS
    assert {EMPTY, 1, 2, 3, 4} <= sizes


def ascended(graph, region, budget):
    layers = new_layers(graph, region.cost.shape[1], CELLS)
    layers.state["most_cost"] = math.inf
    start_ascent(graph, region, layers, np.ones(len(region.low), np.uint8))
    while not layers.state["finished"][0]:
        ascend(graph, region, layers, budget)
    return layers, float(layers.state["bound"][0])


def test_the_ascent_bounds_every_tree_and_drops_only_dear_arcs():
    """The bound is mostly the optimum itself, and is the same however the work is sliced."""
    tight, dropped = [], 0
    for graph, link, region, _, size, _ in itertools.chain(*map(filtered_regions, SEEDS)):
        if size == EMPTY:
            continue
        trees = list(every_tree(graph, region, link))
        least = min((tree.cost for tree in trees), default=math.inf)
        layers, bound = ascended(graph, region, 10**9)
        assert bound <= least * (1 + 1e-12)
        assert bound == ascended(graph, region, 1)[1]
        if 0 < least < math.inf:
            tight.append(bound == pytest.approx(least))
            most, before = 1.3 * least, int(region.allowed.sum())
            drop_dear_arcs(graph, region, layers, most - bound)
            assert all(is_allowed(region, tree) for tree in trees if tree.cost < most)
            dropped += before - int(region.allowed.sum())
    assert np.mean(tight) > 0.8
    assert dropped > len(tight) > 20
