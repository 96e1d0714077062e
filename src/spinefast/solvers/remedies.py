"""What a result with no spine is told: the best floor, the obstructions, and new links."""

import dataclasses
import math

from spinefast.keywords import worded
from spinefast.model.data import ProblemData, problem_data
from spinefast.model.result import Result
from spinefast.model.spine import spine_from_flags
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.diagnosis.new_links import LinkSuggestion
from spinefast.solvers.diagnosis.refuter import Refuter
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.exact.method import Exact, solve_exactly
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.method import Counts, Method, Outcome
from spinefast.solvers.run import conclude, named
from spinefast.solvers.tolerances import checked_bound


def with_obstructions(result: Result, data: ProblemData, deadline: Deadline) -> Result:
    """Explain a proof, by a method that gave no reason, that no spine protects every demand."""
    found = Refuter(data, Incumbent("mean"), Counts()).explain(deadline)
    return dataclasses.replace(result, obstructions=named(result.problem, found))


def with_best_floor(result: Result, options: SolveOptions, deadline: Deadline, method: Method) -> Result:
    """Find the highest floor that a spine meets, for a result with none. It may meet the one asked for."""
    problem = result.problem
    protection = "none" if options.best_effort else problem.protection
    floorless = dataclasses.replace(problem, protection=protection, min_availability=None)
    trial = dataclasses.replace(options, objective="worst", best_effort=False)
    quiet = deadline.showing("finding the best floor")
    outcome = solve_exactly(problem_data(floorless), trial, quiet, ExactParams(), ties=False)
    best = conclude(floorless, trial, deadline.clock, Exact(), outcome)
    if best.spine is None or outcome.tree is None:
        note = ["no spine exists without the floor either"] if best.status == "infeasible" else []
        obstructions = result.obstructions or best.obstructions
        return dataclasses.replace(result, obstructions=obstructions, warnings=(*result.warnings, *note))
    # The paper's heuristic is run to see what it finds, so it is given no other spine.
    if result.enumeration is None and spine_from_flags(problem, outcome.tree).meets_floor:
        note = [f"method {method._name} found no spine; this one is from the search for the best floor"]
        found = Outcome(tree=outcome.tree, counts=outcome.counts, warnings=tuple(note))
        met = conclude(problem, options, deadline.clock, method, found)
        claimed = math.inf if result.status == "infeasible" else result.bound
        bound = None if claimed is None or met.loss is None else checked_bound(claimed, met.loss)
        return dataclasses.replace(met, bound=bound, options=result.options, counts=result.counts)
    floor = math.exp(-best.spine.max_loss)
    shown = math.floor(floor * 1e10) / 1e10  # rounded down, so that it can be met as typed
    told = f"the best floor {'is' if best.status == 'optimal' else 'found is'} {shown:.10f}"
    return dataclasses.replace(result, best_floor=floor, warnings=(*result.warnings, told))


def with_new_links(result: Result, options: SolveOptions, deadline: Deadline) -> Result:
    """Suggest links against the obstructions, or say why there are none."""
    if not result.obstructions:
        if result.spine is not None and result.spine.admissible:
            return result
        reason = "they mend obstructions, and none is proven"
    else:
        number = {name: index for index, name in enumerate(result.problem.network.nodes)}
        obstructions = [[number[name] for name in nodes] for nodes in result.obstructions]
        if links := LinkSuggestion(result.problem, options, deadline, Counts()).suggest(obstructions):
            return dataclasses.replace(result, new_links=links)
        reason = "none were found that leave a spine" + ("; raise --time-limit" if deadline.expired() else "")
    return dataclasses.replace(
        result, warnings=(*result.warnings, worded(f"no new links are suggested: {reason}"))
    )
