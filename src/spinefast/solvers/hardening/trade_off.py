"""The curve on a plan's page: what less money, or more, would buy on the same spine."""

from dataclasses import replace

from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.spine import chosen_backups
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.building import with_built
from spinefast.solvers.hardening.curve import undominated
from spinefast.solvers.hardening.layout import tree_of
from spinefast.solvers.hardening.planner import find_plan
from spinefast.solvers.hardening.starts import Question
from spinefast.solvers.hardening.targets import slas_bind

SHARE, LONGEST = 0.15, 8.0  # of the time limit, and seconds


def trade_off_of(plan: Plan, question: Question, deadline: Deadline) -> Curve | None:
    """Count what the plan was made for. The question's offers are for the links of the spine's network."""
    assert plan.spine is not None
    for_slas = plan.for_slas or (plan.goal == "cost" and slas_bind(plan))
    blank = replace(
        plan, problem=plan.spine.problem, goal="curve", for_slas=for_slas, fixed_spine=True, built={}
    )
    options = replace(question.options, best_effort=True)
    asked = replace(question, options=options, fixed=tree_of(plan.spine), start=None, curve=True)
    asked = replace(asked, backups=chosen_backups(plan.spine))
    traced = find_plan(blank, asked, deadline.part(LONGEST).showing("tracing the curve"))
    curve = with_built(traced, dict(plan.built)).curve
    if curve is None or not curve.points:
        return None
    own = replace(curve.points[0], spine=plan.spine, levels=plan.levels, status="feasible", bound=None)
    return curve._replace(points=undominated([*curve.points, own]))
