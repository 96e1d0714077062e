"""The steps of one solve, whatever the method."""

import dataclasses
from functools import partial

from spinefast.errors import InputError
from spinefast.model.data import ProblemData
from spinefast.model.problem import Problem
from spinefast.model.result import Result, with_backup_warnings
from spinefast.model.start import SavedSpine
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.precompile import expecting
from spinefast.solvers.method import Method, Outcome, refuse_fit
from spinefast.solvers.remedies import with_best_floor, with_new_links, with_obstructions, with_share_needed
from spinefast.solvers.routed.method import is_routed, require_routable, solve_routed
from spinefast.solvers.run import conclude, started
from spinefast.solvers.starting import Beginning

_VERIFYING = 4e-8  # seconds for each node and link
_WITH_TRAPS = 15  # times as long, since the check cannot stop at the outermost paths


def solve_problem(
    problem: Problem, method: Method, options: SolveOptions, suggest_links: bool, saved: SavedSpine | None
) -> Result:
    """Run a method, perhaps from a saved spine. Verify what it finds, or explain why it found nothing."""
    routed = is_routed(problem, options.objective)
    if routed:
        require_routable(problem, options.objective, method)
    if not method._fits:
        refuse_fit(problem, f"method {method._name}")
    if saved is not None and method._name == "enumerate":
        raise InputError(
            "method enumerate tries its own list of trees, so it cannot take --start; use another method"
        )
    with (
        expecting(f"{method._name} {options.objective}", options.workers),
        started(problem, options) as (data, deadline),
    ):
        verifying = deadline.part(deadline.remaining() - _time_to_verify(data, options))
        sharing = verifying.share(1 / 2) if suggest_links and options.best_effort else verifying

        def solving(asked: SolveOptions) -> Outcome:
            return (
                solve_routed(problem, method, asked, sharing)
                if routed
                else method._solve(data, asked, sharing)
            )

        concluding = partial(conclude, problem, options, deadline.clock, method)
        beginning = None if saved is None else Beginning(problem, saved, options, sharing)
        result = (
            concluding(solving(options))
            if beginning is None
            else beginning.solve(solving, concluding, sharing)
        )
        if result.spine is None and problem.min_availability and not deadline.expired():
            result = with_best_floor(result, options, verifying, method)
        elif result.status == "infeasible" and not (result.obstructions or problem.min_availability):
            result = with_obstructions(result, data, deadline.share(1 / 2))
        if result.enumeration is None:  # the paper's heuristic is run to see what it finds
            result = with_share_needed(
                result, options, verifying.share(1 / 4) if suggest_links else verifying
            )
        if suggest_links:
            result = with_new_links(result, options, deadline)
        result = dataclasses.replace(
            result, seconds=deadline.clock.seconds(), interrupted=deadline.clock.interrupted
        )
    return with_backup_warnings(result if beginning is None else beginning.told(result))


def _time_to_verify(data: ProblemData, options: SolveOptions) -> float:
    """Estimate the seconds to keep back for `conclude`, which only matter on large networks."""
    seconds = _VERIFYING * data.node_count * len(data.graph.km)
    seconds *= 1 if data.off_spine is None else _WITH_TRAPS
    return min(options.time_limit / 10, seconds if seconds > 0.01 else 0.0)
