"""Brute force under capacities, latencies and a share off the spine, and problems in which they bind."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import naive
import spinefast as sf
from naive_paths import simple_paths
from naive_services import PROTECTIONS, busier, lanes, latency
from spinefast.model.service_rows import cells_of, service


def rows_of(problem):
    return getattr(problem.demands, "rows", None) or naive.demands_of(problem)


def tree_loads(problem, tree):
    """Each link's working load, with every demand on the tree."""
    rows, carried = rows_of(problem), Counter()
    ends = {row[:2] for row in rows}
    one_way = not any("id" in cells_of(row) for row in rows) and any(pair[::-1] in ends for pair in ends)
    for row in rows:
        path = naive.paths_from(tree, row.source)[row.target]
        carried.update(dict.fromkeys(lanes(row.source, path), row.weight))
        if not one_way:
            carried.update(dict.fromkeys(lanes(row.target, path[::-1]), row.weight))
    return busier(problem.network, carried)


def overload(problem, tree):
    """The volume above the capacities, times km."""
    loads = zip(problem.network.links, tree_loads(problem, tree), strict=True)
    return sum(
        (load - link.capacity) * (link.length_km or 1e-9)
        for link, load in loads
        if link.capacity is not None and load > link.capacity * (1 + 1e-9)
    )


def is_faulty(problem, row, path):
    """Whether a service's path is a trap, or too slow, or has no backup in time."""
    known, key = problem.__dict__.setdefault("naive_faults", {}), (id(row), *(link.id for link in path))
    if key not in known:
        cells, limit = cells_of(row), math.inf
        if "latency" in problem.fit:
            limit = cells.get("max_latency", problem.max_latency or math.inf) * (1 + 1e-12)
        paths = [[path]]
        if problem.protection != "none" and cells.get("protection") != "none":
            paths.append(simple_paths(naive.backup_links(problem, *row[:2], path), *row[:2]))
        known[key] = row, not all(any(latency(each) <= limit for each in some) for some in paths)
    return known[key][1]


def faulty_share(problem, tree):
    """The share of the weight whose paths in a tree or a forest are faulty."""
    rows = problem.__dict__.setdefault("naive_rows", list(rows_of(problem)))
    paths = {node: naive.paths_from(tree, node) for node in problem.network.nodes}
    joined = [row for row in rows if row.target in paths[row.source]]
    faulty = {frozenset(row[:2]) for row in joined if is_faulty(problem, row, paths[row.source][row.target])}
    return sum(row.weight for row in rows if frozenset(row[:2]) in faulty) / sum(row.weight for row in rows)


def fits(problem, tree):
    """Whether a tree keeps the protection and what must fit. The final check judges paths off the spine."""
    share = faulty_share(problem, tree)
    if share > (problem.off_spine or 0.0) * (1 + 1e-12):
        return False
    if share and problem.fit:
        return sf.Spine(problem, tree).admissible
    return "working" not in problem.fit or not overload(problem, tree)


def optimum(problem, objective="mean"):
    """The best tree that keeps every rule, or None."""
    trees = sorted(
        (tree for tree in naive.verdicts(problem) if not tree.overlong),
        key=lambda tree: tree.mean_loss if objective == "mean" else tree.max_loss,
    )
    best = next((tree for tree in trees if fits(problem, tree.links)), None)
    if best is None or objective == "mean":
        return best
    tied = [tree for tree in trees if tree.max_loss <= best.max_loss * (1 + 1e-12)]
    return next(tree for tree in sorted(tied, key=lambda tree: tree.mean_loss) if fits(problem, tree.links))


class Asked(NamedTuple):
    working: bool = False
    latency: bool = False
    off_spine: bool = False


def fit_problem(seed, asked, nodes=(4, 8), extra=(2, 5)):
    """A problem whose limits are near what some random tree needs, under any weights and any other rule."""
    chance = random.Random(f"fit {seed}")
    base = naive.random_problem(
        seed,
        chance.choice(PROTECTIONS),
        False,
        seed % 5 == 0,
        seed % 3 == 0,
        seed % 7 == 0,
        nodes=nodes,
        extra=extra,
    )
    network = base.network
    links = [replace(link, latency_ms=chance.choice([0, 1, 1, 2, 3.5])) for link in network.links]
    base = replace(base, network=replace(network, links=links), demands=_demands(network, chance))
    tree = chance.choice(naive.verdicts(base)).links
    loads = tree_loads(base, tree)
    links = [
        replace(link, capacity=(load or chance.choice([0, *loads])) * chance.choice([0.9, 1, 1, 1, 1.2, 1.5]))
        if number == 0 or chance.random() < 0.8
        else link
        for number, (link, load) in enumerate(zip(links, loads, strict=True))
    ]
    return replace(
        base,
        network=replace(network, links=links),
        fit=["working"] * asked.working + ["latency"] * asked.latency,
        max_latency=chance.choice([4, 6, 8, 10]),
        off_spine=chance.choice([0, 0.03, 0.1, 0.25]) if asked.off_spine else None,
    )


def _demands(network, chance):
    """All pairs, a product, a traffic matrix whose sums are a product, any matrix, or services."""
    kind, pairs = chance.randrange(6), list(itertools.permutations(network.nodes, 2))
    mass = {node: chance.choice([1, 2, 7.5]) for node in network.nodes}
    if kind == 0:
        return "all"
    if kind == 1:
        return [(one, other, mass[one] * mass[other]) for one, other in pairs if one < other]
    if kind == 2:
        return [
            (one, other, mass[one] * mass[other] * (0.75 if one < other else 0.25)) for one, other in pairs
        ]
    return [
        service(
            *chance.choice(pairs),
            chance.choice([1, 5, chance.uniform(1, 10)]),
            id=f"S{number}" if kind > 3 else None,
            protection=chance.choice([None, None, "none"]) if kind > 3 else None,
            max_latency=chance.choice([None, None, 5, 12]) if kind > 3 else None,
        )
        for number in range(chance.randint(3, 14))
    ]
