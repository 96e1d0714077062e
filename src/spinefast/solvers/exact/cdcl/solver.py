"""One CDCL solver, which looks for an admissible tree, around one centre or around none."""

import numpy as np

from spinefast.kernels.cdcl import arborescence
from spinefast.kernels.cdcl.literals import (
    in_tree,
    negate,
    positive,
    variable_count,
)
from spinefast.kernels.core.graph import Flags
from spinefast.kernels.feasibility.rules import Rules
from spinefast.solvers.exact.cdcl.clause_search import ANYWHERE, ClauseSearch, fixed_literals
from spinefast.solvers.exact.cdcl.encoding import crossing_arcs, pack, tree_clauses
from spinefast.solvers.exact.cdcl.no_goods import NoGoods
from spinefast.solvers.exact.centres import Centre, end_distances, overhangs, radius
from spinefast.solvers.exact.context import ProofContext

_PATHS_AT_ONCE = 4  # forbidden paths taken from one tree


class CdclSolver(ClauseSearch):
    """Finds trees that meet its clauses, and turns their forbidden paths and no-goods into more clauses.

    The limit on a path may fall between calls but never rise, so what was learnt stays true.
    """

    def __init__(self, proof: ProofContext, centre: Centre | None, start: Flags | None) -> None:
        data, preprocessed, graph = proof.data, proof.preprocessed, proof.data.graph
        self.centre, self._core, self._slice = centre, preprocessed.core, proof.params.cdcl_slice
        if centre is None:
            roots = [int(preprocessed.distances.sum(axis=1).argmin())]
        else:
            roots = [int(graph.source[centre.link]), int(graph.target[centre.link])]
        super().__init__(data, roots, start, proof.counts, variable_count(len(graph.km)))
        self._no_goods = NoGoods(data, self._workspace) if data.has_tree_rules else None
        if centre is not None:
            km, workspace, offsets = self._depths.km, self._workspace, centre.offsets(graph)
            distances = end_distances(graph, workspace.usable_km, centre.link, workspace.paths_tree)
            km[arborescence.START, roots] = offsets
            km[arborescence.LEAST] = (distances + offsets[:, None]).min(axis=0)
        self._add(tree_clauses(graph, roots, None if centre is None else centre.link))
        self._add(pack(negate(positive(crossing_arcs(graph, preprocessed.cuts, roots)))))

    def assume(self, status: Flags, like: Flags) -> None:
        """From now on, seek only trees that keep the links fixed in or out, starting near a given tree."""
        self._assume(fixed_literals(status))
        self._set_phases(like)

    def advance(self, rules: Rules) -> Flags | None:
        """Work for one slice. Return an admissible tree if one turns up."""
        if self.centre is not None:
            overhang = overhangs(rules.end_km, self._core, rules.limit_km)
            self._depths.km[arborescence.LIMIT] = np.minimum(radius(rules.limit_km) - overhang, ANYWHERE)
        end = self.work + self._slice
        while not self.exhausted and self.work < end:
            tree = self._search(self._slice // 4, guided=self.centre is not None and self._restarts % 2 == 0)
            if tree is not None and not (self._forbid_paths(rules, tree.copy()) or self._refuse(tree)):
                return tree
        return None

    def _refuse(self, tree: Flags) -> bool:
        """Add the no-goods of a tree that has no forbidden path, and say whether it has any."""
        if self._no_goods is None:
            return False
        before, found = self._no_goods.work, self._no_goods.of(tree)
        self.work += self._no_goods.work - before
        if found:
            self._add(
                pack([[negate(in_tree(link, len(tree))) for link in links] for links in found], lifetime=3)
            )
        return bool(found)

    def _forbid_paths(self, rules: Rules, forest: Flags) -> bool:
        """Add a clause for each of a few short forbidden paths of a tree, and say whether it has any."""
        paths: list[list[int]] = []
        while len(paths) < _PATHS_AT_ONCE and (
            path := self._workspace.forbidden_path(rules, forest, lightest=True)
        ):
            paths.append([negate(in_tree(link, len(forest))) for link in path])
            forest[path[len(path) // 2]] = 0
            self.work += 20_000 + 5 * len(self._core) ** 2
        if paths:
            self._add(pack(paths, lifetime=3))
        return bool(paths)
