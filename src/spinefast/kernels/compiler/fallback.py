"""Compiling and caching by Numba's public API alone, for a release whose internals are not known."""

import contextlib
import functools
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import overload

from .common import OPTIONS, sources_hash, widened

compiler_lock = threading.RLock()


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Let kernels call a function, with its integers widened. For Python it stays as it is."""
    _stand_for(function, function, options)
    return function


def cached(function: Callable[..., Any]) -> Any:
    """Return a function that both Python and kernels can call, and whose compiled code is kept."""
    dispatcher = _cached_dispatcher(function)

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return dispatcher(*arguments, **named)

    vars(call).update(
        py_func=function, compile=dispatcher.compile, stats=dispatcher.stats, dispatcher=dispatcher
    )
    _stand_for(call, function, {})
    return call


def is_cached(kernel: Any, signature: tuple[Any, ...]) -> bool:
    """Say whether this version is known to be in the cache, which Numba tells only of one that is loaded."""
    return kernel.stats.cache_path is not None and signature in kernel.dispatcher.signatures


@functools.cache
def cache_directory() -> Path | None:
    """Return a directory for these very sources, inside the one that Numba chooses; None if it has none."""
    with contextlib.suppress(RuntimeError):
        return Path(numba.njit(cache=True)(widened).stats.cache_path, sources_hash()[:16])
    return None


def _cached_dispatcher(function: Callable[..., Any]) -> Any:
    """Cache in `cache_directory`. If Numba would use any other, do without, as that could go stale."""
    with compiler_lock, contextlib.suppress(RuntimeError):
        if (directory := cache_directory()) is not None:
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(directory)
            try:
                dispatcher = numba.njit(cache=True, **OPTIONS)(function)
            finally:
                numba.config.CACHE_DIR = usual
            if Path(dispatcher.stats.cache_path).is_relative_to(directory):
                return dispatcher
    return numba.njit(**OPTIONS)(function)


def _stand_for(name: Callable[..., Any], function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Make a kernel's call of `name` a call of `function`. A fixed signature converts the arguments."""

    @functools.cache
    def version(signature: tuple[Any, ...]) -> Any:
        return numba.njit([signature], **OPTIONS, **options)(function)

    def implement(*arguments: Any) -> Callable[..., Any]:
        target = version(widened(arguments))

        def call(*arguments: Any) -> Any:
            return target(*arguments)

        return call

    overload(name)(implement)
