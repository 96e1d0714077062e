"""What failures do to the services on a spine or on given routes, which stay as they are."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spinefast.errors import InputError, suggestion
from spinefast.kernels.core.graph import Flags, greedy_forest
from spinefast.kernels.routing.pair_losses import Blame, blame_elements
from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.document import envelope
from spinefast.model.failures.elements import Element, element_names, links_down
from spinefast.model.failures.regions import Circle, elements_within, region_warnings
from spinefast.model.given_routes import BrokenRoute, GivenRoutes, audit_of
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.model.pins import find_link
from spinefast.model.routing.cover import forest_parts
from spinefast.model.routing.paths import path_sums, take_paths
from spinefast.model.routing.routing import Routing, Tell
from spinefast.model.shown import Shown
from spinefast.model.spine import Spine, spine_layout

_SURELY_DOWN = 50.0  # a larger loss changes no figure, and its exponential could overflow


class _Affected(NamedTuple):
    source: str
    target: str
    weight: float
    state: str  # "switched" to its backup, or "lost"


class AffectedDemand(_Affected):
    """A service whose working path is down. It unpacks as four values, and `service` is its id.

    A lost one is `restorable` if some path still joins its ends.
    """

    service: str | None = None
    class_name: str | None = None
    restorable: bool = False


class ClassLoss(NamedTuple):
    """The lost services of one class, and those of them that some path could still carry."""

    class_name: str | None
    lost: int
    lost_volume: float
    restorable: int
    restorable_volume: float


class ElementImpact(NamedTuple):
    """What the failure of one element does."""

    kind: str  # "link", "node" or "group"
    name: str
    switched: int
    lost: int
    minutes: float  # the weighted mean downtime a year, with backup, that would go if it never failed
    minutes_low_end: float  # the same at the low end of the pairs' availabilities


@dataclass(frozen=True, kw_only=True, repr=False)
class Impact(Shown):
    """What some failures do to a spine's demands, or else what each single failure does.

    Attributes:
        spine: The spine or the routes that were judged; for a plan, with its levels.
        failed: The (kind, name) of the elements that are down together. Empty for a ranking.
        near: The circles, as (latitude, longitude, km), whose nodes and links are among those.
        demands: The services whose working path is down, as (source, target, weight, state), in order. The
            attribute `service` of each is its id, and a lost one is `restorable` if some path is left.
        elements: In a ranking, every link, node and risk group by falling `minutes`, each with its `kind`,
            `name`, `switched`, `lost`, `minutes` and `minutes_low_end`.
    """

    spine: Spine | GivenRoutes
    failed: tuple[Element, ...] = ()
    demands: tuple[AffectedDemand, ...] = ()
    elements: tuple[ElementImpact, ...] = ()
    near: tuple[Circle, ...] = ()

    @property
    def switched(self) -> int:
        """The number of demands that move to their backups."""
        return len(self.demands) - self.lost

    @property
    def lost(self) -> int:
        """The number of demands that have no path left."""
        return sum(demand.state == "lost" for demand in self.demands)

    @property
    def restorable(self) -> int:
        """The number of lost demands whose ends some path still joins, with capacity ignored."""
        return sum(demand.restorable for demand in self.demands)

    @property
    def lost_volume(self) -> float:
        """The weight of the lost demands."""
        return math.fsum(demand.weight for demand in self.demands if demand.state == "lost")

    @property
    def lost_by_class(self) -> tuple[ClassLoss, ...]:
        """(class_name, lost, lost_volume, restorable, restorable_volume) for each class with a loss."""
        lost: dict[str | None, list[AffectedDemand]] = {}
        for demand in self.demands:
            if demand.state == "lost":
                lost.setdefault(demand.class_name, []).append(demand)
        return tuple(_class_loss(name, demands) for name, demands in lost.items())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the network, and of circles that hold nothing or may hold more."""
        network = self.spine.problem.network
        return (*network.warnings, *region_warnings(network, self.near))

    @property
    def broken_routes(self) -> tuple[BrokenRoute, ...]:
        """Of given routes, those that cannot be used. One with no working path is lost whatever fails."""
        return self.spine.broken_routes if isinstance(self.spine, GivenRoutes) else ()

    @property
    def failed_links(self) -> tuple[Link, ...]:
        """The links that are down: by themselves, with an end or with a group."""
        network = self.spine.problem.network
        return tuple(network.links[link] for link in np.flatnonzero(_links_down(network, self.failed)))

    def to_dict(self) -> dict[str, Any]:
        """Return the impact in format 1, ready for JSON."""
        found: dict[str, Any] = {"elements": [element._asdict() for element in self.elements]}
        if self.failed or self.near:
            found = {
                "failed": [element._asdict() for element in self.failed],
                "switched": self.switched,
                "lost": self.lost,
                "restorable": self.restorable,
                "lost_volume": self.lost_volume,
                "lost_by_class": list(map(_class_record, self.lost_by_class)),
                "demands": list(map(_demand_record, self.demands)),
                **({"near": [circle._asdict() for circle in self.near]} if self.near else {}),
            }
        if isinstance(self.spine, GivenRoutes):
            found["broken_routes"] = [route._asdict() for route in self.broken_routes]
        return envelope("impact", self.spine.problem, found, self.warnings)

    def __repr__(self) -> str:
        found = (
            f"{len(self.elements)} elements"
            if self.elements
            else f"{self.switched} switched, {self.lost} lost"
        )
        return f"<Impact on {self.spine.problem.network.name!r}: {found}>"


def _class_loss(name: str | None, lost: list[AffectedDemand]) -> ClassLoss:
    restorable = [demand.weight for demand in lost if demand.restorable]
    volume = math.fsum(demand.weight for demand in lost)
    return ClassLoss(name, len(lost), volume, len(restorable), math.fsum(restorable))


def _class_record(loss: ClassLoss) -> dict[str, Any]:
    figures = loss._asdict()
    return {"class": figures.pop("class_name"), **figures}


def _demand_record(demand: AffectedDemand) -> dict[str, Any]:
    outlook = {"restorable": demand.restorable} if demand.state == "lost" else {}
    return {"service": demand.service, **demand._asdict(), **outlook}


def named_failures(impact: Impact) -> list[Element]:
    """Return the failed elements that no circle accounts for."""
    network = impact.spine.problem.network
    within = {element for circle in impact.near for element in elements_within(network, circle)}
    return [element for element in impact.failed if element not in within]


def find_element(network: Network, name: str) -> Element:
    """Return the link, node or group of that name. "link:", "node:" or "group:" in front settles a clash."""
    known: dict[str, Collection[str]] = {
        "link": layout_of(network).link_index,
        "node": layout_of(network).node_index,
        "group": layout_of(network).groups,
    }
    name = layout_of(network).present(name)
    kind, colon, rest = name.partition(":")
    rest = layout_of(network).present(rest)
    if colon and rest in known.get(kind, ()):
        return Element(kind, rest)
    kinds = [kind for kind, names in known.items() if name in names]
    if len(kinds) == 1:
        return Element(kinds[0], name)
    if kinds:
        choices = " or ".join(f'"{kind}:{name}"' for kind in kinds)
        raise InputError(f'"{name}" is a {" and a ".join(kinds)} of {network.name}; write {choices}')
    if "," in name and (kind == "link" or kind not in known):
        return Element("link", network.links[find_link(network, name.removeprefix("link:"))].id)
    if colon and kind in known:
        raise InputError(f'no {kind} "{rest}" in {network.name}{suggestion(rest, known[kind])}')
    hint = suggestion(name, (each for names in known.values() for each in names))
    raise InputError(f'no link, node or risk group "{name}" in {network.name}{hint}')


def affected_demands(
    routing: Routing, failed: Iterable[Element], progress: Tell = None
) -> tuple[AffectedDemand, ...]:
    """Return the rows whose working path is down when these elements are."""
    down = _links_down(routing.network, failed).astype(np.float64)
    hit, lost = (links_down > 0 for links_down in routing.sums(down, progress))
    nodes, states = np.array(routing.network.nodes, object), np.array(["switched", "lost"], object)
    ends = nodes[routing.sources[hit]], nodes[routing.targets[hit]]
    affected = tuple(map(AffectedDemand, *ends, routing.weights[hit].tolist(), states[lost[hit].astype(int)]))
    graph, services = layout_of(routing.network).graph, routing.services
    part = forest_parts(graph, greedy_forest(graph, np.flatnonzero(down == 0)))
    restorable = lost & (part[routing.sources] == part[routing.targets])
    for name, column in (
        ("service", services.id),
        ("class_name", services.class_name),
        ("restorable", restorable),
    ):
        for demand, value in zip(affected, column[hit].tolist(), strict=True):
            if value:  # most rows keep the default, and so need no dictionary
                setattr(demand, name, value)
    return affected


def detour_links(routing: Routing, failed: Iterable[Element]) -> list[int]:
    """Return the links of the backups that take over when these elements are down."""
    down, used = _links_down(routing.network, failed).astype(np.float64), set[int]()
    for _, pairs in routing.blocks():
        hit, lost = (links_down > 0 for links_down in path_sums(pairs, down))
        used.update(np.unique(take_paths(pairs, 2 * np.flatnonzero(hit & ~lost) + 1).links).tolist())
    return sorted(used)


def cut_routing(spine: Spine | GivenRoutes, failed: Iterable[Element]) -> Routing:
    """Return the routing of only those services whose path in the spine is down, or that have left it."""
    if isinstance(spine, GivenRoutes):
        return audit_of(spine).routing
    layout, graph = spine_layout(spine), layout_of(spine.problem.network).graph
    part = forest_parts(graph, layout.chosen & ~_links_down(spine.problem.network, failed))
    routing = layout.routing
    cut = part[routing.sources] != part[routing.targets]
    return routing.only(np.flatnonzero(cut | np.isin(routing.services.pairs, layout.leaving)))


def rank_elements(routing: Routing, progress: Tell = None) -> tuple[ElementImpact, ...]:
    """Return what each single failure does, by falling minutes."""
    network = routing.network
    elements = layout_of(network).elements
    elements = elements._replace(km=np.minimum(elements.km * network.loss_per_km, _SURELY_DOWN))
    count = len(elements.km)
    blame = Blame(np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros((2, count)))
    marks, workspace = np.zeros(count + 1, np.int64), np.empty(4)
    for span, pairs in routing.blocks(progress):
        blame_elements(elements, pairs, routing.weights[span], marks, workspace, blame)
    minutes = blame.downtime * np.expm1(elements.km) / routing.weights.sum() * MINUTES_PER_YEAR
    rows = zip(
        element_names(network), blame.switched.tolist(), blame.lost.tolist(), *minutes.tolist(), strict=True
    )
    impacts = (ElementImpact(*element, *figures) for element, *figures in rows)
    return tuple(sorted(impacts, key=lambda each: (-each.minutes, -each.lost, -each.switched)))


def _links_down(network: Network, failed: Iterable[Element]) -> Flags:
    failed = set(failed)
    is_down = np.array([element in failed for element in element_names(network)])
    return links_down(layout_of(network).elements, is_down)
