"""Which of two plans for one question is the better."""

import math

from spinefast.model.plans.plan import Plan
from spinefast.model.spine import unprotected_count
from spinefast.solvers.hardening.contest import RESOLUTION
from spinefast.solvers.hardening.verification import fits


def faults(plan: Plan) -> tuple[int, int, int]:
    """Count what a best effort leaves undone."""
    assert plan.spine is not None
    return not fits(plan), unprotected_count(plan.spine), len(plan.out_of_reach)


def beats(plan: Plan, other: Plan) -> bool:
    """Compare by faults, by the aim, by cost, by mean loss, and last by the number of links built."""

    def figures(each: Plan) -> tuple[float, ...]:
        assert each.hardened is not None
        aim = 0.0 if each.goal == "cost" else each.loss or 0.0
        return *faults(each), aim, each.cost or 0.0, each.hardened.mean_loss, len(each.built)

    for own, rival in zip(figures(plan), figures(other), strict=True):
        if not math.isclose(own, rival, rel_tol=RESOLUTION):
            return own < rival
    return False
