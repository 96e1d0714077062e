"""Backups that were chosen to fit, by the names of their services and links, and the final check of them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.feasibility.rules import new_probe
from spinefast.kernels.routing.reroute import flag_allowed
from spinefast.model.layout import layout_of
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.paths import joined, pairs_of, take_paths
from spinefast.model.routing.routing import Routing

ServiceName = tuple[str | None, str, str]  # its id, its source and its target
ChosenBackups = Mapping[ServiceName, tuple[str, ...]]  # the ids of the links from the source on, if any


def service_names(routing: Routing) -> list[ServiceName]:
    """Name the rows of a routing."""
    nodes, services = np.array(routing.network.nodes, object), routing.services
    return list(zip(services.id, nodes[services.source], nodes[services.target], strict=True))


def named_backups(routing: Routing) -> ChosenBackups:
    """Return the backup of each service that needs one."""
    pairs, ids = routing.all_paths(), np.array([link.id for link in routing.network.links], object)
    paths = [tuple(ids[pairs.links[first:last]]) for first, last in pairwise(pairs.starts.tolist())]
    rows = zip(service_names(routing), paths[1::2], routing.services.protected, strict=True)
    return {name: backup for name, backup, protected in rows if protected}


def with_named_backups(
    problem: Problem, ordinary: Routing, named: ChosenBackups
) -> tuple[Routing, NDArray[np.bool_]]:
    """Return a held routing with the named backups, and flag their rows. Unsound ones are left out."""
    index, listed, given = layout_of(problem.network).link_index, list[list[int]](), []
    for (service, source, target), protected in zip(
        service_names(ordinary), ordinary.services.protected, strict=True
    ):
        backup = named.get((service, source, target))
        if backup is None and (service, target, source) in named:
            backup = named[service, target, source][::-1]
        usable = protected and backup is not None and all(link in index for link in backup)
        listed.append([index[link] for link in backup or ()] if usable else [])
        given.append(usable)
    store, rows = joined([ordinary.all_paths(), pairs_of(listed)]), np.arange(len(ordinary))

    def taking(flags: NDArray[np.bool_]) -> Routing:
        backups = np.where(flags, 2 * len(rows) + rows, 2 * rows + 1)
        return replace(ordinary, paths=take_paths(store, np.column_stack((2 * rows, backups)).ravel()))

    taken = np.array(given, bool)
    taken &= sound_backups(problem, taking(taken), ordinary)
    return taking(taken), taken


def sound_backups(problem: Problem, routing: Routing, ordinary: Routing) -> NDArray[np.bool_]:
    """Flag the rows whose backup is a path that keeps the protection, or that may do without one."""
    graph, pairs = layout_of(problem.network).graph, routing.all_paths()
    allowed, km = np.zeros(len(routing), np.uint8), np.empty(len(graph.km) + len(graph.start))
    flag_allowed(graph, problem_layout(problem).rules, pairs, routing.targets, new_probe(graph), km, allowed)
    lacking, has_none = (np.diff(each.starts)[1::2] == 0 for each in (pairs, ordinary.all_paths()))
    sound: NDArray[np.bool_] = (allowed != 0) | (lacking & (has_none | (problem.protection == "none")))
    return sound


def backup_records(backups: ChosenBackups) -> list[dict[str, Any]]:
    """Describe the backups, as the JSON does."""
    return [
        {"service": service, "source": source, "target": target, "backup": list(links) or None}
        for (service, source, target), links in backups.items()
    ]


def saved_backups(document: Mapping[str, Any]) -> ChosenBackups | None:
    """Return the backups that a saved document lists as chosen, if it does."""
    if document.get("backups") is None:
        return None
    backups = {}
    for row in document["backups"]:
        service = None if row["service"] is None else str(row["service"])
        backups[service, str(row["source"]), str(row["target"])] = tuple(map(str, row["backup"] or ()))
    return backups
