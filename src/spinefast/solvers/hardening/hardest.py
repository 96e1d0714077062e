"""A bound for any targets: what the hardest needs cost, solved exactly, alone and then as a growing group.

Each need may take any paths that the rules allow, whether or not one tree holds them all.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.cost_sharing import hardest_needs
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.exact_needs import ExactNeeds

_NEAR, _TRAILING_SHARE = 0.9, 0.05


class _Range(NamedTuple):
    """The plans whose levels lie between two ends."""

    bound: float
    age: int  # negative, so that of equal bounds the latest comes first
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
    ages, top = itertools.count(0, -1), group.exact.top
    ranges = [_Range(0.0, next(ages), np.zeros_like(top), top)]
    while ranges and len(ranges) < params.most_ranges:
        contest.raise_bound(ranges[0].bound)
        standing.bound = ranges[0].bound or standing.bound
        bound, _, low, high = heapq.heappop(ranges)
        bound, levels = yield from group.dearest(bound, low, high, alone=not ranges and high is top)
        if bound > contest.cutoff or bound == math.inf:
            continue
        if levels is None:  # these plans hold the group's cheapest, or one that is too hard to tell from it
            contest.raise_bound(min(bound, ranges[0].bound) if ranges else bound)
            if not ranges or bound <= ranges[0].bound:
                return
            heapq.heappush(ranges, _Range(bound, next(ages), low, high))
            continue
        link = int(np.argmax(np.where(levels > low, group.cost(levels) - group.cost(low), -1.0)))
        above, below = low.copy(), high.copy()
        above[link], below[link] = levels[link], levels[link] - 1
        heapq.heappush(ranges, _Range(bound, next(ages), low, below))
        heapq.heappush(ranges, _Range(bound, next(ages), above, high))
    if not ranges:
        contest.raise_bound(math.inf)


class _Group:
    """The needs in the order in which they are tried: the one that last raised a bound comes first."""

    def __init__(self, contest: CostSearch, exact: ExactNeeds, params: HardeningParams) -> None:
        self._contest, self.exact, self._work = contest, exact, params.exact_work
        self._order = list(range(exact.count))

    def cost(self, levels: Ints) -> Floats:
        """Return what each link costs at its level."""
        return self._contest.hardening.table.cost[np.arange(len(levels)), levels]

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
