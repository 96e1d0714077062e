"""A generated GIS layer of short, branching lines, with a known number of loops."""

import json
import math
import random

from spinefast.formats.maps.line_graph import Sets

_BLOCK_DEGREES = 0.002  # about 200 m
_LINES_A_LOOP = 7


def street_layer(lines: int, seed: int = 0) -> tuple[str, int]:
    """Return GeoJSON with about so many lines along the streets of a town, and its number of loops."""
    chance, loops = random.Random(seed), lines // _LINES_A_LOOP
    side = round(math.sqrt(lines - loops))
    corners = [
        (20 + _BLOCK_DEGREES * (x + chance.random() / 3), 10 + _BLOCK_DEGREES * (y + chance.random() / 3))
        for y in range(side)
        for x in range(side)
    ]
    streets = [(k, k + 1) for k in range(side * side) if (k + 1) % side]
    streets += [(k, k + side) for k in range(side * (side - 1))]
    chance.shuffle(streets)
    parts = Sets(len(corners))
    spare = [street for street in streets if not parts.unite(*street)]
    unlit = set(spare[loops:])
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [corners[a], corners[b]]}}
        for a, b in streets
        if (a, b) not in unlit
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}), loops
