"""Where a block resists: the cuts that annealing keeps crossing, which show where to open a window."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from spinefast.kernels.core.graph import Flags, Ints
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.heuristics.cut_pool import CutPool
from spinefast.solvers.heuristics.params import ANY_TREE
from spinefast.solvers.heuristics.pool_annealing import PoolAnnealer
from spinefast.solvers.masses import Masses
from spinefast.solvers.method import Counts

_WARM = 0.01  # the log of a cut's weight from which it counts
_FEWEST = 8  # cuts in a first window; each next one has twice as many


class HotSpots:
    """Anneals for any tree that protects some terminals, and adds up the weights that the cuts end with."""

    def __init__(self, data: ProblemData, terminals: list[int], counts: Counts) -> None:
        masses = Masses(np.isin(np.arange(data.node_count), terminals).astype(np.float64), True, True)
        self._terminals, self._pool, self._heat = terminals, CutPool(data), Counter[int]()
        self._annealer = PoolAnnealer(data, masses, self._pool, lambda _: None, "hot spots", counts)

    def anneal(self, most_work: float) -> Coroutine[Flags | None]:
        """Anneal once more from a fresh tree, and return one that protects the terminals if it turns up."""
        annealer = self._annealer
        start = annealer.workspace.shortest_path_tree(annealer.chance.choice(self._terminals))
        found = yield from annealer.run(start, ANY_TREE.longer(most_work / ANY_TREE.most_work))
        heat = np.log(annealer.weights)
        self._heat.update({cut: heat[cut] for cut in np.flatnonzero(heat > _WARM).tolist()})
        return found.tree if found and found.admissible else None

    def links(self) -> Iterator[Ints]:
        """Give the links of the hottest cuts, then of more and more."""
        cuts, count = [cut for cut, _ in self._heat.most_common()], _FEWEST
        while cuts:
            yield self._pool.links_of(cuts[:count])
            if count >= len(cuts):
                break
            count *= 2
