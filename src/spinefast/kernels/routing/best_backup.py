"""The backup that makes a pair of paths most available, at the low end of its range.

With L the loss of a backup and of the working links tied to it, and R the loss of the rest of the working
path, the backup adds `exp(-L) (1 - exp(-R))` to the availability. So it costs `L - ln(1 - exp(-R))`. That
does not add up along a path: a risk group counts once, and each element shared makes the next one dearer.

Prices on the links give a lower bound that does add up. Where the cheapest path at those prices costs more
than its price, the search branches on one of its elements: barred, or paid for in full.
"""

import math
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.feasibility.rules import BRIDGE, Probe, Rules, backup_costs, new_probe
from spinefast.kernels.jit import inlined_kernel, internal_kernel
from spinefast.kernels.paths.detour import Detour, new_detour, seek
from spinefast.kernels.paths.dijkstra import ShortestPathTree, new_shortest_path_tree
from spinefast.kernels.routing.pair_losses import (
    BACKUP,
    SHARED,
    STAMP_STEP,
    TIED,
    WORKING,
    Elements,
    PathPairs,
    split_pair,
)

_OPEN, _BARRED, _PAID = range(3)
_NONE = -1
_ROUNDING = 1e-14  # of a cost, as a loss


class Sharing(NamedTuple):
    """What two paths can have in common. A duct is a risk group of several links."""

    graph: Graph  # whose km leave the ducts out
    elements: Elements
    holder_start: Indices  # per element, and one more
    holder: Indices  # from `holder_start[element]`: the links that it takes down
    duct_share: Floats  # per element: a duct's km divided among its links, and otherwise 0
    duct_km: Floats  # per link: the sum of those shares
    loss_per_km: float
    most_searches: int  # for one backup; 1 where only bridges can be shared


class BackupSearch(NamedTuple):
    """The workspace of `best_backup`."""

    probe: Probe  # the working path, from the target back to the source
    paths_tree: ShortestPathTree  # the source's, in the graph of `Sharing`
    detour: Detour
    open_km: Floats  # per link
    price: Floats  # per link
    state: Flags  # per element; _OPEN between searches
    stake: Floats  # per element; 0 between searches
    surcharge: Floats  # per element: what it adds to each of its links; `duct_share` between searches
    touched: Indices  # the elements of the working path, and then those branched on
    marks: Ints
    parts: Floats
    trial: PathPairs  # the working path with a candidate
    best: PathPairs  # and with the best backup, both from the source on


def new_backup_search(sharing: Sharing) -> BackupSearch:
    """Allocate a workspace for `best_backup`."""
    graph, count = sharing.graph, len(sharing.elements.km)
    trial, best = (
        PathPairs(np.zeros(3, np.int64), np.zeros(2 * len(graph.start), np.uint32)) for _ in range(2)
    )
    return BackupSearch(
        probe=new_probe(graph),
        paths_tree=new_shortest_path_tree(graph),
        detour=new_detour(graph),
        open_km=np.empty(len(graph.km)),
        price=np.empty(len(graph.km)),
        state=np.zeros(count, np.uint8),
        stake=np.zeros(count),
        surcharge=sharing.duct_share.copy(),
        touched=np.zeros(2 * count, np.uint32),
        marks=np.zeros(count + 1, np.int64),
        parts=np.zeros(4),
        trial=trial,
        best=best,
    )


@internal_kernel
def _list_working(sharing: Sharing, rules: Rules, search: BackupSearch, length: int) -> int:
    """List and stamp the working path's elements, pay for those that no path avoids, and count them."""
    elements, links, nodes, marks = sharing.elements, search.probe.links, search.probe.nodes, search.marks
    first_node, count = len(rules.block), 0
    marks[-1] += STAMP_STEP
    for position in range(length):
        link = links[position]
        block = rules.block[link]
        for entry in range(elements.start[link], elements.start[link + 1]):
            element = elements.member[entry]
            if marks[element] != marks[-1]:
                marks[element], search.touched[count] = marks[-1], element
                count += 1
            enters = element == first_node + nodes[position] and (
                position == 0 or rules.block[links[position - 1]] != block
            )
            group = int64(element) - elements.first_group
            cuts = (
                0 <= group < len(rules.side)
                and rules.side[group, nodes[0]] != rules.side[group, nodes[length]]
            )
            if block == BRIDGE or enters or cuts or element == first_node + nodes[length]:
                search.state[element] = _PAID
    return count


@internal_kernel
def unavoidable_km(sharing: Sharing, rules: Rules, search: BackupSearch, length: int) -> tuple[float, float]:
    """Return the km that every path between the probe's ends has, and how much of it the links' km hold."""
    nodes, total_km, duct_km = search.probe.nodes, 0.0, 0.0
    for element in search.touched[: _list_working(sharing, rules, search, length)]:
        if search.state[element] == _PAID:
            total_km += sharing.elements.km[element]
            duct_km += sharing.elements.km[element] if sharing.duct_share[element] else 0.0
            search.state[element] = _OPEN
    return total_km, max(0.0, total_km - duct_km - rules.end_km[nodes[0]] - rules.end_km[nodes[length]])


@internal_kernel
def _shares_nothing(sharing: Sharing, search: BackupSearch, backup: Indices) -> bool:
    """Say whether a backup meets no duct, and nothing of the working path, but what no path avoids."""
    elements, marks = sharing.elements, search.marks
    for link in backup:
        for entry in range(elements.start[link], elements.start[link + 1]):
            element = elements.member[entry]
            if search.state[element] != _PAID and (
                marks[element] == marks[-1] or sharing.duct_share[element]
            ):
                return False
    return True


@internal_kernel
def _stake_working(sharing: Sharing, search: BackupSearch, length: int, shared: int) -> tuple[float, float]:
    """Return the km of the working path's ducts and links that are paid for or tied, and of its rest.

    Fill in each element's stake: the least km that sharing it takes from that rest. Groups of unknown
    availability divide the km of each working link that they would tie.
    """
    elements, state, stake = sharing.elements, search.state, search.stake
    paid_km = rest_km = 0.0
    for element in search.touched[:shared]:
        stake[element] = elements.km[element] if element >= len(search.price) else 0.0
        if state[element] != _PAID:
            rest_km += stake[element]
        elif sharing.duct_share[element]:
            paid_km += stake[element]
    for link in search.probe.links[:length]:
        if state[link] == _PAID:
            continue
        members, tied, undecided = elements.member[elements.start[link] : elements.start[link + 1]], False, 0
        for element in members:
            tied = tied or (elements.unknown[element] != 0 and state[element] == _PAID)
            undecided += elements.unknown[element] != 0 and state[element] == _OPEN
        if tied:
            paid_km += elements.km[link]
            continue
        rest_km += elements.km[link]
        for element in members:
            if elements.unknown[element] and state[element] == _OPEN:
                stake[element] += elements.km[link] / undecided
    return paid_km, rest_km


@inlined_kernel
def _charge(sharing: Sharing, search: BackupSearch, element: int, surcharge: float) -> None:
    """Set an element's surcharge, and price its links again."""
    if search.surcharge[element] == surcharge:
        return
    elements, search.surcharge[element] = sharing.elements, surcharge
    for place in range(sharing.holder_start[element], sharing.holder_start[element + 1]):
        link = sharing.holder[place]
        price = search.open_km[link]
        for entry in range(elements.start[link], elements.start[link + 1]):
            price += search.surcharge[elements.member[entry]]
        search.price[link] = price


@internal_kernel
def _price_links(sharing: Sharing, search: BackupSearch, touched: int, premium: float) -> float:
    """Price the links, and return the km of the ducts that are paid for off the working path.

    A shared km costs `1 + premium`. A duct's cost is divided among its links that are open.
    """
    paid_km = 0.0
    for element in search.touched[:touched]:
        state, stake = search.state[element], search.stake[element]
        if state == _BARRED:
            surcharge = np.inf
        elif state == _PAID:
            surcharge = 0.0
            paid_km += sharing.elements.km[element] if sharing.duct_share[element] and not stake else 0.0
        elif element < sharing.elements.first_group:
            surcharge = premium * stake / 2
        else:
            usable = 0
            for place in range(sharing.holder_start[element], sharing.holder_start[element + 1]):
                usable += search.open_km[sharing.holder[place]] < np.inf
            surcharge = (1 + premium) * stake / max(usable, 1)
        _charge(sharing, search, element, surcharge)
    return paid_km


@internal_kernel
def _gain_km(rest_km: float, loss_per_km: float) -> float:
    """Return the second part of a cost: the less of the working path a backup protects, the higher."""
    down = -math.expm1(-rest_km * loss_per_km)
    return -math.log(down) / loss_per_km if down > 0 else np.inf


@internal_kernel
def _keep(trail: Indices, found: int, pair: PathPairs) -> None:
    first = pair.starts[1]
    for position in range(found):
        pair.links[first + position] = trail[position]
    pair.starts[2] = first + found


@internal_kernel
def _most_in_doubt(sharing: Sharing, search: BackupSearch, found: int) -> int:
    """Return the undecided element with the highest surcharge on the path just found, if there is one."""
    elements, chosen, highest = sharing.elements, _NONE, 0.0
    for link in search.detour.trail[:found]:
        for entry in range(elements.start[link], elements.start[link + 1]):
            element = elements.member[entry]
            if search.state[element] == _OPEN and search.surcharge[element] > highest:
                chosen, highest = int64(element), search.surcharge[element]
    return chosen


@internal_kernel
def _reopen(sharing: Sharing, search: BackupSearch, element: int) -> None:
    search.state[element] = _OPEN
    _charge(sharing, search, element, sharing.duct_share[element])


@internal_kernel
def _branch(sharing: Sharing, search: BackupSearch, length: int, shared: int, end_km: float) -> None:
    """Search depth first, barring an element before paying for it, until done or out of searches."""
    graph, per_km, parts, state = sharing.graph, sharing.loss_per_km, search.parts, search.state
    distance, toward, touched = search.paths_tree.distance, search.paths_tree.via, search.touched
    target, source = int64(search.probe.nodes[0]), int64(search.probe.nodes[length])
    depth, best_km, rounding = shared, np.inf, _ROUNDING / per_km
    for link in range(len(search.price)):
        search.price[link] = search.open_km[link] + sharing.duct_km[link]
    for searches in range(sharing.most_searches):
        paid_km, rest_km = _stake_working(sharing, search, length, shared)
        premium = 1 / math.expm1(rest_km * per_km) if rest_km * per_km > 1e-200 else 0.0
        least_km = _price_links(sharing, search, depth, premium) + paid_km + end_km
        least_km += _gain_km(rest_km, per_km) + distance[target]
        found, excess, element = 0, 0.0, _NONE
        limit = best_km - least_km - rounding if best_km < np.inf else np.inf
        if searches == 0 or (least_km < np.inf and limit >= 0):
            price = search.price
            found, excess = seek(graph, price, price, distance, toward, target, source, limit, search.detour)
        if found:
            _keep(search.detour.trail, found, search.trial)
            split_pair(sharing.elements, search.trial, 0, search.marks, parts)
            km = parts[BACKUP] + parts[SHARED] + parts[TIED] + _gain_km(parts[WORKING], per_km)
            if km < best_km or searches == 0:
                best_km = km
                _keep(search.detour.trail, found, search.best)
            if best_km > least_km + excess + rounding:
                element = _most_in_doubt(sharing, search, found)
        if element != _NONE:
            state[element], touched[depth] = _BARRED, element
            depth += 1
            continue
        while depth > shared and state[touched[depth - 1]] == _PAID:
            depth -= 1
            _reopen(sharing, search, touched[depth])
        if depth == shared:
            break
        state[touched[depth - 1]] = _PAID
    for element in touched[shared:depth]:
        _reopen(sharing, search, element)


@internal_kernel
def best_backup(sharing: Sharing, rules: Rules, search: BackupSearch, length: int, shortest: Indices) -> None:
    """Fill `search.best` with the probe's path, of `length` links, and its best backup; empty for a trap.

    `shortest` is the shortest backup in the graph of `sharing`, if it is known, and else empty. It is the
    best if it shares nothing, and then no search is needed. O(m), and an A* for each search.
    """
    graph, probe, best = sharing.graph, search.probe, search.best
    target, source = int64(probe.nodes[0]), int64(probe.nodes[length])
    for position in range(length):
        best.links[position] = search.trial.links[position] = probe.links[length - 1 - position]
    best.starts[1] = best.starts[2] = search.trial.starts[1] = length
    if sharing.most_searches == 1:
        backup_costs(graph, rules, probe, length, search.open_km)
        km, distance, toward = search.open_km, search.paths_tree.distance, search.paths_tree.via
        found, _ = seek(graph, km, km, distance, toward, target, source, np.inf, search.detour)
        _keep(search.detour.trail, found, best)
        return
    shared = _list_working(sharing, rules, search, length)
    if len(shortest) and _shares_nothing(sharing, search, shortest):
        _keep(shortest, len(shortest), best)
    else:
        backup_costs(graph, rules, probe, length, search.open_km)
        _branch(sharing, search, length, shared, rules.end_km[source] + rules.end_km[target])
    for element in search.touched[:shared]:
        search.state[element], search.stake[element] = _OPEN, 0.0
        search.surcharge[element] = sharing.duct_share[element]
