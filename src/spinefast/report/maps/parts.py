"""What a map marks when it is not connected: its parts, and the gaps between them."""

from collections.abc import Sequence

from spinefast.formats.assembly.parts import Parts
from spinefast.formats.maps.gaps import Gap
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.report import text
from spinefast.report.maps.marks import STROKES, Dots, Layer, Marks, Spot

_MOST_GAPS = 12


def part_marks(parts: Parts, gaps: Sequence[Gap]) -> Marks:
    """Set the smaller parts off from the largest, and draw the gaps of the first few."""
    gaps = gaps[:_MOST_GAPS]
    network, ends = _with_gap_ends(parts, gaps)
    index, largest = layout_of(network).node_index, set(parts.nodes[0])
    inside = [link.source in largest for link in parts.links]
    layers = [
        Layer("link", [k for k, within in enumerate(inside) if within], "largest part"),
        Layer("step2", [k for k, within in enumerate(inside) if not within], "other part"),
        Layer("new", range(len(network.links), len(network.links) + len(gaps)), "where parts come nearest"),
    ]
    spots = [
        Spot(
            str(gap.here.part + 1),
            f"part {gap.here.part + 1} is {text.km(gap.km)} km from part {gap.there.part + 1}",
            [index[end] for end in pair],
            STROKES["new"].colour,
        )
        for gap, pair in zip(gaps, ends, strict=True)
    ]
    dots = [Dots(STROKES["step2"].colour, [index[node] for nodes in parts.nodes[1:] for node in nodes])]
    across = [Link("gap", *pair, gap.km, 0.0) for gap, pair in zip(gaps, ends, strict=True)]
    return Marks(network, layers, dots, spots, across)


def _with_gap_ends(parts: Parts, gaps: Sequence[Gap]) -> tuple[Network, list[tuple[str, str]]]:
    """Add a node where a gap ends along a link. The links that tie those in are in no layer."""
    network = parts.network
    places = dict(zip(network.nodes, network.positions or [None] * len(network.nodes), strict=True))
    links, ends = list(network.links), []
    for gap in gaps:
        names = []
        for side in (gap.here, gap.there):
            name = side.name
            if side.kind == "link":
                name = f"on {name}"
                while name in places:
                    name += " "
                places[name] = side.position
                links.append(Link(f"{links[-1].id}+", name, parts.nodes[side.part][0], 1.0, 1e-9))
            names.append(name)
        ends.append((names[0], names[1]))
    labels = network.node_labels and (*network.node_labels, *[""] * (len(places) - len(network.nodes)))
    drawn = Network(
        network.name,
        tuple(places),
        tuple(links),
        positions=tuple(places.values()),
        geographic=network.geographic,
        node_labels=labels,
    )
    return drawn, ends
