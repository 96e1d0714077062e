"""A hardening problem as its solvers see it: arrays, in equivalent km."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.feasibility.rules import IN, OUT, Rules
from spinefast.kernels.hardening.levels import ALONE, FLOOR, PAIR, LevelTable, Needs
from spinefast.kernels.hardening.relaxation import Risks
from spinefast.kernels.routing.best_backup import Sharing
from spinefast.kernels.routing.pair_losses import Elements
from spinefast.model.data import ProblemData, problem_data
from spinefast.model.layout import layout_of
from spinefast.model.plans.levels import Offers
from spinefast.model.plans.plan import UNHARDENED, Level, Plan
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.sharing import lay_out_sharing
from spinefast.model.spine import Spine, hardened_network, spine_layout
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.fitted import FittedBackups
from spinefast.solvers.hardening.whole_checks import WholeChecks

_SOON_ROUTED = 10_000  # demands


class Design(NamedTuple):
    """A plan as arrays."""

    tree: Flags
    levels: Ints  # per link; 0 for those that are not for sale
    cost: float


class Targets(NamedTuple):
    """The most loss allowed, in equivalent km: for all demands alike, or for each. Infinity is no limit."""

    floor_km: float | Floats = math.inf  # of a working path
    pair_km: float | Floats = math.inf  # of a demand with its backup
    alone_km: float | Floats = math.inf  # of a working path, with each duct counted once

    def tightened(self, km: float, with_backup: bool) -> "Targets":
        """Return these targets with one more limit for all demands."""
        old = self.pair_km if with_backup else self.floor_km
        new = np.minimum(old, km) if isinstance(old, np.ndarray) else min(old, km)
        return self._replace(pair_km=new) if with_backup else self._replace(floor_km=new)


@dataclass(frozen=True, kw_only=True)
class HardeningData:
    """The arrays of a problem, and of the levels on offer."""

    data: ProblemData  # with no floor, and with a given spine as pins
    table: LevelTable
    levels: tuple[tuple[Level, ...], ...]  # per link: what the table's columns stand for
    elements: Elements
    fixed: Flags | None  # the spine, if it is given
    bare: Flags  # per demand: has it a service that needs no backup? Empty if none has
    whole_checks: WholeChecks
    backups: FittedBackups | None = None  # where they are chosen so that a load fits

    @cached_property
    def demands(self) -> tuple[Indices, Indices]:
        """The sources and the targets, in order."""
        if not self.data.uniform:
            return self.data.pairs.source, self.data.pairs.target
        sources, targets = np.triu_indices(self.data.node_count, 1)
        return sources.astype(np.uint32), targets.astype(np.uint32)

    @cached_property
    def end_km(self) -> Floats | None:
        """Per node, what a path adds there, or minus infinity; None unless any two ends make a demand."""
        if self.data.uniform:
            return self.data.rules.end_km
        ends = np.zeros(self.data.node_count, bool)
        ends[self.demands[0]] = ends[self.demands[1]] = True
        if math.comb(int(ends.sum()), 2) > self.data.demand_count:
            return None
        return np.where(ends, self.data.rules.end_km, -np.inf)

    @cached_property
    def granularity(self) -> float:
        """A step of which every plan's cost is a multiple, or 0."""
        costs = self.table.cost.ravel()
        for scale in (1, 10, 100):
            whole = np.round(costs * scale)
            if whole.max() < 1e13 and np.allclose(costs * scale, whole, rtol=1e-14, atol=0):
                return int(np.gcd.reduce(whole.astype(np.int64))) / scale
        return 0.0

    @cached_property
    def backup_rules(self) -> Rules:
        """The rules by which the search chooses backups: the protection, with no limit on latency."""
        rules = self.data.wanted_rules
        return rules._replace(link_ms=np.zeros(0), terms=np.zeros((0, 0, 0))) if self.data.must_fit else rules

    @cached_property
    def sharing(self) -> Sharing:
        """What two paths can have in common."""
        return lay_out_sharing(self.data.network, self.backup_rules)

    @property
    def shares_risks(self) -> bool:
        """Whether two paths can share more than bridges, so that the best backup may not be the shortest."""
        return self.sharing.most_searches > 1

    @cached_property
    def risks(self) -> Risks:
        """The elements, as the relaxation takes them."""
        from spinefast.model.rule_arrays import group_sides

        elements, links = self.elements, len(self.table.top)
        owners = np.repeat(np.arange(links), np.diff(elements.start))
        groups = range(elements.first_group, len(elements.km))
        members = [owners[elements.member == group].tolist() for group in groups]
        spread_km, least_km = elements.km / 2, elements.km.copy()
        least_km[:links] = self.table.own_km[:, -1]
        for group, held in zip(groups, members, strict=True):
            spread_km[group] = elements.km[group] / len(held)
            if elements.unknown[group]:
                least_km[group] = least_km[held].min()
        return Risks(group_sides(self.data.graph, members), spread_km, least_km)

    @property
    def slow_to_route(self) -> bool:
        """Whether finding every demand's backup takes long enough to count against a time limit."""
        return self.data.demand_count > _SOON_ROUTED

    def routes_many(self, targets: Targets) -> bool:
        """Say whether the targets need the backups of so many demands that it counts against a time limit."""
        limited = np.broadcast_to(targets.pair_km, self.data.demand_count) < math.inf
        return int(np.count_nonzero(limited)) > _SOON_ROUTED

    @property
    def row_width(self) -> int:
        """The most links for sale on the two paths of a demand."""
        return self.data.node_count * (2 if self.table.any_link else 1)

    def for_sale(self, tree: Flags) -> Flags:
        """Flag the links that may be hardened beside this tree."""
        return np.ones_like(tree) if self.table.any_link else tree

    def top_levels(self, tree: Flags) -> Ints:
        """Return the highest level of each link beside this tree."""
        return self.table.top * self.for_sale(tree)

    def design(self, tree: Flags, levels: Ints) -> Design:
        """Return a copy of a tree and its levels, with their cost."""
        levels = levels * self.for_sale(tree)
        return Design(tree.copy(), levels, math.fsum(self.table.cost[np.arange(len(tree)), levels].tolist()))

    def unhardened(self, tree: Flags) -> Design:
        """Return a tree with no link hardened."""
        return self.design(tree, np.zeros_like(self.table.top))

    def at_the_top(self, tree: Flags) -> Design:
        """Return a tree with every link at its highest level."""
        return self.design(tree, self.table.top)

    def tightened(self, targets: Targets, km: float, with_backup: bool) -> Targets:
        """Return the targets with one more limit for every service. One with no backup keeps it alone."""
        if with_backup and len(self.bare):
            targets = targets._replace(alone_km=np.minimum(targets.alone_km, np.where(self.bare, km, np.inf)))
        return targets.tightened(km, with_backup)

    def one_limit(self, targets: Targets) -> float | None:
        """Return the limit, if the targets bound the longest path between ends and nothing else."""
        if (
            self.end_km is None
            or isinstance(targets.floor_km, np.ndarray)
            or min(np.min(targets.pair_km), np.min(targets.alone_km)) < math.inf
        ):
            return None
        return targets.floor_km

    def needs(self, targets: Targets) -> tuple[Needs, Ints]:
        """Return a need for each limit of each demand, and the number of its demand."""
        limits = np.empty((self.data.demand_count, len(targets)))
        limits[:, FLOOR], limits[:, PAIR], limits[:, ALONE] = targets
        demands, kinds = np.nonzero(limits < math.inf)
        sources, ends = self.demands
        return Needs(sources[demands], ends[demands], limits[demands, kinds], kinds.astype(np.uint8)), demands

    def design_of(self, plan: Plan) -> Design:
        """Return a plan's tree with levels that do as much, for no more."""
        assert plan.spine is not None
        factors = (plan.levels.get(link.id, UNHARDENED).factor for link in self.data.network.links)
        levels = [
            sum(level.factor < factor for level in each)
            for factor, each in zip(factors, self.levels, strict=True)
        ]
        return self.design(tree_of(plan.spine), np.minimum(levels, self.table.top))

    def fitting(self, backups: FittedBackups) -> "HardeningData":
        """Return the problem in which a tree counts only if backups that fit it are found."""
        return replace(self, data=replace(self.data, tree_test=backups.overload), backups=backups)

    def on_tree(self, tree: Flags) -> "HardeningData":
        """Return the problem with this spine given."""
        rules = self.data.rules._replace(pin=np.where(tree, IN, OUT).astype(np.uint8))
        return replace(self, data=replace(self.data, rules=rules), fixed=tree)


def some_needs(needs: Needs, chosen: Ints | slice) -> Needs:
    """Return the needs with these numbers."""
    return Needs(needs.source[chosen], needs.target[chosen], needs.limit_km[chosen], needs.kind[chosen])


def hardening_data(
    problem: Problem, offers: Offers, any_link: bool = False, deadline: Deadline | None = None
) -> HardeningData:
    """Lay out a problem. The table's km are those of hardened networks, so that backups tie as they will."""
    data, network = problem_data(problem), problem.network
    levels = tuple(
        _worthwhile(each) if link.loss else (UNHARDENED,)
        for link, each in zip(network.links, offers, strict=True)
    )
    columns = []
    for rank in range(max(map(len, levels))):
        taken = [each[min(rank, len(each) - 1)] for each in levels]
        factors = {link.id: level.factor for link, level in zip(network.links, taken, strict=True)}
        hardened = hardened_network(network, factors) if rank else network
        columns.append(
            (
                [level.cost for level in taken],
                layout_of(hardened).elements.km[: len(levels)],
                layout_of(hardened).graph.km,
            )
        )
    cost, own_km, km = (np.column_stack(part) for part in zip(*columns, strict=True))
    top = np.array([len(each) - 1 for each in levels], np.int64)
    return HardeningData(
        data=replace(data, rules=data.rules._replace(limit_km=math.inf)),
        table=LevelTable(
            top=top,
            cost=cost,
            own_km=own_km,
            km=km,
            loss_per_km=float(network.loss_per_km),
            any_link=any_link,
        ),
        levels=levels,
        elements=layout_of(network).elements,
        fixed=None,
        bare=_bare_demands(problem),
        whole_checks=WholeChecks(problem, levels, deadline),
    )


def _bare_demands(problem: Problem) -> Flags:
    layout = problem_layout(problem)
    if not layout.lists_services or layout.services.protected.all():
        return np.zeros(0, np.uint8)
    return np.isin(np.arange(layout.demand_count), layout.services.demand[~layout.services.protected]).view(
        np.uint8
    )


def _worthwhile(offers: Sequence[Level]) -> tuple[Level, ...]:
    """Leave out each level that another matches in both factor and cost."""
    kept = [UNHARDENED]
    for level in sorted(offers, key=lambda level: (level.cost, -level.factor)):
        if level.factor > kept[-1].factor:
            kept.append(level)
    return tuple(kept)


def tree_of(spine: Spine) -> Flags:
    """Return a flag for each link of a spine's network."""
    return spine_layout(spine).chosen.copy()
