"""The cuts that annealing has run into so far. A network has a vast number, and good trees meet few."""

import threading
import zlib
from typing import NamedTuple

import numpy as np

from spinefast.algorithms.chains import LinkChain, find_chains
from spinefast.kernels.core.graph import Flags, Indices, Ints
from spinefast.kernels.feasibility.rules import LINK, NODE, SRLG
from spinefast.kernels.pool.crossing import END, Pool
from spinefast.model.data import ProblemData
from spinefast.solvers.heuristics.trap_cuts import closed_cut, odd_cut, separator
from spinefast.solvers.traps import Trap, TrapFinder

_MOST_SIDE_BYTES = 100e6  # beyond this, a trap by nodes or risk groups is kept as a path


class _Entry(NamedTuple):
    members: Indices  # chains, or a separator's nodes
    side: Flags | None
    is_separator: bool


class CutPool:
    """Odd cuts for traps by links, separators for traps by nodes, and closed cuts for those by risk groups.

    Threads may share it, as cuts are only ever added.
    """

    def __init__(self, data: ProblemData) -> None:
        graph, rules = self._graph, self._rules = data.graph, data.wanted_rules
        chains = find_chains(graph, rules.block)
        self._own = len(chains)  # the number of link 0 as a chain of its own
        self._chain_of = np.empty(len(graph.km), np.uint32)
        self._chain_of[[link for chain in chains for link in chain.links]] = np.repeat(
            np.arange(len(chains)), [len(chain.links) for chain in chains]
        )
        links = np.arange(len(graph.km))
        alone = np.column_stack((graph.source, graph.target, graph.target, graph.source, links, links))
        self._chains = np.vstack((list(map(_chain_row, chains)), alone)).astype(np.int64)
        self._kinds = [rules._replace(protection=NODE if rules.protection & NODE else LINK)]
        if rules.protection & SRLG:
            self._kinds.append(rules)
        self._lock = threading.Lock()
        self._cuts: dict[tuple[int, bool, bytes], _Entry] = {}

    def __len__(self) -> int:
        return len(self._cuts)

    def trap_finder(self, tree: Flags) -> TrapFinder:
        """Return what finds, for `add`, a tree's traps under the simplest rule that makes them one."""
        return TrapFinder(self._graph, tree, self._kinds)

    def add(self, trap: Trap) -> None:
        """Add the cut that makes this path a trap, unless it is known."""
        side, is_separator = None, False
        if trap.protection == LINK:
            members = self._chain_of[odd_cut(self._graph, trap)].astype(np.int64)
        elif len(self) * len(self._graph.start) >= _MOST_SIDE_BYTES:
            members = self._own + trap.links.astype(np.int64)
        elif trap.protection == NODE:
            (members, side), is_separator = separator(self._graph, self._rules, trap), True
        else:
            links, side = closed_cut(self._graph, self._rules, trap)
            members = self._own + links
        self._add(members, side, is_separator)

    def add_path(self, links: list[int]) -> None:
        """Add a path that is late, for which there is no cut."""
        self._add(self._own + np.array(links, np.int64), None, False)

    def _add(self, members: Ints, side: Flags | None, is_separator: bool) -> None:
        entry = _Entry(np.sort(members).astype(np.uint32), side, is_separator)
        key = 0 if side is None else zlib.crc32(side.data), is_separator, entry.members.tobytes()
        with self._lock:
            self._cuts.setdefault(key, entry)

    def links_of(self, places: list[int]) -> Ints:
        """Return the links of the cuts at these places. A separator's are those at its nodes."""
        with self._lock:
            cuts = list(self._cuts.values())
        graph, links = self._graph, np.arange(len(self._chain_of))
        taken = np.zeros(len(links), bool)
        for members, _, is_separator in map(cuts.__getitem__, places):
            if is_separator:
                taken |= np.isin(graph.source, members) | np.isin(graph.target, members)
            else:
                taken |= np.isin(self._chain_of, members) | np.isin(self._own + links, members)
        return links[taken]

    def arrays(self, tree: Flags, earlier: Pool | None) -> Pool:
        """Lay out the cuts for an annealer at this tree, with the weights that it had given them."""
        with self._lock:
            cuts = list(self._cuts.values())
        count, nodes = len(cuts), len(self._graph.start) - 1
        members = np.concatenate([np.zeros(0, np.uint32), *(cut.members for cut in cuts)])
        sizes = np.array([len(cut.members) for cut in cuts], np.int64)
        is_separator = np.array([cut.is_separator for cut in cuts], bool)
        has_sides = np.array([cut.side is not None for cut in cuts], bool)
        owner = np.repeat(np.arange(count), sizes)
        in_chains = ~is_separator[owner]
        ends = self._chains[members[in_chains], END : END + 2]
        at = np.concatenate((ends[:, 0], ends[:, 1], members[~in_chains]))
        owners = np.concatenate((owner[in_chains], owner[in_chains], owner[~in_chains]))
        weight = np.ones(count)
        if earlier is not None:
            weight[: len(earlier.weight)] = earlier.weight
        return Pool(
            chains=self._chains,
            chain_of=self._chain_of,
            gaps=np.concatenate((np.bincount(self._chain_of, tree == 0), tree == 0)).astype(np.int64),
            start=np.concatenate(([0], np.cumsum(sizes))).astype(np.uint32),
            members=members,
            is_separator=is_separator.astype(np.uint8),
            side_row=np.where(has_sides, np.cumsum(has_sides) - 1, -1),
            sides=np.array([cut.side for cut in cuts if cut.side is not None], np.uint8).reshape(-1, nodes),
            node_start=np.concatenate(([0], np.cumsum(np.bincount(at, minlength=nodes)))).astype(np.uint32),
            node_cuts=owners[np.argsort(at, kind="stable")].astype(np.uint32),
            weight=weight,
            trapped=np.zeros((2, count)),
            crossed=np.zeros((2, count), np.uint32),
            seen=np.zeros(count, np.int64),
        )


class SharedPool:
    """One pool for every thread and every floor, built when it is first asked for."""

    def __init__(self, data: ProblemData) -> None:
        self._data, self._lock = data, threading.Lock()
        self._pool: CutPool | None = None

    def get(self) -> CutPool:
        """Return the pool."""
        with self._lock:
            if self._pool is None:
                self._pool = CutPool(self._data)
            return self._pool


def _chain_row(chain: LinkChain) -> list[int]:
    nodes, links = chain
    return [nodes[0], nodes[-1], nodes[1], nodes[-2], links[0], links[-1]]
