"""One run of `harden`: a start, what is in reach, the plan or the curve, and the final check."""

import math
import sys
from dataclasses import replace

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.hardening.levels import FLOOR, PAIR
from spinefast.kernels.hardening.relaxation import NO_ELEMENT
from spinefast.keywords import worded
from spinefast.model.data import problem_data
from spinefast.model.failures.elements import element_names
from spinefast.model.failures.slas import demand_slas, has_slas
from spinefast.model.notes import About, Note
from spinefast.model.plans.levels import Offers
from spinefast.model.plans.plan import Plan, Shortfall
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.verification import unprotected_pairs
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.hardening.budget import PAIR_RESOLUTION, spend_budget
from spinefast.solvers.hardening.contest import HardeningParams
from spinefast.solvers.hardening.curve import trace_curve
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets, hardening_data
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.hardening.reach import Obstacle, settle_reach
from spinefast.solvers.hardening.starts import excusing, first_spine
from spinefast.solvers.hardening.verification import cheapest_uniform, plan_of, verify
from spinefast.solvers.mip.process import Cbc
from spinefast.solvers.tolerances import DEFAULT_GAP, TIE, checked_bound, gap_closed, tied_with


def find_plan(
    blank: Plan,
    offers: Offers,
    fixed: Flags | None,
    curve: bool,
    options: SolveOptions,
    deadline: Deadline,
    params: HardeningParams,
) -> Plan:
    """Fill in a plan that has only its problem and its goal."""
    hardening = hardening_data(blank.problem, offers)
    deadline = deadline.part(deadline.remaining() - _time_to_verify(blank, hardening, deadline))
    tree = fixed
    if tree is None:
        outcome = first_spine(hardening, options, deadline)
        if (tree := outcome.tree) is None:
            none = outcome.bound_km == math.inf
            note = f"no spine {'protects' if none else 'was found that protects'} every demand"
            return _noting(replace(blank, status="infeasible" if none else "unknown"), note)
    else:
        hardening = hardening.on_tree(tree)
    unprotected = unprotected_pairs(blank.problem.network, hardening.data.rules, tree)
    if len(unprotected):
        blank = _noting(blank, f"the spine leaves {len(unprotected):,} of the demands without a backup")
        hardening = excusing(hardening, unprotected) if fixed is None else hardening
    with Cbc() as cbc:
        solver = CostSolver(hardening, options, cbc, [hardening.unhardened(tree)], params)
        planner, plan = _Planner(solver, offers, len(unprotected)), blank
        if blank.goal != "curve":
            plan = planner.plan(blank, deadline.share(0.5) if curve else deadline)
        if curve:
            plan = planner.with_curve(plan, deadline)
    return _noting(plan, *solver.warnings)


def targets_of(problem: Problem, goal: str) -> Targets:
    """Return a problem's floor and SLAs. The demands' own SLAs bind a budget only beside one for all."""
    floor_km = float(problem_data(problem).rules.limit_km) * (1 - TIE / 2)
    if not has_slas(problem) or (goal != "cost" and problem.sla is None):
        return Targets(floor_km)
    with np.errstate(divide="ignore"):
        alone_km, pair_km = (
            (sys.float_info.epsilon - np.log(slas)) / problem.network.loss_per_km
            for slas in (_slas_without_backup(problem), demand_slas(problem))
        )
    return Targets(floor_km, pair_km, alone_km if np.isfinite(alone_km).any() else math.inf)


def _slas_without_backup(problem: Problem) -> Floats:
    """Each demand's strictest SLA among its unprotected services, which its working path must keep alone."""
    layout = problem_layout(problem)
    if not layout.lists_services:
        return np.zeros(1)
    services = layout.services
    return services.of_demands(np.where(services.protected, 0.0, services.sla), np.maximum, 0.0)


class _Planner:
    def __init__(self, solver: CostSolver, offers: Offers, unprotected: int) -> None:
        self._solver, self._offers, self._unprotected = solver, offers, unprotected
        self._hardening, self._gap = solver.hardening, solver.options.gap

    def plan(self, blank: Plan, deadline: Deadline) -> Plan:
        solver, budget = self._solver, blank.budget
        targets = targets_of(blank.problem, blank.goal)
        reach = settle_reach(solver, targets, deadline)
        blank = replace(blank, out_of_reach=self._shortfalls(blank.problem, reach.obstacles))
        if reach.obstacles and not solver.options.best_effort:
            return replace(blank, status="infeasible" if reach.impossible and self._exact else "unknown")
        solver.designs.append(reach.design)
        if budget is None:
            contest = solver.cheapest(reach.targets, deadline, known=reach.design)
        else:  # the caller hears of losses in this run, so not of these costs
            quiet = deadline.showing("meeting the targets")
            contest = solver.cheapest(reach.targets, quiet, budget, first=True, known=reach.design)
        if contest.affordable is None:
            status = "infeasible" if contest.bound == math.inf and self._exact else "unknown"
            dearer = (
                []
                if contest.best is None
                else [
                    Note(
                        f"the cheapest plan found for the targets costs {contest.cost:,.10g}",
                        About.OVER_BUDGET,
                    )
                ]
            )
            return _noting(replace(blank, status=status), *dearer)
        if budget is None:
            plan = self._finished(blank, contest.affordable, reach.targets)
            assert plan.cost is not None
            bound = checked_bound(contest.bound, plan.cost)
            bound = plan.cost if gap_closed(bound, plan.cost, 0.0) else bound
            proven = gap_closed(bound, plan.cost, self._gap)
        else:
            design, bound_km, proven = spend_budget(
                solver, reach.targets, contest.affordable, budget, blank.with_backup, deadline
            )
            bought_km = tied_with(solver.evaluator.worst_km(design, blank.with_backup))
            plan = self._finished(blank, design, reach.targets.tightened(bought_km, blank.with_backup))
            assert plan.loss is not None
            bound = checked_bound(bound_km * self._hardening.table.loss_per_km, plan.loss, PAIR_RESOLUTION)
            bound = plan.loss if proven and self._gap <= DEFAULT_GAP else bound
        proven = proven and self._exact and all(obstacle.proven for obstacle in reach.obstacles)
        return replace(plan, bound=bound if self._exact else None, status="optimal" if proven else "feasible")

    def with_curve(self, plan: Plan, deadline: Deadline) -> Plan:
        curve = trace_curve(self._solver, plan, plan.with_backup, self._unprotected, deadline)
        if plan.goal != "curve":
            return replace(plan, curve=curve)
        last = curve.points[-1]
        return replace(
            plan,
            status="optimal" if curve.complete else "feasible",
            spine=last.spine,
            levels=last.levels,
            curve=curve,
        )

    @property
    def _exact(self) -> bool:
        """Whether the trees that are searched are all those that count. Excused demands narrow them."""
        return not self._unprotected or self._hardening.fixed is not None

    def _finished(self, blank: Plan, design: Design, targets: Targets) -> Plan:
        """Verify a design, and compare it with a uniform upgrade, which may beat a hurried search."""
        plan = plan_of(blank, self._hardening, design)
        # The final check allows for rounding. That is taken off first, or it could pass a uniform upgrade
        # that just misses the targets, and so is cheaper than their bound.
        rounding_km = math.ulp(0.5) / self._hardening.table.loss_per_km
        strict = Targets(
            targets.floor_km * (1 - TIE / 2), *(km * (1 - TIE / 2) - rounding_km for km in targets[1:])
        )
        uniform = cheapest_uniform(plan, design.tree, self._offers, strict)
        if uniform is not None:
            plan = replace(
                uniform if (uniform.cost or 0.0) < design.cost else plan, uniform_cost=uniform.cost
            )
        verify(plan, targets, self._unprotected)
        return plan

    def _shortfalls(self, problem: Problem, obstacles: list[Obstacle]) -> tuple[Shortfall, ...]:
        if not obstacles:
            return ()
        nodes, elements, slas = problem.network.nodes, element_names(problem.network), demand_slas(problem)
        sources, targets = self._hardening.demands
        floor = problem.min_availability or 0.0
        alone = np.broadcast_to(_slas_without_backup(problem), len(sources))
        return tuple(
            Shortfall(
                source=nodes[sources[demand]],
                target=nodes[targets[demand]],
                rule="floor" if kind == FLOOR else "sla",
                wanted=floor if kind == FLOOR else float((slas if kind == PAIR else alone)[demand]),
                best=math.exp(-best_km * problem.network.loss_per_km),
                proven=proven and self._exact,
                cause=None if culprit == NO_ELEMENT else (elements[culprit].kind, elements[culprit].name),
            )
            for demand, kind, best_km, proven, culprit in obstacles
        )


def _noting(plan: Plan, *notes: str) -> Plan:
    return replace(plan, warnings=tuple(dict.fromkeys((*plan.warnings, *map(worded, notes)))))


def _time_to_verify(blank: Plan, hardening: HardeningData, deadline: Deadline) -> float:
    """Estimate the seconds to keep back for the final check and the uniform upgrade."""
    each = 1e-7 if blank.counts_backups else 2e-9
    work = each * hardening.data.demand_count * len(hardening.table.top)
    return min(deadline.remaining() / 3, work)
