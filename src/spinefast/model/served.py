"""What a spine's services get, as attributes. A result and a plan have those of their spine."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from spinefast.model.failures.elements import Element
from spinefast.model.network import Demand
from spinefast.model.routing.assessment import Assessment, MissedLatency
from spinefast.model.shown import Shown

if TYPE_CHECKING:
    from spinefast.model.spine import Spine


class ServiceRoute(NamedTuple):
    """A service and its paths. The fields are the JSON's keys, with `class_name` for "class"."""

    service: str | None
    source: str
    target: str
    volume: float
    class_name: str | None
    protected: bool
    sla: float | None
    working: tuple[str, ...]  # link ids, from the source on
    backup: tuple[str, ...] | None
    availability: float
    availability_low: float
    working_km: float
    backup_km: float | None
    working_ms: float
    backup_ms: float | None
    max_latency_ms: float | None
    cover: str  # "full", "partial" or "none"
    single_points: tuple[str, ...]


class LinkLoad(NamedTuple):
    """What a link carries in its busier direction, in the unit of the capacities."""

    link: str
    capacity: float | None
    working: float
    shared: float
    dedicated: float
    worst_failure: Element | None  # the kind and the name of what gives `shared`


class ServiceRoutes(Shown, tuple[ServiceRoute, ...]):
    """A tuple of services that is also a table."""

    __slots__ = ()


class LinkLoads(Shown, tuple[LinkLoad, ...]):
    """A tuple of loads that is also a table."""

    __slots__ = ()


def service_routes(judged: Assessment) -> ServiceRoutes:
    """Describe each service of a routing."""
    routes = []
    for record in judged.service_records():
        record["class_name"] = record.pop("class")
        record.setdefault("availability_low", record["availability"])
        record |= {key: tuple(value) for key, value in record.items() if isinstance(value, list)}
        routes.append(ServiceRoute(**record))
    return ServiceRoutes(routes)


def link_loads(judged: Assessment) -> LinkLoads:
    """Describe what a routing puts on each link."""
    loads = []
    for record in judged.loads.records():
        record["worst_failure"] = record["worst_failure"] and Element(**record["worst_failure"])
        loads.append(LinkLoad(**record))
    return LinkLoads(loads)


class Served(Shown):
    """The figures of the services on an answer's spine. Each is None if there is no spine."""

    @property
    def _serving(self) -> "Spine | None":
        raise NotImplementedError

    @property
    def services(self) -> ServiceRoutes | None:
        """Each service with its paths, availability, latency and cover. First use routes them all."""
        return None if self._serving is None else self._serving.services

    @property
    def loads(self) -> LinkLoads | None:
        """(link, capacity, working, shared, dedicated, worst_failure) for each link of the network."""
        return None if self._serving is None else self._serving.loads

    @property
    def overloaded(self) -> Mapping[str, tuple[str, ...]] | None:
        """For "working", "shared" and "dedicated", the ids of the links that this load does not fit."""
        return None if self._serving is None else self._serving.overloaded

    @property
    def missed_latency(self) -> tuple[MissedLatency, ...] | None:
        """The slow services, as (service, source, target, max_latency_ms, working_ms, backup_ms)."""
        return None if self._serving is None else self._serving.missed_latency

    @property
    def cover(self) -> Mapping[str, int] | None:
        """The number of services whose backup gives "full" cover, "partial" cover, or "none"."""
        return None if self._serving is None else self._serving.cover

    @property
    def without_spine(self) -> Mapping[str, float | None] | None:
        """The figures with each service on its best paths under the same protection, as in the JSON."""
        return None if self._serving is None else self._serving.without_spine

    @property
    def off_spine(self) -> tuple[Demand, ...] | None:
        """The demands that the spine cannot serve, and that have paths of their own."""
        return None if self._serving is None else self._serving.off_spine

    @property
    def off_spine_share(self) -> float | None:
        """Their share of the weight."""
        return None if self._serving is None else self._serving.off_spine_share

    @property
    def peak_utilisation(self) -> float | None:
        """The highest working load of a link as a share of its capacity; None also if no link has one."""
        return None if self._serving is None else self._serving.peak_utilisation
