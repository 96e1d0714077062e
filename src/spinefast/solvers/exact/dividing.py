"""How a subproblem is divided, so that its children's bounds rise as much as can be foreseen."""

import numpy as np

from spinefast.kernels.graph import Flags, Floats
from spinefast.kernels.propagate import FREE, IN, OUT
from spinefast.solvers.exact.subproblem import Subproblem
from spinefast.solvers.task import Task, Tools

_WANTED = 0.4  # the share of recent trees that must hold a link for a path through it to count
_FEW_CENTRES = 16  # with more, the limit is loose, and a tree would be met again under many of them
_WIDE = 0.01  # of the limit: a centre's stretch that is worth cutting in two


class Divider:
    """Divides subproblems, and learns how much the bound rises where each link is dropped."""

    def __init__(self, task: Task, tools: Tools) -> None:
        self._task, self._tools = task, tools
        self._rises, self._tries = np.zeros((2, len(task.graph.km)))

    def learn(self, link: int, rise: float) -> None:
        """Note the rise in a child that broke a forbidden path at this link."""
        self._rises[link] += rise
        self._tries[link] += 1

    def divide(self, node: Subproblem, favoured: Flags, use: Floats, spread: Floats) -> list[Subproblem]:
        """Return subproblems that together hold every admissible tree of the node.

        They differ in the centre, or in the link at which they break a forbidden path, or else in one link.
        `use` is each link's share of the recent trees, and `spread` how evenly it split the nodes there.
        """
        status, centres, limit = node.status, node.centres or (), self._task.rules.limit_km
        if 1 < len(centres) <= _FEW_CENTRES:
            return [node.child({centre.link: IN}, centre) for centre in centres if status[centre.link] != OUT]

        # A child weighs less the more its bound should rise, and the lightest path is taken.
        worth = self._worth(spread)
        weight = (2 + 200 * np.exp(-2 * worth * use**2)) * (use > _WANTED)
        marks = np.where(status == FREE, weight, status == IN).astype(np.uint8)
        path = self._tools.forbidden_path(self._task.rules, marks * favoured, lightest=True)
        overlong = self._task.graph.km[path].sum() > limit
        if overlong and len(centres) == 1 and centres[0].high - centres[0].low > _WIDE * limit:
            return [node.child({}, half) for half in centres[0].halves()]
        if path:
            free = sorted((link for link in path if status[link] == FREE), key=lambda link: -worth[link])
            return [
                node.child({**dict.fromkeys(free[:place], IN), link: OUT}, broken_at=link)
                for place, link in enumerate(free)
            ]

        link = int(np.where(status == FREE, use * (1.1 - use) * spread, -1.0).argmax())
        return [node.child({link: IN}), node.child({link: OUT})] if status[link] == FREE else [node.child({})]

    def _worth(self, spread: Floats) -> Floats:
        """Estimate the rise from dropping each link, about 1 at most: by its spread, then by experience."""
        guess = np.sqrt(spread.clip(0) / (spread.max() or 1.0))
        unit = self._rises.sum() / (self._tries @ guess or 1.0) or 1.0
        worth: Floats = (self._rises / unit + guess) / (self._tries + 1)
        return worth
