"""The ends of lines: which of them touch, and where that makes one line of two.

Line k has the ends 2k and 2k + 1.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from spinefast.formats.maps.polylines import Floats, LineIndex, Polyline, in_space

TOUCHING_KM = 0.001  # ends this near were drawn to meet
ON_LINE_KM = 0.003  # an end this near a line was drawn on it, as the chords of the index sag
MOST_CANDIDATES = 10_000_000


def end_points(lines: list[Polyline]) -> Floats:
    """Return the position of each end."""
    return np.array([line.points[end] for line in lines for end in (0, -1)])


def merge_lines(
    lines: list[Polyline], sites: Floats, snap_km: float, globe: bool, alike: Callable[[int, int], bool]
) -> list[Polyline]:
    """Join the lines that continue each other: just two ends touch, at no site, and the links are alike.

    A map without sites keeps such places as its nodes, unless a line is too short to tell its ends apart.
    """
    ends = in_space(end_points(lines), globe)
    clear = cKDTree(sites).query(ends)[0] > snap_km if len(sites) else np.zeros(len(ends), bool)
    onward: dict[int, int] = {}
    pairs = [group for group in clusters(ends, min(TOUCHING_KM, snap_km)) if len(group) == 2]
    forks = _on_third_lines(lines, ends, pairs, snap_km, globe)
    for number, (first, second) in enumerate(pairs):
        a, b = lines[first // 2], lines[second // 2]
        inner = number not in forks and (clear[first] or min(a.km, b.km) < 2 * snap_km)
        if (inner or a.links == b.links) and alike(a.links[0], b.links[0]):
            onward[first], onward[second] = second, first
    merged, seen = [], set()
    # Open runs are walked from a free end; what then remains are rings.
    for start in [end for end in range(len(ends)) if end not in onward] + list(onward):
        run, end = [], start
        while end >= 0 and end // 2 not in seen:
            seen.add(end // 2)
            run.append((lines[end // 2], end % 2 == 1))
            end = onward.get(end ^ 1, -1)
        if run:
            merged.append(run[0][0] if len(run) == 1 else Polyline.joined(run))
    return merged


def _on_third_lines(
    lines: list[Polyline], ends: Floats, pairs: list[list[int]], snap_km: float, globe: bool
) -> set[int]:
    """Return the numbers of the pairs of ends that lie on another line, as two drops from a trunk do."""
    if not pairs:
        return set()
    index = LineIndex(lines, min(ON_LINE_KM, snap_km), globe)
    passings = index.passings(ends[[first for first, _ in pairs]], MOST_CANDIDATES) or []
    return {each.probe for each in passings if all(end // 2 != each.line for end in pairs[each.probe])}


def clusters(points: Floats, km: float) -> list[list[int]]:
    """Group points around leaders, so that no chain of near points can join two that are far apart."""
    if not len(points):
        return []
    tree, groups = cKDTree(points), []
    free = [True] * len(points)
    for leader, point in enumerate(points):
        if free[leader]:
            groups.append([member for member in sorted(tree.query_ball_point(point, km)) if free[member]])
            for member in groups[-1]:
                free[member] = False
    return groups
