"""The graph that grows as lines are joined, and the loop that one more join would close."""

import heapq
import math
from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import NamedTuple

from spinefast.formats.maps.polylines import Polyline, area

_MOST_SEARCHED = 400  # nodes, for the way round a loop; it keeps the work in proportion to the map
_MOST_FOLLOWED = 100  # lines of one run


class Loop(NamedTuple):
    """The km round a loop, and its mean width. If it was too long to follow: at least so far, and wide."""

    km: float
    width_km: float = math.inf


class Sets:
    """Disjoint sets of numbers, each known by its least."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def add(self) -> int:
        """Return a new number, in a set of its own."""
        self._parent.append(len(self._parent))
        return self._parent[-1]

    def find(self, item: int) -> int:
        """Return the least number of an item's set."""
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def unite(self, a: int, b: int) -> bool:
        """Make one set of two, and return whether they were apart."""
        low, high = sorted((self.find(a), self.find(b)))
        self._parent[high] = low
        return low != high


class LineGraph:
    """Vertices, numbered: the sites, then both ends of each line, then the cuts in lines as they are made.

    A node is a set of joined vertices. It goes by the least, which is its site if it has one.
    """

    def __init__(self, lines: list[Polyline], sites: int, globe: bool) -> None:
        self.lines, self.sites, self._globe = lines, sites, globe
        self._spots = [(-1, 0.0)] * sites + [(k, km) for k, line in enumerate(lines) for km in (0.0, line.km)]
        self._nodes, self._parts = Sets(len(self._spots)), Sets(len(self._spots))
        self._members = [[vertex] * (vertex >= sites) for vertex in range(len(self._spots))]
        self.stops = [
            [(0.0, self.end(2 * k)), (line.km, self.end(2 * k + 1))] for k, line in enumerate(lines)
        ]
        self.node, self.part = self._nodes.find, self._parts.find
        for (_, first), (_, last) in self.stops:
            self._parts.unite(first, last)

    def end(self, number: int) -> int:
        """Return the vertex of an end. Line k has the ends 2k and 2k + 1."""
        return self.sites + number

    def at_site(self, vertex: int) -> bool:
        """Return whether a vertex is a site, or is joined to one."""
        return self.node(vertex) < self.sites

    def members(self, vertex: int) -> list[int]:
        """Return the ends and the cuts at a vertex's node."""
        return self._members[self.node(vertex)]

    def lines_at(self, vertex: int) -> list[int]:
        """Return the lines that end at a vertex's node, or run through it."""
        return [self._spots[member][0] for member in self.members(vertex)]

    def around(self, line: int, along: float) -> list[tuple[float, int]]:
        """Return the stops of a line just before and after a place on it."""
        stops = self.stops[line]
        rank = min(max(bisect_left(stops, (along, -1)), 1), len(stops) - 1)
        return stops[rank - 1 : rank + 1]

    def cut(self, line: int, along: float) -> int:
        """Return a new vertex strictly inside a line."""
        vertex = self._nodes.add()
        self._parts.unite(self._parts.add(), self.end(2 * line))
        self._spots.append((line, along))
        self._members.append([vertex])
        insort(self.stops[line], (along, vertex))
        return vertex

    def mend(self, vertex: int) -> None:
        """Take back a cut that was joined to nothing."""
        line, along = self._spots[vertex]
        del self.stops[line][bisect_left(self.stops[line], (along, vertex))]

    def join(self, a: int, b: int) -> None:
        """Make one node of two."""
        low, high = sorted((self.node(a), self.node(b)))
        if self._nodes.unite(low, high):
            self._members[low] += self._members[high]
            self._parts.unite(low, high)

    def run_km(self, vertex: int) -> float:
        """Return the length of the longest line at a node, with the lines that merely continue it."""
        return max((self._run_from(member) for member in self.members(vertex)), default=0.0)

    def _run_from(self, vertex: int) -> float:
        km, seen = 0.0, set[int]()
        while len(seen) < _MOST_FOLLOWED:
            line, along = self._spots[vertex]
            if line in seen:
                break
            seen.add(line)
            stops = self.stops[line]
            outward = stops[:2] if 2 * along > self.lines[line].km else stops[:-3:-1]
            far = outward[len(self.members(outward[0][1])) == 1][1]  # a free end may be an overrun
            km += self.lines[line].km
            onward = [member for member in self.members(far) if member != far]
            if len(onward) != 1:
                break
            vertex = onward[0]
        return km

    def loop(self, a: int, b: int) -> Loop:
        """Return the shortest loop that a join of two connected vertices would close."""
        start, goal = self.node(a), self.node(b)
        came: dict[int, tuple[int, int]] = {}
        waiting, km = [(0.0, start, -1, -1)], 0.0
        while waiting and len(came) < _MOST_SEARCHED:
            km, node, left, reached = heapq.heappop(waiting)
            if node in came:
                continue
            came[node] = left, reached
            if node == goal:
                return Loop(km, 2 * self._area(came, goal, start) / km if km else 0.0)
            for step, here, there in self._steps(node):
                heapq.heappush(waiting, (km + step, self.node(there), here, there))
        return Loop(km)

    def _steps(self, node: int) -> Iterator[tuple[float, int, int]]:
        for vertex in self._members[node]:
            line, along = self._spots[vertex]
            rank = bisect_left(self.stops[line], (along, vertex))
            for other_along, other in self.stops[line][max(rank - 1, 0) : rank + 2]:
                if other != vertex:
                    yield abs(other_along - along), vertex, other

    def _area(self, came: dict[int, tuple[int, int]], node: int, start: int) -> float:
        """Return the square km within the way from a node back to the start of a search."""
        points = []
        while node != start:
            left, reached = came[node]
            (line, first), (_, last) = self._spots[reached], self._spots[left]
            piece = self.lines[line].between(min(first, last), max(first, last), self._globe)
            points += piece if first <= last else piece[::-1]
            node = self.node(left)
        return area(points, self._globe)
