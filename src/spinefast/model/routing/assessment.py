"""All that is worked out from one routing, each figure on first use."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats, Ints
from spinefast.kernels.routing.cover import FULL
from spinefast.model.failures.elements import element_names
from spinefast.model.failures.slas import MissedSla, meets_sla, missed_slas
from spinefast.model.layout import layout_of
from spinefast.model.problem import PROTECTIONS, Problem, problem_layout
from spinefast.model.routing.availability import Downtimes, downtimes
from spinefast.model.routing.cover import (
    COVERS,
    Cover,
    count_grades,
    cover_of,
    covered_elements,
    single_points,
)
from spinefast.model.routing.loads import Loads, loads_of
from spinefast.model.routing.paths import row_paths
from spinefast.model.routing.routers import LATENCY_ROUNDING
from spinefast.model.routing.routing import Routing, Tell
from spinefast.model.services import Services

_HELD_UNASKED = 50_000  # services whose paths are kept, so that no figure routes them again


class PairAvailability(NamedTuple):
    """The availability of the services' pairs of paths. Means are weighted."""

    mean: float
    least: float
    mean_low: float  # the low ends of the ranges
    least_low: float


class MissedLatency(NamedTuple):
    """A service with a path that is too slow. Times are in ms, one way."""

    service: str | None
    source: str
    target: str
    max_latency_ms: float
    working_ms: float
    backup_ms: float | None


def excess_ms(miss: MissedLatency) -> float:
    """Return how far a service's slower path is over its limit."""
    return max(miss.working_ms, miss.backup_ms or 0.0) - miss.max_latency_ms


class Assessment:
    """The figures of a problem's services on one routing, be it from a spine, from a file or from neither.

    `routing` is called when the first figure is read. `paths` keeps the links of every route, however many.
    `progress` is told the finished share of a routing.
    """

    def __init__(
        self, problem: Problem, routing: Callable[[], Routing], paths: bool = False, progress: Tell = None
    ) -> None:
        self.problem, self._make_routing, self._progress = problem, routing, progress
        self._held = paths or problem_layout(problem).service_count <= _HELD_UNASKED

    @cached_property
    def _given(self) -> Routing:
        return self._make_routing()

    @property
    def services(self) -> Services:
        """The rows of the routing."""
        return self._given.services

    @cached_property
    def routing(self) -> Routing:
        """The paths of every service."""
        return self._given.held(self._progress) if self._held else self._given

    @property
    def pairs(self) -> PairAvailability | None:
        """The figures of all pairs. Here and below, a spine's metrics leave out what takes too long."""
        return self.all_pairs

    @property
    def missed_slas(self) -> tuple[MissedSla, ...] | None:
        """The services that miss their SLAs, worst first."""
        return self.below_sla

    @property
    def known_cover(self) -> dict[str, int] | None:
        """The `cover_counts`."""
        return self.cover_counts

    @property
    def gives_details(self) -> bool:
        """Whether the single points of failure are named."""
        return True

    @property
    def gives_loads(self) -> bool:
        """Whether the loads are set against capacities."""
        return layout_of(self.problem.network).has_capacities

    @property
    def gives_latency(self) -> bool:
        """Whether the latencies are set against limits."""
        return problem_layout(self.problem).has_latency_limits

    @cached_property
    def downtimes(self) -> Downtimes:
        """How much each service is down."""
        return downtimes(self.routing, self._progress)

    def mean(self, column: Floats) -> float:
        """Return the weighted mean of a figure of the services."""
        return float(np.average(column, weights=self.services.weight))

    @cached_property
    def all_pairs(self) -> PairAvailability:
        """The mean and the least availability with backup."""
        down = self.downtimes
        return PairAvailability(
            mean=1 - self.mean(down.pair),
            least=1 - float(down.pair.max()),
            mean_low=1 - self.mean(down.pair_high),
            least_low=1 - float(down.pair_high.max()),
        )

    @cached_property
    def below_sla(self) -> tuple[MissedSla, ...]:
        """The services whose low end is below their SLA, worst first. Only those with an SLA are routed."""
        rows = np.flatnonzero(self.services.sla)
        if self._held or "downtimes" in vars(self) or 2 * len(rows) > len(self.services):
            low = self.downtimes.pair_availability_low[rows] if len(rows) else np.zeros(0)
        else:
            low = downtimes(self.routing.only(rows), self._progress).pair_availability_low
        missed = ~meets_sla(low, self.services.sla[rows])
        return missed_slas(self.problem.network, self.services.take(rows[missed]), low[missed])

    @cached_property
    def latencies(self) -> tuple[Floats, Floats]:
        """The ms of each working path and of each backup; infinite for a path that is missing."""
        return self.routing.sums(layout_of(self.problem.network).latency_ms, self._progress)

    @cached_property
    def lengths(self) -> tuple[Floats, Floats]:
        """The km of each working path and of each backup; infinite for a path that is missing."""
        km = np.array([link.length_km for link in self.problem.network.links], np.float64)
        return self.routing.sums(km, self._progress)

    @property
    def latency_limits(self) -> int:
        """The number of limits on latency that are judged. That of a service with no path is not."""
        return int(np.count_nonzero(np.isfinite(self.services.max_latency) & np.isfinite(self.latencies[0])))

    @cached_property
    def too_slow(self) -> Ints:
        """The numbers of the services with a path that is over their limit."""
        if not np.isfinite(self.services.max_latency).any():
            return np.zeros(0, np.int64)
        slowest = np.maximum(*(np.where(np.isinf(ms), 0.0, ms) for ms in self.latencies))
        return np.flatnonzero(slowest > self.services.max_latency * LATENCY_ROUNDING)

    @cached_property
    def missed_latency(self) -> tuple[MissedLatency, ...]:
        """Those services, in order."""
        nodes, services = self.problem.network.nodes, self.services
        return tuple(
            MissedLatency(
                service=services.id[row],
                source=nodes[services.source[row]],
                target=nodes[services.target[row]],
                max_latency_ms=services.max_latency.item(row),
                working_ms=self.latencies[0].item(row),
                backup_ms=_finite(self.latencies[1].item(row)),
            )
            for row in self.too_slow.tolist()
        )

    @cached_property
    def cover(self) -> Cover:
        """The cover of each service, and the elements that are single points of failure."""
        return cover_of(self.routing, PROTECTIONS[self.problem.protection], self._progress)

    @cached_property
    def cover_counts(self) -> dict[str, int]:
        """The number of services with full, partial and no cover."""
        return count_grades(self.cover.grade)

    @cached_property
    def loads(self) -> Loads:
        """What each link carries."""
        return loads_of(self.routing, self._progress)

    def loads_for(self, load: str) -> Loads:
        """Return loads that have this one. Only `shared` needs every failure to be tried."""
        return self.loads if load == "shared" or "loads" in vars(self) else self._loads_but_shared

    @cached_property
    def _loads_but_shared(self) -> Loads:
        return loads_of(self.routing, self._progress, failures=False)

    @cached_property
    def peak_utilisation(self) -> float | None:
        """The highest working load of a link, as a share of its capacity; None if no link has one."""
        if not layout_of(self.problem.network).has_capacities:
            return None
        return self.loads_for("working").peak()

    def baseline_record(self) -> dict[str, Any]:
        """Give the figures that the JSON has for the routing with no spine."""
        return {
            "mean_pair_availability": self.all_pairs.mean,
            "min_pair_availability": self.all_pairs.least,
            "mean_pair_availability_low": self.all_pairs.mean_low,
            "min_pair_availability_low": self.all_pairs.least_low,
            "missed_slas": len(self.below_sla),
            "missed_latency": len(self.too_slow),
            "peak_utilisation": self.peak_utilisation,
        }

    def service_records(self) -> Iterator[dict[str, Any]]:
        """Describe each service, as the JSON does. Only a network with risk groups gets a range's low end."""
        network, services, down = self.problem.network, self.services, self.downtimes
        pairs, ids = self.routing.all_paths(), np.array([link.id for link in network.links], object)
        elements, names = (
            covered_elements(network, PROTECTIONS[self.problem.protection]),
            element_names(network),
        )
        for row, grade in enumerate(self.cover.grade.tolist()):
            ends, (working, backup) = (
                (services.source.item(row), services.target.item(row)),
                row_paths(pairs, row),
            )
            shared = [] if grade == FULL else single_points(elements, ends, working, backup)
            low = {"availability_low": down.pair_availability_low.item(row)}
            yield {
                "service": services.id[row],
                "source": network.nodes[ends[0]],
                "target": network.nodes[ends[1]],
                "volume": services.weight.item(row),
                "class": services.class_name[row],
                "protected": bool(services.protected[row]),
                "sla": services.sla.item(row) or None,
                "working": ids[working].tolist() or None,
                "backup": ids[backup].tolist() or None,
                "availability": down.pair_availability.item(row),
                **(low if layout_of(network).groups else {}),
                "working_km": _finite(self.lengths[0].item(row)),
                "backup_km": _finite(self.lengths[1].item(row)),
                "working_ms": _finite(self.latencies[0].item(row)),
                "backup_ms": _finite(self.latencies[1].item(row)),
                "max_latency_ms": _finite(services.max_latency.item(row)),
                "cover": COVERS[grade],
                "single_points": [names[element].name for element in shared],
            }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
