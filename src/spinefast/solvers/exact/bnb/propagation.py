"""Propagation: fixing the links that follow from those that are fixed."""

import numpy as np

from spinefast.kernels.feasibility.forbidden import COUNT, WHOLE, forbidden
from spinefast.kernels.feasibility.rules import FREE, IN
from spinefast.kernels.lagrangian.propagate import Fixed, drop_beyond_share, grow_forest, take_out
from spinefast.model.data import OffSpine, ProblemData
from spinefast.runtime.scheduler import Coroutine, slices
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.tolerances import SCREENING


def propagate(data: ProblemData, fixed: Fixed, workspace: Workspace) -> Coroutine[bool]:
    """Fix bridges in and the links that the forest cannot take out, in turns. False if no tree is left."""
    status = fixed.status
    while take_out(fixed):
        kept = status == IN
        new = np.flatnonzero(kept > fixed.forest)
        if not len(new):
            return True
        each, dropped = 200 + 2 * data.node_count + np.count_nonzero(kept) ** 2 // 4, 0
        for links in slices(
            np.concatenate((new, np.flatnonzero(status == FREE))).astype(np.uint32), int(each)
        ):
            refused = grow_forest(data.graph, data.rules, workspace.walk, fixed, links)
            yield 20_000 + int(each) * len(links)
            if refused < 0:
                return False
            dropped += refused
        if data.off_spine is not None:
            refused = yield from _keep_share(data, data.off_spine, fixed, workspace, int(each))
            if refused < 0:
                return False
            dropped += refused
        if not dropped:
            return True
    return False


def _keep_share(
    data: ProblemData, off_spine: OffSpine, fixed: Fixed, workspace: Workspace, each: int
) -> Coroutine[int]:
    """Fix out the links with which too much would leave the spine. Return how many; -1 if it does already."""
    forbidden(data.graph, off_spine.rules, workspace.walk, fixed.forest, WHOLE, 0, COUNT)
    spare, dropped = off_spine.allowed * (1 + SCREENING) - float(workspace.walk.weight[0]), 0
    yield 20_000 + 50 * each
    if spare < 0:
        return -1
    for links in slices(np.flatnonzero(fixed.status == FREE).astype(np.uint32), 4 * each):
        dropped += drop_beyond_share(data.graph, off_spine.rules, workspace.walk, fixed, links, spare)
        yield 20_000 + 4 * each * len(links)
    return dropped
