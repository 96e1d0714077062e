"""Starting, asking and ending the process that runs CBC."""

import contextlib
import importlib.util
import os
import pickle
import subprocess
import threading
from array import array
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from spinefast.errors import SpinefastError, install_command
from spinefast.kernels.core.graph import Floats
from spinefast.runtime.children import start_python
from spinefast.runtime.clock import Deadline
from spinefast.solvers.mip import cbc
from spinefast.solvers.mip.program import Program

# CBC keeps six digits of a cutoff, and would lose better solutions to that rounding. So its cutoff is always
# this round number, large enough for tolerances of 1e-5, and the objective is scaled to suit it.
_CUTOFF = 1e6
_GRACE = 1.5  # seconds past the time limit in which CBC may still hand in its bound
_POLL = 0.05


class Answer(NamedTuple):
    """What CBC says: the name of a `mip.OptimizationStatus`, its bound, and a value for each column."""

    status: str
    bound: float | None = None
    values: Floats | None = None


class CbcError(SpinefastError):
    """CBC crashed, or gave an answer that does not hold."""


def has_cbc() -> bool:
    """Say whether python-mip, which brings CBC, is installed. It is left out where CBC has no build."""
    return importlib.util.find_spec("mip") is not None


def require_cbc(instead: str = "use --method exact") -> None:
    """Refuse work that needs CBC where it is missing, and say what to do `instead`."""
    if not has_cbc():
        raise SpinefastError(
            "this needs the CBC solver, which is not installed (it has builds for Linux, Windows on x86-64, "
            f"and macOS 15 or later); {instead}, or install it with: {install_command('mip>=2.0,<3')}"
        )


class Cbc:
    """A child process, from the first request to the end of the `with` block."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def solve(
        self,
        program: Program,
        cutoff: float,
        first: bool,
        seed: int,
        deadline: Deadline,
        report: Callable[[], None],
    ) -> Answer:
        """Seek the best solution under a positive cutoff, or the first. Ctrl-C or an overrun kills CBC."""
        cost = array("d", (np.frombuffer(program.cost) * (_CUTOFF / cutoff)).tobytes())
        child = self._child = self._child or _start()
        request = {
            "program": {**vars(program), "cost": cost},
            "cutoff": _CUTOFF,
            "first": first,
            "seconds": deadline.remaining(),
            "seed": seed % 2**31,
        }
        replies: list[str | tuple[str, float | None, object]] = []

        def exchange() -> None:
            assert child.stdin is not None
            assert child.stdout is not None
            with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                pickle.dump(request, child.stdin)
                child.stdin.flush()
                replies.append(pickle.load(child.stdout))

        thread = threading.Thread(target=exchange, daemon=True)
        thread.start()
        while thread.is_alive():
            if deadline.clock.interrupted or deadline.clock.seconds() > deadline.end + _GRACE:
                self._stop()
                return Answer("NO_SOLUTION_FOUND")
            report()
            thread.join(_POLL)
        if not replies:
            self._stop()
            raise CbcError(f"its process ended with status {child.returncode}")
        if isinstance(replies[0], str):
            command = install_command("--force-reinstall", "cbcbox")
            raise SpinefastError(f"CBC could not run ({replies[0]}); reinstall it with: {command}")
        status, bound, values = replies[0]
        # Without a bound, CBC reports a huge one.
        bound = bound / _CUTOFF * cutoff if bound is not None and 0 <= bound <= _CUTOFF else None
        return Answer(status, bound, None if values is None else np.array(values))

    def _stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            with contextlib.suppress(OSError), child:  # closes the pipes, and waits
                pass


def _start() -> "subprocess.Popen[bytes]":
    require_cbc()
    try:
        return start_python(cbc.__file__, str(os.getpid()))
    except OSError as error:
        raise CbcError(f"its process could not be started ({error.strerror})") from None
