"""The report of a plan's curve on its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from spinefast.model.plans.plan import Curve
from spinefast.report.contents.base import Report
from spinefast.report.contents.plan_tables import curve_points
from spinefast.report.request import Request
from spinefast.report.tables import Listing, Medium
from spinefast.report.text import count
from spinefast.suffixes import FIGURE_SUFFIXES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class CurveReport(Report):
    """The least availability against cost."""

    kind = "curve"

    curve: Curve

    def headline(self) -> str:
        name = "" if self.problem is None else f"{self.problem.network.name}: "
        proof = "" if self.curve.complete else ", not proven complete"
        return f"{name}a curve of {count(len(self.curve.points), 'plan')}{proof}"

    def listings(self, medium: Medium) -> Iterator[Listing]:
        yield curve_points(self.curve, medium)

    def plot(self, axes: "Axes", **choices: str) -> None:
        from spinefast.report.curve_plot import draw_curve

        draw_curve(axes, self.curve, None)

    def lacking(self) -> tuple[str, ...]:
        return () if self.curve.points else FIGURE_SUFFIXES


def report_of(curve: Curve, request: Request) -> CurveReport:
    """Return the report of a curve."""
    return CurveReport(
        request=request, problem=curve.points[0].problem if curve.points else None, curve=curve
    )
