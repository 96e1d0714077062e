"""What any routing gives its services, in plain words: SLAs, cover, loads and latency."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spinefast.model.availability import downtime_minutes
from spinefast.model.failures.slas import has_slas
from spinefast.model.problem import problem_layout
from spinefast.model.routing.assessment import Assessment, excess_ms
from spinefast.model.routing.wording import (
    AVOIDED,
    WHEN,
    first_few,
    lightest_overload,
    load_assumptions,
    service_noun,
)
from spinefast.report.contents.base import Finding
from spinefast.report.service_summary import (
    counted,
    extra,
    peak_load,
    protected_minutes,
    single_points,
    unprotected_by_choice,
    yearly,
)
from spinefast.report.sites import between, element_name
from spinefast.report.text import count, minutes_between, ms, percent, target, utilisation


def routing_findings(judged: Assessment) -> Iterator[Finding]:
    """Say whether the SLAs are met, how far backups cover, and whether loads and latencies fit."""
    yield _slas(judged)
    if judged.gives_loads:
        yield _loads(judged)
    if judged.gives_latency:
        yield _latency(judged)
    if judged.known_cover is not None:
        yield _cover(judged)


def baseline_finding(judged: Assessment, free: Assessment, hardened: bool = False) -> Finding:
    """Say what the spine costs or gains in downtime, load and latency."""
    more, noun = extra(judged, free), service_noun(judged.problem)
    ours, theirs = (yearly(side.all_pairs.mean_low) for side in (judged, free))
    same = "protection and hardening" if hardened else "protection"
    words = f"Without a spine, with each {noun} on its best paths under the same {same}, the average {noun} "
    if more.minutes:
        effect = f"{'costs' if more.minutes > 0 else 'gains'} {minutes_between(abs(more.minutes))}"
        most = "up to " if judged.all_pairs.mean_low < judged.all_pairs.mean else ""
        against = "too" if theirs == ours else f"and not {ours}"
        words += f"would be down {most}{theirs} minutes a year {against}: the spine {effect} minutes."
    else:
        words += "would be down just as long."
    if more.minutes and (sides := protected_minutes(judged, free)) and sides[0] != sides[1]:
        words += f" The protected ones alone would be down {sides[1]} minutes and not {sides[0]}."
    if more.load or more.ms:
        load = _change(more.load, percent(abs(more.load)), "more", "less")
        delay = _change(more.ms, f"{ms(abs(more.ms))} ms", "more", "less")
        words += f" On the spine, working paths make {load} load, in volume times km, "
        words += f"and take {delay} time on average."
    if judged.peak_utilisation is not None and free.peak_utilisation is not None:
        ours, theirs = utilisation(judged.peak_utilisation), utilisation(free.peak_utilisation)
        words += f" The fullest link is at {ours} with the spine, and at {theirs} without."
    return Finding(words)


def _change(amount: float, size: str, up: str, down: str) -> str:
    return f"{size} {up if amount > 0 else down}" if amount else "the same"


def _name(judged: Assessment, miss: Any) -> str:
    ends = between(judged.problem.network, miss.source, miss.target)
    return ends if miss.service is None else f"{miss.service} ({ends})"


def _slas(judged: Assessment) -> Finding:
    if not has_slas(judged.problem):
        return Finding("No SLA was given, so none was judged.")
    if (missed := judged.missed_slas) is None:
        return Finding("The SLAs were not judged.")
    total = int(np.count_nonzero(judged.services.sla))
    if not missed:
        met = "The SLA is met" if total == 1 else f"All {total:,} SLAs are met"
        words = "One long outage can still miss a month: spinefast risk says how often, and what that costs."
        return Finding(f"{met} on average. {words}", "good")
    worst = missed[0]
    return Finding(
        f"{len(missed):,} of {count(total, 'SLA')} {_are(len(missed))} missed. The worst is "
        f"{_name(judged, worst)}, down for up to {yearly(worst.pair_availability)} minutes a year where its "
        f"SLA of {target(worst.sla)} allows {minutes_between(downtime_minutes(worst.sla))}.",
        "bad",
    )


def _loads(judged: Assessment) -> Finding:
    over, first = judged.loads.overloaded, lightest_overload(judged)
    assumed = "; ".join(load_assumptions(judged.problem))
    caveat = f" Note that {assumed}." if assumed else ""
    peaks = "; ".join(f"{peak_load(judged, load)} {WHEN[load]}" for load in ("working", "dedicated"))
    if first is None:
        return Finding(
            f"No link is overloaded, whichever one element fails. The peak is {peaks}.{caveat}", "good"
        )
    number = len(over[first])
    words = f"{count(number, 'link')} {_are(number)} overloaded {WHEN[first]}, "
    words += f"with a peak of {peak_load(judged, first)}."
    if first == "working" and _no_worse_in_failure(judged):
        words += " No single failure overloads another, or raises that peak."
    elif first == "working":
        words += f" Single failures bring that to {count(len(over['shared']), 'link')} and "
        words += f"{peak_load(judged, 'shared')}."
    else:
        lighter = "working" if first == "shared" else "shared"
        words += f" All fit {WHEN[lighter]}, where the peak is {peak_load(judged, lighter)}."
    return Finding(words + caveat, "bad")


def _no_worse_in_failure(judged: Assessment) -> bool:
    loads = judged.loads
    return loads.overloaded["shared"] == loads.overloaded["working"] and loads.peak("shared") == loads.peak()


def _latency(judged: Assessment) -> Finding:
    total, slow = judged.latency_limits, judged.missed_latency
    if not slow:
        met = "The limit on latency is" if total == 1 else f"All {total:,} limits on latency are"
        return Finding(f"{met} met, on working paths and backups alike.", "good")
    worst = max(slow, key=excess_ms)
    path = "backup" if (worst.backup_ms or 0.0) > worst.working_ms else "working path"
    return Finding(
        f"{len(slow):,} of {count(total, 'limit')} on latency {_are(len(slow))} missed. The worst is "
        f"{_name(judged, worst)}, whose {path} takes {ms(worst.max_latency_ms + excess_ms(worst))} ms where "
        f"{ms(worst.max_latency_ms)} are allowed.",
        "bad",
    )


def _cover(judged: Assessment) -> Finding:
    problem, counts = judged.problem, judged.cover_counts
    backup = f"a backup that shares no {AVOIDED[problem.protection]} with"
    if counts["full"] == problem_layout(problem).service_count:
        return Finding(f"Every {service_noun(problem)} has {backup} its working path.", "good")
    words = (
        f"Cover is full for {counts['full']:,} of {counted(problem)}: that means {backup} the working path."
    )
    if counts["partial"]:
        words += f" It is partial for {counts['partial']:,}, where one failure can cut both paths."
    waived = min(unprotected_by_choice(problem), counts["none"])
    if lacking := counts["none"] - waived:
        words += f" There is no backup at all for {lacking:,}."
    if waived:
        words += f" {waived:,} {_are(waived)} unprotected by choice."
    if points := [element_name(problem.network, *point[:2]) for point in single_points(judged)]:
        words += (
            f" The single point{'s' * (len(points) > 1)} of failure {_are(len(points))} {first_few(points)}."
        )
    return Finding(words, "bad" if (lacking or counts["partial"]) and problem.protection != "none" else "")


def _are(number: int) -> str:
    return "is" if number == 1 else "are"
