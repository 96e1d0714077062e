"""The whole command, from the start of Python to its exit, and reading a large file."""

import functools
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import spinefast as sf
from spinefast.bench.case import Case, Contest, Side, require

Finished = subprocess.CompletedProcess[str]

_HERE = Path(__file__).resolve().parent
_IN_SOURCES = _HERE.parents[2] / "data" / "examples" / "iberia.xlsx"
_WORKBOOK = _IN_SOURCES if _IN_SOURCES.is_file() else _HERE / "iberia.xlsx"  # where a wheel has it
_EMPTY_KERNEL = ("-c", "import numba; numba.njit(lambda: None)()")
_LINKS = 100_000


def python(*arguments: str, **settings: str) -> Finished:
    """Run this Python in a new process, which must succeed."""
    command, environment = [sys.executable, *arguments], {**os.environ, **settings}
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", env=environment)
    require(done.returncode == 0, f"a process ended with status {done.returncode}: {done.stderr[-300:]}")
    return done


def _solve(**settings: str) -> Finished:
    return python("-m", "spinefast", "solve", "germany50", **settings)


def _harden(**settings: str) -> Finished:
    """Run the README's command, and see that it writes its files."""
    workbook = str(_WORKBOOK)
    command = ["harden", workbook, "--demands", "network", "--protection", "srlg", "--upgrades", workbook]
    with tempfile.TemporaryDirectory() as directory:
        files = [Path(directory, name) for name in ("plan.png", "plan.html", "plan.xlsx")]
        done = python("-m", "spinefast", *command, *(f"--output={file}" for file in files), **settings)
        require(all(file.is_file() for file in files), "the command did not write all its files")
    return done


def _check_command(compiles: bool, ours: Finished, _: Finished) -> None:
    require(": optimal " in ours.stdout, "the command proved no optimum")
    require("compiling" in ours.stderr or not compiles, "the command gave no notice that it was compiling")


def _warm(command: Callable[..., Finished]) -> Contest:
    peer = Side(functools.partial(python, *_EMPTY_KERNEL), rounds=5)
    return Contest(Side(command, rounds=5), peer, functools.partial(_check_command, False))


def _first_use(command: Callable[..., Finished]) -> Contest:
    def with_no_cache() -> Finished:
        with tempfile.TemporaryDirectory() as directory:
            return command(NUMBA_CACHE_DIR=directory)

    return Contest(
        Side(with_no_cache, rounds=1, warm_up=False),
        Side(functools.partial(python, *_EMPTY_KERNEL), rounds=3),
        functools.partial(_check_command, True),
    )


def _reading() -> Contest:
    folder = tempfile.TemporaryDirectory()  # removed with the sides, which refer to it

    def side(links: int) -> Side:
        chance, nodes = random.Random(0), links // 2
        rows = [
            f"N{node},N{(node + step) % nodes},{chance.uniform(10, 900):.2f}\n"
            for node in range(nodes)
            for step in (1, 7)
        ]
        Path(folder.name, f"{links}.csv").write_text("".join(["source,target,length_km\n", *rows]))
        return Side(lambda: len(sf.load(Path(folder.name, f"{links}.csv")).links), rounds=3)

    def check(many: int, few: int) -> None:
        require((many, few) == (_LINKS, _LINKS // 10), f"{many:,} and {few:,} links were read")

    return Contest(side(_LINKS), side(_LINKS // 10), check)


_process_case = functools.partial(
    Case,
    peer="an empty Numba function",
    at_most=True,
    note="both are whole processes, and the peer compiles and calls its function",
)

CASES = (
    _process_case(
        name="command", title="spinefast solve germany50, warm", target=2, prepare=lambda: _warm(_solve)
    ),
    _process_case(
        name="first-use",
        title="The same on first use, compiling",
        target=8,
        prepare=lambda: _first_use(_solve),
    ),
    _process_case(
        name="harden",
        title="The README's harden, warm",
        target=3,
        prepare=lambda: _warm(_harden),
        reads=_WORKBOOK,
        full_only=True,
    ),
    _process_case(
        name="harden-first-use",
        title="The README's harden on first use",
        target=20,
        prepare=lambda: _first_use(_harden),
        reads=_WORKBOOK,
        full_only=True,
    ),
    Case(
        name="reading",
        title=f"Reading a table of {_LINKS:,} links",
        peer=f"one of {_LINKS // 10:,}",
        target=13,
        at_most=True,
        prepare=_reading,
        full_only=True,
        note="linear time gives 10, and the target leaves room for the processor's caches",
    ),
)
