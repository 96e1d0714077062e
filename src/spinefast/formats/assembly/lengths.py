"""What kind the coordinates are, and a length for each link that the file gives none."""

from collections.abc import Iterable

from spinefast.errors import InputError
from spinefast.formats.assembly.geometry import DISTANCES, Point, are_degrees, centre, great_circle
from spinefast.formats.records import LinkRecord, NodeRecord, Records, counted, listed, quoted

_MEASURES = {
    "geo": "great circles between the nodes",
    "planar": "straight lines between the nodes, one unit to the km",
    "vh": "V&H distances between the nodes",
}
_LONGEST_LIKELY_KM = 20_000  # half way round the Earth


def coordinate_kind(
    nodes: list[NodeRecord], links: list[LinkRecord], asked: str | None, records: Records
) -> str:
    """Return "geo", "planar" or "vh". Coordinates are degrees only if a title or the lengths say so."""
    points = {node.id: node.position for node in nodes if node.position}
    kind = asked or records.coordinates
    if kind is None:
        detour = _detour(points, links) if are_degrees(points.values()) else None
        return "geo" if detour and 0.9 < detour < 3 else "planar"
    for node in nodes if kind == "geo" else ():
        x, y = node.position or (0, 0)
        if not (-180 <= x <= 360 and abs(y) <= 90):
            fault = f"{node.where}: longitude {x:g} and latitude {y:g} are not degrees"
            if asked or any(link.length_km is None for link in links):
                raise InputError(f"{fault}; see if they are swapped, or use --coordinates planar or vh")
            records.warnings.append(f"{fault}, so the positions only serve for drawing")
            return "planar"
    return kind


def check_unit(points: dict[str, Point], links: list[LinkRecord], records: Records) -> None:
    """Warn if lengths without a unit cannot be km. `points` are degrees, or none."""
    lengths = [link.length_km for link in links if link.length_km is not None]
    if lengths and not any(lengths) and not any(link.loss is not None for link in links):
        records.warn("every length is 0, so all spines are equally good")
    elif records.unitless and lengths:
        detour = _detour(points, links)
        advice = (
            f"{quoted(records.unitless)} was read as km; if it is in another unit, say so, as in length_m"
        )
        if detour and not 0.7 < detour < 10:
            records.warn(f"links are typically {detour:.3g} times as long as the straight line: {advice}")
        elif _median(lengths) > _LONGEST_LIKELY_KM:
            records.warn(f"links are typically {_median(lengths):,.0f} long: {advice}")


def measure(
    points: dict[str, Point],
    links: list[LinkRecord],
    kind: str,
    default_km: float | None,
    names: dict[str, str],
    records: Records,
) -> None:
    """Fill in lengths from the ends' positions, or else the default, or else an estimate.

    A link that has an availability needs no length, so it gets neither of the last two.
    """
    distance = DISTANCES[kind]
    given = sum(link.length_km is not None for link in links)
    measured = [
        link for link in links if link.length_km is None and link.source in points and link.target in points
    ]
    for link in measured:
        link.length_km = distance(points[link.source], points[link.target])
    if measured:
        records.assumptions.append(f"The lengths of {counted(len(measured), 'link')} are {_MEASURES[kind]}.")
    if given and (gaps := [link for link in measured if link.loss is None]):
        records.warnings.append(
            f"{gaps[0].where}: the link has no length, so it was measured between its ends "
            f"({counted(len(gaps), 'such link')})"
        )
    missing = [link for link in links if link.length_km is None and link.loss is None]
    if missing and default_km is not None:
        for link in missing:
            link.length_km = default_km
        records.assumptions.append(
            f"The default length, {default_km:g} km, went to {counted(len(missing), 'link')}."
        )
    elif missing:
        unplaced = [name for key, name in names.items() if key not in points]
        if len(unplaced) > len(points):
            raise _no_length(missing, links, names, records)
        guessed = _place_by_neighbours(points, links, kind == "geo")
        typical = _median([link.length_km for link in links if link.length_km] or [0.0])
        for link in missing:
            km = distance(guessed[link.source], guessed[link.target])
            link.length_km = km if km > 1e-6 else typical
        ends = {
            names[end]: None for link in missing for end in (link.source, link.target) if end not in points
        }
        records.warn(
            f"the lengths of {counted(len(missing), 'link')} were estimated from the neighbours of "
            f"the nodes with no coordinates: {listed(ends, 50)}"
        )


def _no_length(
    missing: list[LinkRecord], links: list[LinkRecord], names: dict[str, str], records: Records
) -> InputError:
    advice = "give coordinates with --nodes FILE, or one length for all such links with --default-length KM"
    if len(missing) == len(links):
        return InputError(
            f"{records.origin} has no link lengths, and too few coordinates to measure any; "
            f"add a length_km to each link, {advice}"
        )
    ends = " to ".join(quoted(names[end]) for end in (missing[0].source, missing[0].target))
    return InputError(f"{missing[0].where}: the link from {ends} has no length; fill it in, {advice}")


def _place_by_neighbours(
    points: dict[str, Point], links: list[LinkRecord], geographic: bool
) -> dict[str, Point]:
    """Put each node at the centre of its placed neighbours, in waves outward from the known ones."""
    neighbours = adjacency(links)
    placed, wave = dict(points), points
    while reached := {other: None for node in wave for other in neighbours[node] if other not in placed}:
        wave = {
            node: centre([placed[n] for n in neighbours[node] if n in placed], geographic) for node in reached
        }
        placed |= wave
    return placed


def adjacency(links: list[LinkRecord]) -> dict[str, list[str]]:
    """Return the neighbours of each node that has any."""
    neighbours: dict[str, list[str]] = {}
    for link in links:
        neighbours.setdefault(link.source, []).append(link.target)
        neighbours.setdefault(link.target, []).append(link.source)
    return neighbours


def components(nodes: Iterable[str], links: list[LinkRecord]) -> list[list[str]]:
    """Return the nodes of each connected part, the largest first."""
    neighbours, seen = adjacency(links), set()
    parts: list[list[str]] = []
    for start in nodes:
        if start not in seen:
            seen.add(start)
            parts.append([start])
            for node in parts[-1]:
                found = [other for other in dict.fromkeys(neighbours.get(node, ())) if other not in seen]
                seen.update(found)
                parts[-1] += found
    return sorted(parts, key=len, reverse=True)


def _detour(points: dict[str, Point], links: list[LinkRecord]) -> float | None:
    """Return the typical ratio of a given length to the great circle."""
    ratios = [
        link.length_km / km
        for link in links
        if link.length_km and link.source in points and link.target in points
        if (km := great_circle(points[link.source], points[link.target]))
    ]
    return _median(ratios) if ratios else None


def _median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]
