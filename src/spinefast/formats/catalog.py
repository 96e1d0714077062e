"""The catalog: TopoHub's networks, and the paper's five with the lengths that it used."""

import json
import math
from collections import Counter
from functools import cache, partial
from pathlib import Path

import topohub

from spinefast.errors import InputError, suggestion
from spinefast.formats.geometry import great_circle, vertical_horizontal
from spinefast.model.network import Demand, Link, Network

_DATA = Path(topohub.__file__).parent / "data"
_PIXELS = [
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
]
_PAPER = {
    "epan16": ("nobel-eu", great_circle),
    "geant": ("geant", partial(great_circle, radius_km=6367)),
    "germany50": ("germany50", partial(great_circle, radius_km=6367)),
    "newyork": ("newyork", vertical_horizontal),
    "polska": ("polska", partial(great_circle, radius_km=6367)),
}
_EPAN = [
    "Amsterdam",
    "Berlin",
    "Brussels",
    "Frankfurt",
    "Hamburg",
    "London",
    "Lyon",
    "Milan",
    "Munich",
    "Paris",
    "Prague",
    "Rome",
    "Strasbourg",
    "Vienna",
    "Zagreb",
    "Zurich",
]
_FIXED = {
    ("be1.be", "fr1.fr"): 264,
    ("be1.be", "nl1.nl"): 169,
    ("ch1.ch", "fr1.fr"): 409,
    ("cz1.cz", "de1.de"): 410,
    ("de1.de", "fr1.fr"): 478,
    ("de1.de", "gr1.gr"): 1792,
    ("hu1.hu", "sk1.sk"): 164,
    ("ny1.ny", "uk1.uk"): 5566,
    ("pt1.pt", "uk1.uk"): 1586,
    ("Strasbourg", "Zurich"): 142,
}


@cache
def _names() -> tuple[str, ...]:
    found = [f"paper/{name}" for name in _PAPER]
    for group in ("sndlib", "topozoo", "gabriel", "backbone"):
        paths = (
            path.relative_to(_DATA).with_suffix("").as_posix() for path in (_DATA / group).rglob("*.json")
        )
        found += sorted(
            paths, key=lambda name: [part.zfill(4) if part.isdigit() else part for part in name.split("/")]
        )
    return tuple(found)


def names() -> list[str]:
    """Return the full name of every network in the catalog."""
    return list(_names())


def read(word: str, loss_per_km: float) -> Network:
    """Return the network with this full or bare name."""
    matches = [name for name in (word, f"paper/{word}") if name in _names()]
    matches = matches or [name for name in _names() if word == name.partition("/")[2]]
    if not matches:
        bare = [name.partition("/")[2] for name in _names()]
        raise InputError(f'no file or catalog network "{word}"{suggestion(word, bare)}')
    name = matches[0]
    group, _, short = name.partition("/")
    paper = group == "paper"
    data = json.loads((_DATA / f"{'sndlib/' + _PAPER[short][0] if paper else name}.json").read_bytes())
    nodes = [node for node in data["nodes"] if name != "paper/epan16" or node["name"] in _EPAN]
    counts = Counter(node.get("name") for node in nodes)
    labels = {
        str(node["id"]): str(node["id"])
        if "name" not in node
        else node["name"]
        if counts[node["name"]] == 1
        else f"{node['name']} ({node['id']})"
        for node in nodes
    }
    where = {labels[str(node["id"])]: tuple(node["pos"]) for node in nodes}
    links: list[Link] = []
    for edge in data["edges"]:
        if str(edge["source"]) in labels and str(edge["target"]) in labels:
            a, b = labels[str(edge["source"])], labels[str(edge["target"])]
            km = edge["dist"]
            if paper:
                km = _FIXED.get((min(a, b), max(a, b))) or round(_PAPER[short][1](where[a], where[b]))
            elif group == "sndlib" and short in _PIXELS:
                km = math.dist(where[a], where[b])
            links.append(Link(f"L{len(links) + 1}", a, b, float(km), km * loss_per_km))
    rows = {} if name == "paper/epan16" else data["graph"]["demands"]
    return Network(
        name,
        tuple(where),
        tuple(links),
        positions=tuple(where.values()),
        loss_per_km=loss_per_km,
        geographic=group != "gabriel" and short not in _PIXELS,
        demands=tuple(Demand(labels[a], labels[b], weight) for a in rows for b, weight in rows[a].items()),
    )
