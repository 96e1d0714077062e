"""Switch off each phase and schedule of the search in turn, and compare with the usual tuning.

python tools/check_tuning.py            every switch: about ten minutes on one core
python tools/check_tuning.py WORD ...   those whose name holds one of the words

A switch is tried on the cases that reach its phase. Each run has one worker and a limit in CPU seconds, so
other work on the machine matters little. A case shows its time if it was decided, and else what it reached.
"""

import contextlib
import functools
import math
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple
from unittest import mock

import spinefast as sf
from spinefast.runtime import clock
from spinefast.solvers.exact import method
from spinefast.solvers.exact.context import ExactParams, params_for
from spinefast.solvers.hardening.contest import HardeningParams
from spinefast.solvers.heuristics import params as schedules
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.pool_search import PoolSearch
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.method import Counts, Outcome

SOLVERS = "spinefast.solvers"
A_CUT_A_YEAR = {"reference_availability": 0.99726, "reference_km": 450}
Switch = contextlib.AbstractContextManager[Any]


class Case(NamedTuple):
    name: str  # in the catalog
    seconds: float
    rules: dict[str, Any]
    options: dict[str, Any]


class AnnealingAlone(sf.Exact):
    """Rounds against the pool with no proof beside them, so that a short run reaches every schedule."""

    def _solve(self, data: Any, options: Any, deadline: Any) -> Outcome:
        incumbent, params = Incumbent("mean"), method.params_for(data).search
        PoolSearch(data, incumbent, SharedPool(data), Counts(), params=params).until_stalled(
            options, deadline
        )
        return Outcome(tree=incumbent.best.tree if incumbent.km < math.inf else None)


def cases(names: str, seconds: float, rules: dict[str, Any] | None = None, **options: Any) -> list[Case]:
    return [Case(name, seconds, rules or {}, options) for name in names.split()]


BY_NODE, ALONE = {"protection": "node"}, AnnealingAlone()
NODES = cases("nobel-eu cost266 germany50 epan16", 5, BY_NODE)
MEAN = cases("topozoo/TataNld gabriel/200/0 backbone/africa_nosc gabriel/100/0", 3)
SMALL = cases("germany50 cost266 gabriel/75/0 gabriel/100/0 topozoo/VtlWavenet2011", 2)
OPEN = cases("gabriel/50/1 gabriel/50/2 sndlib/ta2", 2.5, BY_NODE)
WORST = cases(
    "backbone/africa_nosc gabriel/200/1 topozoo/TataNld backbone/north_america", 30, objective="worst"
)
LARGE = cases("backbone/emea_nosc backbone/eurasia_nosc", 4, method=ALONE)
RARE = cases("gabriel/75/0 cost266 germany50", 2, BY_NODE, method=ALONE)
NO_SPINE = cases("backbone/south_america_nosc backbone/africa", 4, best_effort=True)
FLOORS = cases("germany50", 3, {"min_availability": 0.9999})
WIDE = cases("gabriel/75/0 gabriel/100/0", 8, {"min_availability": 0.9998})
SLAS = cases("epan16", 3, {"sla": 0.99997}) + cases("germany50", 3, {"sla": 0.99999})


def exact(part: str | None = None, **changes: Any) -> Switch:
    """Change `ExactParams`, or the parameters that one of its fields holds."""

    def changed(data: Any) -> ExactParams:
        usual = params_for(data)
        if part is None:
            return replace(usual, **changes)
        inner = getattr(usual, part)
        return replace(
            usual, **{part: (replace if part == "search" else type(inner)._replace)(inner, **changes)}
        )

    return mock.patch(f"{SOLVERS}.exact.method.params_for", changed)


def without(schedule: object) -> Switch:
    """Take a schedule out of every rota."""
    rotas = {name: rota for name, rota in vars(schedules.USUAL).items() if type(rota) is tuple}
    return exact("search", **{name: tuple(s for s in rota if s != schedule) for name, rota in rotas.items()})


def hardening(**changes: Any) -> Switch:
    return mock.patch(
        "spinefast.studies.harden.HardeningParams", functools.partial(HardeningParams, **changes)
    )


def skip(name: str, instead: Callable[..., object] = lambda *_: iter(())) -> Switch:
    """Leave out a step that has no parameter."""
    return mock.patch(f"{SOLVERS}.{name}", instead)


SWITCHES: dict[str, tuple[list[Case], Switch]] = {
    "filter by node cuts": (NODES, skip("exact.bnb.node_processor.filter_by_node_cuts")),
    "probing": (NODES, exact(probe_above_gap=1.0)),
    "repair by clause learning": (OPEN, skip("exact.primal_heuristic.PrimalHeuristic._repair")),
    "pool on small networks": (OPEN, exact("primal", pool_after=math.inf)),
    "roaming restarts": (OPEN, without(schedules.ROAMING)),
    "fine gear": (MEAN, exact("splitting", fine_below_gap=0.0)),
    "fixing by exchange": (MEAN, skip("exact.bnb.node_processor.NodeProcessor._fix_by_exchange")),
    "settings for small networks": (SMALL, skip("exact.method.params_for", lambda _: ExactParams())),
    "branching on centres": (WORST, exact("branching", few_centres=0)),
    "halving a centre, in branching": (WORST, exact("branching", wide_centre=math.inf)),
    "halving a centre, in clause learning": (WORST, exact(split_centre_after=math.inf)),
    "hot fresh rounds": (LARGE, without(schedules.FRESH_HOT)),
    "warm fresh rounds": (LARGE, without(schedules.FRESH_WARM)),
    "warm rounds from the best": (LARGE, without(schedules.AGAIN_WARM)),
    "cold rounds from the best": (LARGE, without(schedules.AGAIN_COLD)),
    "polishing": (LARGE, skip("heuristics.pool_search.PoolSearch.polish")),
    "rounds for any tree": (RARE, without(schedules.ANY_TREE)),
    "hot rounds near the best": (RARE, without(schedules.NEAR_HOT)),
    "warm rounds near the best": (RARE, without(schedules.NEAR_WARM)),
    "hot best-effort rounds": (NO_SPINE, without(schedules.FEWEST_HOT)),
    "warm best-effort rounds": (NO_SPINE, without(schedules.FEWEST_WARM)),
    "settling a best effort": (NO_SPINE, exact("search", settle=schedules.USUAL.settle.longer(1e-6))),
    "screening centres": (FLOORS + WIDE, hardening(screens=())),
    "varied heats": (FLOORS + SLAS, hardening(heats=(1.0,))),
    "kicks": (SLAS, hardening(kicks=1)),
    "sharing costs": (SLAS, hardening(sharing_rounds=0)),
}


def run(case: Case) -> str:
    network = sf.load(case.name, **A_CUT_A_YEAR if "sla" in case.rules else {})
    problem = sf.Problem(network, **case.rules)
    if {"sla", "min_availability"} & set(case.rules):
        plan = sf.harden(problem, workers=1, time_limit=case.seconds)
        reached = f"cost {plan.cost:.0f}, bound {plan.bound or 0:.0f}"
        return f"{plan.seconds:.3f} s" if plan.status == "optimal" else reached
    result = sf.solve(problem, workers=1, time_limit=case.seconds, **case.options)
    if result.status in ("optimal", "infeasible") and result.ties_proven is not False:
        return f"{result.seconds:.3f} s"
    if result.loss is None:
        return "no spine"
    gap = "" if result.gap is None else f", gap {result.gap:.2%}"
    left_out = f", {result.unprotected} unprotected" if result.unprotected else ""
    return f"{result.loss / network.loss_per_km:.3f} km{gap}{left_out}"


def main(words: list[str]) -> None:
    warnings.simplefilter("ignore", sf.SpinefastWarning)
    clock.time = mock.Mock(wraps=time, perf_counter=time.thread_time)  # type: ignore[attr-defined]
    usual: dict[str, str] = {}
    for name, (chosen, switch) in SWITCHES.items():
        if words and not any(word in name for word in words):
            continue
        print(f"Without {name}")
        for each in chosen:
            if repr(each) not in usual:
                run(each._replace(seconds=0.2))  # loads the kernels
                usual[repr(each)] = run(each)
            with switch:
                print(f"  {each.name:28} {usual[repr(each)]:45} -> {run(each)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
