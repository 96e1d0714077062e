"""The goals of a run: the least cost, what a budget buys, and the curve, each with its final check."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from spinefast.kernels.hardening.levels import ALONE, FLOOR, PAIR
from spinefast.kernels.hardening.relaxation import NO_ELEMENT
from spinefast.keywords import worded
from spinefast.model.failures.elements import element_names
from spinefast.model.failures.slas import demand_slas
from spinefast.model.notes import About, Note
from spinefast.model.plans.plan import Curve, Plan, Shortfall
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.spine import spine_from_flags, spine_layout, unprotected_count
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.budget import PAIR_RESOLUTION, spend_budget, worst_km
from spinefast.solvers.hardening.contest import CostSearch
from spinefast.solvers.hardening.curve import trace_curve, trace_slas
from spinefast.solvers.hardening.for_slas import SlaSearch
from spinefast.solvers.hardening.layout import Design, Targets
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.hardening.reach import Obstacle, settle_reach
from spinefast.solvers.hardening.relaxations import bound_without_tree
from spinefast.solvers.hardening.starts import Question
from spinefast.solvers.hardening.targets import slas_bind, slas_without_backup, targets_of
from spinefast.solvers.hardening.ties import free_levels, least_mean
from spinefast.solvers.hardening.true_routes import TrueRoutes
from spinefast.solvers.hardening.verification import cheapest_uniform, fits, plan_of, verify
from spinefast.solvers.hardening.whole_checks import OutOfTimeError
from spinefast.solvers.tolerances import DEFAULT_GAP, TIE, checked_bound, gap_closed, tied_with

_SEARCH_SHARE = 0.9  # of the time; the rest settles ties
_SEARCH_SHARE_LARGE = 0.98  # where the search is still gaining at the end, and each tie is slow to check
_SEARCH_SHARE_ROUTED = 0.75  # where the true routes may need other levels too
_BEFORE_POLISH = 0.6  # of the time, where backups are chosen to fit
_START_SECONDS = 10.0  # the most that is spent on the levels of the start's own tree


@dataclass
class Goals:
    """Answers the question of a run, from its solver's first tree."""

    solver: CostSolver
    question: Question
    blank: Plan
    unprotected: int
    unfit: bool  # a best effort found no spine that keeps the rules, and hardens the nearest
    chosen: list[Design] = field(default_factory=list)

    def plan(self, whole: Deadline) -> Plan:
        """Set aside what is out of reach, meet the targets, and then spend any budget."""
        solver, blank, budget, end = self.solver, self.blank, self.blank.budget, whole
        whole = whole if solver.hardening.backups is None else whole.share(_BEFORE_POLISH)
        targets = targets_of(blank.problem, slas_bind(blank))
        share = _SEARCH_SHARE_LARGE if solver.hardening.routes_many(targets) else _SEARCH_SHARE
        deadline = whole.share(_SEARCH_SHARE_ROUTED if self._has_other_routes else share)
        reach = settle_reach(solver, self._on_spine(targets), deadline)
        self.blank = blank = replace(blank, out_of_reach=self._shortfalls(blank.problem, reach.obstacles))
        if reach.obstacles and not solver.options.best_effort:
            sure = reach.impossible and self._exact
            return replace(blank, status="infeasible" if sure else "unknown")
        solver.designs.append(reach.design)
        if budget is None:
            contest = solver.cheapest(reach.targets, deadline, self.question.most_cost, known=reach.design)
        else:  # the caller hears of losses in this run, so not of these costs
            quiet = deadline.showing("meeting the targets")
            contest = solver.cheapest(reach.targets, quiet, budget, first=True, known=reach.design)
        if contest.affordable is None:
            return self._too_dear(contest)
        served = _waiving(targets, [obstacle[:2] for obstacle in reach.obstacles])
        truth = self._truth(served._replace(floor_km=reach.targets.floor_km))
        design: Design | None = contest.affordable
        if self._has_other_routes:
            design, truth = self._mended(contest.affordable, truth, whole.share(0.5))
            blank = self.blank
        if design is None or (budget is not None and design.cost > contest.most_cost):
            note = "no plan was found whose true routes meet the targets under --fit and --off-spine"
            return noting(blank, note)
        all_proven = all(miss.proven for miss in blank.out_of_reach)
        if budget is None:
            plan, bound, proven = self._cheapest(contest, design, truth, whole)
        elif blank.for_slas:
            plan, bound, proven = self._most_slas(reach.targets, design, truth, deadline, whole)
        else:
            plan, bound, proven = self._best_bought(reach.targets, design, truth, deadline, whole)
        if solver.hardening.backups is not None:  # the search has counted on backups that may not fit
            plan = truth.polished(plan, solver.evaluator, end)
            verify(plan, truth.targets, self.unprotected)
            self.chosen.append(solver.hardening.design_of(plan))
        proven = proven and all_proven
        return replace(plan, bound=bound, status="optimal" if proven else "feasible")

    def curve(self, deadline: Deadline) -> Curve:
        """Return the points that were found and keep the rules, the plan's own among them."""
        solver, blank = self.solver, self.blank
        if blank.for_slas:
            curve = trace_slas(solver, blank, self._exact, self.chosen, deadline)
        else:
            curve = trace_curve(solver, blank, blank.with_backup, self.unprotected, self.chosen, deadline)
        if not self._exact:
            unproven = (replace(point, status="feasible", bound=None) for point in curve.points)
            curve = curve._replace(points=tuple(unproven), complete=False)
        fitting = tuple(point for point in curve.points if self.unfit or fits(point))
        return curve._replace(points=fitting, complete=curve.complete and len(fitting) == len(curve.points))

    def _cheapest(
        self, contest: CostSearch, design: Design, truth: TrueRoutes, deadline: Deadline
    ) -> tuple[Plan, float | None, bool]:
        gap = self.solver.options.gap
        most_cost = max(design.cost, contest.bound / (1 - gap) if gap < 1 else math.inf)
        bound = contest.bound if self._exact else self._bound_off_spine(design, truth, deadline.share(0.7))
        plan = self._finished(design, contest.targets, truth, deadline, most_cost)
        assert plan.cost is not None
        if bound is None:
            return plan, None, False
        bound = checked_bound(bound, plan.cost)
        bound = plan.cost if gap_closed(bound, plan.cost, 0.0) else bound
        return plan, bound, gap_closed(bound, plan.cost, gap)

    def _bound_off_spine(self, design: Design, truth: TrueRoutes, deadline: Deadline) -> float | None:
        """Bound the cost where demands may leave the spine, unless some have no backup even so."""
        problem = self.blank.problem
        if not counts_paths_off_spine(self.blank) or self.unfit or self.solver.hardening.backups is not None:
            return None
        if unprotected_count(spine_from_flags(problem, design.tree)):
            return None
        return bound_without_tree(problem, self.question, truth.targets, design, deadline)

    def _best_bought(
        self, targets: Targets, start: Design, truth: TrueRoutes, search: Deadline, deadline: Deadline
    ) -> tuple[Plan, float | None, bool]:
        solver, budget, with_backup = self.solver, self.blank.budget, self.blank.with_backup
        assert budget is not None
        design, bound_km, proven = spend_budget(solver, targets, start, budget, with_backup, search)
        if self._has_other_routes and not truth.passes(design):
            design, proven = start, False
        bought_km = tied_with(worst_km(solver, design, with_backup))
        tighter = replace(truth, targets=solver.hardening.tightened(truth.targets, bought_km, with_backup))
        if self._has_other_routes and not tighter.passes(design):
            self.chosen.append(design)
            plan, proven = plan_of(self.blank, solver.hardening, design), False
            verify(plan, truth.targets, self.unprotected)
        else:
            plan = self._finished(
                design, solver.hardening.tightened(targets, bought_km, with_backup), tighter, deadline
            )
        assert plan.loss is not None
        if not self._exact:
            return plan, None, False
        bound = checked_bound(bound_km * solver.hardening.table.loss_per_km, plan.loss, PAIR_RESOLUTION)
        return plan, plan.loss if proven and solver.options.gap <= DEFAULT_GAP else bound, proven

    def _most_slas(
        self, floor: Targets, start: Design, truth: TrueRoutes, search: Deadline, deadline: Deadline
    ) -> tuple[Plan, float | None, bool]:
        solver, blank = self.solver, self.blank
        assert blank.budget is not None
        slas = SlaSearch(solver, blank.problem, floor, start, blank.budget)
        slas.run(search)
        best = slas.front[-1]
        designs = [self._sensible(best.design, slas.targets_for(best.met), deadline, best.design.cost)]
        if self._has_other_routes:
            designs += [*(point.design for point in slas.front[::-1][:8]), start]
        found = [(plan_of(blank, solver.hardening, design), design) for design in designs]
        allowed = [each for each in found if len(found) == 1 or truth.allows(each[0])]
        plan, design = min(allowed, key=lambda each: (each[0].loss, each[0].cost))
        verify(plan, truth.targets, self.unprotected)
        self.chosen.append(design)
        assert plan.loss is not None
        if not self._exact:
            return plan, None, False
        proven = slas.proven and plan.loss <= best.missed + TIE
        return plan, plan.loss if proven else checked_bound(slas.bound, plan.loss, TIE), proven

    def _mended(
        self, design: Design, truth: TrueRoutes, deadline: Deadline
    ) -> tuple[Design | None, TrueRoutes]:
        """Fit a design to its true routes. SLAs that even the top levels then miss are out of reach."""
        today = self.solver.designs[0].tree
        if (mended := truth.mended(design, [today], deadline)) is not None:
            return mended, truth
        obstacles = min((truth.obstacles(tree) for tree in (design.tree, today)), key=len)
        misses = (*self.blank.out_of_reach, *self._shortfalls(self.blank.problem, obstacles))
        self.blank = replace(self.blank, out_of_reach=misses)
        if not self.solver.options.best_effort:
            return None, truth
        truth = self._truth(_waiving(truth.targets, [obstacle[:2] for obstacle in obstacles]))
        return truth.mended(design, [today], deadline), truth

    def _too_dear(self, contest: CostSearch) -> Plan:
        plan = replace(
            self.blank, status="infeasible" if contest.bound == math.inf and self._exact else "unknown"
        )
        if contest.best is None:
            return plan
        words = f"the cheapest plan found for the targets costs {contest.cost + self.question.spent:,.10g}"
        return noting(plan, Note(words, About.OVER_BUDGET))

    def _on_spine(self, targets: Targets) -> Targets:
        """Leave the SLAs of the demands that leave the starting tree to the check of the true routes."""
        problem = self.blank.problem
        if problem.off_spine is None:
            return targets
        leaving = spine_layout(spine_from_flags(problem, self.solver.designs[0].tree)).leaving
        demands = problem_layout(problem).demands_at(leaving).tolist()
        return _waiving(targets, [(demand, kind) for demand in demands for kind in (PAIR, ALONE)])

    def _truth(self, targets: Targets) -> TrueRoutes:
        return TrueRoutes(self.blank, self.solver.hardening, targets, not self.unfit)

    @property
    def _has_other_routes(self) -> bool:
        """Whether a design that the search accepts may fail on its true routes."""
        return bool(self.blank.problem.fit) or self.blank.problem.off_spine is not None

    @property
    def _exact(self) -> bool:
        """Whether the search misses no design that counts. Excuses and backups narrow its trees."""
        narrowed = bool(self.unprotected) and self.question.fixed is None
        narrowed = narrowed or self.solver.hardening.backups is not None
        return not (narrowed or self.unfit or counts_paths_off_spine(self.blank))

    def _sensible(self, design: Design, targets: Targets, deadline: Deadline, most_cost: float) -> Design:
        """Return the start's tree if it does for `most_cost`, or else the least mean at the design's cost."""
        with suppress(OutOfTimeError):
            return self._settled(design, targets, deadline, most_cost)
        return design

    def _settled(self, design: Design, targets: Targets, deadline: Deadline, most_cost: float) -> Design:
        solver, today = self.solver, self.solver.designs[0].tree
        hardening, most_cost = solver.hardening, min(most_cost, self.blank.budget or math.inf)
        kept = design if (design.tree == today).all() else None
        if hardening.fixed is None and kept is None:
            own = replace(solver, hardening=hardening.on_tree(today), designs=[solver.designs[0]])
            if self.question.start is not None:
                until = deadline.share(0.5).part(_START_SECONDS).showing("pricing the start")
                kept = own.cheapest(targets, until, most_cost).affordable
            elif solver.evaluator.meets(targets, moved := hardening.design(today, design.levels)):
                design = moved
        if kept is not None and self.question.start is not None:
            hardening, design = hardening.on_tree(today), kept
        if (design.tree == today).all() and not (design.levels.any() or free_levels(hardening).any()):
            return design  # it was chosen for its mean, or given
        return least_mean(hardening, targets, design, today, solver.options.seed, deadline.share(0.9))

    def _finished(
        self, design: Design, targets: Targets, truth: TrueRoutes, deadline: Deadline, most_cost: float = 0.0
    ) -> Plan:
        """Settle a design's ties and verify it. A uniform upgrade may beat a hurried search."""
        hardening = self.solver.hardening
        sensible = self._sensible(design, targets, deadline, max(most_cost, design.cost))
        design = sensible if not self._has_other_routes or truth.passes(sensible) else design
        self.chosen.append(design)
        plan = plan_of(self.blank, hardening, design)
        if hardening.routes_many(targets):  # it is at hand, unless no check of all demands has ended
            assert plan.hardened is not None
            hardening.whole_checks.route(plan.hardened)
        # The final check allows for rounding. That is taken off first, or it could pass a uniform upgrade
        # that just misses the targets, and so is cheaper than their bound.
        rounding_km, (floor_km, *slas_km) = math.ulp(0.5) / hardening.table.loss_per_km, truth.targets
        strict = Targets(floor_km * (1 - TIE / 2), *(km * (1 - TIE / 2) - rounding_km for km in slas_km))
        uniform = None
        with suppress(OutOfTimeError):
            uniform = cheapest_uniform(plan, hardening, self.question.offers, strict)
        if uniform is not None and (not self._has_other_routes or truth.allows(uniform)):
            cheaper = (uniform.cost or 0.0) < design.cost * (1 - TIE)
            plan = replace(uniform if cheaper else plan, uniform_cost=uniform.cost)
        verify(plan, truth.targets, self.unprotected)
        return plan

    def _shortfalls(self, problem: Problem, obstacles: list[Obstacle]) -> tuple[Shortfall, ...]:
        if not obstacles:
            return ()
        nodes, elements, slas = problem.network.nodes, element_names(problem.network), demand_slas(problem)
        sources, targets = self.solver.hardening.demands
        floor = problem.min_availability or 0.0
        alone = np.broadcast_to(slas_without_backup(problem), len(sources))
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


def counts_paths_off_spine(plan: Plan) -> bool:
    """Say whether anything depends on the paths of demands that leave the spine, which the search lacks."""
    problem = plan.problem
    counted = slas_bind(plan) or plan.with_backup or plan.for_slas or bool(problem.fit)
    may_leave = problem.protection != "none" or "latency" in problem.fit
    return problem.off_spine is not None and may_leave and counted


def _waiving(targets: Targets, needs: list[tuple[int, int]]) -> Targets:
    """Return the targets without some SLAs, each given by its demand and its kind."""
    limits = [km.copy() if isinstance(km, np.ndarray) else km for km in targets]
    for demand, kind in needs:
        if isinstance(each := limits[kind], np.ndarray):
            each[demand] = math.inf
    return Targets(*limits)


def noting(plan: Plan, *notes: str) -> Plan:
    """Add warnings to a plan."""
    return replace(plan, warnings=tuple(dict.fromkeys((*plan.warnings, *map(worded, notes)))))
