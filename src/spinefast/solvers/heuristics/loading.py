"""The prices on overload with which a run of annealing starts."""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, new_state
from spinefast.kernels.trees.loads import LOADING, PERIOD, Loading
from spinefast.model.data import ProblemData
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.skeleton.cooling import factor_per_move

_FIRST_PRICE = 0.3  # of a link's scale
_CEILING = 3.0, 3000.0  # at the start of a run and at its end, when little but the overload counts


def new_loading(
    data: ProblemData, workspace: Workspace, tree: Flags, moves: int, heat: float = 1.0
) -> Loading | None:
    """Return the loads of a tree, or None if none must fit. A hotter run needs dearer prices."""
    capacities = data.capacities
    if capacities is None:
        return None
    excess = workspace.acceptance.loads(capacities, tree) - capacities.room
    excess[excess <= capacities.noise] = 0.0
    usual_km = float(data.graph.km[tree != 0].mean()) or 1.0
    scale = heat * usual_km * (0.2 + capacities.length_km / capacities.length_km[tree != 0].mean())
    state = new_state(
        LOADING,
        overloaded=int(np.count_nonzero(excess)),
        overload=float(excess @ capacities.length_km),
        best_overload=math.inf,
        ceiling=_CEILING[0],
        ceiling_growth=factor_per_move(_CEILING, moves // PERIOD),
    )
    return Loading(capacities, excess, _FIRST_PRICE * scale, scale, np.zeros((2, data.node_count + 2)), state)
