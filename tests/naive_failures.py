"""Availabilities as sums over every state of a tiny network's links, nodes and risk groups."""

import math
import random
from dataclasses import replace

import numpy as np

import naive
import spinefast as sf


def frail_spine(seed):
    """Any spanning tree of a tiny problem whose elements fail often, so that a double count shows."""
    chance = random.Random(f"frail {seed}")
    plain = naive.random_network(seed, nodes=(2, 5), extra=(0, 3))
    links = [
        replace(
            link, loss=chance.uniform(0, 0.3), srlg=tuple(chance.sample("xyz", chance.randint(index == 0, 2)))
        )
        for index, link in enumerate(plain.links)
    ]
    groups = sorted({group for link in links for group in link.srlg})
    network = replace(
        plain,
        links=links,
        node_losses=[chance.choice([0, chance.uniform(0, 0.3)]) for _ in plain.nodes] if seed % 3 else (),
        group_losses={name: chance.choice([0, 0.05, 0.4]) for name in groups if chance.random() < 0.6},
        node_weights=[1.0, 2.5, *(chance.choice([0, 3]) for _ in plain.nodes[2:])],
    )
    protection = chance.choice(["link", "link", "node", "srlg", "node+srlg", "none"])
    problem = sf.Problem(network, protection=protection, demands=chance.choice(["all", "gravity"]))
    return sf.Spine(problem, chance.choice(list(naive.spanning_trees(network))))


def elements_on(path):
    """The (kind, name) of all that a path needs."""
    return {
        *(("link", link.id) for link in path.links),
        *(("node", node) for node in path.nodes),
        *(("group", group) for link in path.links for group in link.srlg),
    }


class States:
    """Every combination of elements up and down, with its probability."""

    def __init__(self, network):
        self.known = dict(network.group_losses)
        self.losses = {("link", link.id): link.loss for link in network.links}
        for index, node in enumerate(network.nodes):
            self.losses["node", node] = network.node_losses[index] if network.node_losses else 0.0
        self.losses |= {
            ("group", name): self.known.get(name, 0.0) for link in network.links for name in link.srlg
        }
        states = np.arange(2 ** len(self.losses))
        self.up = {element: (states >> place) & 1 == 1 for place, element in enumerate(self.losses)}
        self.chance = math.prod(
            np.where(self.up[element], math.exp(-loss), -math.expm1(-loss))
            for element, loss in self.losses.items()
        )

    def availability(self, *needs, sound=None):
        """The chance that all the elements of one of the sets are up, where `sound` never fails."""
        works = [np.all([self.up[element] for element in each if element != sound], axis=0) for each in needs]
        return float(self.chance[np.any(works, axis=0)].sum())

    def shared_groups(self, route):
        both = elements_on(route.working) & elements_on(route.backup) if route.backup else ()
        return sorted(name for kind, name in both if kind == "group" and name not in self.known)

    def needs(self, route, low=False):
        """What each path needs. At the low end, the backup also needs the working links in shared groups."""
        shared = set(self.shared_groups(route) if low else ())
        tied = {("link", link.id) for link in route.working.links if shared & set(link.srlg)}
        return [elements_on(route.working), *([elements_on(route.backup) | tied] if route.backup else [])]


def pair_unavailability(network, working, backup):
    """The low end of a pair of paths, given as links, by inclusion and exclusion."""
    known = dict(network.group_losses)
    losses = {("link", link.id): link.loss for link in network.links}
    losses |= {("node", node): loss for node, loss in zip(network.nodes, network.node_losses, strict=False)}
    losses |= {("group", name): loss for name, loss in known.items()}
    first, second = (
        elements_on(sf.Path([end for link in path for end in (link.source, link.target)], path))
        for path in (working, backup)
    )
    in_doubt = {name for kind, name in first & second if kind == "group" and name not in known}
    second |= {("link", link.id) for link in working if in_doubt & set(link.srlg)}
    shared, *alone = (
        -math.expm1(-math.fsum(losses.get(element, 0.0) for element in part))
        for part in (first & second, first - second, second - first)
    )
    return shared + (1 - shared) * (math.prod(alone) if backup else alone[0])
