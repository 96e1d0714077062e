"""Compiling kernels ahead of their use, on several cores.

Numba compiles one function at a time in a process. So this process and a few children each take the largest
kernel that is left, and save it in the cache, where this process then finds it.
"""

import contextlib
import gc
import json
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from types import CodeType
from typing import Any

from spinefast.kernels import jit
from spinefast.runtime.children import start_python
from spinefast.runtime.options import worker_count
from spinefast.runtime.signatures import Version, versions

_MOST_PROCESSES = 8  # each takes some 250 MB, and with more, all would wait for the largest kernel
_WORTH_A_PROCESS = 8_000  # bytes of bytecode, which take about as long to compile as a child takes to start
_READY = b"ready to compile"

_expected: list[tuple[str, int | None]] = []  # the kinds of work in hand, each with its workers
_prepared: set[str] = set()  # those that have had their turn, which one that failed does not get again


@contextlib.contextmanager
def expecting(work: str, workers: int | None) -> Iterator[None]:
    """Say what work begins, by its name in `kernels.json`.

    Should a kernel have to be compiled in this block, all that the work needs are compiled at once. With a
    warm cache this costs nothing.
    """
    _expected.append((work, workers))
    try:
        yield
    finally:
        _expected.remove((work, workers))


def _compile_expected() -> None:
    expected = list(_expected)
    work = frozenset(name for name, _ in expected) - _prepared
    if not work or jit.cache_directory() is None:  # no child could hand its work over
        return
    if (processes := min(worker_count(workers) for _, workers in expected)) > 1:
        _prepared.update(work)
        with contextlib.suppress(OSError):  # no manifest
            compile_versions(versions(work), processes)


jit.before_compiling.append(_compile_expected)


def compile_versions(
    wanted: Iterable[Version], processes: int, progress: Callable[[float], None] = lambda done: None
) -> int:
    """Put the versions in the cache, and return how many were not there. One that fails is left out."""
    if not jit.TUNED:  # Numba's own cache has an index, which two processes must not write at once
        processes = 1
    with jit.compiler_lock:  # which also stops the clock of a run
        missing = list(_missing(wanted))
        reached = {version.name: _reached(version.kernel) for version in missing}

        def place(version: Version) -> tuple[bool, int]:
            """A kernel that another calls comes last, by when it is mostly compiled as a part of that."""
            own = reached[version.name]
            return any(own < other for other in reached.values()), -_size(own)

        left, size = deque(sorted(missing, key=place)), _size(set().union(*reached.values()))
        with _children(min(processes, _MOST_PROCESSES, len(left), size // _WORTH_A_PROCESS) - 1, left):
            for version in _taken_from(left):
                progress(1 - (len(left) + 1) / len(missing))
                _compile(version)
    return sum(jit.TUNED or version.signature in version.kernel.stats.cache_misses for version in missing)


def _missing(wanted: Iterable[Version]) -> Iterator[Version]:
    for version in wanted:
        with contextlib.suppress(ImportError, AttributeError, TypeError):  # a manifest that is out of date
            if not jit.is_cached(version.kernel, version.signature):
                yield version


def _size(codes: Iterable[CodeType]) -> int:
    return sum(len(code.co_code) for code in codes)


def _reached(kernel: Any) -> set[CodeType]:
    """Return the code of a kernel and of all that it calls."""
    function = kernel.py_func
    callees = [function.__globals__.get(name) for name in function.__code__.co_names]
    kernels = [callee for callee in callees if hasattr(callee, "py_func") and callee is not kernel]
    return {function.__code__}.union(*map(_reached, kernels))


def _compile(version: Version) -> None:
    with contextlib.suppress(Exception):  # types that are out of date; a true fault shows on the call
        version.kernel.compile(version.signature)


def _taken_from(left: deque[Version]) -> Iterator[Version]:
    with contextlib.suppress(IndexError):
        while True:
            yield left.popleft()


@contextlib.contextmanager
def _children(count: int, left: deque[Version]) -> Iterator[None]:
    """Let children work on the queue during the block, and wait for those that began. None outlives it."""
    with contextlib.ExitStack() as stack:
        feeders: list[threading.Thread] = []
        with contextlib.suppress(OSError):
            for _ in range(count):
                child = stack.enter_context(start_python("-m", __name__))
                stack.callback(child.kill)
                threading.Thread(target=_feed, args=(child, left, feeders), daemon=True).start()
        yield
        for feeder in feeders:
            feeder.join()


def _feed(child: "subprocess.Popen[bytes]", left: deque[Version], feeders: list[threading.Thread]) -> None:
    """Hand a child one version whenever it says that it is ready. Only then is it worth waiting for."""
    assert child.stdin is not None
    assert child.stdout is not None
    with contextlib.suppress(OSError, ValueError):
        if os.read(child.stdout.fileno(), len(_READY)) != _READY:  # unbuffered, so that it holds no lock
            return
        feeders.append(threading.current_thread())
        for version in _taken_from(left):
            os.write(child.stdin.fileno(), json.dumps(version).encode() + b"\n")
            if not child.stdout.readline():
                return


def _serve() -> None:
    """Compile each version that is read from standard input, which closes when the parent ends."""
    gc.disable()
    os.write(sys.stdout.fileno(), _READY)
    for line in sys.stdin:
        _compile(Version(*json.loads(line)))
        print(flush=True)


if __name__ == "__main__":
    _serve()
