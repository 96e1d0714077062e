"""A proof for each objective: annealing finds trees, and branching or clause learning bars the rest."""

import math
from collections.abc import Callable

from spinefast.model.problem import TIE
from spinefast.solvers.annealing import QUICK, Annealer
from spinefast.solvers.exact.branching import Branching
from spinefast.solvers.exact.improving import Improving
from spinefast.solvers.exact.seeking import Seeking
from spinefast.solvers.exact.survey import Survey, must_beat, round_up
from spinefast.solvers.run import Run
from spinefast.solvers.streams import SLICE, Strand, Stream, weave
from spinefast.solvers.task import Incumbent, Task

_RESISTANCE = 50 * SLICE

Report = Callable[[float], None]  # is given the bound, if there is a callback to tell


def first_tree(run: Run, task: Task, incumbent: Incumbent) -> Stream[None]:
    """Anneal briefly: an easy network needs no more. One that resists is left to clause learning."""
    annealer = Annealer(task, incumbent.offer, run.seed)
    best = incumbent.best
    spent = 0
    for work in annealer.run("mean", best.tree if best else annealer.start(central=True), QUICK):
        yield work
        spent += work
        if spent > _RESISTANCE and incumbent.km == math.inf:
            break


def prove_mean(
    run: Run, task: Task, survey: Survey, incumbent: Incumbent, report: Report, searching: bool = True
) -> float:
    """Improve the incumbent's total until it is proven or the time is up, and return the bound."""
    branching = Branching(task, survey, incumbent, run.gap)
    seeking = Seeking(task, survey, incumbent, lambda: task.rules.limit_km)
    improving = Improving(task, survey, incumbent, run.seed)

    def bound() -> float:
        if incumbent.km == math.inf and seeking.exhausted:
            return math.inf
        least = max(survey.least_total, min(branching.bound, branching.cutoff()))
        return min(incumbent.km, _raised(least, branching.cutoff(), survey.total_step))

    def strands(worker: int) -> list[Strand]:
        def seeking_share() -> float:
            return 2.0 * (incumbent.km == math.inf and seeking.has_work())

        mine = [Strand(branching.stream(worker), lambda: float(branching.has_work(worker)))]
        if searching:
            mine.append(improving.strand(worker))
            mine.append(Strand(seeking.stream(), seeking_share))
        return mine

    def finished() -> bool:
        return branching.exhausted or (incumbent.km == math.inf and seeking.exhausted)

    weave(run, strands, finished, lambda: report(bound()) if run.clock.watched else None)
    return bound()


def prove_worst(
    run: Run, task: Task, survey: Survey, incumbent: Incumbent, report: Report, searching: bool = True
) -> float:
    """Shorten the incumbent's longest path until it is proven or the time is up, and return the bound."""
    gap = run.gap if run.gap > 1e-7 else 0.0  # ties are settled among the truly best

    def limit() -> float:
        return min(task.rules.limit_km, must_beat(incumbent.km, survey.km_step, gap))

    seeking = Seeking(task, survey, incumbent, limit)
    improving = Improving(task, survey, incumbent, run.seed)

    def bound() -> float:
        least = seeking.bound
        if incumbent.km == math.inf and least == math.inf:
            return math.inf
        least = max(survey.least_longest, min(least, limit()))
        return min(incumbent.km, _raised(least, limit(), survey.km_step))

    def strands(worker: int) -> list[Strand]:
        mine = [Strand(seeking.stream(), lambda: float(seeking.has_work()))]
        if searching:
            mine.append(improving.strand(worker))
        return mine

    weave(run, strands, lambda: seeking.exhausted, lambda: report(bound()) if run.clock.watched else None)
    return bound()


def _raised(bound: float, cutoff: float, step: float) -> float:
    """Round a bound up to the next possible value. Nothing is left at the cutoff itself."""
    if bound == math.inf:
        return bound
    return max(bound, round_up(bound if bound >= cutoff else bound * (1 - TIE), step))
