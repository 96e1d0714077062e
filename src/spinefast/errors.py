"""The package's errors and warnings, and the checks on arguments that raise them."""

import difflib
import math
import numbers
import os
import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence

from spinefast.keywords import worded

# What each extra of pyproject.toml holds. Advice names these, as no index has spinefast itself.
EXTRAS = {
    "bench": ("pytest-benchmark", "igraph", "ortools", "simpy"),
    "cluster": ("distributed",),
    "gis": ("pyogrio>=0.10", "pyproj>=3.7"),
}


def _worded(arguments: Iterable[object]) -> Iterator[object]:
    """Put a message that was written with flags in the terms of its reader."""
    return (worded(item) if isinstance(item, str) else item for item in arguments)


class SpinefastError(Exception):
    """The base of every error that spinefast raises on purpose."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*_worded(arguments))
        self._written = " ".join(map(str, arguments))


class InputError(SpinefastError, ValueError):
    """A file, a name or an argument that cannot be used."""


class LimitError(SpinefastError):
    """Work that did not fit in its limit of time or size."""


class SpinefastWarning(UserWarning):
    """Something was assumed, dropped or estimated."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*_worded(arguments))


def as_written(error: SpinefastError) -> str:
    """Return an error's message with its flags, for a reader in another process."""
    return error._written


def install_command(*requirements: str) -> str:
    """Return the command that installs packages for the Python that is running, active or not."""
    is_python = os.path.basename(sys.executable or "").lower().startswith(("python", "pypy"))  # not in QGIS
    words = [sys.executable if is_python else "python", "-m", "pip", "install", *requirements]
    if sys.platform == "win32":
        return " ".join(f'"{word}"' if set(word) & set(" <>&") else word for word in words)
    return shlex.join(words)


def missing_extra(what: str, extra: str) -> InputError:
    """Return the error that `what` needs an extra, with the command that installs it."""
    return InputError(f"{what} needs the extra {extra}; install it with: {install_command(*EXTRAS[extra])}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return '; did you mean "x"?' for the known word nearest to `word`, or nothing if none is near."""
    folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f'; did you mean "{folded[near[0]]}"?' if near else ""


def one_of(what: str, value: object, choices: Sequence[str]) -> str:
    """Return `value` if it is among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}")
    return value


def number(what: str, value: object, least: float = 0.0, most: float = math.inf) -> float:
    """Return `value` as a finite float in the closed range."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        result = float(value)
        if math.isfinite(result) and least <= result <= most:
            return result
    wanted = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
    raise InputError(f"{what} must be a finite number {wanted}, not {value!r}")


def whole_number(what: str, value: object, least: int = 0) -> int:
    """Return `value` as an int of at least `least`."""
    if type(value) is int and value >= least:  # spares the slow test below
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
