"""A proof for each objective: annealing finds trees, and branching or clause learning bars the rest."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spinefast.kernels.core.graph import Flags
from spinefast.kernels.feasibility.rules import NONE
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import Job, Team, finish, schedule_jobs
from spinefast.solvers.exact.bnb.tree_search import TreeSearch
from spinefast.solvers.exact.cdcl.centre_search import CentreSearch
from spinefast.solvers.exact.context import ProofContext
from spinefast.solvers.exact.few_trees import trees_to_list, try_cheap_trees
from spinefast.solvers.exact.primal_heuristic import PrimalHeuristic
from spinefast.solvers.exact.start import first_tree
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.tolerances import DEFAULT_GAP, cutoff_below, gap_closed, raised


def prove(proof: ProofContext, options: SolveOptions, deadline: Deadline) -> float:
    """Improve the incumbent until it is proven or the time is up, and return the bound."""
    return (prove_mean if options.objective == "mean" else prove_worst)(proof, options, deadline)


def without_protection(
    proof: ProofContext, options: SolveOptions, deadline: Deadline
) -> tuple[float, Flags | None]:
    """Return the bound with no backup and nothing to fit, which holds for this problem too, and its tree."""
    data, incumbent = proof.data.unprotected(), Incumbent(options.objective)
    bounding = deadline.showing("bounding")
    preprocessed = replace(
        proof.preprocessed, cuts=replace(proof.preprocessed.cuts, triples=np.zeros((0, 3), np.int64))
    )
    if proof.params.heuristics:
        first_tree(data, options, bounding.share(1 / 2), proof.params, incumbent, proof.counts)
    bound = prove(ProofContext(data, preprocessed, incumbent, proof.params, proof.counts), options, bounding)
    return bound, incumbent.best and incumbent.best.tree


def prove_mean(proof: ProofContext, options: SolveOptions, deadline: Deadline) -> float:
    """Bound the total by listing the trees if they are few, and else by branching."""
    data, incumbent, most = proof.data, proof.incumbent, proof.params.few_trees
    if data.has_tree_rules or not most or not 0 < (tree_count := trees_to_list(data)) <= most:
        return _branch_and_bound(proof, options, deadline)
    bound = finish(deadline, try_cheap_trees(proof, options.gap, int(tree_count)))
    incumbent.raise_bound(min(proof.preprocessed.least_total if bound is None else bound, incumbent.km))
    deadline.report("proving", km=incumbent.km, bound_km=incumbent.bound)
    return incumbent.bound


def _branch_and_bound(proof: ProofContext, options: SolveOptions, deadline: Deadline) -> float:
    """Bound the total by branch and bound (Land and Doig, 1960)."""
    incumbent, preprocessed = proof.incumbent, proof.preprocessed
    tree_search = TreeSearch(proof, options.gap)
    centre_search = CentreSearch(proof, lambda: proof.data.rules.limit_km)

    by_no_goods = proof.data.has_tree_rules and proof.data.node_count > proof.params.search.small_network

    def refuted() -> bool:
        return incumbent.km == math.inf and centre_search.exhausted

    def bound() -> float:
        if refuted():
            return math.inf
        least, cutoff = tree_search.open.bound, tree_search.cutoff()  # in this order, as the cutoff may fall
        return raised(
            max(preprocessed.least_total, min(least, cutoff)), cutoff, preprocessed.total_granularity
        )

    def centre_search_share() -> float:
        share = proof.params.share_with_no_tree if by_no_goods else 2.0
        return share * (incumbent.km == math.inf and _suits_cdcl(proof) and centre_search.has_work())

    jobs: list[Job | Team] = [tree_search.job]
    if proof.params.heuristics:
        jobs += [
            PrimalHeuristic(proof, options.seed).job,
            lambda _: Job(centre_search.coroutine(), centre_search_share),
        ]
    return _run(proof, options, deadline, jobs, lambda: tree_search.exhausted or refuted(), bound)


def prove_worst(proof: ProofContext, options: SolveOptions, deadline: Deadline) -> float:
    """Bound the longest path by refuting each centre under a falling limit."""
    incumbent, preprocessed = proof.incumbent, proof.preprocessed
    if not _suits_cdcl(proof):
        return _bound_worst(proof, options, deadline)
    gap = options.gap if options.gap > DEFAULT_GAP else 0.0  # ties are settled among the truly best

    def limit() -> float:
        return min(proof.data.rules.limit_km, cutoff_below(incumbent.km, preprocessed.km_granularity, gap))

    centre_search = CentreSearch(proof, limit)

    def bound() -> float:
        least, cutoff = centre_search.bound, limit()
        if incumbent.km == math.inf and least == math.inf:
            return math.inf
        return raised(
            max(preprocessed.least_longest, min(least, cutoff)), cutoff, preprocessed.km_granularity
        )

    jobs: list[Job | Team] = [lambda _: Job(centre_search.coroutine(), centre_search.has_work)]
    if proof.params.heuristics:
        jobs.append(PrimalHeuristic(proof, options.seed).job)
    return _run(proof, options, deadline, jobs, lambda: centre_search.exhausted, bound)


def _suits_cdcl(proof: ProofContext) -> bool:
    if proof.data.must_fit:
        return proof.data.node_count <= proof.params.largest_to_fit
    return proof.data.node_count <= proof.params.largest_for_cdcl or proof.data.rules.protection == NONE


def _bound_worst(proof: ProofContext, options: SolveOptions, deadline: Deadline) -> float:
    """Take the bound with no protection, and anneal until the incumbent meets it."""
    incumbent = proof.incumbent
    least, incumbent.hint = without_protection(proof, options, deadline.share(proof.params.relaxed_share))

    def finished() -> bool:
        return gap_closed(least, incumbent.km, options.gap if incumbent.km < math.inf else 0.0)

    return _run(proof, options, deadline, [PrimalHeuristic(proof, options.seed).job], finished, lambda: least)


def _run(
    proof: ProofContext,
    options: SolveOptions,
    deadline: Deadline,
    jobs: list[Job | Team],
    finished: Callable[[], bool],
    bound: Callable[[], float],
) -> float:
    """Run a proof's jobs, and the refuter beside them. Return the incumbent's bound.

    `bound()` need hold only for the trees that beat the incumbent.
    """
    incumbent = proof.incumbent
    if proof.refuter is not None and proof.params.heuristics:
        jobs = [*jobs, proof.refuter.job(proof.params.resistance)]

    def refuted() -> bool:
        return proof.refuter is not None and proof.refuter.refuted

    def tick() -> None:
        incumbent.raise_bound(min(math.inf if refuted() else bound(), incumbent.km))
        deadline.report("proving", km=incumbent.km, bound_km=incumbent.bound)

    def ended() -> bool:
        return (
            refuted() or finished() or bool(incumbent.km == math.inf and proof.hope and proof.hope.expired())
        )

    schedule_jobs(deadline, options.workers, jobs, ended, tick, proof.params.solo_work)
    tick()
    return incumbent.bound
