"""Obstructions and suggested links, against trying every tree."""

import itertools
import math
import random
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from backbones import backbone, with_ducts
from spinefast.model.data import problem_data
from spinefast.solvers.diagnosis.obstructions import Diagnosis
from spinefast.solvers.method import Counts

PROTECTIONS = ["link", "node", "srlg", "node+srlg"]


def strained(seed, protection):
    """Four junctions with huts on most links, which is near the edge of having a spine; then other rules."""
    chance = random.Random(f"strained {seed}")
    links, share = [], 0.6 if "srlg" in protection else 0.93
    for a, b in itertools.combinations("ABCD", 2):
        huts = [f"{a}{b}{k}" for k in range(chance.choice([1] * 9 + [2]) * (chance.random() < share))]
        links += [(*pair, chance.randint(1, 50)) for pair in itertools.pairwise([a, *huts, b])]
    links += [(chance.choice(links)[0], "spur", 5)] * chance.choice([0, 0, 1, 2])
    network = sf.Network.from_links(links)
    if "srlg" in protection:
        ducts = {f"g{k}": chance.sample(network.links, 2) for k in range(chance.randint(1, 4))}
        grouped = [replace(link, srlg=tuple(g for g in ducts if link in ducts[g])) for link in network.links]
        network = replace(network, links=grouped)
    pairs = list(itertools.combinations(network.nodes, 2))
    terminals = chance.sample(network.nodes, len(network.nodes) - chance.randint(1, 2))
    demands = chance.choice(
        ["all", "all", list(itertools.combinations(terminals, 2)), chance.sample(pairs, len(pairs) * 9 // 10)]
    )
    keep = [link.id for link in chance.sample(network.links, chance.choice([0, 0, 0, 1]))]
    return sf.Problem(network, demands=demands, protection=protection, keep=keep)


def has_spine(problem, among=None):
    demands = [pair[:2] for pair in naive.demands_of(problem) if among is None or set(pair[:2]) <= set(among)]
    for tree in naive.spanning_trees(problem.network):
        if naive.keeps_pins(problem, tree):
            paths = {node: naive.paths_from(tree, node) for node in problem.network.nodes}
            if not any(naive.is_trap(problem, s, t, paths[s][t]) for s, t in demands):
                return True
    return False


def mended(problem, links):
    return replace(problem, network=replace(problem.network, links=problem.network.links + tuple(links)))


@pytest.mark.parametrize(
    "batch", [0, *(pytest.param(batch, marks=pytest.mark.slow) for batch in range(1, 10))]
)
@pytest.mark.parametrize("protection", PROTECTIONS)
def test_brute_force_confirms_every_obstruction_and_suggestion(protection, batch):
    """Each obstruction has no spine, and has one without any of its nodes; the new links give a spine."""
    infeasible = 0
    for seed in range(14 * batch, 14 * batch + 14):
        problem = strained(seed, protection)
        result = sf.solve(problem, suggest_links=True, workers=1, time_limit=None)
        assert (result.status == "optimal") == has_spine(problem), seed
        assert bool(result.obstructions) == bool(result.new_links) == (result.status == "infeasible"), seed
        nodes = [node for obstruction in result.obstructions for node in obstruction]
        assert len(nodes) == len(set(nodes))
        for obstruction in result.obstructions:
            assert not has_spine(problem, obstruction), seed
            assert (
                sum(has_spine(problem, set(obstruction) - {node}) for node in obstruction)
                >= len(obstruction) - 1
            )
        if result.new_links:
            joined = {frozenset((link.source, link.target)) for link in problem.network.links}
            assert not joined & {frozenset((link.source, link.target)) for link in result.new_links}
            assert has_spine(mended(problem, result.new_links)), seed
            infeasible += 1
    assert infeasible > 0 or batch


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_a_diagnosis_alone_decides_as_brute_force_does(protection):
    """It ends with an obstruction, or with a spanning tree that keeps the pins and has no trap."""
    problems = [strained(seed, protection) for seed in range(100, 110)]
    problems += [
        naive.random_problem(seed, protection, floor=False, nodes=(5, 9), pins=seed % 2) for seed in range(30)
    ]
    for problem in problems:
        diagnosis = Diagnosis(problem_data(problem), Counts())
        naive.drain(diagnosis.work())
        assert (diagnosis.tree is not None) == (not diagnosis.obstructions) == has_spine(problem)
        if diagnosis.tree is not None:
            assert sf.Spine(
                problem, list(itertools.compress(problem.network.links, diagnosis.tree))
            ).admissible


def test_one_new_link_is_the_shortest_that_will_do():
    """With no positions, its length is the shortest path between its ends."""
    network = sf.Network.from_links(
        (link.source, link.target, 10 + 7 * k % 11) for k, link in enumerate(naive.subdivided_k4().links)
    )
    problem = sf.Problem(network)
    (link,) = sf.solve(problem, suggest_links=True, time_limit=None).new_links
    km = {
        node: dict(zip(network.nodes, naive.distances(network, network.links, node), strict=True))
        for node in network.nodes
    }
    assert link.length_km == km[link.source][link.target]
    joined = [{old.source, old.target} for old in network.links]
    for a, b in itertools.combinations(network.nodes, 2):
        if km[a][b] < link.length_km and {a, b} not in joined:
            assert not has_spine(mended(problem, [sf.Link("x", a, b, 1.0, 1e-6)]))


@pytest.mark.parametrize("options", [{}, {"objective": "worst"}, {"best_effort": True}, {"method": sf.Mip()}])
@pytest.mark.parametrize("floor", [None, 0.5])
def test_every_way_to_no_spine_names_the_huts(options, floor):
    """Whatever the method, the objective and the floor."""
    result = sf.solve(sf.Problem(naive.subdivided_k4(), min_availability=floor), **options)
    assert [sorted(nodes) for nodes in result.obstructions] == [["AB", "AC", "AD", "BC", "BD", "CD"]]
    assert result.to_dict()["obstructions"] == [{"nodes": list(result.obstructions[0])}]


def test_a_floor_alone_is_no_obstruction():
    """No link is suggested then, and the result says why."""
    result = sf.solve(sf.Problem(sf.load("polska"), min_availability=0.999999), suggest_links=True)
    assert (result.status, result.obstructions, result.new_links) == ("infeasible", (), ())
    assert "no new links are suggested" in result.warnings[-1]


@pytest.mark.parametrize(
    ("name", "links"), [("africa", 1), pytest.param("south_america_nosc", 2, marks=pytest.mark.slow)]
)
def test_the_backbones_with_no_spine_are_mended(name, links):
    """By as few links as are known to do, each as long as the distance between its ends."""
    network = sf.load(f"backbone/{name}")
    result = sf.solve(network, suggest_links=True, time_limit=None)
    assert result.status == "infeasible"
    assert len(result.obstructions[0]) <= 20
    assert len(result.new_links) == links
    assert sf.solve(mended(sf.Problem(network), result.new_links), gap=1.0, time_limit=None).spine.admissible


@pytest.mark.slow
@pytest.mark.parametrize("protection", ["link", "srlg"])
@pytest.mark.parametrize("seed", range(12))
def test_every_generated_backbone_gets_a_spine_or_the_cure(seed, protection):
    """With a tenth to three tenths of the links through huts."""
    network = with_ducts(backbone(seed, 400 + 25 * seed, 0.1 + 0.1 * (seed % 3)), seed, 20)
    result = sf.solve(sf.Problem(network, protection=protection), suggest_links=True, gap=0.2)
    assert result.bound > 0 if result.spine else result.new_links
    for link in result.new_links:
        ends = (network.positions[network.nodes.index(end)] for end in (link.source, link.target))
        assert link.length_km == pytest.approx(math.dist(*ends))


@pytest.mark.parametrize("spur", [False, True])
def test_only_nodes_with_demands_obstruct(spur):
    """A hut with no demands leaves a spine, unless a site that has some lies behind it."""
    rows = [(link.source, link.target, 10) for link in naive.subdivided_k4().links]
    network = sf.Network.from_links([*rows, ("AB", "site", 5)])
    terminals = [node for node in network.nodes if node != "AB" and (spur or node != "site")]
    diagnosis = Diagnosis(
        problem_data(sf.Problem(network, demands=itertools.combinations(terminals, 2))), Counts()
    )
    naive.drain(diagnosis.work())
    named = [{network.nodes[node] for node in nodes} for nodes in diagnosis.obstructions]
    assert named == [{"site", "AC", "AD", "BC", "BD", "CD"}] * spur
