"""What a spine gives its demands, in minutes a year and plain words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinefast.model.availability import downtime_minutes
from spinefast.model.failures.exemptions import exemptions
from spinefast.model.failures.slas import demand_slas, has_slas
from spinefast.model.problem import problem_layout
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine, unprotected_count
from spinefast.report.contents.base import Finding, MapReport, most_minutes
from spinefast.report.sites import KINDS, between, element_name
from spinefast.report.tables import DOWNTIME, PAGE
from spinefast.report.text import count, km, minutes_between, target

_AVOIDED = {
    "link": "link",
    "node": "link or site on the way",
    "srlg": "link or duct",
    "node+srlg": "link, duct or site on the way",
}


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
    return [
        Downtime("Average demand, with backup", pairs.mean_low, pairs.mean),
        Downtime("Worst demand, with backup", pairs.least_low, pairs.least),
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
    """Say whether the SLAs are met, whether all have backups, and what causes the most downtime."""
    metrics = report.metrics
    if metrics is None:
        return
    yield _slas(metrics)
    if metrics.spine.problem.protection != "none":
        yield _backups(metrics.spine)
    worst = next(iter(report.ranking.values()), None)
    if worst is not None and most_minutes(worst) > 0:
        name, gain = element_name(report.network, *worst[:2]), caused(report, *worst[:2])
        yield Finding(
            f"The largest cause of downtime is {name}. If it never failed, the average demand would be "
            f"down {gain} minutes a year less."
        )
    if any(figure.is_range for figure in downtimes(metrics)):
        yield Finding(
            "Some figures are ranges, because both paths of a demand run in one duct and the input does not "
            "say how often that duct fails. Plan for the longer downtime."
        )


def _slas(metrics: RouteMetrics) -> Finding:
    problem = metrics.spine.problem
    if not has_slas(problem):
        return Finding("No SLA was given, so none was judged.")
    total, missed = int(np.count_nonzero(demand_slas(problem))), metrics.missed_slas
    if missed is None:
        return Finding("The SLAs were not judged.")
    if not missed:
        return Finding("The SLA is met." if total == 1 else f"All {total:,} SLAs are met.", "good")
    worst = missed[0]
    return Finding(
        f"{len(missed):,} of {count(total, 'SLA')} {'is' if len(missed) == 1 else 'are'} missed. The "
        f"worst is {between(problem.network, worst.source, worst.target)}, down for up to "
        f"{minutes_between(downtime_minutes(worst.pair_availability))} minutes a year where its SLA of "
        f"{target(worst.sla)} allows {minutes_between(downtime_minutes(worst.sla))}.",
        "bad",
    )


def _backups(spine: Spine) -> Finding:
    problem = spine.problem
    backup = f"backup that shares no {_AVOIDED[problem.protection]} with"
    if unprotected := unprotected_count(spine):
        whole = count(problem_layout(problem).demand_count, "demand")
        return Finding(f"For {unprotected:,} of {whole} there is no {backup} the working path.", "bad")
    exempt = exemptions(problem)
    parts = [count(len(items), word) for items, word in zip(exempt, KINDS.values(), strict=True) if items]
    if not parts:
        return Finding(f"Every demand has a {backup} its working path.", "good")
    return Finding(
        f"Every demand has a {backup} its working path, except for {' and '.join(parts)} that some demands "
        "cannot avoid by any route."
    )
