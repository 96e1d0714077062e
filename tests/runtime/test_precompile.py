"""Compiling ahead: the list of kernels is current, and other processes fill the cache."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

TOOL = Path(__file__).parents[2] / "tools" / "record_kernels.py"

# Two small kernels stand for a kind of work. This process compiles neither itself, unless it must.
PROGRAM = """
import sys, threading, time
import spinefast as sf
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.runtime import precompile
from spinefast.runtime.signatures import Version, versions

wanted = [version for version in versions() if version.kernel in (dijkstra, root_tree)]
outdated = [
    Version("paths.gone.gone", []),
    Version(wanted[0].name, [{"class": "core.graph.Graph", "of": ["int64"]}, *wanted[0].arguments[1:]]),
    Version(wanted[0].name, ["int64"] * len(wanted[0].arguments)),
]
precompile.versions = lambda work: outdated + wanted
precompile._WORTH_A_PROCESS = 1
taken = precompile._taken_from
is_main = lambda: threading.current_thread() is threading.main_thread()
def until_begun(left):
    while left:
        time.sleep(0.01)
    return ()
precompile._taken_from = lambda left: () if is_main() else taken(left)
if sys.argv[1]:
    sys.executable = sys.argv[1]
if sys.argv[2]:
    sys.exec_prefix = sys.base_exec_prefix = sys.argv[2]
if sys.argv[3] == "sound":  # the queue is left to the child, so wait until it has begun
    precompile._taken_from = lambda left: until_begun(left) if is_main() else taken(left)
graph = sf.load("polska")._layout.graph
with precompile.expecting("some work", 2):
    reached = dijkstra(graph, graph.km, 0, new_shortest_path_tree(graph))
cached = [precompile.jit.is_cached(version.kernel, version.signature) for version in wanted]
print(reached, len(dijkstra.stats.cache_hits), all(cached))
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
    assert (done.stdout, done.stderr) == ("12 1 True\n" if child == "sound" else "12 0 False\n", "")
    assert not (tmp_path / "qgis.ran").exists()


def test_a_child_fills_the_cache(tmp_path):
    """The first call finds its kernel and the others compiled, past entries that are out of date."""
    done = python("-c", PROGRAM, "", "", "sound", NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.stdout, done.stderr) == ("12 1 True\n", "")


@pytest.mark.slow
def test_nothing_is_compiled_after_the_command(tmp_path):
    """`spinefast compile` leaves nothing for any kind of work to compile."""
    assert python("-m", "spinefast", "compile", NUMBA_CACHE_DIR=str(tmp_path)).returncode == 0
    compiled = set(tmp_path.rglob("*.nbc"))
    assert python(TOOL, "--check", NUMBA_CACHE_DIR=str(tmp_path)).returncode == 0
    assert set(tmp_path.rglob("*.nbc")) == compiled
