"""The report of an answer's loads on their own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spinefast.model.fit import LOADS
from spinefast.model.served import LinkLoads
from spinefast.report import tables as t
from spinefast.report.contents.base import Report
from spinefast.report.request import Request
from spinefast.report.tables import Column, Listing, Medium, Table
from spinefast.report.text import count, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 40  # links on an axis

LOADS_OF_LINKS = Table(
    "loads",
    "Loads",
    (
        Column("link"),
        *(Column(key, t.WEIGHT) for key in ("capacity", *LOADS)),
        Column("worst_failure", t.Kind(" ".join, in_files=" ".join)),
    ),
)


@dataclass(frozen=True, kw_only=True)
class LoadsReport(Report):
    """What each link carries."""

    kind = "link_loads"
    plot_in_notebook = False

    loads: LinkLoads

    def headline(self) -> str:
        return f"the loads of {count(len(self.loads), 'link')}"

    def listings(self, medium: Medium) -> Iterator[Listing]:
        yield LOADS_OF_LINKS.of(self.loads)

    def plot(self, axes: "Axes", **choices: str) -> None:
        """Draw the three loads of each link, the busiest first, and its capacity."""
        from spinefast.report.figures import BLUE, ORANGE, VERMILION

        ranked = sorted(self.loads, key=lambda load: (-load.working, -load.shared))
        edges = np.arange(len(ranked) + 1) - 0.5
        for key, colour in zip(reversed(LOADS), ("0.8", ORANGE, BLUE), strict=True):
            axes.stairs([getattr(load, key) for load in ranked], edges, fill=True, color=colour, label=key)
        capacities = np.array([load.capacity for load in ranked], float)
        if not np.isnan(capacities).all():
            axes.hlines(capacities, edges[:-1], edges[1:], color=VERMILION, label="capacity")
        if len(ranked) <= _MOST_NAMED:
            axes.set_xticks(range(len(ranked)), [printable(load.link) for load in ranked], rotation=90)
        axes.set(xlabel="Links, the busiest first", ylabel="Load")
        axes.legend(frameon=False)


def report_of(loads: LinkLoads, request: Request) -> LoadsReport:
    """Return the report of some loads."""
    return LoadsReport(request=request, loads=loads)
