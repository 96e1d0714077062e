"""The first levels where a check of all demands takes much of the time.

A level makes no demand worse. So on one tree, only the needs that it misses unhardened can bind.
"""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.hardening.levels import Needs
from spinefast.kernels.hardening.repair import improve_levels, new_columns
from spinefast.kernels.hardening.rows import new_rows, route_needs
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Design, Targets, some_needs
from spinefast.solvers.hardening.pricing import worst_missed
from spinefast.solvers.tolerances import TIE

_MOST_BINDING = 10_000  # needs that are soon routed one by one
_POOL_STEP = 2000  # of more, those that join the pool at a time
_HURRIED = 10.0  # seconds; in more, the search grows a pool of its own and has time to gain by it


def losses_at_the_top(evaluator: Evaluator, tree: Flags, needs: Needs) -> Floats:
    """Return the losses on a tree at its top levels; of a need that is met, perhaps more."""
    hardening = evaluator.hardening
    if hardening.slow_to_route and needs.paired.any():
        km = evaluator.losses(needs, hardening.unhardened(tree))
        if len(binding := np.flatnonzero(km > needs.limit_km)) <= _MOST_BINDING:
            km[binding] = evaluator.losses(some_needs(needs, binding), hardening.at_the_top(tree))
            return km
    return evaluator.losses(needs, hardening.at_the_top(tree))


def opening(
    evaluator: Evaluator, tree: Flags, targets: Targets, deadline: Deadline, most_cost: float
) -> Design | None:
    """Return a design on a tree that is cheaper than its top levels.

    It is made for a pool of the needs that bind, which grows by those that it misses.
    """
    hardening = evaluator.hardening
    needs, design, pool = hardening.needs(targets)[0], hardening.unhardened(tree), np.zeros(0, np.int64)
    while len(missed := worst_missed(evaluator.losses(needs, design), needs.limit_km)):
        whole = not len(pool) and len(missed) <= _MOST_BINDING
        if not (whole or 0 < deadline.remaining() < _HURRIED):
            return None
        pool = np.union1d(pool, missed[:: 1 if whole else 1 + len(missed) // _POOL_STEP])
        if (found := _levels_for(evaluator, some_needs(needs, pool), tree)) is None:
            return None
        if (design := found).cost > most_cost * (1 + TIE):  # it only guides the search
            return design if whole else None
    return design


def _levels_for(evaluator: Evaluator, needs: Needs, tree: Flags) -> Design | None:
    """Choose levels greedily, for the paths that the needs have with none, or else at the top levels."""
    hardening = evaluator.hardening
    table, rows = hardening.table, new_rows(len(needs.source), hardening.row_width)
    columns, km = new_columns(table, rows), np.empty(len(needs.source))
    for levels in (np.zeros_like(table.top), hardening.top_levels(tree)):
        route_needs(evaluator.router, table, needs, tree, levels, rows, km)
        greedily = 0, 0.0, math.inf, evaluator.state
        if improve_levels(table, rows, needs.limit_km, columns, levels, *greedily) < math.inf:
            return hardening.design(tree, levels)
    return None
