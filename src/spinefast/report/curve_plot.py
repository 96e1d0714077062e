"""A curve as a figure: the worst demand's downtime against the cost of hardening."""

import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from spinefast.model.availability import MINUTES_PER_YEAR, downtime_minutes
from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.plans.promises import missed_share
from spinefast.model.route_metrics import RouteMetrics
from spinefast.report.figures import BLUE, VERMILION, drawing, page_svg, save_figure, set_title
from spinefast.report.text import minutes_between, money

_MOST_MARKERS = 60
_UNITS = ((1e12, ", in trillions"), (1e9, ", in billions"), (1e6, ", in millions"))  # so that ticks fit
_LEAST_MINUTES = 1e-9  # what a logarithmic axis shows for none


def save_curve_plot(curve: Curve, own: Plan | None, title: str, path: str | os.PathLike[str]) -> None:
    """Write the curve as .png, .svg or .pdf, with one plan marked."""
    with drawing() as figure:
        draw_curve(figure.subplots(), curve, own)
        set_title(figure, title)
        save_figure(figure, path)


def curve_svg(curve: Curve, own: Plan | None) -> str:
    """Return the same as an element of a page, small enough to read on a phone. It holds no user's text."""
    return page_svg(lambda axes: draw_curve(axes, curve, own))


def draw_curve(axes: Axes, curve: Curve, own: Plan | None) -> None:
    """Draw the points, and mark one plan."""
    points = np.array([_place(point, curve) for point in curve.points])
    proven = np.array([point.status == "optimal" for point in curve.points])
    line = "on this spine" if curve.one_spine else None
    axes.plot(*points.T, drawstyle="steps-post", color=BLUE, linewidth=1.3, label=line)
    size = 5 if len(points) <= _MOST_MARKERS else 2.2
    for chosen, fill, label in ((proven, BLUE, "proven best"), (~proven, "white", "not proven best")):
        if chosen.any():
            axes.plot(*points[chosen].T, "o", color=BLUE, markerfacecolor=fill, markersize=size, label=label)
    if own is not None:
        axes.plot(*_place(own, curve), "*", color=VERMILION, markersize=14, label="this plan")
    unit, in_units = next((each for each in _UNITS if axes.get_xlim()[1] >= each[0]), (1.0, ""))
    axes.xaxis.set(major_locator=MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: money(value / unit) if value >= 0 else ""))
    axes.set(xlabel=f"Cost of hardening{in_units}")
    if curve.for_slas:
        axes.set(ylabel="Weight that meets its SLA, %")
    else:
        _downtime_axis(axes, curve.with_backup)
    axes.grid(color="0.92")
    axes.legend(loc="lower right" if curve.for_slas else "upper right", fontsize="small", edgecolor="none")


def _downtime_axis(axes: Axes, with_backup: bool) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    ticks = MaxNLocator(6) if high < 4 * low else LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,))
    axes.yaxis.set(major_locator=ticks, minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: minutes_between(value) if value >= 1e-4 else f"{value:.0e}")
    )
    paths = "with backup" if with_backup else "working path alone"
    axes.set(ylabel=f"Worst demand, {paths}:\nminutes down a year")
    nines = [count for count in range(1, 13) if low < MINUTES_PER_YEAR / 10**count < high]
    for count in nines:
        level = MINUTES_PER_YEAR / 10**count
        axes.axhline(level, color="0.55", linewidth=0.8, linestyle=":")
        words = f" {100 - 100 / 10**count:.{max(0, count - 2)}f}%"
        axes.text(
            1, level, words, transform=axes.get_yaxis_transform(), va="center", size="small", color="0.35"
        )


def _place(plan: Plan, curve: Curve) -> tuple[float, float]:
    """A plan's cost, and the long end of its worst demand's downtime or the weight that meets its SLA."""
    if curve.for_slas and plan.hardened is not None:
        return plan.cost or 0.0, 100 * (1 - missed_share(plan.hardened))
    least = plan.min_availability
    if curve.with_backup and plan.hardened is not None:
        least = (
            plan.least_availability if plan.with_backup else RouteMetrics(plan.hardened).all_pairs.least_low
        )
    return plan.cost or 0.0, max(_LEAST_MINUTES, downtime_minutes(least or 0.0))
