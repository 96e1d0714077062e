"""A result as plain data: format 1. A later release may add keys, and changes none."""

from collections.abc import Iterable, Mapping
from typing import Any

from spinefast._version import __version__
from spinefast.model.demands import ListedDemands
from spinefast.model.failures.exemptions import exemptions
from spinefast.model.failures.slas import MissedSla, has_slas
from spinefast.model.failures.wording import failure_model, unused_input
from spinefast.model.network import Link
from spinefast.model.problem import Problem
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.chosen_backups import backup_records
from spinefast.model.service_rows import service_record
from spinefast.model.spine import Spine, chosen_backups, spine_layout

FORMAT_VERSION = 1

Document = dict[str, Any]


def envelope(
    kind: str,
    problem: Problem,
    body: Document,
    warnings: Iterable[str],
    options: Mapping[str, Any] | None = None,
) -> Document:
    """Put an answer's own keys between those that every document has."""
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        **body,
        "warnings": list(map(str, warnings)),
        "version": __version__,
        **({} if options is None else {"options": dict(options)}),
        **problem_details(problem),
    }


def link_record(link: Link) -> Document:
    """Describe a link, as the list of a spine's links does."""
    return {
        "link": link.id,
        "source": link.source,
        "target": link.target,
        "length_km": link.length_km,
        "availability": link.availability,
    }


def miss_record(miss: MissedSla) -> Document:
    """Describe a service that misses its SLA."""
    return {"service": miss.service, **miss._asdict()}


def service_details(judged: Assessment, routes: bool) -> Document:
    """Give any routing's missed latencies and its loads, and with `routes` each of its services."""
    details: Document = {}
    if judged.gives_latency:
        details["missed_latency"] = [miss._asdict() for miss in judged.missed_latency]
    if routes or judged.gives_loads:
        details["loads"], details["overloaded"] = judged.loads.records(), judged.loads.overloaded
        details["peak_utilisation"] = judged.peak_utilisation
    if routes:
        details["services"] = list(judged.service_records())
    return details


def availabilities(metrics: RouteMetrics | None) -> Document:
    """Give the mean and the minimum of the working paths and of the pairs, or None for those not known."""
    spine, pairs = (None, None) if metrics is None else (metrics.spine, metrics.pairs)
    return {
        "mean_availability": None if spine is None else spine.mean_availability,
        "min_availability": None if spine is None else spine.min_availability,
        "mean_pair_availability": None if pairs is None else pairs.mean,
        "min_pair_availability": None if pairs is None else pairs.least,
        "mean_pair_availability_low": None if pairs is None else pairs.mean_low,
        "min_pair_availability_low": None if pairs is None else pairs.least_low,
    }


def backup_details(spine: Spine) -> Document:
    """Give a spine's backups, if they were chosen so that a load fits."""
    backups = chosen_backups(spine)
    return {} if backups is None else {"backups": backup_records(backups)}


def spine_details(problem: Problem, metrics: RouteMetrics | None, routes: bool) -> Document:
    """Give a spine's links and what else there is to say of it. Without a spine, the lists are empty."""
    exempt = exemptions(problem)
    details: Document = {
        "suurballe": None,
        "without_spine": None,
        "cover": None,
        "worst_demand": None,
        "spine": [],
        "unprotected_demands": [],
        "bridges": [link_record(link) for link in exempt.bridges],
        "exempt_nodes": list(exempt.nodes),
        "exempt_groups": list(exempt.groups),
    }
    if metrics is not None:
        spine, pairs = metrics.spine, metrics.pairs
        source, target, _ = spine.worst_demand
        details["backup_rule"] = spine_layout(spine).backup_rule
        details |= backup_details(spine)
        details["worst_demand"] = {"source": source, "target": target}
        details["spine"] = [link_record(link) for link in spine.links]
        details["unprotected_demands"] = [demand._asdict() for demand in spine.unprotected_demands]
        if pairs is not None:
            details["suurballe"] = metrics.suurballe
        if metrics.gives_details:
            details["without_spine"] = metrics.without_spine.baseline_record()
        details["cover"] = metrics.known_cover
        if problem.off_spine is not None:
            details["off_spine"] = [
                {"source": each.source, "target": each.target} for each in spine.off_spine
            ]
            details["off_spine_share"] = spine.off_spine_share
        details |= service_details(metrics, routes)
        if has_slas(problem):
            missed = metrics.missed_slas
            details["missed_slas"] = None if missed is None else list(map(miss_record, missed))
        if metrics.upgraded is not None:
            before, after = availabilities(metrics), availabilities(metrics.upgraded)
            details["upgrade"] = {"factor": metrics.upgrade, "before": before, "after": after}
    if routes:
        details["routes"] = [] if metrics is None else list(metrics.route_records())
    return details


def problem_details(problem: Problem) -> Document:
    """Name the network, say what was assumed, and give the rules."""
    demands: object = "all" if problem.demands is None else "gravity"
    services, origin = [], None
    if isinstance(problem.demands, ListedDemands):
        origin = "network" if problem.demands.of_network else "list"
        demands = list(map(service_record, problem.demands))
        services = list(map(service_record, problem.demands.rows))
    more = {
        "sla": problem.sla,
        "fit": list(problem.fit),
        "keep": list(problem.keep),
        "avoid": list(problem.avoid),
        "demands_from": origin,
        "services": services != demands and services,
        "unused_in_demands": list(getattr(problem.demands, "unused", ())),
    }
    limits = {"max_latency": problem.max_latency, "off_spine": problem.off_spine}
    return {
        "network": problem.network.name,
        "fingerprint": problem.network.fingerprint,
        "failure_model": failure_model(problem.network),
        "unused": unused_input(problem),
        "problem": {
            "protection": problem.protection,
            "min_availability": problem.min_availability,
            **{name: rule for name, rule in more.items() if rule},
            **{name: rule for name, rule in limits.items() if rule is not None},
            "demands": demands,
        },
    }
