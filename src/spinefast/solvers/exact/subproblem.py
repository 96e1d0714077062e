"""One node of the branch and bound for `mean`: propagate, bound, fix links, and branch."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spinefast.kernels import volume
from spinefast.kernels.exchange import exchange_costs
from spinefast.kernels.graph import Flags, Floats, Indices, greedy_forest
from spinefast.kernels.propagate import FREE, IN, OUT, Fixed, grow_forest, take_out
from spinefast.kernels.too_far import mark_too_far
from spinefast.solvers.exact.centres import Centre, end_distances, narrow, radius
from spinefast.solvers.exact.relaxation import Prices, Relaxation, slices
from spinefast.solvers.exact.survey import Survey
from spinefast.solvers.streams import Stream
from spinefast.solvers.task import Incumbent, Task, Tools

MINIT = 2
STALL = 0.03
BLEND = 1.6
STRIDE = 2.5
PAT = 1
AGREE = 0.75
REFIX = 0.1
MOSTC = 16
RBLEND = 0.4
ROUND = 1
WIDE = 0.01


_NO_CENTRE = np.zeros((0, 0), np.uint8)


@dataclass
class Subproblem:
    """The trees that keep some links in, some out, and have their centre in one of some places."""

    bound: float
    status: Flags
    prices: Prices
    centres: tuple[Centre, ...] | None  # None where there is no limit on a path
    depth: int = 0


class Explorer:
    """Explores subproblems on one thread."""

    def __init__(
        self, task: Task, survey: Survey, triples: Indices, incumbent: Incumbent, cutoff: Callable[[], float]
    ) -> None:
        self._task, self._survey, self._triples = task, survey, triples
        self._incumbent, self._cutoff, self._tools = incumbent, cutoff, Tools(task)
        self.hint: Flags | None = None  # a tree that the bound favours, though it may not be admissible

    def explore(self, node: Subproblem) -> Stream[list[Subproblem]]:
        """Raise the node's bound, and return its children: none if it holds no tree under the cutoff."""
        task, cuts = self._task, self._survey.cuts
        status = node.status
        leader = np.arange(task.node_count, dtype=np.uint32)
        fixed = Fixed(status, status * 0, status * 0, leader, cuts.vectors.copy(), cuts.label_words)
        relaxation = None
        progress: list[float] = []
        while True:
            if not (yield from self._propagate(fixed)):
                return []
            if not (status == FREE).any():
                self._incumbent.offer(self._tools.candidate(fixed.forest))
                return []
            far = yield from self._too_far(node)
            if far is None:
                return []
            fresh = Relaxation(task, fixed, node.prices, 1 if node.centres is None else 2)
            impossible = yield from fresh.lay_out(self._triples, far, self._tools)
            if len(impossible):
                if (status[impossible] == IN).any():
                    return []
                status[impossible] = OUT
                continue
            yield from fresh.start(node.prices, self._tools)
            self._tune(fresh, node.depth)
            if relaxation is not None:
                fresh.go_on_from(relaxation)
            relaxation = fresh
            stalled = yield from self._ascend(node, relaxation, progress)
            if node.bound > self._cutoff():
                return []
            node.prices = relaxation.prices()
            if stalled:
                return self._branch(node, relaxation)

    def _propagate(self, fixed: Fixed) -> Stream[bool]:
        dropped = 1
        while dropped > 0:
            if not take_out(fixed):
                return False
            dropped = grow_forest(self._task.graph, self._task.rules, self._tools.walk, fixed)
            yield 20_000 + 20 * self._task.node_count**2
        return dropped == 0

    def _too_far(self, node: Subproblem) -> Stream[Flags | None]:
        """Narrow the centres, and mark the nodes that cannot hang below each link; None if no centre is left."""
        if node.centres is None:
            return _NO_CENTRE
        graph, reach, core = self._task.graph, self._tools.reach, self._survey.core
        limit = self._task.rules.limit_km
        km = np.where(node.status == OUT, np.inf, graph.km)
        entry = np.full((len(km), 2), np.inf)  # the least depth of each link's target, and of its source
        centres = []
        for centre in node.centres:
            link = centre.link
            distances = end_distances(graph, km, link, reach)
            narrowed = None if node.status[link] == OUT else narrow(centre, km[link], distances, core, limit)
            if narrowed is not None:
                centres.append(narrowed)
                offsets = np.array([narrowed.low, km[link] - narrowed.high])
                depth = (distances + offsets[:, None]).min(axis=0)
                through = np.column_stack((depth[graph.source], depth[graph.target])) + km[:, None]
                through[graph.target == graph.source[link], 0] = through[
                    graph.target == graph.target[link], 0
                ] = np.inf
                through[graph.source == graph.source[link], 1] = through[
                    graph.source == graph.target[link], 1
                ] = np.inf
                through[link] = offsets[::-1]
                np.minimum(entry, through, out=entry)
            yield 80_000 + 200 * len(core)
        node.centres = tuple(centres)
        if not centres:
            return None
        far = np.ones((2 * len(km), len(core)), np.uint8)
        lengths, room = np.array([km, km]), radius(limit) - entry.ravel()
        for links in slices(np.flatnonzero(node.status != OUT).astype(np.uint32), 100 * len(core)):
            mark_too_far(graph, lengths, room, core, reach, far, links)
            yield 100 * len(core) * len(links)
        return far

    def _tune(self, relaxation: Relaxation, depth: int) -> None:
        scale = max(self._task.node_count, 50)
        reals, counts = relaxation.ascent.reals, relaxation.ascent.counts
        reals[volume.BLEND] = min(0.02 * BLEND / 1.6, BLEND / scale) if depth else RBLEND / scale
        reals[volume.STRIDE] = STRIDE / scale
        counts[volume.PATIENCE] = max(50, 0.4 * scale) * PAT

    def _ascend(self, node: Subproblem, relaxation: Relaxation, progress: list[float]) -> Stream[bool]:
        """Iterate in rounds until the bound stalls (true), or closes the node or fixes many links (false)."""
        scale = max(self._task.node_count, 50)
        reals = relaxation.ascent.reals
        free = np.count_nonzero(node.status == FREE)
        while True:
            # The target only sets the length of a step. With no tree in hand it is a guess, and prunes nothing.
            guess = 1.1 * max(node.bound, 1.3 * self._survey.least_total)
            reals[volume.TARGET] = min(1.001 * self._incumbent.km, guess) or 1.0
            reals[volume.CUTOFF] = min(self._cutoff() * (1 + 1e-15), reals[volume.TARGET])
            yield from relaxation.iterate(int(scale * ROUND))
            node.bound = max(node.bound, relaxation.bound)
            self._offer(relaxation.tree)
            if node.bound > self._cutoff():
                return False
            self._fix_by_exchange(node.status, relaxation)
            progress.append(relaxation.bound)
            left = min(self._cutoff(), reals[volume.TARGET]) - relaxation.bound
            if not reals[volume.NORM] or (
                len(progress) >= (MINIT if node.depth else 10) and progress[-1] - progress[-2] <= STALL * left
            ):
                return True
            if np.count_nonzero(node.status == FREE) < (1 - REFIX) * free:
                return False

    def _offer(self, tree: Flags) -> None:
        candidate = self._tools.candidate(tree)
        if candidate.total < self._incumbent.km:
            if self._tools.forbidden_path(self._task.rules, tree):
                self.hint = candidate.tree
            else:
                self._incumbent.offer(candidate)

    def _fix_by_exchange(self, status: Flags, relaxation: Relaxation) -> None:
        """Fix each link whose change would lift the bound over the cutoff. `_offer` has hung the tree."""
        rise, cost = np.empty(len(status)), relaxation.ascent.figures[volume.BEST_COST]
        exchange_costs(self._task.graph, status, relaxation.tree, self._tools.hung, cost, rise)
        settled = (status == FREE) & (relaxation.bound + rise > self._cutoff())
        status[settled] = np.where(relaxation.tree[settled], IN, OUT)

    def _branch(self, node: Subproblem, relaxation: Relaxation) -> list[Subproblem]:
        status, graph = node.status, self._task.graph
        use, size = relaxation.ascent.figures[[volume.USE, volume.SIZE]]
        favoured = self._favoured_tree(status, use)
        self._offer(favoured)
        marks = favoured * np.where(status == IN, 1, 50 * (use > AGREE) * (status == FREE)).astype(np.uint8)
        path = self._tools.forbidden_path(self._task.rules, marks, lightest=True)

        def child(fixes: dict[int, int], centres: tuple[Centre, ...] | None = node.centres) -> Subproblem:
            made = replace(node, status=status.copy(), centres=centres, depth=node.depth + 1)
            made.status[list(fixes)] = list(fixes.values())
            return made

        if node.centres and len(node.centres) <= MOSTC:
            if len(node.centres) > 1:
                return [child({} if status[c.link] == OUT else {c.link: IN}, (c,)) for c in node.centres]
            centre = node.centres[0]
            if (
                path
                and graph.km[path].sum() > self._task.rules.limit_km
                and centre.high - centre.low > WIDE * self._task.rules.limit_km
            ):
                return [child({}, (half,)) for half in centre.halves()]
        if path:
            free = [link for link in path if status[link] == FREE]
            free.sort(key=lambda link: use[link])
            return [child({**dict.fromkeys(free[:at], IN), link: OUT}) for at, link in enumerate(free)]
        if not (status == FREE).any():
            return [child({})]
        whole = relaxation.splits.mass.sum()
        score = np.where(status == FREE, use * (1.1 - use) * size * (whole - size), -math.inf)
        return [child({int(score.argmax()): kind}) for kind in (IN, OUT)]

    def _favoured_tree(self, status: Flags, use: Floats) -> Flags:
        """Return the spanning tree of the links that the recent trees used most."""
        rank = np.where(status == IN, 2.0, np.where(status == OUT, -1.0, use))
        return greedy_forest(self._task.graph, np.argsort(-rank, kind="stable"))
