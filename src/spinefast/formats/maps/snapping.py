"""Where lines meet sites and each other: snapping and noding, as a GIS calls them.

Joins are made one at a time, the narrowest gap first. One that connects two parts cannot make a loop. Any
other is made only if its loop is plainly meant, so a tree stays a tree however it is cut into pieces.

Line k has the ends 2k and 2k + 1. A place is where ends touch, and a probe is a site or a place.
"""

import math
from bisect import insort
from collections import Counter
from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from spinefast.formats.assembly.geometry import Point
from spinefast.formats.maps.line_ends import MOST_CANDIDATES, ON_LINE_KM, TOUCHING_KM, clusters, end_points
from spinefast.formats.maps.line_graph import LineGraph
from spinefast.formats.maps.polylines import Floats, LineIndex, Passing, Polyline, area, in_space

_MARGIN = 0.1  # of the snap distance: a second line counts if it is no farther than this beyond the nearest
_OWN_NODE = 3  # snap distances: a line with a node this near is not split for another line's site
_SLIP = 20  # a gap, or an overrun, is a slip of the hand only if its line is so many times as long
_LEAST_LOOP = 100  # times the gap that closes it


class Stop(NamedTuple):
    """A node on a line, so many km from its start. The sites are numbered first, then the junctions."""

    along: float
    node: int


class Noding(NamedTuple):
    """How the lines meet."""

    stops: list[list[Stop]]  # of each line, in order
    junctions: list[Point]
    loose: list[int]  # the ends that meet nothing
    spared: set[int]  # those of them that are near something, but would close a doubtful loop
    closing: list[tuple[float, int]]  # the km and the line of each gap that closed a loop
    crossings: list[list[int]]  # the ends at each junction that two lines in several parts run through


def node_lines(
    lines: list[Polyline],
    cables: list[Hashable],
    index: LineIndex,
    sites: Floats,
    snap_km: float,
    globe: bool,
) -> Noding | None:
    """Give each end a node, and put on each line the nodes that lie on it. Lines that cross do not meet.

    `cables` has a value for each link. Lines with different values may be two cables along one route.
    Return None if the snap distance takes in so much that this cannot be done.
    """
    joiner = _Joiner(lines, cables, sites, snap_km, globe)
    passings = index.passings(joiner.probes, MOST_CANDIDATES, joiner.reaches())
    if passings is None:
        return None
    joiner.join_all(sorted(passings, key=lambda passing: passing.km))
    return joiner.noding()


class _Joiner:
    """The rules by which probes are joined to what is near them."""

    def __init__(
        self, lines: list[Polyline], cables: list[Hashable], sites: Floats, snap_km: float, globe: bool
    ) -> None:
        self._lines, self._snap_km, self._sites = lines, snap_km, len(sites)
        self._exact_km, self._margin_km = min(ON_LINE_KM, snap_km), _MARGIN * snap_km
        self._globe, self._cables = globe, [cables[line.links[0]] for line in lines]
        self._graph = graph = LineGraph(lines, len(sites), globe)
        ends = in_space(end_points(lines), globe)
        groups = clusters(ends, min(TOUCHING_KM, snap_km))
        self._places = [place for group in groups for place in self._join_touching(group)]
        self.probes = np.concatenate((sites, ends[[place[0] for place in self._places]]))
        self._vertices = [*range(len(sites)), *(graph.end(place[0]) for place in self._places)]
        self._near_site = self._sites_in_reach()
        self._met_at: dict[int, float] = {}  # for each probe that has met something, across what gap
        self._runs: dict[int, float] = {}
        self._spared: dict[int, float] = {}  # for each vertex, the narrowest gap that was left open
        self._moved: dict[int, int] = {}  # for the tip of an overrun, the vertex that takes its place
        self._closing: list[tuple[float, int]] = []

    def _join_touching(self, ends: list[int]) -> list[list[int]]:
        """Return the ends as one place, and apart from it any whose line only retraces its own cable."""
        graph, places = self._graph, [ends[:1]]
        place = graph.end(ends[0])
        for end in ends[1:]:
            vertex = graph.end(end)
            if graph.part(vertex) == graph.part(place) and end ^ 1 not in places[0]:
                loop = graph.loop(vertex, place)
                if loop.width_km <= self._exact_km and not self._is_second_cable(vertex, place, loop.km):
                    places.append([end])
                    continue
            graph.join(place, vertex)
            places[0].append(end)
        return places

    def _is_second_cable(self, vertex: int, target: int, loop_km: float) -> bool:
        """Return whether a line of some length, which runs beside another, is a cable of its own."""
        own, others = ({self._cables[line] for line in self._graph.lines_at(at)} for at in (vertex, target))
        return loop_km > 2 * self._snap_km and own.isdisjoint(others)

    def reaches(self) -> Floats:
        """A site, or an end on its own, reaches out. Ends that touch were drawn with care, and do not."""
        careful = max(self._margin_km, self._exact_km)
        places = [self._snap_km if len(place) == 1 else careful for place in self._places]
        return np.array([self._snap_km] * self._sites + places)

    def _sites_in_reach(self) -> dict[int, Passing]:
        """Return the nearest site to each place. Ends that touch move to no site with a nearer place."""
        if not self._sites:
            return {}
        sites, spots = self.probes[: self._sites], self.probes[self._sites :]
        gaps, nearest = (column.tolist() for column in cKDTree(sites).query(spots))
        least = cKDTree(spots).query(sites)[0]
        found = {}
        for (end, *others), km, site in zip(self._places, gaps, nearest, strict=True):
            if km <= self._snap_km and (not others or km <= least[site] + self._margin_km):
                found[self._graph.end(end)] = Passing(
                    site, end // 2, km, self._lines[end // 2].km * (end % 2)
                )
        return found

    def join_all(self, passings: list[Passing]) -> None:
        """Make the joins. `passings` are in order of their gaps."""
        of_sites = [passing for passing in passings if passing.probe < self._sites]
        for passing in of_sites:
            if passing.probe not in self._met_at:
                self._seat_site(passing)
        first_tier = [
            (passing, None)
            for passing in passings
            if self._may_meet(passing) and passing.km <= self._limit(passing.probe)
        ]
        to_sites = [(passing, vertex) for vertex, passing in self._near_site.items()]
        later = []
        for passing, vertex in sorted([*to_sites, *first_tier], key=lambda item: item[0].km):
            if vertex is not None:
                self._end_to_site(vertex, passing)
            elif passing.km <= self._limit(passing.probe):
                self._meet(passing)
            else:
                later.append(passing)
        for passing in of_sites:
            stops = self._graph.around(passing.line, passing.along)
            if all(abs(along - passing.along) > _OWN_NODE * self._snap_km for along, _ in stops):
                self._meet(passing)
        for passing in later:
            if not self._connected(self._vertices[passing.probe], passing.line):
                self._meet(passing)

    def _limit(self, probe: int) -> float:
        return max(self._met_at.get(probe, math.inf) + self._margin_km, self._exact_km)

    def _may_meet(self, passing: Passing) -> bool:
        """Where the parts of one line meet, as at a cable's branching unit, another line only crosses."""
        if passing.probe < self._sites:
            return True
        place = self._places[passing.probe - self._sites]
        if len(place) == 1:
            return True
        owners = {self._owner(end) for end in place}
        return len(owners) > 1 or not owners.isdisjoint(self._lines[passing.line].links)

    def _owner(self, end: int) -> int:
        return self._lines[end // 2].links[-(end % 2)]

    def _connected(self, vertex: int, line: int) -> bool:
        return self._graph.part(vertex) == self._graph.part(self._graph.end(2 * line))

    def _seat_site(self, passing: Passing) -> None:
        """Put a site on its nearest line: at an end, if it is that end's site."""
        graph, reach_km = self._graph, self._shift_km(passing, self._lines[passing.line].km)
        stops = sorted(graph.around(passing.line, passing.along), key=lambda s: abs(s[0] - passing.along))
        for along, vertex in stops:
            near = self._near_site.get(graph.node(vertex))
            if near and near.probe == passing.probe and abs(along - passing.along) <= reach_km:
                break
        else:
            vertex = self._vertex_at(passing)
        if not graph.at_site(vertex):
            graph.join(passing.probe, vertex)
            self._met_at[passing.probe] = passing.km

    def _end_to_site(self, vertex: int, passing: Passing) -> None:
        if not self._graph.at_site(vertex):
            self._try(vertex, passing.probe, passing)

    def _meet(self, passing: Passing) -> None:
        """Join a probe to a line, if the rules allow."""
        graph, vertex = self._graph, self._vertices[passing.probe]
        exact = passing.km <= self._exact_km
        if not exact and passing.probe >= self._sites and graph.at_site(vertex):
            return
        if not exact and self._connected(vertex, passing.line) and not self._is_slip(vertex, passing.km):
            self._spared.setdefault(vertex, passing.km)
            return
        known = len(graph.stops[passing.line])
        target = self._node_beside(vertex, passing)
        target = self._vertex_at(passing) if target is None else target
        if self._try(vertex, target, passing):
            self._met_at.setdefault(passing.probe, passing.km)
        elif len(graph.stops[passing.line]) > known:
            graph.mend(target)

    def _shift_km(self, passing: Passing, line_km: float) -> float:
        """Return how far along a line a join may move, to be at a node that is already there."""
        return min(self._snap_km, max(2 * passing.km, line_km / _SLIP))

    def _node_beside(self, vertex: int, passing: Passing) -> int | None:
        """Return a site, or else a junction, that is next to where a probe meets a line."""
        graph = self._graph
        own_km = min((self._lines[line].km for line in graph.lines_at(vertex)), default=0.0)
        reach_km = self._shift_km(passing, own_km)
        near = [
            (not graph.at_site(stop), abs(along - passing.along), stop)
            for along, stop in graph.around(passing.line, passing.along)
            if abs(along - passing.along) <= reach_km
            and (passing.km > self._exact_km or graph.at_site(stop))
            and not (graph.at_site(stop) and graph.at_site(vertex) and passing.km <= self._exact_km)
        ]
        return min(near)[2] if near else None

    def _vertex_at(self, passing: Passing) -> int:
        stops = self._graph.around(passing.line, passing.along)
        km, vertex = min((abs(along - passing.along), vertex) for along, vertex in stops)
        touching = km <= min(TOUCHING_KM, self._snap_km)
        return vertex if touching else self._graph.cut(passing.line, passing.along)

    def _is_slip(self, vertex: int, gap_km: float) -> bool:
        if vertex not in self._runs:
            self._runs[vertex] = self._graph.run_km(vertex)
        return gap_km * _SLIP <= self._runs[vertex]

    def _try(self, vertex: int, target: int, passing: Passing) -> bool:
        """Join two vertices, unless that makes one node of two sites or closes a doubtful loop."""
        graph = self._graph
        if graph.node(vertex) == graph.node(target) or (graph.at_site(vertex) and graph.at_site(target)):
            return False
        if graph.part(vertex) == graph.part(target):
            if not self._is_meant(vertex, target, passing.km):
                self._spared.setdefault(vertex, passing.km)
                return False
            if passing.km > self._exact_km:
                self._closing.append((passing.km, passing.line))
        graph.join(vertex, target)
        return True

    def _is_meant(self, vertex: int, target: int, gap_km: float) -> bool:
        """Return whether a loop is far larger than its gap, and no mere sliver between lines that overlap."""
        exact = gap_km <= self._exact_km
        if not (exact or self._is_slip(vertex, gap_km)):
            return False
        loop = self._graph.loop(vertex, target)
        if not exact and loop.km < _LEAST_LOOP * gap_km:
            return False
        if loop.width_km > 2 * gap_km + ON_LINE_KM:
            return True
        ends_at_site = vertex >= self._sites > self._graph.node(target)
        return (
            ends_at_site
            and loop.km > _SLIP * self._snap_km
            and self._is_second_cable(vertex, target, loop.km)
        )

    def noding(self) -> Noding:
        """Return the nodes of each line, without its overruns."""
        graph = self._graph
        stops = [self._without_overruns(line) for line in range(len(self._lines))]
        visits = Counter(graph.node(vertex) for on_line in stops for _, vertex in on_line)
        ends = [place[0] for place in sorted(self._places, key=lambda place: len(place) == 1)]
        own_end = {graph.node(graph.end(end)): end for end in reversed(ends)}
        nodes = (graph.node(self._moved.get(graph.end(end), graph.end(end))) for end in ends)
        first_end = {node: own_end[node] for node in nodes if visits[node] and node >= self._sites}
        number = {node: self._sites + rank for rank, node in enumerate(first_end)}
        points = end_points(self._lines)[list(first_end.values())].tolist()
        loose = [end for node, end in first_end.items() if visits[node] == 1]
        numbered = [
            [Stop(along, number.get(graph.node(vertex), graph.node(vertex))) for along, vertex in on_line]
            for on_line in stops
        ]
        junctions = [(x, y) for x, y in points]
        self._part_rings(numbered, junctions)
        return Noding(
            numbered,
            junctions,
            loose,
            {end for end in loose if graph.end(end) in self._spared},
            self._closing,
            [place for place in self._places if self._is_crossing(place)],
        )

    def _part_rings(self, stops: list[list[Stop]], junctions: list[Point]) -> None:
        """Lines that were merged into a ring with one node get a second, where two of them meet."""
        for line, on_line in zip(self._lines, stops, strict=True):
            for first, last in list(pairwise(on_line)):
                if first.node != last.node:
                    continue
                joints = [km for km in line.starts if first.along < km < last.along]
                within = area(line.between(first.along, last.along, self._globe), self._globe)
                if joints and 2 * within > ON_LINE_KM * (last.along - first.along):
                    middle = joints[len(joints) // 2]
                    insort(on_line, Stop(middle, self._sites + len(junctions)))
                    junctions.append(line.vertex(middle, self._globe))

    def _is_crossing(self, place: list[int]) -> bool:
        through = sum(ends > 1 for ends in Counter(map(self._owner, place)).values())
        return through > 1 and not self._graph.at_site(self._graph.end(place[0]))

    def _without_overruns(self, line: int) -> list[tuple[float, int]]:
        """Cut off a short free end that lies along the next line. Any other moves back to the last node."""
        graph, stops = self._graph, list(self._graph.stops[line])
        for outer, inner in ((0, 1), (-1, -2)):
            (along, tip), (cut_along, cut) = stops[outer], stops[inner]
            km = abs(along - cut_along)
            if len(stops) == 2 or km > self._snap_km or graph.at_site(tip) or len(graph.members(tip)) > 1:
                continue
            if self._spared.get(tip, math.inf) <= max(self._exact_km, km / _SLIP):
                del stops[outer]
            elif km * _SLIP <= self._lines[line].km:
                stops[outer], self._moved[tip] = (along, cut), cut
                del stops[inner]
        return stops
