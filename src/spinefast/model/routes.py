"""What a spine gives each demand: its working path, its backup, and the availability of the pair."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import new_probe
from spinefast.kernels.paths.backups import route_block
from spinefast.kernels.paths.detour import new_detour
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.kernels.paths.pair_losses import UNKNOWN_GROUP, PathPairs
from spinefast.kernels.paths.suurballe import best_pairs, new_pair
from spinefast.model.failures.elements import PairFigures, PairJudge, unknown_shared_groups
from spinefast.model.layout import layout_of
from spinefast.model.lazy_sequence import LazySequence
from spinefast.model.network import Network
from spinefast.model.path import Path, path_from, two_nodes
from spinefast.model.problem import Problem, problem_layout

_SLICE = 500_000  # links that one block of demands may scan, if every search scans them all


@dataclass(frozen=True)
class Route:
    """A demand's paths, which share no link but the bridges between their ends.

    Attributes:
        source: One end's name.
        target: The other end's name.
        weight: The demand's weight, or 0 if the pair is not a demand.
        working: The path in the spine.
        backup: The most available path that keeps the protection, or None where the working path is a trap.
        working_availability: That of the working path alone.
        pair_availability: The share of time that either path works. What the two share counts once.
        best_pair_availability: The same for Suurballe's pair, which has the least total loss but need not be
            the more available.
        pair_availability_low: The low end of the range: `pair_availability` if a failure of any working link
            in one of the `shared_groups` takes the backup down too.
        shared_groups: The risk groups of unknown availability in which both paths run.
    """

    source: str
    target: str
    weight: float
    working: Path
    backup: Path | None
    working_availability: float
    pair_availability: float
    best_pair_availability: float
    pair_availability_low: float
    shared_groups: tuple[str, ...]


class RouteTable(NamedTuple):
    """The routes of many demands, as columns."""

    sources: Indices
    targets: Indices
    weights: Floats
    working_km: Floats  # the loss that adds up, in equivalent km
    backup_km: Floats  # infinite for no backup
    working_availability: Floats
    pair_availability: Floats
    best_pair_availability: Floats | None
    starts: Ints | None  # path p is `links[starts[p]:starts[p + 1]]`; demand k has paths 2k and 2k + 1
    links: Indices | None
    pair_availability_low: Floats
    shares: Flags  # the bits of `pair_losses`
    shared_groups: tuple[str, ...]  # those in which some backup runs beside its working path


class Routes(LazySequence[Route]):
    """A spine's routes in the order of the demands. They are computed when asked for, and not kept."""

    def __init__(self, problem: Problem, chosen: Flags) -> None:
        self._problem, self._chosen = problem, chosen

    def __len__(self) -> int:
        return problem_layout(self._problem).demand_count

    def __iter__(self) -> Iterator[Route]:
        return self._routes(*problem_layout(self._problem).pairs)

    def _build(self, index: int) -> Route:
        sources, targets, weights = problem_layout(self._problem).pairs
        one = slice(index, index + 1)
        return next(self._routes(sources[one], targets[one], weights[one]))

    def _between(self, source: object, target: object) -> Route:
        """Route any two nodes. Ties fall as they do for their demand, whichever end is named first."""
        ends = two_nodes(self._problem.network, source, target)
        weights = problem_layout(self._problem).weights
        lower, higher = (np.array([end], np.uint32) for end in sorted(ends))
        weight = np.array([weights[ends] if weights.size else 1.0])
        return next(self._routes(lower, higher, weight, backward=ends[0] > ends[1]))

    def _table(
        self, best: bool, paths: bool, progress: Callable[[float], object] | None, only: Ints | None = None
    ) -> RouteTable:
        """Route all the demands, or only those numbered."""
        network = self._problem.network
        sources, targets, weights = problem_layout(self._problem).pairs
        if only is not None:
            sources, targets, weights = sources[only], targets[only], weights[only]
        judge, best_judge = PairJudge(network), _BestPairs(network)
        figures, shares = np.empty((5 + best, len(sources))), np.empty(len(sources), np.uint8)
        starts, links = [np.zeros(1, np.int64)], []
        for span, pairs in self._paths(sources, targets, progress):
            figures[2, span], figures[3, span], figures[4, span], shares[span] = judge.judge(pairs)
            end_km = layout_of(network).end_km[sources[span]] + layout_of(network).end_km[targets[span]]
            figures[:2, span] = _path_km(network, pairs).reshape(-1, 2).T + end_km
            if best:
                figures[5, span] = best_judge.judge(sources.item(span.start), targets[span]).pair
            if paths:
                starts.append(pairs.starts[1:] + starts[-1][-1])
                links.append(pairs.links.copy())
        return RouteTable(
            sources=sources,
            targets=targets,
            weights=weights,
            working_km=figures[0],
            backup_km=figures[1],
            working_availability=figures[2],
            pair_availability=figures[3],
            pair_availability_low=figures[4] if shares.any() else figures[3],
            best_pair_availability=figures[5] if best else None,
            starts=np.concatenate(starts) if paths else None,
            links=np.concatenate(links) if paths else None,
            shares=shares,
            shared_groups=judge.groups_side_by_side(),
        )

    def _routes(
        self, sources: Indices, targets: Indices, weights: Floats, backward: bool = False
    ) -> Iterator[Route]:
        network = self._problem.network
        judge, best_judge = PairJudge(network), _BestPairs(network)
        direction = -1 if backward else 1
        for span, pairs in self._paths(sources, targets):
            links, ours = pairs.links.tolist(), judge.judge(pairs)
            paths = (links[a:b][::direction] for a, b in pairwise(pairs.starts.tolist()))
            best = best_judge.judge(sources.item(span.start), targets[span]).pair
            columns = (sources[span], targets[span], weights[span], *ours, best)
            for *ends, weight, alone, high, low, shares, best_pair in zip(
                *(c.tolist() for c in columns), strict=True
            ):
                source, target = ends[::direction]
                working, backup = (path_from(network, source, next(paths)) for _ in range(2))
                groups = (
                    unknown_shared_groups(network, working.links, backup.links)
                    if shares & UNKNOWN_GROUP
                    else ()
                )
                yield Route(
                    source=network.nodes[source],
                    target=network.nodes[target],
                    weight=weight,
                    working=working,
                    backup=backup if backup.links else None,
                    working_availability=alone,
                    pair_availability=high,
                    best_pair_availability=best_pair,
                    pair_availability_low=low,
                    shared_groups=tuple(groups),
                )

    def _paths(
        self, sources: Indices, targets: Indices, progress: Callable[[float], object] | None = None
    ) -> Iterator[tuple[slice, PathPairs]]:
        """Route a few demands of one source at a time. Their links last until the next are asked for."""
        network, rules = self._problem.network, problem_layout(self._problem).rules
        graph = layout_of(network).graph
        rooted, paths_tree = new_rooted_tree(graph), new_shortest_path_tree(graph)
        workspace = new_probe(graph), new_detour(graph), np.empty(len(graph.km))
        size = min(len(sources), len(network.nodes), 1 + _SLICE // len(graph.km))
        links = np.empty(2 * size * len(network.nodes), np.uint32)
        changes = np.flatnonzero(sources[1:] != sources[:-1]) + 1
        for first, last in pairwise([0, *changes.tolist(), len(sources)] if size else []):
            source = int(sources[first])
            root_tree(graph, self._chosen, source, rooted)
            dijkstra(graph, graph.km, source, paths_tree)
            trees = rooted.via, paths_tree.distance, paths_tree.via
            for start in range(first, last, size):
                span = slice(start, min(start + size, last))
                starts = np.empty(2 * (span.stop - start) + 1, np.int64)
                route_block(graph, rules, *trees, source, targets[span], *workspace, PathPairs(starts, links))
                yield span, PathPairs(starts, links[: starts[-1]])
                if progress is not None:
                    progress(span.stop / len(sources))


class _BestPairs:
    """Finds Suurballe's pairs, and their availabilities."""

    def __init__(self, network: Network) -> None:
        self._network, self._judge, self._workspace = (
            network,
            PairJudge(network),
            new_pair(layout_of(network).graph),
        )
        self._links = np.empty(0, np.uint32)

    def judge(self, source: int, targets: Indices) -> PairFigures:
        network = self._network
        if len(self._links) < 2 * len(targets) * len(network.nodes):
            self._links = np.empty(2 * len(targets) * len(network.nodes), np.uint32)
        pairs = PathPairs(np.empty(2 * len(targets) + 1, np.int64), self._links)
        best_pairs(
            layout_of(network).graph,
            layout_of(network).cycle_space.block,
            source,
            targets,
            *self._workspace,
            pairs,
        )
        return self._judge.judge(pairs)


def _path_km(network: Network, pairs: PathPairs) -> Floats:
    """The km of each path's links; infinite for one that has none."""
    km = np.add.reduceat(np.append(layout_of(network).graph.km[pairs.links], 0.0), pairs.starts[:-1])
    return np.where(pairs.starts[1:] > pairs.starts[:-1], km, np.inf)
