"""The demands between the parts of a subproblem, for weights that are no product."""

import math

import numpy as np

from spinefast.kernels.core.graph import build_graph
from spinefast.kernels.lagrangian.min_cut import Traffic
from spinefast.kernels.lagrangian.splits import Splits
from spinefast.kernels.trees.objective import DemandPairs
from spinefast.solvers.exact.context import ExactParams

_DENSE = 0.3  # with this share of the pairs listed, the rest are too, so that runs are long


def new_traffic(pairs: DemandPairs, splits: Splits, params: ExactParams) -> Traffic:
    """Merge the demands by part, and allocate their flows."""
    parts, rows = len(splits.mass), len(splits.segments)
    one, other = splits.part[pairs.source], splits.part[pairs.target]
    merged = np.bincount(np.minimum(one, other) * parts + np.maximum(one, other), pairs.weight, parts * parts)
    matrix = merged.reshape(parts, parts)
    np.fill_diagonal(matrix, 0.0)
    dense = np.count_nonzero(merged) > _DENSE * math.comb(parts, 2)
    source, target = np.triu_indices(parts, 1) if dense else np.nonzero(matrix)
    weights = matrix[source, target].astype(np.float64)
    heaviest = float(weights.max(initial=0.0)) or 1.0
    breaks = np.flatnonzero((np.diff(source, prepend=-1) != 0) | (np.diff(target, prepend=-1) != 1))
    remembered = rows if 4 * rows * len(weights) <= params.flow_bytes else 0
    return Traffic(
        demands=build_graph(parts, source.astype(np.uint32), target.astype(np.uint32), weights),
        runs=np.append(breaks, len(weights)).astype(np.uint32),
        weights=(weights / heaviest).astype(np.float32),
        heaviest=heaviest,
        usage=np.zeros((remembered, len(weights)), np.float32),
        sent=np.zeros((remembered, parts)),
        tilt=np.zeros((rows, parts + 1)),
        steps=params.splitting.flow_steps,
        pace=params.splitting.flow_pace,
        flow=np.empty(len(weights)),
        excess=np.zeros(parts),
        ordered=np.zeros(parts),
        work=np.zeros((3, parts + 1), np.int64),
        narrow=np.zeros((3, parts), np.float32),
    )
