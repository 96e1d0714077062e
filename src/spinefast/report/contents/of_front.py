"""The report of a front."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from spinefast.formats.results.front_files import FrontLike, front_document
from spinefast.model.availability import downtime_minutes
from spinefast.model.document import FORMAT_VERSION, Document, link_record
from spinefast.model.problem import problem_layout
from spinefast.report import tables as t
from spinefast.report.contents.base import Number, Report
from spinefast.report.contents.spine_tables import DEMAND, LINK
from spinefast.report.request import Request
from spinefast.report.summary import Row, front_headline, problem_rows
from spinefast.report.tables import CSV, FILES, SHEET, TERMINAL, Column, Listing, Medium, Table
from spinefast.suffixes import FIGURE_SUFFIXES, MOST_REPORTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS = Table(
    "points",
    "Points",
    (
        Column("point", t.COUNT),
        Column("mean_availability", t.AVAILABILITY),
        Column("mean_minutes_a_year", t.MINUTES, "min/year", only=TERMINAL),
        Column("min_availability", only=CSV),
        Column("minimum_availability", t.AVAILABILITY, value=lambda row: row["min_availability"], only=~CSV),
        Column("mean_minutes_a_year", t.MINUTES, only=SHEET),
        Column("minimum_minutes_a_year", t.MINUTES, "min/year", only=~CSV),
        Column("mean_loss", only=FILES),
        Column("max_loss", only=FILES),
        Column("status"),
        Column("gap", t.SHARE),
        Column("complete", only=CSV),
        Column("spine", t.LINK_IDS, only=CSV),
    ),
)
LINKS = Table("links", "Links", (*LINK, Column("availability", t.AVAILABILITY)), only=SHEET)
DEMANDS = Table("demands", "Demands", DEMAND, only=SHEET)


@dataclass(frozen=True, kw_only=True)
class FrontReport(Report):
    """What `front` found."""

    kind = "front"

    front: FrontLike

    def headline(self) -> str:
        return front_headline(self.front)

    def facts(self) -> list[Row]:
        return [*problem_rows(self.front.problem), ("Time", f"{self.front.seconds:.2f} s")]

    def numbers(self) -> list[Number]:
        return [Number("Status", self.status), Number("Seconds", self.front.seconds)]

    def listings(self, medium: Medium) -> Iterator[Listing]:
        problem, points = self.front.problem, self._points()
        yield POINTS.of(points)
        chosen = {f"point_{point['point']}": set(point["spine"]) for point in points}
        links = [
            link_record(link) | {key: link.id in ids for key, ids in chosen.items()}
            for link in problem.network.links
        ]
        yield LINKS.of(links, columns=(*LINKS.columns, *map(Column, chosen)))
        if problem.demands is not None and problem_layout(problem).demand_count <= MOST_REPORTED:
            yield DEMANDS.of(problem.demands)

    def _points(self) -> list[Document]:
        return [
            {
                "point": place,
                "mean_availability": spine.mean_availability,
                "min_availability": spine.min_availability,
                "mean_minutes_a_year": downtime_minutes(spine.mean_availability),
                "minimum_minutes_a_year": downtime_minutes(spine.min_availability),
                "mean_loss": spine.mean_loss,
                "max_loss": spine.max_loss,
                "status": point.status,
                "gap": point.gap,
                "complete": self.front.complete,
                "spine": [link.id for link in spine.links],
            }
            for place, point in enumerate(self.front.points, 1)
            if (spine := point.spine) is not None
        ]

    def document(self, saved: bool) -> Document:
        return front_document(self.front, saved=saved)

    def table(self) -> Listing:
        return POINTS.of(self._points())

    def plot(self, axes: "Axes", **choices: str) -> None:
        from spinefast.report.front_plot import draw_front

        draw_front(axes, self.front)

    def rules(self) -> Document:
        return {"format_version": FORMAT_VERSION, "points": len(self.front.points)}

    def lacking(self) -> tuple[str, ...]:
        return () if self.front.points else (".csv", *FIGURE_SUFFIXES)


def report_of(front: FrontLike, request: Request) -> FrontReport:
    """Return the report of a front."""
    return FrontReport(request=request, status=front.status, problem=front.problem, front=front)
