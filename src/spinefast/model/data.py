"""A problem as the solvers see it: arrays, with one set of rules."""

from dataclasses import dataclass, replace

import numpy as np

from spinefast.kernels.core.graph import Floats, Graph
from spinefast.kernels.feasibility.rules import NONE, OUT, UNBACKED, Rules
from spinefast.kernels.trees.objective import ALL_PAIRS, DemandPairs
from spinefast.model.cycle_space import CycleSpace
from spinefast.model.layout import layout_of
from spinefast.model.masses import product_masses
from spinefast.model.network import Network
from spinefast.model.problem import Problem, problem_layout


@dataclass(frozen=True, kw_only=True)
class ProblemData:
    """The arrays of a problem, in equivalent km. A solver may tighten or relax the rules of its copy."""

    network: Network  # for names alone
    graph: Graph
    cycle_space: CycleSpace
    rules: Rules
    pairs: DemandPairs  # empty where every pair is a demand of weight 1
    weights: Floats  # the same as a symmetric matrix
    risk_groups: tuple[list[int], ...]  # the links of each group that a backup must avoid
    demand_count: int
    total_weight: float

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.graph.start) - 1

    @property
    def uniform(self) -> bool:
        """Whether every pair is a demand of weight 1."""
        return len(self.pairs.weight) == 0

    @property
    def all_backed(self) -> bool:
        """Whether the protection holds for every demand."""
        return self.rules.all_pairs or not (self.rules.listed == UNBACKED).any()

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
        """Return the problem with no backup asked for."""
        return replace(self, rules=self.rules._replace(protection=NONE))

    def loss(self, objective: str, km: float) -> float:
        """Turn an objective in equivalent km (the weighted total, or the longest path) into a loss."""
        return km * self.network.loss_per_km / (self.total_weight if objective == "mean" else 1.0)


def problem_data(problem: Problem) -> ProblemData:
    """Lay out a problem with its own rules."""
    network, end_km = problem.network, problem_layout(problem).rules.end_km
    pairs = ALL_PAIRS
    if problem.demands is not None:
        pairs = DemandPairs(*problem_layout(problem).pairs)
        pairs = pairs._replace(mass=product_masses(pairs, problem_layout(problem).weights))
    return ProblemData(
        network=network,
        graph=layout_of(network).graph,
        cycle_space=layout_of(network).cycle_space,
        rules=problem_layout(problem).rules,
        pairs=pairs._replace(end_km=end_km) if end_km.any() else pairs,
        weights=problem_layout(problem).weights,
        risk_groups=tuple(problem_layout(problem).risk_groups.values()),
        demand_count=problem_layout(problem).demand_count,
        total_weight=problem_layout(problem).total_weight,
    )
