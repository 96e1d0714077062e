"""The method `exact`: the best spine, with a proof."""

import math
from dataclasses import dataclass, replace

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.feasibility.rules import NONE
from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import finish
from spinefast.solvers.diagnosis.blame import quick_blame, tight_links
from spinefast.solvers.diagnosis.refuter import Refuter
from spinefast.solvers.exact.best_effort import best_effort
from spinefast.solvers.exact.context import ExactParams, ProofContext, params_for
from spinefast.solvers.exact.preprocess import preprocess
from spinefast.solvers.exact.proofs import prove, prove_mean
from spinefast.solvers.exact.start import first_tree, start
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.incumbent import Incumbent, starting_candidate
from spinefast.solvers.method import Blame, Counts, Method, Outcome
from spinefast.solvers.ties import tie_break
from spinefast.solvers.tolerances import gap_closed

_HOPEFUL_SHARE = 0.93  # of the time; if it brings no spine, the rest goes to the share that would do


@dataclass(frozen=True)
class Exact(Method):
    """Search, then prove that no better spine exists. It can stop at any time with a bound.

    `mean` is proven by branch and bound on a Lagrangian relaxation, and `worst` and infeasibility by
    conflict-driven clause learning. It has no options of its own.
    """

    _name = "exact"
    _fits = True

    def _solve(self, data: ProblemData, options: SolveOptions, deadline: Deadline) -> Outcome:
        params = replace(params_for(data), blames_links=True)
        if data.wanted_rules.protection != NONE and not options.best_effort:
            params = replace(params, hopeful_share=_HOPEFUL_SHARE)
        return solve_exactly(data, options, deadline, params)


def solve_exactly(
    data: ProblemData, options: SolveOptions, deadline: Deadline, params: ExactParams, ties: bool = True
) -> Outcome:
    """Anneal, preprocess and prove. Then settle the `ties` of `worst`, or say why there is no spine."""
    incumbent, counts, pool = Incumbent(options.objective), Counts(), SharedPool(data)
    incumbent.offer(starting_candidate(data, options.start))
    refuter, bound = Refuter(data, incumbent, counts), 0.0
    may_fall_short = options.best_effort and (data.rules.protection != NONE or data.must_fit)
    seeking = deadline.share(params.admissible_share) if may_fall_short else deadline
    hope = deadline.share(params.hopeful_share)
    blame = _quick_blame(data, deadline, params)
    if blame is not None and not options.best_effort:
        return Outcome(bound_km=math.inf, blame=blame)
    preprocessed = None if blame else start(data, options, seeking, params, incumbent, counts, pool, refuter)
    preprocessed = preprocessed or finish(deadline, preprocess(data))
    proof = None
    if preprocessed is not None:
        proof = ProofContext(data, preprocessed, incumbent, params, counts, pool, refuter, hope)
    if incumbent.best is not None and incumbent.km == math.inf:
        blame = _quick_blame(data, deadline, params, [incumbent.best.tree])
    if refuter.refuted or blame is not None:
        bound = math.inf
    elif proof is not None:
        first = seeking if incumbent.km == math.inf else deadline
        bound = prove(proof, options, first)
        if first.expired() and not deadline.expired() and incumbent.km < math.inf:
            bound = prove(proof, options, deadline)

    if incumbent.km < math.inf:
        settled = ties and options.objective == "worst" and proof and _settle_ties(proof, options, deadline)
        tree = incumbent.best and incumbent.best.tree
        return Outcome(tree=tree, bound_km=bound, counts=counts, ties_proven=bool(settled))
    infeasible, obstructions = bound == math.inf, tuple[list[int], ...]()
    if refuter.refuted or (infeasible and not blame and (may_fall_short or data.rules.limit_km == math.inf)):
        obstructions = refuter.explain(deadline.share(params.explaining_share))
    if infeasible and params.blames_links and not (blame or obstructions):
        blame = _blame_links(data, options, deadline.share(params.explaining_share))
    if not may_fall_short:
        nearest = incumbent.best and incumbent.best.tree
        return Outcome(bound_km=bound, counts=counts, obstructions=obstructions, nearest=nearest, blame=blame)
    bound = best_effort(proof, options, deadline) if proof else 0.0
    return Outcome(
        tree=incumbent.best and incumbent.best.tree,
        bound_km=bound,
        counts=counts,
        fewest_unprotected=max(len(obstructions), infeasible),
        obstructions=obstructions,
        blame=blame,
    )


def _quick_blame(
    data: ProblemData, deadline: Deadline, params: ExactParams, trees: list[Flags] | None = None
) -> Blame | None:
    if not (data.must_fit and params.heuristics):
        return None
    return finish(
        deadline.share(1 / 4), quick_blame(data, trees), lambda: deadline.report("checking the limits")
    )


def _blame_links(data: ProblemData, options: SolveOptions, deadline: Deadline) -> Blame | None:
    """Name the links whose capacities are to blame, where it is proven that no spine exists."""
    if data.capacities is None:
        return None
    any_spine = replace(options, objective="mean", gap=1.0, best_effort=False)
    quiet, params = (
        deadline.showing("finding the bottleneck"),
        replace(params_for(data), explaining_share=0.0),
    )
    links = tight_links(data, lambda eased: solve_exactly(eased, any_spine, quiet, params))
    return Blame(links) if links else None


def _settle_ties(proof: ProofContext, options: SolveOptions, deadline: Deadline) -> bool:
    """Find the least total among the trees with this longest path, and say whether that is proven."""
    data, options, deadline = tie_break(proof.data, options, deadline, proof.incumbent.km)
    totals = Incumbent("mean", proof.incumbent.best)
    if proof.params.heuristics:
        first_tree(data, options, deadline, proof.params, totals, proof.counts, proof.pool)
    bound = prove_mean(replace(proof, data=data, incumbent=totals, refuter=None), options, deadline)
    proof.incumbent.offer(totals.best)
    return gap_closed(bound, totals.km, options.gap)
