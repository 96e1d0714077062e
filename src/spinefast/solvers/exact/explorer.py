"""The work at one node of the branch and bound for `mean`: propagate, bound, and fix links."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinefast.kernels import volume
from spinefast.kernels.exchange import exchange_costs
from spinefast.kernels.graph import Flags, Indices, greedy_forest
from spinefast.kernels.propagate import FREE, IN, OUT, Fixed, grow_forest, take_out
from spinefast.kernels.rules import NODE
from spinefast.kernels.stranded import pin_stranded
from spinefast.solvers.exact.dividing import Divider
from spinefast.solvers.exact.headroom import find_too_far
from spinefast.solvers.exact.probing import Prober
from spinefast.solvers.exact.relaxation import Relaxation
from spinefast.solvers.exact.subproblem import Subproblem
from spinefast.solvers.exact.survey import Survey
from spinefast.solvers.streams import Stream, slices
from spinefast.solvers.task import Incumbent, Task, Tools

_STALL = 0.025  # a round that closes less of the gap is the last
_LEAST_STRIDE = 0.01  # before scaling; shorter steps lead nowhere
_REFIT = 0.12  # once this share of the free links is fixed, the smaller problem is worth laying out


class Pace(NamedTuple):
    """The volume algorithm's settings, before scaling by the number of nodes, or by 50 if that is more."""

    blend: float  # twice these values stalls large networks well short of their bound
    stride: float
    fewest_rounds: int  # the bound rises in steps, so its first plateau at the root means little


_AT_ROOT, _BELOW = Pace(0.8, 7.0, 10), Pace(1.0, 3.5, 2)


class Explorer:
    """Explores subproblems on one thread."""

    def __init__(
        self, task: Task, survey: Survey, triples: Indices, incumbent: Incumbent, cutoff: Callable[[], float]
    ) -> None:
        self._task, self._survey, self._triples = task, survey, triples
        self._incumbent, self._cutoff, self._tools = incumbent, cutoff, Tools(task)
        self._prober = Prober(task, survey, incumbent, self._tools)
        self._divider = Divider(task, self._tools)
        self._scale = max(task.node_count, 50)

    def explore(self, node: Subproblem, probing: bool) -> Stream[list[Subproblem]]:
        """Raise the node's bound, and return its children: none if it holds no tree under the cutoff."""
        before = node.bound
        children = yield from self._explore(node, probing)
        if node.broken_at is not None:
            after = min(self._cutoff(), 1.2 * before, node.bound if children else math.inf)
            self._divider.learn(node.broken_at, max(0.0, after - before))
        return children

    def _explore(self, node: Subproblem, probing: bool) -> Stream[list[Subproblem]]:
        status, cuts = node.status, self._survey.cuts
        leader = np.arange(self._task.node_count, dtype=np.uint32)
        fixed = Fixed(status, status * 0, status * 0, leader, cuts.vectors.copy(), cuts.label_words)
        if probing and node.favoured is not None:
            if not (yield from self._propagate(fixed)):
                return []
            if not (yield from self._prober.probe(status, node.favoured)):
                return []
        relaxation, stalled = None, False
        rounds: list[float] = []
        while not stalled:
            earlier, relaxation = relaxation, (yield from self._relax(node, fixed))
            if relaxation is None:
                return []
            if earlier is not None:
                relaxation.go_on_from(earlier)
            stalled = yield from self._ascend(node, relaxation, rounds)
            if node.bound > self._cutoff():
                return []
            node.prices = relaxation.prices()
        assert relaxation is not None
        use, size = relaxation.ascent.figures[[volume.USE, volume.SIZE]]
        rank = np.where(status == FREE, use, np.where(status == IN, 2.0, -1.0))
        node.favoured = greedy_forest(self._task.graph, np.argsort(-rank, kind="stable"))
        self._offer(node.favoured)
        spread = size * (relaxation.splits.mass.sum() - size)
        return self._divider.divide(node, fixed, node.favoured, use, spread)

    def _propagate(self, fixed: Fixed) -> Stream[bool]:
        dropped = 1
        while dropped > 0:
            if not take_out(fixed):
                return False
            dropped = grow_forest(self._task.graph, self._task.rules, self._tools.walk, fixed)
            yield 20_000 + 20 * self._task.node_count**2
        return dropped == 0

    def _relax(self, node: Subproblem, fixed: Fixed) -> Stream[Relaxation | None]:
        """Draw every consequence of the fixed links, and set up the bound; None if that settles the node."""
        while (yield from self._propagate(fixed)):
            if self._joins_every_demand(fixed):  # then all the trees that are left are as good
                completed = greedy_forest(self._task.graph, np.argsort(node.status != IN, kind="stable"))
                self._incumbent.offer(self._tools.candidate(completed))
                break
            if np.count_nonzero(node.status != OUT) == self._task.node_count:
                yield from self._try_each_drop(node.status)
                break
            pins = yield from self._pins(node, fixed)
            if node.centres == ():
                break
            relaxation = Relaxation(self._task, fixed, node.prices, 2 if node.centres else 1)
            impossible = yield from relaxation.lay_out(self._triples, pins, self._tools)
            if (node.status[impossible] == IN).any():
                break
            node.status[impossible] = OUT
            if not len(impossible):
                yield from relaxation.start(node.prices, self._tools)
                reals, counts = relaxation.ascent.reals, relaxation.ascent.counts
                pace = _AT_ROOT if node.favoured is None else _BELOW
                reals[volume.BLEND], reals[volume.STRIDE] = (
                    pace.blend / self._scale,
                    pace.stride / self._scale,
                )
                counts[volume.PATIENCE] = max(11, 0.08 * self._scale)
                return relaxation
        return None

    def _joins_every_demand(self, fixed: Fixed) -> bool:
        leader, pairs = fixed.leader, self._task.pairs
        if self._task.uniform:
            return bool((leader == leader[0]).all())
        return bool((leader[pairs.source] == leader[pairs.target]).all())

    def _try_each_drop(self, status: Flags) -> Stream[None]:
        """Settle a subproblem that has one cycle left: each of its trees lacks one free link."""
        tree = (status != OUT).astype(np.uint8)
        for link in np.flatnonzero(status == FREE).tolist():
            tree[link] = 0
            self._offer(tree)
            tree[link] = 1
            yield 20_000 + 20 * len(tree) + 30 * len(self._task.pairs.weight)

    def _pins(self, node: Subproblem, fixed: Fixed) -> Stream[Flags]:
        """Find the nodes that the rules hold on one side of each link."""
        graph, rules, count = self._task.graph, self._task.rules, self._task.node_count
        if node.centres is None:
            pins = np.zeros((len(graph.km), count), np.uint8)
        else:
            pins = yield from find_too_far(self._task, self._survey.core, node, self._tools)
        if pins.size and node.favoured is not None and rules.protection == NODE:
            work = np.empty((5, count), np.int64)
            each = 10 * len(graph.km) * int(np.bincount(fixed.leader).max())
            for links in slices(np.flatnonzero(node.status != OUT).astype(np.uint32), each):
                pin_stranded(graph, rules, fixed, self._tools.hung, work, pins, links)
                yield each * len(links)
        return pins

    def _ascend(self, node: Subproblem, relaxation: Relaxation, rounds: list[float]) -> Stream[bool]:
        """Iterate in rounds until the bound stalls (true), or closes the node or fixes many links (false)."""
        reals, free = relaxation.ascent.reals, np.count_nonzero(node.status == FREE)
        fewest = (_AT_ROOT if node.favoured is None else _BELOW).fewest_rounds
        while np.count_nonzero(node.status == FREE) >= (1 - _REFIT) * free:
            # The target only sets the length of a step. With no good tree it is a guess, and prunes nothing.
            guess = 1.1 * max(node.bound, 1.3 * self._survey.least_total)
            best = self._incumbent.km
            target = reals[volume.TARGET] = min(1.001 * best, best + 10 * (best - node.bound), guess) or 1.0
            reals[volume.CUTOFF] = min(self._cutoff() * (1 + 1e-15), target)
            for work in relaxation.iterate(round(0.7 * self._scale)):
                node.bound = max(node.bound, relaxation.bound)
                yield work
            self._offer(relaxation.tree)
            if node.bound > self._cutoff():
                break
            self._fix_by_exchange(node.status, relaxation)
            rounds.append(relaxation.bound)
            left = min(self._cutoff(), target) - relaxation.bound
            at_peak = not reals[volume.NORM] or reals[volume.STRIDE] * self._scale < _LEAST_STRIDE
            if at_peak or (len(rounds) >= fewest and rounds[-1] - rounds[-2] <= _STALL * left):
                return True
        return False

    def _offer(self, tree: Flags) -> None:
        candidate = self._tools.candidate(tree)
        if candidate.total < self._incumbent.km:
            self._incumbent.hint = candidate.tree
            if not self._tools.forbidden_path(self._task.rules, tree):
                self._incumbent.offer(candidate)

    def _fix_by_exchange(self, status: Flags, relaxation: Relaxation) -> None:
        """Fix each link whose change would lift the bound over the cutoff. `_offer` has hung the tree."""
        rise, cost = np.empty(len(status)), relaxation.ascent.figures[volume.BEST_COST]
        exchange_costs(self._task.graph, status, relaxation.tree, self._tools.hung, cost, rise)
        settled = (status == FREE) & (relaxation.bound + rise > self._cutoff())
        status[settled] = np.where(relaxation.tree[settled], IN, OUT)
