"""What is in the way of a spine that fits, and what a best effort still lacks."""

import math
from typing import Any, NamedTuple

import numpy as np

from spinefast.errors import number
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import problem_layout
from spinefast.model.spine import Spine


class Bottleneck(NamedTuple):
    """Links whose capacities no spine keeps all together. That is proven.

    Where they are a cut, `nodes` has its smaller side, and the `volume` that must cross it in the busier
    direction is more than their `capacity`. No routing of any kind fits then.
    """

    links: tuple[str, ...]
    nodes: tuple[str, ...] = ()
    volume: float | None = None
    capacity: float | None = None


def capacity_to_add(spine: Spine) -> dict[str, float]:
    """Return what each link carries above its capacity, in the load that must fit."""
    load, links = problem_layout(spine.problem).fitted_load, spine.problem.network.links
    excess = np.zeros(0) if load is None else spine._metrics.loads_for(load).excess(load)
    return {links[link].id: excess.item(link) for link in np.flatnonzero(excess)}


def overload_km(spine: Spine) -> float:
    """Return that excess times each link's length, summed."""
    links, index = spine.problem.network.links, layout_of(spine.problem.network).link_index
    return math.fsum(excess * links[index[name]].length_km for name, excess in capacity_to_add(spine).items())


def share_to_type(share: float) -> str:
    """Write a share as a percentage of three digits, rounded up so that it can be met as typed."""
    if share <= 0:
        return "0%"
    places = max(0, 2 - math.floor(math.log10(100 * share)))
    text = f"{math.ceil(100 * share * 10**places * (1 - 1e-14)) / 10**places:.{places}f}"
    return (text.rstrip("0").rstrip(".") if places else text) + "%"


def blame_record(
    bottleneck: Bottleneck | None, late: tuple[tuple[str, str], ...], share: float | None
) -> dict[str, Any]:
    """Give the keys of format 1 for what is known."""
    record: dict[str, Any] = {}
    if bottleneck is not None:
        record["bottleneck"] = bottleneck._asdict() | {
            "links": list(bottleneck.links),
            "nodes": list(bottleneck.nodes),
        }
    if late:
        record["late_demands"] = [{"source": source, "target": target} for source, target in late]
    if share is not None:
        record["share_needed"] = share
    return record


def saved_blame(document: dict[str, Any], network: Network) -> dict[str, Any]:
    """Read `blame_record` back, as the arguments of a result."""
    layout, found = layout_of(network), dict[str, Any]()

    def node(name: object) -> str:
        return network.nodes[layout.node(name)]

    if (saved := document.get("bottleneck")) is not None:
        links = tuple(network.links[layout.link_index[name]].id for name in saved["links"])
        figures = (None if saved[key] is None else number(key, saved[key]) for key in ("volume", "capacity"))
        found["bottleneck"] = Bottleneck(links, tuple(map(node, saved["nodes"])), *figures)
    if (share := document.get("share_needed")) is not None:
        found["share_needed"] = number("share_needed", share)
    late = document.get("late_demands", ())
    return found | {"late_demands": tuple((node(each["source"]), node(each["target"])) for each in late)}
