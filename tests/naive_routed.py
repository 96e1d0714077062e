"""Brute force over trees that are judged by their routes, and problems on which capacity matters."""

import math
import random
from dataclasses import replace

import naive
import naive_services
import spinefast as sf
from naive_failures import pair_unavailability
from naive_paths import simple_paths
from spinefast.model.routing.assessment import Assessment
from spinefast.model.spine import spine_layout


def records_of(spine):
    """Each service's paths, as the JSON has them."""
    return list(Assessment(spine.problem, lambda: spine_layout(spine).routing).service_records())


def paths_of(problem, record):
    return [naive_services.links_of(problem.network, record, path) for path in ("working", "backup")]


def allowed_backups(problem, record):
    """Every backup that keeps the protection, and the limit on latency if it is to fit."""
    ends, working = (record["source"], record["target"]), paths_of(problem, record)[0]
    limit = record["max_latency_ms"] if "latency" in problem.fit and record["max_latency_ms"] else math.inf
    paths = simple_paths(naive.backup_links(problem, *ends, working), *ends)
    return [path for path in paths if naive_services.latency(path) <= limit]


def mean_down(problem, records):
    """The weighted mean unavailability of the paths that the records have."""
    downs = [pair_unavailability(problem.network, *paths_of(problem, record)) for record in records]
    weights = [record["volume"] for record in records]
    return math.fsum(down * weight for down, weight in zip(downs, weights, strict=True)) / math.fsum(weights)


def overload(problem, records):
    """The fitted load above the capacities, in volume times km."""
    loads = naive_services.loads(problem, records)[problem.fit[0]]
    return sum(
        (load - link.capacity) * max(link.length_km, 1e-3)
        for link, load in zip(problem.network.links, loads, strict=True)
        if link.capacity is not None and load > link.capacity * (1 + 1e-9)
    )


def ordinary_spines(problem):
    """The spines that keep the rules with each service on its best backup."""
    chooses = problem.fit[:1] in (("shared",), ("dedicated",))
    relaxed = replace(problem, fit=("working", *problem.fit[1:])) if chooses else problem
    for tree in naive.spanning_trees(problem.network):
        spine = sf.Spine(relaxed, tree)
        if spine.admissible and not (chooses and spine.overloaded[problem.fit[0]]):
            yield spine


def loss(spine, objective):
    if objective == "pair":
        return mean_down(spine.problem, records_of(spine))
    return spine.mean_loss if objective == "mean" else spine.max_loss


def least_loss(problem, objective):
    """The best of the `ordinary_spines`, or None."""
    return min((loss(spine, objective) for spine in ordinary_spines(problem)), default=None)


def tight_problem(seed, load, nodes=(4, 6), extra=(3, 5), **rules):
    """Services on a mesh whose capacities are about what they need."""
    chance = random.Random(f"tight {seed}")
    problem = naive_services.service_problem(seed, nodes=nodes, extra=extra, **rules)
    total = sum(row.weight for row in problem.demands.rows)
    links = [
        replace(link, capacity=round(total * chance.uniform(0.4, 1.0), 1)) for link in problem.network.links
    ]
    fit = [load, "latency"] if seed % 4 == 1 else [load]
    return replace(problem, network=replace(problem.network, links=links), fit=fit)
