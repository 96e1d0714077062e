"""What a result with no spine is told: the best floor, the obstructions, a share, and new links."""

import dataclasses
import math

from spinefast.kernels.core.graph import Flags
from spinefast.keywords import worded
from spinefast.model.data import ProblemData, problem_data
from spinefast.model.layout import layout_of
from spinefast.model.problem import problem_layout
from spinefast.model.result import Result
from spinefast.model.spine import spine_from_flags, spine_layout
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Coroutine, finish
from spinefast.solvers.diagnosis.new_links import LinkSuggestion
from spinefast.solvers.diagnosis.refuter import Refuter
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.exact.method import Exact, solve_exactly
from spinefast.solvers.heuristics.annealing import Annealer
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.params import USUAL
from spinefast.solvers.heuristics.pool_search import PoolSearch
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.method import Counts, Method, Outcome
from spinefast.solvers.run import conclude, named, share_for
from spinefast.solvers.tolerances import checked_bound

_FEW_NODES = 40  # up to which every move is checked against all the rules
_BRIEFLY = 0.05  # of the usual rounds of a best effort


def with_obstructions(result: Result, data: ProblemData, deadline: Deadline) -> Result:
    """Explain a proof, by a method that gave no reason, that no spine protects every demand."""
    if data.must_fit:  # the exact method has looked, and the protection need not be to blame
        return result
    found = Refuter(data, Incumbent("mean"), Counts()).explain(deadline)
    return dataclasses.replace(result, obstructions=named(result.problem, found))


def with_best_floor(result: Result, options: SolveOptions, deadline: Deadline, method: Method) -> Result:
    """Find the highest floor that a spine meets, for a result with none. It may meet the one asked for."""
    problem = result.problem
    if problem_layout(problem).chooses_backups:  # the search for a floor chooses none
        return result
    protection = "none" if options.best_effort else problem.protection
    floorless = dataclasses.replace(problem, protection=protection, min_availability=None)
    if options.best_effort:
        floorless = dataclasses.replace(floorless, fit=(), off_spine=None)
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


def with_share_needed(result: Result, options: SolveOptions, deadline: Deadline) -> Result:
    """Say with what share off the spine there is one: that of a best effort, or of a short search."""
    problem, spine = result.problem, result.spine
    can_leave = problem.protection != "none" or "latency" in problem.fit
    hopeless = result.best_floor is not None or (result.bottleneck is not None and result.bottleneck.nodes)
    if spine is not None and (not options.best_effort or spine.admissible):
        return result
    if hopeless or not can_leave:
        return result
    tree = _least_leaving(result, options, deadline) if spine is None else spine_layout(spine).chosen
    shares = filter(None, (result.share_needed, share_for(problem, tree)))
    return dataclasses.replace(result, share_needed=min(shares, default=None))


def _least_leaving(result: Result, options: SolveOptions, deadline: Deadline) -> Flags | None:
    """Anneal briefly for the tree that the least weight must leave."""
    if deadline.expired():
        return None
    data, incumbent = problem_data(dataclasses.replace(result.problem, off_spine=0.0)), Incumbent("mean")
    index = layout_of(data.network).node_index
    if data.off_spine is None or any(
        data.off_spine.is_late_anyway(index[a], index[b]) for a, b in result.late_demands
    ):
        return None

    def rounds() -> Coroutine[None]:
        if data.node_count <= _FEW_NODES:
            small = Annealer(data, incumbent.offer, options.seed, Counts())
            for restart in range(2):
                yield from small.run("mean", small.start(central=True), USUAL.restart(restart))
            return
        search = PoolSearch(data, incumbent, SharedPool(data), Counts(), best_effort=True)
        annealer = search.annealer(options.seed)
        for number in reversed(range(len(USUAL.best_effort))):  # cool rounds first, in case time is short
            yield from search.play(annealer, number, _BRIEFLY)

    finish(deadline, rounds(), lambda: deadline.report("finding the share that would do"))
    return incumbent.best and incumbent.best.tree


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
