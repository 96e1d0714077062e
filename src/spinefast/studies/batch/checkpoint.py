"""The file of a running sweep or study: locked against others, appended to, and sorted at the end."""

import codecs
import contextlib
import os
import sys
import time
import warnings
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import BinaryIO, ClassVar, Generic, Self, TypeVar

from spinefast.atomic import check_writable, write_atomically
from spinefast.errors import InputError, SpinefastError, SpinefastWarning
from spinefast.formats.results.row_lines import mark_for

Key = TypeVar("Key", bound=Hashable)
Row = TypeVar("Row")
Content = TypeVar("Content")

_SYNC_EVERY = 1.0  # seconds; rows that only the system's cache holds survive a kill, but not a power cut

_open_files: "weakref.WeakSet[BinaryIO]" = weakref.WeakSet()


class RowFile(ABC, Generic[Key, Row]):
    """A subclass says how its rows are written. `rows` has all of the file's, asked for or not."""

    kind: ClassVar[str]  # "sweep" or "study"

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = path
        self.rows: dict[Key, Row] = {}
        self._synced = time.monotonic()

    @abstractmethod
    def read(self, file: BinaryIO) -> int:
        """Fill `rows`, or refuse the file. Return the number of bytes before any torn line."""

    @abstractmethod
    def header(self) -> bytes:
        """Return the start of a new file."""

    @abstractmethod
    def lines(self, rows: Sequence[Row]) -> bytes | None:
        """Return the rows' lines; None if they need columns that the header lacks."""

    @abstractmethod
    def content(self) -> bytes:
        """Return the whole file, in an order that does not depend on the workers."""

    @contextlib.contextmanager
    def opened(self) -> Iterator[Self]:
        """Open or create the file, and sort it at the end. A refusal alters nothing."""
        check_writable(self.path)
        self._file = _locked(self.path, self.kind)
        try:
            self._take_up()
            yield self
            self._replace()
        finally:
            self._file.close()

    def append(self, rows: dict[Key, Row]) -> None:
        """Hand rows to the system at once."""
        self._may_mark = True
        self.rows.update(rows)
        if (lines := self.lines(list(rows.values()))) is not None:
            self._write(lines)
            return
        self._replace()
        self._file.close()
        self._file = _locked(self.path, self.kind)

    def _take_up(self) -> None:
        file = self._file
        with open(file.fileno(), "rb", closefd=False) as buffered:
            buffered.seek(0)
            # A file that has no mark and gains no row stays as it is.
            self._may_mark = buffered.read(len(codecs.BOM_UTF8)) == codecs.BOM_UTF8
            buffered.seek(0)
            size = self.read(buffered)
        if size < file.seek(0, os.SEEK_END):
            file.truncate(size)
        file.seek(max(0, size - 1))
        if file.read(1) != b"\n":
            self._write(b"\n" if size else self.header())

    def _write(self, content: bytes) -> None:
        try:
            while content:
                content = content[self._file.write(content) :]
            if time.monotonic() - self._synced > _SYNC_EVERY:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise SpinefastError(
                f"cannot add rows to {self.path}: {error.strerror}; mend that, and the same {self.kind} goes "
                "on from the rows that the file has"
            ) from None

    def _replace(self) -> None:
        content = self.content()
        if sys.platform == "win32":  # which replaces no file that is open
            self._file.close()
        write_atomically(self.path, mark_for(content) + content if self._may_mark else content)


def read_rows(path: str | os.PathLike[str], decode: Callable[[BinaryIO, object], Content]) -> Content:
    """Read a file without its lock, even while it is being written."""
    try:
        with open(os.fspath(path), "rb") as file:
            return decode(file, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _locked(path: str | os.PathLike[str], kind: str) -> BinaryIO:
    while True:
        try:
            file = open(path, "a+b", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot open {path}: {error.strerror}; choose another path") from None
        with contextlib.ExitStack() as stack:
            stack.enter_context(file)
            _open_files.add(file)
            _lock(file, path, kind)
            if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):  # or another has just sorted it
                stack.pop_all()
                return file


def _lock(file: BinaryIO, path: object, kind: str) -> None:
    """Take a lock that the system drops with the process, however that ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**31 - 2)  # past the rows, since this lock also bars readers
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"another {kind} is writing {path}; wait for it, or choose another file") from None
    except OSError as error:
        message = f"cannot lock {path}: {error.strerror}; run only one {kind} on it at a time"
        warnings.warn(message, SpinefastWarning, stacklevel=2)


def _close_inherited_files() -> None:
    """A forked worker would hold the lock for as long as it lives."""
    for file in list(_open_files):
        file.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited_files)
