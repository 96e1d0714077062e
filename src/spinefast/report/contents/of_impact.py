"""The report of an impact: of the failures named, or of each single one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from spinefast.model.document import Document
from spinefast.model.failures.impact import (
    AffectedDemand,
    ElementImpact,
    Impact,
    cut_routing,
    detour_links,
    named_failures,
)
from spinefast.model.failures.regions import region_warnings
from spinefast.model.given_routes import GivenRoutes, audit_of
from spinefast.model.layout import layout_of
from spinefast.model.pins import link_name
from spinefast.model.problem import problem_layout
from spinefast.model.routing.wording import service_noun
from spinefast.model.spine import levels_of
from spinefast.report import tables as t
from spinefast.report.contents.audit_parts import (
    audit_levels,
    broken_findings,
    broken_listing,
    broken_rows,
    route_marks,
)
from spinefast.report.contents.base import (
    Finding,
    MapReport,
    Number,
    most_minutes,
    unpriced_levels,
)
from spinefast.report.contents.findings import caused, service_findings
from spinefast.report.contents.service_findings import routing_findings
from spinefast.report.contents.service_tables import SERVICE
from spinefast.report.contents.spine_tables import DEMAND
from spinefast.report.maps.marks import INK, STEPS, STROKES, Dots, Layer, Marks, Spot, quiet_marks
from spinefast.report.request import Request
from spinefast.report.service_summary import Row
from spinefast.report.sites import element_name
from spinefast.report.summary import impact_headline, some_of
from spinefast.report.tables import CSV, FILES, PAGE, PEOPLE, TERMINAL, Column, Listing, Medium, Table
from spinefast.report.text import count, minutes_between, money, percent, printable

_MOST_BADGES = 5
_EASY_NODES = 60  # on a map of no more, a failure is found without a ring
_SHARES = (0.025, 0.1, 0.25, 0.6)  # of the largest downtime: where each step of colour begins

_OUTLOOK = (Column("class", optional=True), Column("restorable", t.FLAG, optional=True))

AFFECTED = Table(
    "affected",
    "Demands whose working path is down",
    (*DEMAND, Column("state"), SERVICE, *_OUTLOOK),
    sheet="Impact",
    long=True,
)
LOSSES = Table(
    "lost-by-class",
    "Lost, by class",
    (
        Column("class", value=lambda loss: loss.class_name or "(no class)"),
        Column("lost", t.COUNT),
        Column("lost_volume", t.VOLUME, "Volume"),
        Column("restorable", t.COUNT),
        Column("restorable_volume", t.VOLUME, "Volume"),
    ),
    only=PEOPLE | t.SHEET,
    sheet="Lost by class",
    note="Restorable: some path still joins the ends, with capacity ignored. The others are cut off.",
)
RANKING = Table(
    "ranking",
    "Each failure alone",
    (
        Column("kind"),
        Column("name", only=FILES),
        Column("full_name", title="Name", only=TERMINAL),
        Column("switched", t.COUNT),
        Column("lost", t.COUNT),
        Column("downtime", t.DOWNTIME, "min/year", only=TERMINAL),
        Column("minutes", t.MINUTES, only=FILES),
        Column("minutes_low_end", t.MINUTES, only=FILES),
    ),
    only=TERMINAL | FILES,  # the page has it in its lists of links and sites
    sheet="Impact",
    note=(
        "Switched, Lost: the demands that its failure moves to their backups, and leaves with no path.\n"
        "min/year: the weighted mean downtime, with backup, that would go if it never failed."
    ),
    long=True,
)


@dataclass(frozen=True, kw_only=True)
class ImpactReport(MapReport):
    """What `impact` found."""

    kind = "impact"
    subject = "what failures do"

    impact: Impact

    def route(self) -> None:
        if self.routed is not None:
            super().route()

    def headline(self) -> str:
        return impact_headline(self.impact)

    def caption(self) -> str:
        if not self.impact.elements:
            return "a demand is switched if its backup takes over, and lost if it has none that is up"
        return "minutes a year that the average demand, with backup, would gain if the element never failed"

    def _elements(self) -> tuple[ElementImpact, ...]:
        return self.impact.elements or super()._elements()

    def findings(self) -> Iterator[Finding]:
        impact, noun = self.impact, service_noun(self.impact.spine.problem)
        fatal = sum(element.lost > 0 and element.kind != "node" for element in impact.elements)
        if not impact.elements:
            named = [element_name(self.network, *element) for element in named_failures(impact)]
            names = " and ".join([*map(str, impact.near), *named])
            verb = "fails" if len(impact.near) + len(named) == 1 else "fail together"
            switched, lost = count(impact.switched, noun), f"{impact.lost:,}" if impact.lost else "none"
            words = f"If {names} {verb}, backups take over {switched}, and the network loses {lost}."
            yield Finding(words, "bad" if impact.lost else "good")
            if impact.lost:
                yield Finding(f"The volume lost is {self._lost_words()}.", "bad")
        elif fatal:
            yield Finding(f"Links or ducts whose failure alone loses a {noun}: {fatal:,}.", "bad")
        else:
            yield Finding(f"No failure of one link or duct loses a {noun}.", "good")
        if self.audit is not None:
            yield from broken_findings(self.audit)
            yield from routing_findings(self.audit)
        yield from service_findings(self)

    def facts(self) -> list[Row]:
        return [*self._failure_rows(), *(broken_rows(self.audit) if self.audit else ()), *super().facts()]

    def _failure_rows(self) -> Iterator[Row]:
        impact = self.impact
        if impact.near:
            nodes = [name for kind, name in impact.failed if kind == "node"]
            named = f" ({some_of(nodes)})" if nodes else ""
            yield (
                "Failed",
                f"{count(len(nodes), 'node')}{named} and {count(len(impact.failed_links), 'link')}",
            )
            routed = sum(bool(link.route) for link in self.network.links)
            straight = count(len(self.network.links) - routed, "link")
            yield "Link routes", f"{routed:,} from the map; the great circle is assumed for {straight}"
        if impact.lost:
            yield "Volume lost", self._lost_words()

    def _lost_words(self) -> str:
        impact = self.impact
        services = problem_layout(impact.spine.problem).services
        volume = " ".join(filter(None, (money(impact.lost_volume), services.unit)))
        cut_off = count(impact.lost - impact.restorable, service_noun(impact.spine.problem))
        share = percent(impact.lost_volume / float(services.weight.sum()))
        return (
            f"{volume}, {share} of all; {cut_off} cut off, and {impact.restorable:,} restorable on some path"
        )

    def warnings(self) -> list[str]:
        return [*super().warnings(), *region_warnings(self.network, self.impact.near)]

    def numbers(self) -> list[Number]:
        impact = self.impact
        counts = [Number("Demands switched", impact.switched), Number("Demands lost", impact.lost)]
        counts += [Number("Restorable", impact.restorable), Number("Volume lost", impact.lost_volume)]
        return [] if impact.elements else counts

    def listings(self, medium: Medium) -> Iterator[Listing]:
        yield self._listing(medium)
        losses = self.impact.lost_by_class
        yield LOSSES.of(losses if any(loss.class_name for loss in losses) else ())
        if self.audit is not None:
            yield broken_listing(medium, routes=self.audit)

    def _listing(self, medium: Medium) -> Listing:
        network, demands = self.network, list(self.impact.demands)
        if not self.impact.elements:
            if medium in PEOPLE:  # the lost ones first, and on the page the heaviest
                demands.sort(key=lambda each: (each.state != "lost", -each.weight if medium is PAGE else 0))
            rows = [t.demand_row(network, each, medium) | _more_cells(each) for each in demands]
            noun = service_noun(self.impact.spine.problem).capitalize()
            columns = (SERVICE, *DEMAND, Column("state"), *_OUTLOOK) if medium in PEOPLE else AFFECTED.columns
            return AFFECTED.of(rows, title=f"{noun}s whose working path is down", columns=columns)
        names = {("link", link.id): link_name(link) for link in network.links}
        return RANKING.of(
            [
                each._asdict()
                | {"full_name": names.get(each[:2], each.name), "downtime": self.caused(*each[:2])}
                for each in self.impact.elements
            ]
        )

    def document(self, saved: bool) -> Document:
        return self.impact.to_dict()

    def table(self) -> Listing:
        return self._listing(CSV)

    def marks(self) -> Marks:
        return self._ranking_marks() if self.impact.elements else self._failure_marks()

    def _failure_marks(self) -> Marks:
        impact, network, red = self.impact, self.network, STROKES["failed"].colour
        down = [layout_of(network).link_index[link.id] for link in impact.failed_links]
        detours = detour_links(cut_routing(impact.spine, impact.failed), impact.failed)
        layers = [Layer("failed", down, "down"), Layer("detour", detours, "backups that take over")]
        cut_off = {
            layout_of(network).node(end)
            for demand in impact.demands
            if demand.state == "lost"
            for end in demand[:2]
        }
        sites = [layout_of(network).node(name) for kind, name in impact.failed if kind == "node"]
        dots = [Dots("#f4a6a0", sorted(cut_off), "end of a lost demand"), Dots(red, sites, "site down", 1.8)]
        spots = [
            Spot(
                str(number),
                printable(element_name(network, kind, name)),
                self._nodes(kind, name),
                red,
                len(network.nodes) > _EASY_NODES,
            )
            for number, (kind, name) in enumerate(named_failures(impact), 1)
        ]
        regions = [circle.outline() for circle in impact.near]
        return self._over_routes(layers)._replace(dots=dots, spots=spots, regions=regions)

    def _over_routes(self, layers: list[Layer], rest: str = "") -> Marks:
        """Draw layers over the spine, or over the links of the given working paths."""
        spine = self.impact.spine
        if isinstance(spine, GivenRoutes):
            return route_marks(audit_of(spine), layers)
        return quiet_marks(spine, layers, f"{rest}spine")

    def _ranking_marks(self) -> Marks:
        """Colour each element by the long end of its downtime; a link by its duct's, if that is more."""
        network = self.network
        longest = {key: most_minutes(element) for key, element in self.ranking.items()}
        largest = max(longest.values()) or 1.0
        by_link = [
            max(
                longest.get(key, 0.0) for key in [("link", link.id), *(("group", name) for name in link.srlg)]
            )
            for link in network.links
        ]
        by_node = [longest.get(("node", name), 0.0) for name in network.nodes]
        link_steps, node_steps = (
            np.searchsorted(_SHARES, np.array(each) / largest) for each in (by_link, by_node)
        )
        layers, dots = [], []
        for step, (role, start) in enumerate(zip(STEPS, _SHARES, strict=True), 1):
            links, nodes = (np.flatnonzero(steps == step).tolist() for steps in (link_steps, node_steps))
            caption = f"over {minutes_between(start * largest)} min"
            layers.append(Layer(role, links, caption))
            dots.append(Dots(STROKES[role].colour, nodes, "" if links else caption, 1.2 + 0.2 * step))
        leaders = [key for key in list(longest)[:_MOST_BADGES] if longest[key]]
        spots = [
            Spot(
                str(number),
                printable(f"{element_name(network, *key)}, {caused(self, *key)} min"),
                self._nodes(*key)[:2],
                INK,
                ringed=False,
            )
            for number, key in enumerate(leaders, 1)
        ]
        return self._over_routes(layers, "rest of the ")._replace(dots=dots, spots=spots)

    def _nodes(self, kind: str, name: str) -> list[int]:
        """A node itself, or the ends of an element's links."""
        network = self.network
        if kind == "node":
            return [layout_of(network).node(name)]
        links = [link for link in network.links if (name == link.id if kind == "link" else name in link.srlg)]
        return list(
            dict.fromkeys(
                layout_of(network).node(end) for link in links for end in (link.source, link.target)
            )
        )


def _more_cells(demand: AffectedDemand) -> Document:
    restorable = demand.restorable if demand.state == "lost" else None
    return {"service": demand.service, "class": demand.class_name, "restorable": restorable}


def report_of(impact: Impact, request: Request) -> ImpactReport:
    """Return the report of an impact."""
    given = impact.spine
    if isinstance(given, GivenRoutes):
        audit = audit_of(given)
        report = partial(ImpactReport, audit=audit, levels=audit_levels(audit))
        problem = audit.today
    else:
        report = partial(ImpactReport, metrics=request.metrics(given), levels=unpriced_levels(given))
        problem = levels_of(given).before.problem
    return report(request=request, network=problem.network, problem=problem, impact=impact)
