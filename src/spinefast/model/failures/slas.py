"""SLAs: the least availability allowed for a demand with its backup."""

import sys
from typing import Any, NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats, Ints
from spinefast.model.availability import parse_availability
from spinefast.model.layout import layout_of
from spinefast.model.network import Demand, sla_of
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
    return problem.sla is not None or (bool(_with_own_sla(problem)) and bool(demand_slas(problem).any()))


def demand_slas(problem: Problem) -> Floats:
    """Return the SLA of each demand, in order, or 0 where it has none. A demand's own SLA wins."""
    network, own = problem.network, dict[int, float]()
    for demand in _with_own_sla(problem):
        source, target = sorted(map(layout_of(network).node, demand[:2]))
        pair = source * len(network.nodes) + target
        sla = parse_availability(f"the SLA of demand {demand.source} to {demand.target}", sla_of(demand))
        own[pair] = max(sla, own.get(pair, 0.0))
    slas = np.full(problem_layout(problem).demand_count, problem.sla or 0.0)
    if own:
        sources, targets, _ = problem_layout(problem).pairs
        pairs, wanted = sources * len(network.nodes) + targets, np.array(list(own), np.uint32)
        places = np.searchsorted(pairs, wanted).clip(max=len(pairs) - 1)
        found = pairs[places] == wanted
        slas[places[found]] = np.array(list(own.values()))[found]
    return slas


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


def _with_own_sla(problem: Problem) -> list[Demand]:
    """Where demands are not listed, the SLAs that came with the network hold for their pairs."""
    listed = problem.demands if isinstance(problem.demands, tuple) else problem.network.demands
    return [demand for demand in listed if sla_of(demand) is not None]
