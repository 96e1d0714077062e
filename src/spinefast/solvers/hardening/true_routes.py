"""Designs judged by their true routes, where those are not the ones that the search counts on.

The search knows no limit on a backup's latency and no paths off the spine.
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
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets
from spinefast.solvers.hardening.reach import Obstacle
from spinefast.solvers.hardening.verification import fits, meets, plan_of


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

    def obstacles(self, tree: Flags) -> list[Obstacle]:
        """Return the SLAs that a tree misses with every link at its top level."""
        return self._missed(self.hardening.at_the_top(tree))

    def _routing(self, design: Design) -> Routing:
        spine = plan_of(self.blank, self.hardening, design).hardened
        assert spine is not None
        return spine_layout(spine).routing.by_demand()

    def _raised(self, design: Design) -> Design:
        """Give their top levels to the links that the demands which miss an SLA would then use."""
        top, levels = self.hardening.at_the_top(design.tree), design.levels.copy()
        missed = np.unique(np.array([obstacle.demand for obstacle in self._missed(design)], np.int64))
        for _, pairs in self._routing(top).only(missed).blocks():
            links = pairs.links[: pairs.starts[-1]]
            levels[links] = top.levels[links]
        return self.hardening.design(design.tree, levels)

    def _missed(self, design: Design) -> list[Obstacle]:
        down, found = downtimes(self._routing(design)), []
        for kind, share in ((PAIR, down.pair_high), (ALONE, down.working)):
            km = -np.log1p(-share) / self.hardening.table.loss_per_km
            missed = np.flatnonzero(km > self.targets[kind]).tolist()
            found += [Obstacle(demand, kind, float(km[demand]), False, NO_ELEMENT) for demand in missed]
        return found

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
