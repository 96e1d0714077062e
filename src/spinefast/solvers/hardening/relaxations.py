"""Bounds from easier problems, for the rules that the search cannot prove anything under."""

from dataclasses import replace

from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.plans.promises import missing_sla
from spinefast.model.problem import Problem
from spinefast.runtime.clock import Deadline
from spinefast.runtime.scheduler import Job, schedule_jobs
from spinefast.solvers.hardening.comparison import beats
from spinefast.solvers.hardening.contest import CostSearch
from spinefast.solvers.hardening.cost_sharing import share_costs
from spinefast.solvers.hardening.curve import undominated
from spinefast.solvers.hardening.fitted import FittedBackups
from spinefast.solvers.hardening.hardest import Standing, solve_hardest
from spinefast.solvers.hardening.layout import Design, Targets, hardening_data
from spinefast.solvers.hardening.starts import Question
from spinefast.solvers.hardening.verification import fits
from spinefast.solvers.tolerances import TIE, checked_bound, gap_closed, tied_with


def bound_without_tree(
    problem: Problem, question: Question, targets: Targets, design: Design, deadline: Deadline
) -> float:
    """Bound the cost of some targets where each demand may take any paths, and any link may be hardened.

    That holds for demands off the spine too, which are bound by no pin. The design meets the targets.
    """
    free = replace(problem, keep=(), avoid=(), fit=(), off_spine=None)
    hardening, params = hardening_data(free, question.offers, any_link=True), question.params
    contest = CostSearch(hardening, targets, question.options.gap)
    contest.offer(design)
    jobs = [Job(share_costs(contest, design.tree, params))]
    if hardening.data.node_count <= params.exact_up_to:
        jobs.append(Job(solve_hardest(contest, design.tree, params, Standing(contest))))

    def report() -> None:
        deadline.report("bounding the cost", km=contest.cost, bound_km=contest.bound)

    schedule_jobs(deadline, question.options.workers, jobs, lambda: contest.proven, report)
    return contest.bound


def refitted(relaxed: Plan, backups: FittedBackups, with_slas: bool) -> Plan | None:
    """Give backups that fit to a plan that was made for the working load; None if that spoils the plan."""
    if relaxed.spine is None:
        return None
    plan = backups.fitted(relaxed)
    assert plan.hardened is not None
    assert relaxed.hardened is not None
    if not fits(plan):
        return None
    if with_slas and (missing_sla(plan.hardened) & ~missing_sla(relaxed.hardened)).any():
        return None
    plan = replace(plan, uniform_cost=None)  # its backups might not fit
    return plan if (plan.loss or 0.0) <= tied_with(relaxed.loss or 0.0) else replace(plan, status="feasible")


def refitted_curve(relaxed: Curve, backups: FittedBackups, deadline: Deadline) -> Curve:
    """Do the same for each point. Once the time is up, the one that costs nothing will do."""
    timely = (point for point in relaxed.points if not (deadline.expired() and point.cost))
    fitting = filter(None, (refitted(point, backups, with_slas=False) for point in timely))
    points = [point if point.status == "optimal" else replace(point, bound=None) for point in fitting]
    whole = len(points) == len(relaxed.points) and all(point.status == "optimal" for point in points)
    return relaxed._replace(points=undominated(points), complete=relaxed.complete and whole)


def bounded_by(relaxed: Plan, found: Plan, rival: Plan | None, gap: float) -> Plan:
    """Return the better of two plans whose backups fit, with the bound of the plan for the working load."""
    plan = rival if rival is not None and (found.spine is None or beats(rival, found)) else found
    same = {miss[:3] for miss in plan.out_of_reach} == {miss[:3] for miss in relaxed.out_of_reach}
    if plan.spine is None or relaxed.bound is None or not same:
        return replace(plan, out_of_reach=relaxed.out_of_reach) if same else plan
    value = (plan.cost if plan.goal == "cost" else plan.loss) or 0.0
    bound = checked_bound(relaxed.bound, value, TIE * (plan.goal != "cost"))
    as_cheap = plan.goal == "cost" or (plan.cost or 0.0) <= tied_with(relaxed.cost or 0.0)
    proven = as_cheap and gap_closed(bound, value, gap) and all(miss.proven for miss in relaxed.out_of_reach)
    status = "optimal" if proven else "feasible"
    return replace(plan, status=status, bound=bound, out_of_reach=relaxed.out_of_reach)
