"""The branching rule, by pseudo-costs (Bénichou et al., 1971), so that the children's bounds rise most."""

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.model.data import ProblemData
from spinefast.solvers.exact.bnb.node import Subproblem
from spinefast.solvers.exact.context import BranchingParams
from spinefast.solvers.incumbent import Workspace

_LEAST_LENGTH = 1e-6  # of the longest link, so that links of no length can still be told apart


class BranchingRule:
    """Branches on subproblems, and learns how much the bound rises where each link is dropped."""

    def __init__(self, data: ProblemData, workspace: Workspace, params: BranchingParams) -> None:
        self._data, self._workspace, self._params = data, workspace, params
        self._rises, self._tries = np.zeros((2, len(data.graph.km)))

    def learn(self, link: int, rise: float) -> None:
        """Note the rise in a child that broke a forbidden path at this link."""
        self._rises[link] += rise
        self._tries[link] += 1

    def branch(self, node: Subproblem, rounded: Flags, use: Floats, spread: Floats) -> list[Subproblem]:
        """Return subproblems that together hold every admissible tree of the node.

        They differ in the centre, in where they break a forbidden path, or else in one link.
        `use` is each link's share of the recent trees, and `spread` how evenly it split the nodes there.
        """
        status, centres, limit = node.status, node.centres or (), self._data.rules.limit_km
        if 1 < len(centres) <= self._params.few_centres:
            return [node.child({centre.link: IN}, centre) for centre in centres if status[centre.link] != OUT]

        # A child weighs less the more its bound should rise, and the lightest path is taken.
        pseudo_costs = self._pseudo_costs(spread)
        weight = (2 + 200 * np.exp(-4 * pseudo_costs * use**2)) * (use > self._params.wanted)
        marks = np.where(status == FREE, weight, status == IN).astype(np.uint8)
        path = self._workspace.forbidden_path(self._data.rules, marks * rounded, lightest=True)
        overlong = self._path_km(path) > limit
        if (
            overlong
            and len(centres) == 1
            and centres[0].high - centres[0].low > self._params.wide_centre * limit
        ):
            return [node.child({}, half) for half in centres[0].halves()]
        if path:
            # Dropping a link that carries little hardly raises the bound, so all later children keep it.
            free = sorted((link for link in path if status[link] == FREE), key=lambda link: spread[link])
            return [
                node.child({**dict.fromkeys(free[:place], IN), link: OUT}, broken_at=link)
                for place, link in enumerate(free)
            ]

        # A short link has a neighbour that does as well, so the bound would hardly notice its loss.
        km = self._data.graph.km
        length = km / (km.max() or 1.0) + _LEAST_LENGTH
        link = int(np.where(status == FREE, use * (1.01 - use) * spread * length**2, -1.0).argmax())
        if status[link] != FREE:  # the bound has just fixed the last links
            return [node.child({})]
        return [node.child({link: IN}), node.child({link: OUT})]

    def _path_km(self, path: list[int]) -> float:
        graph = self._data.graph
        visits = np.bincount(np.concatenate((graph.source[path], graph.target[path])))
        return float(graph.km[path].sum() + self._data.rules.end_km[np.flatnonzero(visits == 1)].sum())

    def _pseudo_costs(self, spread: Floats) -> Floats:
        """Estimate the rise from dropping each link, about 1 at most: by its spread, then by experience."""
        guess = np.sqrt(spread.clip(0) / (spread.max() or 1.0))
        unit = self._rises.sum() / (self._tries @ guess or 1.0) or 1.0
        pseudo_costs: Floats = (self._rises / unit + guess) / (self._tries + 1)
        return pseudo_costs
