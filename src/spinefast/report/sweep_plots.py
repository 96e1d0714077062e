"""A sweep as a figure: a row of panels for each network and metric, and a column for each objective."""

import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from spinefast.errors import InputError, SpinefastWarning
from spinefast.model.result import OBJECTIVES
from spinefast.model.sweep_rows import Best, Row, availability_for
from spinefast.report import figures
from spinefast.report.text import availability, count, printable

MOST_STRIPS = 30
_MOST_LABELS = 8
_COLOURS = (figures.BLUE, figures.VERMILION, figures.GREEN, figures.ORANGE, figures.PURPLE)
_MARKERS = "osD^v"
_QUANTITIES = {"mean": "Mean availability", "worst": "Minimum availability"}

Key = TypeVar("Key", bound=Hashable)


class Summarised(Protocol):
    """What is drawn of a `Sweep`."""

    @property
    def rows(self) -> Sequence[Row]: ...

    def summary(self) -> Sequence[Best]: ...


class _Strip(NamedTuple):
    title: str
    rows: list[Row]
    draw: Callable[[Axes, list[Row], Best], None]


def save_sweep_plot(
    sweep: Summarised, path: str | os.PathLike[str], objectives: Sequence[str] = OBJECTIVES
) -> None:
    """Write the figure as .png, .svg or .pdf."""
    strips = list(_strips(sweep.rows))
    if not strips:
        raise InputError(f"cannot draw {path}: the sweep has no rows")
    if len(strips) > MOST_STRIPS:
        message = (
            f"{path} shows the first {MOST_STRIPS} of {len(strips)} rows of panels; draw fewer at a time"
        )
        warnings.warn(message, SpinefastWarning, stacklevel=2)
        del strips[MOST_STRIPS:]
    summary = {(best.network, best.objective): best for best in sweep.summary()}
    with figures.drawing(6.4 * len(objectives), 4.2 * len(strips)) as figure:
        panels = figure.subplots(len(strips), len(objectives), squeeze=False, gridspec_kw={"hspace": 0.1})
        for strip, line in zip(strips, panels, strict=True):
            for objective, axes in zip(objectives, line, strict=True):
                axes.set_title(printable(strip.title), loc="left", fontsize="medium")
                if any(row.status == "feasible" for row in strip.rows):
                    strip.draw(axes, strip.rows, summary[strip.rows[0].network, objective])
                else:
                    axes.text(0.5, 0.5, "No point has an admissible tree", ha="center", color="0.4")
                    axes.set(xticks=[], yticks=[])
        figures.save_figure(figure, path)


def _grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _strips(rows: Sequence[Row]) -> Iterator[_Strip]:
    kinds = _grouped(
        rows, lambda row: (row.network, "" if row.delta_km is None else row.metric, row.max_paths)
    )
    for (network, metric, max_paths), group in kinds.items():
        title = f"{network}, metric {metric or ' and '.join(_grouped(group, lambda row: row.metric))}"
        if max_paths:
            title += f", at most {count(max_paths, 'path')} a pair"
        alphas = {row.alpha for row in group}
        if not metric:
            yield _Strip(title, group, _against_trees)
        elif len(alphas) == 1:
            yield _Strip(
                title + ("" if None in alphas else f", α = {group[0].alpha:g}"), group, _against_delta
            )
        else:
            for trees, cells in sorted(_grouped(group, lambda row: row.trees).items()):
                yield _Strip(f"{title}, {count(trees, 'tree')}", cells, _heat_map)


def _against_delta(axes: Axes, rows: list[Row], best: Best) -> None:
    lines = sorted(_grouped(rows, lambda row: row.trees).items())
    _lines(axes, {count(trees, "tree"): line for trees, line in lines}, "delta_km", best)
    axes.set_xlabel("δ (km)")


def _against_trees(axes: Axes, rows: list[Row], best: Best) -> None:
    _lines(axes, _grouped(rows, lambda row: f"metric {row.metric}"), "trees", best)
    axes.set(xlabel="Trees", xscale="log")
    counts = sorted({row.trees for row in rows})
    if len(counts) <= _MOST_LABELS:
        axes.set_xticks(counts, [f"{trees:,}" for trees in counts])
        axes.xaxis.set_minor_locator(NullLocator())


def _lines(axes: Axes, lines: dict[str, list[Row]], column: str, best: Best) -> None:
    """Draw a line for each label. A point with no admissible tree leaves a gap."""
    labelled = set(np.linspace(0, len(lines) - 1, _MOST_LABELS).round())
    for index, (label, rows) in enumerate(lines.items()):
        few = len(lines) <= len(_COLOURS)
        axes.plot(
            [getattr(row, column) for row in rows],
            np.array([availability_for(best.objective, row) for row in rows], float),
            label=label if index in labelled else None,
            color=_COLOURS[index] if few else colormaps["viridis"](0.9 * index / len(lines)),
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=4 if len(rows) <= 100 else 1.5,
            markerfacecolor="none",
            linewidth=1.2,
        )
    places = [getattr(row, column) for rows in lines.values() for row in rows]
    axes.update_datalim([(min(places), 1), (max(places), 1)], updatey=False)
    if best.optimum is not None:
        axes.axhline(best.optimum, color="black", linestyle="--", linewidth=1, label=_optimum(best))
    drawn = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    axes.set_ylim(*_limits(drawn, margin=0.06))
    axes.set_ylabel(_QUANTITIES[best.objective])
    axes.grid(color="0.92")
    figures.availability_axis(axes.yaxis)
    _legend(axes)


def _heat_map(axes: Axes, rows: list[Row], best: Best) -> None:
    """Draw δ across and α up. Grey cells have no admissible tree, have failed, or were not run."""
    deltas, across = np.unique(np.array([row.delta_km for row in rows], float), return_inverse=True)
    alphas, up = np.unique(np.array([row.alpha for row in rows], float), return_inverse=True)
    cells = np.full((len(alphas), len(deltas)), np.nan)
    cells[up, across] = np.array([availability_for(best.objective, row) for row in rows], float)
    low, high = _limits(np.append(cells, np.array(best.optimum, float)), margin=0.02)
    axes.set(xlabel="δ (km)", ylabel="α", facecolor="0.85")
    mesh = axes.pcolormesh(_edges(deltas), _edges(alphas), cells, vmin=low, vmax=high, rasterized=True)
    for axis, centres in ((axes.xaxis, deltas), (axes.yaxis, alphas)):
        if len(centres) <= _MOST_LABELS:
            axis.set_ticks(centres)
    bar = axes.figure.colorbar(mesh, label=_QUANTITIES[best.objective])
    figures.availability_axis(bar.ax.yaxis)
    column, line = np.unravel_index(np.nanargmax(cells.T), cells.T.shape)
    label = f"best {availability(cells[line, column])}"
    axes.plot(
        deltas[column], alphas[line], "*", ms=12, color="white", mec="black", label=label, clip_on=False
    )
    if best.optimum is not None:
        bar.ax.axhline(best.optimum, color=figures.VERMILION, linewidth=2.5)
        axes.plot([], [], color=figures.VERMILION, linewidth=2.5, label=_optimum(best))
    if np.isnan(cells).any():
        axes.plot([], [], "s", markersize=9, color="0.85", label="no result")
    _legend(axes)


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = (centres[:-1] + centres[1:]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])


def _limits(values: np.ndarray, margin: float) -> tuple[float, float]:
    """Return a range around availabilities. Where all are equal, it is a small share of their downtime."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    room = max(margin * (high - low), 1e-4 * (1 - low), 1e-12)
    return low - room, high + room


def _optimum(best: Best) -> str:
    return f"{'optimum' if best.proven else 'best known'} {availability(best.optimum)}"


def _legend(axes: Axes) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, frameon=False, fontsize="small")
