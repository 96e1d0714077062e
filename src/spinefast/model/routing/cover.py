"""Which services have a backup that shares nothing that the protection covers."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Graph, Indices, Ints, greedy_forest
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import BRIDGE, NODE, SRLG, Rules
from spinefast.kernels.routing.cover import FULL, NONE, PARTIAL, cover_pairs
from spinefast.kernels.routing.pair_losses import Elements
from spinefast.model.failures.elements import without
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.routing.routing import Routing, Tell
from spinefast.model.services import Services, plain_services

COVERS = ("full", "partial", "none")

_PAIRS_AT_ONCE = 1_000_000


class Cover(NamedTuple):
    """The cover of a routing's rows."""

    grade: Flags  # per row: its place in `COVERS`
    shared: Ints  # per element: the rows that need it on both paths


def covered_elements(network: Network, protection: int) -> Elements:
    """List for each link only the elements that a backup is meant to avoid."""
    elements = layout_of(network).elements
    ignored = np.zeros(len(elements.km), bool)
    ignored[len(network.links) : elements.first_group] = not protection & NODE
    ignored[elements.first_group :] = not protection & SRLG
    return without(elements, ignored)


def cover_of(routing: Routing, protection: int, progress: Tell = None) -> Cover:
    """Grade every row of a routing."""
    elements = covered_elements(routing.network, protection)
    cover = Cover(np.empty(len(routing), np.uint8), np.zeros(len(elements.km), np.int64))
    marks = np.zeros(len(elements.km) + 1, np.int64)
    for span, pairs in routing.blocks(progress):
        ends = routing.sources[span], routing.targets[span]
        cover_pairs(elements, pairs, *ends, marks, cover.grade[span], cover.shared)
    return cover


def single_points(elements: Elements, ends: tuple[int, int], working: Indices, backup: Indices) -> list[int]:
    """Return the listed elements that two paths share, but for their ends."""
    first, second = (
        {
            element
            for link in path
            for element in elements.member[elements.start[link] : elements.start[link + 1]].tolist()
        }
        for path in (working, backup)
    )
    return sorted(first & second - {len(elements.start) - 1 + end for end in ends})


def best_cover(network: Network, rules: Rules, services: Services) -> Flags:
    """Return the grades of services whose backups keep the protection. That needs no route.

    Such a backup shares exactly the bridges, nodes and groups that part its two ends.
    """
    graph, sources, targets = layout_of(network).graph, services.source, services.target
    if rules.protection & NODE:
        partial = ~_in_one_block(network, rules, sources, targets)
    else:
        partial = _apart(_parts(graph, rules.block != BRIDGE), sources, targets)
    for side in rules.side[rules.side.any(axis=1)]:
        partial |= _apart(side, sources, targets)
    grade = np.where(partial, np.uint8(PARTIAL), np.uint8(FULL))
    grade[~(services.protected & _apart(_parts(graph, rules.block == BRIDGE), sources, targets))] = NONE
    return grade


def count_cover_among(network: Network, rules: Rules, sites: Indices, lacking: Indices) -> dict[str, int]:
    """Count the cover of all pairs of some nodes, a block at a time. Those in `lacking` have no backup."""

    def counts(sources: Indices, targets: Indices) -> Ints:
        services = plain_services(sources, targets, np.broadcast_to(1.0, len(sources)))
        return np.bincount(best_cover(network, rules, services), minlength=len(COVERS))

    total, step = -counts(*lacking.T), max(1, _PAIRS_AT_ONCE // len(sites))
    total[NONE] += len(lacking)
    for first in range(0, len(sites), step):
        rows, columns = np.nonzero(sites[first : first + step, None] < sites)
        total += counts(sites[first + rows], sites[columns])
    return dict(zip(COVERS, total.tolist(), strict=True))


def count_grades(grade: Flags) -> dict[str, int]:
    """Count the services of each cover."""
    return {name: int(np.count_nonzero(grade == place)) for place, name in enumerate(COVERS)}


def _apart(part: Indices, sources: Indices, targets: Indices) -> np.ndarray:
    apart: np.ndarray = part[sources] != part[targets]
    return apart


def _parts(graph: Graph, links: np.ndarray) -> Indices:
    return forest_parts(graph, greedy_forest(graph, np.flatnonzero(links)))


def forest_parts(graph: Graph, forest: Flags) -> Indices:
    """Give each node the lowest node of its tree."""
    count = len(graph.start) - 1
    part, rooted = np.full(count, count, np.uint32), new_rooted_tree(graph)
    for node in range(count):
        if part[node] == count:
            size = root_tree(graph, forest, node, rooted)
            part[rooted.order[:size]] = node
    return part


def _in_one_block(network: Network, rules: Rules, sources: Indices, targets: Indices) -> np.ndarray:
    """A block is numbered by its first node in the search. Its one other node is that node's parent."""
    graph, via = layout_of(network).graph, np.array(layout_of(network).cycle_space.via)
    block = np.where(via < 0, BRIDGE, rules.block[via])
    top = np.where(block == BRIDGE, -1, graph.source[via[block]] ^ graph.target[via[block]] ^ block)
    together: np.ndarray = (block[sources] == block[targets]) & (block[sources] != BRIDGE)
    together |= (top[sources] == targets) | (top[targets] == sources)
    return together
