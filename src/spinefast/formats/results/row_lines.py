"""The lines of a CSV file that grows a row at a time, and may have been cut anywhere.

Each row ends with its format's version and a digest of fixed length, so a whole line is known by its end.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from spinefast.errors import InputError

LONGEST_HEADER = 1 << 16
_ROW_END = re.compile(rb',"?[0-9a-f]{16}"?\r?$', re.MULTILINE)


def line_of(cells: Iterable[object]) -> bytes:
    """Return a row's line, with every number at full precision."""
    line = io.StringIO()
    csv.writer(line).writerow(cells)  # its CRLF gets a CR quoted
    return line.getvalue()[:-2].encode(errors="surrogatepass") + b"\n"


def mark_for(text: str | bytes) -> bytes:
    """Excel misreads UTF-8 that has no byte-order mark. As in our other tables, plain ASCII needs none."""
    return b"" if text.isascii() else codecs.BOM_UTF8


def cells_of(record: bytes) -> list[str]:
    """Return a line's cells, or none if it is no CSV in UTF-8."""
    try:
        return next(csv.reader([record.decode(errors="surrogatepass")], strict=True), [])
    except (csv.Error, UnicodeDecodeError):
        return []


class Lines:
    """The rows after a header, each as where it stands and its cells. `size` is the bytes read so far."""

    def __init__(self, file: BinaryIO, name: object, columns: Sequence[str], may_be_torn: bool) -> None:
        self._file, self._name, self._columns, self._may_be_torn = file, name, columns, may_be_torn
        self.size = file.tell()

    def __iter__(self) -> Iterator[tuple[str, dict[str, str]]]:
        for line, record in _records(self._file):
            if self._may_be_torn and _is_torn(record):
                break
            cells, where = cells_of(record), f"{self._name}, line {line}"
            if any(cell.strip() for cell in cells) or (record.strip() and not cells):
                if len(cells) != len(self._columns):
                    raise InputError(
                        f"{where}: this is not a row of {len(self._columns)} cells in UTF-8; "
                        "mend or delete it"
                    )
                yield where, dict(zip(self._columns, cells, strict=True))
            self.size += len(record)


def check_version(cells: dict[str, str], known: int, where: str) -> None:
    """Refuse a row of another format."""
    version = cells["format_version"]
    if version != str(known):
        remedy = "upgrade spinefast" if version.isdecimal() else "mend or delete that line"
        raise InputError(
            f'{where}: the format version is "{version}" and this release reads {known}; {remedy}'
        )


def _records(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Yield each record after the header with its line number. A line break inside quotes ends none."""
    lines: list[bytes] = []
    quotes, first = 0, 2
    for line in file:
        lines.append(line)
        quotes += line.count(b'"')
        if quotes % 2 == 0:
            yield first, b"".join(lines)
            first += len(lines)
            lines.clear()
    if lines:
        yield first, b"".join(lines)


def _is_torn(record: bytes) -> bool:
    unfinished = not record.endswith(b"\n") or record.count(b'"') % 2 == 1
    return unfinished and not _ROW_END.search(record)
