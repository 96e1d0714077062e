"""What a spine gives its demands, in minutes a year and plain words."""

from collections.abc import Iterator
from typing import NamedTuple

from spinefast.model.availability import downtime_minutes
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.wording import service_noun
from spinefast.model.spine import Spine
from spinefast.report.contents.base import Finding, MapReport, most_minutes
from spinefast.report.contents.service_findings import baseline_finding, routing_findings
from spinefast.report.service_summary import unprotected_by_choice
from spinefast.report.sites import element_name
from spinefast.report.tables import DOWNTIME, PAGE
from spinefast.report.text import count, km, minutes_between, percent


class Downtime(NamedTuple):
    """A headline figure as availabilities: the two ends of its range."""

    title: str
    low: float
    high: float

    @property
    def minutes(self) -> str:
        """The minutes a year, or their range."""
        return minutes_between(downtime_minutes(self.high), downtime_minutes(self.low))

    @property
    def is_range(self) -> bool:
        """Whether the two ends differ in the digits that are shown."""
        return self.minutes != minutes_between(downtime_minutes(self.high))


def downtimes(metrics: RouteMetrics) -> list[Downtime]:
    """Return the average and the worst demand's figures, with backup where that is known, and without."""
    spine, pairs = metrics.spine, metrics.pairs
    figures = [
        Downtime("Average demand, working path alone", spine.mean_availability, spine.mean_availability),
        Downtime("Worst demand, working path alone", spine.min_availability, spine.min_availability),
    ]
    if pairs is None:
        return figures
    backup = "with backup if it has one" if unprotected_by_choice(spine.problem) else "with backup"
    return [
        Downtime(f"Average demand, {backup}", pairs.mean_low, pairs.mean),
        Downtime(f"Worst demand, {backup}", pairs.least_low, pairs.least),
        *figures,
    ]


def spine_size(spine: Spine) -> str:
    """Return "35 of the network's 50 links, 1,200 km in all"."""
    length = km(round(spine.length_km, 1))
    whole = count(len(spine.problem.network.links), "link")
    return f"{len(spine.links):,} of the network's {whole}, {length} km in all"


def caused(report: MapReport, kind: str, name: str) -> str:
    """Return the minutes that an element causes, or their range; nothing if the demands were not routed."""
    return str(DOWNTIME.written(report.caused(kind, name), PAGE))


def service_findings(report: MapReport) -> Iterator[Finding]:
    """Say what the services get, what the spine costs, and what causes the most downtime."""
    metrics = report.metrics
    if metrics is None:
        return
    yield from routing_findings(metrics)
    if off := metrics.spine.off_spine:
        yield Finding(
            f"The spine cannot serve {count(len(off), 'demand')}, with "
            f"{percent(metrics.spine.off_spine_share)} of the weight. "
            "Each has paths of its own, off the spine."
        )
    if metrics.gives_details:
        yield baseline_finding(metrics, metrics.without_spine, hardened=bool(report.levels))
    worst = next(iter(report.ranking.values()), None)
    if worst is not None and most_minutes(worst) > 0:
        name, gain = element_name(report.network, *worst[:2]), caused(report, *worst[:2])
        noun = service_noun(metrics.problem)
        yield Finding(
            f"The largest cause of downtime is {name}. If it never failed, the average {noun} would be "
            f"down {gain} minutes a year less."
        )
    if any(figure.is_range for figure in downtimes(metrics)):
        yield Finding(
            "Some figures are ranges, because both paths of a demand run in one duct and the input does not "
            "say how often that duct fails. Plan for the longer downtime."
        )
