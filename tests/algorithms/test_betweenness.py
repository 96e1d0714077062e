import itertools
import random

import numpy as np
import pytest

import naive
import naive_paths
import spinefast as sf
from naive_paths import grid
from spinefast.algorithms import betweenness as betweenness_module
from spinefast.algorithms import paths as paths_module
from spinefast.algorithms.betweenness import LockstepParams, count_paths
from spinefast.model.problem import problem_layout


def all_pairs(network):
    return [(*pair, 1) for pair in itertools.combinations(network.nodes, 2)]


@pytest.mark.parametrize("max_paths", [None, 10**20])
@pytest.mark.parametrize("sliced", [False, True])
def test_betweenness_equals_the_papers_equations(sliced, max_paths, monkeypatch):
    """Brandes, the walk and Yen each agree with listing every path, also in the smallest slices."""
    if sliced:
        monkeypatch.setattr(betweenness_module, "_SLICE", 3)
        monkeypatch.setattr(paths_module, "_SLICE", 0)
        monkeypatch.setattr(betweenness_module, "first_trie", lambda *_: paths_module.new_trie(2))
    for seed in range(150):
        problem = naive.random_problem(seed, "link", floor=False, nodes=(2, 7))
        network, chance = problem.network, random.Random(seed)
        deltas = [chance.choice(network.links).length_km, 0, 1e6]
        shares = count_paths(network, deltas, weights=problem_layout(problem).weights, max_paths=max_paths)
        for delta_km, found in zip(deltas, shares, strict=True):
            alpha = chance.choice([None, 0, 0.3, 1])
            expected = naive_paths.betweenness(network, naive.demands_of(problem), delta_km, alpha)
            assert found.betweenness(alpha) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("passes", [1, 50])
def test_lockstep_equals_listing_every_path(passes):
    """Many sources at once give the same, through ties and parallel links, and where it gives some up."""
    for seed in range(150):
        network = naive.random_network(seed, nodes=(2, 8))
        params = LockstepParams(columns=1 + seed % 5, passes=passes, least_nodes=0)
        found = count_paths(network, [0], lockstep=params)[0].betweenness()
        assert found == pytest.approx(naive_paths.betweenness(network, all_pairs(network)), rel=1e-9)


@pytest.mark.parametrize("nudge", [0, 1e-10])
def test_lockstep_on_larger_networks(nudge, monkeypatch):
    """It takes every source of a mesh and a grid full of ties, and leaves those whose ties are in doubt."""
    rows = [(link.source, link.target, 0.1) for link in grid(10).links]
    rows[0] = (*rows[0][:2], 0.1 + nudge)
    networks = [sf.Network.from_links(rows), *[sf.load("gabriel/150/0")] * (not nudge)]
    expected = [count_paths(network, [0])[0].betweenness() for network in networks]
    brandes, calls = betweenness_module.brandes, []
    monkeypatch.setattr(betweenness_module, "brandes", lambda *given: calls.append(1) or brandes(*given))
    for network, shares in zip(networks, expected, strict=True):
        assert sf.edge_betweenness(network) == pytest.approx(shares, rel=1e-12)
    assert bool(calls) == bool(nudge)


def test_a_cap_keeps_each_pairs_shortest_paths():
    """With `max_paths`, a pair's paths are its first few within δ."""
    for seed in range(40):
        chance, shape = random.Random(seed), naive.random_network(seed)
        network = sf.Network.from_links([(k.source, k.target, chance.uniform(1, 9)) for k in shape.links])
        expected = dict.fromkeys(network.links, 0.0)
        for source, target, _ in all_pairs(network):
            paths = sorted(naive_paths.simple_paths(network.links, source, target), key=naive_paths.km)
            kept = [path for path in paths[:3] if naive_paths.km(path) <= naive_paths.km(paths[0]) + 6]
            for link in itertools.chain(*kept):
                expected[link] += 1 / len(kept)
        assert sf.edge_betweenness(network, delta_km=6, max_paths=3) == pytest.approx(list(expected.values()))


def test_many_deltas_at_once_give_the_very_same_numbers(monkeypatch):
    """A δ's result does not depend, by a single bit, on the others that share its walk."""
    monkeypatch.setattr(betweenness_module, "_LEVELS", 7)
    network, deltas = sf.load("germany50"), [34.04, 123.78, *range(0, 100, 7), 34.04]
    for delta_km, shares in zip(deltas, count_paths(network, deltas), strict=True):
        for alpha in (None, 0.3):
            alone = sf.edge_betweenness(network, delta_km=delta_km, alpha=alpha)
            assert np.array_equal(shares.betweenness(alpha), alone)


@pytest.mark.parametrize("options", [{}, {"max_paths": 5}, {"delta_km": 1e-6, "alpha": 0.5}])
def test_lengths_that_differ_by_rounding_tie(options):
    """The triangle 0.1, 0.2, 0.3 gives what 1, 2, 3 gives."""
    for lengths in [(0.1, 0.2, 0.3), (1, 2, 3), (1, 2, 3 + 1e-10)]:
        network = sf.Network.from_links(zip("ABA", "BCC", lengths, strict=True))
        assert sf.edge_betweenness(network, **options).tolist() == [1.5, 1.5, 0.5]


def test_a_tie_is_judged_on_the_whole_path():
    """Two short links that differ tie as parts of a long path, and only there."""
    network = sf.Network.from_links([("A", "B", 1), ("A", "B", 1.000001), ("B", "C", 1e5)])
    assert sf.edge_betweenness(network).tolist() == [1.5, 0.5, 2]


def test_a_link_of_length_zero_counts_like_any_other():
    """A–B 0, B–C 5 has two pairs on each link."""
    assert sf.edge_betweenness(sf.Network.from_links([("A", "B", 0), ("B", "C", 5)])).tolist() == [2, 2]


def test_tied_paths_of_a_grid_are_counted_without_being_walked():
    """A pair's shares sum to its number of hops, though corners are joined by 3e10 shortest paths."""
    hops = 2 * 20**2 * sum(b - a for a, b in itertools.combinations(range(20), 2))
    assert sf.edge_betweenness(grid(20, 0.1)).sum() == pytest.approx(hops)


@pytest.mark.parametrize(("length", "delta_km"), [(1, 100), (0, 0)])
def test_too_many_paths_end_at_the_time_limit_and_a_cap_helps(length, delta_km):
    """A large δ, or a mesh of links of length zero, gets an error that offers the cap."""
    network = grid(9, length)
    with pytest.raises(sf.LimitError, match="`max_paths`"):
        sf.edge_betweenness(network, delta_km=delta_km, time_limit=0.05)
    assert sf.edge_betweenness(network, delta_km=delta_km, max_paths=3).sum() >= 81 * 80 / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delta_km": -1}, "delta.* at least 0"),
        ({"delta_km": float("nan")}, "delta.* finite"),
        ({"alpha": 1.5}, "alpha.* from 0 to 1"),
        ({"max_paths": 0}, "at least 1"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_bad_options_are_named(options, message):
    """Each gets one clear error."""
    with pytest.raises(sf.InputError, match=message):
        sf.edge_betweenness(grid(2), **options)
