"""What the solvers of one least-cost problem share: the best design, the bound, and their tuning."""

import math
from dataclasses import dataclass
from functools import cached_property

from spinefast.kernels.hardening.levels import Needs
from spinefast.solvers.hardening.layout import Design, HardeningData, Targets
from spinefast.solvers.skeleton.keeper import Keeper
from spinefast.solvers.tolerances import DEFAULT_GAP, TIE, cutoff_below, gap_closed, raised

RESOLUTION = 1e-9  # two costs or losses this close are not told apart, so that rounding cannot stall a proof


@dataclass(frozen=True, kw_only=True)
class HardeningParams:
    """Tuning. It changes how long a proof takes, and never what is proven."""

    heuristics: bool = True  # without them, the proof must find the plan itself
    hottest: float = 0.5  # temperatures, as shares of the cost for each node
    coldest: float = 0.04
    heats: tuple[float, ...] = (1.0, 2.0, 0.5)  # factors on the temperatures of successive rounds
    heats_on_one_tree: tuple[float, ...] = (8.0, 4.0, 12.0)
    level_temperature: float = 0.3  # as a share of the trees' temperature
    first_moves: int = 4  # in a round, for each link
    most_moves: int = 500
    kicks: int = 15  # of the search for levels, on each tree that is tried
    grid_cells: int = 128  # times the square root of the nodes, in the grid on which a tree is priced
    most_grid_cells: int = 3000
    watched: int = 4000  # needs that are checked first, where there are far more
    hopeless: float = 1.06  # a first repair this far above what is allowed is not improved
    cells: int = 144  # of depth, in the dual ascent
    centres_up_to: int = 120  # nodes; beyond them one pass over the centres takes too long
    # Rough bounds come first, each with so many ends and such a share of the cells.
    screens: tuple[tuple[int, float], ...] = ((5, 1 / 9), (16, 2 / 9))
    width_to_gap: float = 0.2  # a stretch is halved while its share of the limit is above this times the gap
    narrowest: float = 1 / 150  # of the limit: a shorter stretch is not cut in two
    centres_alone: int = 60  # nodes up to which the centres soon give a better bound than shared costs do
    centres_share: float = 4.0  # of the work then, to 1 for the search
    shared_needs: int = 40  # among which costs are shared for the bound
    sharing_rounds: int = 20  # after each, that bound is worked out finely
    sharing_steps: int = 40  # in a round
    first_step: float = 2.5  # the size of those of the first round
    toll_step: float = 0.2  # as a share of that, times the mean price that the need is asked for a level
    exact_needs: int = 12  # that are solved exactly, alone and together
    exact_up_to: int = 200  # nodes; beyond them a need has too many paths
    exact_work: float = 2e9  # for one need at one set of prices
    most_ranges: int = 50_000  # of levels, that the search for a group keeps open
    few_trees: float = 150  # up to so many, trying each is quicker than the search over centres
    small: tuple[int, float] = (14, 6000)  # nodes and trees up to which trying each has a head start
    head_start: float = 6e8  # of work
    most_trees: float = 3e6  # that are worth trying one by one within a time limit
    cbc: bool = True
    without_cbc: float = 0.5  # seconds in which a small problem is proven sooner than CBC would start
    cbc_share: float = 0.1  # of the time, to polish a design that CBC cannot prove


class CostSearch(Keeper[Design]):
    """The cheapest design for some targets so far, and a bound on any other.

    The best design may cost more than `most_cost`, and still guide a search.
    """

    def __init__(
        self, hardening: HardeningData, targets: Targets, gap: float, most_cost: float = math.inf
    ) -> None:
        super().__init__()
        self.hardening, self.targets, self.limit_km = hardening, targets, hardening.one_limit(targets)
        self.most_cost = most_cost * (1 + TIE)  # a proof need not look above this
        self.warnings: list[str] = []
        self._gap = 0.0 if gap <= DEFAULT_GAP else gap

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
        return super().bound

    @property
    def proven(self) -> bool:
        """Whether nothing is left to find."""
        return self.bound == math.inf or (
            self.affordable is not None and gap_closed(self._bound, self.cost, self._gap)
        )

    def _value(self) -> float:
        return self.cost

    def _kept(self, solution: Design) -> Design | None:
        cheaper = solution.cost < self.cost * (1 - TIE / 10)
        return self.hardening.design(solution.tree, solution.levels) if cheaper else None

    def raise_bound(self, bound: float) -> None:
        """Take in that no design under the cutoff is cheaper than this; infinity says that there is none."""
        with self._lock:
            if bound <= self.cutoff < math.inf or bound < self.cutoff:
                bound = raised(bound, math.inf, self.hardening.granularity) if bound > 0 else 0.0
            elif self.affordable is None:
                bound = math.inf
            else:
                bound = self.cost * (1 - self._gap * (1 - TIE))
            super().raise_bound(bound)
