"""Slow, obvious twins of what is worked out for services, and the random problems to try them on."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import naive
import spinefast as sf
from naive_failures import pair_unavailability
from naive_paths import simple_paths
from spinefast.model.service_rows import service

PROTECTIONS = ["link", "node", "srlg", "node+srlg", "none"]


def service_problem(seed, nodes=(3, 7), extra=(0, 6), **rules):
    """A small problem with ducts, failing nodes, capacities and latencies; and services or a matrix."""
    chance = random.Random(f"services {seed}")
    network = naive.random_network(seed, nodes=nodes, extra=extra, groups=True)
    network = naive.with_failures(network, seed) if seed % 3 else network
    links = [
        replace(
            link, capacity=chance.choice([None, 10.0, 25.0, 60.0]), latency_ms=chance.choice([0.5, 1, 2, 4])
        )
        for link in network.links
    ]
    links[0] = replace(links[0], capacity=40.0)
    pairs, named = list(itertools.permutations(network.nodes, 2)), seed % 4 != 0
    rows = [
        service(
            *chance.choice(pairs),
            chance.choice([1, 5, chance.uniform(1, 10)]),
            id=f"S{number}" if named else None,
            protection=chance.choice([None, None, "none"]),
            max_latency=chance.choice([None, 4, 7, 12]) if number else 9,
        )
        for number in range(chance.randint(1, 9))
    ]
    rules = {"protection": chance.choice(PROTECTIONS), "demands": rows, **rules}
    return sf.Problem(replace(network, links=links), **rules)


def any_spine(problem, seed):
    tree = []
    for link in random.Random(seed).sample(problem.network.links, len(problem.network.links)):
        if link.target not in naive.paths_from(tree, link.source):
            tree.append(link)
    return sf.Spine(problem, tree)


def links_of(network, record, path):
    """One path of a service's record, as links."""
    by_id = {link.id: link for link in network.links}
    return tuple(by_id[name] for name in record[path] or ())


def latency(path):
    return sum(0.005 * link.length_km if link.latency_ms is None else link.latency_ms for link in path)


def needs(path):
    """The (kind, name) of all that a path needs."""
    found = {("link", link.id) for link in path} | {("group", name) for link in path for name in link.srlg}
    return found | {("node", end) for link in path for end in (link.source, link.target)}


def cover(problem, record):
    """A service's cover, and the names of its single points of failure."""
    working, backup = (links_of(problem.network, record, path) for path in ("working", "backup"))
    covered = {
        "link",
        *(kind for word, kind in (("node", "node"), ("srlg", "group")) if word in problem.protection),
    }
    shared = needs(working) & needs(backup) - {("node", record["source"]), ("node", record["target"])}
    names = sorted(name for kind, name in shared if kind in covered)
    return "none" if backup in ((), working) else "partial" if names else "full", names


def flows(problem, records):
    """(volume, working lanes, backup lanes, working needs, backup needs) for each direction that is used."""
    rows = problem.demands.rows
    one_way = all(record["service"] is None for record in records) and any(
        (row.target, row.source) in {each[:2] for each in rows} for row in rows
    )
    for record in records:
        paths = [links_of(problem.network, record, path) for path in ("working", "backup")]
        for ends, step in (
            ((record["source"], record["target"]), 1),
            ((record["target"], record["source"]), -1),
        ):
            volume = sum(row.weight for row in rows if row[:2] == ends) if one_way else record["volume"]
            yield volume, *(lanes(ends[0], path[::step]) for path in paths), *map(needs, paths)


def lanes(node, path):
    found = set()
    for link in path:
        found.add((link.id, node))
        node = link.target if link.source == node else link.source
    return found


def busier(network, carried):
    return [max(carried[link.id, link.source], carried[link.id, link.target]) for link in network.links]


def load_after(problem, records, failed):
    """Each link's load with one element down, or with None."""
    carried = Counter()
    for volume, working, backup, working_needs, backup_needs in flows(problem, records):
        taken = working if failed not in working_needs else backup if failed not in backup_needs else ()
        carried.update(dict.fromkeys(taken, volume))
    return busier(problem.network, carried)


def loads(problem, records):
    """The working, shared and dedicated load of each link."""
    network, carried = problem.network, Counter()
    for volume, working, backup, *_ in flows(problem, records):
        carried.update(dict.fromkeys(working | backup, volume))
    after = [load_after(problem, records, failed) for failed in [None, *needs(network.links)]]
    return {"working": after[0], "shared": list(map(max, *after)), "dedicated": busier(network, carried)}


def best_pair(problem, source, target, protected=True, limit=math.inf):
    """The least unavailability of a pair, or a path, that keeps the protection and a limit; or None."""
    network = problem.network
    paths = [path for path in simple_paths(network.links, source, target) if latency(path) <= limit]
    options = []
    for working in paths:
        allowed = set(naive.backup_links(problem, source, target, working))
        backups = [path for path in paths if allowed.issuperset(path)] if protected else [()]
        options += [pair_unavailability(network, working, backup) for backup in backups]
    return min(options, default=None)
