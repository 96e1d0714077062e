import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

import naive
import spinefast as sf
from naive_paths import either_works, grid, km, simple_paths
from spinefast.algorithms import paths as paths_module
from spinefast.model.layout import layout_of
from spinefast.model.path import path_from


def random_ends(seed):
    network = naive.random_network(seed, nodes=(2, 9), extra=(0, 7))
    return network, *random.Random(seed).sample(network.nodes, 2)


def ids(path):
    return [link.id for link in path.links]


@pytest.mark.parametrize("sliced", [False, True])
def test_paths_are_all_simple_paths_in_order(sliced, monkeypatch):
    """Each simple path comes once and in order, also one search at a time in a trie that must grow."""
    if sliced:
        monkeypatch.setattr(paths_module, "_SLICE", 0)
        monkeypatch.setattr(paths_module, "_first_capacity", lambda *_: 2)
        monkeypatch.setattr(paths_module, "_SPELLED", 1)
    for seed in range(300):
        network, source, target = random_ends(seed)
        expected = sorted(simple_paths(network.links, source, target), key=km)
        paths = sf.k_shortest_paths(network, source, target, k=10**30)
        assert len(paths) == len(expected)
        assert {path.links for path in paths} == set(expected)
        numbers = [map(network.links.index, path.links) for path in paths]
        assert list(paths) == [path_from(network, network.nodes.index(source), row) for row in numbers]
        assert list(paths[:]) == list(paths)
        assert paths.lengths_km == pytest.approx([km(path) for path in expected], rel=1e-12)
        assert paths.lengths_km == pytest.approx([path.length_km for path in paths], rel=1e-12)
        assert (np.diff(paths.lengths_km) >= 0).all()
        assert tuple(sf.k_shortest_paths(network, source, target, k=3)) == paths[:3]


def test_a_link_of_length_zero_gives_one_path_once():
    """A–B 0, B–C 5 has one path from A to C, however many are asked for."""
    paths = sf.k_shortest_paths(sf.Network.from_links([("A", "B", 0), ("B", "C", 5)]), "A", "C", k=3)
    assert [path.nodes for path in paths] == [("A", "B", "C")]


def test_parallel_links_give_paths_of_their_own():
    """Two links between the same nodes are told apart by id."""
    network = sf.Network.from_links([("A", "B", 1), ("A", "B", 2), ("B", "C", 1)])
    paths = sf.k_shortest_paths(network, "A", "C", k=5)
    assert paths.lengths_km.tolist() == [2, 3]
    assert [ids(path) for path in paths] == [["L1", "L3"], ["L2", "L3"]]


def test_a_square_has_two_paths_between_opposite_corners():
    """Tied paths are both found, and neither twice."""
    paths = sf.k_shortest_paths(grid(2), "0,0", "1,1", k=4)
    assert sorted(path.nodes[1] for path in paths) == ["0,1", "1,0"]


@pytest.mark.parametrize("length", [0, 1])
def test_a_few_of_very_many_tied_paths_are_found(length):
    """Ties do not make the search visit all of them."""
    paths = sf.k_shortest_paths(grid(20, length), "0,0", "19,19", k=200)
    assert len(set(paths)) == 200
    assert set(paths.lengths_km) == {38 * length}


def test_paths_are_ordered_by_availability_and_keep_their_real_lengths():
    """A short link with a poor availability of its own comes last."""
    network = sf.Network.from_links([("A", "B", 1), ("A", "B", 50)])
    network = replace(network, links=[replace(network.links[0], loss=0.1), network.links[1]])
    assert sf.k_shortest_paths(network, "A", "B", k=2).lengths_km.tolist() == [50, 1]


def test_paths_know_the_losses_of_their_nodes():
    """Where nodes fail, each path has the same links as before, and is down for its nodes too."""
    network = replace(grid(3), node_losses=[0.001] * 9)
    paths = list(sf.k_shortest_paths(network, "0,0", "2,2", k=100))
    assert {path.links for path in paths} == set(simple_paths(network.links, "0,0", "2,2"))
    expected = [sum(link.loss for link in path.links) + 0.001 * len(path.nodes) for path in paths]
    assert [path.loss for path in paths] == pytest.approx(expected, rel=1e-12)


def test_paths_are_indexed_like_a_tuple():
    """Negative indices, slices and the end of the list behave as usual."""
    paths = sf.k_shortest_paths(grid(3), "0,0", "2,2", k=5)
    assert paths[-1] == paths[np.int64(4)]
    assert paths[::-2] == tuple(paths)[::-2]
    with pytest.raises(IndexError, match="no item 5"):
        paths[5]


def test_more_paths_than_fit_in_memory_is_an_error(monkeypatch):
    """The trie does not grow past its limit."""
    monkeypatch.setattr(paths_module, "MAX_ENTRIES", 50_000)
    with pytest.raises(sf.LimitError, match="fit in memory; ask for fewer"):
        sf.k_shortest_paths(grid(8), "0,0", "7,7", k=10**9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((grid(2), "0,0", "1;1", 1), 'did you mean "1,1"'),
        ((grid(2), "0,0", "0,0", 1), "both ends"),
        ((grid(2), "0,0", "1,1", 0), "at least 1"),
        ((grid(2), "0,0", "1,1", 2.5), "whole number"),
        (("polska", "A", "B", 1), "expected a Network"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    """Each gets one clear error."""
    with pytest.raises(sf.InputError, match=message):
        sf.k_shortest_paths(*arguments)


def test_the_pair_has_the_least_total_length():
    """The two paths are simple, share only bridges, and are the best that their links can be made into."""
    for seed in range(400):
        network, source, target = random_ends(seed)
        paths = list(simple_paths(network.links, source, target))
        pairs = itertools.combinations_with_replacement(paths, 2)
        disjoint = [(a, b) for a, b in pairs if set(a) & set(b) <= set(network.bridges)]
        first, second = (path.links for path in sf.disjoint_pair(network, source, target))
        assert (first, second) in disjoint or (second, first) in disjoint
        assert km(first + second) == pytest.approx(min(km(a + b) for a, b in disjoint), rel=1e-12)
        assert km(first) <= km(second) * (1 + 1e-12)
        rivals = [pair for pair in disjoint if set(pair[0] + pair[1]) == set(first + second)]
        if len(rivals) > 1:
            assert either_works(first, second) >= max(either_works(*pair) for pair in rivals) - 1e-14


def test_the_pair_is_found_where_the_shortest_path_is_a_trap():
    """S–A–B–T blocks every backup, and the pair uses neither all of it nor its middle link."""
    links = [("S", "A", 1), ("A", "B", 1), ("B", "T", 1), ("S", "B", 5), ("A", "T", 4)]
    pair = sf.disjoint_pair(sf.Network.from_links(links), "S", "T")
    assert ["".join(path.nodes) for path in pair] == ["SAT", "SBT"]


@pytest.mark.parametrize("name", ["germany50", "gabriel/100/0", "topozoo/Darkstrand"])
def test_lengths_on_real_networks_equal_scipys(name):
    """Long lists on networks too large for brute force agree with another implementation."""
    network = sf.load(name)
    graph, count = layout_of(network).graph, len(network.nodes)
    ends = graph.source.astype(np.int32), graph.target.astype(np.int32)
    matrix = csr_array((graph.km, ends), shape=(count, count))
    for seed in range(10):
        source, target = random.Random(seed).sample(range(count), 2)
        paths = sf.k_shortest_paths(network, network.nodes[source], network.nodes[target], k=200)
        assert paths.lengths_km == pytest.approx(yen(matrix + matrix.T, source, target, 200), rel=1e-12)
