"""A front as a figure: each spine's minimum availability against its mean."""

import numpy as np
from matplotlib.axes import Axes

from spinefast.formats.results.front_files import FrontLike
from spinefast.report.figures import BLUE, availability_axis

_MOST_NUMBERS = 25


def draw_front(axes: Axes, front: FrontLike) -> None:
    """Draw the points, numbered as in the table. One that is not proven is hollow."""
    points = np.array([(point.mean_availability, point.min_availability) for point in front.points], float)
    proven = np.array([point.status == "optimal" for point in front.points])
    axes.plot(*points.T, drawstyle="steps-post", color="0.7", linewidth=1)
    for chosen, fill, label in ((proven, BLUE, "proven"), (~proven, "white", "not proven")):
        if chosen.any():
            axes.plot(*points[chosen].T, "o", color=BLUE, markerfacecolor=fill, label=label)
    for index in range(0, len(points), 1 + (len(points) - 1) // _MOST_NUMBERS):
        axes.annotate(str(index + 1), tuple(points[index]), xytext=(5, 5), textcoords="offset points")
    low, high = points.min(axis=0), points.max(axis=0)
    room = np.maximum(np.where(high > low, 0.1 * (high - low), 0.01 * (1 - low)), 1e-12)
    axes.set_xlim(low[0] - room[0], high[0] + room[0])
    axes.set_ylim(low[1] - room[1], high[1] + room[1])
    axes.set(xlabel="Mean availability", ylabel="Minimum availability")
    availability_axis(axes.xaxis)
    availability_axis(axes.yaxis)
    axes.grid(color="0.92")
    axes.legend(loc="lower left", frameon=False)
