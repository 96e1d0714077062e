"""Each line's length: the stated one, held against the line itself, or else the measured one."""

import math
from statistics import median
from typing import NamedTuple

from spinefast.formats.assembly.naming import shown_id
from spinefast.formats.maps.attributes import is_own_output, length_title
from spinefast.formats.maps.projection import Surface
from spinefast.formats.maps.sites import Line
from spinefast.formats.records import LinkRecord, Records, counted, quoted
from spinefast.formats.units import KM

# Lengths with no unit that are typically so many times their lines are in this unit.
_UNITS = (("metres", KM["m"], 500, 2500), ("feet", KM["ft"], 2900, 5000))
_TOO_SHORT = 0.9  # a length under this share of a line, or a route under it of its ends' distance, is doubted
_EMPTY = 0.01  # a length under this share of its line says nothing of it
_TOO_LONG, _TOO_LONG_IF_STRAIGHT = 3, 10  # times the line
_SLACK_KM = 0.5  # a difference below this may be a coil of spare fibre, or rounding


class Measured(NamedTuple):
    """A link and its line, with the km along that and between its nodes, and its length in file units."""

    link: LinkRecord
    line: Line
    route_km: float
    straight_km: float
    units: float

    @property
    def km(self) -> float:
        """The least that the map allows: a route that is shorter than its ends are apart is not whole."""
        return self.route_km if self.route_km >= _TOO_SHORT * self.straight_km else self.straight_km


def settle_lengths(
    lines: list[Line], route_km: list[float], units: list[float], surface: Surface, records: Records
) -> None:
    """Measure the links that have no length along their routes, and hold each given one against its own."""
    positions = {node.id: node.position for node in records.nodes or ()}
    straight_km = [
        surface.distance(a, b)
        if (a := positions.get(line.source)) and (b := positions.get(line.target))
        else 0.0
        for line in lines
    ]
    rows = [Measured(*row) for row in zip(records.links, lines, route_km, straight_km, units, strict=True)]
    stated = [row for row in rows if row.link.length_km is not None and row.km]
    if stated and not is_own_output(lines):
        _drop_distorted(stated, records)
        _find_unit([row for row in stated if row.link.length_km], records)
        _compare([row for row in stated if row.link.length_km is not None], records)
    unstated = [row for row in rows if row.link.length_km is None and row.line.feature.route]
    for row in unstated:
        row.link.length_km = row.km
    if unstated:
        records.assumptions.append("A line with no length was measured along its route.")
    if partial := [row.link for row in unstated if row.km > row.route_km]:
        records.warnings.append(
            f"{partial[0].where}: the route is shorter than the distance between its ends, so that distance "
            f"was taken ({counted(len(partial), 'such link')}); draw the whole route, or give its length"
        )


def _drop_distorted(rows: list[Measured], records: Records) -> None:
    """A GIS computes lengths in the layer's coordinates, even if those are degrees or Web Mercator's."""

    def is_computed(row: Measured) -> bool:
        km = row.link.length_km or 0.0
        if not row.units or any(math.isclose(km * size, row.km, rel_tol=0.02) for size in KM.values()):
            return False
        return any(math.isclose(km, row.units * size, rel_tol=1e-3) for size in (1, KM["m"]))

    computed = [row for row in rows if is_computed(row)]
    if 2 * len(computed) > len(rows):
        records.warn(
            f"{quoted(length_title(computed[0].line))} was computed in the layer's own coordinates, which "
            f"distort lengths, so the routes of {counted(len(computed), 'line')} were measured instead"
        )
        for row in computed:
            row.link.length_km = None


def _find_unit(rows: list[Measured], records: Records) -> None:
    if not (records.unitless and rows):
        return
    ratio = median((row.link.length_km or 0.0) / row.km for row in rows)
    for name, size, least, most in _UNITS:
        if least < ratio < most:
            records.warn(
                f"the lengths in {quoted(records.unitless)} are {ratio:,.0f} times those of their routes, "
                f"so they were read as {name}"
            )
            records.assumptions[:] = [
                note.replace("taken as km", f"taken as {name}") for note in records.assumptions
            ]
            for link in records.links:
                link.length_km = link.length_km and link.length_km * size


def _compare(rows: list[Measured], records: Records) -> None:
    empty, short, long = [], [], []
    for row in rows:
        km, route = row.link.length_km or 0.0, row.line.feature.route
        most = _TOO_LONG if sum(map(len, route)) > 2 else _TOO_LONG_IF_STRAIGHT
        if km < _EMPTY * row.km and route:
            empty.append(row)
        elif km < _TOO_SHORT * row.km and row.km - km > _SLACK_KM:
            short.append(row)
        elif km > most * row.km and km - row.km > _SLACK_KM:
            long.append(row)
    _report(empty, "so the line was measured instead", "correct it, or leave it empty", records)
    _report(short, "which may flatter the figures", "see to its unit, or leave it empty", records)
    _report(long, "and was kept", "see to its unit, or leave it empty", records)
    for row in empty:
        row.link.length_km = None


def _report(rows: list[Measured], outcome: str, advice: str, records: Records) -> None:
    if rows:
        link, line = rows[0].link, rows[0].line
        name = f"the link {quoted(name)}" if (name := shown_id(link)) else "the link"
        records.warnings.append(
            f"{link.where}: {name} is {rows[0].km:,.4g} km on the map, but {quoted(length_title(line))} "
            f"gives {link.length_km:,.6g} km, {outcome} ({counted(len(rows), 'such link')}); {advice}"
        )
