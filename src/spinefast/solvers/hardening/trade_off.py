"""The curve on a plan's page: what less money, or more, would buy on its spine or on today's."""

from dataclasses import replace

from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.spine import Spine, chosen_backups
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.building import with_built
from spinefast.solvers.hardening.curve import undominated
from spinefast.solvers.hardening.layout import tree_of
from spinefast.solvers.hardening.planner import find_plan
from spinefast.solvers.hardening.starts import Question
from spinefast.solvers.hardening.targets import slas_bind
from spinefast.solvers.hardening.verification import keeps_rules

SHARE, LONGEST = 0.15, 8.0  # of the time limit, and seconds


def trade_off_of(plan: Plan, question: Question, deadline: Deadline) -> Curve | None:
    """Count what the plan was made for. The question's offers are for the links of the spine's network.

    A small budget may go further on today's spine than on one that was chosen for a large one.
    """
    assert plan.spine is not None
    today, deadline = plan.today, deadline.part(LONGEST).showing("tracing the curve")
    moves = today is not None and today.links != plan.spine.links and not (plan.fixed_spine or plan.built)
    traced = _traced(plan, plan.spine, question, deadline.share(0.5) if moves else deadline)
    curve = with_built(traced, dict(plan.built)).curve
    if curve is None or not curve.points:
        return None
    points = [
        *curve.points,
        replace(curve.points[0], spine=plan.spine, levels=plan.levels, status="feasible", bound=None),
    ]
    if today is not None and moves and keeps_rules(today) and not deadline.expired():
        others = _traced(plan, today, question, deadline).curve
        if others is not None and others.points:
            points = [replace(point, status="feasible", bound=None) for point in (*points, *others.points)]
            curve = curve._replace(complete=False, one_spine=False)
    return curve._replace(points=undominated(points))


def _traced(plan: Plan, spine: Spine, question: Question, deadline: Deadline) -> Plan:
    for_slas = plan.for_slas or (plan.goal == "cost" and slas_bind(plan))
    blank = replace(plan, problem=spine.problem, goal="curve", for_slas=for_slas, fixed_spine=True, built={})
    options = replace(question.options, best_effort=True)
    given = replace(question, fixed=tree_of(spine), backups=chosen_backups(spine), start=None)
    return find_plan(blank, replace(given, options=options, curve=True), deadline)
