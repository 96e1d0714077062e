"""Compiling kernels ahead of their use, on several cores.

Numba compiles one function at a time in a process. So while this process compiles each kernel that it comes
to call, a few children compile those that its work is expected to call later, and save them in the cache.
"""

import contextlib
import os
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from spinefast.kernels import jit
from spinefast.runtime.compilers import Compilers, compile_version
from spinefast.runtime.options import worker_count
from spinefast.runtime.signatures import Version, versions

_POLL_SECONDS = 0.01

_expected: list[tuple[str, int | None]] = []  # the kinds of work in hand, each with its workers
_queued: set[str] = set()  # those whose kernels the children have been given
_compilers = Compilers()


@contextlib.contextmanager
def expecting(work: str, workers: int | None) -> Iterator[None]:
    """Say what work begins, by its name in `kernels.json`.

    Should a kernel have to be compiled in this block, children begin on the others that the work may need.
    They end with the last such block. With a warm cache this costs nothing.
    """
    _expected.append((work, workers))
    try:
        yield
    finally:
        _expected.remove((work, workers))
        if not _expected:
            _compilers.stop()
            _queued.clear()


def _before_compiling(kernel: Any, signature: tuple[Any, ...]) -> None:
    """Set the children to work. If one of them has this kernel, compile others until it is saved."""
    with jit.compiler_lock:  # which also stops the clock of a run
        _queue_expected()
        _compilers.withdraw(kernel, signature)
        while _compilers.are_compiling(kernel) and not jit.is_cached(kernel, signature):
            _help(_compilers)


def _queue_expected() -> None:
    expected = list(_expected)
    work = frozenset(name for name, _ in expected) - _queued
    if not work or jit.cache_directory() is None:  # no child could hand its work over
        return
    if (processes := min(worker_count(workers) for _, workers in expected)) > 1:
        _queued.update(work)
        with contextlib.suppress(OSError):  # no manifest
            _compilers.start(list(_missing(versions(work))), processes)


def _forget_children() -> None:
    """A fork has neither the children nor the threads that hear from them."""
    global _compilers
    _compilers = Compilers()


jit.before_compiling.append(_before_compiling)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_children)


def compile_versions(
    wanted: Iterable[Version], processes: int, progress: Callable[[float], None] = lambda done: None
) -> int:
    """Put the versions in the cache, and return how many were not there. One that fails is left out."""
    compilers = Compilers()
    with jit.compiler_lock:
        missing = list(_missing(wanted))
        try:
            # Numba's own cache has an index, which two processes must not write at once.
            compilers.start(missing, processes if jit.TUNED else 1)
            while left := compilers.unfinished():
                progress(1 - left / len(missing))
                _help(compilers)
        finally:
            compilers.stop()
    return sum(jit.TUNED or version.signature in version.kernel.stats.cache_misses for version in missing)


def _missing(wanted: Iterable[Version]) -> Iterator[Version]:
    for version in wanted:
        with contextlib.suppress(ImportError, AttributeError, TypeError):  # a manifest that is out of date
            if not jit.is_cached(version.kernel, version.signature):
                yield version


def _help(compilers: Compilers) -> None:
    """Compile a version that no child has begun, or wait a moment if there is none."""
    if (version := compilers.take()) is None:
        time.sleep(_POLL_SECONDS)
    else:
        compile_version(version)
