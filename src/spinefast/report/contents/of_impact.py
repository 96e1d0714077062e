"""The report of an impact: of the failures named, or of each single one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spinefast.formats.results.impact_files import impact_rows
from spinefast.model.document import Document
from spinefast.model.failures.impact import ElementImpact, Impact
from spinefast.model.layout import layout_of
from spinefast.model.routes import Routes
from spinefast.model.spine import spine_layout
from spinefast.report.contents.base import Finding, Listing, Report, backup_links, most_minutes
from spinefast.report.contents.findings import between, caused, element_name, minutes, service_findings
from spinefast.report.maps.marks import INK, STEPS, STROKES, Dots, Layer, Marks, Spot, quiet_marks
from spinefast.report.summary import impact_headline
from spinefast.report.text import count, printable

_MOST_BADGES = 5
_EASY_NODES = 60  # on a map of no more, a failure is found without a ring
_MOST_ROWS = 2000  # of demands, on the page
_SHARES = (0.025, 0.1, 0.25, 0.6)  # of the largest downtime: where each step of colour begins


@dataclass(frozen=True, kw_only=True)
class ImpactReport(Report):
    """What `impact` found."""

    subject = "what failures do"

    impact: Impact

    def headline(self) -> str:
        return impact_headline(self.impact)

    def caption(self) -> str:
        if self.impact.failed:
            return "a demand is switched if its backup takes over, and lost if it has none that is up"
        return "minutes a year that the average demand, with backup, would gain if the element never failed"

    def _elements(self) -> tuple[ElementImpact, ...]:
        return self.impact.elements or super()._elements()

    def findings(self) -> Iterator[Finding]:
        impact = self.impact
        fatal = sum(element.lost > 0 and element.kind != "node" for element in impact.elements)
        if impact.failed:
            names = " and ".join(element_name(self.network, *element) for element in impact.failed)
            verb = "fails" if len(impact.failed) == 1 else "fail together"
            switched, lost = count(impact.switched, "demand"), f"{impact.lost:,}" if impact.lost else "none"
            words = f"If {names} {verb}, backups take over {switched}, and the network loses {lost}."
            yield Finding(words, "bad" if impact.lost else "good")
        elif fatal:
            yield Finding(f"Links or ducts whose failure alone loses a demand: {fatal:,}.", "bad")
        else:
            yield Finding("No failure of one link or duct loses a demand.", "good")
        yield from service_findings(self)

    def numbers(self) -> Document:
        impact = self.impact
        return {"Demands switched": impact.switched, "Demands lost": impact.lost} if impact.failed else {}

    def warnings(self) -> list[str]:
        return [*self.network.warnings, *(self.routed.warnings if self.routed else ())]

    def listings(self) -> Iterator[Listing]:
        network, demands = self.network, self.impact.demands
        listed = sorted(demands, key=lambda demand: (demand.state != "lost", -demand.weight))[:_MOST_ROWS]
        rows: list[tuple[str, ...]] = [
            (between(network, source, target), f"{weight:,.6g}", state)
            for source, target, weight, state in listed
        ]
        note = f"These are the first {len(rows):,} of {len(demands):,}." if len(rows) < len(demands) else ""
        picks = tuple(
            f"route {layout_of(network).node(source)} {layout_of(network).node(target)}"
            for source, target, *_ in listed
        )
        yield Listing("affected", "Demands that it hits", ("Demand", "Weight", "State"), rows, note, picks)

    def sheets(self) -> dict[str, list[Document]]:
        return {"Impact": impact_rows(self.impact)}

    def marks(self) -> Marks:
        return self._failure_marks() if self.impact.failed else self._ranking_marks()

    def _failure_marks(self) -> Marks:
        impact, network, red = self.impact, self.network, STROKES["failed"].colour
        down = [layout_of(network).link_index[link.id] for link in impact.failed_links]
        layers = [Layer("failed", down, "down"), Layer("detour", self._detours(), "backups that take over")]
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
            for number, (kind, name) in enumerate(impact.failed, 1)
        ]
        return quiet_marks(impact.spine, layers)._replace(dots=dots, spots=spots)

    def _detours(self) -> list[int]:
        """The links of the switched demands' backups."""
        spine, index = self.impact.spine, layout_of(self.network).node_index
        switched = [
            (index[each.source], index[each.target])
            for each in self.impact.demands
            if each.state == "switched"
        ]
        sources, targets = np.array(switched, np.uint32).reshape(-1, 2).T.copy()
        used = np.zeros(len(self.network.links), bool)
        for _, (starts, links) in Routes(spine.problem, spine_layout(spine).chosen)._paths(
            sources, targets, None
        ):
            used[backup_links(starts, links)] = True
        return np.flatnonzero(used).tolist()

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
            caption = f"over {minutes(start * largest)} min"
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
        return quiet_marks(self.impact.spine, layers, "rest of the spine")._replace(dots=dots, spots=spots)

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
