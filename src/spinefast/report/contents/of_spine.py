"""The report of a spine that was given, and only checked."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from spinefast.formats.results.network_files import with_same_keys
from spinefast.formats.results.result_csv import csv_bytes
from spinefast.formats.results.result_json import saved_checked_plan
from spinefast.model.document import Document, availabilities, envelope, spine_details
from spinefast.model.plans.plan import Level
from spinefast.model.problem import Problem
from spinefast.model.result import CHECKED, checked_result, verdict_record
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine, unprotected_count
from spinefast.report import summary
from spinefast.report.contents.base import Target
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
        factors = {link: level.factor for link, level in self.levels.items()}
        if saved:
            return (
                saved_checked_plan(metrics, routes, factors, self.network)
                if factors
                else super().document(saved)
            )
        body = {
            **verdict_record(metrics.spine),
            "unprotected": unprotected_count(metrics.spine),
            **availabilities(metrics),
            **spine_details(self.problem, metrics, routes),
            **({"factors": factors} if factors else {}),
        }
        return envelope("check", self.problem, body, self.warnings())

    def csv(self, path: Target) -> bytes:
        if self.request.routes or not self.levels:
            return super().csv(path)
        return csv_bytes(record for record in with_same_keys(self.link_attributes()) if record.pop("spine"))


def report_of(
    spine: Spine, request: Request, today: Problem | None = None, factors: Mapping[str, float] | None = None
) -> SpineReport:
    """Return the report of a spine. One that was hardened by `factors` comes with the problem of `today`."""
    problem, metrics = today or spine.problem, request.metrics(spine)
    assert metrics is not None
    return SpineReport(
        request=request,
        status=CHECKED,
        network=problem.network,
        problem=problem,
        metrics=metrics,
        levels=unpriced_levels(factors),
        result=checked_result(spine),
    )


def unpriced_levels(factors: Mapping[str, float] | None) -> dict[str, Level]:
    """Return the levels of a plan that was read from a file, which gives only their factors."""
    return {link: Level(factor, math.nan) for link, factor in (factors or {}).items() if factor != 1}
