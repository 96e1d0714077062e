"""One run of annealing, from a given tree or from a shortest-path tree."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinefast.kernels import anneal as slots
from spinefast.kernels.anneal import Chain, anneal
from spinefast.kernels.cycle import new_cycle
from spinefast.kernels.graph import Flags
from spinefast.kernels.tree import hang
from spinefast.model.problem import TIE
from spinefast.solvers.streams import SLICE, Stream
from spinefast.solvers.task import Candidate, Task, Tools

_MANY = 1 << 60


class Schedule(NamedTuple):
    """How a run goes, from its start to its end, in mean working paths."""

    moves: float  # per node
    temperature: tuple[float, float] = (0.3, 0.003)  # per node
    charge: tuple[float, float] = (0.3, 90.0)  # per forbidden path


QUICK = Schedule(25, (0.08, 0.003), (10.0, 300.0))
POLISH = Schedule(25, (0.02, 0.002), (2.0, 300.0))


def restart_schedule(restart: int) -> Schedule:
    """Alternate runs that roam among inadmissible trees with runs that soon keep to admissible ones."""
    moves = 200 * (1 + restart // 8)
    return Schedule(moves) if restart % 2 else Schedule(moves, charge=(6.0, 600.0))


class Annealer:
    """Anneals on one thread. `found` is told of each better tree, as the run goes on."""

    def __init__(self, task: Task, found: Callable[[Candidate], object], seed: object) -> None:
        self._task, self._found = task, found
        self._tools, self._cycle = Tools(task), new_cycle(task.graph)
        self._chance = random.Random(f"spinefast {seed}")

    def start(self, central: bool) -> Flags:
        """Return the shortest-path tree of a random node, or of a central one reached from it."""
        tools, count = self._tools, self._task.node_count
        root = self._chance.randrange(count)
        tree = tools.shortest_path_tree(root)
        for _ in range(3 if central else 0):
            hang(tools.graph, tree, 0, tools.hung)
            centroid = int(np.where(2 * tools.hung.size >= count, tools.hung.size, count + 1).argmin())
            if centroid == root:
                break
            root, tree = centroid, tools.shortest_path_tree(centroid)
        return tree

    def run(self, objective: str, tree: Flags, schedule: Schedule) -> Stream[Candidate | None]:
        """Anneal for an objective. `worst` starts as `mean`, then shortens the longest path, then ties."""
        if objective == "mean":
            return (yield from self._anneal(self._task, tree, schedule))
        best = yield from self._anneal(self._task, tree, schedule._replace(moves=schedule.moves / 2))
        if best is None:
            return None
        shortening = Schedule(schedule.moves, (0.1, 0.005), (1.0, 60.0))
        best = (yield from self._anneal(self._task, best.tree, shortening, beat=best)) or best
        tied = self._task.within(best.longest * (1 + TIE))
        settled = yield from self._anneal(tied, best.tree, POLISH._replace(moves=schedule.moves / 2))
        return settled if settled and settled.beats(best, objective) else best

    def _anneal(
        self, task: Task, tree: Flags, schedule: Schedule, beat: Candidate | None = None
    ) -> Stream[Candidate | None]:
        """Return the best tree of one run. With `beat`, each record must shorten the longest path."""
        tools = self._tools
        chain = self._new_chain(tree, schedule)
        reals, counts = chain.reals, chain.counts
        best = None
        if beat is not None:
            task = task.within(beat.longest * (1 - 2 * TIE))
            counts[slots.BEST_UNPROTECTED] = beat.unprotected
            counts[slots.MOVES] *= beat.longest > 0
        counts[:2] = yield from tools.count_faults(task.rules, tree)
        if beat is None and not counts[slots.OVERLONG]:
            best = tools.candidate(tree, int(counts[slots.UNPROTECTED]))
            counts[slots.BEST_UNPROTECTED], reals[slots.BEST_TOTAL] = best.unprotected, best.total
            self._found(best)
        while counts[slots.MOVES] and len(chain.outside):
            workspaces = tools.walk, tools.hung, self._cycle, chain
            work = anneal(task.graph, task.rules, task.pairs, *workspaces, SLICE, 1 if beat else _MANY)
            if counts[slots.RECORDS]:
                best = tools.candidate(chain.best, int(counts[slots.BEST_UNPROTECTED]))
                self._found(best)
                if beat is not None:
                    task = task.within(best.longest * (1 - 2 * TIE))
                    counts[slots.MOVES] *= best.longest > 0
                    counts[:2] = yield from tools.count_faults(task.rules, chain.chosen)
                    reals[slots.BEST_TOTAL] = math.inf
            yield work
        return best

    def _new_chain(self, tree: Flags, schedule: Schedule) -> Chain:
        count = self._task.node_count
        total = self._tools.candidate(tree).total
        unit = total / math.comb(count, 2) or 1.0
        moves = max(500, round(schedule.moves * count))
        (hot, cold), (cheap, dear) = schedule.temperature, schedule.charge
        cooling, inflation = (cold / hot) ** (1 / moves), (dear / cheap) ** (1 / moves)
        per_demand = unit * math.comb(count, 2) / self._task.problem._demand_count
        return Chain(
            tree.copy(),
            tree.copy(),
            np.flatnonzero(tree == 0).astype(np.uint32),
            np.array([total, math.inf, hot * count * unit, cooling, cheap * per_demand, inflation]),
            np.array([0, 0, _MANY, moves, 0, self._chance.getrandbits(62)], np.int64),
        )
