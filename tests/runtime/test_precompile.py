"""Compiling ahead: the list of kernels is current, and other processes fill the cache."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

TOOL = Path(__file__).parents[2] / "tools" / "record_kernels.py"

# Two small kernels stand for a kind of work. The program calls one of them.
PROGRAM = """
import sys, time
import spinefast as sf
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.runtime import compilers, precompile
from spinefast.runtime.signatures import Version, versions

wanted = [version for version in versions() if version.name.endswith((".dijkstra", ".root_tree"))]
outdated = [
    Version("paths.gone.gone", []),
    Version(wanted[0].name, [{"class": "core.graph.Graph", "of": ["int64"]}, *wanted[0].arguments[1:]]),
    Version(wanted[0].name, ["int64"] * len(wanted[0].arguments)),
]
precompile.versions = lambda work: outdated + wanted
compilers._WORTH_A_PROCESS = 1
children, start = [], compilers.start_python
compilers.start_python = lambda *arguments: children.append(start(*arguments)) or children[-1]
if sys.argv[1]:
    sys.executable = sys.argv[1]
if sys.argv[2]:
    sys.exec_prefix = sys.base_exec_prefix = sys.argv[2]
graph, crew = sf.load("polska")._layout.graph, precompile._compilers
with precompile.expecting("some work", 2):
    if sys.argv[3] == "begun":  # the child has the kernel in hand before it is called
        precompile._queue_expected()
        while crew.unfinished() and not crew.are_compiling(dijkstra):
            time.sleep(0.001)
    reached = dijkstra(graph, graph.km, 0, new_shortest_path_tree(graph))
    while sys.argv[3] in ("sound", "begun") and crew.unfinished():
        time.sleep(0.01)
cached = [precompile.jit.is_cached(version.kernel, version.signature) for version in wanted]
print(reached, len(dijkstra.stats.cache_hits), all(cached), any(child.poll() is None for child in children))
"""


def python(*arguments, **settings):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, **settings})


def test_the_list_of_kernels_is_current():
    """Every kernel is listed with the types that it is called with."""
    done = python(TOOL, "--check")
    assert done.returncode == 0, done.stdout + done.stderr


def host(path):
    """A program that is no Python: it prints a banner, leaves a mark, and never ends."""
    path.write_text(f"#!/bin/sh\necho welcome\ntouch '{path}.ran'\nexec sleep 1000\n")
    path.chmod(0o755)
    return path


@pytest.mark.skipif(os.name != "posix", reason="the host is a shell script")
@pytest.mark.parametrize(("name", "child"), [("qgis", "sound"), ("qgis", "missing"), ("python-host", "idle")])
def test_a_host_that_is_not_python_holds_nothing_up(name, child, tmp_path):
    """The real interpreter is found, or this process compiles alone. Only a host named like it is started."""
    prefix = "" if child == "sound" else tmp_path
    done = python("-c", PROGRAM, host(tmp_path / name), prefix, child, NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.stdout, done.stderr) == (f"12 0 {child == 'sound'} False\n", "")
    assert not (tmp_path / "qgis.ran").exists()


def test_a_child_fills_the_cache(tmp_path):
    """A call waits for the child that has its kernel. Entries that are out of date do no harm."""
    done = python("-c", PROGRAM, "", "", "begun", NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.stdout, done.stderr) == ("12 1 True False\n", "")


@pytest.mark.slow
def test_nothing_is_compiled_after_the_command(tmp_path):
    """`spinefast compile` leaves nothing for any kind of work to compile."""
    assert python("-m", "spinefast", "compile", NUMBA_CACHE_DIR=str(tmp_path)).returncode == 0
    compiled = set(tmp_path.rglob("*.nbc"))
    assert python(TOOL, "--check", NUMBA_CACHE_DIR=str(tmp_path)).returncode == 0
    assert set(tmp_path.rglob("*.nbc")) == compiled
