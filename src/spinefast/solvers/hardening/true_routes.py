"""Designs judged by their true routes, where those are not the ones that the search counts on.

The search knows no limit on a backup's latency, no paths off the spine, and no backups that must fit.
"""

from dataclasses import dataclass

import numpy as np

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.hardening.levels import ALONE, PAIR
from spinefast.kernels.hardening.relaxation import NO_ELEMENT
from spinefast.model.plans.plan import Plan
from spinefast.model.routing.availability import downtimes
from spinefast.model.routing.routing import Routing
from spinefast.model.spine import spine_layout
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.comparison import beats
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets
from spinefast.solvers.hardening.reach import Obstacle
from spinefast.solvers.hardening.verification import fits, limits_of_services, meets, plan_of

_PATIENCE = 60  # changes that may gain nothing, for each link
_STAGE = "improving the plan on its true routes"


@dataclass(frozen=True)
class TrueRoutes:
    """The judge of one problem's designs."""

    blank: Plan
    hardening: HardeningData
    targets: Targets
    must_fit: bool  # false in a best effort that found no spine which fits

    def passes(self, design: Design) -> bool:
        """Say whether a design keeps every rule and meets the targets."""
        return self.allows(plan_of(self.blank, self.hardening, design))

    def allows(self, plan: Plan) -> bool:
        """Say the same of a plan."""
        return meets(plan, self.targets) and (not self.must_fit or fits(plan))

    def mended(self, design: Design, others: list[Flags], deadline: Deadline) -> Design | None:
        """Return the design if it passes; or else its tree, or another, with levels that do."""
        if self.passes(design):
            return design
        if self.passes(raised := self._raised(design)):
            return self._lowered(raised, design, deadline)
        for tree in (design.tree, *others):
            if self.passes(top := self.hardening.at_the_top(tree)):
                return self._lowered(top, design, deadline)
        return None

    def polished(self, plan: Plan, evaluator: Evaluator, deadline: Deadline) -> Plan:
        """Change a plan's tree and levels at random while that makes it no worse, until nothing gains."""
        design, seen = self.hardening.design_of(plan), set[bytes]()
        patience = waiting = _PATIENCE * len(design.tree)
        while waiting and not deadline.watch(_STAGE, 1 - waiting / patience):
            waiting -= 1
            most_cost = design.cost if self.blank.budget is None else self.blank.budget
            other = self._varied(design, evaluator, most_cost)
            if (key := other.tree.tobytes() + other.levels.tobytes()) in seen:
                continue
            seen.add(key)
            trial = plan_of(self.blank, self.hardening, other)
            if not self.allows(trial):
                continue
            if beats(trial, plan):
                plan, design, waiting = trial, other, patience
            elif (trial.loss or 0.0) <= (plan.loss or 0.0) or self.blank.budget is None:
                design = other
        return plan

    def _varied(self, design: Design, evaluator: Evaluator, most_cost: float) -> Design:
        """Perhaps exchange links, draw a few levels anew, and lower levels until the cost is allowed."""
        hardening, chance, levels = self.hardening, evaluator.chance, design.levels.copy()
        moves = hardening.fixed is None and chance.random() < 0.5
        tree = evaluator.neighbour(design.tree) if moves else None
        tree = design.tree if tree is None else tree
        top = hardening.top_levels(tree)
        for link in chance.permutation(np.flatnonzero(top))[: chance.integers(3)]:
            levels[link] = chance.integers(top[link] + 1)
        while (other := hardening.design(tree, levels)).cost > most_cost:
            levels[chance.choice(np.flatnonzero(other.levels))] -= 1
        return other

    def obstacles(self, tree: Flags) -> list[Obstacle]:
        """Return the SLAs that a tree misses with every link at its top level."""
        return self._missed(self.hardening.at_the_top(tree))

    def _routing(self, design: Design) -> Routing:
        spine = plan_of(self.blank, self.hardening, design).hardened
        assert spine is not None
        return spine_layout(spine).routing

    def _raised(self, design: Design) -> Design:
        """Give their top levels to the links that the demands which miss an SLA would then use."""
        top, levels = self.hardening.at_the_top(design.tree), design.levels.copy()
        missed, routing = [obstacle.demand for obstacle in self._missed(design)], self._routing(top)
        for _, pairs in routing.only(np.flatnonzero(np.isin(routing.services.demand, missed))).blocks():
            links = pairs.links[: pairs.starts[-1]]
            levels[links] = top.levels[links]
        return self.hardening.design(design.tree, levels)

    def _missed(self, design: Design) -> list[Obstacle]:
        routing, found = self._routing(design), dict[tuple[int, int], float]()
        down, demands = downtimes(routing), routing.services.demand.tolist()
        limits = limits_of_services(self.blank.problem, self.targets[1:])
        for kind, share, limit_km in zip((PAIR, ALONE), (down.pair_high, down.working), limits, strict=True):
            km = -np.log1p(-share) / self.hardening.table.loss_per_km
            for row in np.flatnonzero(km > limit_km).tolist():
                found[demands[row], kind] = max(km.item(row), found.get((demands[row], kind), 0.0))
        return [Obstacle(demand, kind, km, False, NO_ELEMENT) for (demand, kind), km in found.items()]

    def _lowered(self, design: Design, guide: Design, deadline: Deadline) -> Design:
        """Lower the levels that can be, first those that the guide does without, and the dearest first."""
        hardening = self.hardening
        costs = hardening.table.cost[np.arange(len(design.tree)), design.levels]
        order = np.lexsort((-costs, guide.levels > 0))
        groups = [order[costs[order] > 0]]
        while groups and not deadline.expired():
            links = groups.pop()
            for level in range(design.levels[links[0]] if len(links) == 1 else 1):
                levels = design.levels.copy()
                levels[links] = level
                if self.passes(lower := hardening.design(design.tree, levels)):
                    design = lower
                    break
            else:
                groups += np.array_split(links, 2)[::-1] if len(links) > 1 else []
        return design
