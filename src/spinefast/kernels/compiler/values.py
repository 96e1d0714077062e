"""How a kernel holds and passes its arrays and tuples.

Numba passes seven words for each array, and copies a whole tuple through memory to read one member. LLVM
removes most of that again, but it takes longer to do so than to compile the rest. Here an array is passed
as its address and its shape, and a member that was put into a tuple is read without any instruction.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.extending import NativeValue, register_model, unbox

_COUNT, _ITEM_SIZE, DATA, SHAPE, _STRIDES = range(2, 7)  # the members of Numba's structure for an array


def member(builder: Any, whole: Any, *places: int) -> Any:
    """Return a member of a structure, or a member of that. If possible, take it from where it was put in."""
    for place in places:
        while isinstance(whole, ir.InsertValue) and len(whole.indices) == 1 and whole.indices[0] != place:
            whole = whole.aggregate
        if isinstance(whole, ir.InsertValue) and len(whole.indices) == 1:
            whole = whole.value
        else:
            whole = ir.IRBuilder.extract_value(builder, whole, place)
    return whole


class Builder(ir.IRBuilder):  # type: ignore[misc]
    """Lets Numba's own code read structures by `member` too."""

    def extract_value(self, whole: Any, index: Any, name: str = "") -> Any:
        """Return a member, or a member of a member if `index` is a list."""
        return member(self, whole, *(index if isinstance(index, list | tuple) else [index]))


def drop_unread_structures(function: Any) -> None:
    """Remove the structures that `member` has made needless, which would only be printed and parsed."""
    instructions = [each for block in function.blocks for each in block.instructions]
    left, read = [each for each in instructions if not isinstance(each, ir.InsertValue)], set()
    while left:
        user = left.pop()
        for value in [each for each, _ in user.incomings] if isinstance(user, ir.PhiInstr) else user.operands:
            if isinstance(value, ir.InsertValue) and id(value) not in read:
                read.add(id(value))
                left.append(value)
    for block in function.blocks:
        block.instructions = [
            each for each in block.instructions if id(each) in read or not isinstance(each, ir.InsertValue)
        ]


def structure(builder: Any, kind: Any, members: list[Any]) -> Any:
    """Return a structure or an array of LLVM's type `kind`."""
    whole = ir.Constant(kind, None)
    for place, value in enumerate(members):
        whole = builder.insert_value(whole, value, place)
    return whole


def is_plain(kind: Any) -> bool:
    """Say whether a type is that of an array which its address and its shape describe in full."""
    return type(kind) is types.Array and kind.layout == "C" and kind.ndim > 0 and kind.aligned


def shape_of(builder: Any, kind: Any, array: Any) -> list[Any]:
    """Return the length of each axis."""
    return [member(builder, array, SHAPE, axis) for axis in range(kind.ndim)]


def array_at(builder: Any, model: Any, data: Any, shape: list[Any]) -> Any:
    """Return the plain array with this address and this shape."""
    kind, item = model.get_value_type(), model.fe_type.dtype
    item_size = cgutils.intp_t(item.size if isinstance(item, types.Record) else _bits(item) // 8)
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    members = {
        _COUNT: functools.reduce(builder.mul, shape),
        _ITEM_SIZE: item_size,
        _STRIDES: structure(builder, kind.elements[_STRIDES], strides),
        SHAPE: structure(builder, kind.elements[SHAPE], shape),
        DATA: data,
    }
    array = ir.Constant(kind, None)
    for place, value in members.items():
        array = builder.insert_value(array, value, place)
    return array


def _bits(item: Any) -> int:
    return 8 if item == types.boolean else int(item.bitwidth)


class Passed(types.Type):  # type: ignore[misc]
    """An array or a tuple on its way into a kernel."""

    def __init__(self, kind: Any) -> None:
        self.kind = kind
        super().__init__(f"passed {kind}")

    @property
    def key(self) -> Any:
        """What tells one such type from another."""
        return self.kind


def passed(kind: Any) -> Any:
    """Return the type that an argument is passed as."""
    return Passed(kind) if is_plain(kind) or isinstance(kind, types.BaseTuple) else kind


@register_model(Passed)
class _PassedModel(models.DataModel):  # type: ignore[misc]
    """Has the value of the type that it stands for, and makes fewer arguments of it."""

    def __init__(self, manager: Any, kind: Passed) -> None:
        super().__init__(manager, kind)
        self._own, self._is_array = manager[kind.kind], is_plain(kind.kind)
        self._members = [] if self._is_array else [manager[passed(each)] for each in kind.kind]

    def get_value_type(self) -> Any:
        return self._own.get_value_type()

    def get_argument_type(self) -> tuple[Any, ...]:
        if self._is_array:
            members = self.get_value_type().elements
            return (members[DATA], *members[SHAPE].elements)
        return tuple(model.get_argument_type() for model in self._members)

    def as_argument(self, builder: Any, value: Any) -> tuple[Any, ...]:
        if self._is_array:
            return (member(builder, value, DATA), *shape_of(builder, self._own.fe_type, value))
        return tuple(
            model.as_argument(builder, member(builder, value, place))
            for place, model in enumerate(self._members)
        )

    def from_argument(self, builder: Any, value: Any) -> Any:
        if self._is_array:
            return array_at(builder, self._own, value[0], list(value[1:]))
        members = [
            model.from_argument(builder, each) for model, each in zip(self._members, value, strict=True)
        ]
        return structure(builder, self.get_value_type(), members)


@unbox(Passed)  # type: ignore[untyped-decorator]
def _unbox(argument: Passed, item: Any, unboxing: Any) -> Any:
    """Read an argument from Python, whose type the dispatcher has already checked."""
    builder, api, kind = unboxing.builder, unboxing.pyapi, argument.kind
    held = unboxing.context.get_value_type(kind)
    if is_plain(kind):
        slot = cgutils.alloca_once(builder, held)
        status = api.numba_array_adaptor(item, builder.bitcast(slot, api.voidptr))
        paths = [(DATA,), *((SHAPE, axis) for axis in range(kind.ndim))]
        data, *shape = (builder.load(cgutils.gep_inbounds(builder, slot, 0, *path)) for path in paths)
        array = array_at(builder, unboxing.context.data_model_manager[kind], data, shape)
        return NativeValue(array, is_error=cgutils.is_not_null(builder, status))
    members = [
        unboxing.unbox(passed(each), api.tuple_getitem(item, place)) for place, each in enumerate(kind)
    ]
    failed = functools.reduce(builder.or_, [each.is_error for each in members], cgutils.false_bit)
    return NativeValue(structure(builder, held, [each.value for each in members]), is_error=failed)
