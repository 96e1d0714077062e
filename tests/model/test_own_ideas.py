"""Costs, availabilities and factors of one's own, and trees that come from and go to networkx."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import spinefast as sf
from sweeping import square


@pytest.mark.parametrize("seed", range(5))
def test_own_costs_give_the_best_of_the_cheapest_trees(seed):
    network, chance = sf.load("polska"), random.Random(seed)
    costs = [chance.uniform(-5, 5) for _ in network.links]
    spines = [sf.Spine(network, tree) for tree in sf.spanning_trees(network, 60, costs=costs)]
    expected = min((spine.mean_loss for spine in spines if spine.admissible), default=None)
    by_link = dict(zip(network.links, costs, strict=True))
    by_ends = {(link.target, link.source): cost for link, cost in by_link.items()}
    for form in (
        costs,
        np.array(costs),
        by_link.get,
        by_ends,
        pd.Series({a.id: b for a, b in by_link.items()}),
    ):
        result = sf.solve(network, method=sf.Enumerate(costs=form, trees=60))
        assert result.loss == pytest.approx(expected, rel=1e-12)
        assert (result.options["costs"], result.options["metric"]) == (costs, None)


def test_a_result_of_own_costs_is_saved(tmp_path):
    result = sf.solve(square(), method=sf.Enumerate(costs=lambda link: link.length_km))
    sf.save(result, tmp_path / "r.json")
    assert sf.load_result(tmp_path / "r.json") == result


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": [1, 2]}, "must be 5 numbers"),
        ({"costs": {"L1": 1}}, "none for link L2"),
        ({"costs": {"L1": 1, ("A", "B"): 2}}, "given twice"),
        ({"costs": lambda link: math.nan}, "cost of link L1 must be a finite number"),
        ({"costs": 3}, "must be a list, a mapping or a function"),
        ({"costs": [1] * 5, "metric": "A"}, "take the place of a metric"),
    ],
)
def test_bad_costs(options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.solve(square(), method=sf.Enumerate(**options))


def test_another_model_of_availability_is_stated():
    network = sf.load("polska", cut_rate=2, repair_hours=10, node_availability=0.9999)
    flat = network.with_availabilities(lambda link: "99.9%", nodes=lambda name: 1)
    result = sf.solve(flat, objective="worst")
    hops = max(len(route.working.links) for route in result.spine.routes())
    assert result.min_availability == pytest.approx(0.999**hops, rel=1e-12)
    assert result.failure_model.startswith("links fail at their own rates; nodes never fail")
    said = " ".join(flat.assumptions)
    assert ("cuts per" in said, "0.9999" in said, "every link was set in Python" in said) == (
        False,
        False,
        True,
    )

    one = network.with_availabilities({"L3": 0.9})
    assert [a.id for a, b in zip(one.links, network.links, strict=True) if a != b] == ["L3"]
    assert one.node_losses == network.node_losses
    assert sf.solve(one).failure_model.startswith("1 of 18 links at their own rates")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"links": {"L1": 0}}, "never works"),
        ({"links": {"L1": 99.9}}, "write 99.9%"),
        ({"links": [0.9]}, "each of the 5 links"),
        ({"links": 0.9}, "a function of a link"),
        ({"nodes": {"E": 0.9}}, 'no node "E"'),
        ({"nodes": [0.9]}, "a function of a name"),
    ],
)
def test_bad_availabilities(options, message):
    with pytest.raises(sf.InputError, match=message):
        square().with_availabilities(**options)


def test_a_factor_for_each_link():
    spine = sf.Spine(square(), ["L1", "L2", "L3"])
    for form in ([4, 1, 2], {"L1": 4, ("C", "D"): 2}, lambda link: {"L1": 4, "L3": 2}.get(link.id, 1)):
        pairs = zip(spine.links, spine.upgraded(form).links, strict=True)
        assert [(1 - a.availability) / (1 - b.availability) for a, b in pairs] == pytest.approx([4, 1, 2])
    with pytest.raises(sf.InputError, match="factor of L1 must be"):
        spine.upgraded({"L1": 0.5})


def test_a_spine_goes_to_networkx_and_back():
    """Pairs of nodes do for links, unless two links join them; an edge's key then tells which."""
    spine = sf.solve("polska").spine
    graph = sf.to_networkx(spine)
    assert nx.is_tree(graph)
    for edges in (graph.edges, graph.edges(), graph.edges(data=True), np.array(list(graph.edges()))):
        assert sf.Spine(spine.problem, edges) == spine
    twin = sf.Spine(sf.Network.from_links([(1, 2, 5), (1, 2, 7)]), ["L2"])
    assert sf.Spine(twin.problem, sf.to_networkx(twin).edges) == twin
    with pytest.raises(sf.InputError, match="name one: L1, L2"):
        sf.Spine(twin.problem, [(1, 2)])


def test_a_node_disjoint_pair_is_the_best_of_all():
    network = sf.load("polska")
    graph = nx.Graph(sf.to_networkx(network))
    up = {frozenset((link.source, link.target)): link.availability for link in network.links}

    def down(nodes):
        return 1 - math.prod(up[frozenset(ends)] for ends in itertools.pairwise(nodes))

    for ends in itertools.islice(itertools.permutations(network.nodes, 2), 0, None, 7):
        pairs = itertools.combinations(nx.all_simple_paths(graph, *ends), 2)
        least = min(down(a) * down(b) for a, b in pairs if len({*a} & {*b}) == 2)
        first, second = sf.disjoint_pair(network, *ends, protection="node")
        assert ({*first.nodes} & {*second.nodes}, first.nodes[0]) == ({*ends}, ends[0])
        assert first.availability >= second.availability
        assert down(first.nodes) * down(second.nodes) == pytest.approx(least, rel=1e-9)


def test_a_pair_keeps_out_of_a_shared_duct():
    links = [
        sf.Link(f"L{km}", "A", "B", km, km * 1e-6, groups) for km, groups in ((1, "d"), (2, "d"), (3, ""))
    ]
    network = sf.Network("ducts", ("A", "B"), links)
    assert [path.links[0].id for path in sf.disjoint_pair(network, "A", "B", protection="srlg")] == [
        "L1",
        "L3",
    ]
    with pytest.raises(sf.InputError, match="protection must be one of"):
        sf.disjoint_pair(network, "A", "B", protection="none")


def test_names_of_the_catalog():
    assert sf.catalog("POLSKA") == ["paper/polska", "sndlib/polska"]
    assert sf.solve("polska").spine == sf.solve(sf.load("polska")).spine
    assert isinstance(sf.harden("polska", budget=0), sf.Plan)
