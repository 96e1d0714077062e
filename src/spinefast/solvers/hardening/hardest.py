"""A bound for any targets: what the hardest needs cost, solved exactly, alone and then as a growing group.

Each need may take any paths that the rules allow, whether or not one tree holds them all.
"""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.cost_sharing import hardest_needs
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.exact_needs import ExactNeeds
from spinefast.solvers.skeleton.best_first import BestFirst

_NEAR, _TRAILING_SHARE = 0.9, 0.05


class _Range(NamedTuple):
    """The plans whose levels lie between two ends."""

    bound: float
    low: Ints
    high: Ints


class Standing:
    """How the group's own bound compares with the contest's, which decides the job's share of the work."""

    def __init__(self, contest: CostSearch) -> None:
        self._contest, self.bound = contest, math.inf  # infinite until each need is solved alone

    def share(self) -> float:
        """Leave most of the time to the search for plans while another bound is far ahead."""
        return 1.0 if self.bound >= _NEAR * self._contest.bound else _TRAILING_SHARE


def solve_hardest(
    contest: CostSearch, tree: Flags, params: HardeningParams, standing: Standing
) -> Coroutine[None]:
    """Raise the contest's bound to the least cost of its hardest needs, by best-first branch and bound."""
    evaluator = Evaluator(contest.hardening)
    needs = yield from hardest_needs(contest, evaluator, tree, params.exact_needs, free=True)
    group = _Group(contest, ExactNeeds(evaluator, needs, tree), params)
    ranges = BestFirst([_Range(0.0, np.zeros_like(group.exact.top), group.exact.top)])
    while ranges.waiting < params.most_ranges and (held := ranges.take()) is not None:
        standing.bound = held.bound or standing.bound
        bound, levels = yield from group.dearest(*held, alone=not ranges.waiting)
        is_open, bounded = bound <= contest.cutoff and bound < math.inf, held._replace(bound=bound)
        ranges.replace(held, group.divided(bounded, levels) if is_open else [])
        contest.raise_bound(ranges.bound)
        if is_open and levels is None and bound <= ranges.bound:
            return  # these plans hold the group's cheapest, or one that is too hard to tell from it


class _Group:
    """The needs in the order in which they are tried: the one that last raised a bound comes first."""

    def __init__(self, contest: CostSearch, exact: ExactNeeds, params: HardeningParams) -> None:
        self._contest, self.exact, self._work = contest, exact, params.exact_work
        self._order = list(range(exact.count))

    def cost(self, levels: Ints) -> Floats:
        """Return what each link costs at its level."""
        return self._contest.hardening.table.cost[np.arange(len(levels)), levels]

    def divided(self, whole: _Range, levels: Ints | None) -> list[_Range]:
        """Split a range at the dearest of the levels that a need wants, if there are any."""
        if levels is None:
            return [whole]
        link = int(np.argmax(np.where(levels > whole.low, self.cost(levels) - self.cost(whole.low), -1.0)))
        above, below = whole.low.copy(), whole.high.copy()
        above[link], below[link] = levels[link], levels[link] - 1
        return [whole._replace(high=below), whole._replace(low=above)]

    def dearest(
        self, bound: float, low: Ints, high: Ints, alone: bool
    ) -> Coroutine[tuple[float, Ints | None]]:
        """Bound a range by its needs, and return that with levels to branch on, if any need wants more.

        With `alone`, the range holds every plan, so that the cost of each need is a bound at once.
        """
        table, spent = self._contest.hardening.table, math.fsum(self.cost(low))
        price = np.maximum(0.0, table.cost - self.cost(low)[:, None])
        price[np.arange(price.shape[1]) > high[:, None]] = math.inf
        most, wanted = -1.0, None
        for need in list(self._order):
            if wanted is not None:
                found = yield from self.exact.within(need, price, most, self._work)
                if found:
                    continue
            paid, levels = yield from self.exact.least(need, price, self._contest.cutoff - spent, self._work)
            bound = max(bound, spent + paid)
            if alone:
                self._contest.raise_bound(bound)
            if bound > self._contest.cutoff or (levels is not None and (levels > low).any() and paid > most):
                most, wanted = paid, levels
                self._order.insert(0, self._order.pop(self._order.index(need)))
            if bound > self._contest.cutoff or bound == math.inf:
                break
        return bound, wanted
