"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from spinefast.errors import InputError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `write_atomically` would fail on, before any work is spent on its content."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a directory; give a file name")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no directory {Path(path).parent}; create it")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only or no ordinary file; choose another path")
        trial = _beside(target)
        trial.touch()
        trial.unlink()
    except OSError as error:
        raise _refusal(path, error) from None


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace the file's content, so that a crash leaves either the old or the new."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    partial = _beside(target)
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        partial.unlink(missing_ok=True)


def _beside(target: Path) -> Path:
    return target.with_name(f".spinefast-{uuid.uuid4().hex[:12]}.tmp")


def _refusal(path: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror}; choose another path")
