"""A study as a figure: lines against one varied name, or heat maps over two ranges."""

import os
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from spinefast.errors import InputError, SpinefastWarning
from spinefast.model.study import Cell, Study, StudyRow, shown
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
from spinefast.report.text import printable

_LEAST_FOR_A_MAP = 3  # values of each range
_WORDS = {"mean": "Mean", "min": "Minimum"}
_LONGEST_TICK = 24


def save_study_plot(study: Study, keys: Sequence[str], path: str | os.PathLike[str]) -> None:
    """Write a column of panels for each figure. Heat maps have a row for each value of all that is left."""
    ranges = _ranges(study)
    strips = _groups(study, study.rows, ranges) if ranges else {"": list(study.rows)}
    if len(strips) > MOST_STRIPS:
        message = (
            f"{path} shows the first {MOST_STRIPS} of {len(strips)} rows of panels; draw fewer at a time"
        )
        warnings.warn(message, SpinefastWarning, stacklevel=2)
        strips = dict(list(strips.items())[:MOST_STRIPS])
    with figures.drawing(6.4 * len(keys), 4.4 * len(strips)) as figure:
        panels = figure.subplots(len(strips), len(keys), squeeze=False)
        for (title, rows), line in zip(strips.items(), panels, strict=True):
            for key, axes in zip(keys, line, strict=True):
                if ranges:
                    _heat_map(axes, rows, ranges, key, title)
                else:
                    _lines(axes, study, _across(study), key)
        figures.save_figure(figure, path)


def draw_study(axes: Axes, study: Study, key: str, across: str | None) -> None:
    """Draw one figure on one panel: as lines, unless two ranges are all that differs between the runs."""
    if across is not None and across not in study.rows[0]:
        raise InputError(
            f'the rows have no column "{across}"; choose among network, {", ".join(study.varied)}'
        )
    ranges = _ranges(study) if across is None else ()
    if ranges and len(strips := _groups(study, study.rows, ranges)) == 1:
        _heat_map(axes, study.rows, ranges, key, next(iter(strips)))
    else:
        _lines(axes, study, across or _across(study), key)


def _values(study: Study, name: str) -> list[Cell]:
    return list(dict.fromkeys(row[name] for row in study))


def _number(value: Cell) -> float | None:
    """A percentage, or a number such as 0.9990, stays text in a row, and is drawn at its number."""
    try:
        number = float(value.removesuffix("%")) if isinstance(value, str) else value
    except ValueError:
        return None
    return None if number is None or isinstance(number, bool) or not np.isfinite(number) else number


def _is_range(study: Study, name: str) -> bool:
    values = _values(study, name)
    one_unit = len({str(value).endswith("%") for value in values}) == 1
    return name != "network" and one_unit and None not in map(_number, values)


def _longest_ranges(study: Study, least: int) -> list[str]:
    names = [name for name in study.varied if _is_range(study, name) and len(_values(study, name)) >= least]
    return sorted(names, key=lambda name: -len(_values(study, name)))


def _ranges(study: Study) -> tuple[str, ...]:
    """Return the two names of a heat map, or none."""
    names = _longest_ranges(study, _LEAST_FOR_A_MAP)
    return tuple(names[:2]) if len(names) > 1 else ()


def _across(study: Study) -> str:
    """Choose the longest range, or else the first name that has several values, or else the networks."""
    several = [name for name in study.varied if len(_values(study, name)) > 1]
    return next(iter([*_longest_ranges(study, 2), *several, "network"]))


def _groups(study: Study, rows: Sequence[StudyRow], drawn: Sequence[str]) -> dict[str, list[StudyRow]]:
    """Group the rows by all that differs and is on no axis, under words that say what that is."""
    names = [name for name in study.varied if name not in drawn and len(_values(study, name)) > 1]

    def label(row: StudyRow) -> str:
        network = [] if "network" in drawn else [str(row["network"])]
        return printable(", ".join([*network, *(f"{name} {shown(row[name])}" for name in names)]))

    return grouped(rows, label)


def _lines(axes: Axes, study: Study, across: str, key: str) -> None:
    """A run with no figure leaves a gap, and one that is proven best has a filled mark."""
    is_range, values = _is_range(study, across), _values(study, across)
    places = {value: (_number(value) or 0.0) if is_range else index for index, value in enumerate(values)}
    lines = _groups(study, study.rows, [across])
    for index, (label, rows) in enumerate(lines.items()):
        rows = sorted(rows, key=lambda row: places[row[across]])
        xs, ys = np.array([places[row[across]] for row in rows]), np.array([row[key] for row in rows], float)
        style = line_style(index, len(lines), len(rows), label or None)
        (line,) = axes.plot(xs, ys, **style, linestyle="-" if is_range else ":")
        proven = np.array([row["status"] not in ("feasible", "checked") for row in rows])
        filled: dict[str, Any] = {"label": None, "markerfacecolor": line.get_color(), "linestyle": "none"}
        axes.plot(xs[proven], ys[proven], **style | filled)
    if any(row["status"] == "feasible" for row in study):
        axes.plot([], [], "o", color="0.4", markerfacecolor="none", label="hollow: not proven best")
    axes.update_datalim([(min(places.values()), 0), (max(places.values()), 0)], updatey=False)
    axes.autoscale_view()
    if not is_range:
        ticks = [textwrap.fill(printable(shown(value)), _LONGEST_TICK) for value in values]
        slanted = sum(map(len, ticks)) > 2 * _LONGEST_TICK
        axes.set_xticks(range(len(values)), ticks, rotation=30 * slanted, ha="right" if slanted else "center")
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif len(values) <= MOST_LABELS and _evenly_spread(sorted(places.values())):
        axes.set_xticks(list(places.values()), [printable(shown(value)) for value in values])
    else:
        axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(xlabel=printable(across), ylabel=_title(key))
    if _style_axis(axes.yaxis, key):
        axes.set_ylim(*availability_limits(np.array([row[key] for row in study], float), margin=0.06))
    axes.grid(color="0.92")
    if axes.get_legend_handles_labels()[0]:
        legend_below(axes, columns=2)


def _evenly_spread(places: Sequence[float]) -> bool:
    return bool(np.all(np.diff(places) >= (places[-1] - places[0]) / (2 * MOST_LABELS)))


def _heat_map(axes: Axes, rows: Sequence[StudyRow], ranges: Sequence[str], key: str, title: str) -> None:
    across, up = ([_number(row[name]) for row in rows] for name in ranges)
    values = np.array([row[key] for row in rows], float)
    axes.set(xlabel=printable(ranges[0]), ylabel=printable(ranges[1]))
    axes.set_title(title, loc="left", fontsize="medium")
    mesh, *_ = draw_cells(axes, across, up, values)
    if np.isnan(values).any():
        axes.plot([], [], "s", markersize=9, color="0.85", label="no result")
    if not np.isnan(values).all():
        _style_axis(axes.figure.colorbar(mesh, label=_title(key)).ax.yaxis, key)
    unproven = np.array([row["status"] == "feasible" for row in rows])
    if unproven.any():
        xs, ys = np.array(across)[unproven], np.array(up)[unproven]
        axes.plot(xs, ys, "o", markersize=3, color="white", mec="black", label="not proven best")
    if axes.get_legend_handles_labels()[0]:
        legend_below(axes)


def _style_axis(axis: Axis, key: str) -> bool:
    """Label an axis of availabilities in full, and say whether it is one."""
    if availabilities := key.endswith(("availability", "availability_low", "best_floor")):
        figures.availability_axis(axis)
    return availabilities


def _title(key: str) -> str:
    first, _, rest = key.partition("_")
    words = f"{_WORDS[first]} {rest}" if first in _WORDS else key
    return printable(words[:1].upper() + words[1:].replace("_", " "))
