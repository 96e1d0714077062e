"""The tree search for `mean`: a queue of open nodes, shared among threads."""

import math
from typing import NamedTuple

from spinefast.runtime.scheduler import Coroutine, Job
from spinefast.solvers.exact.bnb.capacities import highest_total
from spinefast.solvers.exact.bnb.node import Subproblem
from spinefast.solvers.exact.bnb.node_processor import NodeProcessor
from spinefast.solvers.exact.bnb.warm_start import WarmStart, first_start, scales_of
from spinefast.solvers.exact.centres import find_centres
from spinefast.solvers.exact.context import ProofContext
from spinefast.solvers.skeleton.best_first import BestFirst
from spinefast.solvers.tolerances import cutoff_below


class _Start(NamedTuple):
    """Stands for the root until a thread has made it."""

    bound: float


class TreeSearch:
    """Takes the subproblem of least bound first, so that the gap closes as it goes."""

    def __init__(self, proof: ProofContext, gap: float) -> None:
        self._proof, self._gap = proof, gap
        self._data, self._preprocessed, self._incumbent = proof.data, proof.preprocessed, proof.incumbent
        self._triples = proof.preprocessed.cuts.triples_by_link()
        self._scales = scales_of(proof.data, proof.preprocessed.distances, proof.params.splitting)
        self.open = BestFirst[Subproblem | _Start](
            [_Start(proof.preprocessed.least_total)], proof.params.open_bytes
        )
        # A start this large is kept only once, from the root, and only one thread works at a time.
        self._huge = 24 * proof.data.node_count**2 > proof.params.open_bytes / 4
        self._most_held = 1 if self._huge else math.inf
        self._only_start: WarmStart | None = None
        self._root_bound, self._highest = math.inf, highest_total(proof.data)

    def cutoff(self) -> float:
        """Return the total above which a tree is not worth finding."""
        return cutoff_below(self._incumbent.km, self._preprocessed.total_granularity, self._gap)

    @property
    def exhausted(self) -> bool:
        """Whether it is proven that no admissible tree is under the cutoff."""
        bound = self.open.bound
        return bound == math.inf or bound > self.cutoff()

    def job(self, member: int) -> Job:
        """Return one thread's part. On a large network it gets less while no tree lets it prune."""
        params = self._proof.params
        node: Subproblem | _Start | None = None

        def share() -> float:
            if node is None and not (self.open.waiting and self.open.held < self._most_held):
                return 0.0
            blind = self._incumbent.km == math.inf and self._data.node_count > params.search.small_network
            if blind:
                return params.share_with_no_tree
            return params.share_of_first_bound if self._is_far_from_first_bound(node) else 1.0

        def work() -> Coroutine[None]:
            nonlocal node
            processor = NodeProcessor(
                self._proof, self._triples, self._scales, lambda: min(self.cutoff(), self._highest)
            )
            while True:
                node = self.open.take(self._most_held)
                if isinstance(node, _Start):
                    root = yield from self._root()
                    self.open.narrow(node, root)
                    node = root
                    del root
                if node is not None:
                    yield from self._process(node, processor)
                node = None
                yield 200_000

        return Job(work(), share)

    def _is_far_from_first_bound(self, node: Subproblem | _Start | None) -> bool:
        """Say whether this is a large root, still in a coarse gear. Its gap is the bound's fault."""
        tuning = self._proof.params.splitting
        if node is None or self._data.node_count <= tuning.clustered_above:
            return False
        return isinstance(node, _Start) or (node.rounded is None and node.warm.gear != tuning.fine)

    def _root(self) -> Coroutine[Subproblem]:
        data, preprocessed = self._data, self._preprocessed
        centres = None
        if data.rules.limit_km < math.inf:
            centres = tuple(
                (
                    yield from find_centres(
                        data, preprocessed.distances, preprocessed.core, data.rules.limit_km
                    )
                )
            )
        ways = 1 if centres is None else 2
        warm = yield from first_start(
            data.graph, preprocessed.distances, self._scales, ways, self._proof.params.splitting
        )
        return Subproblem(preprocessed.least_total, data.rules.pin.copy(), warm, centres)

    def _process(self, node: Subproblem, processor: NodeProcessor) -> Coroutine[None]:
        children: list[Subproblem] = []
        if node.bound <= self.cutoff():
            probing = self._root_bound < (1 - self._proof.params.probe_above_gap) * self._incumbent.km
            children = yield from processor.process(node, probing)
            self._root_bound = min(self._root_bound, node.bound)
        for child in children if self._huge else ():
            child.warm = self._only_start = self._only_start or child.warm
        size = 1000 + node.status.nbytes + (0 if self._huge else node.warm.nbytes / max(1, len(children)))
        stacked = self.open.replace(node, children, size)
        self._proof.counts.depth_first_nodes += stacked
