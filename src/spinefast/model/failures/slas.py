"""SLAs: the least availability allowed for a demand with its backup."""

import sys
from typing import Any, NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.network import Network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.services import Services

_ROUNDING = 2 * sys.float_info.epsilon  # lets a demand meet the SLA that was printed as its own figure


class _Miss(NamedTuple):
    source: str
    target: str
    sla: float
    pair_availability: float  # the low end, where there is a range


class MissedSla(_Miss):
    """A service that is less available than its SLA. It unpacks as four values, and `service` is its id."""

    service: str | None = None


def has_slas(problem: Problem) -> bool:
    """Say whether some demand has an SLA."""
    return problem_layout(problem).has_slas


def demand_slas(problem: Problem) -> Floats:
    """Return the SLA of each demand, in order, or 0 where it has none."""
    return problem_layout(problem).slas


def meets_sla(availability: Any, sla: Any) -> Any:
    """Say whether an availability meets an SLA; for arrays, of each."""
    return availability >= sla - _ROUNDING


def missed_slas(network: Network, services: Services, availability: Floats) -> tuple[MissedSla, ...]:
    """Describe services that miss their SLAs, the least available first."""
    missed = []
    for row in np.argsort(availability, kind="stable").tolist():
        ends = network.nodes[services.source[row]], network.nodes[services.target[row]]
        miss = MissedSla(*ends, services.sla.item(row), availability.item(row))
        if services.id[row] is not None:
            miss.service = services.id[row]
        missed.append(miss)
    return tuple(missed)
