import random
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from spinefast.model.routes import suurballe_routing
from spinefast.model.routing import availability, routers
from spinefast.model.routing.no_spine import free_routing
from spinefast.model.routing.paths import row_paths


def test_one_pass_gives_the_pairs_of_a_search_for_each(monkeypatch):
    """With bridges, parallel links and paths that meet; the lengths are drawn so that none tie."""
    monkeypatch.setattr(routers, "_PAIR_BY_PAIR", 0)
    for seed in range(80):
        chance, plain = random.Random(seed), naive.random_network(seed, nodes=(3, 16), extra=(0, 14))
        links = [replace(link, loss=10 ** chance.uniform(-6, -3)) for link in plain.links]
        network = replace(plain, links=links)
        routing = suurballe_routing(free_routing(sf.Problem(network)))
        pairs = routing.all_paths()
        for row, ends in enumerate(zip(routing.sources, routing.targets, strict=True)):
            expected = sf.disjoint_pair(network, *(network.nodes[end] for end in ends))
            found = [tuple(links[link] for link in path) for path in row_paths(pairs, row)]
            assert found == [path.links for path in expected], (seed, ends)


def test_ties_still_give_a_least_pair(monkeypatch):
    """Both paths are whole, share only bridges, and have the least total."""
    monkeypatch.setattr(routers, "_PAIR_BY_PAIR", 0)
    for seed in range(60):
        chance, plain = random.Random(seed), naive.random_network(seed, nodes=(5, 16), extra=(3, 20))
        network = sf.Network.from_links(
            [(link.source, link.target, chance.randint(1, 2)) for link in plain.links]
        )
        routing = suurballe_routing(free_routing(sf.Problem(network)))
        pairs = routing.all_paths()
        for row, ends in enumerate(zip(routing.sources, routing.targets, strict=True)):
            source, target = (network.nodes[end] for end in ends)
            first, second = ([network.links[link] for link in path] for path in row_paths(pairs, row))
            assert [naive.paths_from(path, source)[target] for path in (first, second)] == [first, second]
            assert set(first) & set(second) <= set(network.bridges)
            least = sum(path.length_km for path in sf.disjoint_pair(network, source, target))
            assert sum(link.length_km for link in first + second) == least


def test_figures_without_paths_are_those_of_the_paths(monkeypatch):
    """With bridges, paths that meet, and lengths that tie."""
    monkeypatch.setattr(routers, "_PAIR_BY_PAIR", 0)
    monkeypatch.setattr(availability, "_JUDGED_BY_PATHS", 0)
    for seed in range(60):
        chance, plain = random.Random(seed), naive.random_network(seed, nodes=(3, 24), extra=(0, 20))
        longest = chance.choice([3, 3000])
        network = sf.Network.from_links(
            [(link.source, link.target, chance.randint(1, longest)) for link in plain.links]
        )
        routing = suurballe_routing(free_routing(sf.Problem(network)))
        assert routing.paths().measures
        found, expected = availability.downtimes(routing), availability.downtimes(routing.held())
        assert found.working == pytest.approx(expected.working, rel=1e-11, abs=0), seed
        assert found.pair == pytest.approx(expected.pair, rel=1e-11, abs=0), seed
