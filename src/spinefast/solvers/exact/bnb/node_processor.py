"""The work at one node of the branch and bound for `mean`: propagate, bound, and fix links."""

import math
from collections.abc import Callable

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, greedy_forest
from spinefast.kernels.core.rooted_tree import root_tree
from spinefast.kernels.feasibility.rules import FREE, IN, NODE, OUT
from spinefast.kernels.lagrangian.capacity_filter import filter_by_capacity
from spinefast.kernels.lagrangian.node_filter import filter_by_node_cuts
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.trees.exchange import exchange_costs
from spinefast.runtime.scheduler import Coroutine, slices
from spinefast.solvers.exact.bnb.branching import BranchingRule
from spinefast.solvers.exact.bnb.depth_filter import filter_by_depth
from spinefast.solvers.exact.bnb.lagrangian import LagrangianBound
from spinefast.solvers.exact.bnb.node import Subproblem
from spinefast.solvers.exact.bnb.probing import Prober
from spinefast.solvers.exact.bnb.propagation import propagate
from spinefast.solvers.exact.bnb.warm_start import Scales
from spinefast.solvers.exact.context import CHEAP_ITERATION, ProofContext
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.tolerances import rounded_down


class NodeProcessor:
    """Processes subproblems on one thread."""

    def __init__(
        self, proof: ProofContext, triples: Indices, scales: Scales, cutoff: Callable[[], float]
    ) -> None:
        data = proof.data
        self._data, self._preprocessed, self._incumbent = proof.data, proof.preprocessed, proof.incumbent
        self._params, self._counts = proof.params, proof.counts
        self._triples, self._cutoff, self._workspace = triples, cutoff, Workspace(data)
        self._prober = Prober(proof, self._workspace)
        self._branching = BranchingRule(data, self._workspace, proof.params.branching)
        self._scales, self._capacities = scales, data.split_capacities
        self._root_rounds = min(4, 1 + CHEAP_ITERATION // (data.node_count * len(data.graph.km)))

    def process(self, node: Subproblem, probing: bool) -> Coroutine[list[Subproblem]]:
        """Raise the node's bound, and return its children: none if it holds no tree under the cutoff."""
        before = node.bound
        self._counts.nodes += 1
        children = yield from self._process(node, probing)
        if node.broken_at is not None:
            after = min(self._cutoff(), 1.2 * before, node.bound if children else math.inf)
            self._branching.learn(node.broken_at, max(0.0, after - before))
        return children

    def _process(self, node: Subproblem, probing: bool) -> Coroutine[list[Subproblem]]:
        status, cuts = node.status, self._preprocessed.cuts
        leader = np.arange(self._data.node_count, dtype=np.uint32)
        fixed = Fixed(status, status * 0, status * 0, leader, cuts.vectors.copy(), cuts.label_words)
        if probing and node.rounded is not None:
            if not (yield from propagate(self._data, fixed, self._workspace)):
                return []
            if not (yield from self._prober.probe(status, node.rounded)):
                return []
        rounds: list[float] = []
        stalled = False
        while not stalled:
            lagrangian = yield from self._relax(node, fixed)
            if lagrangian is None:
                return []
            if node.rounded is None and not rounds:
                yield from self._ascend_coarsely(node, lagrangian)
            stalled = node.bound > self._cutoff() or (yield from self._ascend(node, lagrangian, rounds))
            if node.bound > self._cutoff():
                return []
            node.warm, (use, spread) = lagrangian.warm_start(), lagrangian.estimate()
            del lagrangian  # before the next is allocated
        node.rounded = self._rounded(status, use)
        yield from self._offer(node.rounded)
        return self._branching.branch(node, node.rounded, use, spread)

    def _rounded(self, status: Flags, use: Floats) -> Flags:
        """Return the tree of the links that the relaxation uses most."""
        rank = np.where(status == FREE, use, np.where(status == IN, 2.0, -1.0))
        return greedy_forest(self._data.graph, np.argsort(-rank, kind="stable"))

    def _relax(self, node: Subproblem, fixed: Fixed) -> Coroutine[LagrangianBound | None]:
        """Draw every consequence of the fixed links, and set up the bound; None if that settles the node."""
        while (yield from propagate(self._data, fixed, self._workspace)):
            if self._joins_every_demand(fixed):  # then all the trees that are left are as good
                rank = np.where(self._data.rules.pin == OUT, 2, node.status != IN)
                completed = greedy_forest(self._data.graph, np.argsort(rank, kind="stable"))
                self._incumbent.offer(
                    (yield from self._workspace.judged(self._workspace.candidate(completed)))
                )
                break
            if np.count_nonzero(node.status != OUT) == self._data.node_count:
                yield from self._try_each_drop(node.status)
                break
            pins = yield from self._pins(node, fixed)
            if node.centres == ():
                break
            lagrangian = LagrangianBound(
                self._data, fixed, self._scales, 2 if node.centres else 1, self._params
            )
            impossible = yield from lagrangian.lay_out(self._triples, pins, self._workspace)
            if (node.status[impossible] == IN).any():
                break
            node.status[impossible] = OUT
            if not len(impossible):
                yield from lagrangian.start(node.warm, self._workspace)
                return lagrangian
        return None

    def _joins_every_demand(self, fixed: Fixed) -> bool:
        leader, pairs = fixed.leader, self._data.pairs
        if self._data.uniform:
            return bool((leader == leader[0]).all())
        return bool((leader[pairs.source] == leader[pairs.target]).all())

    def _try_each_drop(self, status: Flags) -> Coroutine[None]:
        """Settle a subproblem that has one cycle left: each of its trees lacks one free link."""
        tree = (status != OUT).astype(np.uint8)
        for link in np.flatnonzero(status == FREE).tolist():
            tree[link] = 0
            yield from self._offer(tree)
            tree[link] = 1
            yield 20_000 + 20 * len(tree) + 30 * len(self._data.pairs.weight)

    def _pins(self, node: Subproblem, fixed: Fixed) -> Coroutine[Flags]:
        """Find the nodes that the rules hold on one side of each link."""
        graph, rules, count = self._data.graph, self._data.rules, self._data.node_count
        if node.centres is None:
            pins = np.zeros((len(graph.km), count), np.uint8)
        else:
            pins = yield from filter_by_depth(self._data, self._preprocessed.core, node, self._workspace)
        if pins.size and node.rounded is not None and rules.protection & NODE:
            work = np.empty((5, count), np.int64)
            each = 10 * len(graph.km) * int(np.bincount(fixed.leader).max())
            for links in slices(np.flatnonzero(node.status != OUT).astype(np.uint32), each):
                filter_by_node_cuts(graph, rules, fixed, self._workspace.rooted, work, pins, links)
                yield each * len(links)
        if pins.size and self._capacities is not None:
            side, added = np.empty(count, np.uint8), np.empty((2, count))
            each = 10 * (len(graph.km) + count + len(self._capacities.source))
            for links in slices(np.flatnonzero(node.status != OUT).astype(np.uint32), each):
                filter_by_capacity(
                    graph, self._capacities, fixed, self._workspace.rooted, side, added, pins, links
                )
                yield each * len(links)
        return pins

    def _ascend_coarsely(self, node: Subproblem, lagrangian: LagrangianBound) -> Coroutine[None]:
        """Bring a large network's first multipliers near their best, with ever more clusters."""
        tuning, parts = self._params.splitting, len(lagrangian.splits.mass)
        if parts <= tuning.clustered_above or not lagrangian.suits_clusters:
            return
        node.warm = lagrangian.warm_start()  # which frees the first start
        for level in tuning.levels:
            if 2 * level.clusters > parts or node.bound > self._cutoff():
                break
            gear = tuning.fine if level.stiffness <= tuning.fine.stiffness else tuning.coarse
            yield from lagrangian.change_gear(gear._replace(stiffness=level.stiffness))
            coarse = lagrangian.coarsened(self._preprocessed.distances, level.clusters)
            yield from coarse.take_over()
            for _ in range(level.rounds):
                yield from coarse.iterate(tuning.fine.round)
                self._counts.iterations += tuning.fine.round
                yield from coarse.price()
                node.bound = max(node.bound, coarse.bound + rounded_down(self._data.ends_total))
                if node.bound > self._cutoff():
                    break
                yield from self._offer(self._rounded(node.status, lagrangian.estimate()[0]))
            yield from coarse.hand_back()
        if lagrangian.gear != tuning.fine:
            yield from lagrangian.change_gear(tuning.fine)
        node.warm = lagrangian.warm_start()

    def _ascend(self, node: Subproblem, lagrangian: LagrangianBound, rounds: list[float]) -> Coroutine[bool]:
        """Iterate in rounds until the bound stalls (true), or closes the node or fixes many links (false)."""
        tuning, free = self._params.splitting, np.count_nonzero(node.status == FREE)
        fewest = tuning.fewest_at_root if self._is_dear_root(node) else tuning.fewest_below
        # Every node starts from the root, and a wide gap there may be the incumbent's fault.
        most = tuning.fine_below_gap * node.bound / 4 if self._is_dear_root(node) else math.inf
        if lagrangian.has_flows and (rounds or node.rounded is not None):
            yield from lagrangian.price()  # its flows are those that the multipliers had come with
        while np.count_nonzero(node.status == FREE) >= (1 - lagrangian.refit) * free:
            iterations = lagrangian.round * (self._root_rounds if node.rounded is None else 1)
            yield from lagrangian.iterate(iterations)
            self._counts.iterations += iterations
            yield from lagrangian.price()
            node.bound = max(node.bound, lagrangian.bound)
            if node.bound > self._cutoff():
                break
            if node.rounded is None:
                yield from self._offer(self._rounded(node.status, lagrangian.estimate()[0]))
            yield from self._offer(lagrangian.prices.tree)
            self._fix_by_exchange(node.status, lagrangian)
            rounds.append(max([*rounds[-1:], lagrangian.bound]))
            # With no good tree, the gap is a guess. It prunes nothing.
            left = min(self._cutoff(), 1.05 * rounds[-1]) - rounds[-1]
            if lagrangian.gear != tuning.fine and left < tuning.fine_below_gap * rounds[-1]:
                yield from lagrangian.change_gear(tuning.fine)
            elif len(rounds) >= fewest and not rounds[-1] - rounds[-3] > tuning.stall * min(abs(left), most):
                return True
        return False

    def _is_dear_root(self, node: Subproblem) -> bool:
        return node.rounded is None and self._root_rounds == 1

    def _offer(self, tree: Flags) -> Coroutine[None]:
        candidate = self._workspace.candidate(tree)
        if candidate.total < self._incumbent.km:
            self._incumbent.hint = candidate.tree
            yield from self._workspace.offer(self._incumbent, candidate)

    def _fix_by_exchange(self, status: Flags, lagrangian: LagrangianBound) -> None:
        """Fix by reduced cost each link whose change lifts the bound over the cutoff."""
        rise, cost, tree = np.empty(len(status)), lagrangian.prices.cost, lagrangian.prices.tree
        root_tree(self._data.graph, tree, 0, self._workspace.rooted)
        exchange_costs(self._data.graph, status, tree, self._workspace.rooted, cost, rise)
        settled = (status == FREE) & (lagrangian.bound + rise > self._cutoff())
        status[settled] = np.where(tree[settled], IN, OUT)
