"""The argument types of kernels as JSON, so that a kernel can be compiled before anything calls it.

`kernels.json` lists each kernel's versions, and the kernels that each common kind of work needs. It is
written by `tools/record_kernels.py`. If it is out of date, kernels are only compiled later, when called.
"""

import importlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

MANIFEST = Path(__file__).with_name("kernels.json")
_PACKAGE = "spinefast.kernels."


class Version(NamedTuple):
    """A kernel, such as "paths.yen.yen", and its arguments' types as `describe` gives them."""

    name: str
    arguments: list[Any]

    @property
    def kernel(self) -> Any:
        """Numba's dispatcher."""
        return _named(self.name)

    @property
    def signature(self) -> tuple[Any, ...]:
        """Numba's types."""
        return tuple(map(_rebuild, self.arguments))


def versions(work: frozenset[str] | None = None) -> Iterator[Version]:
    """Yield the versions that these kinds of work need, or all that there are."""
    manifest = json.loads(MANIFEST.read_text(encoding="utf-8"))
    needed = {name for kind in work or () for name in manifest["work"].get(kind, ())}
    for key, arguments in manifest["kernels"].items():
        if work is None or key in needed:
            yield Version(key.partition(" ")[0], arguments)  # a second version has a number after its name


def name_of(item: Any) -> str:
    """Return the name under which a kernel's function, or a class of its arguments, is found again."""
    return f"{item.__module__.removeprefix(_PACKAGE)}.{item.__name__}"


def describe(kind: Any) -> Any:
    """Return a Numba type as JSON: "int64", "float64[2]" for an array of two axes, or a dictionary."""
    from numba.np.numpy_support import as_dtype  # not public, and needed only to record

    if isinstance(kind, types.BaseNamedTuple):
        return {"class": name_of(kind.instance_class), "of": list(map(describe, kind))}
    if isinstance(kind, types.BaseTuple):
        return {"of": list(map(describe, kind))}
    if isinstance(kind, types.NoneType):
        return None
    if not isinstance(kind, types.Array):
        return as_dtype(kind).name
    if isinstance(kind.dtype, types.Record):
        return {"fields": as_dtype(kind.dtype).descr, "aligned": kind.dtype.aligned, "axes": kind.ndim}
    return f"{as_dtype(kind.dtype).name}[{kind.ndim}]"


def _rebuild(described: Any) -> Any:
    if described is None:
        return types.none
    if isinstance(described, str):
        name, _, axes = described.removesuffix("]").partition("[")
        scalar = numba.from_dtype(np.dtype(name))
        return types.Array(scalar, int(axes), "C") if axes else scalar
    if "fields" in described:
        fields = np.dtype([tuple(field) for field in described["fields"] if field[0]], described["aligned"])
        return types.Array(numba.from_dtype(fields), described["axes"], "C")
    members = list(map(_rebuild, described["of"]))
    if "class" not in described:
        return types.BaseTuple.from_types(members)
    named = _named(described["class"])
    return types.BaseTuple.from_types(list(named(*members)), named)  # a TypeError if its fields have changed


def _named(name: str) -> Any:
    module, _, member = name.rpartition(".")
    return getattr(
        importlib.import_module(module if module.startswith("spinefast.") else _PACKAGE + module), member
    )
