"""One run of annealing, from a given tree or from a shortest-path tree."""

import math
import random
from collections.abc import Callable

from spinefast.kernels.core.graph import Flags, new_state
from spinefast.kernels.trees.anneal import ANNEALING, Chain, anneal
from spinefast.kernels.trees.cycle import new_cycle
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import SLICE, Coroutine
from spinefast.solvers.heuristics.loading import new_loading
from spinefast.solvers.heuristics.params import USUAL, Schedule, SearchParams
from spinefast.solvers.incumbent import Candidate, Workspace
from spinefast.solvers.method import Counts
from spinefast.solvers.skeleton.cooling import Run, factor_per_move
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
        self._data, self._params, self.found, self.counts = data, params, found, counts
        self.workspace, self.cycle = Workspace(data), new_cycle(data.graph)
        self._chance = random.Random(f"spinefast {seed}")

    def start(self, central: bool) -> Flags:
        """Return the shortest-path tree of a random node, or of a central one reached from it."""
        root = self._chance.randrange(self._data.node_count)
        tree = self.workspace.shortest_path_tree(root)
        for _ in range(3 if central else 0):
            if root == (root := self.workspace.centroid(tree)):
                break
            tree = self.workspace.shortest_path_tree(root)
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
        run = _RulesRun(self, data, self._new_chain(tree, schedule), beat)
        yield from run.begin()
        if run.has_moves():
            yield from run.cool()
        return run.best

    def _new_chain(self, tree: Flags, schedule: Schedule) -> Chain:
        count = self._data.node_count
        total = self.workspace.candidate(tree).total
        unit = max(0.0, total - self._data.ends_total) / math.comb(count, 2) or 1.0
        moves = max(500, round(schedule.moves * count))
        per_demand = unit * math.comb(count, 2) / self._data.demand_count
        state = new_state(
            ANNEALING,
            total=total,
            best_total=math.inf,
            temperature=schedule.temperature[0] * count * unit,
            cooling=factor_per_move(schedule.temperature, moves),
            penalty=schedule.penalty[0] * per_demand,
            penalty_growth=factor_per_move(schedule.penalty, moves),
            allowed=self._data.off_spine.allowed if self._data.off_spine else 0.0,
            best_unprotected=_MANY,
            moves=moves,
            random=self._chance.getrandbits(62),
        )
        return Chain(tree.copy(), tree.copy(), self.workspace.outside(tree), state)


class _RulesRun(Run):
    """Every move is judged by the rules on paths and by the loads, so a record is seldom refused."""

    def __init__(self, annealer: Annealer, data: ProblemData, chain: Chain, beat: Candidate | None) -> None:
        self._annealer, self._data, self._chain, self._beat = annealer, data, chain, beat
        self._workspace, self._state = annealer.workspace, chain.state[0]
        self._rules = data.wanted_rules
        self._loading = new_loading(data, self._workspace, chain.chosen, int(self._state["moves"]))
        self.best: Candidate | None = None

    def begin(self) -> Coroutine[None]:
        state = self._state
        yield from self._count_faults(self._beat)
        if self._beat is not None:
            faults = self._beat.faults
            self._set_record(
                faults.beyond_share if self._data.off_spine else faults.unprotected, faults.overload
            )
        elif not state["overlong"]:
            short = max(0.0, state["unprotected"] - state["allowed"])
            self._set_record(short, self._loading.state[0]["overload"] if self._loading else 0.0)
            state["best_total"] = (yield from self._hand_in(self._chain.chosen)).total

    def _set_record(self, unprotected: float, overload: float) -> None:
        self._state["best_unprotected"] = unprotected
        if self._loading is not None:
            self._loading.state["best_overload"] = overload

    def _hand_in(self, tree: Flags) -> Coroutine[Candidate]:
        """Judge the tree of a record. What leaves the spine is weighed afresh, as the run's sum may drift."""
        faulty = None if self._data.off_spine else float(self._state["best_unprotected"])
        candidate = yield from self._workspace.judged(self._workspace.candidate(tree), faulty)
        if self.best is None or candidate.faults <= self.best.faults:
            self.best = candidate
        self._annealer.found(candidate)
        return candidate

    def has_moves(self) -> bool:
        return bool(self._state["moves"] and len(self._chain.outside))

    def move(self) -> int:
        data, left = self._data, int(self._state["moves"])
        workspaces = self._workspace.walk, self._workspace.rooted, self._annealer.cycle, self._chain
        records = 1 if self._beat else _MANY
        work: int = anneal(data.graph, self._rules, data.pairs, *workspaces, self._loading, SLICE, records)
        self._annealer.counts.moves += left - int(self._state["moves"])
        return work

    def check(self) -> Coroutine[None]:
        if self._state["records"]:
            record = yield from self._hand_in(self._chain.best)
            if self._beat is not None:
                yield from self._count_faults(record)
                self._state["best_total"] = math.inf

    def _count_faults(self, beat: Candidate | None) -> Coroutine[None]:
        """Count the current tree's faults, under a limit that rules out the longest path to beat."""
        if beat is not None:
            self._data = self._data.within(clearly_below(beat.longest))
            self._rules = self._data.wanted_rules
            self._state["moves"] *= beat.longest > 0
        faults = yield from self._workspace.count_faults(self._rules, self._chain.chosen)
        self._state["unprotected"], self._state["overlong"] = faults
