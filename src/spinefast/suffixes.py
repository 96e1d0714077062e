"""The kind of an output, told by its extension."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from spinefast.errors import InputError

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
_TABLES = (".json", ".csv", ".xlsx")
_ALL = (*_TABLES, ".graphml", ".geojson", ".html", *FIGURE_SUFFIXES)

# The files that each kind of answer goes to. A kind is named after its class, and its report is made by
# `report_of` in `report/contents/of_<kind>.py`.
SUFFIXES = {
    "network": _ALL,
    "spine": _ALL,
    "result": _ALL,
    "plan": _ALL,
    "impact": (*_TABLES, ".html", *FIGURE_SUFFIXES),
    "risk": (*_TABLES, ".html", *FIGURE_SUFFIXES),
    "given_routes": (*_TABLES, ".html", *FIGURE_SUFFIXES),
    "comparison": (*_TABLES, ".html", *FIGURE_SUFFIXES),
    "curve": (".csv", *FIGURE_SUFFIXES),
    "service_routes": (".csv", *FIGURE_SUFFIXES),
    "link_loads": (".csv", *FIGURE_SUFFIXES),
    "front": (*_TABLES, *FIGURE_SUFFIXES),
    "study": (*_TABLES, *FIGURE_SUFFIXES),
    "sweep": (".csv", ".xlsx", *FIGURE_SUFFIXES),
}
MOST_REPORTED = 500_000  # demands in a page or a workbook


class NeedsSpineError(InputError):
    """The kind of file holds nothing but spines, and none was found."""


def suffix_of(path: str | os.PathLike[str], known: Sequence[str] | None = None) -> str:
    """Return the path's extension in lower case. If some are `known`, refuse the others."""
    suffix = Path(path).suffix.lower()
    if known is not None and suffix not in known:
        raise InputError(f"cannot write {path}: its extension must be one of {', '.join(known)}")
    return suffix


def needs_paths(outputs: Iterable[str | os.PathLike[str]], demands: int = 0) -> bool:
    """Say whether one of the outputs is made from every demand's paths, where there are so many demands."""
    return demands <= MOST_REPORTED and any(suffix_of(output) in (".html", ".xlsx") for output in outputs)
