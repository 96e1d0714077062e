"""What `sweep` and `study` share: where they run, the file of their rows, and what they say of failures."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

import typer

from spinefast.cli import exits, terminal
from spinefast.cli.options import option
from spinefast.cli.progress import progress
from spinefast.errors import InputError
from spinefast.report.text import count
from spinefast.suffixes import suffix_of

_MOST_REASONS = 5

NetworksArgument = Annotated[
    list[str], typer.Argument(metavar="NETWORK...", help="Files, or names from `spinefast list`.")
]
Outputs = Annotated[
    list[str] | None,
    option(
        "-o --output",
        "FILE",
        "Keep the rows in a .csv, copy them to .xlsx, or plot .png, .svg, .pdf; may be repeated.",
    ),
]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Run on the Dask cluster that has this scheduler.")
]


def row_file(kind: str, outputs: Sequence[str]) -> str | None:
    """Return the one output that keeps the rows as they finish, if there is one."""
    tables = [output for output in outputs if suffix_of(output) == ".csv"]
    if len(set(map(os.path.realpath, tables))) > 1:
        raise InputError(
            f"a {kind} keeps its rows in one file, and {' and '.join(tables)} were given; choose one"
        )
    return tables[0] if tables else None


@contextlib.contextmanager
def running_on(scheduler: str | None, workers: int | None) -> Iterator[dict[str, Any]]:
    """Give the keywords that say where to run, and the callback that shows progress."""
    from spinefast.studies.batch.cluster import connected
    from spinefast.studies.batch.executors import ASSUMED_WORKERS

    with contextlib.ExitStack() as stack:
        executor = None
        if scheduler is not None:
            executor, present = stack.enter_context(connected(scheduler))
            workers = max(present, ASSUMED_WORKERS) if workers is None else workers  # more may join
        yield {"executor": executor, "workers": workers, "callback": stack.enter_context(progress())}


def say_where_rows_are(outputs: Sequence[str], path: str | None, reused: int) -> None:
    """Print which file has the rows, or that none has."""
    if path is not None:
        terminal.say(f"The rows are in {path}" + (f", which had {reused:,} of them" if reused else ""))
    elif not any(suffix_of(output) in (".xlsx", ".json") for output in outputs):
        terminal.say("The rows were not kept; add -o FILE.csv for that.")


def warn_of_failures(thing: str, failures: Iterable[tuple[object, object]], path: str | None) -> None:
    """Give the commonest reasons among (network, reason), one for each failed point or run."""
    reasons = Counter(failures)
    for (network, reason), number in reasons.most_common(_MOST_REASONS):
        terminal.warn(f"{count(number, thing)} of {network} failed: {reason}")
    if len(reasons) > _MOST_REASONS:
        terminal.warn(f"other {thing}s failed for other reasons, which their rows give")
    if reasons and path is not None:
        terminal.note(f"failed {thing}s stay in the file; add --retry to run them again")


def interrupted(path: str | None) -> int:
    """Say that the work was stopped, and return the exit status."""
    terminal.note("interrupted" + ("; the same command goes on from here" if path else ""))
    return exits.INTERRUPTED
