"""The peak memory of whole processes that do large jobs."""

import sys
from typing import Any

from spinefast.bench.process_cases import python

_MILLION_TREES_MB = 500
_FLAT = 1.1

# Linux's `ru_maxrss` starts from the parent's, so there the peak is read from /proc.
_SCRIPT = """
import pathlib, re, resource, spinefast as sf
network = sf.load("paper/germany50")
{job}
status = pathlib.Path("/proc/self/status")
if status.exists():
    print(1024 * int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
_TREES = "assert len(sf.spanning_trees(network, {0})) == {0}"
_HEURISTIC = (
    "assert sf.solve(network, method=sf.Enumerate(trees={0}), time_limit=None).enumeration.trees == {0}"
)
_SWEEP = (
    "deltas = [100 * step / {0} for step in range(0, {0}, 10)]\n"
    "assert len(sf.sweep(network, metric='D', delta_km=deltas, alpha='0.1:1:0.1', trees=200).rows) == {0}"
)


def run_with_peak(job: str) -> tuple[str, float]:
    """Run some statements in a new process; return what they print, and the most megabytes that it held."""
    printed, _, peak = python("-c", _SCRIPT.format(job=job)).stdout.rstrip().rpartition("\n")
    return printed, int(peak) / 1e6


def peak_megabytes(job: str) -> float:
    """Return the most memory that a process held, interpreter included, while it ran some statements."""
    return run_with_peak(job)[1]


def measure_memory() -> list[dict[str, Any]]:
    """Return a record for each job; none on Windows, which keeps no such peak where Python can read it."""
    if sys.platform == "win32":
        return []
    peak_megabytes(
        "\n".join(job.format(20) for job in (_TREES, _HEURISTIC, _SWEEP))
    )  # compiling takes memory
    thousand = peak_megabytes(_SWEEP.format(1000))
    peaks = [
        ("A million trees in order", peak_megabytes(_TREES.format(10**6)), _MILLION_TREES_MB),
        ("The heuristic on a million trees", peak_megabytes(_HEURISTIC.format(10**6)), _MILLION_TREES_MB),
        ("Sweep of 1,000 points", thousand, None),
        ("Sweep of 10,000 points", peak_megabytes(_SWEEP.format(10_000)), _FLAT * thousand),
    ]
    return [
        {"title": title, "megabytes": peak, "target": most, "met": None if most is None else peak <= most}
        for title, peak, most in peaks
    ]
