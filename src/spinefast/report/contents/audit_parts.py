"""What is said of routes that were given, in the reports of a check, an impact and a comparison."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from spinefast.model.given_routes import NOT_DISJOINT, Audit
from spinefast.model.plans.plan import Level
from spinefast.model.routing.wording import WHEN, service_name
from spinefast.report import tables as t
from spinefast.report.contents.base import Finding
from spinefast.report.contents.service_tables import SERVICE
from spinefast.report.maps.marks import Layer, Marks
from spinefast.report.service_summary import Row, counted
from spinefast.report.tables import Column, Listing, Medium, Table
from spinefast.report.text import count, percent

BROKEN = Table(
    "broken",
    "Broken routes",
    (Column("side", optional=True), SERVICE, *t.ends("Between"), Column("fault"), Column("reason")),
    long=True,
)


def broken_listing(medium: Medium, **sides: Audit) -> Listing:
    """List the broken routes. Where there are two sides, each row names its own."""
    return BROKEN.of(
        [
            t.demand_row(audit.problem.network, route, medium) | {"side": side if len(sides) > 1 else None}
            for side, audit in sides.items()
            for route in audit.broken_routes
        ]
    )


def broken_rows(audit: Audit) -> Iterator[Row]:
    """Count the broken routes by their fault, and the services that are down."""
    faults = Counter(route.fault for route in audit.broken_routes)
    yield "Broken routes", ", ".join(f"{number:,} {fault}" for fault, number in faults.items()) or "none"
    if down := int(audit.is_down.sum()):
        yield (
            "Down",
            f"{counted(audit.problem, down)} with no working path: down all year, with no load or latency",
        )


def broken_findings(audit: Audit, whose: str = "") -> Iterator[Finding]:
    """Say how many routes are broken, if any are, and what that does to the figures."""
    if not (broken := audit.broken_routes):
        return
    first = next((route for route in broken if route.fault != NOT_DISJOINT), broken[0])
    words = f"{count(len(broken), 'route')}{whose} {'is' if len(broken) == 1 else 'are'} broken. "
    words += f"For {service_name(*first[:3])}, {first.reason}."
    if down := int(audit.is_down.sum()):
        words += (
            f" The figures count {counted(audit.problem, down)} as down all year, with no load or latency."
        )
    yield Finding(words, "bad")


def broken_rules(audit: Audit) -> Iterator[str]:
    """Name each rule that the routes break, in words that follow "they"."""
    problem = audit.problem
    if audit.faults:
        yield f"are broken for {counted(problem, len(audit.faults))}"
    if audit.unprotected_demands:
        yield f"leave {count(len(audit.unprotected_demands), 'demand')} unprotected"
    if not audit.meets_floor:
        yield f"fall below the floor of {problem.min_availability}"
    if audit.broken_pins:
        yield f"break {count(len(audit.broken_pins), 'pin')}"
    for what in audit.misfits:
        if what == "latency":
            yield f"are too slow for {counted(problem, len(audit.too_slow))}"
        else:
            over = int(np.count_nonzero(audit.loads_for(what).excess(what)))
            yield f"overload {count(over, 'link')} {WHEN[what]}"
    if audit.too_much_off_spine:
        yield f"take {percent(audit.off_spine_share)} of the weight off the spine"


def route_marks(audit: Audit, over: Sequence[Layer] = (), caption: str = "carries working paths") -> Marks:
    """Draw the links of working paths, and the others faint, as the ground for other layers."""
    network, working = audit.problem.network, audit.working_links.tolist()
    covered = {
        link for layer in over if layer.role not in ("detour", "overload-halo") for link in layer.links
    }
    plain = [link for link in working if link not in covered]
    other = sorted(set(range(len(network.links))) - covered - set(working))
    return Marks(network, [*over, Layer("plain", plain, caption), Layer("other", other, "other link")])


def overload_layer(audit: Audit, caption: str) -> Layer:
    """Mark the links that the working paths overload."""
    return Layer(
        "overload-halo", np.flatnonzero(audit.loads_for("working").excess("working")).tolist(), caption
    )


def audit_levels(audit: Audit) -> dict[str, Level]:
    """Return a plan's levels, of which only the factors are known."""
    return {link: Level(factor, math.nan) for link, factor in audit.factors.items()}
