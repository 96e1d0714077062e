"""Lines as arrays, and a spatial index that finds where they pass a point.

Distances are chords in three dimensions, so that neither the antimeridian nor a pole is a special case.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from spinefast.formats.assembly.geometry import Point
from spinefast.model.geodesy import EARTH_RADIUS_KM

Floats = NDArray[np.float64]

_LONGEST_CHORD_KM = 10.0  # it sags 2 m below the globe
_ANTIPODAL_KM = 20_000  # no one great circle joins points so far apart
_MOST_CHORDS = 500_000  # added by cutting long segments

_DEFAULT_SNAP_KM = 0.5
_SNAPS_ACROSS = 200  # on a small map, the default is no more than this part of its size
_LEAST_SNAP_KM = 1e-6  # rounding must not part ends that are the same


@dataclass(slots=True)
class Polyline:
    """Vertices, and the km `along` the line at each. `links[i]` was drawn from `starts[i]` km on."""

    points: Floats
    along: Floats
    links: list[int]
    starts: list[float]

    @classmethod
    def through(cls, points: list[Point], link: int, globe: bool) -> "Polyline":
        """Return the line of one link."""
        array = np.array(points * 2 if len(points) == 1 else points)
        steps = np.linalg.norm(np.diff(in_space(array, globe), axis=0), axis=1)
        if globe:
            steps = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(steps / (2 * EARTH_RADIUS_KM), 1))
        return cls(array, np.concatenate(([0.0], np.cumsum(steps))), [link], [0.0])

    @classmethod
    def joined(cls, lines: list[tuple["Polyline", bool]]) -> "Polyline":
        """Return one line from several of one link each, of which those marked are run backwards."""
        starts = [0.0, *np.cumsum([line.km for line, _ in lines[:-1]]).tolist()]
        points = [line.points[::-1] if backwards else line.points for line, backwards in lines]
        along = [
            start + (line.km - line.along[::-1] if backwards else line.along)
            for (line, backwards), start in zip(lines, starts, strict=True)
        ]
        return cls(
            np.concatenate(points), np.concatenate(along), [line.links[0] for line, _ in lines], starts
        )

    @property
    def km(self) -> float:
        """The length."""
        return float(self.along[-1])

    def between(self, start: float, end: float, globe: bool) -> list[Point]:
        """Return the vertices from `start` to `end` km along the line, with a new one at either cut."""
        first, last = np.searchsorted(self.along, start, "right"), np.searchsorted(self.along, end)
        inner = [(x, y) for x, y in self.points[first:last].tolist()]
        return [self.vertex(start, globe), *inner, self.vertex(end, globe)]

    def vertex(self, km: float, globe: bool) -> Point:
        """Return the position that lies so far along."""
        after = min(int(np.searchsorted(self.along, km)), len(self.along) - 1)
        x, y = self.points[after].tolist()
        if after == 0 or self.along[after] <= km:
            return x, y
        back = float((self.along[after] - km) / (self.along[after] - self.along[after - 1]))
        east, north = (self.points[after] - self.points[after - 1]).tolist()
        return x - back * (math.remainder(east, 360) if globe else east), y - back * north

    def at(self, km: Floats, globe: bool) -> Floats:
        """Return the points in space that lie so far along."""
        first, last = np.searchsorted(self.along, (km.min(), km.max()))
        near = slice(max(first - 1, 0), last + 1)
        points = np.column_stack(
            [np.interp(km, self.along[near], axis) for axis in in_space(self.points[near], globe).T]
        )
        return _on_globe(points) if globe else points


class Passing(NamedTuple):
    """A line `km` from a probe, `along` km from its start."""

    probe: int
    line: int
    km: float
    along: float


def in_space(points: Floats, globe: bool) -> Floats:
    """Return rows of x, y and z in km, for rows of degrees or of planar km."""
    if not globe:
        return np.column_stack((points, np.zeros(len(points))))
    east, north = np.radians(points).T
    ring, height = EARTH_RADIUS_KM * np.cos(north), EARTH_RADIUS_KM * np.sin(north)
    return np.column_stack((ring * np.cos(east), ring * np.sin(east), height))


def area(points: list[Point], globe: bool) -> float:
    """Return the square km within a ring of points."""
    corners = in_space(np.array(points), globe)
    corners -= corners[0]
    return float(np.linalg.norm(np.cross(corners[:-1], corners[1:]).sum(axis=0))) / 2


def snap_distance(lines: list[Polyline], asked_km: float | None, globe: bool) -> float:
    """Return the km within which things on a map meet: by default 1, 2 or 5 times a power of ten."""
    if asked_km is not None:
        return max(asked_km, _LEAST_SNAP_KM)
    points = in_space(np.concatenate([line.points for line in lines]), globe)
    most = max(float(np.linalg.norm(np.ptp(points, axis=0))) / _SNAPS_ACROSS, 0.001)
    power = 10.0 ** math.floor(math.log10(most))
    return min(
        _DEFAULT_SNAP_KM, max((step * power for step in (2, 5) if step * power <= most), default=power)
    )


class LineIndex:
    """The lines cut into short chords, each of which asks a k-d tree of the probes for those near it."""

    def __init__(self, lines: list[Polyline], reach_km: float, globe: bool) -> None:
        self._reach_km = reach_km
        points, along = (
            np.concatenate([getattr(line, name) for line in lines]) for name in ("points", "along")
        )
        owner = np.repeat(np.arange(len(lines)), [len(line.along) for line in lines])
        segment = np.flatnonzero(owner[:-1] == owner[1:])
        steps = along[segment + 1] - along[segment]
        chord_km = max(float(steps.mean()), 2 * reach_km)
        if globe:
            chord_km = min(chord_km, _LONGEST_CHORD_KM, math.sqrt(reach_km * EARTH_RADIUS_KM))
        counts = np.maximum(np.ceil(steps / max(chord_km, steps.sum() / _MOST_CHORDS)), 1).astype(np.int64)
        start, parts = np.repeat(segment, counts), np.repeat(counts, counts)
        rank = np.arange(len(start)) - np.repeat(np.cumsum(counts) - counts, counts)
        shares = np.stack((rank / parts, (rank + 1) / parts))[:, :, None]
        a, b = points[start], points[start + 1]
        step = b - a
        if globe:
            step[:, 0] = (step[:, 0] + 180) % 360 - 180
        self._ends = np.stack([in_space(a + share * step, globe) for share in shares])
        self._along = along[start] + shares[:, :, 0] * (along[start + 1] - along[start])
        self._line = owner[start]
        if globe:  # GeoJSON draws a long segment straight in degrees, and KML along the great circle
            long = np.flatnonzero((parts > 1) & (along[start + 1] - along[start] < _ANTIPODAL_KM))
            arcs = _on_great_circle(in_space(a[long], True), in_space(b[long], True), shares[:, long])
            self._ends = np.concatenate((self._ends, arcs), axis=1)
            self._along = np.concatenate((self._along, self._along[:, long]), axis=1)
            self._line = np.concatenate((self._line, self._line[long]))

    def passings(self, probes: Floats, most: int, reaches: Floats | None = None) -> list[Passing] | None:
        """Return each time that a line comes within reach of a probe, with its nearest approach.

        Return None if more than `most` pairs of a probe and a chord would have to be measured. `reaches`
        gives each probe a shorter reach of its own.
        """
        tree = cKDTree(probes)
        middles = self._ends.mean(axis=0)
        radii = np.linalg.norm(self._ends[1] - self._ends[0], axis=1) / 2 + self._reach_km
        counts = tree.query_ball_point(middles, radii, return_length=True)
        if not 0 < counts.sum() <= most:
            return None if counts.any() else []
        near = np.flatnonzero(counts)
        probe = np.concatenate(tree.query_ball_point(middles[near], radii[near])).astype(np.int64)
        chord = np.repeat(near, counts[near])
        km, along = self._approach(probes[probe], chord)
        order = np.flatnonzero(km <= (self._reach_km if reaches is None else reaches[probe]))
        order = order[np.lexsort((along[order], self._line[chord[order]], probe[order]))]
        probe, line, km, along = probe[order], self._line[chord[order]], km[order], along[order]
        fresh = np.ones(len(order), bool)
        fresh[1:] = (np.diff(probe) != 0) | (np.diff(line) != 0) | (np.diff(along) > 3 * self._reach_km)
        first = np.flatnonzero(fresh)
        best = np.lexsort((km, np.cumsum(fresh)))[first]
        columns = probe[best], line[best], km[best], along[best]
        return [Passing(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    def gap(self, probe: Floats, line: int) -> float:
        """Return the km from a point to the nearest line but this one, by looking at all."""
        others = np.flatnonzero(self._line != line)
        return float(self._approach(probe, others)[0].min(initial=math.inf))

    def _approach(self, probes: Floats, chord: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Return the distance from each probe to its chord, and how far along its line that is."""
        start, step = self._ends[0, chord], self._ends[1, chord] - self._ends[0, chord]
        offset = probes - start
        share = np.clip((offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-30), 0, 1)
        before, after = self._along[:, chord]
        return np.linalg.norm(offset - share[:, None] * step, axis=1), before + share * (after - before)


def _on_great_circle(a: Floats, b: Floats, shares: Floats) -> Floats:
    """Return the points that lie these shares of the way from `a` to `b`, by spherical interpolation."""
    half_chord = np.linalg.norm(b - a, axis=1, keepdims=True) / (2 * EARTH_RADIUS_KM)
    angle = 2 * np.arcsin(np.minimum(half_chord, 1))
    return _on_globe(np.sin((1 - shares) * angle) * a + np.sin(shares * angle) * b)


def _on_globe(points: Floats) -> Floats:
    return np.asarray(
        points * EARTH_RADIUS_KM / np.maximum(np.linalg.norm(points, axis=-1, keepdims=True), 1e-30)
    )
