"""What single needs must pay at any prices, solved exactly."""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints, new_state
from spinefast.kernels.hardening.cost_shares import Payments
from spinefast.kernels.hardening.level_lists import new_level_lists
from spinefast.kernels.hardening.levels import Needs
from spinefast.kernels.hardening.one_need import OVER, PAIR_SEARCH, UNSTARTED, PairSearch, search_pairs
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.hardening.evaluation import Evaluator

_RATES = 10
_LABELS = 1024  # in a Pareto list; one that needs more is thinned, which can only lower a payment
_GROWTH = 1.15  # of the cost that is allowed, from one search to the next
_ROUNDING = 1e-13  # of the largest sums, as a bound is a difference of two
_CALL = 40_000  # the work around one search


class ExactNeeds:
    """Some needs, each with any paths that the rules allow it. The evaluator must serve nothing else."""

    def __init__(self, evaluator: Evaluator, needs: Needs, tree: Flags, labels: int = _LABELS) -> None:
        hardening = evaluator.hardening
        table, fixed = hardening.table, hardening.fixed is not None
        self._router, self._table, self._needs = evaluator.router, table, needs
        self._relaxed, self.count = evaluator.relaxed(needs, tree, fixed), len(needs.source)
        self.top = hardening.top_levels(tree) if fixed else table.top
        self._savings = -np.diff(table.own_km)
        nodes, links = hardening.data.node_count, len(tree)
        self._search = PairSearch(
            payments=Payments(
                price=np.zeros((1, *table.cost.shape)),
                top=self.top,
                rates=np.ones(_RATES),
                paid=np.zeros(1),
                usage=np.zeros((0, 0, 0)),
                value=np.zeros((3, _RATES)),
                length=np.zeros((3, _RATES)),
                levels=np.zeros_like(self.top),
            ),
            lists=new_level_lists(table, 2 * nodes, labels),
            weight=np.zeros((3, _RATES + 1, links)),
            ahead=np.zeros((3, _RATES + 1, nodes)),
            behind=np.zeros((2 * nodes, 3, _RATES + 1)),
            limit_km=np.zeros(2 * nodes),
            node=np.zeros(2 * nodes, np.int64),
            link=np.zeros(2 * nodes, np.int64),
            arc=np.zeros(2 * nodes, np.int64),
            seen=np.zeros((2, nodes), np.uint8),
            shared_km=np.zeros(nodes),
            open_km=np.zeros(links),
            least=np.zeros(3),
            levels=np.zeros_like(self.top),
            state=new_state(PAIR_SEARCH),
        )

    def least(
        self, need: int, price: Floats, most: float, work: float, guess: float = 0.0
    ) -> Coroutine[tuple[float, Ints | None]]:
        """Return a need's least payment with its levels, given a price for each level of each link.

        With no levels it is a lower bound, as the work ran out, or infinite if the payment is above `most`.
        Ever more is allowed, from a `guess` on, since a search that allows little is short.
        """
        state, most = self._search.state[0], min(most, self._set_prices(price))
        bound, allowed = 0.0, min(guess, most)
        while True:
            work -= yield from self._run(need, allowed, bound, work)
            if state["depth"] != OVER:
                return bound, None
            if state["found"] < math.inf:
                return float(state["found"]), self._search.levels.copy()
            bound = max(allowed, float(state["beyond"]))
            if allowed >= most or bound > most:
                return math.inf, None
            allowed = min(most, _GROWTH * bound or self._least_step)

    def within(self, need: int, price: Floats, most: float, work: float) -> Coroutine[bool]:
        """Say whether a need may be met for at most this much; it may, if the work runs out."""
        self._set_prices(price)
        yield from self._run(need, most, most, work)
        state = self._search.state[0]
        return bool(state["depth"] != OVER or state["found"] < math.inf)

    def _set_prices(self, price: Floats) -> float:
        """Choose the rates that suit these prices, and return more than any need can pay."""
        payments = self._search.payments
        payments.price[0] = np.where(np.arange(price.shape[1]) > self.top[:, None], math.inf, price)
        known = np.where(payments.price[0] < math.inf, price, 0.0)
        steps = np.diff(known)
        useful = (steps > 0) & (self._savings > 0)
        rates = np.sort(steps[useful] / self._savings[useful]) if useful.any() else np.ones(1)
        low, high = rates[len(rates) // 20], rates[-1 - len(rates) // 20]
        payments.rates[:] = low * (high / low) ** (np.arange(_RATES) / (_RATES - 1))
        total = float(known.max(axis=1).sum())
        self._least_step = float(steps[useful].min(initial=total + 1))
        self._search.state["rounding"] = _ROUNDING * (total + high * self._table.km[:, 0].sum())
        return 2 * total

    def _run(self, need: int, most: float, enough: float, work: float) -> Coroutine[int]:
        state, spent = self._search.state[0], 0
        state["need"], state["depth"], state["most_cost"], state["enough"] = need, UNSTARTED, most, enough
        while state["depth"] != OVER and spent < work:
            search_pairs(self._router, self._table, self._needs, self._relaxed, self._search, SLICE)
            spent += _CALL + int(state["work"])
            yield _CALL + int(state["work"])
        return spent
