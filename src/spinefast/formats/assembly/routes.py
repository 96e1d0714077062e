"""Each link's route on a map, as one run of points from its source to its target."""

from collections.abc import Sequence
from itertools import groupby

from spinefast.formats.assembly.geometry import DISTANCES, Point
from spinefast.formats.records import LinkRecord, Records

_MOST_PARTS_ORDERED = 200  # of one line; more are taken in the file's order


def settle_routes(links: list[LinkRecord], points: dict[str, Point], kind: str, records: Records) -> None:
    """Make each route run from the position of its source to that of its target, however it was drawn."""
    same_system = records.route_coordinates == records.coordinates
    for link in links:
        source, target = points.get(link.source), points.get(link.target)
        if link.route and source and target and same_system:
            run = [source, *chained(link.route, source, target, kind), target]
            link.route = [[point for point, _ in groupby(run)]]
        else:
            link.route = ()


def chained(parts: Sequence[list[Point]], source: Point, target: Point, kind: str) -> list[Point]:
    """Return the points of all parts. Each next part is the one that starts or ends nearest."""
    distance = DISTANCES[kind]
    if not 1 < len(parts) <= _MOST_PARTS_ORDERED:
        run = [point for part in parts for point in part]
        forward = distance(source, run[0]) + distance(target, run[-1])
        return run if forward <= distance(source, run[-1]) + distance(target, run[0]) else run[::-1]
    left, run = list(parts), [source]
    while left:
        gaps = [distance(run[-1], part[end]) for part in left for end in (0, -1)]
        nearest, backwards = divmod(gaps.index(min(gaps)), 2)
        run += left.pop(nearest)[:: -1 if backwards else 1]
    return run
