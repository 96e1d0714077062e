"""The levels of one tree as an integer program in CBC, with a row for each need, added as it is missed.

A floor is a linear row, so floors alone are solved exactly. An SLA asks nearly that `W * B <= t` for the
losses of its two paths. That is not convex, but for any `a * b = t` the row `W / a + B / b <= 2` implies it.
So rows are drawn at the best design's own `a / b`, and drawn again after each gain.
"""

import math
from collections.abc import Callable

import numpy as np

from spinefast.kernels.core.graph import Ints
from spinefast.kernels.hardening.rows import Rows, new_rows, route_needs
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.contest import CostSearch
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Design, some_needs
from spinefast.solvers.hardening.pricing import tightness, worst_missed
from spinefast.solvers.mip.process import Cbc, CbcError
from spinefast.solvers.mip.program import Program
from spinefast.solvers.tolerances import CBC_RESOLUTION

_SCALE = 1000.0  # of each row, as CBC's tolerances are absolute
_FIRST_ROWS, _NEW_ROWS = 200, 40  # each round starts CBC afresh, so few rounds matter more than few rows


def solve_levels(
    contest: CostSearch, cbc: Cbc, seed: int, deadline: Deadline, report: Callable[[], None]
) -> None:
    """Improve the levels of the best design. With only floors on a given spine, also raise the bound."""
    needs, evaluator = contest.needs, Evaluator(contest.hardening)
    exact = contest.hardening.fixed is not None and not needs.paired.any()
    assert contest.best is not None
    ratios = tightness(evaluator.losses(needs, contest.best), needs.limit_km)
    minded, refused = np.sort(np.argsort(-ratios, kind="stable")[:_FIRST_ROWS]), list[tuple[int, Ints]]()
    while not (contest.proven or deadline.expired()):
        # A margin above the cutoff keeps a design that costs just that clear of CBC's tolerance.
        cutoff = contest.cutoff * (1 + CBC_RESOLUTION) + contest.hardening.granularity / 2
        if contest.affordable is not None:
            cutoff = min(cutoff, contest.cost * (1 - CBC_RESOLUTION))
        program = LevelProgram(contest, evaluator, contest.best, minded, cutoff)
        for need, levels in refused:
            program.ask_for_more(int(np.searchsorted(minded, need)), levels)
        try:
            # Under a cutoff of 0 only free levels are open, so any positive one serves.
            status, bound, values = cbc.solve(program.program, cutoff or 1.0, False, seed, deadline, report)
        except CbcError as error:
            contest.warnings.append(f"CBC failed, so the plan was found without it: {error}")
            return
        if exact and status == "INFEASIBLE":
            contest.raise_bound(math.inf)
        elif exact and bound is not None:
            contest.raise_bound(min(bound * (1 - CBC_RESOLUTION), contest.cutoff))
        if values is None:
            return
        design = program.design(values > 0.5)
        missed = worst_missed(evaluator.losses(needs, design), needs.limit_km)
        if not len(missed):
            if design.cost >= contest.cost:
                return
            contest.offer(design)
            if exact and status == "OPTIMAL":
                contest.raise_bound(math.inf)
        refused += [(need, design.levels) for need in np.intersect1d(missed, minded).tolist()]
        minded = np.union1d(minded, missed[:_NEW_ROWS])


class LevelProgram:
    """A binary for each level of each link of a design's tree, which says "this level or a higher one"."""

    def __init__(
        self, contest: CostSearch, evaluator: Evaluator, design: Design, minded: Ints, cutoff: float
    ) -> None:
        self._hardening, self._around, table = contest.hardening, design, contest.hardening.table
        self.program = Program()
        self._columns = {
            (link, level): self.program.binary(f"level_{link}_{level}")
            for link in np.flatnonzero(contest.hardening.for_sale(design.tree)).tolist()
            for level in range(1, table.top[link] + 1)
        }
        steps = np.where(table.cost <= cutoff, np.diff(table.cost, prepend=0.0), 0.0)
        self.program.minimize((column, steps[choice]) for choice, column in self._columns.items())
        for (link, level), column in self._columns.items():
            if table.cost[link, level] > cutoff:  # closed, so that its price cannot drown the others
                self.program.upper[column] = 0
            if level > 1:
                self.program.row("order", [(column, 1), (self._columns[link, level - 1], -1)], "<", 0)
        needs, km = some_needs(contest.needs, minded), np.empty(len(minded))
        self._rows: Rows = new_rows(len(minded), contest.hardening.row_width)
        route_needs(evaluator.router, table, needs, design.tree, design.levels, self._rows, km)
        for need, limit_km in enumerate(needs.limit_km.tolist()):
            self._add_need(need, float(km[need]), limit_km)

    def design(self, chosen: np.ndarray) -> Design:
        """Return the design that a flag for each column stands for."""
        levels = np.zeros_like(self._around.levels)
        for (link, _), column in self._columns.items():
            levels[link] += chosen[column]
        return self._hardening.design(self._around.tree, levels)

    def ask_for_more(self, need: int, levels: Ints) -> None:
        """Cut off levels that met a need's row, within CBC's tolerance, but not the need."""
        higher = (self._columns.get((link, int(levels[link]) + 1)) for link, _ in self._entries(need))
        self.program.row("more", [(column, 1) for column in higher if column is not None], ">", 1)

    def _add_need(self, need: int, km: float, limit_km: float) -> None:
        working, backup, shared = self._rows.km[need].tolist()
        either, slack = km - shared, limit_km - km
        if either <= 0:
            self._add_row(need, {SHARED: 1.0}, slack, limit_km)
            return
        if any(part == SHARED for _, part in self._entries(need)):
            slack /= 2
            self._add_row(need, {SHARED: 1.0}, slack, limit_km)
        growth = math.sqrt(max(0.0, 1 + slack / either))
        self._add_row(need, {WORKING: 1 / working, BACKUP: 1 / backup}, 2 * growth - 2, 2.0)

    def _add_row(self, need: int, weights: dict[int, float], slack: float, size: float) -> None:
        """Let the weighted parts of a need grow by at most `slack` from what they are in the design."""
        own_km, top, terms = self._hardening.table.own_km, self._hardening.table.top, []
        scale = _SCALE / size if size else 1.0
        for link, part in self._entries(need):
            if weight := weights.get(part):
                slack -= weight * (own_km[link, 0] - own_km[link, self._around.levels[link]])
                changes = np.diff(own_km[link, : top[link] + 1]) * weight * scale
                terms += [(self._columns[link, level], change) for level, change in enumerate(changes, 1)]
        if terms:
            self.program.row("need", terms, "<", slack * scale)

    def _entries(self, need: int) -> list[tuple[int, int]]:
        links, parts = (
            each[need, : self._rows.length[need]].tolist() for each in (self._rows.link, self._rows.part)
        )
        return list(zip(links, parts, strict=True))
