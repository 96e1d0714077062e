"""A node of the branch and bound for `mean`, and how it is divided."""

from dataclasses import dataclass, replace

import numpy as np

from spinefast.kernels.graph import Flags, Floats
from spinefast.kernels.propagate import FREE, IN, OUT
from spinefast.solvers.exact.centres import Centre
from spinefast.solvers.exact.relaxation import Prices
from spinefast.solvers.task import Task, Tools

_AGREED = 0.75  # the share of recent trees that must hold a link for the bound to be said to want it
_FREE_MARK = 50  # against 1 for a fixed link: the lightest path has the fewest free links
_FEW_CENTRES = 16  # with more, the limit is loose, and a tree would be met again under many of them
_WIDE = 0.01  # of the limit: a centre's stretch that is worth cutting in two
_ORDER = 0


@dataclass
class Subproblem:
    """The trees that keep some links in, some out, and have their centre in one of some places."""

    bound: float
    status: Flags
    prices: Prices
    centres: tuple[Centre, ...] | None  # None where there is no limit on a path
    favoured: Flags | None = None  # the tree that the bound last leant to; none at the root

    def child(self, fixes: dict[int, int], centre: Centre | None = None) -> "Subproblem":
        """Return a copy with more links fixed, and perhaps with one place for the centre."""
        status = self.status.copy()
        status[list(fixes)] = list(fixes.values())
        return replace(self, status=status, centres=(centre,) if centre else self.centres)


def divide(
    task: Task, tools: Tools, node: Subproblem, favoured: Flags, use: Floats, spread: Floats
) -> list[Subproblem]:
    """Return subproblems that together hold every admissible tree of the node.

    They differ in the centre, or in which link they break a forbidden path at, or else in one link.
    `use` is each link's share of the recent trees, and `spread` the demands that it carried there.
    """
    status, centres, limit = node.status, node.centres or (), task.rules.limit_km
    if 1 < len(centres) <= _FEW_CENTRES:
        return [node.child({centre.link: IN}, centre) for centre in centres if status[centre.link] != OUT]

    marks = np.where(status == FREE, _FREE_MARK * (use > _AGREED), status == IN).astype(np.uint8)
    path = tools.forbidden_path(task.rules, marks * favoured, lightest=True)
    if (
        len(centres) == 1
        and task.graph.km[path].sum() > limit
        and centres[0].high - centres[0].low > _WIDE * limit
    ):
        return [node.child({}, half) for half in centres[0].halves()]
    if path:
        key = [use, -spread, spread, -use][_ORDER]
        free = sorted((link for link in path if status[link] == FREE), key=key.__getitem__)
        return [node.child({**dict.fromkeys(free[:at], IN), link: OUT}) for at, link in enumerate(free)]

    link = int(np.where(status == FREE, use * (1.1 - use) * spread, -1.0).argmax())
    return [node.child({link: IN}), node.child({link: OUT})] if status[link] == FREE else [node.child({})]
