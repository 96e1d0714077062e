"""A bound for any targets: share each level's cost among the hardest needs, and let each pay for its paths.

The shares follow the exponentiated gradient (Kivinen and Warmuth, 1997): a need's share of a level grows
while it uses that level. Its toll on a link grows while both of its paths run there, which drives them apart.
"""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints
from spinefast.kernels.hardening.cost_shares import Payments, pay_shares
from spinefast.kernels.hardening.levels import Needs
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import some_needs
from spinefast.solvers.hardening.pricing import tightness

_ROUGH, _FINE = (14, 48), (64, 256)  # rates and cells: for a step, and for a bound that is worth reporting
_MOST_RANKED = 40_000  # needs; of more, a sample is ranked
_ROUNDING = 1e-13  # of the largest sums, as a payment is a difference of two
_TOLL_ROUNDING = 1e-12


class Payers:
    """Some needs, and what they pay at given shares."""

    def __init__(self, evaluator: Evaluator, needs: Needs, tree: Flags) -> None:
        table, fixed = evaluator.hardening.table, evaluator.hardening.fixed is not None
        self._evaluator, self._needs, self._top = (
            evaluator,
            needs,
            evaluator.hardening.top_levels(tree) if fixed else table.top,
        )
        self._relaxed = evaluator.relaxed(needs, tree, fixed)
        self.steps = np.diff(table.cost, prepend=0.0)  # what each level adds to the cost
        savings = -np.diff(table.own_km, prepend=0.0)
        useful = (self.steps > 0) & (savings > 0)
        rates = self.steps[useful] / savings[useful] if useful.any() else np.ones(1)
        self._rates = np.quantile(rates, 0.05) / (2 * len(needs.source)), 2 * np.quantile(rates, 0.98)
        self.rounding = _ROUNDING * float(table.cost[:, -1].sum() + self._rates[1] * table.km[:, 0].sum())

    def pay(self, shares: Floats, tolls: Floats, rates: int, cells: int) -> Coroutine[tuple[Floats, Floats]]:
        """Return each need's payment and usage, given its tolls and its share of what each level adds."""
        evaluator, count = self._evaluator, len(self._needs.source)
        jitter = (self._rates[1] / self._rates[0]) ** ((evaluator.chance.random() - 0.5) / rates)
        state = Payments(
            price=np.cumsum(shares * self.steps, axis=2) + tolls[:, :, None],
            top=self._top,
            rates=np.geomspace(*self._rates, rates) * jitter,
            paid=np.zeros(count),
            usage=np.zeros(shares.shape),
            value=np.zeros((3, rates)),
            length=np.zeros((3, rates)),
            levels=np.zeros_like(self._top),
        )
        each = 80 * rates * len(self._top) + 4 * rates * cells
        batch = 1 + SLICE // each
        for first in range(0, count, batch):
            last = min(count, first + batch)
            pay_shares(
                evaluator.router,
                evaluator.hardening.table,
                self._needs,
                self._relaxed,
                state,
                cells,
                first,
                last,
            )
            yield each * (last - first)
        return np.maximum(0.0, state.paid - tolls.sum(axis=1) * (1 + _TOLL_ROUNDING)), state.usage


def share_costs(contest: CostSearch, tree: Flags, params: HardeningParams) -> Coroutine[None]:
    """Raise the contest's bound, in a fixed number of steps."""
    evaluator = Evaluator(contest.hardening)
    needs = yield from hardest_needs(contest, evaluator, tree, params.shared_needs)
    if len(needs.source) < 2:
        return
    payers = Payers(evaluator, needs, tree)
    scores = np.zeros((len(needs.source), *payers.steps.shape))
    tolls = np.zeros(scores.shape[:2])
    for report in range(params.sharing_rounds):
        mean_shares, mean_tolls, step = (
            np.zeros_like(scores),
            np.zeros_like(tolls),
            params.first_step / (1 + report),
        )
        for _ in range(params.sharing_steps):
            shares = np.exp(scores - scores.max(axis=0))
            shares /= shares.sum(axis=0)
            mean_shares += shares / params.sharing_steps
            mean_tolls += tolls / params.sharing_steps
            _, usage = yield from payers.pay(shares, tolls, *_ROUGH)
            scores += step * usage
            usual_price = (shares * payers.steps).mean(axis=(1, 2))[:, None]
            tolls = np.maximum(0.0, tolls + step * params.toll_step * usual_price * (usage[:, :, 0] - 1))
        paid, _ = yield from payers.pay(mean_shares, mean_tolls, *_FINE)
        contest.raise_bound(math.fsum(paid) - payers.rounding)


def hardest_needs(
    contest: CostSearch, evaluator: Evaluator, tree: Flags, count: int, free: bool = False
) -> Coroutine[Needs]:
    """Choose needs that are dear on their own, and that differ in their ends. The dearest gives a bound.

    With `free`, those that seem to cost nothing fill the places that are left.
    """
    needs, hardening = contest.needs, contest.hardening
    if len(needs.source) > _MOST_RANKED:
        needs = some_needs(
            needs, np.sort(evaluator.chance.choice(len(needs.source), _MOST_RANKED, replace=False))
        )
    pool: Ints = np.zeros(0, np.int64)
    for design in (hardening.unhardened(tree), contest.best or hardening.at_the_top(tree)):
        ratios = tightness(evaluator.losses(needs, design), needs.limit_km)
        pool = np.union1d(pool, _varied(needs, np.arange(len(ratios)), ratios, 2 * count))
        yield evaluator.take_work()
    payers = Payers(evaluator, some_needs(needs, pool), tree)
    paid, _ = yield from payers.pay(
        np.ones((len(pool), *payers.steps.shape)), np.zeros((len(pool), len(tree))), *_ROUGH
    )
    contest.raise_bound(float(paid.max(initial=0.0)) - payers.rounding)
    kept = (paid > 0) | free
    return some_needs(needs, _varied(needs, pool[kept], paid[kept], count))


def _varied(needs: Needs, pool: Ints, worth: Floats, count: int) -> Ints:
    """Take the worthiest of a pool one by one, each lowering the worth of those with an end in common."""
    best = np.argsort(-worth, kind="stable")[: 200 * count]
    pool, worth, taken = pool[best], worth[best], []
    sources, targets = needs.source[pool], needs.target[pool]
    for _ in range(min(count, len(pool))):
        place = int(worth.argmax())
        taken.append(pool[place])
        for end in (sources[place], targets[place]):
            worth[(sources == end) | (targets == end)] *= 0.85
        worth[place] = -1.0
    return np.sort(np.array(taken, np.int64))
