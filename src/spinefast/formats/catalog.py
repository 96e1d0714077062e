"""The catalog: TopoHub's networks, and the paper's five with the lengths that it used."""

import json
import os
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path
from typing import Any

import topohub

from spinefast.errors import InputError, suggestion
from spinefast.formats.assembly.geometry import Point, great_circle, vertical_horizontal
from spinefast.formats.records import DemandRecord, LinkRecord, NodeRecord, Records, quoted

_DATA = Path(topohub.__file__).parent / "data"

# These are drawn in pixels, which TopoHub's lengths take for degrees.
_PIXELS = {
    "sndlib/" + name
    for name in (
        "atlanta",
        "di-yuan",
        "france",
        "giul39",
        "newyork",
        "norway",
        "pioro40",
        "sun",
        "ta1",
        "ta2",
        "zib54",
    )
}

# So is this one, but its numbers could be degrees, and published figures rest on those lengths.
_DRAWN = "sndlib/india35"

# TopoHub has no parallel links, and no nodes without coordinates. These are the links of the originals.
_ORIGINAL_LINKS = {"sndlib/ta1": 55, "sndlib/zib54": 81, "topozoo/Sunet": 49}
_ORIGINALS = {"sndlib": "sndlib.put.poznan.pl", "topozoo": "topology-zoo.org"}

# The paper does not say how it measured links. These rules, rounded to whole km, reproduce its tables.
_PAPER: dict[str, tuple[str, Callable[[Point, Point], float]]] = {
    "paper/epan16": ("sndlib/nobel-eu", great_circle),
    "paper/geant": ("sndlib/geant", partial(great_circle, radius_km=6367)),
    "paper/germany50": ("sndlib/germany50", partial(great_circle, radius_km=6367)),
    "paper/newyork": ("sndlib/newyork", vertical_horizontal),
    "paper/polska": ("sndlib/polska", partial(great_circle, radius_km=6367)),
}
_EPAN16 = {
    *("Amsterdam", "Berlin", "Brussels", "Frankfurt", "Hamburg", "London", "Lyon", "Milan"),
    *("Munich", "Paris", "Prague", "Rome", "Strasbourg", "Vienna", "Zagreb", "Zurich"),
}
_PAPER_KM = {
    # geant, from SNDlib's coordinates, which have two more decimals than TopoHub's
    ("be1.be", "fr1.fr"): 264,
    ("be1.be", "nl1.nl"): 169,
    ("ch1.ch", "fr1.fr"): 409,
    ("cz1.cz", "de1.de"): 410,
    ("de1.de", "fr1.fr"): 478,
    ("de1.de", "gr1.gr"): 1792,
    ("hu1.hu", "sk1.sk"): 164,
    ("ny1.ny", "uk1.uk"): 5566,
    ("pt1.pt", "uk1.uk"): 1586,
    # epan16: 141.47 km, fitted to the paper's Table 4
    ("Strasbourg", "Zurich"): 142,
}


def names() -> list[str]:
    """Return the full name of every network in the catalog."""
    return [*_PAPER, *_topohub_names()]


def catalog(pattern: str = "") -> list[str]:
    """Return the names of the catalog's networks, each of which `load` takes.

    Args:
        pattern: A part of a name, in any case. With the wildcards * and ?, a whole name, or all of it after
            its first slash.

    Raises:
        InputError: The pattern is not a text.
    """
    if not isinstance(pattern, str):
        raise InputError(f'the pattern must be a text such as "gabriel/50/*", not {pattern!r:.60}')
    wanted = pattern.casefold() if {"*", "?"} & set(pattern) else f"*{pattern.casefold()}*"
    forms = {name: (name, name.partition("/")[2]) for name in names()}
    return [name for name in forms if any(fnmatchcase(form.casefold(), wanted) for form in forms[name])]


def full_name(word: str) -> str:
    """Return the catalog's name for a full or bare one: the paper's network first, then the one match."""
    for name in (word, f"paper/{word}"):
        if name in _PAPER:
            return name
    bare = {name: name.partition("/")[2] for name in names()}
    matches = [name for name in bare if word in (name, bare[name])]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"{quoted(word)} is in the catalog more than once; choose from {', '.join(matches)}")
    folder, file = os.path.split(word)
    try:
        nearby = [os.path.join(folder, entry) for entry in os.listdir(folder or ".")] if "." in file else []
    except (OSError, ValueError):
        nearby = []
    hint = suggestion(word, [*nearby, *bare, *bare.values()]) or "; spinefast list shows the catalog"
    raise InputError(f'no file or catalog network "{word}"{hint}')


def read_catalog(name: str) -> Records:
    """Return the records of the network with this full name."""
    source = _PAPER[name][0] if name in _PAPER else name
    data = json.loads((_DATA / f"{source}.json").read_bytes())
    planar = source in _PIXELS or source == _DRAWN or source.startswith("gabriel/")
    records = Records(name, directed=False, coordinates="planar" if planar else "geo")
    nodes = {
        str(node["id"]): NodeRecord(
            str(node["id"]), name, node.get("name", ""), (float(node["pos"][0]), float(node["pos"][1]))
        )
        for node in data["nodes"]
        if name != "paper/epan16" or node["name"] in _EPAN16
    }
    records.nodes = list(nodes.values())
    if source.startswith("backbone/"):
        _weigh_cities(data["nodes"], records)
    for edge in data["edges"]:
        a, b = nodes.get(str(edge["source"])), nodes.get(str(edge["target"]))
        if a and b and a.position and b.position:
            km = None if source in _PIXELS else edge["dist"]
            if name in _PAPER:
                fixed = _PAPER_KM.get((min(a.label, b.label), max(a.label, b.label)))
                km = fixed or round(_PAPER[name][1](a.position, b.position))
            records.links.append(LinkRecord(a.id, b.id, name, length_km=km))
    if name == "paper/epan16":
        records.assumptions.append(f"The network is a reconstruction: 16 cities of {source}.")
    else:
        rows = data["graph"]["demands"].items()
        records.demands = [
            DemandRecord(a, b, name, float(weight)) for a, row in rows for b, weight in row.items()
        ]
    if name in _PAPER:
        records.assumptions.append(f"Lengths are the paper's: whole km, from the coordinates of {source}.")
    elif source not in _PIXELS:
        records.assumptions.append("Lengths are TopoHub's.")
    _note_differences(name, records)
    return records


def _weigh_cities(nodes: list[dict[str, Any]], records: Records) -> None:
    """Give weight 0 to the bends and landing points of sea cables."""
    for node, record in zip(nodes, records.nodes or (), strict=True):
        record.weight = float(node.get("type") == "City")
    cities = sum(node.get("type") == "City" for node in nodes)
    records.assumptions.append(
        f"Of its {len(nodes):,} nodes, {cities:,} are cities, with weight 1. The others are waypoints and "
        "landing points of sea cables, with weight 0; --demands gravity gives demands to the cities alone."
    )


def _note_differences(name: str, records: Records) -> None:
    """Say where TopoHub's copy is not the network that others know by that name."""
    group = name.partition("/")[0]
    advice = f"The original file, from {_ORIGINALS.get(group)}, loads whole."
    if name in _ORIGINAL_LINKS:
        records.assumptions.append(
            f"This is TopoHub's copy, which differs from the original: it has {len(records.links)} of its "
            f"{_ORIGINAL_LINKS[name]} links, as it drops parallel links. {advice}"
        )
    elif group == "topozoo":
        records.assumptions.append(
            "This is TopoHub's copy, which drops parallel links and nodes without coordinates: 145 of "
            f"its 203 networks from the Topology Zoo differ from the originals. {advice}"
        )
    elif group == "sndlib":
        records.assumptions.append(
            "This is TopoHub's copy, which may differ from the original: it rounds coordinates, and keeps "
            f"one link between two nodes. {advice}"
        )
    if name == _DRAWN:
        records.warn(
            "its coordinates are a drawing, not degrees, so its lengths are only relative; TopoHub measured "
            "them as if they were degrees"
        )


@cache
def _topohub_names() -> list[str]:
    found: list[str] = []
    for group in ("sndlib", "topozoo", "gabriel", "backbone"):
        paths = [path.relative_to(_DATA).with_suffix("").parts for path in (_DATA / group).rglob("*.json")]
        paths.sort(key=lambda parts: [part.zfill(4) if part.isdigit() else part for part in parts])
        found += map("/".join, paths)
    return found
