"""Hardening or building: a branch and bound over the sets of candidates, by rising cost.

A new link changes which demands can be protected, and so which trees are admissible. Each set therefore gets
a run of its own, which need only beat the best plan so far.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spinefast.model.plans.candidates import Candidate, with_links
from spinefast.model.plans.plan import Curve, Plan
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening.comparison import beats, faults
from spinefast.solvers.hardening.contest import RESOLUTION
from spinefast.solvers.hardening.curve import undominated
from spinefast.solvers.hardening.planner import find_plan, with_curve
from spinefast.solvers.hardening.starts import Question
from spinefast.solvers.tolerances import TIE, gap_closed

Chosen = tuple[int, ...]  # the numbers of some candidates, rising
_MOST_SHARES = 8  # a run gets at least this part of the time that is left


def plan_with_candidates(
    blank: Plan, question: Question, candidates: Sequence[Candidate], deadline: Deadline
) -> Plan:
    """Fill in a plan. The question's offers are for the network's links, and then for the candidates."""
    plan = blank
    if blank.goal != "curve":
        builder = _Builder(blank, replace(question, curve=False), candidates)
        plan = builder.plan(deadline.share(0.5) if question.curve else deadline)
    if question.curve:
        base, curve = _Builder(replace(blank, goal="curve", budget=None), question, candidates).curve(
            deadline
        )
        plan = with_curve(base if blank.goal == "curve" else plan, curve)
    return plan


def sets_by_cost(costs: Sequence[float]) -> Iterator[tuple[float, Chosen]]:
    """Give every set of the candidates once, with its cost, the cheapest first."""
    order = sorted(range(len(costs)), key=costs.__getitem__)
    waiting: list[tuple[float, Chosen]] = [(0.0, ())]
    while waiting:
        cost, places = heapq.heappop(waiting)
        yield cost, tuple(sorted(order[place] for place in places))
        following = places[-1] + 1 if places else 0
        if following < len(order):
            for longer in {(*places, following), (*places[:-1], following)}:
                heapq.heappush(waiting, (math.fsum(costs[order[place]] for place in longer), longer))


class _Builder:
    def __init__(self, blank: Plan, question: Question, candidates: Sequence[Candidate]) -> None:
        self._blank, self._question, self._candidates = blank, question, candidates
        self._costs = [candidate.cost for candidate in candidates]
        self._runs: dict[Chosen, Plan] = {}
        self._best: Plan | None = None

    def plan(self, deadline: Deadline) -> Plan:
        self._try((), deadline.share(0.5))
        if self._best is None or faults(self._best) > (0, 0, 0):
            self._try_all_and_fewer(deadline.share(0.5))
        untried = math.inf  # the least that a set costs which was not tried
        for cost, chosen in sets_by_cost(self._costs):
            if cost > self._most_cost:
                break
            if deadline.expired() and chosen not in self._runs:
                untried = cost
                break
            self._try(chosen, self._share(deadline))
        return self._concluded(untried)

    def curve(self, deadline: Deadline) -> tuple[Plan, Curve]:
        """Return the run that builds nothing, and the curve of all the runs together."""
        for _, chosen in sets_by_cost(self._costs):
            if chosen and deadline.expired():
                break
            self._runs[chosen] = self._run(chosen, self._share(deadline) if chosen else deadline.share(0.4))
        runs = self._runs.values()
        complete = len(runs) == 2 ** len(self._costs) and all(map(_is_decided, runs))
        fewest = min((faults(run) for run in runs if run.spine), default=None)
        curves = [run.curve for run in runs if run.curve and run.spine and faults(run) == fewest]
        points = tuple(
            replace(
                point, status="optimal" if complete else "feasible", bound=point.cost if complete else None
            )
            for point in undominated(point for curve in curves for point in curve.points)
        )
        base = replace(self._runs[()], status="infeasible" if complete else "unknown")
        if points and base.spine is None:
            base = replace(base, warnings=self._blank.warnings)
        return base, Curve(points, self._blank.with_backup, complete, self._blank.fixed_spine)

    def _share(self, deadline: Deadline) -> Deadline:
        return deadline.share(1 / max(1, min(_MOST_SHARES, 2 ** len(self._costs) - len(self._runs))))

    @property
    def _most_cost(self) -> float:
        """What a plan may cost, and still be of use."""
        best, budget = self._best, self._blank.budget
        most = math.inf if budget is None else budget * (1 + TIE)
        if best is None or faults(best) > (0, 0, 0) or (budget is not None and best.loss):
            return most
        return min(most, (best.cost or 0.0) * (1 + RESOLUTION))

    def _try_all_and_fewer(self, deadline: Deadline) -> None:
        """Build everything and then do without each link in turn, as a cure may take many."""
        chosen = tuple(range(len(self._costs)))
        if not self._try(chosen, self._share(deadline)):
            return
        for dearest in sorted(chosen, key=lambda number: -self._costs[number]):
            fewer = tuple(number for number in chosen if number != dearest)
            if not deadline.expired() and self._try(fewer, self._share(deadline)):
                chosen = fewer

    def _try(self, chosen: Chosen, deadline: Deadline) -> bool:
        """Run one set, unless it is too dear or has been run, and say whether it gave the best plan."""
        if chosen in self._runs or math.fsum(self._costs[number] for number in chosen) > self._most_cost:
            return False
        plan = self._runs[chosen] = self._run(chosen, deadline)
        if plan.spine is not None and (self._best is None or beats(plan, self._best)):
            self._best = plan
        return self._best is plan

    def _run(self, chosen: Chosen, deadline: Deadline) -> Plan:
        blank, question, links = self._blank, self._question, len(self._blank.problem.network.links)
        new = [self._candidates[number] for number in chosen]
        built = {link.id: cost for link, cost in new}
        spent = math.fsum(built.values())
        asked = replace(
            question,
            offers=(*question.offers[:links], *(question.offers[links + number] for number in chosen)),
            fixed=None if question.fixed is None else np.pad(question.fixed, (0, len(chosen))),
            most_cost=max(0.0, self._most_cost - spent),
            spent=spent,
        )
        left = None if blank.budget is None else max(0.0, blank.budget - spent)
        problem = with_links(blank.problem, [link for link, _ in new])
        quiet = deadline.showing("choosing links to build") if chosen else deadline
        plan = find_plan(replace(blank, problem=problem, budget=left), asked, quiet)
        return replace(with_built(plan, built), problem=blank.problem, budget=blank.budget)

    def _concluded(self, untried: float) -> Plan:
        runs, best, today = list(self._runs.values()), self._best, self._runs[()].today
        decided = untried == math.inf and all(map(_is_decided, runs))
        if best is None:
            nearest = min(runs, key=lambda run: len(run.out_of_reach) or math.inf)
            best = replace(nearest, status="infeasible" if decided else "unknown")
        elif faults(best) > (0, 0, 0):
            bound = best.bound if decided else None
            best = replace(best, status="optimal" if decided else "feasible", bound=bound)
        else:
            bound = min(self._bound(chosen, run) for chosen, run in self._runs.items())
            bound = min(bound, untried if best.goal == "cost" or untried == math.inf else 0.0)
            value = (best.cost if best.goal == "cost" else best.loss) or 0.0
            proven = decided or (best.goal == "cost" and gap_closed(bound, value, self._question.options.gap))
            best = replace(best, status="optimal" if proven else "feasible", bound=min(bound, value))
        hopeless = [{miss[:3] for miss in run.out_of_reach if miss.proven} for run in runs]
        always = set.intersection(*hopeless) if len(runs) == 2 ** len(self._costs) else set()
        misses = tuple(miss._replace(proven=miss[:3] in always) for miss in best.out_of_reach)
        return replace(best, today=today, out_of_reach=misses)

    def _bound(self, chosen: Chosen, run: Plan) -> float:
        """Bound the plans with one set that meet every target, and that could have beaten the best."""
        if run.status == "infeasible" or any(miss.proven for miss in run.out_of_reach):
            return math.inf
        spent = math.fsum(self._costs[number] for number in chosen) if run.goal == "cost" else 0.0
        return spent if run.bound is None or run.out_of_reach else run.bound


def with_built(plan: Plan, built: dict[str, float]) -> Plan:
    """Add links that were built to a plan that was made on the network with them."""
    spent = math.fsum(built.values())
    if plan.curve is not None:
        points = tuple(with_built(point, built) for point in plan.curve.points)
        plan = replace(plan, curve=plan.curve._replace(points=points))
    if plan.spine is None:
        return plan
    bound = plan.bound + spent if plan.bound is not None and plan.goal == "cost" else plan.bound
    uniform_cost = None if plan.uniform_cost is None else plan.uniform_cost + spent
    return replace(plan, built=built, bound=bound, uniform_cost=uniform_cost)


def _is_decided(run: Plan) -> bool:
    return run.status in ("optimal", "infeasible")
