"""The decorators that compile every kernel.

With a known release of Numba they use a shorter pipeline and a cache of their own, which both rely on its
internals. With any other, or when SPINEFAST_PLAIN_NUMBA is set, they use its public API alone.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from .compiler import fallback

Function = TypeVar("Function", bound=Callable[..., Any])

_KNOWN_RELEASES = ("0.68.",)  # add one once the tests pass with it listed here

TUNED = numba.__version__.startswith(_KNOWN_RELEASES) and not os.environ.get("SPINEFAST_PLAIN_NUMBA")
try:
    if TUNED:
        from .compiler import cache, pipeline
except ImportError:  # a patch release has moved something
    TUNED = False

compiler_lock = cache.compiler_lock if TUNED else fallback.compiler_lock
is_cached = cache.is_cached if TUNED else fallback.is_cached

# Each gets a kernel and the types of Python's call, if the cache lacks that version, and may put it there.
before_compiling: list[Callable[[Any, tuple[Any, ...]], None]] = []


def cache_directory() -> Path | None:
    """Return where compiled code is saved, if anywhere."""
    return cache.cache_directories(__file__)[1] if TUNED else fallback.cache_directory()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where a directory is writable."""
    if numba.config.DISABLE_JIT:
        return function
    if TUNED:
        return cast(Function, cache.cached(pipeline.compiled(function), before_compiling))
    return cast(Function, fallback.cached(function))


def _internal(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    if TUNED:
        return cast(Function, pipeline.compiled(function, no_cpython_wrapper=True, **options))
    return cast(Function, fallback.compiled(function, **options))


def internal_kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. It is cached as a part of them."""
    return _internal(function)


def inlined_kernel(function: Function) -> Function:
    """Compile an internal kernel into each caller, where passing its many arrays would cost too much."""
    return _internal(function, forceinline=True) if TUNED else _internal(function)


def summing_kernel(function: Function) -> Function:
    """Compile an internal kernel whose sums may be taken in any order, to use vector instructions."""
    return _internal(function, fastmath={"reassoc", "nsz"})


def formula(function: Function) -> Function:
    """Let kernels call a short function that stays plain Python for everyone else."""
    register = register_jitable(**pipeline.NO_RUNTIME) if TUNED else register_jitable
    return cast(Function, register(function))
