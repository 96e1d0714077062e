"""What every report has, and what those with a map add to it."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from spinefast.formats.results.network_files import link_attributes
from spinefast.model.document import FORMAT_VERSION, Document, backup_details, problem_details
from spinefast.model.factors import factors_record
from spinefast.model.failures.impact import ElementImpact, rank_elements
from spinefast.model.given_routes import Audit
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.plans.plan import Level
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.result import CHECKED
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.wording import limit_warnings
from spinefast.model.spine import Spine, levels_of
from spinefast.report.maps.marks import Marks, level_marks, network_marks, spine_marks
from spinefast.report.maps.traffic import with_traffic
from spinefast.report.request import Request
from spinefast.report.summary import Row, assumption_rows, level_rows, problem_rows
from spinefast.report.tables import CSV, TEXT, Kind, Listing, Medium
from spinefast.report.text import availability, count
from spinefast.suffixes import MOST_REPORTED, needs_paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Target = str | os.PathLike[str]


class Finding(NamedTuple):
    """A sentence or two in plain words, and whether it is "good" or "bad" news, or neither."""

    words: str
    tone: str = ""


class Number(NamedTuple):
    """A line of a workbook's summary. One with no value is left out."""

    title: str
    value: object
    kind: Kind = TEXT


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that is said of one answer. The terminal and each kind of file show the parts that suit them."""

    kind: ClassVar[str]  # its entry in `SUFFIXES`
    takes_routes: ClassVar[bool] = False
    takes_upgrade: ClassVar[bool] = False
    plot_choices: ClassVar[tuple[str, ...]] = ()  # the keywords of `plot`
    tables_in_notebook: ClassVar[bool] = True
    plot_in_notebook: ClassVar[bool] = True

    request: Request
    problem: Problem | None = None
    status: str | None = None

    def route(self) -> None:
        """Do now the routing that the request needs, while progress is shown and Ctrl-C is expected."""

    def headline(self) -> str:
        """Return one line that names the network and says what was found."""
        raise NotImplementedError

    def findings(self) -> Iterator[Finding]:
        """Say what was decided, and what comes of it."""
        yield from ()

    def facts(self) -> list[Row]:
        """Return the summary under the headline."""
        return []

    def numbers(self) -> list[Number]:
        """Return the main figures, for a workbook."""
        return []

    def assumptions(self) -> list[Row]:
        """Return the rules and the failure model, and what was assumed in reading the input."""
        return [] if self.problem is None else assumption_rows(self.problem.network, self.problem)

    def inputs(self) -> list[str]:
        """Return the names of the networks."""
        return [] if self.problem is None else [self.problem.network.name]

    def warnings(self) -> list[str]:
        """Return all that may be wrong."""
        return [] if self.problem is None else list(self.problem.network.warnings)

    def listings(self, medium: Medium) -> Iterator[Listing]:
        """Give the report's own tables. Those that are empty, or not for this medium, are left out later."""
        yield from ()

    def tables(self, medium: Medium) -> list[Listing]:
        """Return the tables to show in a medium."""
        return [each for each in self.listings(medium) if medium in each.table.only and each.rows]

    def document(self, saved: bool) -> Document:
        """Return the JSON. A saved file also holds what is needed to open it."""
        raise NotImplementedError

    def table(self) -> Listing:
        """Return the main table, which a .csv and a DataFrame hold. By default it is the first for CSV."""
        return next(each for each in self.listings(CSV) if CSV in each.table.only)

    def csv(self) -> bytes:
        """Return the .csv."""
        return self.table().csv()

    def plot(self, axes: "Axes", **choices: str) -> None:
        """Draw the picture, or its main panel, on these axes."""
        raise NotImplementedError

    def inches(self) -> tuple[float, float]:
        """Return the width and the height that suit `plot`."""
        return 7.0, 4.5

    def draw(self, path: Target) -> None:
        """Write the picture."""
        from spinefast.report.figures import drawing, save_figure, set_title

        with drawing(*self.inches()) as figure:
            self.plot(figure.subplots())
            set_title(figure, self.headline())
            save_figure(figure, path)

    def rules(self) -> Document | None:
        """Return what a workbook hides for the commands that read it."""
        return None

    def lacking(self) -> tuple[str, ...]:
        """Return the extensions that cannot be written because no spine was found."""
        return ()


@dataclass(frozen=True, kw_only=True)
class MapReport(Report):
    """A report with a map, a page, and lists of all links, sites and demands.

    `metrics` are those of the spine as it would be built, that is with its `levels`. `network` and `problem`
    are as they are today. Routes that were given have an `audit` in place of metrics.
    """

    subject: ClassVar[str]
    plots_map: ClassVar[bool] = True  # whether `plot` draws the map, or something else
    priced: ClassVar[bool] = False  # whether the levels' costs are known

    network: Network
    metrics: RouteMetrics | None = None
    audit: Audit | None = None
    levels: Mapping[str, Level] = field(default_factory=dict)

    def route(self) -> None:
        if self.metrics is None:
            return
        loads = self.routed is not None and self.request.shows_loads
        self.metrics.work_out(loads=loads, suurballe=self.request.shows_suurballe)
        _ = needs_paths(self.request.outputs) and self.ranking
        _ = [side.pairs for side in self.comparison() or ()]
        _ = self.status == CHECKED and self.metrics.spine.admissible

    def facts(self) -> list[Row]:
        return [] if self.problem is None else [*level_rows(self.levels), *problem_rows(self.problem)]

    def assumptions(self) -> list[Row]:
        return assumption_rows(self.network, self.problem)

    def inputs(self) -> list[str]:
        return [self.network.name]

    def warnings(self) -> list[str]:
        return [*self.network.warnings, *self.routing_warnings()]

    def routing_warnings(self) -> list[str]:
        """Return the warnings on loads and latencies and, where the demands are listed, on shared ducts."""
        if self.metrics is None:
            return [] if self.audit is None else self.audit.warnings
        return self.metrics.warnings if self.routed else limit_warnings(self.metrics)

    def rules(self) -> Document | None:
        if self.problem is None:
            return None
        rules = {"format_version": FORMAT_VERSION, "status": self.status, **problem_details(self.problem)}
        if self.metrics is not None:
            rules |= backup_details(self.metrics.spine)
        return (
            rules
            if self.audit is None
            else {**rules, "as_routed": True, **factors_record(self.audit.factors)}
        )

    def lacking(self) -> tuple[str, ...]:
        return (".csv", ".graphml", ".geojson") if self.problem and not (self.metrics or self.audit) else ()

    def draw(self, path: Target) -> None:
        from spinefast.report.maps.picture import save_map

        save_map(self.marks(), self.headline(), self.caption(), path)

    def plot(self, axes: "Axes", **choices: str) -> None:
        from spinefast.report.maps.picture import draw_map

        draw_map(axes, self.marks(), self.headline())

    def inches(self) -> tuple[float, float]:
        from spinefast.report.maps.picture import map_inches

        return map_inches(self.marks())

    def caption(self) -> str:
        """Return the line under a picture's headline."""
        if self.metrics is None:
            return ""
        spine = self.metrics.spine
        words = f"working paths: mean availability {availability(spine.mean_availability)}, "
        words += f"minimum {availability(spine.min_availability)}"
        cover = self.metrics.known_cover
        if cover and spine.problem.protection != "none" and cover["partial"] + cover["none"]:
            words += f"; cover: {cover['full']:,} full, {cover['partial']:,} partial, {cover['none']:,} none"
        missed = self.metrics.missed_slas
        words += f"; {count(len(missed), 'SLA')} missed" if missed else ""
        over = self.metrics.loads.overloaded["working"] if self.metrics.gives_loads else []
        return words + (f"; {count(len(over), 'link')} overloaded" if over else "")

    def marks(self) -> Marks:
        """Return what the map shows."""
        if self.metrics is None:
            return network_marks(self.network)
        spine = self.metrics.spine
        marks = level_marks(spine, self.levels) if self.levels else spine_marks(spine)
        return with_traffic(marks, self.metrics, keep=bool(self.levels))

    def link_attributes(self) -> list[Document]:
        """Describe every link for GraphML and GeoJSON."""
        spine = None if self.metrics is None else self.metrics.spine
        return link_attributes(self.network, spine, self.levels if self.levels or self.priced else None)

    def about(self) -> Document:
        """Return the attributes of the graph in GraphML."""
        if self.metrics is None:
            return {}
        spine = self.metrics.spine
        return {
            "status": self.status,
            "mean_availability": spine.mean_availability,
            "min_availability": spine.min_availability,
        }

    def comparison(self) -> tuple[RouteMetrics, RouteMetrics] | None:
        """Return the figures before and after the hardening, or the upgrade, if there is one."""
        metrics = self.metrics
        return None if metrics is None or metrics.upgraded is None else (metrics, metrics.upgraded)

    @property
    def baseline(self) -> str:
        """What the first side of the `comparison` is called; nothing if that side is the answer itself."""
        return "before hardening" if self.levels else ""

    def plots(self) -> Iterator["Plot"]:
        """Give the page's plots."""
        yield from ()

    def caused(self, kind: str, name: str) -> tuple[float, ...] | None:
        """Return the two ends of the minutes that an element causes, or None if no demand was routed.

        A group with no availability has no ends.
        """
        element = self.ranking.get((kind, name))
        if element is None:
            return None
        known = kind != "group" or name in layout_of(self.network).group_loss
        return (element.minutes, element.minutes_low_end) if known else ()

    @cached_property
    def routed(self) -> Assessment | None:
        """The metrics, if they have every demand's paths and the demands are not too many to list."""
        if self.metrics is None:
            return self.audit
        problem = self.metrics.spine.problem
        listed = self.request.keeps_paths(problem) and problem_layout(problem).demand_count <= MOST_REPORTED
        return self.metrics if listed else None

    @cached_property
    def ranking(self) -> Mapping[tuple[str, str], ElementImpact]:
        """What each failure does, under the element's kind and name, by the long end of its downtime."""
        ranked = sorted(self._elements(), key=most_minutes, reverse=True)
        return {(element.kind, element.name): element for element in ranked}

    def _elements(self) -> tuple[ElementImpact, ...]:
        return () if self.routed is None else rank_elements(self.routed.routing)

    @cached_property
    def has_ranges(self) -> bool:
        """Whether the downtime that some element causes is only known as a range."""
        return any(element.minutes != element.minutes_low_end for element in self.ranking.values())


class Plot(NamedTuple):
    """A figure on the page. The markup holds no user's text."""

    key: str
    title: str
    description: str
    svg: str


def unpriced_levels(spine: Spine) -> dict[str, Level]:
    """Return a spine's levels, of which it knows only the factors."""
    return {link: Level(factor, math.nan) for link, factor in levels_of(spine).factors.items()}


def most_minutes(element: ElementImpact) -> float:
    """Return the long end of the downtime that an element causes."""
    return max(element.minutes, element.minutes_low_end)
