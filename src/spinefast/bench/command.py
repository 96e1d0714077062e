"""The benchmark's command line."""

import argparse
import io
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from spinefast.bench import text
from spinefast.bench.case import Side
from spinefast.bench.cases import CASES
from spinefast.bench.growth import SIZES, measure_growth, measure_layer_growth
from spinefast.bench.machine import describe_machine
from spinefast.bench.memory import measure_memory
from spinefast.bench.timing import Watch, measure
from spinefast.errors import SpinefastError, suggestion

_QUICK = [case.name for case in CASES if not case.full_only]
_SLOW = [*(case.name for case in CASES if case.full_only), "memory", "growth"]


def build_parser() -> argparse.ArgumentParser:
    """Declare the flags."""
    parser = argparse.ArgumentParser(
        prog="python -m spinefast.bench",
        description="Time spinefast beside its peers, after checking their answers. Use an idle machine.",
    )
    names = f"run only these: {', '.join(_QUICK)}; and of --full: {', '.join(_SLOW)}"
    parser.add_argument("cases", nargs="*", metavar="CASE", help=names)
    parser.add_argument("--full", action="store_true", help="add the slow cases, which take some minutes")
    parser.add_argument("--json", action="store_true", help="print JSON; the table goes to standard error")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark. The status is 1 after a wrong answer; a missed target is only reported."""
    parser = build_parser()
    options = parser.parse_args(arguments)
    for name in options.cases:
        if name not in _QUICK + _SLOW:
            parser.error(f'no case "{name}"{suggestion(name, _QUICK + _SLOW) or "; --help lists them"}')
    stream = sys.stderr if options.json else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")

    def show(lines: Iterable[str]) -> None:
        for line in lines:
            print(line, file=stream, flush=True)

    try:
        document = _run(options.cases or _QUICK + _SLOW * options.full, show)
    except KeyboardInterrupt:
        return 130
    except SpinefastError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if options.json:
        print(json.dumps(document, indent=2, allow_nan=False))
    return int(any(case["fault"] for case in document["cases"]))


def _run(names: Sequence[str], show: Callable[[Iterable[str]], None]) -> dict[str, Any]:
    """Measure what is named, showing each line as soon as it is known."""
    document: dict[str, Any] = {"machine": describe_machine(), "cases": [], "memory": [], "growth": []}
    show(text.machine_lines(document["machine"]))
    if cases := [case for case in CASES if case.name in names]:
        show(text.case_header())
        watches: dict[Side, Watch] = {}
        for case in cases:
            document["cases"].append(measure(case, watches))
            show(text.case_lines(document["cases"][-1]))
        show(text.case_notes(document["cases"]))
    if "memory" in names:
        document["memory"] = measure_memory()
        show(text.memory_lines(document["memory"]))
    if "growth" in names:
        show(text.growth_header(SIZES))
        for job in measure_growth():
            document["growth"].append(job)
            show(text.growth_lines(job))
        document["layer_growth"] = measure_layer_growth()
        show(text.layer_lines(document["layer_growth"]))
    return document
