"""A risk as a figure: the distribution of a year's penalties or, if none is known, of the outages."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from spinefast.kernels.core.graph import Floats
from spinefast.model.risk.risk import Risk, figures_of
from spinefast.model.routing.wording import service_noun
from spinefast.report.contents.risk_tables import amount
from spinefast.report.figures import BLUE, VERMILION
from spinefast.report.text import money, percent

_MOST_STEPS = 400
_FEWEST_IN_TAIL = 10  # years; beyond them the curve is noise
_RAREST = 1e-4  # the share of years at which it ends anyway


def draw_risk(axes: Axes, risk: Risk) -> None:
    """Draw the share of years, or of services, that reach each value; for a plan, also without its levels."""
    sides = [(risk, BLUE, "with the levels" if risk.without_levels else "simulated years")]
    if risk.without_levels is not None:
        sides.insert(0, (risk.without_levels, VERMILION, "without the levels"))
    if risk.penalty_per_year is None:
        _draw_outages(axes, sides)
    else:
        _draw_penalties(axes, sides)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share)))
    axes.set_xlim(left=0)
    axes.grid(color="0.92")
    if risk.without_levels is not None or risk.penalty_per_year is not None:
        axes.legend(loc="upper right", fontsize="small", edgecolor="none")


def _draw_outages(axes: Axes, sides: list[tuple[Risk, str, str]]) -> None:
    for side, colour, label in sides:
        axes.step(*_reaching(figures_of(side).outages_per_year, 0.0), where="pre", color=colour, label=label)
    noun = service_noun(sides[0][0].spine.problem)
    axes.set(xlabel="Outages a year", ylabel=f"Share of {noun}s with at least so many", ylim=(0, 1.02))


def _draw_penalties(axes: Axes, sides: list[tuple[Risk, str, str]]) -> None:
    risk = sides[-1][0]
    rarest = min(0.04, max(_RAREST, _FEWEST_IN_TAIL / risk.simulated_years))
    for side, colour, label in sides:
        misses = figures_of(side).misses
        assert misses is not None
        axes.step(*_reaching(misses.penalties, rarest), where="pre", color=colour, label=label)
    mean, high = risk.penalty_per_year or 0.0, risk.penalty_per_year_95
    axes.axvline(mean, color=BLUE, linewidth=0.9, linestyle=":", label=f"mean, {amount(mean)}")
    if high:
        axes.plot(high, 0.05, "o", color=BLUE, label=f"95th percentile, {amount(high)}")
    axes.set(yscale="log", ylim=(rarest, 1.2))
    axes.set(xlabel="Penalties in a year", ylabel="Share of years with at least so much")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: money(value) if value >= 0 else ""))


def _reaching(values: Floats, rarest: float) -> tuple[Floats, Floats]:
    """Return rising values from 0, each with the share that reach it, down to the rarest share."""
    ordered = np.sort(values)
    shares = np.geomspace(1, rarest, _MOST_STEPS) if rarest else np.linspace(1, 0, _MOST_STEPS)
    places = np.minimum(((1 - shares) * len(ordered)).astype(int), len(ordered) - 1)
    steps = np.unique(np.append(0.0, ordered[places]))
    reached = 1 - np.searchsorted(ordered, steps) / len(ordered)
    return np.append(steps, steps[-1]), np.append(reached, rarest)
