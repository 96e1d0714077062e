"""Child processes that compile kernels into the cache, and the queue that they take them from."""

import contextlib
import gc
import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from types import CodeType
from typing import Any

from spinefast.runtime.children import start_python
from spinefast.runtime.signatures import Version

_MOST_PROCESSES = 8  # each takes some 200 MB, and with more, all would wait for the largest kernel
_WORTH_A_PROCESS = 10_000  # bytes of bytecode, which take about as long to compile as a child takes to start
_READY = b"ready to compile"

Child = subprocess.Popen[bytes]


class Compilers:
    """A queue of versions of kernels, and the children that work on it. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._left: list[Version] = []
        self._children: dict[Child, set[CodeType]] = {}  # each with the code that it is compiling

    def start(self, versions: list[Version], processes: int) -> None:
        """Add to the queue, and start the children that it is worth. This process counts as one."""
        with self._lock, contextlib.suppress(OSError):
            self._left = _in_order([*self._left, *(each for each in versions if each not in self._left)])
            size = _size(set().union(*(_reached(version.kernel) for version in self._left)))
            count = min(processes, _MOST_PROCESSES, len(self._left), size // _WORTH_A_PROCESS)
            while len(self._children) < count - 1:
                child = start_python("-m", __name__)
                self._children[child] = set()
                threading.Thread(target=self._feed, args=(child,), daemon=True).start()

    def stop(self) -> None:
        """Empty the queue, and end the children with whatever they have in hand."""
        with self._lock:
            children, self._children, self._left = self._children, {}, []
        for child in children:
            child.kill()
        for child in children:
            child.wait()

    def take(self, child: Child | None = None) -> Version | None:
        """Take the next version from the queue, for a child or for this process."""
        with self._lock:
            if not self._left or (child is not None and child not in self._children):
                return None
            version = self._left.pop(0)
            if child is not None:
                self._children[child] = _reached(version.kernel)
            return version

    def withdraw(self, kernel: Any, signature: tuple[Any, ...]) -> None:
        """Keep the children from a version that this process is about to compile."""
        with self._lock:
            self._left = [
                each for each in self._left if each.kernel is not kernel or each.signature != signature
            ]

    def are_compiling(self, kernel: Any) -> bool:
        """Say whether a child has a kernel in hand, perhaps as a part of another."""
        with self._lock:
            return any(kernel.py_func.__code__ in codes for codes in self._children.values())

    def unfinished(self) -> int:
        """Count the versions that are in the queue or in a child's hands."""
        with self._lock:
            return len(self._left) + sum(map(bool, self._children.values()))

    def _feed(self, child: Child) -> None:
        """Hand a child one version whenever it says that it is ready, and end it when there is none."""
        assert child.stdin is not None
        assert child.stdout is not None
        with contextlib.suppress(OSError), child:
            try:  # unbuffered, so that this thread holds no lock when Python ends
                ready = os.read(child.stdout.fileno(), len(_READY)) == _READY
                while ready and (version := self.take(child)) is not None:
                    os.write(child.stdin.fileno(), json.dumps(version).encode() + b"\n")
                    ready = bool(os.read(child.stdout.fileno(), 1))
            finally:
                child.kill()
                child.wait()
                with self._lock:
                    self._children.pop(child, None)


def _in_order(versions: list[Version]) -> list[Version]:
    """Put the largest first, but a kernel after those that it calls, which it then finds compiled."""
    reached = {version.name: _reached(version.kernel) for version in versions}

    def place(version: Version) -> tuple[int, int]:
        own = reached[version.name]
        return any(other < own for other in reached.values()), -_size(own)

    return sorted(versions, key=place)


def _size(codes: Iterable[CodeType]) -> int:
    return sum(len(code.co_code) for code in codes)


def _reached(kernel: Any) -> set[CodeType]:
    """Return the code of a kernel and of all that it calls."""
    function = kernel.py_func
    callees = [function.__globals__.get(name) for name in function.__code__.co_names]
    kernels = [callee for callee in callees if hasattr(callee, "py_func") and callee is not kernel]
    return {function.__code__}.union(*map(_reached, kernels))


def compile_version(version: Version) -> None:
    """Compile a version, or load it if it is in the cache."""
    with contextlib.suppress(Exception):  # types that are out of date; a true fault shows on the call
        version.kernel.compile(version.signature)


def _serve() -> None:
    """Compile each version that is read from standard input, which closes when the parent ends."""
    gc.disable()
    sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]  # Numba would take 0.2 s for it
    os.write(sys.stdout.fileno(), _READY)
    for line in sys.stdin:
        compile_version(Version(*json.loads(line)))
        os.write(sys.stdout.fileno(), b".")


if __name__ == "__main__":
    _serve()
