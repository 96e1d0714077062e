"""The report of an answer's services on their own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.served import ServiceRoutes
from spinefast.report import tables as t
from spinefast.report.contents.base import Report
from spinefast.report.request import Request
from spinefast.report.tables import FILES, Column, Listing, Medium, Table
from spinefast.report.text import count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SERVICES = Table(
    "services",
    "Services",
    (
        *map(Column, ("service", "source", "target")),
        Column("volume", t.WEIGHT),
        Column("class_name", title="Class"),
        Column("protected", t.FLAG, only=FILES),
        Column("sla", t.SLA, "SLA"),
        Column("working", t.LINK_IDS),
        Column("backup", t.LINK_IDS),
        Column("availability", t.AVAILABILITY),
        Column("availability_low", t.AVAILABILITY, "Low end"),
        *(Column(key, only=FILES) for key in ("working_km", "backup_km", "working_ms", "backup_ms")),
        Column("max_latency_ms", only=FILES),
        Column("cover"),
        Column("single_points", t.NAMES),
    ),
)


@dataclass(frozen=True, kw_only=True)
class ServicesReport(Report):
    """Each service with its paths."""

    kind = "service_routes"
    plot_in_notebook = False

    services: ServiceRoutes

    def headline(self) -> str:
        return count(len(self.services), "service")

    def listings(self, medium: Medium) -> Iterator[Listing]:
        yield SERVICES.of(self.services)

    def plot(self, axes: "Axes", **choices: str) -> None:
        """Draw each service's downtime, the worst first, and what its SLA allows."""
        from spinefast.report.figures import BLUE, VERMILION

        ranked = sorted(self.services, key=lambda service: service.availability_low)
        low, slas = np.array([(each.availability_low, each.sla) for each in ranked], float).T
        edges = np.arange(len(ranked) + 1) + 0.5
        axes.stairs((1 - low) * MINUTES_PER_YEAR, edges, fill=True, color=BLUE, label="downtime")
        if not np.isnan(slas).all():
            allowed = (1 - slas) * MINUTES_PER_YEAR
            axes.hlines(allowed, edges[:-1], edges[1:], color=VERMILION, label="allowed by the SLA")
            axes.legend(frameon=False)
        if (low < 1).any():
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("{x:g}" if np.ptp(np.log10(axes.get_ylim())) < 1 else "")
        axes.set(xlabel="Services, the worst first", ylabel="Minutes down a year")


def report_of(services: ServiceRoutes, request: Request) -> ServicesReport:
    """Return the report of some services."""
    return ServicesReport(request=request, services=services)
