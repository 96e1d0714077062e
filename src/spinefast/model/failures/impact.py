"""What failures do to a spine's demands, whose routes stay as they are."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spinefast.errors import InputError, suggestion
from spinefast.kernels.core.graph import Flags, Floats, Indices
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.paths.pair_losses import Blame, PathPairs, blame_elements
from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.document import envelope
from spinefast.model.failures.elements import Element, element_names
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.model.pins import find_link
from spinefast.model.problem import problem_layout
from spinefast.model.routes import Routes, RouteTable
from spinefast.model.spine import Spine, spine_layout

Tell = Callable[[float], object] | None

_SURELY_DOWN = 50.0  # a larger loss changes no figure, and its exponential could overflow


class AffectedDemand(NamedTuple):
    """A demand whose working path is down."""

    source: str
    target: str
    weight: float
    state: str  # "switched" to its backup, or "lost"


class ElementImpact(NamedTuple):
    """What the failure of one element does."""

    kind: str  # "link", "node" or "group"
    name: str
    switched: int
    lost: int
    minutes: float  # the weighted mean downtime a year, with backup, that would go if it never failed
    minutes_low_end: float  # the same at the low end of the pairs' availabilities


@dataclass(frozen=True, kw_only=True, repr=False)
class Impact:
    """What some failures do to a spine's demands, or else what each single failure does.

    Attributes:
        spine: The spine that was judged; for a plan, with its levels.
        failed: The (kind, name) of the elements that are down together. Empty for a ranking.
        demands: Those whose working path is down, as (source, target, weight, state), in order.
        elements: In a ranking, every link, node and risk group by falling `minutes`, each with its `kind`,
            `name`, `switched`, `lost`, `minutes` and `minutes_low_end`.
    """

    spine: Spine
    failed: tuple[Element, ...] = ()
    demands: tuple[AffectedDemand, ...] = ()
    elements: tuple[ElementImpact, ...] = ()

    @property
    def switched(self) -> int:
        """The number of demands that move to their backups."""
        return len(self.demands) - self.lost

    @property
    def lost(self) -> int:
        """The number of demands that have no path left."""
        return sum(demand.state == "lost" for demand in self.demands)

    @property
    def failed_links(self) -> tuple[Link, ...]:
        """The links that are down: by themselves, with an end or with a group."""
        network = self.spine.problem.network
        return tuple(network.links[link] for link in np.flatnonzero(_links_down(network, self.failed)))

    def to_dict(self) -> dict[str, Any]:
        """Return the impact in format 1, ready for JSON."""
        found: dict[str, Any] = {"elements": [element._asdict() for element in self.elements]}
        if self.failed:
            found = {
                "failed": [element._asdict() for element in self.failed],
                "switched": self.switched,
                "lost": self.lost,
                "demands": [demand._asdict() for demand in self.demands],
            }
        problem = self.spine.problem
        return envelope("impact", problem, found, problem.network.warnings)

    def __repr__(self) -> str:
        found = (
            f"{self.switched} switched, {self.lost} lost" if self.failed else f"{len(self.elements)} elements"
        )
        return f"<Impact on {self.spine.problem.network.name!r}: {found}>"


def find_element(network: Network, name: str) -> Element:
    """Return the link, node or group of that name. "link:", "node:" or "group:" in front settles a clash."""
    known: dict[str, Collection[str]] = {
        "link": layout_of(network).link_index,
        "node": layout_of(network).node_index,
        "group": layout_of(network).groups,
    }
    kind, colon, rest = name.partition(":")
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
    spine: Spine, failed: Iterable[Element], progress: Tell = None
) -> tuple[AffectedDemand, ...]:
    """Return the demands whose working path is down when these elements are. Only those are routed."""
    problem, network = spine.problem, spine.problem.network
    down = _links_down(network, failed)
    part = _parts(network, spine_layout(spine).chosen & ~down)
    hit = part[problem_layout(problem).pairs[0]] != part[problem_layout(problem).pairs[1]]
    sources, targets, weights = (column[hit] for column in problem_layout(problem).pairs)
    lost = np.empty(len(sources), bool)
    for span, (starts, links) in Routes(problem, spine_layout(spine).chosen)._paths(
        sources, targets, progress
    ):
        down_so_far = np.concatenate(([0], np.cumsum(down[links], dtype=np.int64)))[starts]
        lost[span] = (starts[1::2] == starts[2::2]) | (down_so_far[1::2] < down_so_far[2::2])
    nodes, states = np.array(network.nodes, object), np.array(["switched", "lost"], object)
    return tuple(
        map(AffectedDemand, nodes[sources], nodes[targets], weights.tolist(), states[lost.astype(int)])
    )


def rank_elements(
    spine: Spine, table: RouteTable | None = None, progress: Tell = None
) -> tuple[ElementImpact, ...]:
    """Return what each single failure does, by falling minutes. A table with paths spares the routing."""
    problem, network = spine.problem, spine.problem.network
    elements = layout_of(network).elements
    elements = elements._replace(km=np.minimum(elements.km * network.loss_per_km, _SURELY_DOWN))
    count = len(elements.km)
    blame = Blame(np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros((2, count)))
    marks, workspace = np.zeros(count + 1, np.int64), np.empty(4)
    for weights, pairs in _routed(spine, table, progress):
        blame_elements(elements, pairs, weights, marks, workspace, blame)
    minutes = blame.downtime * np.expm1(elements.km) / problem_layout(problem).total_weight * MINUTES_PER_YEAR
    rows = zip(
        element_names(network), blame.switched.tolist(), blame.lost.tolist(), *minutes.tolist(), strict=True
    )
    impacts = (ElementImpact(*element, *figures) for element, *figures in rows)
    return tuple(sorted(impacts, key=lambda each: (-each.minutes, -each.lost, -each.switched)))


def _routed(spine: Spine, table: RouteTable | None, progress: Tell) -> Iterator[tuple[Floats, PathPairs]]:
    sources, targets, weights = problem_layout(spine.problem).pairs
    if table is not None and table.starts is not None and table.links is not None:
        yield weights, PathPairs(table.starts, table.links)
    else:
        for span, pairs in Routes(spine.problem, spine_layout(spine).chosen)._paths(
            sources, targets, progress
        ):
            yield weights[span], pairs


def _links_down(network: Network, failed: Iterable[Element]) -> Flags:
    elements, failed = layout_of(network).elements, set(failed)
    is_down = np.array([element in failed for element in element_names(network)], np.uint8)
    down: Flags = np.maximum.reduceat(is_down[elements.member], elements.start[:-1])
    return down


def _parts(network: Network, forest: Flags) -> Indices:
    """Give each node the lowest node of its tree."""
    count = len(network.nodes)
    part, rooted = np.full(count, count, np.uint32), new_rooted_tree(layout_of(network).graph)
    for node in range(count):
        if part[node] == count:
            size = root_tree(layout_of(network).graph, forest, node, rooted)
            part[rooted.order[:size]] = node
    return part
