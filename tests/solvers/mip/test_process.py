"""The process that runs CBC: silent, interruptible, and never left behind."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import spinefast as sf
from spinefast.solvers.mip import process

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes in /proc")

LONG_SOLVE = """
import os, sys, time, spinefast as sf
from spinefast.solvers.mip import process

start, children = process._start, []
process._start = lambda: children.append(start()) or children[-1]

def tell(progress):
    if children and progress.stage == "solving in CBC":
        holder = os.fork() if sys.argv[1] == "fork" else -1
        if holder == 0:
            time.sleep(60)
            os._exit(0)
        print(children.pop().pid, holder, flush=True)

result = sf.solve(sf.load("geant"), method=sf.Mip(formulation="paper"), time_limit=None, callback=tell)
print(result.status, result.interrupted, result.spine.admissible)
"""


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def long_solve(mode):
    """Start a solve that would take minutes, and return it with the ids of CBC and of any fork."""
    command = [sys.executable, "-c", LONG_SOLVE, mode]
    parent = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)
    child, holder = map(int, parent.stdout.readline().split())
    assert is_running(child)
    return parent, child, holder


@pytest.fixture
def children(monkeypatch):
    """The CBC processes that a test starts."""
    start, started = process._start, []
    monkeypatch.setattr(process, "_start", lambda: started.append(start()) or started[-1])
    return started


def test_a_script_with_no_guard(tmp_path):
    """A plain script runs once and CBC prints nothing, whatever solver the environment names."""
    script = tmp_path / "design.py"
    work = "sf.solve(sf.load('polska'), method=sf.Mip(), time_limit=None)"
    script.write_text(f"import spinefast as sf\nprint({work}.status)\n")
    settings = {**os.environ, "SOLVER_NAME": "GRB", "CBCBOX_VERBOSE": "1"}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=settings)
    assert (done.stdout, done.stderr) == ("optimal\n", "")


def test_from_a_thread_with_no_real_output(children, capfd, monkeypatch):
    """As in a notebook, no main file or real stream is needed, and the child has ended on return."""
    monkeypatch.setattr(sys, "stdin", None)
    monkeypatch.delattr(sys.modules["__main__"], "__file__", raising=False)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(sf.solve, sf.load("polska"), method=sf.Mip()).result().status == "optimal"
    assert [child.returncode is not None for child in children] == [True]
    assert capfd.readouterr() == ("", "")


@needs_proc
def test_ctrl_c():
    """Ctrl-C, which reaches the whole process group, returns the best spine and ends CBC."""
    parent, child, _ = long_solve("plain")
    with parent:
        os.killpg(parent.pid, signal.SIGINT)
        assert parent.stdout.read() == "feasible True True\n"
    assert not is_running(child)


@needs_proc
@pytest.mark.parametrize("mode", ["plain", "fork"])
def test_dies_with_its_parent(mode):
    """CBC ends after `kill -9` of its parent, even if a fork of the parent lives on."""
    parent, child, holder = long_solve(mode)
    with parent:
        time.sleep(1.5)
        parent.kill()
    deadline = time.monotonic() + 30
    while is_running(child) and time.monotonic() < deadline:
        time.sleep(0.05)
    survived = is_running(child)
    for pid in [holder] * (holder > 0) + [child] * survived:
        os.kill(pid, signal.SIGKILL)
    assert not survived


def test_a_crash_keeps_the_spine(children):
    """If CBC dies, the best spine comes back unproven, with a warning."""

    def crash(progress):
        for child in children:
            child.kill()

    result = sf.solve(sf.load("geant"), method=sf.Mip(), callback=crash)
    assert result.status == "feasible"
    assert "CBC failed" in result.warnings[-1]


def test_an_error_in_the_callback_ends_cbc(children):
    """An exception passes through, and leaves no process."""

    def fail(progress):
        if children:
            raise RuntimeError("stop")

    with pytest.raises(RuntimeError, match="stop"):
        sf.solve(sf.load("geant"), method=sf.Mip(), callback=fail)
    assert children[0].returncode is not None


def test_without_cbc(monkeypatch, tmp_path):
    """Where python-mip cannot be installed, models are still written, and solving one is one clear error."""
    monkeypatch.setitem(sys.modules, "mip", None)
    network = sf.load("polska")
    built = sf.mip_model(network)
    built.write(tmp_path / "polska.lp")
    assert sf.solve(network).status == "optimal"
    for work in (lambda: sf.solve(network, method=sf.Mip()), built.solve, lambda: built.links):
        with pytest.raises(sf.SpinefastError, match=r"needs the CBC solver.*-m pip install .mip"):
            work()


def test_cbc_is_loaded_before_input_is_read():
    """The child has loaded CBC when it starts its first thread, which on Windows could stall the loading."""
    script = (
        "import os, runpy, sys, threading\n"
        "threading.Thread.start = lambda self: os._exit(7 if 'mip.cbc' in sys.modules else 1)\n"
        f"runpy.run_path({process.cbc.__file__!r}, run_name='__main__')"
    )
    assert subprocess.run([sys.executable, "-c", script, "0"]).returncode == 7


def test_inside_a_host_that_is_not_python(monkeypatch, tmp_path):
    """The host is never started. CBC runs in the real interpreter, and with none the spine stays unproven."""
    network = sf.load("polska")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis"))
    assert sf.solve(network, method=sf.Mip(), time_limit=None).status == "optimal"
    for name in ("exec_prefix", "base_exec_prefix"):
        monkeypatch.setattr(sys, name, str(tmp_path))
    result = sf.solve(network, method=sf.Mip())
    assert result.status == "feasible"
    assert "no Python interpreter was found" in result.warnings[-1]
