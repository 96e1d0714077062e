"""A spine's figures, a demand at a time. They check the solvers' own sums."""

import math

from spinefast.kernels.core.graph import Flags, Floats, Graph, Ints
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.routing.pair_losses import Elements


@internal_kernel
def _repeats(groups: Elements, rooted: RootedTree, offset: int, until: Ints, repeated_km: Floats) -> None:
    """Fill `repeated_km` with what each path from the root counts again, for groups that it met before.

    A subtree is a run of `order`, so a group has been met until the run below its highest link ends.
    `offset` grows from root to root, which spares clearing `until`.
    """
    repeated_km[rooted.order[0]] = 0.0
    for place in range(1, len(rooted.order)):
        node = rooted.order[place]
        link, km = rooted.via[node], repeated_km[rooted.parent[node]]
        for entry in range(groups.start[link], groups.start[link + 1]):
            group = groups.member[entry]
            if offset + place < until[group]:
                km += groups.km[group]
            else:
                until[group] = offset + place + rooted.size[node]
        repeated_km[node] = km


@kernel
def sum_paths(
    graph: Graph,
    weights: Floats,
    loss_per_km: float,
    chosen: Flags,
    end_km: Floats,
    groups: Elements,
    rooted: RootedTree,
    until: Ints,
    repeated_km: Floats,
) -> tuple[float, float, float, float, int, int]:
    """Sum the working paths. `groups` lists only risk groups; `until` and `repeated_km` start as zeros.

    `weights` is a matrix; or one row, whose products are the weights; or empty, for weights of 1.

    Return their weighted km and the longest's, as they add up; then, with each group counted once, their
    weighted unavailability, and the worst one's km and ends. O(n * m).
    """
    total = downtime = longest = 0.0
    worst, first, second = -1.0, 0, 0
    for source in range(len(rooted.km) - 1):
        root_tree(graph, chosen, source, rooted)
        if len(groups.member):
            _repeats(groups, rooted, source * len(rooted.km), until, repeated_km)
        row_total = row_downtime = 0.0
        for target in range(source + 1, len(rooted.km)):
            if len(weights) == 1:
                weight = weights[0, source] * weights[0, target]
            else:
                weight = weights[source, target] if len(weights) else 1.0
            if weight > 0:
                km = rooted.km[target] + end_km[source] + end_km[target]
                true_km = km - repeated_km[target]
                row_total += weight * km
                row_downtime -= weight * math.expm1(-true_km * loss_per_km)
                longest = max(longest, km)
                if true_km > worst:
                    worst, first, second = true_km, source, target
        total += row_total
        downtime += row_downtime
    return total, longest, downtime, worst, first, second
