"""Which services a spine gives their SLAs."""

import math

import numpy as np
from numpy.typing import NDArray

from spinefast.model.failures.slas import meets_sla
from spinefast.model.problem import problem_layout
from spinefast.model.routing.availability import downtimes
from spinefast.model.spine import Spine, spine_layout


def missing_sla(spine: Spine) -> NDArray[np.bool_]:
    """Flag the services that miss their SLAs, by the low end of their ranges."""
    slas = problem_layout(spine.problem).services.sla
    missing, rows = np.zeros(len(slas), bool), np.flatnonzero(slas)
    if 2 * len(rows) > len(slas):  # the spine keeps these for its report
        missing[rows] = ~meets_sla(spine_layout(spine).downtimes.pair_availability_low[rows], slas[rows])
    elif len(rows):
        low = downtimes(spine_layout(spine).routing.only(rows)).pair_availability_low
        missing[rows] = ~meets_sla(low, slas[rows])
    return missing


def missed_share(spine: Spine) -> float:
    """Return the share of the weight with an SLA that misses it."""
    services = problem_layout(spine.problem).services
    promised = math.fsum(services.weight[services.sla > 0].tolist())
    return math.fsum(services.weight[missing_sla(spine)].tolist()) / promised if promised else 0.0
