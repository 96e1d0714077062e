"""What `harden` returns: a spine, a level or none for each of its links, and what is proven about them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from spinefast.model.factors import improves
from spinefast.model.failures.slas import MissedSla, has_slas
from spinefast.model.plans.promises import missed_share
from spinefast.model.problem import Problem
from spinefast.model.result import relative_gap
from spinefast.model.served import Served
from spinefast.model.shown import frame_of, html_of
from spinefast.model.spine import Spine, spine_layout, with_levels

GOALS = ("cost", "budget", "curve")


class Level(NamedTuple):
    """One way to harden a link: what divides its own unavailability, the link's whole cost, and a name."""

    factor: float
    cost: float
    name: str | None = None

    @property
    def improves(self) -> str:
        """What the factor divides: the link's "cuts", or the time of its "repair"."""
        return improves(self.factor)


UNHARDENED = Level(1.0, 0.0)


class Shortfall(NamedTuple):
    """A demand whose SLA or floor is out of reach."""

    source: str
    target: str
    rule: str  # "sla" or "floor"
    wanted: float
    best: float  # the most that any plan was found to give it
    proven: bool  # that no plan meets its target, even with no other demand to serve
    cause: tuple[str, str] | None  # "link", "node" or "group", and its name, where one element is to blame


class Curve(NamedTuple):
    """Least availability against cost or, if the points are `for_slas`, the weight that meets its SLAs."""

    points: tuple["Plan", ...]  # by rising cost and availability
    with_backup: bool  # whether the availability is that of the pairs of paths
    complete: bool  # proven to hold every best trade-off
    one_spine: bool  # whether the spine was fixed

    @property
    def for_slas(self) -> bool:
        """Whether it counts the weight that meets its SLAs."""
        return bool(self.points) and self.points[0].for_slas

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each point."""
        return frame_of(self, None)

    def _repr_html_(self) -> str:
        return html_of(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Served):
    """A spine and how far to harden its links. Every figure is computed from those two.

    Attributes:
        problem: What was solved, with the network as it is today.
        goal: "cost", the cheapest plan that meets the targets; "budget", the best least availability that
            `budget` buys; or "curve", where the plan is the curve's last point.
        status: "optimal" (proven within the gap asked for), "feasible", "infeasible" (proven) or "unknown".
        spine: The spine before hardening, on the network with what is built; None if there is no plan.
        levels: The factor, cost and name for each link that is hardened, by its id.
        built: The cost of each candidate link that is built, by its id.
        today: The spine to compare with, with nothing bought: the start, the given spine, or else the best
            for the mean. It is None if there is none.
        bound: A proven lower bound on `cost`; unless the goal is "cost", on `loss`.
        uniform_cost: The cost of the cheapest single level for the whole spine that does as well, or None.
        budget: The most that could be spent, if that was the question.
        with_backup: Whether `least_availability` is that of the pairs of paths.
        for_slas: Whether a budget or a curve counts the weight that meets its SLAs.
        any_link: Whether links off the spine could be hardened too.
        fixed_spine: Whether the spine was given, so that the status speaks of that tree alone.
        out_of_reach: The demands whose target cannot be met, worst first, each with the best that it can get.
        curve: Its `points` are plans, by rising cost; None unless it was asked for.
        trade_off: A curve on the plan's own spine and on today's, for its page; None unless it was asked for.
        seconds: The time taken, not counting compilation.
        interrupted: Whether Ctrl-C ended the run.
        warnings: Those of the network and of the run.
        options: What was asked for, with the values taken for options left open.
    """

    problem: Problem
    goal: str
    status: str
    spine: Spine | None
    levels: Mapping[str, Level] = field(default_factory=dict, hash=False)
    built: Mapping[str, float] = field(default_factory=dict, hash=False)
    today: Spine | None = None
    bound: float | None = None
    uniform_cost: float | None = None
    budget: float | None = None
    with_backup: bool = False
    for_slas: bool = False
    any_link: bool = False
    fixed_spine: bool = False
    out_of_reach: tuple[Shortfall, ...] = ()
    curve: Curve | None = None
    trade_off: Curve | None = field(default=None, compare=False)
    seconds: float = 0.0
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def cost(self) -> float | None:
        """What the levels and the new links cost together."""
        if self.spine is None:
            return None
        return math.fsum([*(level.cost for level in self.levels.values()), *self.built.values()])

    @cached_property
    def hardened(self) -> Spine | None:
        """The spine on the hardened network, where its backups are chosen again."""
        if self.spine is None:
            return None
        return with_levels(self.spine, {link: level.factor for link, level in self.levels.items()})

    @property
    def _serving(self) -> Spine | None:
        return self.hardened

    @property
    def mean_availability(self) -> float | None:
        """The weighted mean availability of the working paths, after hardening."""
        return None if self.hardened is None else self.hardened.mean_availability

    @property
    def min_availability(self) -> float | None:
        """The availability of the worst working path, after hardening."""
        return None if self.hardened is None else self.hardened.min_availability

    @property
    def mean_pair_availability(self) -> float | None:
        """The weighted mean availability with backup, after hardening."""
        return None if self.hardened is None else self.hardened.mean_pair_availability

    @property
    def min_pair_availability(self) -> float | None:
        """The least availability with backup, after hardening."""
        return None if self.hardened is None else self.hardened.min_pair_availability

    @property
    def mean_pair_availability_low(self) -> float | None:
        """The low end of the range of `mean_pair_availability`."""
        return None if self.hardened is None else self.hardened.mean_pair_availability_low

    @property
    def min_pair_availability_low(self) -> float | None:
        """The low end of the range of `min_pair_availability`."""
        return None if self.hardened is None else self.hardened.min_pair_availability_low

    @property
    def missed_slas(self) -> tuple[MissedSla, ...] | None:
        """The demands that miss their SLAs after hardening, worst first."""
        return None if self.hardened is None else self.hardened.missed_slas

    @cached_property
    def least_availability(self) -> float | None:
        """What a budget buys: `min_availability`, or `with_backup` the low end of the worst pair's."""
        if self.hardened is None or not self.with_backup:
            return self.min_availability
        return 1 - self._most_downtime

    @cached_property
    def _most_downtime(self) -> float:
        assert self.hardened is not None
        return float(spine_layout(self.hardened).downtimes.pair_high.max())

    @cached_property
    def _missed_share(self) -> float:
        assert self.hardened is not None
        return missed_share(self.hardened)

    @property
    def loss(self) -> float | None:
        """The largest loss of a working path after hardening, or `with_backup` that of a pair.

        In a plan `for_slas`, it is the share of the weight with an SLA that misses it.
        """
        if self.for_slas and self.hardened is not None:
            return self._missed_share
        if self.hardened is None or not self.with_backup:
            return None if self.hardened is None else self.hardened.max_loss
        return -math.log1p(-min(self._most_downtime, 1 - math.ulp(0.5)))

    @property
    def gap(self) -> float | None:
        """The share of the cost, or unless the goal is "cost" of the loss, that the bound leaves open."""
        return relative_gap(self.cost if self.goal == "cost" else self.loss, self.bound)

    @property
    def counts_backups(self) -> bool:
        """Whether the pairs of paths are part of the aim: with an SLA, or `with_backup`."""
        return self.with_backup or has_slas(self.problem)

    def to_dict(self, *, routes: bool = False) -> dict[str, Any]:
        """Return the plan in format 1, ready for JSON.

        Args:
            routes: Add every demand's paths on the hardened network.

        Raises:
            InputError: Routes are asked for over 500,000 demands.
        """
        from spinefast.model.plans.document import plan_document, plan_metrics

        return plan_document(self, plan_metrics(self, paths=routes), routes)

    def __repr__(self) -> str:
        text = f"<Plan for {self.problem.network.name!r}: {self.status}"
        if self.spine is not None:
            text += f", cost {self.cost:,.10g}, min {self.min_availability:.10f}"
        return text + ">"


def blank_point(plan: Plan) -> Plan:
    """Return what the points of a plan's curve share. They have no floor, and SLAs only to count them."""
    problem = replace(plan.problem, min_availability=None, sla=plan.problem.sla if plan.for_slas else None)
    shared = {name: getattr(plan, name) for name in ("with_backup", "for_slas", "any_link", "fixed_spine")}
    return Plan(problem=problem, goal="cost", status="unknown", spine=None, options=plan.options, **shared)
