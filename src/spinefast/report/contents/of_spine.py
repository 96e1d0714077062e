"""The report of a spine that was given, and only checked."""

from collections.abc import Iterator
from dataclasses import dataclass

from spinefast.formats.results.network_files import with_same_keys
from spinefast.formats.results.result_csv import csv_bytes
from spinefast.formats.results.result_json import saved_checked_plan
from spinefast.model.document import Document, availabilities, envelope, spine_details
from spinefast.model.factors import factors_record
from spinefast.model.problem import Problem
from spinefast.model.result import CHECKED, checked_result, verdict_record
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine, levels_of, unprotected_count
from spinefast.report import summary
from spinefast.report.contents.base import unpriced_levels
from spinefast.report.contents.of_result import ResultReport
from spinefast.report.contents.spine_tables import SPINE
from spinefast.report.request import Request
from spinefast.report.tables import Listing, Medium


@dataclass(frozen=True, kw_only=True)
class SpineReport(ResultReport):
    """What `check` found. A plan's files hold today's network and the factors, to be judged alike again."""

    kind = "spine"

    problem: Problem
    metrics: RouteMetrics

    def facts(self) -> list[summary.Row]:
        rows = summary.level_rows(self.levels), summary.spine_rows(self.metrics)
        return [*rows[0], *rows[1], *summary.problem_rows(self.problem)]

    def listings(self, medium: Medium) -> Iterator[Listing]:
        return (listing for listing in super().listings(medium) if listing.table.key != SPINE.key)

    def document(self, saved: bool) -> Document:
        metrics, routes = self.metrics, self.request.routes
        if saved:
            return saved_checked_plan(metrics, routes) if self.levels else super().document(saved)
        body = {
            **verdict_record(metrics.spine),
            "unprotected": unprotected_count(metrics.spine),
            **availabilities(metrics),
            **spine_details(self.problem, metrics, routes),
            **(factors_record(levels_of(metrics.spine).factors) if self.levels else {}),
        }
        return envelope("check", self.problem, body, self.warnings())

    def csv(self) -> bytes:
        if self.request.routes or not self.levels:
            return super().csv()
        return csv_bytes(record for record in with_same_keys(self.link_attributes()) if record.pop("spine"))


def report_of(spine: Spine, request: Request, as_plan: bool = False) -> SpineReport:
    """Return the report of a spine: on its own network or, `as_plan`, on today's network with its levels."""
    problem, metrics = (levels_of(spine).before if as_plan else spine).problem, request.metrics(spine)
    assert metrics is not None
    return SpineReport(
        request=request,
        status=CHECKED,
        network=problem.network,
        problem=problem,
        metrics=metrics,
        levels=unpriced_levels(spine) if as_plan else {},
        result=checked_result(spine),
    )
