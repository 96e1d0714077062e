"""The proof for one limit on all paths: branch and bound on trees that grow from their centre.

No path is longer than the limit exactly when some point of the tree is within half of it of every end. A
subproblem has a link for that point, a stretch of that link, and the arcs and levels that are still allowed.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.feasibility.forbidden import new_walk
from spinefast.kernels.feasibility.rules import OUT
from spinefast.kernels.hardening.arc_filter import EMPTY, filter_arcs
from spinefast.kernels.hardening.dual_ascent import (
    NO_ARC,
    Region,
    ascend,
    drop_dear_arcs,
    new_layers,
    start_ascent,
)
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.hardening.contest import CostSearch, HardeningParams
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.pricing import offer_floor_levels
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.skeleton.best_first import BestFirst

_ROUNDING = 1e-11  # of a sum of lengths or of duals


class Stretch(NamedTuple):
    """A subproblem. The centre is from `near` to `far` of the way along its link."""

    bound: float
    link: int
    lowest: int  # level of that link
    highest: int
    near: float
    far: float
    allowed: bytes | None  # a bit for each arc and level; None for all
    screens: int  # that it has passed


def suits_centres(contest: CostSearch, params: HardeningParams) -> bool:
    """Say whether the targets are one limit, with the centre on a link, on a network not too large."""
    end_km, limit_km = contest.hardening.end_km, contest.limit_km
    if end_km is None or limit_km is None or contest.hardening.fixed is not None:
        return False
    return len(end_km) <= params.centres_up_to and 2 * end_km.max() < limit_km < math.inf


class CentreTree:
    """The open subproblems, least bound first, which several threads may work on."""

    def __init__(self, contest: CostSearch, params: HardeningParams) -> None:
        self._contest, self._params = contest, params
        self._doubts = {0.0}  # by how much the dynamic program may have erred
        data, top = contest.hardening.data, contest.hardening.table.top
        self._share = params.centres_share if data.node_count <= params.centres_alone else 1.0
        self._screens = [screen for screen in params.screens if 4 * screen[0] < data.node_count]
        links = np.flatnonzero(data.rules.pin != OUT).tolist()
        self._open = BestFirst(
            Stretch(0.0, link, 0, int(top[link]), 0.0, 1.0, None, 0) for link in links[::-1]
        )

    def share(self) -> float:
        """Return a share of the work while there is a subproblem to take or to finish."""
        return self._share if self._open.bound < math.inf else 0.0

    def work(self) -> Coroutine[None]:
        """Take subproblems until none is left."""
        contest, params = self._contest, self._params
        processors = [StretchProcessor(contest, params, *screen) for screen in (*self._screens, (None, 1.0))]
        while self.share():
            stretch, children = self._open.take(), list[Stretch]()
            if stretch is None:
                yield SLICE
                continue
            if stretch.bound <= contest.cutoff:
                children = yield from processors[stretch.screens].process(stretch)
                self._doubts.add(processors[stretch.screens].doubt)
            self._open.replace(stretch, children)
            least, doubt = self._open.bound, max(self._doubts.copy())
            contest.raise_bound(min(least, contest.cutoff - doubt) if doubt else least)


class StretchProcessor:
    """One thread's way to bound a subproblem, and to divide it. With few `terminals`, it only screens."""

    def __init__(
        self, contest: CostSearch, params: HardeningParams, terminals: int | None, share: float
    ) -> None:
        self._params, cells = params, math.ceil(params.cells * share)
        hardening, limit_km = contest.hardening, contest.limit_km
        assert hardening.end_km is not None
        assert limit_km is not None
        graph, table = hardening.data.graph, hardening.table
        self._contest, self._graph, self._evaluator = contest, graph, Evaluator(hardening)
        self._cells, self._length = cells, table.km * (2 * cells / limit_km)
        self._high = cells * (1 + _ROUNDING) - hardening.end_km * (2 * cells / limit_km)
        usable = hardening.data.rules.pin[graph.link, None] != OUT
        self._all = ((np.arange(table.km.shape[1]) <= table.top[graph.link, None]) & usable).astype(np.uint8)
        self._layers, self._walk = new_layers(graph, table.km.shape[1], cells), new_walk(graph)
        self._forest, self._leader = np.zeros(len(graph.km), np.uint8), np.zeros(len(self._high), np.uint32)
        self._screens, self._ends = terminals is not None, np.ones(len(self._high), np.uint8)
        if terminals is not None:
            self._ends = _far_flung(contest, hardening.end_km, terminals)
        self.doubt = 0.0

    def process(self, stretch: Stretch) -> Coroutine[list[Stretch]]:
        """Bound a subproblem, and return those that it leaves open."""
        contest, region, layers = self._contest, self._region(stretch), self._layers
        rules = contest.hardening.data.rules
        size = filter_arcs(self._graph, rules, self._walk, region, stretch.link, self._forest, self._leader)
        yield 150_000 + 1000 * len(self._forest)
        if size == len(self._leader) - 1:
            self.doubt = yield from offer_floor_levels(contest, self._evaluator, self._forest, contest.cutoff)
        if size in (EMPTY, len(self._leader) - 1):
            return []
        layers.state[0] = (region.cost[stretch.link, stretch.lowest], 0.0, 0, 0)
        start_ascent(self._graph, region, layers, self._ends)
        while not layers.state["finished"][0]:
            layers.state["most_cost"] = contest.cutoff * (1 + 2 * _ROUNDING)
            ascend(self._graph, region, layers, SLICE)
            yield int(layers.state["work"][0])
        own = float(layers.state["bound"][0]) * (1 - _ROUNDING)
        if own > contest.cutoff or own == math.inf:
            return []
        stretch = stretch._replace(bound=max(stretch.bound, own))
        if self._screens:
            return [stretch._replace(screens=stretch.screens + 1)]
        drop_dear_arcs(self._graph, region, layers, contest.cutoff - own)
        return self._divide(stretch._replace(allowed=_packed(region.allowed)), region)

    def _region(self, stretch: Stretch) -> Region:
        graph, allowed = self._graph, self._all.copy()
        if stretch.allowed is not None:
            allowed = np.unpackbits(np.frombuffer(stretch.allowed, np.uint8), count=allowed.size).reshape(
                allowed.shape
            )
        centre = np.array([graph.source[stretch.link], graph.target[stretch.link]], np.int64)
        for end in centre:
            allowed[graph.start[end] : graph.start[end + 1]] = 0
        low = np.zeros(len(self._high))
        low[centre] = self._length[stretch.link, stretch.highest] * np.array([stretch.near, 1 - stretch.far])
        return Region(allowed, self._length, self._contest.hardening.table.cost, low, self._high, centre)

    def _divide(self, stretch: Stretch, region: Region) -> list[Stretch]:
        """Settle the centre about as finely as the gap is wide, then the paths of the ends that paid."""
        lowest, highest = stretch.lowest, stretch.highest
        if lowest < highest:
            middle = (lowest + highest) // 2
            return [stretch._replace(highest=middle), stretch._replace(lowest=middle + 1)]
        cutoff = self._contest.cutoff
        gap = 1 - stretch.bound / cutoff if 0 < cutoff < math.inf else 0.5
        width = self._length[stretch.link, lowest] * (stretch.far - stretch.near) / (2 * self._cells)
        if width > max(self._params.narrowest, gap * self._params.width_to_gap):
            half = (stretch.near + stretch.far) / 2
            return [stretch._replace(far=half), stretch._replace(near=half)]
        return [stretch._replace(allowed=_packed(part)) for part in self._branches(region)]

    def _branches(self, region: Region) -> list[Flags]:
        """Each end votes for the first open choice on its path, with what it paid times that link's km."""
        graph, paid, allowed = self._graph, self._layers.paid, region.allowed
        ways_in = np.add.reduceat(allowed.any(axis=1).astype(np.int64), graph.start[:-1].astype(np.int64))
        level_counts = allowed.sum(axis=1)
        votes, weighted_levels = defaultdict[tuple[int, int], float](float), defaultdict[int, float](float)
        for terminal in np.flatnonzero(paid > 0).tolist():
            for node, arc, level in self._path(region, terminal):
                if level_counts[arc] > 1 or (level_counts[arc] and ways_in[node] > 1):
                    votes[node, arc] += paid[terminal]
                    weighted_levels[arc] += paid[terminal] * level
                    break
        if votes:
            node, arc = max(votes, key=lambda way: votes[way] * graph.km[graph.link[way[1]]])
            if ways_in[node] > 1:
                return self._take_or_leave(allowed, node, arc)
            return _split_levels(allowed, arc, round(weighted_levels[arc] / votes[node, arc]))
        if ways_in.max() < 2:
            return [allowed]  # the reduced costs have settled it
        node = int(np.where(ways_in > 1, region.low, np.inf).argmin())
        first = int(graph.start[node])
        return self._take_or_leave(allowed, node, first + int(allowed[first:].any(axis=1).argmax()))

    def _path(self, region: Region, terminal: int) -> Iterator[tuple[int, int, int]]:
        """Give each node on the ascent's path from the centre to an end, with its arc and level."""
        graph, onward = self._graph, self._layers.onward[terminal]
        room = self._layers.within[terminal, region.centre] - region.low[region.centre]
        node = int(region.centre[room.argmax()])
        for _ in range(len(onward)):
            if onward[node] == NO_ARC:
                return
            arc, level = divmod(int(onward[node]), region.allowed.shape[1])
            node ^= int(graph.source[graph.link[arc]] ^ graph.target[graph.link[arc]])
            yield node, arc, level

    def _take_or_leave(self, allowed: Flags, node: int, arc: int) -> list[Flags]:
        left, taken = allowed.copy(), allowed.copy()
        left[arc], taken[self._graph.start[node] : self._graph.start[node + 1]] = 0, 0
        taken[arc] = allowed[arc]
        return [left, taken]


def _split_levels(allowed: Flags, arc: int, level: int) -> list[Flags]:
    """Part an arc's levels below this one from the others, leaving some on each side."""
    levels, lower, higher = np.flatnonzero(allowed[arc]), allowed.copy(), allowed.copy()
    cut = max(levels[1], min(level, levels[-1]))
    lower[arc, cut:], higher[arc, :cut] = 0, 0
    return [lower, higher]


def _packed(allowed: Flags) -> bytes:
    return np.packbits(allowed).tobytes()


def _far_flung(contest: CostSearch, end_km: Floats, count: int) -> Flags:
    """Flag a few ends, each the farthest from those before it (Gonzalez, 1985)."""
    workspace, chosen = Workspace(contest.hardening.data), np.zeros(len(end_km), np.uint8)
    workspace.shortest_path_tree(0)
    nearest = np.where(end_km > -np.inf, workspace.paths_tree.distance, -1.0)
    for _ in range(count):
        node = int(nearest.argmax())
        chosen[node] = 1
        workspace.shortest_path_tree(node)
        nearest = np.minimum(nearest, workspace.paths_tree.distance)
    return chosen
