"""The two ends of every run: starting its clock, and turning its outcome into a verified result."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from spinefast.errors import SpinefastError
from spinefast.kernels.core.graph import Flags
from spinefast.keywords import worded
from spinefast.model.blame import Bottleneck, share_to_type
from spinefast.model.data import ProblemData, loss_of, problem_data
from spinefast.model.fit import SHARE_ROUNDING
from spinefast.model.fit_arrays import volume_per_weight
from spinefast.model.problem import Problem
from spinefast.model.result import Result, objective_value
from spinefast.model.spine import Spine, spine_from_flags, unprotected_count, with_backups
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.method import Blame, Method, Outcome
from spinefast.solvers.tolerances import checked_bound, gap_closed

_WORTH_A_THREAD = 1000  # links of a spine


@contextlib.contextmanager
def started(problem: Problem, options: SolveOptions) -> Iterator[tuple[ProblemData, Deadline]]:
    """Start the clock and lay out the problem. Until the block ends, Ctrl-C only ends the time."""
    clock = Clock(options.callback)
    with clock.running():
        data = problem_data(problem)
        yield data, Deadline(clock, options.time_limit, functools.partial(data.loss, options.objective))


def conclude(
    problem: Problem, options: SolveOptions, clock: Clock, method: Method, outcome: Outcome
) -> Result:
    """Verify a method's tree with the final check, and grant only the status that its bound proves."""
    spine = None if outcome.tree is None else spine_from_flags(problem, outcome.tree)
    spine = spine and with_backups(spine, outcome.backups)
    if spine is not None and options.best_effort and problem.off_spine is not None:
        spine, outcome = _with_share_raised(spine, outcome)
        problem = spine.problem
    bound = outcome.bound_km and loss_of(problem, options.objective, outcome.bound_km)
    if spine is None:
        status, bound = ("infeasible", None) if bound == math.inf else ("unknown", bound)
    else:
        if options.workers > 1 and len(spine.links) > _WORTH_A_THREAD:
            with ThreadPoolExecutor(1, thread_name_prefix="spinefast") as pool:
                pool.submit(lambda: spine.meets_floor)  # the figures, beside the search for traps
                unprotected_count(spine)
        if not (spine.meets_floor if options.best_effort else spine.admissible):
            raise SpinefastError(
                f"method {method._name} returned a spine that breaks a rule; "
                "this is a bug in spinefast, so please report it with the network"
            )
        loss = objective_value(spine, options.objective)
        if bound is not None and gap_closed(checked_bound(bound, loss), loss, 0.0):
            bound = loss
        proven = bound is not None and gap_closed(bound, loss, options.gap)
        fewest = not options.best_effort or _falls_least_short(spine, outcome)
        status = "optimal" if proven and fewest else "feasible"
    taken: dict[str, Any] = {
        "time_limit": options.time_limit if math.isfinite(options.time_limit) else None,
        "gap": options.gap,
        "seed": options.seed,
        "workers": options.workers,
        "best_effort": options.best_effort,
        **(dataclasses.asdict(method) if dataclasses.is_dataclass(method) else {}),
        **dict(outcome.options),
    }
    counts = {field.name: getattr(outcome.counts, field.name) for field in dataclasses.fields(outcome.counts)}
    return Result(
        problem=problem,
        status=status,
        objective=options.objective,
        method=method._name,
        spine=spine,
        bound=bound,
        seconds=clock.seconds(),
        ties_proven=bool(outcome.ties_proven) if options.objective == "worst" and spine else None,
        enumeration=outcome.enumeration,
        obstructions=named(problem, outcome.obstructions),
        **_named_blame(problem, outcome.blame),
        share_needed=share_for(problem, outcome.nearest) if spine is None else None,
        interrupted=clock.interrupted,
        warnings=(*problem.network.warnings, *map(worded, outcome.warnings)),
        options=taken,
        counts=counts,
    )


def share_for(problem: Problem, tree: Flags | None) -> float | None:
    """Return the share off the spine with which a tree passes the final check, if only that is lacking."""
    if tree is None or (problem.protection == "none" and "latency" not in problem.fit):
        return None
    spine = spine_from_flags(dataclasses.replace(problem, off_spine=1.0), tree)
    share = min(1.0, spine.off_spine_share)
    return share if share > (problem.off_spine or 0.0) and spine.admissible else None


def _with_share_raised(spine: Spine, outcome: Outcome) -> tuple[Spine, Outcome]:
    """Let as much leave a best effort as must. Its bound ignores traps, so it holds for any share."""
    asked, share = spine.problem.off_spine or 0.0, min(1.0, spine.off_spine_share)
    if share <= asked * (1 + SHARE_ROUNDING) or outcome.tree is None:
        return spine, outcome
    note = (
        f"no spine was found within the share asked for, so this one has --off-spine {share_to_type(share)}"
    )
    raised = spine_from_flags(dataclasses.replace(spine.problem, off_spine=share), outcome.tree)
    return with_backups(raised, outcome.backups), dataclasses.replace(
        outcome, warnings=(*outcome.warnings, note), blame=None
    )


def _falls_least_short(spine: Spine, outcome: Outcome) -> bool:
    """Say whether it is proven that no best effort is nearer to the rules. That never is for an overload."""
    if spine.problem.fit or spine.problem.off_spine is not None:
        return spine.admissible
    return unprotected_count(spine) <= outcome.fewest_unprotected


def _named_blame(problem: Problem, blame: Blame | None) -> dict[str, Any]:
    if blame is None:
        return {}
    nodes, links = problem.network.nodes, [problem.network.links[link] for link in blame.links]
    bottleneck = Bottleneck(tuple(link.id for link in links)) if links else None
    if bottleneck is not None and blame.side:
        bottleneck = bottleneck._replace(
            nodes=tuple(nodes[node] for node in blame.side),
            volume=blame.volume * volume_per_weight(problem),
            capacity=math.fsum(link.capacity or 0.0 for link in links),
        )
    return {"bottleneck": bottleneck, "late_demands": tuple((nodes[a], nodes[b]) for a, b in blame.late)}


def named(problem: Problem, obstructions: Iterable[list[int]]) -> tuple[tuple[str, ...], ...]:
    """Give the nodes of obstructions their names."""
    return tuple(tuple(problem.network.nodes[node] for node in nodes) for nodes in obstructions)
