"""One part of a problem, and the ways to decide it: clause learning on all of it, or on a window."""

import random
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.diagnosis.blocks import Part
from spinefast.solvers.diagnosis.cores import CoreSolver
from spinefast.solvers.diagnosis.hot_spots import HotSpots
from spinefast.solvers.diagnosis.windows import window
from spinefast.solvers.exact.small_cuts import SmallCuts, find_small_cuts
from spinefast.solvers.method import Counts


class DiagnosisParams(NamedTuple):
    """Tuning, in work. It changes how soon an obstruction is found and how small it is, never its proof."""

    first_turn: float = 25 * SLICE  # that each part gets before the others have theirs; it doubles
    stubborn: float = 100 * SLICE  # the turn from which a block is also looked at through windows
    fresh_per_link: float = 300_000  # for a fresh solver
    per_node: float = 5 * SLICE  # the least, to learn whether an obstruction can do without one node
    roots: int = 3  # the number from which an obstruction is shrunk


USUAL = DiagnosisParams()


class Core(NamedTuple):
    """Terminals that no tree protects, and the case that proves it quickly."""

    case: "Case"
    nodes: set[int]

    def named(self) -> list[int]:
        """Return them as nodes of the whole network."""
        return sorted(self.case.part.terminal[list(self.nodes)].tolist())


class Case:
    """One part, and how far it is decided."""

    def __init__(
        self, part: Part, cuts: SmallCuts, counts: Counts, is_block: bool, params: DiagnosisParams
    ) -> None:
        self._params = params
        self.part, self._cuts, self._counts, self._is_block = part, cuts, counts, is_block
        self._chance = random.Random(0)
        self._paths = list(part.clauses)
        self._solver: CoreSolver | None = None
        self._hot_spots: HotSpots | None = None
        self.terminals: list[int] = np.flatnonzero(part.terminal >= 0).tolist()
        self.tree: Flags | None = None

    def set_aside(self, nodes: set[int]) -> bool:
        """Take these nodes of the whole network from the terminals, and say whether two are left."""
        left = [node for node in self.terminals if self.part.terminal[node] not in nodes]
        if left[:1] != self.terminals[:1]:
            self._solver = None
        if left != self.terminals:
            self._hot_spots = None
        self.terminals = left
        return len(left) > 1

    def solver_at(self, root: int, fresh: bool = False) -> Coroutine[CoreSolver]:
        """Return a solver with this root. Unless `fresh`, it shares the traps that the others have met."""
        yield 1_000_000 + 10_000 * len(self.part.gap)
        paths = list(self.part.clauses) if fresh else self._paths
        return CoreSolver(self.part.data, self._cuts, root, self._counts, paths)

    def decide(self, most_work: float) -> Coroutine[Core | None]:
        """Go on with the terminals that are left, and return a core if they have no tree."""
        core = None
        if self._is_block and most_work >= self._params.stubborn:
            core = yield from self._through_windows(most_work)
        if core is None and self.tree is None:
            core = yield from self._learn(most_work)
        return core

    def _learn(self, most_work: float) -> Coroutine[Core | None]:
        """Let one solver learn on, toward a proof.

        The time to a tree has a heavy tail (Gomes et al., 2000), so fresh ones from other roots get as much
        work again.
        """
        solver = self._solver = self._solver or (yield from self.solver_at(self.terminals[0]))
        self.tree = yield from solver.decide(self.terminals, most_work)
        each = self._params.fresh_per_link * len(self.part.gap)
        for _ in range(int(most_work // each)):
            if self.tree is None and not solver.exhausted:
                solver = yield from self.solver_at(self._chance.choice(self.terminals), fresh=True)
                self.tree = yield from solver.decide(self.terminals, each)
        return Core(self, solver.core()) if solver.exhausted else None

    def _through_windows(self, most_work: float) -> Coroutine[Core | None]:
        """Anneal, and unless that finds a tree, try to refute ever larger windows on where it failed."""
        self._hot_spots = self._hot_spots or HotSpots(self.part.data, self.terminals, self._counts)
        self.tree = yield from self._hot_spots.anneal(most_work / 2)
        if self.tree is not None:
            return None
        left = np.where(np.isin(np.arange(len(self.part.terminal)), self.terminals), self.part.terminal, -1)
        for links in self._hot_spots.links():
            part = window(self.part._replace(terminal=left), links)
            if part is None or np.count_nonzero(part.terminal >= 0) < 2:
                continue
            case = yield from open_case(part, self._counts, is_block=False, params=self._params)
            core = yield from case.decide(most_work / 4)
            if core is not None or case.tree is None:
                return core
        return None


def open_case(part: Part, counts: Counts, is_block: bool, params: DiagnosisParams = USUAL) -> Coroutine[Case]:
    """Return the case of a part. Only a biconnected block may be seen through a window."""
    yield 1_000_000 + 30_000 * len(part.gap)
    return Case(part, (yield from find_small_cuts(part.data)), counts, is_block, params)
