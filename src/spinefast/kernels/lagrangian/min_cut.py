"""A link's cheapest split under any weights: a minimum cut in the graph of the demands."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Floats, Graph, Indices, Ints
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.jit import internal_kernel, kernel, summing_kernel
from spinefast.kernels.lagrangian.cheapest_split import cheapest_side
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import Splits
from spinefast.kernels.trees.objective import DemandPairs

_SEGMENT, _DEPTH, _QUEUE = range(3)  # rows of `Traffic.work`
_UNSEEN = -2
_MOST_STEPS = 30_000_000  # for one flow, so that a call stays short on the largest networks
_DUST = 1e-13  # a share of a capacity that is only rounding


class Traffic(NamedTuple):
    """The demands between parts, and each row's flow over those that lie within a segment."""

    demands: Graph  # over the parts, in order of source and then target; its `km` holds the weights
    runs: Indices  # the first demand of each run from one part to consecutive ones, and then their number
    weights: NDArray[np.float32]  # per demand, in units of `heaviest`
    heaviest: float
    usage: NDArray[
        np.float32
    ]  # [row, demand]: the flow, as a share of the weight; no rows if memory is short
    sent: Floats  # [row, part]: the weight that this flow takes out of the part
    tilt: Floats  # [row, part]: the weight that joining the side adds, from demands between segments
    steps: int  # of `lean_flow` in each iteration
    pace: float
    flow: Floats  # per demand, for the row in hand
    excess: Floats  # per part
    ordered: Floats  # the same, per position
    work: Ints
    narrow: NDArray[np.float32]  # per part: its side, its segment and what it sends, for vector instructions


@internal_kernel
def mark_segments(splits: Splits, row: int, traffic: Traffic) -> None:
    """Note each part's segment in a row."""
    segment = 0
    for position in range(len(splits.mass)):
        while segment < splits.segments[row] and position >= splits.ends[row, segment]:
            segment += 1
        traffic.work[_SEGMENT, splits.order[row, position]] = segment


@summing_kernel
def lean_flow(traffic: Traffic, row: int, side: Floats, pace: float) -> None:
    """Raise a row's flow on each demand by the difference of its ends' sides: a projected gradient step."""
    sides, segments, sent = traffic.narrow[0], traffic.narrow[1], traffic.narrow[2]
    for part in range(len(side)):
        sides[part], segments[part], sent[part] = pace * side[part], traffic.work[_SEGMENT, part], 0.0
    usage, weights, zero, one = traffic.usage[row], traffic.weights, np.float32(0), np.float32(1)
    for run in range(len(traffic.runs) - 1):
        first = traffic.runs[run]
        part, nearest = traffic.demands.source[first], traffic.demands.target[first]
        if traffic.work[_SEGMENT, part] & 1:
            here, segment, total = sides[part], segments[part], zero
            for offset in range(traffic.runs[run + 1] - first):
                demand, other = first + offset, nearest + offset
                used = min(one, max(-one, usage[demand] + here - sides[other]))
                used = used if segments[other] == segment else zero
                usage[demand] = used
                sent[other] -= used * weights[demand]
                total += used * weights[demand]
            sent[part] += total
    for part in range(len(side)):
        traffic.sent[row, part] = traffic.heaviest * sent[part]


@kernel
def weigh_rows(
    graph: Graph,
    pairs: DemandPairs,
    fixed: Fixed,
    splits: Splits,
    traffic: Traffic,
    rooted: RootedTree,
    links: Indices,
) -> None:
    """Fill `tilt` for some links. Its last column is for the source's piece of a link that is IN.

    Of two parts in different segments the later is inside only if the earlier is, so their demand's
    weight is linear in the two. O(demands) for each row.
    """
    parts, ways = len(splits.mass), len(splits.segments) // len(graph.km)
    segment_of = traffic.work[_SEGMENT]
    for link in links:
        own = splits.part[graph.source[link]]
        piece = 0
        if fixed.forest[link]:
            fixed.forest[link] = 0
            piece = root_tree(graph, fixed.forest, graph.source[link], rooted)
            fixed.forest[link] = 1
        for index in range(piece):
            splits.part[rooted.order[index]] = parts
        for row in range(ways * link, ways * link + ways):
            mark_segments(splits, row, traffic)
            segment_of[parts] = 0
            for demand in range(len(pairs.weight) if splits.segments[row] else 0):
                one, other = splits.part[pairs.source[demand]], splits.part[pairs.target[demand]]
                if segment_of[one] != segment_of[other]:
                    weight = pairs.weight[demand]
                    weight = weight if segment_of[one] < segment_of[other] else -weight
                    traffic.tilt[row, one] += weight
                    traffic.tilt[row, other] -= weight
        for index in range(piece):
            splits.part[rooted.order[index]] = own


@internal_kernel
def _label(traffic: Traffic, km: float, parts: int) -> int:
    """Search back from the parts that lose by joining, over demands with room, until all that gain are met.

    Returns how many parts are in the queue, or 0 if none of them gains. The flow is then a maximum.
    """
    demands, excess, flow = traffic.demands, traffic.excess, traffic.flow
    segment_of, depth, queue = traffic.work[_SEGMENT], traffic.work[_DEPTH], traffic.work[_QUEUE]
    reached = gaining = 0
    for part in range(parts):
        depth[part] = _UNSEEN
        if segment_of[part] & 1 and excess[part] > 0:
            depth[part], queue[reached] = 0, part
            reached += 1
        gaining += segment_of[part] & 1 and excess[part] < 0
    done = met = 0
    while done < reached and met < gaining:
        part = queue[done]
        done += 1
        for arc in range(demands.start[part], demands.start[part + 1]):
            neighbor, demand = demands.neighbor[arc], demands.link[arc]
            if depth[neighbor] == _UNSEEN and segment_of[neighbor] == segment_of[part]:
                sent = flow[demand] if neighbor < part else -flow[demand]
                if sent < km * demands.km[demand] * (1 - _DUST):
                    depth[neighbor], queue[reached] = depth[part] + 1, neighbor
                    reached += 1
                    met += excess[neighbor] < 0
    return reached if met else 0


@internal_kernel
def _push(traffic: Traffic, km: float, reached: int) -> None:
    """Let each part that gains by joining push flow one step nearer to those that lose, the farthest first.

    With `_label`, this is the method of Goldberg and Tarjan (1988), in waves.
    """
    demands, excess, flow = traffic.demands, traffic.excess, traffic.flow
    segment_of, depth, queue = traffic.work[_SEGMENT], traffic.work[_DEPTH], traffic.work[_QUEUE]
    for index in range(reached - 1, -1, -1):
        part = queue[index]
        for arc in range(demands.start[part], demands.start[part + 1]):
            if excess[part] >= 0:
                break
            neighbor, demand = demands.neighbor[arc], demands.link[arc]
            if depth[neighbor] == depth[part] - 1 and segment_of[neighbor] == segment_of[part]:
                way = 1.0 if part < neighbor else -1.0
                amount = min(-excess[part], km * demands.km[demand] - way * flow[demand])
                amount = max(0.0, min(amount, excess[neighbor]) if depth[neighbor] == 0 else amount)
                flow[demand] += way * amount
                excess[part] += amount
                excess[neighbor] -= amount


@internal_kernel
def cheapest_cut(splits: Splits, traffic: Traffic, row: int, km: float, near: Floats, far: Floats) -> float:
    """Like `cheapest_prefix`, with `km` times the weight that the side separates.

    Any flow within the weights gives a true lower bound, so one that is inexact or unfinished is safe. It
    starts from the row's `usage`, and takes its place.
    """
    demands, excess, flow, mass = traffic.demands, traffic.excess, traffic.flow, splits.mass
    parts = len(mass)
    mark_segments(splits, row, traffic)
    for part in range(parts):
        excess[part] = km * traffic.tilt[row, part] + mass[part] * (far[part] - near[part])
    for demand in range(len(flow)):
        flow[demand] = km * demands.km[demand] * traffic.usage[row, demand] if len(traffic.usage) else 0.0
        excess[demands.source[demand]] += flow[demand]
        excess[demands.target[demand]] -= flow[demand]
    for _ in range(1 + _MOST_STEPS // (len(flow) + parts)):
        reached = _label(traffic, km, parts)
        if reached == 0:
            break
        _push(traffic, km, reached)

    if len(traffic.usage) and km > 0:
        for demand in range(len(flow)):
            if flow[demand] != 0:
                traffic.usage[row, demand] = min(1.0, max(-1.0, flow[demand] / (km * demands.km[demand])))
        for part in range(parts):
            paid = excess[part] - mass[part] * (far[part] - near[part])
            traffic.sent[row, part] = paid / km - traffic.tilt[row, part]

    for position in range(parts):
        traffic.ordered[position] = excess[splits.order[row, position]]
    return cheapest_side(splits, row, km * traffic.tilt[row, parts], traffic.ordered)
