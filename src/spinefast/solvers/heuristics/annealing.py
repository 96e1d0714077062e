"""One run of annealing, from a given tree or from a shortest-path tree."""

import math
import random
from collections.abc import Callable

import numpy as np

from spinefast.kernels.core.graph import Flags, new_state
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import OUT
from spinefast.kernels.trees.anneal import ANNEALING, Chain, anneal
from spinefast.kernels.trees.cycle import new_cycle
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.heuristics.params import USUAL, Schedule, SearchParams
from spinefast.solvers.incumbent import Candidate, Workspace
from spinefast.solvers.method import Counts
from spinefast.solvers.ties import among_ties
from spinefast.solvers.tolerances import clearly_below

_MANY = 1 << 60


class Annealer:
    """Anneals on one thread. `found` is told of each better tree, as the run goes on."""

    def __init__(
        self,
        data: ProblemData,
        found: Callable[[Candidate], object],
        seed: object,
        counts: Counts,
        params: SearchParams = USUAL,
    ) -> None:
        self._counts, self._params = counts, params
        self._data, self._found = data, found
        self._workspace, self._cycle = Workspace(data), new_cycle(data.graph)
        self._chance = random.Random(f"spinefast {seed}")

    def start(self, central: bool) -> Flags:
        """Return the shortest-path tree of a random node, or of a central one reached from it."""
        workspace, count = self._workspace, self._data.node_count
        root = self._chance.randrange(count)
        tree = workspace.shortest_path_tree(root)
        for _ in range(3 if central else 0):
            root_tree(workspace.graph, tree, 0, workspace.rooted)
            centroid = int(
                np.where(2 * workspace.rooted.size >= count, workspace.rooted.size, count + 1).argmin()
            )
            if centroid == root:
                break
            root, tree = centroid, workspace.shortest_path_tree(centroid)
        return tree

    def run(self, objective: str, tree: Flags, schedule: Schedule) -> Coroutine[Candidate | None]:
        """Anneal for an objective. `worst` starts as `mean`, then shortens the longest path, then ties."""
        if objective == "mean":
            return (yield from self._anneal(self._data, tree, schedule))
        best = yield from self._anneal(self._data, tree, schedule._replace(moves=schedule.moves / 2))
        if best is None:
            return None
        shortening = Schedule(schedule.moves, (0.1, 0.005), (1.0, 60.0))
        best = (yield from self._anneal(self._data, best.tree, shortening, beat=best)) or best
        tied = among_ties(self._data, best.longest)
        settled = yield from self._anneal(
            tied, best.tree, self._params.polish._replace(moves=schedule.moves / 2)
        )
        return settled if settled and settled.beats(best, objective) else best

    def _anneal(
        self, data: ProblemData, tree: Flags, schedule: Schedule, beat: Candidate | None = None
    ) -> Coroutine[Candidate | None]:
        """Return the best tree of one run. With `beat`, each record must shorten the longest path."""
        workspace = self._workspace
        chain = self._new_chain(tree, schedule)
        state = chain.state[0]
        best = None
        if beat is not None:
            data = data.within(clearly_below(beat.longest))
            state["best_unprotected"] = beat.unprotected
            state["moves"] *= beat.longest > 0
        state["unprotected"], state["overlong"] = yield from workspace.count_faults(data.rules, tree)
        if beat is None and not state["overlong"]:
            best = workspace.candidate(tree, int(state["unprotected"]))
            state["best_unprotected"], state["best_total"] = best.unprotected, best.total
            self._found(best)
        while state["moves"] and len(chain.outside):
            workspaces = workspace.walk, workspace.rooted, self._cycle, chain
            left = int(state["moves"])
            work = anneal(data.graph, data.rules, data.pairs, *workspaces, SLICE, 1 if beat else _MANY)
            self._counts.moves += left - int(state["moves"])
            if state["records"]:
                best = workspace.candidate(chain.best, int(state["best_unprotected"]))
                self._found(best)
                if beat is not None:
                    data = data.within(clearly_below(best.longest))
                    state["moves"] *= best.longest > 0
                    state["unprotected"], state["overlong"] = yield from workspace.count_faults(
                        data.rules, chain.chosen
                    )
                    state["best_total"] = math.inf
            yield work
        return best

    def _new_chain(self, tree: Flags, schedule: Schedule) -> Chain:
        count = self._data.node_count
        total = self._workspace.candidate(tree).total
        unit = max(0.0, total - self._data.ends_total) / math.comb(count, 2) or 1.0
        moves = max(500, round(schedule.moves * count))
        (hot, cold), (cheap, dear) = schedule.temperature, schedule.penalty
        cooling, penalty_growth = (cold / hot) ** (1 / moves), (dear / cheap) ** (1 / moves)
        per_demand = unit * math.comb(count, 2) / self._data.demand_count
        state = new_state(
            ANNEALING,
            total=total,
            best_total=math.inf,
            temperature=hot * count * unit,
            cooling=cooling,
            penalty=cheap * per_demand,
            penalty_growth=penalty_growth,
            best_unprotected=_MANY,
            moves=moves,
            random=self._chance.getrandbits(62),
        )
        outside = np.flatnonzero((tree == 0) & (self._data.rules.pin != OUT)).astype(np.uint32)
        return Chain(tree.copy(), tree.copy(), outside, state)
