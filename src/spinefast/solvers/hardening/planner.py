"""One run on one network: today's spine, the rules that the search can keep, and then the goal."""

from collections.abc import Sequence
from dataclasses import replace

from spinefast.kernels.core.graph import Flags
from spinefast.model.notes import About, Note
from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.problem import problem_layout
from spinefast.model.spine import Spine, spine_from_flags
from spinefast.model.verification import unprotected_pairs
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.curve import undominated
from spinefast.solvers.hardening.fitted import FittedBackups
from spinefast.solvers.hardening.goals import Goals, counts_paths_off_spine, noting
from spinefast.solvers.hardening.layout import Design, HardeningData, hardening_data, tree_of
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.hardening.relaxations import bounded_by, refitted, refitted_curve
from spinefast.solvers.hardening.starts import Question, all_on_spine, excusing, starting_point
from spinefast.solvers.hardening.targets import slas_bind
from spinefast.solvers.hardening.verification import fits, plan_of
from spinefast.solvers.hardening.whole_checks import OutOfTimeError
from spinefast.solvers.mip.process import Cbc
from spinefast.solvers.routed.method import with_working_load

_RELAXED_SHARE = 0.6  # of the time, for the working load, where backups must fit too
_TOO_MANY = "there was no time to check a plan on all the demands"


def find_plan(blank: Plan, question: Question, deadline: Deadline) -> Plan:
    """Fill in a plan that has only its problem and its goal."""
    problem = blank.problem
    hardening = hardening_data(problem, question.offers, blank.any_link, deadline)
    deadline = deadline.part(deadline.remaining() - _time_to_verify(blank, hardening, deadline))
    first, today, refuted, warnings = starting_point(problem, hardening, question, deadline)
    blank = noting(replace(blank, today=today), *warnings)
    if first is None:
        ruled = bool(problem.fit) or problem.off_spine is not None
        rule = "keeps the rules" if ruled else "protects every demand"
        note = Note(f"no spine {rule}" if refuted else f"no spine was found that {rule}", About.NO_SPINE)
        return noting(replace(blank, status="infeasible" if refuted else "unknown"), note)
    if problem_layout(problem).chooses_backups:
        return _plan_with_backups(first, blank, hardening, question, deadline)
    try:
        if today is not None and blank.counts_backups and hardening.slow_to_route:
            hardening.whole_checks.route(today)
    except OutOfTimeError:
        return noting(replace(blank, today=None), _TOO_MANY)
    return _plan_from(tree_of(first), blank, hardening, question, deadline)


def _plan_with_backups(
    first: Spine, blank: Plan, hardening: HardeningData, question: Question, deadline: Deadline
) -> Plan:
    """Solve for the working load, which gives the bound. Unless backups fit that plan, search again."""
    tree, backups = tree_of(first), FittedBackups(first, deadline)
    easier = replace(blank, problem=with_working_load(blank.problem))
    if backups.overload(tree) and (
        question.options.best_effort or fits(plan_of(easier, hardening, hardening.unhardened(tree)))
    ):
        return _plan_from(tree, blank, replace(hardening, backups=backups), question, deadline)
    relaxed = _plan_from(tree, easier, hardening, question, deadline.share(_RELAXED_SHARE))
    if relaxed.status == "infeasible":
        return replace(relaxed, problem=blank.problem, curve=None)
    plan = refitted(relaxed, backups, slas_bind(blank)) if blank.goal != "curve" else None
    curve = relaxed.curve and refitted_curve(relaxed.curve, backups, deadline.share(0.3))
    proven = blank.goal == "curve" or (plan is not None and plan.status == "optimal")
    if not proven or (curve is not None and not curve.complete):
        starts = [] if relaxed.spine is None else [hardening.design_of(relaxed)]
        found = _plan_from(tree, blank, hardening.fitting(backups), question, deadline, starts)
        plan = bounded_by(relaxed, found, plan, question.options.gap) if blank.goal != "curve" else found
        if curve is not None and found.curve is not None:
            curve = curve._replace(points=undominated((*curve.points, *found.curve.points)))
    plan = plan or blank
    return plan if curve is None else with_curve(plan, curve)


def _plan_from(
    tree: Flags,
    blank: Plan,
    hardening: HardeningData,
    question: Question,
    deadline: Deadline,
    starts: Sequence[Design] = (),
) -> Plan:
    """Run from a first tree, and from those other `starts` whose trees keep the rules."""
    problem, options = blank.problem, question.options
    ruled = bool(problem.fit) or problem.off_spine is not None
    unfit = ruled and not fits(plan_of(blank, hardening, hardening.unhardened(tree)))
    if unfit:
        blank = noting(blank, Note("the spine breaks a rule of --fit or --off-spine", About.NO_SPINE))
        if not options.best_effort:
            sure = question.fixed is not None and not (problem.fit and problem.off_spine is not None)
            return replace(blank, status="infeasible" if sure and hardening.backups is None else "unknown")
    if counts_paths_off_spine(blank) and not spine_from_flags(problem, tree).off_spine:
        hardening = all_on_spine(hardening)  # the search could only misjudge a demand that left
    if question.fixed is not None or unfit:
        hardening = hardening.on_tree(tree)
    unprotected = unprotected_pairs(problem.network, hardening.data.rules, tree)
    if len(unprotected):
        blank = noting(blank, f"the spine leaves {len(unprotected):,} of the demands without a backup")
        hardening = excusing(hardening, unprotected) if hardening.fixed is None else hardening
    with Cbc() as cbc:
        solver = CostSolver(hardening, options, cbc, [hardening.unhardened(tree)], question.params)
        solver.designs.extend(start for start in starts if solver.evaluator.accepts(start.tree))
        goals, plan = Goals(solver, question, blank, len(unprotected), unfit), blank
        try:
            if blank.goal != "curve":
                plan = goals.plan(deadline.share(0.5) if question.curve else deadline)
            if question.curve:
                plan = with_curve(plan, goals.curve(deadline))
        except OutOfTimeError:
            plan = noting(plan, _TOO_MANY)
    return noting(plan, *solver.warnings)


def with_curve(plan: Plan, curve: Curve) -> Plan:
    """Add a curve to a plan. If nothing else was asked for, the plan is the curve's last point."""
    if plan.goal != "curve" or not curve.points:
        return replace(plan, curve=curve)
    last, status = curve.points[-1], "optimal" if curve.complete else "feasible"
    return replace(plan, status=status, spine=last.spine, levels=last.levels, built=last.built, curve=curve)


def _time_to_verify(blank: Plan, hardening: HardeningData, deadline: Deadline) -> float:
    """Estimate the seconds to keep back for the last routing and the uniform upgrade."""
    each = 2e-9 * len(hardening.table.top)
    if blank.counts_backups:
        each = 1e-7 * len(hardening.table.top) if hardening.shares_risks else 1e-5
    work = each * hardening.data.demand_count
    return min(deadline.remaining() / 8, work)
