"""What both ways of compiling must agree on: the options, the types of arguments, and the cache's key."""

import functools
import hashlib
import sys
from pathlib import Path
from typing import Any

import numba
from numba import types

OPTIONS = {"nogil": True, "error_model": "numpy"}


def widened(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the types that one kernel gets from another: every integer is signed, and none is a constant."""
    return tuple(
        types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind) for kind in arguments
    )


@functools.cache
def sources_hash() -> str:
    """Numba checks a cached function against its own file only, and would miss a change to a callee."""
    digest = hashlib.sha256(
        f"{sys.implementation.cache_tag} {numba.__version__} {numba.config.BOUNDSCHECK}".encode()
    )
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()
