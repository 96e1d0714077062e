"""The heuristic's trial of the cheapest trees. One trial serves both objectives and every smaller count."""

import math

import numpy as np

from spinefast.kernels.graph import Flags, Floats
from spinefast.kernels.judge import (
    LONGEST,
    REFUSED,
    TOTAL,
    UNPROTECTED,
    judge_trees,
    new_bench,
    new_verdicts,
    tally_trees,
)
from spinefast.kernels.room import move_into
from spinefast.kernels.rules import SRLG
from spinefast.model.problem import TIE, Problem
from spinefast.model.result import Enumeration
from spinefast.solvers.task import Task
from spinefast.solvers.trees import Ranking
from spinefast.solvers.watch import Watch, unwatched

_SLICE = 5_000_000  # steps of a walk in one call


class Trials:
    """The first `count` trees in order of cost, judged a slice at a time."""

    def __init__(self, problem: Problem, costs: Floats, count: int, best_effort: bool = False) -> None:
        graph, rules = problem.network._graph, problem._rules
        self.judged = 0
        self.least_km = {"mean": math.inf, "worst": math.inf}  # among the admissible trees so far
        self._count, self._best_effort = count, best_effort
        self._ranking = Ranking(graph, costs, count)
        self._problem = graph, rules, Task.of(problem).pairs
        self._bench, self._verdicts = new_bench(graph, self._ranking.first, count), new_verdicts(0)
        self._tallied, self._fewest = 0, problem._demand_count
        # Under shared risks, any step of a walk may be a search of the network.
        self._budget = 1 + _SLICE // (len(graph.km) if rules.protection == SRLG else 1)

    @property
    def finished(self) -> bool:
        """Whether `advance` has nothing more to do."""
        return self._ranking.finished and self.settled == len(self._ranking)

    @property
    def complete(self) -> bool:
        """Whether every tree that was asked for, and exists, has been tried."""
        return self.finished and (self.judged == self._count or self.exhausted)

    @property
    def exhausted(self) -> bool:
        """Whether every tree of the network has been tried."""
        return self.finished and self._ranking.exhausted

    @property
    def done(self) -> float:
        """The finished share of the work."""
        return self.settled / self._ranking.wanted

    @property
    def _tallying(self) -> bool:
        return self._best_effort and self.least_km["mean"] == math.inf

    @property
    def settled(self) -> int:
        """The number of trees that need no more work."""
        return self._tallied if self._tallying else self.judged

    def advance(self) -> None:
        """Do a slice of the work."""
        ranking, first = self._ranking, self.judged
        if first == len(ranking) and not ranking.finished:
            ranking.extend()
        rows = ranking.family.rows
        if len(self._verdicts.scores) < len(rows):
            larger = new_verdicts(len(rows))
            move_into(larger, self._verdicts)
            self._verdicts = larger
        state = self._bench, self._verdicts, self._budget
        self.judged = judge_trees(*self._problem, rows, first, len(ranking), *state)
        faults, scores = (column[first : self.judged] for column in self._verdicts)
        for objective, column in (("mean", TOTAL), ("worst", LONGEST)):
            least = scores[:, column].min(where=faults[:, REFUSED] == 0, initial=self.least_km[objective])
            self.least_km[objective] = float(least)
        if self._tallying:
            self._tallied, self._fewest = tally_trees(
                *self._problem, rows, self._tallied, self.judged, *state, self._fewest
            )

    def enumeration(self, count: int | None = None) -> Enumeration:
        """Return how many of the first `count` trees were tried, and how many were not admissible."""
        faults = self._verdicts.faults[: self.judged][:count]
        return Enumeration(len(faults), int(np.count_nonzero(faults[:, UNPROTECTED] | faults[:, REFUSED])))

    def best(self, objective: str, count: int | None = None) -> Flags | None:
        """Return the best of the first `count` trees, the earliest among equals; None if all are refused."""
        faults, scores = self._verdicts.faults[: self.judged][:count], self._verdicts.scores
        trees = np.flatnonzero(faults[:, REFUSED] == 0)
        if not len(trees):
            return None
        unprotected = faults[trees, UNPROTECTED]
        trees = trees[unprotected == unprotected.min()]
        if objective == "worst":
            longest = scores[trees, LONGEST]
            trees = trees[longest <= longest.min() * (1 + TIE)]
        return self._ranking.tree(int(trees[scores[trees, TOTAL].argmin()]))


def try_trees(problem: Problem, costs: Floats, count: int, *, watch: Watch = unwatched) -> Trials:
    """Try the cheapest `count` trees, or as many as the watch allows."""
    trials = Trials(problem, costs, count)
    trials.advance()
    while not trials.finished and not watch("trying trees", trials.done):
        trials.advance()
    return trials
