"""Short code for what kernels do most: index arrays and count through ranges.

Numba's own code for these serves every kind of array and iterator, and is several times as long. Anything
that is not recognised here is left to it.
"""

import operator
from collections import Counter
from typing import Any

import llvmlite.ir
from numba import types
from numba.core import cgutils, ir
from numba.core.errors import TypingError
from numba.core.lowering import Lower
from numba.cpython.builtins import do_minmax

from .values import (
    DATA,
    SHAPE,
    Builder,
    array_at,
    is_plain,
    passed,
    shape_of,
    structure,
)

_EXTREMES: dict[Any, Any] = {min: operator.lt, max: operator.gt}
_SCALARS = (types.Integer, types.Float, types.Boolean)

_POWERS = (operator.pow, operator.ipow)  # Numba has special code for a constant exponent


class KernelLower(Lower):  # type: ignore[misc]
    """Turns the typed statements of a kernel into LLVM's instructions."""

    def init(self) -> None:
        """Find the variables that need no memory: those set once, in a block that comes before every use.

        The statements are in SSA form, so every path to a use of such a variable has set it.
        """
        settings: Counter[str] = Counter()
        early: set[str] = set()
        for block in self.blocks.values():
            for statement in block.body:
                target = statement.target if isinstance(statement, ir.Assign) else None
                used = statement.list_vars()
                early.update(each.name for each in used if each is not target and each.name not in settings)
                if target is not None:
                    settings[target.name] += 1
        self._singly_assigned_vars = {name for name, count in settings.items() if count == 1} - early
        self._blk_local_varmap: dict[str, Any] = {}
        self.fndesc.argtypes = tuple(map(passed, self.fndesc.argtypes))

    def setup_function(self, fndesc: Any) -> None:
        """Begin the function, with the builder that sees into tuples."""
        super().setup_function(fndesc)
        self.builder = Builder(self.entry_block)

    def lower_block(self, block: Any) -> None:
        """Lower the statements. Kernels catch no exception, and free no variable."""
        for statement in block.body:
            self.loc = statement.loc
            if isinstance(statement, ir.Assign):
                name = statement.target.name
                self.storevar(self.lower_assign(self.typeof(name), statement), name)
            elif not self._set_item(statement):
                self.lower_inst(statement)

    def create_cpython_wrapper(self, release_gil: bool = False) -> None:
        """Let Python call the kernel. An array has left its Python object behind, and cannot go back."""
        if _holds_array(self.fndesc.restype):
            raise TypingError("a kernel that Python calls cannot return an array", loc=self.func_ir.loc)
        super().create_cpython_wrapper(release_gil)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """Set a variable, with no release of its old value."""
        if name in self._singly_assigned_vars:
            self._blk_local_varmap[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def alloca(self, name: str, kind: Any) -> Any:
        """Give a variable its memory, with no description for a debugger."""
        return cgutils.alloca_once(self.builder, self.context.get_value_type(kind))

    def _value(self, variable: Any, kind: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), kind)

    def lower_expr(self, result: Any, expression: Any) -> Any:
        """Return the value of an expression, as the type `result`."""
        match expression.op:
            case "getitem" | "static_getitem" if found := self._locate(expression.value, _index(expression)):
                return self._get_item(result, self.typeof(expression.value.name), *found)
            case "getattr" if _has_field(kind := self.typeof(expression.value.name), expression.attr):
                place = kind.fields.index(expression.attr)
                value = self.builder.extract_value(self.loadvar(expression.value.name), place)
                return self.context.cast(self.builder, value, kind[place], result)
            case "getiter" if isinstance(self.typeof(expression.value.name), types.RangeType):
                return self._start_range(result, self.loadvar(expression.value.name))
            case "iternext" if isinstance(self.typeof(expression.value.name), types.RangeIteratorType):
                return self._step_range(result, self.loadvar(expression.value.name))
            case "pair_first" | "pair_second":
                return self.builder.extract_value(
                    self.loadvar(expression.value.name), int(expression.op == "pair_second")
                )
        return super().lower_expr(result, expression)

    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        """Apply an operator, without a search for special code for its constant operands."""
        signature = self.fndesc.calltypes[expression]
        if operation in _POWERS or not all(isinstance(kind, _SCALARS) for kind in signature.args):
            return super().lower_binop(result, expression, operation)
        operands = list(map(self._value, (expression.lhs, expression.rhs), signature.args))
        value = self.context.get_function(operation, signature)(self.builder, operands)
        return self.context.cast(self.builder, value, signature.return_type, result)

    def _locate(self, array: Any, index: Any) -> tuple[Any, list[Any]] | None:
        """Return the address and the shape of an item or a row, if integers pick it from a plain array."""
        kind = self.typeof(array.name)
        if index is None or not is_plain(kind):
            return None
        picked = self.typeof(index.name)
        kinds = list(picked) if isinstance(picked, types.BaseTuple) else [picked]
        if not kinds or not all(isinstance(each, types.Integer) for each in kinds):
            return None
        builder, whole, value = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        shape = shape_of(builder, kind, whole)
        offset = None
        for axis, length in enumerate(shape):
            offset = None if offset is None else builder.mul(offset, length)
            if axis < len(kinds):
                given = builder.extract_value(value, axis) if isinstance(picked, types.BaseTuple) else value
                place = self._place(given, kinds[axis], length, axis)
                offset = place if offset is None else builder.add(offset, place)
        return builder.gep(builder.extract_value(whole, DATA), [offset]), shape[len(kinds) :]

    def _place(self, index: Any, kind: Any, length: Any, axis: int) -> Any:
        """Return an index as counted from the start of its axis."""
        builder = self.builder
        place = self.context.cast(builder, index, kind, types.intp if kind.signed else types.uintp)
        if kind.signed and not (isinstance(kind, types.IntegerLiteral) and kind.literal_value >= 0):
            place = builder.select(cgutils.is_neg_int(builder, place), builder.add(place, length), place)
        if self.context.enable_boundscheck:
            cgutils.do_boundscheck(self.context, builder, place, length, axis)
        return place

    def _get_item(self, result: Any, array: Any, address: Any, shape: list[Any]) -> Any:
        if shape:
            kind = array.copy(ndim=len(shape))
            value = array_at(self.builder, self.context.data_model_manager[kind], address, shape)
        else:
            kind, value = array.dtype, self.context.unpack_value(self.builder, array.dtype, address)
        return self.context.cast(self.builder, value, kind, result)

    def _set_item(self, statement: Any) -> bool:
        """Lower a statement that sets one number of a plain array. Return whether it is one."""
        if not isinstance(statement, ir.SetItem | ir.StaticSetItem):
            return False
        found = self._locate(statement.target, _index(statement))
        item = getattr(self.typeof(statement.target.name), "dtype", None)
        if found is None or found[1] or not isinstance(item, _SCALARS):
            return False
        given = self.fndesc.calltypes[statement].args[2]
        value = self.context.cast(self.builder, self._value(statement.value, given), given, item)
        self.context.pack_value(self.builder, item, value, found[0])
        return True

    def _start_range(self, iterator: Any, bounds: Any) -> Any:
        """Return an iterator that compares its counter with the end, where Numba's counts the steps left."""
        builder = self.builder
        start, stop, step = (builder.extract_value(bounds, place) for place in range(3))
        if not (isinstance(step, llvmlite.ir.Constant) and step.constant):
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, step)):
                self.return_exception(ValueError, ("range() arg 3 must not be zero",), self.loc)
        counter = cgutils.alloca_once(builder, start.type)
        builder.store(start, counter)
        return structure(builder, self.context.get_value_type(iterator), [counter, stop, step])

    def _step_range(self, pair: Any, iterator: Any) -> Any:
        """Return the next number of a range, and whether there is one. Like Numba, take them as signed."""
        builder = self.builder
        counter, stop, step = (builder.extract_value(iterator, place) for place in range(3))
        number = builder.load(counter)
        builder.store(builder.add(number, step, flags=["nsw"]), counter)
        valid = builder.icmp_signed("<", number, stop)
        if not (isinstance(step, llvmlite.ir.Constant) and step.constant > 0):
            valid = builder.select(
                cgutils.is_neg_int(builder, step), builder.icmp_signed(">", number, stop), valid
            )
        return structure(builder, self.context.get_value_type(pair), [number, valid])

    def _lower_call_normal(self, callee: Any, call: Any, signature: Any) -> Any:
        key = getattr(callee, "typing_key", None)
        if key is len and is_plain(signature.args[0]):
            return self.builder.extract_value(self._arguments(callee, call, signature)[0], [SHAPE, 0])
        if key is range:
            given = self._arguments(callee, call, signature)
            zero, one = given[0].type(0), given[0].type(1)
            bounds = [zero, *given, one] if len(given) == 1 else [*given, one][:3]
            return structure(self.builder, self.context.get_value_type(signature.return_type), bounds)
        if is_extreme(callee, signature.args):
            arguments = self._arguments(callee, call, signature)
            return do_minmax(self.context, self.builder, signature.args, arguments, _EXTREMES[key])
        return super()._lower_call_normal(callee, call, signature)

    def _arguments(self, callee: Any, call: Any, signature: Any) -> list[Any]:
        return list(self.fold_call_args(callee, signature, call.args, call.vararg, call.kws))


def _has_field(kind: Any, name: str) -> bool:
    return isinstance(kind, types.BaseNamedTuple) and name in kind.fields


def _holds_array(kind: Any) -> bool:
    return (
        any(map(_holds_array, kind)) if isinstance(kind, types.BaseTuple) else isinstance(kind, types.Array)
    )


def _index(access: Any) -> Any:
    """Return the variable that holds the index of an expression or a statement, constant or not."""
    return access.index if isinstance(access.index, ir.Var) else access.index_var


def is_extreme(callee: Any, arguments: tuple[Any, ...]) -> bool:
    """Say whether a call is of `min` or `max` on numbers, for which Numba would compile a function."""
    return (
        isinstance(callee, types.Function)
        and callee.typing_key in _EXTREMES
        and len(arguments) > 1
        and all(isinstance(kind, _SCALARS) for kind in arguments)
    )
