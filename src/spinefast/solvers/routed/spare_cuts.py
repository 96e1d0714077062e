"""A proof that no backups can fit: a cut whose links cannot carry what must cross it, whatever the spine.

Each protected service across a cut has a working path and a backup on different links of it, unless the
cut has a bridge. So under 1+1 it counts twice, and after a failure that its backup avoids it still counts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import BRIDGE, NONE
from spinefast.model.layout import layout_of
from spinefast.model.problem import problem_layout
from spinefast.model.routing.loads import ROUNDING
from spinefast.model.routing.wording import first_few, load_unit
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.routed.layout import RoutedProblem

Side = NDArray[np.bool_]  # a flag per node

_MOST_WORK = 300_000_000  # in rough nanoseconds


class Shortage(NamedTuple):
    """What must cross a cut in the worst case, and the capacity that is left for it."""

    need: float
    room: float
    case: str

    @property
    def ratio(self) -> float:
        """Above 1, the cut is short of capacity."""
        return self.need / self.room if self.room > 0 else np.inf if self.need > 0 else 0.0


class _Cuts:
    def __init__(self, routed: RoutedProblem) -> None:
        problem, layout = routed.problem, problem_layout(routed.problem)
        self._routed, self._services = routed, layout.services
        self._volumes = np.array(self._services.volumes(problem.network.capacity_unit))
        self._capacity, self._groups = layout_of(problem.network).capacity, layout.risk_groups

    def links(self, side: Side) -> NDArray[np.intp]:
        return np.flatnonzero(side[self._routed.graph.source] != side[self._routed.graph.target])

    def shortage(self, side: Side) -> Shortage:
        """Return the case in which a cut is the most short, in its busier direction."""
        links, services, rules = self.links(side), self._services, self._routed.rules
        room = float(self._capacity[links].sum())
        if not len(links) or room == np.inf or (rules.block[links] == BRIDGE).any():
            return Shortage(0.0, 1.0, "")
        rows = np.flatnonzero(side[services.source] != side[services.target])
        volumes = np.where(side[services.source[rows]], self._volumes[:, rows], self._volumes[::-1, rows])
        backed = services.protected[rows].copy()
        ends = services.source[rows], services.target[rows]
        if self._routed.problem.off_spine is not None and len(self._groups):
            backed[:] = False  # risk groups may leave a demand with no pair at all, and it may still leave
        widest = links[self._capacity[links].argmax()]
        name = self._routed.problem.network.links[widest].id
        cases = [Shortage((volumes @ backed).max(), room - self._capacity[widest], f"with link {name} down")]
        if self._routed.load == "dedicated":
            cases.append(Shortage((volumes @ (1.0 + backed)).max(), room, "with dedicated backups"))
        for (name, members), parts in zip(self._groups.items(), rules.side, strict=True):
            if len(down := set(members).intersection(links.tolist())) > 1:
                need = (volumes @ (backed & (parts[ends[0]] == parts[ends[1]]))).max()
                left = float(sum(self._capacity[link] for link in links.tolist() if link not in down))
                cases.append(Shortage(need, left, f"with risk group {name} down"))
        return max(cases, key=lambda case: case.ratio)


def short_cut(routed: RoutedProblem, tree: Flags) -> Coroutine[str | None]:
    """Seek a cut that is short of capacity, and say what it lacks.

    The search starts from each node and each split of a tree, and moves one node at a time across the cut.
    """
    if routed.rules.protection == NONE:
        return None
    cuts, graph, spent = _Cuts(routed), routed.graph, 0
    work = 60_000 + 20 * len(routed.book.share) + 2_000 * len(routed.rules.side)
    tried: dict[bytes, float] = {}

    def ratio(side: Side) -> Coroutine[float]:
        nonlocal spent
        if (key := (side ^ side[0]).tobytes()) not in tried:
            tried[key], spent = cuts.shortage(side).ratio, spent + work
            yield work
        return tried[key]

    starts = []
    for side in _first_sides(routed, tree):
        starts.append(((yield from ratio(side)), side))
        if spent > _MOST_WORK:
            break
    for highest, side in sorted(starts, key=lambda start: -start[0]):
        before = 0.0
        while before < highest <= 1 + ROUNDING and spent < _MOST_WORK:
            before, links, around = highest, cuts.links(side), side
            for node in np.union1d(graph.source[links], graph.target[links]).tolist():
                moved = around ^ (np.arange(len(side)) == node)
                if (found := (yield from ratio(moved))) > highest:
                    highest, side = found, moved
        if highest > 1 + ROUNDING:
            return _in_words(routed, cuts, side if 2 * side.sum() <= len(side) else ~side)
    return None


def _first_sides(routed: RoutedProblem, tree: Flags) -> Iterator[Side]:
    rooted = new_rooted_tree(routed.graph)
    root_tree(routed.graph, tree, 0, rooted)
    place = np.argsort(rooted.order)
    for node in rooted.order[1:].tolist():
        yield (place >= place[node]) & (place < place[node] + rooted.size[node])
    for node in range(len(place)):
        yield np.arange(len(place)) == node


def _in_words(routed: RoutedProblem, cuts: _Cuts, side: Side) -> str:
    network, (need, room, case) = routed.problem.network, cuts.shortage(side)
    unit = f" {unit}" if (unit := load_unit(routed.problem)) else ""
    nodes = first_few([network.nodes[node] for node in np.flatnonzero(side)])
    links = ", ".join(network.links[link].id for link in cuts.links(side))
    return (
        f"no backups can fit: {case}, {need:,.10g}{unit} must cross between {nodes} and the rest of the "
        f"network, and the links there ({links}) have room for {room:,.10g}{unit}"
    )
