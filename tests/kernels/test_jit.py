"""The kernel cache, tried on a small package of kernels that uses the real decorators."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import spinefast as sf
from spinefast.kernels import jit

CALLEE = "from ..jit import internal_kernel\n@internal_kernel\ndef callee(x):\n    return x + {}\n"
CALLER = """
from .inner.callee import callee
from .jit import kernel
@kernel
def caller(x):
    return callee(x)
"""
PROGRAM = "from tiny.caller import caller; print(caller({}), len(caller.stats.cache_hits))"
# Permissions do not bind root, so the process itself refuses to write to the package.
READ_ONLY = """
import os, sys
def refuse(event, arguments):
    if event == "open" and "tiny/" in str(arguments[0]) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        raise PermissionError
sys.addaudithook(refuse)
access = os.access
os.access = lambda path, mode: access(path, mode) and not (mode & os.W_OK and "tiny/" in str(path))
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "tiny"
    (folder / "inner").mkdir(parents=True)
    shutil.copy(jit.__file__, folder)
    shutil.copytree(
        Path(jit.__file__).with_name("compiler"), folder / "compiler", ignore=lambda *_: ["__pycache__"]
    )
    (folder / "inner" / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    return folder


def start(package, argument=1, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-B", "-c", PROGRAM.format(argument)]
    return subprocess.Popen(
        command, cwd=package.parent, env=inherited | environment, stdout=subprocess.PIPE, text=True
    )


def answer(package, argument=1, **environment):
    """The kernel's value, and whether it came from the cache."""
    return start(package, argument, **environment).communicate()[0].split()


def test_a_changed_callee_or_a_damaged_file_is_compiled_again(package):
    """The cache is used, but never when a callee in a subfolder has changed or its file is cut short."""
    assert [answer(package), answer(package)] == [["2", "0"], ["2", "1"]]
    (package / "inner" / "callee.py").write_text(CALLEE.format(5))
    assert answer(package) == ["6", "0"]
    for file in package.glob("__pycache__/*.nbc"):
        file.write_bytes(file.read_bytes()[:500])
    assert answer(package) == ["6", "0"]


def test_a_cached_kernel_can_be_compiled_into_a_new_caller(package):
    """The second process compiles only the caller, and links the callee that the first one saved."""
    (package / "inner" / "callee.py").write_text(CALLEE.format(1).replace("internal_kernel", "kernel"))
    program = "from tiny.caller import *; callee(1); print(len(callee.stats.cache_hits), {})"
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    printed = [
        subprocess.check_output(
            [sys.executable, "-c", program.format(call)], cwd=package.parent, env=settings
        )
        for call in ("0", "caller(4)")
    ]
    assert [line.split() for line in printed] == [[b"0", b"0"], [b"1", b"5"]]


def test_processes_that_compile_at_once_keep_their_own_versions(package):
    """Two versions of one kernel, compiled together, both come back right from the cache."""
    for process in [start(package, 1), start(package, 0.5)]:
        process.communicate()
    assert [answer(package, 1), answer(package, 0.5)] == [["2", "1"], ["1.5", "1"]]


@pytest.mark.parametrize("plain", ["", "1"])
def test_no_writable_directory_means_no_cache(package, plain):
    """Where no cache directory can be made, kernels still run."""
    for blocker in (package / "__pycache__", package / "compiler" / "__pycache__"):
        blocker.touch()
    assert answer(package, HOME=str(blocker), XDG_CACHE_HOME=str(blocker), SPINEFAST_PLAIN_NUMBA=plain) == [
        "2",
        "0",
    ]


@pytest.mark.parametrize("elsewhere", [None, "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"])
def test_a_read_only_cache_is_used(package, tmp_path, elsewhere):
    """What was compiled into the install is found, whether or not another directory can be written."""
    assert answer(package) == ["2", "0"]
    (tmp_path / "sitecustomize.py").write_text(READ_ONLY)
    blocker = str(package / "caller.py")
    settings = {"HOME": blocker, "XDG_CACHE_HOME": blocker, elsewhere or "UNUSED": str(tmp_path / "cache")}
    settings["PYTHONPATH"] = str(tmp_path)
    assert answer(package, **settings) == ["2", "1"]
    assert answer(package, 0.5, **settings) == ["1.5", "0"]
    assert len(list(package.rglob("*.nbc"))) == 1


def test_indices_can_be_checked(package):
    """Under NUMBA_BOUNDSCHECK, a bad index in an internal kernel is an error."""
    (package / "inner" / "callee.py").write_text(CALLEE.format("x[3]").replace("x + ", ""))
    program = "import numpy\nfrom tiny.caller import caller\ncaller(numpy.zeros(3))"
    settings = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_DISABLE_JIT": "0"}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=package.parent, env=settings, capture_output=True
    )
    assert b"IndexError" in done.stderr


@pytest.mark.parametrize(
    "unknown",
    [
        "import numba; numba.__version__ = '0.99.0'",
        "import numba.misc.appdirs as appdirs; del appdirs.AppDirs",
    ],
)
def test_with_an_unknown_numba_the_cache_cannot_go_stale_either(package, tmp_path, unknown):
    """Another release, or one that lacks an internal name, gets the public API and sees a changed callee."""
    (tmp_path / "sitecustomize.py").write_text(unknown)
    settings = {"PYTHONPATH": str(tmp_path)}
    assert [answer(package, **settings), answer(package, **settings)] == [["2", "0"], ["2", "1"]]
    assert list(package.rglob("*.nbi")), "the index of Numba's own cache"
    (package / "inner" / "callee.py").write_text(CALLEE.format(5))
    assert answer(package, **settings) == ["6", "0"]


@pytest.mark.parametrize("plain", ["", "1"])
def test_a_callee_gets_signed_integers(package, plain):
    """Unsigned, the sum would be a float."""
    (package / "inner" / "callee.py").write_text(CALLEE.format(-3))
    (package / "caller.py").write_text(
        "import numpy\n" + CALLER.replace("callee(x)", "callee(numpy.uint64(x))")
    )
    assert answer(package, SPINEFAST_PLAIN_NUMBA=plain) == ["-2", "0"]


@pytest.mark.slow
def test_real_work_gives_the_same_answers_with_the_public_api():
    """Every kernel compiles that way, and both objectives and a plan come out as they do here."""
    work = (
        "[sf.solve(sf.load('geant'), objective=each, time_limit=None).loss for each in ('mean', 'worst')]"
        " + [sf.harden(sf.Problem(sf.load('polska'), min_availability=0.99995), time_limit=None).cost]"
    )
    settings = {**os.environ, "SPINEFAST_PLAIN_NUMBA": "1"}
    assert subprocess.run([sys.executable, "-m", "spinefast", "compile"], env=settings).returncode == 0
    program = f"import spinefast as sf; print(*{work})"
    printed = subprocess.check_output([sys.executable, "-c", program], env=settings)
    assert list(map(float, printed.split())) == pytest.approx(eval(work, {"sf": sf}), rel=1e-7)
