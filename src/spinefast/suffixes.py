"""The kind of an output, told by its extension."""

import os
from collections.abc import Sequence
from pathlib import Path

from spinefast.errors import InputError

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
RESULT_SUFFIXES = (".json", ".csv", ".graphml", ".geojson", ".html", *FIGURE_SUFFIXES)
FRONT_SUFFIXES = (".json", ".csv", *FIGURE_SUFFIXES)


def suffix_of(path: str | os.PathLike[str], known: Sequence[str]) -> str:
    """Return the path's extension in lower case, if it is one of those known."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise InputError(f"cannot write {path}: its extension must be one of {', '.join(known)}")
    return suffix
