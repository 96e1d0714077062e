"""What every report has. By itself, it is the report of a bare network."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Indices, Ints
from spinefast.model.document import Document
from spinefast.model.failures.impact import ElementImpact, rank_elements
from spinefast.model.failures.wording import failure_model
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.plans.plan import Curve, Level, Plan
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import spine_layout
from spinefast.report.maps.marks import Marks, level_marks, network_marks, spine_marks
from spinefast.report.summary import Row, problem_rows
from spinefast.report.text import availability, count, km
from spinefast.suffixes import MOST_REPORTED


class Finding(NamedTuple):
    """A sentence or two in plain words, and whether it is "good" or "bad" news, or neither."""

    words: str
    tone: str = ""


class Listing(NamedTuple):
    """A table for people. `picks` says what each row shows on the map, as in "link 3" or "spot 0"."""

    key: str
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    note: str = ""
    picks: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Report:
    """The contents of a map, a page or a workbook.

    `metrics` are those of the spine as it would be built, that is with its `levels`. `network` and `problem`
    are as they are today.
    """

    subject: ClassVar[str] = "the network"
    priced: ClassVar[bool] = False  # whether the levels' costs are known

    network: Network
    problem: Problem | None = None
    metrics: RouteMetrics | None = None
    levels: Mapping[str, Level] = field(default_factory=dict)

    def headline(self) -> str:
        """Return the line that the terminal begins with."""
        sizes = count(len(self.network.nodes), "node"), count(len(self.network.links), "link")
        return f"{self.network.name}: {', '.join(sizes)}"

    def caption(self) -> str:
        """Return the line under a picture's headline."""
        if self.metrics is None:
            return ""
        spine = self.metrics.spine
        words = f"working paths: mean availability {availability(spine.mean_availability)}, "
        words += f"minimum {availability(spine.min_availability)}"
        unprotected = len(spine_layout(spine).unprotected)
        words += f"; {count(unprotected, 'demand')} unprotected" if unprotected else ""
        missed = self.metrics.missed_slas
        return words + (f"; {count(len(missed), 'SLA')} missed" if missed else "")

    def marks(self) -> Marks:
        """Return what the map shows."""
        if self.metrics is None:
            return network_marks(self.network)
        spine = self.metrics.spine
        return level_marks(spine, self.levels) if self.levels else spine_marks(spine)

    def findings(self) -> Iterator[Finding]:
        """Say what was decided, and what comes of it."""
        network = self.network
        length = km(sum(link.length_km for link in network.links))
        sizes = count(len(network.nodes), "site"), count(len(network.links), "link")
        yield Finding(f"The network has {' and '.join(sizes)}, {length} km in all. No spine was chosen.")

    def assumptions(self) -> list[Row]:
        """Return the rules and the failure model, and what was assumed in reading the input."""
        if self.problem is None:
            rows = [("Failure model", failure_model(self.network))]
            rows += [("Unused", line) for line in self.network.unused]
        else:
            rows = list(problem_rows(self.problem))
        return rows + [("As read", " ".join(self.network.assumptions))] * bool(self.network.assumptions)

    def facts(self) -> list[Row]:
        """Return the terminal's summary."""
        return []

    def numbers(self) -> Document:
        """Return the status and the like under their titles, for a workbook."""
        return {}

    def warnings(self) -> list[str]:
        """Return all that may be wrong."""
        return list(self.network.warnings)

    def listings(self) -> Iterator[Listing]:
        """Give the page's tables, but for those of all links, sites and demands."""
        yield from ()

    def sheets(self) -> dict[str, list[Document]]:
        """Return the same for a workbook: records under each sheet's name."""
        return {}

    def comparison(self) -> tuple[RouteMetrics, RouteMetrics] | None:
        """Return the figures before and after the hardening, or the upgrade, if there is one."""
        return None

    def curve(self) -> Curve | None:
        """Return availability against cost, if that is known."""
        return None

    def own_point(self) -> Plan | None:
        """Return the plan to mark beside the curve."""
        return None

    def has_rate(self, kind: str, name: str) -> bool:
        """Say whether an element's downtime is known, which that of a group with no availability is not."""
        return kind != "group" or name in layout_of(self.network).group_loss

    @cached_property
    def routed(self) -> RouteMetrics | None:
        """The metrics with every demand's paths, unless there is no spine or the demands are too many."""
        metrics = self.metrics
        if metrics is None or problem_layout(metrics.spine.problem).demand_count > MOST_REPORTED:
            return None
        return metrics if metrics._paths else RouteMetrics(metrics.spine, paths=True, upgrade=metrics.upgrade)

    @cached_property
    def ranking(self) -> Mapping[tuple[str, str], ElementImpact]:
        """What each failure does, under the element's kind and name, by the long end of its downtime."""
        ranked = sorted(self._elements(), key=most_minutes, reverse=True)
        return {(element.kind, element.name): element for element in ranked}

    def _elements(self) -> tuple[ElementImpact, ...]:
        return () if self.routed is None else rank_elements(self.routed.spine, self.routed.table)

    @cached_property
    def has_ranges(self) -> bool:
        """Whether the downtime that some element causes is only known as a range."""
        return any(element.minutes != element.minutes_low_end for element in self.ranking.values())


def most_minutes(element: ElementImpact) -> float:
    """Return the long end of the downtime that an element causes."""
    return max(element.minutes, element.minutes_low_end)


def backup_links(starts: Ints, links: Indices) -> Indices:
    """Return the links of all the backups in a row, given the paths as a `RouteTable` keeps them."""
    lengths = np.diff(starts)
    return np.compress(np.repeat(np.arange(len(lengths)) % 2 == 1, lengths), links[: starts[-1]])
