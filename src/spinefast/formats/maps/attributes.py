"""The properties of a map's lines: those that are read as a link's, and those that only a map has."""

import re
from typing import Any

from spinefast.formats.fields import DOUBTFUL, VAGUE
from spinefast.formats.maps.ofds import network_of
from spinefast.formats.maps.sites import Line
from spinefast.formats.records import Records, listed
from spinefast.formats.tabular.cells import is_blank
from spinefast.formats.tabular.vocabulary import meaning

_GIS_LENGTH = re.compile(r"(?i)shape[_.]*(st)?_?leng")  # in the units of whatever system the layer once had
_READ_ELSEWHERE = ("directed", "featureType", "network")


def link_attributes(lines: list[Line], records: Records) -> list[dict[str, Any]]:
    """Return the properties to read for each line, and name the others that play no part."""
    found, unused = [], dict[str, None]()
    for line in lines:
        kept, standard = {}, network_of(line.feature) is not None
        for title, value in line.feature.properties.items():
            if _only_seems_a_length(title, line) or (standard and title == "capacityDetails"):
                unused.update({} if is_blank(value) else {title: None})
            elif standard and title == "capacity":
                kept["capacity_gbps"] = value
            elif not _is_read_elsewhere(title, line):
                kept[title] = value
        found.append(kept)
    if unused:
        records.unused.append(f"The attribute{'s' * (len(unused) > 1)} {listed(unused)} of the lines.")
    return found


def _only_seems_a_length(title: str, line: Line) -> bool:
    """Such a title is not trusted where the route gives a length."""
    vague = DOUBTFUL if line.source else VAGUE  # to a drawing program, "weight" is the width of a line
    role, rank = meaning(title)[:2]
    return bool(role == "length" and (rank >= vague or _GIS_LENGTH.match(title)) and line.feature.route)


def _is_read_elsewhere(title: str, line: Line) -> bool:
    role = meaning(title).role
    return role == "status" or title in _READ_ELSEWHERE or (role == "label" and line.shows_name)


def length_title(line: Line) -> str:
    """Return the title under which a line states its length."""
    titles = [title for title in line.feature.properties if meaning(title).role == "length"]
    return min(titles, key=lambda title: meaning(title).rank, default="length")


def is_own_output(lines: list[Line]) -> bool:
    """Return whether `save` wrote the lines for a spine or a network."""
    return all({"link", "bridge"} <= line.feature.properties.keys() for line in lines)
