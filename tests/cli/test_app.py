"""The program as a process, and what it shows on a terminal."""

import io
import os
import subprocess
import sys

import numba
import pytest

import spinefast as sf
from samples import odd_network, run, write_network
from spinefast.cli.progress import compile_notice, progress

PROGRAM = [sys.executable, "-m", "spinefast"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def imported_by(*arguments):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], *arguments], capture_output=True, text=True
    )
    assert ran.returncode == 0
    return {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}


def test_version():
    """`--version` prints the package's."""
    assert run("--version")[:2] == (0, f"spinefast {sf.__version__}\n")


def test_help_loads_nothing_heavy():
    """Help needs neither Numba nor matplotlib."""
    modules = imported_by("solve", "--help")
    assert "typer" in modules
    assert not modules & {"numba", "numpy", "matplotlib"}


def test_a_plain_solve_loads_only_what_it_needs():
    """Figures, the page, CBC and networkx wait until they are used."""
    modules = imported_by("solve", "polska")
    assert "numba" in modules
    assert not modules & {"matplotlib", "jinja2", "mip", "networkx"}


def test_a_reader_that_leaves(tmp_path):
    """With both streams closed early, the files are still written and the status is the command's own."""
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "solve", "polska", "-o", tmp_path / "a.csv"]
    status = subprocess.run(command, stdout=writer, stderr=writer).returncode
    os.close(writer)
    assert (status, (tmp_path / "a.csv").exists()) == (0, True)


def test_an_ascii_terminal(tmp_path):
    """What the terminal cannot show is spelled out."""
    command = [*PROGRAM, "solve", write_network(tmp_path / "odd.csv", odd_network())]
    ran = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert ran.returncode == 0
    assert rb"\u0141\xf3d\u017a" in ran.stdout


def test_warnings_come_once_on_standard_error():
    """A warning from reading is also in the result, and is not printed twice."""
    ran = run("solve", "sndlib/newyork", "--json")
    assert ran.json["warnings"]
    assert all(ran.err.count(f"warning: {warning}\n") == 1 for warning in ran.json["warnings"])


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_compiling_is_announced_once(capsys):
    """The notice goes to standard error, though that is no terminal."""
    with compile_notice():
        for _ in range(2):
            numba.njit(lambda: 0)()
    assert capsys.readouterr().err.count("compiling") == 1


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_live_figures_are_for_a_terminal(stream, monkeypatch):
    """Incumbent, bound and gap are shown on a terminal, and nothing goes to a log."""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys, "stderr", screen := stream())
    with progress() as show:
        show(sf.Progress(stage="proving", seconds=3.0, loss=2e-4, bound=1.9e-4))
    if stream is Terminal:
        assert "best 2.00000e-04  bound 1.90000e-04  gap 5%  3 s" in screen.getvalue()
    else:
        assert screen.getvalue() == ""
