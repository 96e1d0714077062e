"""What a spine gives each demand: its working path, its backup, and the availability of the pair."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from spinefast.kernels.routing.pair_losses import UNKNOWN_GROUP
from spinefast.model.failures.elements import unknown_shared_groups
from spinefast.model.lazy_sequence import LazySequence
from spinefast.model.path import Path, path_from, two_nodes
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.availability import downtimes, judge_paths
from spinefast.model.routing.routers import SuurballeRouter
from spinefast.model.routing.routing import Routing
from spinefast.model.services import pair_keys, plain_services
from spinefast.model.spine_layout import SpineLayout


@dataclass(frozen=True)
class Route:
    """A demand's paths, which share no link but the bridges between their ends.

    Attributes:
        source: One end's name.
        target: The other end's name.
        weight: The demand's weight, or 0 if the pair is not a demand.
        working: The path in the spine.
        backup: Of the paths that keep the protection, the one that makes the pair most available; or None
            where the working path is a trap.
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

    def __repr__(self) -> str:
        backup = "no backup" if self.backup is None else f"backup {len(self.backup.links)}"
        links = f"{len(self.working.links)} link{'s' * (len(self.working.links) > 1)}"
        low, high = (f"{end:.10f}" for end in (self.pair_availability_low, self.pair_availability))
        availability = high if low == high else f"{low} to {high}"
        return f"<Route {self.source!r} to {self.target!r}: {links}, {backup}, {availability}>"


class Routes(LazySequence[Route]):
    """A routing's rows as routes. They are computed when asked for, and not kept."""

    def __init__(self, routing: Routing) -> None:
        self._routing = routing

    def __len__(self) -> int:
        return len(self._routing)

    def __iter__(self) -> Iterator[Route]:
        return _routes(self._routing)

    def _build(self, index: int) -> Route:
        return next(_routes(self._routing.only(np.array([index]))))


def route_between(problem: Problem, spine: SpineLayout, source: object, target: object) -> Route:
    """Route any two nodes. Ties fall as they do for their demand, whichever end is named first."""
    ends = two_nodes(problem.network, source, target)
    lower, higher = (np.array([end], np.uint32) for end in sorted(ends))
    layout = problem_layout(problem)
    weight = np.array([layout.weights[ends] if layout.weights.size else 1.0])
    if (layout.lists_services or layout.chooses_backups) and weight.any():
        routing = spine.routing.by_demand().only(layout.demands_at(pair_keys(lower, higher)))
    else:
        routing = spine.routing_of(plain_services(lower, higher, weight, None, problem.max_latency))
    return next(_routes(routing, backward=ends[0] > ends[1]))


def suurballe_routing(routing: Routing) -> Routing:
    """Return the same rows on Suurballe's pairs."""
    services = plain_services(routing.sources, routing.targets, routing.weights)
    return Routing(routing.network, services, partial(SuurballeRouter, routing.network))


def _routes(routing: Routing, backward: bool = False) -> Iterator[Route]:
    network, direction = routing.network, -1 if backward else 1
    for span, pairs in routing.blocks():
        links, ours = pairs.links.tolist(), judge_paths(network, pairs)
        paths = (links[a:b][::direction] for a, b in pairwise(pairs.starts.tolist()))
        rows = routing.only(np.arange(span.start, span.stop))
        best = downtimes(suurballe_routing(rows)).pair_availability
        for row, ends in enumerate(zip(rows.sources.tolist(), rows.targets.tolist(), strict=True)):
            source, target = ends[::direction]
            working, backup = (path_from(network, source, next(paths)) for _ in range(2))
            in_doubt = ours.shares.item(row) & UNKNOWN_GROUP
            groups = unknown_shared_groups(network, working.links, backup.links) if in_doubt else ()
            yield Route(
                source=network.nodes[source],
                target=network.nodes[target],
                weight=rows.weights.item(row),
                working=working,
                backup=backup if backup.links else None,
                working_availability=ours.working_availability.item(row),
                pair_availability=ours.pair_availability.item(row),
                best_pair_availability=best.item(row),
                pair_availability_low=ours.pair_availability_low.item(row),
                shared_groups=tuple(groups),
            )
