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
import sys, threading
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
precompile._taken_from = lambda left: () if threading.current_thread().name == "MainThread" else taken(left)
if sys.argv[1] == "broken":
    sys.executable = "/no/such/python"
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


@pytest.mark.parametrize(("child", "printed"), [("sound", "12 1 True\n"), ("broken", "12 0 False\n")])
def test_a_child_fills_the_cache(child, printed, tmp_path):
    """The first call finds its kernel and the others compiled, past entries that are out of date."""
    done = python("-c", PROGRAM, child, NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.stdout, done.stderr) == (printed, "")


@pytest.mark.slow
def test_nothing_is_compiled_after_the_command(tmp_path):
    """`spinefast compile` leaves nothing for any kind of work to compile."""
    assert python("-m", "spinefast", "compile", NUMBA_CACHE_DIR=str(tmp_path)).returncode == 0
    compiled = set(tmp_path.rglob("*.nbc"))
    assert python(TOOL, "--check", NUMBA_CACHE_DIR=str(tmp_path)).returncode == 0
    assert set(tmp_path.rglob("*.nbc")) == compiled
