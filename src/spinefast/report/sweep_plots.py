"""A sweep as a figure: a row of panels for each network and metric, and a column for each objective."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from spinefast.errors import InputError, SpinefastWarning
from spinefast.model.result import OBJECTIVES
from spinefast.model.sweep_rows import Best, Row, SweepRows, availability_for, known_bests
from spinefast.report import figures
from spinefast.report.grid_plots import (
    MOST_LABELS,
    MOST_STRIPS,
    availability_limits,
    draw_cells,
    grouped,
    legend_below,
    line_style,
)
from spinefast.report.text import availability, count, printable

_QUANTITIES = {"mean": "Mean availability", "worst": "Minimum availability"}


class _Strip(NamedTuple):
    title: str
    rows: list[Row]
    draw: Callable[[Axes, list[Row], Best], None]


def save_sweep_plot(
    sweep: SweepRows, path: str | os.PathLike[str], objectives: Sequence[str] = OBJECTIVES
) -> None:
    """Write the figure as .png, .svg or .pdf, with the optima that the sweep's summary has found."""
    strips = list(_strips(sweep.rows))
    if not strips:
        raise InputError(f"cannot draw {path}: the sweep has no rows")
    if len(strips) > MOST_STRIPS:
        message = (
            f"{path} shows the first {MOST_STRIPS} of {len(strips)} rows of panels; draw fewer at a time"
        )
        warnings.warn(message, SpinefastWarning, stacklevel=2)
        del strips[MOST_STRIPS:]
    summary = {(best.network, best.objective): best for best in known_bests(sweep)}
    with figures.drawing(6.4 * len(objectives), 4.2 * len(strips)) as figure:
        panels = figure.subplots(len(strips), len(objectives), squeeze=False, gridspec_kw={"hspace": 0.1})
        for strip, line in zip(strips, panels, strict=True):
            for objective, axes in zip(objectives, line, strict=True):
                _panel(axes, strip, summary[strip.rows[0].network, objective])
        figures.save_figure(figure, path)


def draw_sweep(axes: Axes, sweep: SweepRows, objective: str) -> None:
    """Draw the first panel of that figure for one objective."""
    if not sweep.rows:
        raise InputError("the sweep has no rows to draw")
    first, *others = _strips(sweep.rows)
    if others:
        message = f"this is the first of the sweep's {len(others) + 1} panels; `save` draws them all"
        warnings.warn(message, SpinefastWarning, stacklevel=4)
    bests = {(best.network, best.objective): best for best in known_bests(sweep)}
    _panel(axes, first, bests[first.rows[0].network, objective])


def _panel(axes: Axes, strip: _Strip, best: Best) -> None:
    axes.set_title(printable(strip.title), loc="left", fontsize="medium")
    if any(row.status == "feasible" for row in strip.rows):
        strip.draw(axes, strip.rows, best)
    else:
        axes.text(0.5, 0.5, "No point has an admissible tree", ha="center", color="0.4")
        axes.set(xticks=[], yticks=[])


def _strips(rows: Sequence[Row]) -> Iterator[_Strip]:
    kinds = grouped(
        rows, lambda row: (row.network, "" if row.delta_km is None else row.metric, row.max_paths)
    )
    for (network, metric, max_paths), group in kinds.items():
        title = f"{network}, metric {metric or ' and '.join(grouped(group, lambda row: row.metric))}"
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
            for trees, cells in sorted(grouped(group, lambda row: row.trees).items()):
                yield _Strip(f"{title}, {count(trees, 'tree')}", cells, _heat_map)


def _against_delta(axes: Axes, rows: list[Row], best: Best) -> None:
    lines = sorted(grouped(rows, lambda row: row.trees).items())
    _lines(axes, {count(trees, "tree"): line for trees, line in lines}, "delta_km", best)
    axes.set_xlabel("δ (km)")


def _against_trees(axes: Axes, rows: list[Row], best: Best) -> None:
    _lines(axes, grouped(rows, lambda row: f"metric {row.metric}"), "trees", best)
    axes.set(xlabel="Trees", xscale="log")
    counts = sorted({row.trees for row in rows})
    if len(counts) <= MOST_LABELS:
        axes.set_xticks(counts, [f"{trees:,}" for trees in counts])
        axes.xaxis.set_minor_locator(NullLocator())


def _lines(axes: Axes, lines: dict[str, list[Row]], column: str, best: Best) -> None:
    """Draw a line for each label. A point with no admissible tree leaves a gap."""
    for index, (label, rows) in enumerate(lines.items()):
        axes.plot(
            [getattr(row, column) for row in rows],
            np.array([availability_for(best.objective, row) for row in rows], float),
            **line_style(index, len(lines), len(rows), label),
        )
    places = [getattr(row, column) for rows in lines.values() for row in rows]
    axes.update_datalim([(min(places), 1), (max(places), 1)], updatey=False)
    if best.optimum is not None:
        axes.axhline(best.optimum, color="black", linestyle="--", linewidth=1, label=_optimum(best))
    drawn = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    axes.set_ylim(*availability_limits(drawn, margin=0.06))
    axes.set_ylabel(_QUANTITIES[best.objective])
    axes.grid(color="0.92")
    figures.availability_axis(axes.yaxis)
    legend_below(axes)


def _heat_map(axes: Axes, rows: list[Row], best: Best) -> None:
    """Draw δ across and α up. Grey cells have no admissible tree, have failed, or were not run."""
    values = np.array([availability_for(best.objective, row) for row in rows], float)
    mesh, deltas, alphas, cells = draw_cells(
        axes, [row.delta_km for row in rows], [row.alpha for row in rows], values
    )
    mesh.set_clim(*availability_limits(np.append(cells, np.array(best.optimum, float)), margin=0.02))
    axes.set(xlabel="δ (km)", ylabel="α")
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
    legend_below(axes)


def _optimum(best: Best) -> str:
    return f"{'optimum' if best.proven else 'best known'} {availability(best.optimum)}"
