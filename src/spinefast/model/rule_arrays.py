"""A problem's rules, laid out as the arrays that kernels read."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from spinefast.kernels.core.components import label_components
from spinefast.kernels.core.graph import Floats, Graph, Indices
from spinefast.kernels.feasibility.rules import FREE, IN, OUT, UNBACKED, Rules
from spinefast.model.availability import TIE
from spinefast.model.cycle_space import LABEL_BITS
from spinefast.model.layout import layout_of
from spinefast.model.network import Network


def rule_arrays(
    network: Network,
    *,
    protection: int,
    min_availability: float | None,
    weights: Floats,
    all_pairs: bool,
    unbacked: tuple[Indices, Indices],
    groups: list[list[int]],
    keep: Sequence[str],
    avoid: Sequence[str],
) -> Rules:
    """Lay out the rules.

    `unbacked` has the ends of the demands that need no backup, and `groups` the links of each risk group that
    a backup must avoid.
    """
    cycle_space, limit_km = layout_of(network).cycle_space, math.inf
    if min_availability:
        # The slack lets a spine meet the floor that was printed as its own minimum.
        limit_km = (sys.float_info.epsilon - math.log(min_availability)) / network.loss_per_km * (1 + TIE)
    pin = np.full(len(network.links), FREE, np.uint8)
    pin[[layout_of(network).link_index[name] for name in keep]] = IN
    pin[[layout_of(network).link_index[name] for name in avoid]] = OUT
    listed = (weights > 0).astype(np.uint8)
    listed[unbacked] = listed[unbacked[::-1]] = UNBACKED
    return Rules(
        protection=protection,
        limit_km=limit_km,
        all_pairs=all_pairs and not len(unbacked[0]),
        exact_labels=cycle_space.cycles <= LABEL_BITS,
        listed=listed,
        block=cycle_space.block,
        label=np.array(cycle_space.labels(LABEL_BITS), np.int64) << 1,
        groups=_pack_groups(len(network.links), groups),
        side=group_sides(layout_of(network).graph, groups),
        end_km=np.array(network.node_losses or [0.0] * len(network.nodes)) / 2 / network.loss_per_km,
        pin=pin,
    )


def _pack_groups(link_count: int, members: list[list[int]]) -> Indices:
    rows: list[list[int]] = [[] for _ in range(link_count)]
    for group, links in enumerate(members):
        for link in links:
            rows[link].append(group)
    rows += members
    starts = np.cumsum([len(rows) + 1, *map(len, rows)])
    return np.array([*starts, *(entry for row in rows for entry in row)], np.uint32)


def group_sides(graph: Graph, members: list[list[int]]) -> Indices:
    """Return [group, node]: the component that the node is in, once the group's links have failed."""
    count = len(graph.start) - 1
    sides, stack = np.zeros((len(members), count), np.uint32), np.zeros(count, np.uint32)
    for side, links in zip(sides, members, strict=True):
        failed = np.zeros(len(graph.km), np.uint8)
        failed[links] = 1
        label_components(graph, failed, side, stack)
    return sides
