"""SLAs: the least availability allowed for a demand with its backup."""

import sys
from typing import Any, NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats, Ints
from spinefast.model.problem import Problem, problem_layout

_ROUNDING = 2 * sys.float_info.epsilon  # lets a demand meet the SLA that was printed as its own figure


class MissedSla(NamedTuple):
    """A demand that is less available than its SLA."""

    source: str
    target: str
    sla: float
    pair_availability: float  # the low end, where there is a range


def has_slas(problem: Problem) -> bool:
    """Say whether some demand has an SLA."""
    return problem_layout(problem).has_slas


def demand_slas(problem: Problem) -> Floats:
    """Return the SLA of each demand, in order, or 0 where it has none."""
    return problem_layout(problem).slas


def meets_sla(availability: Any, sla: Any) -> Any:
    """Say whether an availability meets an SLA; for arrays, of each."""
    return availability >= sla - _ROUNDING


def missed_slas(problem: Problem, demands: Ints, slas: Floats, availability: Floats) -> tuple[MissedSla, ...]:
    """Return those of the numbered demands that miss their SLAs, the least available first."""
    missed = np.flatnonzero(~meets_sla(availability, slas))
    missed = missed[np.argsort(availability[missed], kind="stable")]
    nodes = np.array(problem.network.nodes, object)
    sources, targets = (nodes[ends[demands[missed]]] for ends in problem_layout(problem).pairs[:2])
    return tuple(map(MissedSla, sources, targets, slas[missed].tolist(), availability[missed].tolist()))
