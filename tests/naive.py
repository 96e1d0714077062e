"""Slow, obvious twins of the rules and the solvers, and the random networks to try them on."""

import itertools
import math
import random
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import spinefast as sf


def random_network(seed, nodes=(3, 8), extra=(0, 6), groups=False):
    """A small network that may have chains, bridges, parallel links, and zero, equal or far-apart lengths."""
    chance = random.Random(seed)
    count = chance.randint(*nodes)
    core = chance.randint(min(count, 2), count)
    pairs = [(chance.randrange(node), node) for node in range(1, core)]
    pairs += [tuple(chance.sample(range(core), 2)) for _ in range(chance.randint(*extra))]
    for node in range(core, count):
        first, second = pairs.pop(chance.randrange(len(pairs)))
        pairs += [(first, node), (node, second)]
    length = chance.choice(
        [
            lambda: chance.randint(1, 100),
            lambda: chance.randint(0, 2),
            lambda: chance.uniform(10, 900),
            lambda: chance.choice([0.1, 0.2, 0.3]),
            lambda: 10 ** chance.uniform(-3, 5),
        ]
    )
    chance.shuffle(pairs)
    network = sf.Network.from_links([(f"n{a}", f"n{b}", length()) for a, b in pairs], f"random{seed}")
    if not groups:
        return network
    ducts = {f"g{k}": chance.sample(network.links, min(2, len(pairs))) for k in range(chance.randint(1, 3))}
    links = [replace(link, srlg=tuple(g for g in ducts if link in ducts[g])) for link in network.links]
    return replace(network, links=links)


def subdivided_k4():
    """The smallest known network with no bridge and no admissible spine."""
    pairs = itertools.combinations("ABCD", 2)
    return sf.Network.from_links([(end, a + b, 10) for a, b in pairs for end in (a, b)], "subdivided K4")


def with_failures(network, seed):
    """The network with losses at some nodes and risk groups. One node may outweigh every path."""
    chance = random.Random(f"failures {seed}")
    usual = sum(link.loss for link in network.links) / len(network.links) or network.loss_per_km
    draw = chance.choice(
        [
            lambda: usual,
            lambda: usual * chance.choice([0, 0, 1, 2]),
            lambda: usual * chance.uniform(0, 3),
            lambda: usual * 10 ** chance.uniform(-3, 1.5),
        ]
    )
    node_losses = [draw() for _ in network.nodes]
    if chance.random() < 0.3:
        node_losses[chance.randrange(len(node_losses))] = usual * chance.uniform(2, 20)
    groups = sorted({group for link in network.links for group in link.srlg})
    group_losses = tuple((group, draw()) for group in groups if chance.random() < 0.7)
    return replace(network, node_losses=tuple(node_losses), group_losses=group_losses)


def random_pins(network, seed):
    """`keep` and `avoid` for a `Problem`: a few links each, which some spanning tree obeys."""
    chance = random.Random(f"pins {seed}")
    tree = []
    for link in chance.sample(network.links, len(network.links)):
        if link.target not in paths_from(tree, link.source):
            tree.append(link)
    others = [link for link in network.links if link not in tree]
    keep = chance.sample(tree, chance.randint(0, min(3, len(tree))))
    avoid = chance.sample(others, min(chance.randint(0 if keep else 1, 2), len(others)))
    return {"keep": [link.id for link in keep], "avoid": [link.id for link in avoid]}


def random_problem(seed, protection=None, listed=None, floor=None, failures=False, pins=False, **size):
    """A small problem; each rule that is None is drawn at random."""
    chance = random.Random(f"problem {seed}")
    protection = protection or chance.choice(["link", "node", "srlg", "none"])
    network = random_network(seed, groups="srlg" in protection or (failures and seed % 2), **size)
    if failures:
        network = with_failures(network, seed)
    rules = {"protection": protection, **(random_pins(network, seed) if pins else {})}
    if chance.random() < 0.5 if listed is None else listed:
        pairs = list(itertools.combinations(network.nodes, 2))
        some = chance.sample(pairs, chance.randint(1, len(pairs)))
        rules["demands"] = {pair: chance.choice([1, 2, 7, chance.uniform(0.1, 50)]) for pair in some}
    problem = sf.Problem(network, **rules)
    if chance.random() < 0.3 if floor is None else floor:
        longest = sorted({verdict.max_loss for verdict in verdicts(problem)})
        loss = chance.choice(longest[:4]) * chance.choice([0.99, 1.0001, 1.0001, 1.0001])
        problem = sf.Problem(network, min_availability=math.exp(-loss), **rules)
    return problem


def planner_problem(seed, **rules):
    """A small problem with failing nodes and groups, or pins, or both, under any protection."""
    chance = random.Random(f"planner {seed}")
    failures, pins = chance.choice([(True, False), (False, True), (True, True)])
    protection = chance.choice(["link", "node", "srlg", "node+srlg", "none"])
    return random_problem(seed, **{"protection": protection, "failures": failures, "pins": pins, **rules})


def with_product_weights(problem, seed):
    """The problem with each pair weighing the product of its ends' masses, of which some may be zero."""
    chance, nodes = random.Random(f"masses {seed}"), problem.network.nodes
    draw = chance.choice([lambda: chance.randint(1, 30), lambda: 10 ** chance.uniform(-2, 4)])
    mass = {node: draw() for node in chance.sample(nodes, chance.randint(min(3, len(nodes)), len(nodes)))}
    return replace(problem, demands={(a, b): mass[a] * mass[b] for a, b in itertools.combinations(mass, 2)})


def paths_from(links, source):
    """A path, as a list of links, to each node that the links join to the source."""
    steps = defaultdict(list)
    for link in links:
        steps[link.source].append((link.target, link))
        steps[link.target].append((link.source, link))
    paths, waiting = {source: []}, [source]
    for node in waiting:
        for other, link in steps[node]:
            if other not in paths:
                paths[other] = [*paths[node], link]
                waiting.append(other)
    return paths


def spanning_trees(network):
    """Every spanning tree, as a tuple of links."""
    count = len(network.nodes)
    for links in itertools.combinations(network.links, count - 1):
        if len(paths_from(links, network.nodes[0])) == count:
            yield links


def demands_of(problem):
    """The problem's demands, with "all" written out."""
    return problem.demands or [sf.Demand(*pair) for pair in itertools.combinations(problem.network.nodes, 2)]


def backup_links(problem, source, target, path):
    """The links that the backup of a working path may use: it avoids each risk that can be avoided."""
    links = problem.network.links
    risks = [{link.id} for link in path]
    if "node" in problem.protection:
        inner = {end for link in path for end in (link.source, link.target)} - {source, target}
        risks += [{link.id for link in links if node in (link.source, link.target)} for node in inner]
    if "srlg" in problem.protection:
        groups = {group for link in path for group in link.srlg}
        risks += [{link.id for link in links if group in link.srlg} for group in groups]
    avoided = set()
    for risk in risks:
        if target in paths_from([link for link in links if link.id not in risk], source):
            avoided |= risk
    return [link for link in links if link.id not in avoided]


def is_trap(problem, source, target, path):
    """Whether a working path leaves its demand without the backup that the problem asks for."""
    if problem.protection == "none":
        return False
    known = problem.__dict__.setdefault("naive_traps", {})
    key = frozenset(link.id for link in path)
    if key not in known:
        known[key] = target not in paths_from(backup_links(problem, source, target, path), source)
    return known[key]


def path_loss(network, path, each_once=False):
    """The loss of a path's links, nodes and groups. As solvers count it, a group adds up over its links."""
    ends = {end for link in path for end in (link.source, link.target)}
    groups = [group for link in path for group in set(link.srlg)]
    known = dict(network.group_losses)
    return math.fsum(
        [link.loss for link in path]
        + [loss for node, loss in zip(network.nodes, network.node_losses, strict=False) if node in ends]
        + [known.get(group, 0.0) for group in (set(groups) if each_once else groups)]
    )


def keeps_pins(problem, tree):
    """Whether a tree has every kept link and no avoided one."""
    ids = {link.id for link in tree}
    return ids.issuperset(problem.keep) and ids.isdisjoint(problem.avoid)


def is_overlong(problem, path):
    """Whether a working path is below the floor."""
    return math.exp(-path_loss(problem.network, path)) < (problem.min_availability or 0) - 2.3e-16


def path_figures(problem, path):
    """A path's loss, its availability and whether it is overlong, worked out once for a problem."""
    known, key = problem.__dict__.setdefault("naive_paths", {}), tuple(link.id for link in path)
    if key not in known:
        works = math.exp(-path_loss(problem.network, path, True))
        known[key] = path_loss(problem.network, path), works, is_overlong(problem, path)
    return known[key]


class Verdict(NamedTuple):
    links: tuple
    mean_loss: float
    max_loss: float
    mean_availability: float
    unprotected: int
    overlong: int


def judge(problem, tree):
    """The figures of a spanning tree, one demand at a time."""
    paths = {node: paths_from(tree, node) for node in problem.network.nodes}
    routes = [(demand, paths[demand.source][demand.target]) for demand in demands_of(problem)]
    figures = [path_figures(problem, path) for _, path in routes]
    losses = [(demand.weight, loss) for (demand, _), (loss, _, _) in zip(routes, figures, strict=True)]
    up = [demand.weight * works for (demand, _), (_, works, _) in zip(routes, figures, strict=True)]
    weight = sum(weight for weight, _ in losses)
    return Verdict(
        tuple(tree),
        sum(weight * loss for weight, loss in losses) / weight,
        max(loss for _, loss in losses),
        sum(up) / weight,
        sum(is_trap(problem, demand.source, demand.target, path) for demand, path in routes),
        sum(overlong for _, _, overlong in figures),
    )


def verdicts(problem):
    """The figures of every spanning tree that keeps the pins, worked out once for a problem."""
    if "naive_verdicts" not in problem.__dict__:
        problem.__dict__["naive_verdicts"] = [
            judge(problem, tree) for tree in spanning_trees(problem.network) if keeps_pins(problem, tree)
        ]
    return problem.__dict__["naive_verdicts"]


def optimum(problem, objective="mean", best_effort=False):
    """The best tree by brute force, or None if there is none."""
    trees = [tree for tree in verdicts(problem) if not tree.overlong]
    fewest = min((tree.unprotected for tree in trees), default=0) if best_effort else 0
    trees = [tree for tree in trees if tree.unprotected == fewest]
    if trees and objective == "worst":
        least = min(tree.max_loss for tree in trees)
        trees = [tree for tree in trees if tree.max_loss <= least * (1 + 1e-12)]
    return min(trees, key=lambda tree: tree.mean_loss, default=None)


def flags(network, links):
    """Links as a flag for each link of the network."""
    return np.array([link in links for link in network.links], np.uint8)


def drain(stream):
    """Run a solver's generator to its end, and return its value."""
    while True:
        try:
            next(stream)
        except StopIteration as end:
            return end.value


def distances(network, links, source):
    """Shortest distances in km over some links, by relaxing until nothing changes."""
    km = dict.fromkeys(network.nodes, math.inf) | {source: 0.0}
    for _ in network.nodes:
        for link in links:
            km[link.source] = min(km[link.source], km[link.target] + link.length_km)
            km[link.target] = min(km[link.target], km[link.source] + link.length_km)
    return list(km.values())
