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
        return (not self.must_fit or fits(plan)) and meets(plan, self.targets)

    def mended(self, design: Design, others: list[Flags], deadline: Deadline) -> Design | None:
        """Return the design if it passes; or else its tree, or another, with levels that do."""
        if self.passes(design):
            return design
        for tree in (design.tree, *others):
            if self.passes(top := self.hardening.at_the_top(tree)):
                return self._lowered(top, design, deadline)
        return None

    def obstacles(self, tree: Flags) -> list[Obstacle]:
        """Return the SLAs that a tree misses with every link at its top level."""
        spine = plan_of(self.blank, self.hardening, self.hardening.at_the_top(tree)).hardened
        assert spine is not None
        down, found = downtimes(spine_layout(spine).routing.by_demand()), []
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
