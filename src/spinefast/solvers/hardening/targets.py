"""A problem's floor and SLAs, as limits in equivalent km."""

import math
import sys

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.failures.slas import demand_slas, has_slas
from spinefast.model.network import Network
from spinefast.model.plans.plan import Plan
from spinefast.model.problem import Problem, problem_layout
from spinefast.solvers.hardening.layout import Targets
from spinefast.solvers.tolerances import TIE


def slas_bind(plan: Plan) -> bool:
    """Say whether a plan must meet every SLA. The demands' own bind a budget only beside one for all."""
    if plan.goal == "cost":
        return has_slas(plan.problem)
    return plan.problem.sla is not None and not plan.for_slas


def targets_of(problem: Problem, with_slas: bool) -> Targets:
    """Return the floor, and perhaps the SLAs."""
    floor_km = float(problem_layout(problem).rules.limit_km) * (1 - TIE / 2)
    if not with_slas:
        return Targets(floor_km)
    alone_km = sla_km(problem.network, slas_without_backup(problem))
    pair_km = sla_km(problem.network, demand_slas(problem))
    return Targets(floor_km, pair_km, alone_km if np.isfinite(alone_km).any() else math.inf)


def sla_km(network: Network, slas: Floats) -> Floats:
    """Return the most loss that each SLA allows; infinity where there is none."""
    with np.errstate(divide="ignore"):
        km: Floats = (sys.float_info.epsilon - np.log(slas)) / network.loss_per_km
    return km


def slas_without_backup(problem: Problem) -> Floats:
    """Return each demand's strictest SLA among its unprotected services, for its working path alone."""
    layout = problem_layout(problem)
    if not layout.lists_services:
        return np.zeros(1)
    services = layout.services
    return services.of_demands(np.where(services.protected, 0.0, services.sla), np.maximum, 0.0)
