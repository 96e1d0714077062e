"""The benchmark's records as lines of plain text, in columns that need no look ahead."""

from collections.abc import Iterator, Sequence
from typing import Any

from spinefast.errors import install_command

Record = dict[str, Any]

_VERDICTS = {True: "met", False: "MISSED", None: ""}


def machine_lines(machine: Record) -> Iterator[str]:
    """Yield the processor and the versions."""
    load = "" if machine["load"] is None else f", load {machine['load']:.1f}"
    yield f"{machine['processor']}, {machine['cores']} cores{load}, {machine['system']}"
    yield ", ".join(f"{name} {version}" for name, version in machine["versions"].items())


def case_header() -> Iterator[str]:
    """Yield what stands above the timed cases."""
    yield ""
    yield "On germany50 unless named. A time is the best round; + is how much slower the median round was."
    yield "Where both sides take turns, the ratio is the median over the turns; otherwise it is of the times."
    yield "A case with several instances shows its worst, and is met only if that one is."
    yield _case_row("Case", "spinefast", "Peer", "Its time", "Ratio", "Target", "")


def case_lines(case: Record) -> Iterator[str]:
    """Yield a case's line and, if it has several instances, their median and the name of the worst."""
    yield case_line(case)
    if len(case["instances"]) > 1:
        median = f"{case['median']:.2%}" if case["gap"] is not None else f"{_figure(case['median'])}x"
        yield f"  the worst of {len(case['instances'])} is {case['worst']}; the median is {median}"


def case_line(case: Record) -> str:
    """Return a timed case, or why it has no figures."""
    if reason := _why_untimed(case):
        return f"{case['title']:<35}{reason}"
    if case["gap"] is not None:
        figure, target = f"gap {case['gap']:.2%}", f"<= {case['target']:.0%}"
    else:
        figure = (
            f"{'>' * case['cut_off']}{_figure(case['ratio'])}x {'as long' if case['at_most'] else 'faster'}"
        )
        target = f"{'<=' if case['at_most'] else '>='} {case['target']:,g}x"
    ours, theirs = _timed(case["ours"]), _timed(case["theirs"])
    return _case_row(case["title"], ours, case["peer"], theirs, figure, target, _VERDICTS[case["met"]])


def case_notes(cases: Sequence[Record]) -> Iterator[str]:
    """Yield each note once, and how to get the peers that are missing."""
    for note in dict.fromkeys(case["note"] for case in cases if case["note"] and case["ours"]):
        yield f"  {', '.join(case['name'] for case in cases if case['note'] == note)}: {note}"
    if missing := [case["missing"] for case in cases if case["missing"]]:
        yield f"  Missing peers: {install_command(*dict.fromkeys(missing))}"


def memory_lines(jobs: Sequence[Record]) -> Iterator[str]:
    """Yield the peaks of whole processes."""
    yield ""
    yield "Peak memory of the whole process, on germany50" + ("" if jobs else ": not measured on this system")
    for job in jobs:
        target = "" if job["target"] is None else f"<= {job['target']:.0f} MB"
        yield f"{job['title']:<35}{job['megabytes']:>6.0f} MB{target:>12}  {_VERDICTS[job['met']]}".rstrip()


def growth_header(sizes: Sequence[int]) -> Iterator[str]:
    """Yield what stands above the growth of each job."""
    yield ""
    yield "Growth on gabriel/N/0: the time of a call, then the memory that it allocates"
    yield _growth_row("Nodes", [str(size) for size in sizes], "Grows as", "Time of the algorithm")


def growth_lines(job: Record) -> Iterator[str]:
    """Yield a job's times and memory and, for a solve, how each one ended."""
    points = job["points"]
    times = [_duration(point["seconds"]) for point in points]
    yield _growth_row(job["title"], times, f"n^{job['seconds_power']:.1f}", job["order"])
    memory = [f"{_figure(point['megabytes'])} MB" for point in points]
    yield _growth_row("", memory, f"n^{job['megabytes_power']:.1f}", "")
    if points[0]["status"]:
        yield _growth_row("", [_ending(point) for point in points], "", "")


def layer_lines(job: Record) -> Iterator[str]:
    """Yield the CPU time and the loops of a map at each size."""
    yield ""
    yield f"{job['title']}, in CPU time"
    for point in job["points"]:
        loops = f"{point['loops']:,} loops, made with {point['loops_made']:,}"
        yield _growth_row(f"{point['lines']:,} lines", [_duration(point["seconds"])], "", loops)


def _why_untimed(case: Record) -> str | None:
    if case["fault"]:
        return f"WRONG ANSWER: {case['fault']}"
    if case["missing_file"]:
        return f"{case['missing_file']} is missing; install spinefast again"
    return f"{case['missing']} is not installed" if case["missing"] else None


def _ending(point: Record) -> str:
    return f"gap {point['gap']:.2%}" if point["status"] == "feasible" and point["gap"] else point["status"]


def _case_row(title: str, ours: str, peer: str, theirs: str, ratio: str, target: str, verdict: str) -> str:
    return f"{title:<35}{ours:<15}{peer:<26}{theirs:<15}{ratio:>14}{target:>11}  {verdict}".rstrip()


def _growth_row(title: str, cells: Sequence[str], power: str, order: str) -> str:
    return f"{title:<30}{''.join(f'{cell:>12}' for cell in cells)}  {power:<10}{order}".rstrip()


def _timed(side: Record) -> str:
    return _duration(side["seconds"]) + ("" if side["spread"] is None else f" +{side['spread']:.0%}")


def _duration(seconds: float) -> str:
    return f"{_figure(seconds)} s" if seconds >= 1 else f"{_figure(seconds * 1e3)} ms"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"
