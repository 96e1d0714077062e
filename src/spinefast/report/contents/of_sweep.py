"""The report of a sweep."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from spinefast.errors import one_of
from spinefast.formats.results.sweep_csv import encode
from spinefast.model.result import OBJECTIVES
from spinefast.model.sweep_rows import Best, Row, SweepRows, known_bests
from spinefast.report import tables as t
from spinefast.report.contents.base import Report, Target
from spinefast.report.request import Request
from spinefast.report.tables import SHEET, TERMINAL, Column, Kind, Listing, Medium, Table
from spinefast.report.text import availability, count, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _parameter(key: str, kind: Kind, title: str | None = None) -> Column:
    return Column(key, kind._replace(missing="-"), title, lambda best: best.row and getattr(best.row, key))


def _optimum(best: Best) -> str:
    if best.exact is None or best.proven:
        return availability(best.optimum)
    return (
        "none exists" if best.exact.status == "infeasible" else f"{availability(best.optimum)} (not proven)"
    )


BEST_POINTS = Table(
    "best-points",
    "Best points",
    (
        Column("network"),
        Column("objective"),
        _parameter("metric", t.TEXT),
        _parameter("delta_km", t.NUMBER, "δ km"),
        _parameter("alpha", t.NUMBER, "α"),
        _parameter("trees", t.COUNT),
        Column("availability", t.AVAILABILITY),
        Column("optimum", value=_optimum, only=TERMINAL),
        Column("optimum", t.AVAILABILITY, only=SHEET),
        Column("proven", only=SHEET),
        Column(
            "distance", t.SHARE._replace(words=lambda share: percent(round(share, 9) + 0)), "More downtime"
        ),
    ),
)
_AVAILABILITIES = ("mean_availability", "min_availability")
POINTS = Table(
    "points",
    "Points",
    tuple(Column(key, t.AVAILABILITY if key in _AVAILABILITIES else t.TEXT) for key in Row._fields),
    only=SHEET,
)


@dataclass(frozen=True, kw_only=True)
class SweepReport(Report):
    """What `sweep` found."""

    kind = "sweep"
    plot_in_notebook = False
    plot_choices = ("y",)

    sweep: SweepRows

    def headline(self) -> str:
        return f"a sweep of {count(len(self.sweep.rows), 'point')} of the paper's heuristic"

    def inputs(self) -> list[str]:
        return list(dict.fromkeys(row.network for row in self.sweep.rows))

    def listings(self, medium: Medium) -> Iterator[Listing]:
        yield BEST_POINTS.of(known_bests(self.sweep))
        yield POINTS.of(self.sweep.rows)

    def table(self) -> Listing:
        return POINTS.of(self.sweep.rows)

    def plot(self, axes: "Axes", **choices: str) -> None:
        from spinefast.report.sweep_plots import draw_sweep

        column = one_of("y", choices.get("y", _AVAILABILITIES[0]), _AVAILABILITIES)
        draw_sweep(axes, self.sweep, OBJECTIVES[_AVAILABILITIES.index(column)])

    def csv(self) -> bytes:
        return encode(self.sweep.rows, header=True)

    def draw(self, path: Target) -> None:
        from spinefast.report.sweep_plots import save_sweep_plot

        save_sweep_plot(self.sweep, path)


def report_of(sweep: SweepRows, request: Request) -> SweepReport:
    """Return the report of a sweep."""
    return SweepReport(request=request, sweep=sweep)
