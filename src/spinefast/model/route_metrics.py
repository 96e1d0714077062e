"""What a spine's customers get, worked out once for all the outputs of a run."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spinefast.errors import InputError, number
from spinefast.kernels.routing.cover import NONE
from spinefast.kernels.routing.pair_losses import UNKNOWN_GROUP
from spinefast.model.failures.elements import unknown_shared_groups
from spinefast.model.failures.slas import MissedSla, demand_slas, has_slas
from spinefast.model.layout import layout_of
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routes import suurballe_routing
from spinefast.model.routing.assessment import Assessment, PairAvailability
from spinefast.model.routing.availability import Downtimes, downtimes
from spinefast.model.routing.cover import best_cover, count_cover_among, count_grades
from spinefast.model.routing.effort import routing_seconds
from spinefast.model.routing.no_spine import without_spine
from spinefast.model.routing.wording import duct_warnings, limit_warnings
from spinefast.model.services import pair_keys
from spinefast.model.verification import unprotected_pairs

if TYPE_CHECKING:
    from spinefast.model.spine import Spine

MAX_ROUTES = 500_000  # demands whose paths are held at once
_QUICK_WORK = 10_000_000  # demands times links: a small part of a second
_UNASKED_NODES = 2000  # up to which the figures with backup are given unasked...
_UNASKED_SECONDS = 6.0  # ...if they are expected within a tenth of the default time limit


def quick_to_route(problem: Problem, spines: int = 1) -> bool:
    """Say whether every demand's paths are so cheap that any call may find them, after its time limit."""
    return spines * problem_layout(problem).demand_count * len(problem.network.links) <= _QUICK_WORK


def check_requests(problem: Problem, *, paths: bool, upgrade: float | None) -> None:
    """Refuse what a `RouteMetrics` would refuse, before there is a spine."""
    if upgrade is not None:
        number("the upgrade factor", upgrade, least=1.0)
    if paths and (count := problem_layout(problem).demand_count) > MAX_ROUTES:
        raise InputError(
            f"{count:,} demands are too many for a list of routes or a page, which hold "
            f"{MAX_ROUTES:,}; list the demands that matter, or iterate over spine.routes() in Python"
        )


class RouteMetrics(Assessment):
    """A spine's routes and their figures, each computed on first use.

    `pairs` says whether to give the pairs' figures; by default, if routes are needed anyway or the figures
    take a few seconds at most. False also leaves the SLAs unjudged, so that nothing is routed.
    `paths` keeps the links of every route. `progress` is told the finished share of a routing.
    `hurried`, as after Ctrl-C, leaves out those figures that take seconds and were not asked for.
    """

    def __init__(
        self,
        spine: "Spine",
        *,
        pairs: bool | None = None,
        paths: bool = False,
        upgrade: float | None = None,
        progress: Callable[[float], object] | None = None,
        hurried: bool = False,
    ) -> None:
        check_requests(spine.problem, paths=paths, upgrade=upgrade)
        self.spine, self._paths, self._hurried = spine, paths, hurried
        layout = problem_layout(spine.problem)
        read_often = layout.has_limits and layout.demand_count <= MAX_ROUTES
        super().__init__(spine.problem, lambda: spine._layout.routing, paths or read_often, progress)
        self.upgrade = None if upgrade is None else float(upgrade)
        self._with_slas = pairs is not False
        one_sla_for_all = (
            spine.problem.sla is not None and problem_layout(spine.problem).demand_count <= MAX_ROUTES
        )
        asked = paths or upgrade is not None or one_sla_for_all
        self._in_full = (asked or quick_to_route(spine.problem)) if pairs is None else pairs

    @cached_property
    def _with_pairs(self) -> bool:
        """The figures are far cheaper than the rest that is given in full, so larger networks get them."""
        if self._in_full or self._hurried or not self._with_slas:
            return self._in_full
        few_nodes = len(self.problem.network.nodes) <= _UNASKED_NODES
        return few_nodes and routing_seconds(self.problem, self.spine._layout) <= _UNASKED_SECONDS

    @cached_property
    def downtimes(self) -> Downtimes:
        """How much each service is down, as the spine knows already if it is a plan's."""
        known: Downtimes | None = vars(self.spine._layout).get("downtimes")
        return downtimes(self.routing, self._progress) if known is None else known

    @property
    def pairs(self) -> PairAvailability | None:
        """The figures of all pairs, or None where they are given on request only."""
        return self.all_pairs if self._with_pairs else None

    @property
    def routes_all(self) -> bool:
        """Whether figures that need every route are given. Loads and latencies are, if there are limits."""
        return self._with_slas

    @property
    def missed_slas(self) -> tuple[MissedSla, ...] | None:
        """The services that miss their SLAs, worst first; None if they were not to be judged."""
        if not has_slas(self.problem):
            return ()
        return self.below_sla if self._with_slas else None

    @property
    def known_cover(self) -> dict[str, int] | None:
        """The `cover_counts`, or None if they need a routing that is not to be made."""
        return self.cover_counts if self.routes_all or "latency" not in self.problem.fit else None

    @property
    def gives_details(self) -> bool:
        """Whether the single points of failure and the figures without a spine are given."""
        return self._in_full and (self._paths or quick_to_route(self.problem))

    @property
    def gives_loads(self) -> bool:
        """Whether the loads are set against capacities."""
        return self._judges_limits and super().gives_loads

    @property
    def gives_latency(self) -> bool:
        """Whether the latencies are set against limits."""
        return self._judges_limits and super().gives_latency

    @property
    def _judges_limits(self) -> bool:
        few = problem_layout(self.problem).demand_count <= MAX_ROUTES
        return self.routes_all and (few or self._in_full or bool(self.problem.fit))

    @cached_property
    def cover_counts(self) -> dict[str, int]:
        """The number of services with full, partial and no cover. It follows from the traps."""
        if "latency" in self.problem.fit or problem_layout(self.problem).chooses_backups:
            return count_grades(self.cover.grade)
        layout = problem_layout(self.problem)
        if self.problem.protection == "none":  # the final check seeks no traps then
            layout = problem_layout(replace(self.problem, protection="link"))
            lacking = unprotected_pairs(self.problem.network, layout.rules, self.spine._layout.chosen)
        else:
            lacking = self.spine._layout.unprotected
        network, rules = self.problem.network, layout.rules
        if layout.lists_services:
            grade = best_cover(network, rules, layout.services)
            grade[np.isin(layout.services.pairs, pair_keys(*lacking.T))] = NONE
            return count_grades(grade)
        weights = np.ones(len(network.nodes)) if self.problem.demands is None else network.node_weights
        return count_cover_among(network, rules, np.flatnonzero(weights).astype(np.uint32), lacking)

    @cached_property
    def without_spine(self) -> Assessment:
        """The same services with no spine."""
        return without_spine(self, self._progress)

    @cached_property
    def demands(self) -> Assessment:
        """The same routes with a row for each demand, where services have ids."""
        if self.services.are_demands:
            return self
        return Assessment(self.problem, self.routing.by_demand, self._paths, self._progress)

    @cached_property
    def suurballe_downtimes(self) -> Downtimes:
        """How much each demand would be down on Suurballe's pair."""
        return downtimes(suurballe_routing(self.demands.routing), self._progress)

    @cached_property
    def suurballe(self) -> dict[str, float]:
        """The figures of Suurballe's pairs, and how far ours are from them, as format 1 has them."""
        ours, best = self.demands.downtimes.pair, self.suurballe_downtimes.pair
        return {
            "mean_pair_availability": 1 - self.demands.mean(best),
            "min_pair_availability": 1 - float(best.max()),
            "mean_difference": self.demands.mean(best - ours),
            "min_difference": float((best - ours).min()),
            "max_difference": float((best - ours).max()),
        }

    def work_out(self, *, loads: bool, suurballe: bool) -> None:
        """Do now all the routing for the figures that are given, and perhaps for these as well."""
        if self.gives_loads or loads:
            _ = self.loads
        _ = self.missed_slas, self.known_cover, self.gives_latency and self.too_slow
        if self.pairs is not None and suurballe:
            _ = self.suurballe
        if self.gives_details:
            for side in (self, self.without_spine):
                _ = side.all_pairs, side.lengths, side.latencies, side.peak_utilisation
            _ = self.cover, self.without_spine.baseline_record()

    @property
    def warnings(self) -> list[str]:
        """What a reader must know of shared risk groups, overloads and missed latencies.

        `harden` asks for them after its time limit, and a saved answer must have those of its run. So the
        backups in ducts are counted only where that is quick or was asked for.
        """
        return [*duct_warnings(self, counted=self._in_full), *limit_warnings(self)]

    @cached_property
    def upgraded(self) -> "RouteMetrics | None":
        """The same after the upgrade, if one was asked for."""
        if self.upgrade is None:
            return None
        return RouteMetrics(
            self.spine.upgraded(self.upgrade), pairs=self._with_pairs, progress=self._progress
        )

    def route_records(self) -> Iterator[dict[str, Any]]:
        """Give each demand's route as format 1 has it. It needs `paths` to be set.

        Only a network with risk groups gets the keys of a range, and only a problem with SLAs gets "sla".
        """
        network, routing, table = self.problem.network, self.demands.routing, self.demands.downtimes
        pairs, best = routing.all_paths(), self.suurballe_downtimes
        ids = np.array([link.id for link in network.links], object)
        figures = {
            "working_availability": table.working_availability,
            "pair_availability": table.pair_availability,
            "suurballe_availability": best.pair_availability,
            "suurballe_difference": best.pair - table.pair,
        }
        if self.upgraded is not None:
            figures["upgraded_working_availability"] = self.upgraded.demands.downtimes.working_availability
            figures["upgraded_pair_availability"] = self.upgraded.demands.downtimes.pair_availability
        if layout_of(network).groups:
            figures["pair_availability_low"] = table.pair_availability_low
        if layout_of(network).groups and self.upgraded is not None:
            figures["upgraded_pair_availability_low"] = self.upgraded.demands.downtimes.pair_availability_low
        slas = demand_slas(self.spine.problem).tolist() if has_slas(self.spine.problem) else None
        starts = pairs.starts.tolist()
        columns: tuple[np.ndarray, ...] = (
            routing.sources,
            routing.targets,
            routing.weights,
            *figures.values(),
        )
        for row, (source, target, weight, *values) in enumerate(
            zip(*(c.tolist() for c in columns), strict=True)
        ):
            first, middle, last = starts[2 * row : 2 * row + 3]
            groups = []
            if table.shares.item(row) & UNKNOWN_GROUP:
                paths = pairs.links[first:middle].tolist(), pairs.links[middle:last].tolist()
                groups = unknown_shared_groups(network, *(map(network.links.__getitem__, p) for p in paths))
            yield {
                "source": network.nodes[source],
                "target": network.nodes[target],
                "weight": weight,
                "working": ids[pairs.links[first:middle]].tolist(),
                "backup": ids[pairs.links[middle:last]].tolist() or None,
                **dict(zip(figures, values, strict=True)),
                **({"shared_groups": groups} if layout_of(network).groups else {}),
                **({} if slas is None else {"sla": slas[row] or None}),
            }
