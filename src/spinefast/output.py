"""Saving and plotting from Python. A report runs no solver, so what it needs of one is found here first."""

import contextlib
import functools
import os
from typing import TYPE_CHECKING, Any

from spinefast.atomic import check_writable
from spinefast.errors import InputError
from spinefast.model.sweep_rows import SweepRows
from spinefast.report import save as saving
from spinefast.report.request import Request
from spinefast.suffixes import SUFFIXES, suffix_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@functools.wraps(saving.save)
def save(result: Any, path: str | os.PathLike[str], **options: Any) -> None:
    is_sweep = isinstance(result, SweepRows) and isinstance(path, str | os.PathLike)
    if is_sweep and suffix_of(path, SUFFIXES["sweep"]) != ".csv":
        check_writable(path)
        result.summary()
    saving.save(result, path, **options)


def plot(answer: Any, ax: "Axes | None" = None, *, y: str | None = None, x: str | None = None) -> "Axes":
    """Draw an answer, and return the axes: a map, a curve, a front, or a study's or a sweep's figures.

    Args:
        answer: Anything that `save` takes, or a result's `services` or `loads`, or a plan's `curve`.
        ax: The matplotlib axes to draw on; by default, those of a new figure of pyplot.
        y: For a study or a sweep, the column to draw; by default, its first figure.
        x: For a study, the column that goes across; by default, its longest range.

    Raises:
        InputError: There is nothing to draw, or an argument cannot be used.
    """
    from matplotlib.axes import Axes

    from spinefast.report.figures import plain_text

    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be matplotlib axes or None, not {ax!r:.60}")
    if isinstance(answer, SweepRows):
        answer.summary()
    chosen = {name: value for name, value in (("y", y), ("x", x)) if value is not None}
    report = saving.report_of(answer, Request())
    if unused := [name for name in chosen if name not in report.plot_choices]:
        raise InputError(f"{unused[0]} does not apply to the plot of {answer!r:.60}; leave it out")
    if ".png" in report.lacking():
        raise InputError(f"there is nothing to plot of {answer!r:.60}")
    with contextlib.ExitStack() as on_error:
        if ax is None:
            from matplotlib import pyplot

            figure, ax = pyplot.subplots(figsize=report.inches(), layout="constrained")
            on_error.callback(pyplot.close, figure)
        with plain_text(ax):
            report.plot(ax, **chosen)
        on_error.pop_all()
    return ax
