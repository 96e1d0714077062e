"""The marks of what a routing puts on the links: their utilisation, and the demands off the spine."""

import numpy as np

from spinefast.kernels.core.graph import Flags
from spinefast.model.layout import layout_of
from spinefast.model.problem import problem_layout
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.loads import Loads
from spinefast.model.spine import spine_layout
from spinefast.report.maps.marks import STROKES, Dots, Layer, Marks, layer_of
from spinefast.report.text import count, utilisation

LOAD_TITLES = {
    "working": "working load, with nothing failed",
    "shared": "shared load, in each link's worst failure",
    "dedicated": "dedicated load, with backups as in 1+1",
}
_BANDS = {"load1": "up to 50% full", "load2": "50 to 80%", "load3": "80 to 100%"}
_BAND_TOPS = (0.5, 0.8)


def with_traffic(marks: Marks, judged: Assessment, keep: bool = False) -> Marks:
    """Colour the links by utilisation, if they have capacities, and mark what is off the spine.

    With `keep`, the marks stay as they are and only the overloads are added.
    """
    if judged.gives_loads:
        load = problem_layout(judged.problem).fitted_load or "working"
        if not keep:
            return load_marks(judged, load)
        overloads = _overloads(judged.loads_for(load), load)
        marks = marks._replace(layers=[*marks.layers, overloads._replace(role="overload-halo")])
    return _with_off_spine(marks, judged)


def load_marks(judged: Assessment, load: str) -> Marks:
    """Give each link a band in the colour of its utilisation. The spine is a line down their middle."""
    network, loads, chosen = judged.problem.network, judged.loads_for(load), _spine_of(judged)
    shares, carried, over = loads.utilisation(load), loads.of(load) > 0, loads.excess(load) > 0
    bands = np.where(carried & ~over & ~np.isnan(shares), np.searchsorted(_BAND_TOPS, shares), -1)
    layers = [
        *(layer_of(role, bands == band, caption) for band, (role, caption) in enumerate(_BANDS.items())),
        _overloads(loads, load),
        layer_of("unlimited", carried & np.isnan(shares), "in use, capacity not given"),
        layer_of("core", chosen > 0, "spine"),
        layer_of("other", ~carried & (chosen == 0), "idle link"),
    ]
    return _with_off_spine(Marks(network, layers, load=load), judged)


def _overloads(loads: Loads, load: str) -> Layer:
    over = loads.excess(load) > 0
    peak = loads.utilisation(load)[over].max(initial=0.0)
    most = f", up to {utilisation(peak)}" if np.isfinite(peak) else ""
    return layer_of("overload", over, f"{load} load over capacity: {count(int(over.sum()), 'link')}{most}")


def _spine_of(judged: Assessment) -> Flags:
    if isinstance(judged, RouteMetrics):
        return spine_layout(judged.spine).chosen
    return np.zeros(len(judged.problem.network.links), np.uint8)


def _with_off_spine(marks: Marks, judged: Assessment) -> Marks:
    """Mark the other links that their working paths take, and their ends unless those are most sites."""
    if not isinstance(judged, RouteMetrics) or not judged.routes_all:
        return marks
    layout, network = spine_layout(judged.spine), judged.problem.network
    if not len(layout.leaving):
        return marks
    off = layout.routing.only(np.flatnonzero(np.isin(judged.services.pairs, layout.leaving)))
    used = np.zeros(len(layout_of(network).graph.km), bool)
    for _, (starts, links) in off.blocks():
        used[links[np.repeat(np.arange(len(starts) - 1) % 2 == 0, np.diff(starts))]] = True
    caption = f"working path of {count(len(layout.leaving), 'demand')} off the spine"
    ends = np.union1d(off.sources, off.targets).tolist()
    dots = Dots(STROKES["off-spine"].colour, ends, "end of a demand off the spine", 1.2)
    return marks._replace(
        layers=[*marks.layers, layer_of("off-spine", used & (layout.chosen == 0), caption)],
        dots=[*marks.dots, dots] if 2 * len(ends) <= len(network.nodes) else marks.dots,
    )
