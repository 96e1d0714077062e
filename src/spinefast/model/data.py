"""A problem as the solvers see it: arrays, with one set of rules."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph
from spinefast.kernels.feasibility.rules import NONE, OUT, UNBACKED, Rules
from spinefast.kernels.trees.loads import Capacities
from spinefast.kernels.trees.objective import DemandPairs
from spinefast.model.cycle_space import CycleSpace
from spinefast.model.fit import SHARE_ROUNDING
from spinefast.model.fit_arrays import capacity_arrays, demand_pairs, path_rules, volume_per_weight
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.loads import loads_of
from spinefast.model.routing.routers import FreeRouter
from spinefast.model.routing.routing import Routing
from spinefast.model.services import pair_keys
from spinefast.model.spine_layout import SpineLayout


class TrueRoutes(NamedTuple):
    """What is wrong with a tree's routes once some demands have left it."""

    late: int  # services that are too slow even so
    loads: Floats  # per link, in the unit of the weights; empty if no capacity must be kept


class OffSpine(NamedTuple):
    """The demands that may leave the spine."""

    rules: Rules  # a demand leaves if these find its path a trap, or late
    allowed: float  # the most that may, in mean weights
    route: Callable[[Flags], TrueRoutes] | None  # None where their own paths can break no rule
    is_late_anyway: Callable[[int, int], bool]  # whether the demand of two nodes is too slow off the spine


@dataclass(frozen=True, kw_only=True)
class ProblemData:
    """The arrays of a problem, in equivalent km. A solver may tighten or relax the rules of its copy.

    `rules` forbid single paths. The last three fields are rules on a whole tree, which
    `solvers/acceptance.py` applies before any tree becomes an incumbent.

    `tree_test` is one more such rule for the exact method and the search: `replace(data, tree_test=...)`. It
    is given a flag per link of a spanning tree that keeps every other rule. It returns 0 to accept the tree,
    or else how badly it fails, of which a best effort seeks the least. Any thread may call it, and it must
    not keep or change the flags. Its answer must depend on the demands' paths alone, as a refusal rules out
    every tree with those paths. `optimal` and `infeasible` then speak of the trees that it accepts.
    """

    network: Network  # for names alone
    graph: Graph
    cycle_space: CycleSpace
    rules: Rules
    pairs: DemandPairs  # empty where every pair is a demand of weight 1
    weights: Floats  # the same as a symmetric matrix
    risk_groups: tuple[list[int], ...]  # the links of each group that a backup must avoid
    demand_count: int
    total_weight: float
    capacities: Capacities | None = None  # which the working loads must keep
    off_spine: OffSpine | None = None  # `rules` then have neither the protection nor the latency
    tree_test: Callable[[Flags], float] | None = None

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.graph.start) - 1

    @property
    def is_product(self) -> bool:
        """Whether each pair weighs the product of its ends' masses, as equal weights do."""
        return self.uniform or len(self.pairs.mass) > 0

    @property
    def uniform(self) -> bool:
        """Whether every pair is a demand of weight 1."""
        return len(self.pairs.weight) == 0

    @property
    def all_backed(self) -> bool:
        """Whether the protection holds for every demand."""
        return self.rules.all_pairs or not (self.rules.listed == UNBACKED).any()

    @property
    def has_tree_rules(self) -> bool:
        """Whether a tree with no forbidden path may still be refused."""
        return not (self.capacities is None and self.off_spine is None and self.tree_test is None)

    @property
    def must_fit(self) -> bool:
        """Whether there is any rule but the protection, the floor and the pins."""
        return self.has_tree_rules or len(self.rules.link_ms) > 0

    @property
    def wanted_rules(self) -> Rules:
        """The rules that the path of a demand must keep if it is to stay on the spine."""
        if self.off_spine is None:
            return self.rules
        return self.off_spine.rules._replace(limit_km=self.rules.limit_km)

    @property
    def split_capacities(self) -> Capacities | None:
        """The capacities that bind the volume across each split, some of which may leave the spine."""
        if self.capacities is None or self.off_spine is None:
            return self.capacities
        leaving = self.off_spine.allowed * self.total_weight / self.demand_count
        return self.capacities._replace(room=self.capacities.room + leaving)

    @property
    def pinned(self) -> bool:
        """Whether any link is kept or avoided."""
        return bool(self.rules.pin.any())

    @property
    def usable_km(self) -> Floats:
        """The links' equivalent km, infinite for those that the spine must avoid."""
        return np.where(self.rules.pin == OUT, np.inf, self.graph.km)

    @property
    def ends_total(self) -> float:
        """What the ends of the working paths add to the weighted total of every tree."""
        end_km, pairs = self.rules.end_km, self.pairs
        if not len(pairs.end_km):
            return 0.0
        if self.uniform:
            return float(end_km.sum()) * (self.node_count - 1)
        return float((pairs.weight * (end_km[pairs.source] + end_km[pairs.target])).sum())

    def within(self, limit_km: float) -> "ProblemData":
        """Return the problem with every longer working path forbidden too."""
        return replace(self, rules=self.rules._replace(limit_km=min(limit_km, self.rules.limit_km)))

    def unprotected(self) -> "ProblemData":
        """Return the problem with no backup asked for, and nothing to fit."""
        return replace(self, rules=_lenient(self.rules), capacities=None, off_spine=None, tree_test=None)

    def loss(self, objective: str, km: float) -> float:
        """Turn an objective in equivalent km (the weighted total, or the longest path) into a loss."""
        return km * self.network.loss_per_km / (self.total_weight if objective == "mean" else 1.0)


def loss_of(problem: Problem, objective: str, km: float) -> float:
    """Do as `ProblemData.loss`, without laying the problem out."""
    weight = problem_layout(problem).total_weight if objective == "mean" else 1.0
    return km * problem.network.loss_per_km / weight


def problem_data(problem: Problem) -> ProblemData:
    """Lay out a problem with its own rules. Of any load that must fit, it keeps the working load."""
    network, end_km, pairs = problem.network, problem_layout(problem).rules.end_km, demand_pairs(problem)
    rules, off_spine = path_rules(problem), None
    if problem.off_spine is not None and (rules.protection != NONE or len(rules.link_ms)):
        allowed = problem.off_spine * problem_layout(problem).demand_count * (1 + SHARE_ROUNDING)
        route = partial(_true_routes, problem) if problem.fit else None
        off_spine = OffSpine(rules, allowed, route, partial(_is_late_anyway, problem))
    return ProblemData(
        network=network,
        graph=layout_of(network).graph,
        cycle_space=layout_of(network).cycle_space,
        rules=rules if off_spine is None else _lenient(rules),
        pairs=pairs._replace(end_km=end_km) if end_km.any() else pairs,
        weights=problem_layout(problem).weights,
        risk_groups=tuple(problem_layout(problem).risk_groups.values()),
        demand_count=problem_layout(problem).demand_count,
        total_weight=problem_layout(problem).total_weight,
        capacities=capacity_arrays(problem, pairs) if problem_layout(problem).fitted_load else None,
        off_spine=off_spine,
    )


def _lenient(rules: Rules) -> Rules:
    """Keep only the floor and the pins."""
    return rules._replace(protection=NONE, link_ms=np.zeros(0), terms=np.zeros((0, 0, 0)))


def _true_routes(problem: Problem, tree: Flags) -> TrueRoutes:
    """Route every service as the final check does."""
    spine, late, loads = SpineLayout(problem, tree.copy()), 0, np.zeros(0)
    routing = spine.ordinary_routing
    if "latency" in problem.fit:
        left = routing.only(np.flatnonzero(np.isin(routing.services.pairs, spine.leaving)))
        late = len(Assessment(problem, lambda: left).too_slow)
    if problem_layout(problem).fitted_load:
        loads = loads_of(routing, failures=False).working / volume_per_weight(problem)
    return TrueRoutes(late, loads)


def _is_late_anyway(problem: Problem, lower: int, higher: int) -> bool:
    services = problem_layout(problem).services
    own = services.take(
        np.flatnonzero(services.pairs == pair_keys(*np.array([[lower], [higher]], np.uint32)))
    )
    routing = Routing(problem.network, own, partial(FreeRouter, problem, 1))
    return len(Assessment(problem, lambda: routing).too_slow) > 0
