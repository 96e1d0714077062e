"""Between a `Program` and the `mip.Model` that a user edits."""

import math
from collections.abc import Callable
from typing import Any

import mip
import mip.cbc

from spinefast.errors import InputError, SpinefastError
from spinefast.solvers.mip.cbc import fill
from spinefast.solvers.mip.program import Program

_NO_BOUND = 1e30  # CBC gives back a huge number for an infinite bound


class _Model(mip.Model):  # type: ignore[misc]
    """A model with nothing in it that cannot be read back."""

    def add_lazy_constr(self, expr: Any) -> None:
        """Add an ordinary constraint, which allows the same solutions."""
        self.add_constr(expr)

    def add_sos(self, *_: Any, **__: Any) -> None:
        """Refuse a special ordered set."""
        raise InputError("special ordered sets are not supported; state the rule with binary variables")


def to_model(program: Program) -> Any:
    """Return a new `mip.Model` in CBC."""
    if not mip.cbc.has_cbc:
        raise SpinefastError(
            "python-mip could not load CBC, as happens once OR-Tools has loaded its own copy; "
            "use the two in separate processes, or reinstall the mip package"
        )
    model = _Model("spine", solver_name=mip.CBC)
    fill(model, program)
    return model


def from_model(model: Any, check_clock: Callable[[], None]) -> Program:
    """Read a model back, as one that minimises."""
    if model.lazy_constrs_generator is not None:
        raise InputError("a generator of lazy constraints is not supported; add the constraints themselves")
    program, sign = Program(), -1 if model.sense == mip.MAXIMIZE else 1
    for variable in model.vars:
        lower, upper = (_bound(value) for value in (variable.lb, variable.ub))
        column = program.column(variable.name, lower, upper, variable.var_type != mip.CONTINUOUS)
        program.cost[column] = sign * variable.obj
    for constraint in model.constrs:
        if constraint.idx % 1000 == 0:
            check_clock()
        try:
            left = constraint.expr
        except mip.ParameterNotAvailable:
            raise InputError(f"constraint {constraint.name} has no variable; remove it") from None
        terms = [(variable.idx, coefficient) for variable, coefficient in left.expr.items()]
        if not all(math.isfinite(coefficient) for _, coefficient in terms) or math.isnan(left.const):
            raise InputError(f"constraint {constraint.name} holds a number that is not finite; correct it")
        program.row(constraint.name, terms, left.sense, -left.const)
    return program


def _bound(value: float) -> float:
    return value if abs(value) < _NO_BOUND else math.copysign(math.inf, value)
