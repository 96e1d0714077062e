"""What a map marks, and in which style. The picture and the page both draw these."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.model.plans.plan import Level
from spinefast.model.spine import Spine, spine_layout
from spinefast.report import text
from spinefast.report.cures import cured_by
from spinefast.report.sites import site_names

INK = "#1c2733"
RED = "#d7191c"
REGION_CAPTION = "region that fails"
PALE_RED = "#f4a6a0"  # the ends of lost demands


class Stroke(NamedTuple):
    """A style of line. Widths and dashes are in points."""

    colour: str
    width: float
    dashes: tuple[float, ...] = ()
    opacity: float = 1.0


# The colours are Okabe and Ito's, or differ in lightness and width too, for the sake of colour blindness.
STROKES = {  # from back to front
    "duct": Stroke("#8c7b65", 6.5, opacity=0.25),
    "worst": Stroke("#e69f00", 9.0, opacity=0.5),
    "obstruction": Stroke("#c2185b", 8.0, opacity=0.3),
    "detour": Stroke("#a23b8f", 6.5, opacity=0.3),
    "unlimited": Stroke("#d5dbe1", 5.0),
    "load1": Stroke("#a6dcc3", 5.0),
    "load2": Stroke("#f7dc6f", 6.0),
    "load3": Stroke("#f59b42", 7.0),
    "overload": Stroke(RED, 9.5),
    "overload-halo": Stroke(RED, 13.0, opacity=0.35),
    "other": Stroke("#a9b3bd", 0.9),
    "link": Stroke("#5b6773", 1.3),
    "core": Stroke("#003f66", 1.7),
    "plain": Stroke("#0072b2", 1.7),
    "spine": Stroke("#0072b2", 2.6),
    "step1": Stroke("#f0b429", 3.2),
    "step2": Stroke("#e8731a", 4.2),
    "step3": Stroke("#bb2a3c", 5.2),
    "step4": Stroke("#58156e", 6.2),
    "bridge": Stroke("#d55e00", 2.6, (5.7, 2.3)),
    "thin-bridge": Stroke(INK, 1.2, (2.5, 2.5)),
    "off-spine": Stroke("#5e35b1", 2.0, (2.0, 1.6)),
    "failed": Stroke(INK, 8.0, (2.2, 1.8)),
    "new": Stroke("#009e73", 4.0, (6.0, 2.5)),
}
_OBSTRUCTION_COLOURS = ("#c2185b", "#5e35b1", "#795548", "#00695c")
STEPS = ("step1", "step2", "step3", "step4")


class Layer(NamedTuple):
    """Links that are drawn alike. New links are numbered after the network's."""

    role: str  # a key of STROKES
    links: Sequence[int]
    caption: str


class Dots(NamedTuple):
    """Nodes that are filled alike. With no caption they have no key in the legend."""

    colour: str
    nodes: Sequence[int]
    caption: str = ""
    size: float = 1.0


class Spot(NamedTuple):
    """A place that must be found on any map: it has a badge, and a ring and a close-up if it is small."""

    badge: str
    title: str
    nodes: Sequence[int]
    colour: str
    ringed: bool = True


class Marks(NamedTuple):
    """A network, and what to mark on it."""

    network: Network
    layers: Sequence[Layer]
    dots: Sequence[Dots] = ()
    spots: Sequence[Spot] = ()
    new_links: Sequence[Link] = ()
    load: str = ""  # the one by which the links are coloured, if any
    regions: Sequence[Floats] = ()  # the outlines of those that fail, as (longitude, latitude)


def network_marks(network: Network) -> Marks:
    """Draw every link alike, but for the bridges."""
    bridges = layout_of(network).cycle_space.block < 0
    return Marks(network, [layer_of("link", ~bridges, "link"), layer_of("bridge", bridges, "bridge")])


def spine_marks(spine: Spine) -> Marks:
    """Draw the spine bold and the other links faint, and mark the bridges and the worst demand."""
    network, chosen = spine.problem.network, spine_layout(spine).chosen > 0
    bridges, ends, names = (
        layout_of(network).cycle_space.block < 0,
        spine_layout(spine).figures.worst_pair,
        site_names(network),
    )
    worst = [layout_of(network).link_index[link.id] for link in spine_layout(spine).working_path(*ends).links]
    path = "working path" if spine.problem.off_spine is None else "path in the spine"
    layers = [
        layer_of("spine", chosen & ~bridges, "spine"),
        layer_of("other", ~chosen, "other link"),
        layer_of("bridge", bridges, "bridge"),
        Layer("worst", worst, f"worst {path}: {names[ends[0]]} to {names[ends[1]]}"),
    ]
    return Marks(network, layers, [Dots(STROKES["worst"].colour, ends)])


def quiet_marks(spine: Spine, over: Sequence[Layer], caption: str = "spine") -> Marks:
    """Draw a thin spine, as the ground for other layers."""
    network, chosen = spine.problem.network, spine_layout(spine).chosen > 0
    plain = chosen.copy()
    plain[[link for layer in over if layer.role != "detour" for link in layer.links]] = False
    layers = [
        layer_of("plain", plain, caption),
        layer_of("other", ~chosen, "other link"),
        layer_of("thin-bridge", layout_of(network).cycle_space.block < 0, "bridge"),
    ]
    return Marks(network, [*over, *layers])


def level_marks(spine: Spine, levels: Mapping[str, Level]) -> Marks:
    """Draw hardened links the darker and wider, the higher their level. Many factors go in classes."""
    index, factors = (
        layout_of(spine.problem.network).link_index,
        sorted({level.factor for level in levels.values()}),
    )
    classes = np.array_split(factors, min(len(STEPS), len(factors))) if factors else []
    layers = []
    for role, members in zip(STEPS[len(classes) < 3 :], classes, strict=False):
        chosen = {link: level for link, level in levels.items() if members[0] <= level.factor <= members[-1]}
        span = " to ".join(dict.fromkeys(f"{factor:.3g}x" for factor in members[[0, -1]]))
        name, *others = {level.name for level in chosen.values()}
        caption = f"{text.printable(name)} ({span})" if name and not others else f"hardened {span}"
        layers.append(Layer(role, [index[link] for link in chosen], caption))
    return quiet_marks(spine, layers, "spine, left as it is")


def with_obstructions(
    marks: Marks, obstructions: Sequence[Sequence[str]], new_links: Sequence[Link]
) -> Marks:
    """Also mark each obstruction's nodes and the links among them, and draw the links that would mend it."""
    network, graph = marks.network, layout_of(marks.network).graph
    names = site_names(network)
    spots, dots, member = [], [], np.zeros(len(names), int)
    for number, obstruction in enumerate(obstructions, 1):
        nodes = [layout_of(network).node(name) for name in obstruction]
        member[nodes], colour = number, _OBSTRUCTION_COLOURS[(number - 1) % len(_OBSTRUCTION_COLOURS)]
        caption = f"site of obstruction {number}" if number <= len(_OBSTRUCTION_COLOURS) else ""
        dots.append(Dots(colour, nodes, caption, 1.5))
        spots.append(Spot(str(number), f"obstruction of {text.count(len(nodes), 'site')}", nodes, colour))
    cures = cured_by(network, obstructions, new_links)
    for number, (link, cured) in enumerate(zip(new_links, cures, strict=True), 1):
        ends = [layout_of(network).node(link.source), layout_of(network).node(link.target)]
        title = f"new link, {names[ends[0]]} to {names[ends[1]]}, {text.km(link.length_km)} km"
        title += f", for obstruction {' and '.join(map(str, cured))}" if cured else ""
        spots.append(Spot(f"+{number}", title, ends, STROKES["new"].colour))
    if not spots:
        return marks
    among = (member[graph.source] > 0) & (member[graph.source] == member[graph.target])
    layers = [
        *(layer for layer in marks.layers if layer.role != "worst"),
        layer_of("obstruction", among, "link within an obstruction"),
        Layer("new", range(len(network.links), len(network.links) + len(new_links)), "suggested link"),
    ]
    return marks._replace(layers=layers, dots=dots, spots=spots, new_links=new_links)


def with_ducts(marks: Marks) -> Marks:
    """Also put a sleeve on each link that lies in a risk group."""
    grouped = np.array([bool(link.srlg) for link in marks.network.links])
    return marks._replace(layers=[*marks.layers, layer_of("duct", grouped, "in a duct or other risk group")])


def layer_of(role: str, chosen: np.ndarray, caption: str) -> Layer:
    """Return the layer of the links that are flagged."""
    return Layer(role, np.flatnonzero(chosen).tolist(), caption)
