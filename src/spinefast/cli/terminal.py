"""Everything that the commands print. Results go to standard output, and the rest to standard error.

Every function here takes plain text: there is no markup, and control characters are spelled out.
"""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TextIO

from spinefast.errors import InputError, SpinefastWarning
from spinefast.formats.syntax.json_layout import json_text
from spinefast.report.text import printable

_warned: list[str] = []
_printed = False  # whether this command has begun its result


def prepare_streams() -> None:
    """Spell out the characters that the terminal's encoding lacks, rather than fail on them."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(line: str = "") -> None:
    """Print one line of a result."""
    _write(sys.stdout, printable(line) + "\n")


def heading(line: str) -> None:
    """Print a title, after an empty line unless it comes first."""
    _write(sys.stdout, "\n" * _printed + _bold(printable(line)) + "\n")


def facts(rows: Iterable[tuple[str, str]]) -> None:
    """Print labels and their values, in two columns."""
    _write(sys.stdout, "".join(f"{line}\n" for line in _align(rows, right=())))


def lists(sections: Mapping[str, Sequence[str]]) -> None:
    """Print each list that has any items, under its title."""
    for title, items in sections.items():
        if items:
            heading(title)
        for item in items:
            say(f"- {item}")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, right: Sequence[int] = ()) -> None:
    """Print a table, never wrapped or cut. The columns numbered in `right` are aligned right."""
    first, *others = _align([header, *rows], right)
    _write(sys.stdout, "".join(f"{line}\n" for line in (_bold(first), *others)))


def print_json(document: object) -> None:
    """Print a JSON document, in ASCII."""
    _write(sys.stdout, json_text(document))


def note(line: str) -> None:
    """Print a line that is no part of the result."""
    _write(sys.stderr, printable(line) + "\n")


def warn(message: str) -> None:
    """Print a warning, unless this command has given it already."""
    if message not in _warned:
        _warned.append(message)
        note(f"warning: {message}")


def warnings_given() -> list[str]:
    """Return this command's warnings so far."""
    return list(_warned)


@contextlib.contextmanager
def one_command() -> Iterator[None]:
    """Start a command's output afresh, and send Python's warnings through `warn`."""
    global _printed
    _printed = False
    _warned.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", SpinefastWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        yield


def is_live(stream: TextIO | None) -> bool:
    """Say whether a stream is a terminal that understands escape sequences."""
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def _bold(line: str) -> str:
    return f"\x1b[1m{line}\x1b[0m" if is_live(sys.stdout) and not os.environ.get("NO_COLOR") else line


def _align(rows: Iterable[Sequence[str]], right: Sequence[int]) -> Iterator[str]:
    cells = [[_encodable(printable(cell)) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padding = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        yield "  ".join(
            pad + cell if column in right else cell + pad
            for column, (cell, pad) in enumerate(zip(row, padding, strict=True))
        ).rstrip()


def _encodable(text: str) -> str:
    if text.isascii():
        return text
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _write(stream: TextIO | None, text: str) -> None:
    """A reader that has left, as `head` does, is no error: the command goes on, and keeps its status."""
    global _printed
    _printed |= stream is sys.stdout
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None
