"""How a limit on a path narrows the splits: a node cannot hang where it is too far from the centre."""

import numpy as np

from spinefast.kernels.graph import Flags, Floats, Graph
from spinefast.kernels.propagate import OUT
from spinefast.kernels.splits import INSIDE, OUTSIDE
from spinefast.kernels.too_far import mark_too_far
from spinefast.solvers.exact.centres import Centre, end_distances, narrow, radius
from spinefast.solvers.exact.subproblem import Subproblem
from spinefast.solvers.streams import Stream, slices
from spinefast.solvers.task import Task, Tools


def find_too_far(task: Task, core: Flags, node: Subproblem, tools: Tools) -> Stream[Flags]:
    """Narrow the node's centres, and return the pins of two rows for each link: none if no centre is left."""
    graph, limit = task.graph, task.rules.limit_km
    km = np.where(node.status == OUT, np.inf, graph.km)
    entry = np.full((len(km), 2), np.inf)
    centres = []
    for centre in node.centres or ():
        if node.status[centre.link] != OUT:
            distances = end_distances(graph, km, centre.link, tools.reach)
            if narrowed := narrow(centre, km[centre.link], distances, core, limit):
                centres.append(narrowed)
                np.minimum(entry, _entry_depths(graph, km, narrowed, distances), out=entry)
            yield 80_000 + 200 * len(core)
    node.centres = tuple(centres)
    if not centres:
        return np.zeros((0, 0), np.uint8)
    far = np.ones((2 * len(km), len(core)), np.uint8)
    lengths, room = np.array([km, km]), radius(limit) - entry.ravel()
    for links in slices(np.flatnonzero(node.status != OUT).astype(np.uint32), 100 * len(core)):
        mark_too_far(graph, lengths, room, core, tools.reach, far, links)
        yield 100 * len(core) * len(links)
    far[0::2] *= INSIDE
    far[1::2] *= OUTSIDE
    return far


def _entry_depths(graph: Graph, km: Floats, centre: Centre, distances: Floats) -> Floats:
    """Return the least depth of each link's target when it hangs by that link, and the same of its source."""
    offsets = centre.offsets(graph)
    depth = (distances + offsets[:, None]).min(axis=0)
    ends = np.column_stack((graph.source, graph.target))
    entry: Floats = depth[ends] + km[:, None]
    children = ends[:, ::-1]
    entry[(children == ends[centre.link, 0]) | (children == ends[centre.link, 1])] = np.inf
    entry[centre.link] = offsets[::-1]
    return entry
