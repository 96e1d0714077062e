"""Starting another Python to work for this one."""

import errno
import os
import subprocess
import sys
from pathlib import Path


def find_python() -> str:
    """Return this installation's interpreter. In a host such as QGIS, `sys.executable` is the host itself.

    Raises:
        FileNotFoundError: There is none, as in a frozen program.
    """
    own, name = Path(sys.executable or ""), "python{}.{}".format(*sys.version_info)
    candidates = [own] if "python" in own.name.lower() else []
    for folder in map(Path, (sys.exec_prefix, sys.base_exec_prefix)):
        candidates += [folder / "bin" / name, folder / "python.exe", folder / "Scripts" / "python.exe"]
    if own.is_absolute():
        candidates += [own.parent / name, own.parent / "bin" / name]
    for candidate in () if getattr(sys, "frozen", False) else candidates:
        if candidate.is_file() and os.access(candidate, os.X_OK):
            return str(candidate)
    raise FileNotFoundError(errno.ENOENT, f"no Python interpreter was found in {sys.exec_prefix}")


def start_python(*arguments: str) -> "subprocess.Popen[bytes]":
    """Start a silent interpreter with this one's import path, out of reach of the terminal's Ctrl-C."""
    path = os.pathsep.join(str(entry) for entry in sys.path if entry)
    return subprocess.Popen(
        [find_python(), "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": path, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
