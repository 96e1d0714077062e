"""One run on one network: today's spine, the rules that the search can keep, and then the goal."""

from dataclasses import replace

from spinefast.kernels.core.graph import Flags
from spinefast.model.notes import About, Note
from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.spine import spine_from_flags
from spinefast.model.verification import unprotected_pairs
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.goals import Goals, counts_paths_off_spine, noting
from spinefast.solvers.hardening.layout import HardeningData, hardening_data
from spinefast.solvers.hardening.solver import TimelySolver
from spinefast.solvers.hardening.starts import Question, all_on_spine, excusing, starting_point
from spinefast.solvers.hardening.verification import fits, plan_of
from spinefast.solvers.hardening.whole_checks import OutOfTimeError
from spinefast.solvers.mip.process import Cbc

_TOO_MANY = "there was no time to check a plan on all the demands"


def find_plan(blank: Plan, question: Question, deadline: Deadline) -> Plan:
    """Fill in a plan that has only its problem and its goal."""
    problem = blank.problem
    hardening = hardening_data(problem, question.offers, blank.any_link, deadline)
    deadline = deadline.part(deadline.remaining() - _time_to_verify(blank, hardening, deadline))
    tree, today, refuted = starting_point(problem, hardening, question, deadline)
    blank = replace(blank, today=today)
    if tree is None:
        ruled = bool(problem.fit) or problem.off_spine is not None
        rule = "keeps the rules" if ruled else "protects every demand"
        note = Note(f"no spine {rule}" if refuted else f"no spine was found that {rule}", About.NO_SPINE)
        return noting(replace(blank, status="infeasible" if refuted else "unknown"), note)
    try:
        if today is not None and blank.counts_backups and hardening.slow_to_route:
            hardening.whole_checks.route(today)
    except OutOfTimeError:
        return noting(replace(blank, today=None), _TOO_MANY)
    return _plan_from(tree, blank, hardening, question, deadline)


def _plan_from(
    tree: Flags, blank: Plan, hardening: HardeningData, question: Question, deadline: Deadline
) -> Plan:
    problem, options = blank.problem, question.options
    ruled = bool(problem.fit) or problem.off_spine is not None
    unfit = ruled and not fits(plan_of(blank, hardening, hardening.unhardened(tree)))
    if unfit:
        blank = noting(blank, Note("the spine breaks a rule of --fit or --off-spine", About.NO_SPINE))
        if not options.best_effort:
            sure = question.fixed is not None and not (problem.fit and problem.off_spine is not None)
            return replace(blank, status="infeasible" if sure else "unknown")
    if counts_paths_off_spine(blank) and not spine_from_flags(problem, tree).off_spine:
        hardening = all_on_spine(hardening)  # the search could only misjudge a demand that left
    if question.fixed is not None or unfit:
        hardening = hardening.on_tree(tree)
    unprotected = unprotected_pairs(problem.network, hardening.data.rules, tree)
    if len(unprotected):
        blank = noting(blank, f"the spine leaves {len(unprotected):,} of the demands without a backup")
        hardening = excusing(hardening, unprotected) if hardening.fixed is None else hardening
    with Cbc() as cbc:
        solver = TimelySolver(hardening, options, cbc, [hardening.unhardened(tree)], question.params)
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
