"""What the solvers of one least-cost problem share: the best design, the bound, and their tuning."""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

from spinefast.kernels.hardening.levels import Needs
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets
from spinefast.solvers.tolerances import DEFAULT_GAP, TIE, checked_bound, cutoff_below, gap_closed, raised

RESOLUTION = 1e-9  # two costs or losses this close are not told apart, so that rounding cannot stall a proof


@dataclass(frozen=True, kw_only=True)
class HardeningParams:
    """Tuning. It changes how long a proof takes, and never what is proven."""

    heuristics: bool = True  # without them, the proof must find the plan itself
    hottest: float = 0.5  # temperatures, as shares of the cost for each node
    coldest: float = 0.04
    kicks: int = 15  # of the search for levels, on each tree that is tried
    cells: int = 96  # of depth, in the dual ascent
    centres_up_to: int = 120  # nodes; beyond them one pass over the centres takes too long
    shared_needs: int = 60  # among which costs are shared for the bound
    sharing_rounds: int = 12  # after each, that bound is worked out finely
    few_trees: float = 150  # up to so many, trying each is quicker than the search over centres
    most_trees: float = 3e6  # that are worth trying one by one within a time limit
    cbc: bool = True


class CostSearch:
    """The cheapest design for some targets so far, and a bound on any other."""

    def __init__(
        self, hardening: HardeningData, targets: Targets, gap: float, most_cost: float = math.inf
    ) -> None:
        self.hardening, self.targets, self.limit_km = hardening, targets, hardening.one_limit(targets)
        self.most_cost = most_cost * (1 + TIE)  # a proof need not look above this
        self.best: Design | None = None  # it may cost more than that, and still guide a search
        self.warnings: list[str] = []
        self._gap = 0.0 if gap <= DEFAULT_GAP else gap
        self._bound, self._lock = 0.0, threading.Lock()

    @cached_property
    def needs(self) -> Needs:
        """All the needs of the targets."""
        return self.hardening.needs(self.targets)[0]

    @property
    def cost(self) -> float:
        """That of the best design; infinite while there is none."""
        return math.inf if self.best is None else self.best.cost

    @property
    def affordable(self) -> Design | None:
        """The best design, unless it costs too much."""
        return self.best if self.cost <= self.most_cost else None

    @property
    def cutoff(self) -> float:
        """The cost above which a design is not worth finding."""
        if self.affordable is None:  # the gap counts from an affordable design only
            return self.most_cost
        return cutoff_below(self.cost, self.hardening.granularity, self._gap or RESOLUTION)

    @property
    def bound(self) -> float:
        """No affordable design is cheaper. It is infinite if there is none."""
        if self._bound > self.most_cost and self.affordable is None:
            return math.inf
        return checked_bound(self._bound, self.cost)

    @property
    def proven(self) -> bool:
        """Whether nothing is left to find."""
        return self.bound == math.inf or (
            self.affordable is not None and gap_closed(self._bound, self.cost, self._gap)
        )

    def offer(self, design: Design | None) -> None:
        """Keep a design that meets the targets, if it is the cheapest so far."""
        with self._lock:
            if design is not None and design.cost < self.cost * (1 - TIE / 10):
                self.best = self.hardening.design(design.tree, design.levels)

    def raise_bound(self, bound: float) -> None:
        """Take in that no design under the cutoff is cheaper than this; infinity says that there is none."""
        with self._lock:
            if bound <= self.cutoff < math.inf or bound < self.cutoff:
                bound = raised(bound, math.inf, self.hardening.granularity) if bound > 0 else 0.0
            elif self.affordable is None:
                bound = math.inf
            else:
                bound = self.cost * (1 - self._gap * (1 - TIE))
            self._bound = max(self._bound, bound)
