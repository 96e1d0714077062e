import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import naive
import spinefast as sf
from naive_failures import frail_spine, pair_unavailability
from naive_paths import simple_paths
from naive_services import any_spine, service_problem
from spinefast.kernels.core.graph import greedy_forest
from spinefast.model.layout import layout_of
from spinefast.model.routing import availability, routers, sharing
from spinefast.model.routing.availability import downtimes
from spinefast.model.service_rows import service
from spinefast.model.spine import spine_from_flags, spine_layout, with_backup_rule, with_levels

PROTECTIONS = ["link", "node", "srlg", "node+srlg", "none"]


def ducted_spine(seed, protection, nodes=(4, 8), extra=(2, 7)):
    """A tree among overlapping ducts, some of unknown availability, and mostly failing nodes."""
    chance = random.Random(f"ducted {seed}")
    plain = naive.random_network(seed, nodes=nodes, extra=extra)
    ducts = [chance.sample(plain.links, min(len(plain.links), chance.randint(1, 4))) for _ in plain.nodes[2:]]
    scale = chance.choice([1, 1, 300])
    links = [
        replace(link, loss=link.loss * scale, srlg=tuple(f"g{k}" for k, of in enumerate(ducts) if link in of))
        for link in plain.links
    ]
    network = replace(plain, links=links)
    if seed % 4:
        network = naive.with_failures(network, seed)
        faint = chance.choice([1, 1e-2, 1e-4])
        network = replace(network, node_losses=[loss * faint for loss in network.node_losses])
    tree = greedy_forest(layout_of(network).graph, np.random.default_rng(seed).permutation(len(links)))
    return spine_from_flags(sf.Problem(network, protection=protection), tree)


def allowed_backups(spine, route):
    ends = route.source, route.target
    return list(simple_paths(naive.backup_links(spine.problem, *ends, route.working.links), *ends))


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_a_backup_makes_the_best_pair(protection):
    """Of all the allowed paths, with failing nodes and ducts, none gives a better low end."""
    not_shortest = 0
    for seed in range(70):
        spine = ducted_spine(seed, protection)
        network = spine.problem.network
        for route, down in zip(spine.routes(), downtimes(spine_layout(spine).routing).pair_high, strict=True):
            backups = allowed_backups(spine, route)
            assert route.backup.links in backups if route.backup else not backups
            best = min(pair_unavailability(network, route.working.links, path) for path in backups or [()])
            assert down == pytest.approx(best, rel=1e-9, abs=1e-16), (seed, route.source, route.target)
            if backups:
                shortest = min(naive.path_loss(network, path) for path in backups)
                not_shortest += route.backup.loss > shortest * (1 + 1e-9)
    assert not_shortest > 0


@pytest.mark.parametrize("protection", PROTECTIONS[:4])
def test_the_walk_finds_each_shortest_backup(protection, monkeypatch):
    """On meshes deep enough to undo many closures, and with so little room that it must grow."""
    monkeypatch.setattr(routers, "_LINKS_EACH", 0)
    for seed in range(4):
        spine = ducted_spine(4 * seed, protection, nodes=(18, 24), extra=(12, 25))
        if "srlg" not in protection:
            links = [replace(link, srlg=()) for link in spine.problem.network.links]
            network = replace(spine.problem.network, links=links)
            spine = sf.Spine(replace(spine.problem, network=network), spine.links)
        for route in spine.routes():
            ends, graph = (route.source, route.target), nx.MultiGraph()
            graph.add_nodes_from(ends)
            allowed = naive.backup_links(spine.problem, *ends, route.working.links)
            graph.add_weighted_edges_from((link.source, link.target, link.loss) for link in allowed)
            assert (route.backup is not None) == nx.has_path(graph, *ends)
            if route.backup is not None:
                assert set(route.backup.links) <= set(allowed)
                assert route.backup.nodes[-1] == route.target
                if not route.shared_groups:
                    assert route.backup.loss == pytest.approx(nx.dijkstra_path_length(graph, *ends))


def test_hardening_a_link_never_makes_a_pair_worse():
    """The proofs of `harden` rest on this."""
    for seed in range(60):
        spine = ducted_spine(seed, "link")
        before = downtimes(spine_layout(spine).routing).pair_high
        for link in random.Random(seed).sample(spine.problem.network.links, 3):
            after = downtimes(spine_layout(with_levels(spine, {link.id: 8})).routing).pair_high
            assert (after <= before * (1 + 1e-9) + 1e-16).all()


def test_a_search_that_is_cut_short_still_gives_an_allowed_backup(monkeypatch):
    """The work limit can cost availability, but never the backup or its protection."""
    monkeypatch.setattr(sharing, "_LINKS_SEARCHED", 0)
    monkeypatch.setattr(sharing, "_FEWEST_SEARCHES", 2)
    for seed in range(30):
        spine = ducted_spine(seed, PROTECTIONS[seed % 4])
        for route in spine.routes():
            backups = allowed_backups(spine, route)
            assert route.backup.links in backups if route.backup else not backups


def test_the_rule_of_earlier_releases_takes_the_shortest_path():
    """A group then counts for each of its links."""
    for seed in range(60):
        spine = with_backup_rule(frail_spine(seed), "path")
        for route in spine.routes():
            losses = [naive.path_loss(spine.problem.network, path) for path in allowed_backups(spine, route)]
            assert (route.backup and route.backup.loss) == pytest.approx(min(losses, default=None), abs=1e-12)


@pytest.mark.parametrize("protection", ["link", "node", "none"])
def test_figures_without_paths_are_those_of_the_paths(protection, monkeypatch):
    """With bridges, traps, failing cut nodes, services that need no backup, and a log that must grow."""
    measured = []
    for seed in range(40):
        problem = service_problem(seed, nodes=(3, 30), extra=(0, 25), protection="link", demands="all")
        network = replace(
            problem.network,
            links=[replace(link, srlg=()) for link in problem.network.links],
            group_losses=(),
            node_losses=problem.network.node_losses if protection == "node" else (),
        )
        chance = random.Random(seed)
        rows = [
            service(*chance.sample(ends, 2), 1, id=str(number), **chance.choice([{}, {"protection": "none"}]))
            for number, ends in enumerate(combinations(network.nodes, 2))
        ]
        problem = sf.Problem(network, demands=rows if seed % 2 else "all", protection=protection)
        routing = spine_layout(any_spine(problem, seed)).routing
        expected = downtimes(routing)
        with monkeypatch.context() as patch:
            patch.setattr(availability, "_JUDGED_BY_PATHS", 0)
            patch.setattr(availability, "judge_pairs", None)
            found = downtimes(routing, measured.append)
        assert found.working == pytest.approx(expected.working, rel=1e-11, abs=1e-18), seed
        assert found.pair_high == pytest.approx(expected.pair_high, rel=1e-9, abs=1e-18), seed
    assert measured.count(1.0) == 40


def test_pairs_that_may_share_more_are_judged_by_their_paths(monkeypatch):
    """However many they are: with ducts, failing nodes, limits on latency, or demands off the spine."""
    for seed in range(40):
        rules = [{}, {"fit": "latency"}, {"off_spine": "30%"}][seed % 3]
        routing = spine_layout(any_spine(service_problem(seed, **rules), seed)).routing
        expected = downtimes(routing)
        with monkeypatch.context() as patch:
            patch.setattr(availability, "_JUDGED_BY_PATHS", 0)
            found = downtimes(routing)
        assert found.pair_high == pytest.approx(expected.pair_high, rel=1e-9, abs=1e-18), seed
        assert found.shares.tolist() == expected.shares.tolist()


@pytest.mark.parametrize("protection", PROTECTIONS[:4])
def test_the_walk_guides_the_search_to_the_same_pairs(protection, monkeypatch):
    """On deep meshes, against a search for each demand that knows only the whole network's distances."""
    monkeypatch.setattr(routers, "_LINKS_EACH", 0)
    for seed in range(1, 7):
        spine = ducted_spine(seed, protection, nodes=(18, 24), extra=(12, 25))
        unguided = sf.Spine(replace(spine.problem, max_latency=1e6, fit="latency"), spine.links)
        found, expected = (downtimes(spine_layout(each).routing).pair_high for each in (spine, unguided))
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-16), seed
