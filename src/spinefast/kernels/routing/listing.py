"""The simple paths between two nodes that are within two limits, one at a time and roughly shortest first.

A depth-first search is run again and again under a ceiling on the km, whose slack doubles (IDA*, Korf, 1985).
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, State, new_state
from spinefast.kernels.jit import internal_kernel

WORTH_TRYING = 1 - 1e-9  # of a limit on a path's km: paths that only tie are not listed
STEPS_EACH = 200  # for each working path that a pair may try

_STATE = np.dtype(
    [("depth", "i8"), ("steps", "i8"), ("listed_km", "f8"), ("ceiling_km", "f8"), ("beyond_km", "f8")]
)


class Measure(NamedTuple):
    """Something that adds up along a path, such as km or ms."""

    of_link: Floats  # infinite for a link that may not be used
    to_source: Floats  # per node: a lower bound


class Listing(NamedTuple):
    """A search that can be resumed. Its path runs from the target back to the source."""

    nodes: Indices
    links: Indices
    next_arc: Indices  # per place on the path
    km: Floats  # per place: the sums so far
    ms: Floats
    on_path: Flags  # per node
    state: State


def new_listing(graph: Graph) -> Listing:
    """Allocate a workspace for `next_path`."""
    count = len(graph.start)
    nodes, links, next_arc = np.zeros((3, count), np.uint32)
    km, ms = np.zeros((2, count))
    return Listing(nodes, links, next_arc, km, ms, np.zeros(count, np.uint8), new_state(_STATE))


@internal_kernel
def begin_listing(listing: Listing, km: Measure, target: int, steps: int) -> None:
    """Start on the paths from a target, with so many steps for all of them."""
    for node in range(len(listing.on_path)):
        listing.on_path[node] = 0
    listing.nodes[0], state = target, listing.state[0]
    state["depth"], state["steps"] = -1, steps
    state["ceiling_km"], state["beyond_km"] = -1.0, km.to_source[target]


@internal_kernel
def next_path(
    graph: Graph, listing: Listing, km: Measure, ms: Measure, source: int, limit_km: float, limit_ms: float
) -> int:
    """Find another path, and return its number of links; 0 when none is left, or no step is.

    `limit_km` may fall from call to call.
    """
    nodes, next_arc, state = listing.nodes, listing.next_arc, listing.state[0]
    depth: int = state["depth"]
    while state["steps"] > 0:
        if depth < 0:
            if state["beyond_km"] > limit_km or state["beyond_km"] == np.inf:
                return 0
            state["listed_km"] = state["ceiling_km"]
            state["ceiling_km"] = max(state["beyond_km"], 2 * state["listed_km"] - km.to_source[nodes[0]])
            state["beyond_km"], depth = np.inf, 0
            next_arc[0], listing.on_path[nodes[0]] = graph.start[nodes[0]], 1
        node, arc = nodes[depth], next_arc[depth]
        if arc == graph.start[node + 1]:
            listing.on_path[node] = 0
            depth -= 1
            continue
        next_arc[depth] += 1
        state["steps"] -= 1
        link, neighbor = graph.link[arc], graph.neighbor[arc]
        there_km, there_ms = listing.km[depth] + km.of_link[link], listing.ms[depth] + ms.of_link[link]
        least_km = there_km + km.to_source[neighbor]
        if listing.on_path[neighbor] or least_km > limit_km or there_ms + ms.to_source[neighbor] > limit_ms:
            continue
        if least_km > state["ceiling_km"] * (1 + 1e-12):
            state["beyond_km"] = min(state["beyond_km"], least_km)
            continue
        listing.links[depth], nodes[depth + 1] = link, neighbor
        if neighbor != source:
            depth += 1
            listing.km[depth], listing.ms[depth] = there_km, there_ms
            next_arc[depth], listing.on_path[neighbor] = graph.start[neighbor], 1
        elif there_km > state["listed_km"]:
            state["depth"] = depth
            return depth + 1
    return 0
