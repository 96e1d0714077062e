"""What every method returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from spinefast.keywords import worded
from spinefast.model.blame import Bottleneck, blame_record, capacity_to_add, overload_km
from spinefast.model.document import Document, availabilities, envelope, spine_details
from spinefast.model.failures.exemptions import exemptions
from spinefast.model.failures.slas import MissedSla
from spinefast.model.failures.wording import failure_model, unused_input
from spinefast.model.network import Demand, Link
from spinefast.model.problem import Problem
from spinefast.model.route_metrics import RouteMetrics, quick_to_route
from spinefast.model.served import Served
from spinefast.model.spine import Spine, unprotected_count
from spinefast.model.start import Start, start_record

OBJECTIVES = ("mean", "worst")  # of the working paths, which every method takes
ALL_OBJECTIVES = (*OBJECTIVES, "pair")
CHECKED = "checked"  # the status of a spine that was given, and not chosen


class Enumeration(NamedTuple):
    """How many trees the heuristic tried, and how many of them were not admissible."""

    trees: int
    discarded: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Served):
    """A spine, and what is proven about it. Every figure is computed from the spine itself.

    Attributes:
        problem: What was solved.
        status: "optimal" (proven within the gap asked for), "feasible", "infeasible" (proven) or "unknown";
            or "checked", for a spine that was given and then saved.
        objective: "mean", "worst" or "pair".
        method: The method's name.
        spine: The best spine found, or None.
        bound: A proven lower bound on `loss`, or None from a method that proves nothing.
        seconds: The time taken, not counting compilation.
        ties_proven: For `worst`, whether no spine with the same largest loss has a better mean.
        enumeration: From `Enumerate`, the trees tried and those discarded.
        best_floor: Where a floor cannot be met, the highest one that a spine is known to meet.
        obstructions: Sets of nodes, each proven to have no spine that protects all the demands among them.
        new_links: On request, links that are not in the network, and with which a spine exists.
        bottleneck: Where no spine fits the capacities, the `links` to blame. If they are a cut, it has the
            `nodes` of one side, the `volume` that must cross, and their `capacity`.
        late_demands: Where no spine fits the latency, the pairs of nodes that have no paths in time at all.
        share_needed: Where no admissible spine was found, the least `off_spine` with which one is known.
        start: What became of the spine that the run began from, if it was given one.
        interrupted: Whether Ctrl-C ended the run.
        warnings: Those of the network and of the run.
        options: What was asked for, with the values taken for options left open.
        counts: The work done, such as "nodes" of branch and bound and "conflicts" of clause learning.
    """

    problem: Problem
    status: str
    objective: str
    method: str
    spine: Spine | None
    bound: float | None = None
    seconds: float = 0.0
    ties_proven: bool | None = None
    enumeration: Enumeration | None = None
    best_floor: float | None = None
    obstructions: tuple[tuple[str, ...], ...] = ()
    new_links: tuple[Link, ...] = ()
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    counts: Mapping[str, int] = field(default_factory=dict, hash=False)
    bottleneck: Bottleneck | None = None
    late_demands: tuple[tuple[str, str], ...] = ()
    share_needed: float | None = None
    start: Start | None = None

    @property
    def _serving(self) -> Spine | None:
        return self.spine

    @property
    def loss(self) -> float | None:
        """The objective's value: the mean or the largest loss, or the mean unavailability with backup."""
        return None if self.spine is None else objective_value(self.spine, self.objective)

    @property
    def gap(self) -> float | None:
        """`(loss - bound) / loss`."""
        return relative_gap(self.loss, self.bound)

    @property
    def mean_availability(self) -> float | None:
        """The weighted arithmetic mean of the working paths' availabilities."""
        return None if self.spine is None else self.spine.mean_availability

    @property
    def min_availability(self) -> float | None:
        """The availability of the worst working path."""
        return None if self.spine is None else self.spine.min_availability

    @property
    def unprotected(self) -> int | None:
        """The number of demands that lack the backup that the protection asks for."""
        return None if self.spine is None else unprotected_count(self.spine)

    @property
    def capacity_to_add(self) -> Mapping[str, float]:
        """By link id, the capacity with which a best effort would carry the load that must fit."""
        return {} if self.spine is None else capacity_to_add(self.spine)

    @property
    def overload(self) -> float | None:
        """That capacity times each link's km, summed."""
        return None if self.spine is None else overload_km(self.spine)

    @property
    def mean_pair_availability(self) -> float | None:
        """The weighted mean availability of the demands with their backups. First use routes them all."""
        return None if self.spine is None else self.spine.mean_pair_availability

    @property
    def min_pair_availability(self) -> float | None:
        """The least availability of a demand with its backup."""
        return None if self.spine is None else self.spine.min_pair_availability

    @property
    def mean_pair_availability_low(self) -> float | None:
        """The low end of the mean's range, where both paths run in a risk group of unknown availability."""
        return None if self.spine is None else self.spine.mean_pair_availability_low

    @property
    def min_pair_availability_low(self) -> float | None:
        """The low end of the minimum's range."""
        return None if self.spine is None else self.spine.min_pair_availability_low

    @property
    def missed_slas(self) -> tuple[MissedSla, ...] | None:
        """(source, target, sla, pair_availability) for each service that misses its SLA, worst first."""
        return None if self.spine is None else self.spine.missed_slas

    @property
    def suurballe(self) -> Mapping[str, float] | None:
        """The availabilities of Suurballe's pairs, and the spine's differences from them, as in the JSON."""
        return None if self.spine is None else dict(self.spine._metrics.suurballe)

    @property
    def worst_demand(self) -> Demand | None:
        """The demand with the least available working path."""
        return None if self.spine is None else self.spine.worst_demand

    @property
    def length_km(self) -> float | None:
        """The length of the spine."""
        return None if self.spine is None else self.spine.length_km

    @property
    def bridges(self) -> tuple[Link, ...]:
        """The links that some demand cannot avoid, which are exempt from protection."""
        return exemptions(self.problem).bridges

    @property
    def exempt_nodes(self) -> tuple[str, ...]:
        """Under node protection, the nodes that some demand cannot avoid."""
        return exemptions(self.problem).nodes

    @property
    def exempt_groups(self) -> tuple[str, ...]:
        """Under risk-group protection, the groups that some demand cannot avoid."""
        return exemptions(self.problem).groups

    @property
    def failure_model(self) -> str:
        """One line that says what fails, and where its availability comes from."""
        return failure_model(self.problem.network)

    @property
    def unused(self) -> tuple[str, ...]:
        """What came with the network and played no part, with what would use it."""
        return tuple(unused_input(self.problem))

    def to_dict(self, *, routes: bool = False, upgrade: float | None = None) -> dict[str, Any]:
        """Return the result in format 1, ready for JSON.

        Args:
            routes: Add every demand's paths.
            upgrade: Add the figures before and after dividing the unavailability of the spine's links by this
                factor.

        Raises:
            InputError: The factor is below 1, or routes are asked for over 500,000 demands.
        """
        metrics = None if self.spine is None else RouteMetrics(self.spine, paths=routes, upgrade=upgrade)
        return result_document(self, metrics, routes)

    def __repr__(self) -> str:
        text = f"<Result for {self.problem.network.name!r}: {self.status}"
        if self.spine is not None:
            text += f", mean {self.spine.mean_availability:.10f}, min {self.spine.min_availability:.10f}"
        return text + ">"


def objective_value(spine: Spine, objective: str) -> float:
    """Return what an objective makes least. For `pair` it is an unavailability, at its range's worse end."""
    if objective == "pair":
        return spine._metrics.mean(spine._metrics.downtimes.pair_high)
    return spine.mean_loss if objective == "mean" else spine.max_loss


def result_document(result: Result, metrics: RouteMetrics | None, routes: bool) -> Document:
    """Return the result in format 1. `metrics` must keep paths for `routes`."""
    document = {
        "status": result.status,
        "objective": result.objective,
        "method": result.method,
        **availabilities(metrics),
        "loss": result.loss,
        "bound": result.bound,
        "gap": result.gap,
        "ties_proven": result.ties_proven,
        "unprotected": result.unprotected,
        "best_floor": result.best_floor,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
    }
    if result.status == CHECKED and result.spine is not None:
        document |= verdict_record(result.spine)
    if result.status == "infeasible" or result.obstructions or result.new_links:
        document["obstructions"] = [{"nodes": list(nodes)} for nodes in result.obstructions]
        document["new_links"] = [
            {"source": link.source, "target": link.target, "length_km": link.length_km}
            for link in result.new_links
        ]
    document |= blame_record(result.bottleneck, result.late_demands, result.share_needed)
    if lacking := result.capacity_to_add:
        document["overload"] = result.overload
        document["capacity_to_add"] = [{"link": link, "capacity": more} for link, more in lacking.items()]
    if result.start is not None:
        document["start"] = start_record(result.start)
    if result.counts:
        document["counts"] = dict(result.counts)
    if result.enumeration is not None:
        document["enumeration"] = result.enumeration._asdict()
    document |= spine_details(result.problem, metrics, routes)
    return envelope("result", result.problem, document, result_warnings(result, metrics), result.options)


def checked_result(spine: Spine, warnings: Iterable[str] | None = None) -> Result:
    """Wrap a spine that was given, so that it can be shown and saved as a result is. Nothing is proven."""
    told = tuple(spine.problem.network.warnings if warnings is None else warnings)
    return Result(
        problem=spine.problem, status=CHECKED, objective="mean", method="check", spine=spine, warnings=told
    )


def verdict_record(spine: Spine) -> dict[str, Any]:
    """Say which rules a spine keeps, in format 1."""
    return {
        "admissible": spine.admissible,
        "meets_floor": spine.meets_floor,
        "broken_pins": [
            {"link": link.id, "pin": "keep" if link.id in spine.problem.keep else "avoid"}
            for link in spine.broken_pins
        ],
        "mean_loss": spine.mean_loss,
        "max_loss": spine.max_loss,
    }


def result_warnings(result: Result, metrics: RouteMetrics | None) -> list[str]:
    """Return a result's warnings, and those on shared risk groups that it does not hold yet."""
    told = {worded(warning) for warning in result.warnings}
    more = [] if metrics is None else metrics.warnings
    return [*result.warnings, *(warning for warning in more if warning not in told)]


def with_backup_warnings(result: Result) -> Result:
    """Add the warnings on shared risk groups. Demands are routed for them only where that is quick."""
    if result.spine is None:
        return result
    metrics = RouteMetrics(result.spine, pairs=quick_to_route(result.problem))
    return replace(result, warnings=tuple(result_warnings(result, metrics)))


def relative_gap(loss: float | None, bound: float | None) -> float | None:
    """Return the share of a loss that its bound leaves open."""
    if loss is None or bound is None:
        return None
    return max(0.0, (loss - bound) / loss) if loss > 0 else 0.0
