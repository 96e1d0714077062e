"""The report of a result, with a spine or without."""

from collections.abc import Iterator
from dataclasses import dataclass

from spinefast.formats.results.result_json import saved_document
from spinefast.model.document import Document, link_record
from spinefast.model.result import CHECKED, Result, result_document, result_warnings
from spinefast.report import summary
from spinefast.report import tables as t
from spinefast.report.blame_summary import blame_rows
from spinefast.report.contents.base import Finding, MapReport, Number
from spinefast.report.contents.findings import service_findings, spine_size
from spinefast.report.contents.spine_tables import (
    BEFORE_AND_AFTER,
    SPINE,
    before_and_after,
    routes_csv,
    service_listings,
    spine_links,
)
from spinefast.report.cures import cured_by
from spinefast.report.maps.marks import Marks, with_obstructions
from spinefast.report.request import Request
from spinefast.report.sites import between, site_names
from spinefast.report.tables import PAGE, SHEET, TERMINAL, Column, Listing, Medium, Table
from spinefast.report.text import count, km, percent, rounded_down, target

_AIMS = {
    "mean": "the average demand",
    "worst": "the worst-off demand",
    "pair": "the average service with its backup",
}

OBSTRUCTIONS = Table(
    "obstructions",
    "Where the trouble lies",
    (
        Column("place", only=PAGE),
        Column("sites", t.NAMES, only=PAGE),
        *(Column(key, only=SHEET) for key in ("obstruction", "site")),
    ),
    only=PAGE | SHEET,
    sheet="Obstructions",
    note="No spine protects all the demands among the sites of one row. Choose a row to see it on the map.",
)
NEW_LINKS = Table(
    "new-links",
    "Links that would mend it",
    (
        Column("new_link", only=PAGE),
        *t.ends("Between"),
        Column("length_km", t.KM, "km"),
        Column("for_obstruction", optional=True),
    ),
    only=PAGE | SHEET,
    sheet="New links",
    note="The links were verified together. Each is listed with the obstruction that lies nearest to it.",
)


@dataclass(frozen=True, kw_only=True)
class ResultReport(MapReport):
    """What `solve` or `check` found."""

    kind = "result"
    tables_in_notebook = False
    subject = "the spine"
    takes_routes = takes_upgrade = True

    result: Result

    def headline(self) -> str:
        if self.result.status == CHECKED and self.metrics is not None:
            return summary.verdict(self.metrics)
        return summary.headline(self.result)

    def caption(self) -> str:
        found = len(self.result.obstructions)
        blocked = f"{count(found, 'obstruction')}: sites among which no spine protects every demand"
        return "; ".join(filter(None, (super().caption(), blocked if found else "")))

    def marks(self) -> Marks:
        return with_obstructions(super().marks(), self.result.obstructions, self.result.new_links)

    def findings(self) -> Iterator[Finding]:
        result = self.result
        yield self._decision()
        yield from service_findings(self)
        if result.obstructions:
            yield Finding(
                f"The network rules out full protection in {count(len(result.obstructions), 'place')}, "
                "marked on the map. Whichever spine is chosen, some demand among the sites of such a place "
                "has no backup."
            )
        if result.new_links:
            length = km(round(sum(link.length_km for link in result.new_links), 1))
            cure = f"Building {count(len(result.new_links), 'new link')}, {length} km in all, would mend that"
            yield Finding(f"{cure}: a spine that keeps the rules then exists.", "good")
        for label, words in blame_rows(result, summary.some_of):
            yield Finding(f"{label}: {words}.")
        if result.best_floor is not None:
            floor = target(rounded_down(result.best_floor))
            yield Finding(f"The highest floor that a spine is known to meet is {floor}.")

    def _decision(self) -> Finding:
        result, spine = self.result, self.result.spine
        if spine is None and result.status == "infeasible":
            return Finding("No spine can keep the rules on this network. That is proven.", "bad")
        if spine is None:
            return Finding("No spine was found in this run, though one may exist.", "bad")
        carried = "the demands that it can serve" if spine.off_spine else "every demand's working path"
        size = f"{spine_size(spine)}, to carry {carried}"
        if result.status == CHECKED:
            hardened = f", with {count(len(self.levels), 'link')} hardened" if self.levels else ""
            assert self.metrics is not None
            broken = " and ".join(summary.broken_rules(self.metrics))
            kept = "It keeps the rules." if spine.admissible else f"It breaks the rules: it {broken}."
            words = f"The given spine uses {size}{hardened}. {kept}"
            return Finding(words, "" if spine.admissible else "bad")
        aim = _AIMS[result.objective]
        if result.status == "optimal" and (result.gap or 0.0) < 1e-4:
            proof = f"It is proven the best for {aim}."
        elif result.gap is None:
            proof = f"It is the best that was found for {aim}, and not proven the best."
        else:
            gap = percent(result.gap)
            whose = aim if result.objective == "pair" else f"{aim}'s working path"
            proof = f"No other could cut the downtime of {whose} by more than about {gap}."
        return Finding(f"The chosen spine uses {size}. {proof}")

    def facts(self) -> list[summary.Row]:
        return summary.summary(self.result, self.metrics)

    def numbers(self) -> list[Number]:
        result = self.result
        return [
            Number("Status", result.status),
            Number("Objective", None if result.status == CHECKED else result.objective),
            Number("Method", result.method),
            Number("Loss", result.loss),
            Number("Bound", result.bound),
            Number("Gap", result.gap),
            Number("Best floor", result.best_floor, t.AVAILABILITY),
            Number("Seconds", result.seconds or None),
            Number("Upgrade factor", self.request.upgrade),
        ]

    def warnings(self) -> list[str]:
        return result_warnings(self.result, self.metrics)

    def listings(self, medium: Medium) -> Iterator[Listing]:
        yield OBSTRUCTIONS.of(list(self._obstructions(medium)))
        yield NEW_LINKS.of(list(self._new_links()))
        if self.metrics is not None and medium is TERMINAL:
            yield spine_links(self.metrics.spine)
        if self.metrics is not None:
            yield from service_listings(self.metrics, medium, self.request.routes)
        if sides := self.comparison():
            title = f"What if the spine's links were down {self.request.upgrade:g} times less"
            yield BEFORE_AND_AFTER.of(before_and_after(*sides), title=title)

    def _obstructions(self, medium: Medium) -> Iterator[Document]:
        """A workbook has a row for each site."""
        names = dict(zip(self.network.nodes, site_names(self.network), strict=True))
        for number, nodes in enumerate(self.result.obstructions, 1):
            if medium is SHEET:
                yield from ({"obstruction": number, "site": node} for node in nodes)
            else:
                place = f"Obstruction\N{NO-BREAK SPACE}{number}"
                yield {"place": place, "sites": [names[node] for node in nodes], "pick": f"spot {number - 1}"}

    def _new_links(self) -> Iterator[Document]:
        cures = cured_by(self.network, self.result.obstructions, self.result.new_links)
        for place, link in enumerate(self.result.new_links):
            yield link_record(link) | {
                "new_link": f"+{place + 1}",
                "for_obstruction": ", ".join(map(str, cures[place])) or None,
                "between": between(self.network, link.source, link.target),
                "pick": f"spot {len(self.result.obstructions) + place}",
            }

    def document(self, saved: bool) -> Document:
        return (saved_document if saved else result_document)(self.result, self.metrics, self.request.routes)

    def table(self) -> Listing:
        return SPINE.of([]) if self.metrics is None else spine_links(self.metrics.spine)

    def csv(self) -> bytes:
        assert self.metrics is not None
        return routes_csv(self.metrics) if self.request.routes else super().csv()

    def about(self) -> Document:
        return super().about() | {"objective": self.result.objective}


def report_of(result: Result, request: Request) -> ResultReport:
    """Return the report of a result."""
    problem, metrics = result.problem, request.metrics(result.spine, hurried=result.interrupted)
    return ResultReport(
        request=request,
        status=result.status,
        network=problem.network,
        problem=problem,
        metrics=metrics,
        result=result,
    )
