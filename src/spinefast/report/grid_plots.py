"""What the plots of a sweep and of a study share: families of lines, and heat maps."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from spinefast.report import figures

MOST_STRIPS = 30
MOST_LABELS = 8
_COLOURS = (figures.BLUE, figures.VERMILION, figures.GREEN, figures.ORANGE, figures.PURPLE)
_MARKERS = "osD^v"

Key = TypeVar("Key", bound=Hashable)
Row = TypeVar("Row")


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    """Return the rows that have each key, in the order in which the keys come."""
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def line_style(index: int, lines: int, points: int, label: str | None) -> dict[str, Any]:
    """Return the style of one line among several. Of many, only some are in the legend."""
    return {
        "label": label if index in np.linspace(0, lines - 1, MOST_LABELS).round() else None,
        "color": _COLOURS[index] if lines <= len(_COLOURS) else colormaps["viridis"](0.9 * index / lines),
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4 if points <= 100 else 1.5,
        "markerfacecolor": "none",
        "linewidth": 1.2,
    }


def draw_cells(
    axes: Axes, across: Sequence[float | None], up: Sequence[float | None], values: np.ndarray
) -> tuple[QuadMesh, np.ndarray, np.ndarray, np.ndarray]:
    """Colour a cell for each value, on grey. Return the mesh, the two axes' values, and the cells."""
    xs, columns = np.unique(np.array(across, float), return_inverse=True)
    ys, lines = np.unique(np.array(up, float), return_inverse=True)
    cells = np.full((len(ys), len(xs)), np.nan)
    cells[lines, columns] = values
    axes.set_facecolor("0.85")
    mesh = axes.pcolormesh(_edges(xs), _edges(ys), cells, rasterized=True)
    axes.ticklabel_format(useOffset=False)
    for axis, centres in ((axes.xaxis, xs), (axes.yaxis, ys)):
        if len(centres) <= MOST_LABELS:
            axis.set_ticks(centres)
    return mesh, xs, ys, cells


def legend_below(axes: Axes, columns: int = 3) -> None:
    """Put the legend where it hides nothing."""
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=columns, frameon=False, fontsize="small"
    )


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = (centres[:-1] + centres[1:]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])


def availability_limits(values: np.ndarray, margin: float) -> tuple[float, float]:
    """Return a range around availabilities. Where all are equal, it is a small share of their downtime."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    room = max(margin * (high - low), 1e-4 * (1 - low), 1e-12)
    return low - room, high + room
