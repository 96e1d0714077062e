"""How every command ends: it routes the demands, prints its report, and writes the files of `-o`."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar

from spinefast.cli import terminal
from spinefast.cli.progress import stage
from spinefast.errors import InputError
from spinefast.runtime.signals import sigterm_postponed
from spinefast.suffixes import FIGURE_SUFFIXES, NeedsSpineError, suffix_of

if TYPE_CHECKING:
    from spinefast.report.contents.base import Report, Target
    from spinefast.report.request import Request
    from spinefast.report.tables import Listing

R = TypeVar("R", bound="Report")

_MOST_ROWS = 100


def deliver(report_for: Callable[["Request"], R], request: "Request", as_json: bool) -> R:
    """Print and save a report. After Ctrl-C in the routing, it is made again with `request.unrouted` set."""
    from spinefast.report.save import write_report

    with stage("routing the demands") as tell:
        report = report_for(request._replace(progress=tell, as_json=as_json))
        try:
            report.route()
        except KeyboardInterrupt:
            assert report.problem is not None
            report = report_for(request.without_routing(report.problem))
    if report.request.unrouted:
        terminal.warn("interrupted while routing the demands; the answer is given without routes or a page")
    try:
        if as_json:
            document = report.document(saved=False)
            document["warnings"] = list(dict.fromkeys([*terminal.warnings_given(), *document["warnings"]]))
            terminal.print_json(document)
        else:
            print_report(report)
    finally:
        write_outputs(report.request.outputs, lambda path: write_report(report, path))
    for warning in report.warnings():
        terminal.warn(warning)
    return report


def print_report(report: "Report") -> None:
    """Print the tables and then the summary, where a long table cannot scroll it away."""
    from spinefast.report.tables import TERMINAL

    for listing in report.tables(TERMINAL):
        print_listing(listing)
    terminal.heading(report.headline())
    terminal.facts(report.facts())


def print_listing(listing: "Listing") -> None:
    """Print a table under its title; of a long one, the first rows."""
    from spinefast.report.tables import LEVEL, TERMINAL

    shown, more = listing.first(_MOST_ROWS)
    kinds = [column.kind for column in shown.columns(TERMINAL)]
    right = [place for place, kind in enumerate(kinds) if kind.number or kind is LEVEL]
    terminal.heading(listing.table.title)
    terminal.table(shown.header(TERMINAL), shown.cells(TERMINAL), right=right)
    if more:
        terminal.say(f"and {more:,} more; --json lists them all")
    for line in listing.table.note.splitlines():
        terminal.say(line)


def write_outputs(outputs: Iterable["Target"], write: Callable[["Target"], None]) -> None:
    """Write each file, pictures last, even if another has failed. One that lacks a spine gets a warning."""
    faults, out_of_memory = [], None
    with sigterm_postponed():
        for output in sorted(dict.fromkeys(outputs), key=lambda path: suffix_of(path) in FIGURE_SUFFIXES):
            try:
                write(output)
                terminal.note(f"wrote {output}")
            except NeedsSpineError:
                stale = ", and is left as it was" if os.path.exists(output) else ""
                terminal.warn(f"there is no spine, so {output} was not written{stale}")
            except InputError as error:
                faults.append(str(error))
            except MemoryError as error:
                out_of_memory = error
            except Exception as error:  # from a library that draws or packs the file
                faults.append(
                    f"cannot write {output}: {type(error).__name__}: {' '.join(str(error).split())}"
                )
    if out_of_memory is not None:
        raise out_of_memory
    if faults:
        raise InputError("; ".join(faults))
