"""The true losses of pairs of paths, with each link, node and risk group counted once."""

import math
from typing import NamedTuple

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.jit import internal_kernel, kernel

# What an element is to a pair. TIED is a link of the working path alone that lies, with the backup, in a
# group of unknown availability.
WORKING, BACKUP, SHARED, TIED = range(4)
_PARTS = 4
_SEEN = 4  # on the backup, and not yet told apart
STAMP_STEP = 5
SAME_LOSS = 1e-12  # two pairs this close, relatively, tie
_SERIES = 0.01  # below this, five terms of a series are exact to 1e-13, and far quicker than `expm1`

# The bits of `shares`.
UNKNOWN_GROUP = 1  # both paths run in a group of unknown availability
SIDE_BY_SIDE = 2  # a link of the working path alone lies in a group with the backup


class Elements(NamedTuple):
    """The things that fail: the links, then the nodes, then the risk groups."""

    start: Indices  # per link, and one more
    member: Indices  # from `start[link]`: the elements whose failure takes that link down
    km: Floats  # per element: its own loss, in equivalent km
    unknown: Flags  # per element: is it a group whose availability is not given?
    first_group: int


class PathPairs(NamedTuple):
    """Pair k has the working path 2k, and the backup 2k + 1, which is empty if there is none."""

    starts: Ints  # path p is `links[starts[p]:starts[p + 1]]`
    links: Indices


class Blame(NamedTuple):
    """What the failure of each element does, summed over pairs."""

    switched: Ints
    lost: Ints
    downtime: Floats  # [high or low end, element]: the weighted unavailability that would go without it


@internal_kernel
def write_pair(pair: PathPairs, pairs: PathPairs, row: int) -> bool:
    """Copy a single pair to a row that follows those written so far; False if there is no room."""
    written = pairs.starts[2 * row]
    if written + pair.starts[2] > len(pairs.links):
        return False
    for position in range(pair.starts[2]):
        pairs.links[written + position] = pair.links[position]
    pairs.starts[2 * row + 1], pairs.starts[2 * row + 2] = written + pair.starts[1], written + pair.starts[2]
    return True


@internal_kernel
def downtime(loss: float) -> float:
    """Return the unavailability that a loss stands for."""
    if loss < _SERIES:
        return loss * (1 - loss * 0.5 * (1 - loss * (1 / 3) * (1 - loss * 0.25 * (1 - loss * 0.2))))
    return -math.expm1(-loss)


@internal_kernel
def either_km(working_km: float, backup_km: float, loss_per_km: float) -> float:
    """Return the loss of two independent paths of which one is enough: nearly the product of their losses."""
    both = downtime(working_km * loss_per_km) * downtime(backup_km * loss_per_km)
    if both < _SERIES**2:
        return both * (1 + both * (0.5 + both * (1 / 3))) / loss_per_km
    return -math.log1p(-both) / loss_per_km if both < 1 else min(working_km, backup_km)


@internal_kernel
def backup_allowed(working_km: float, limit_km: float, loss_per_km: float) -> float:
    """Return the longest backup with which `either_km` is within a limit."""
    working, allowed = downtime(working_km * loss_per_km), downtime(limit_km * loss_per_km)
    return math.inf if working <= allowed else -math.log1p(-allowed / working) / loss_per_km


@internal_kernel
def shorter_path_km(pair_km: float, both_km: float, loss_per_km: float) -> float:
    """Return the most km of the shorter of two independent paths, of `both_km` or more, within `pair_km`."""
    product = downtime(pair_km * loss_per_km)
    total = downtime(both_km * loss_per_km) + product
    room = total * total - 4 * product
    down = 2 * product / (total + math.sqrt(room)) if room > 0 else math.sqrt(product)
    return -math.log1p(-down) / loss_per_km if down < 1 else math.inf


@internal_kernel
def low_end_km(km: Floats, loss_per_km: float) -> float:
    """Return the loss of a pair, from those of its parts, at the low end of its range."""
    alone = km[BACKUP] == math.inf
    rest_km: float = km[WORKING] if alone else either_km(km[WORKING], km[BACKUP], loss_per_km)
    return float(km[SHARED] + km[TIED] + rest_km)


@internal_kernel
def split_pair(elements: Elements, pairs: PathPairs, pair: int, marks: Ints, km: Floats) -> int:
    """Fill `km` with the pair's loss in each part, and return its `shares`.

    The last of `marks` is a stamp. Afterwards, each element of the pair is marked with that plus its part.
    """
    start, member = elements.start, elements.member
    first, middle, last = pairs.starts[2 * pair], pairs.starts[2 * pair + 1], pairs.starts[2 * pair + 2]
    marks[-1] += STAMP_STEP
    stamp, shares = marks[-1], 0
    for part in range(_PARTS):
        km[part] = 0.0
    for link in pairs.links[middle:last]:
        for entry in range(start[link], start[link + 1]):
            marks[member[entry]] = stamp + _SEEN
    for link in pairs.links[first:middle]:
        alone, tied = marks[link] < stamp, False
        # The link itself comes last.
        for entry in range(int64(start[link + 1]) - 1, int64(start[link]) - 1, -1):
            element = member[entry]
            if marks[element] == stamp + _SEEN or marks[element] < stamp:
                part = SHARED if marks[element] >= stamp else TIED if tied and element == link else WORKING
                marks[element] = stamp + part
                km[part] += elements.km[element]
            if element >= elements.first_group and marks[element] == stamp + SHARED:
                tied = tied or elements.unknown[element] != 0
                shares |= (UNKNOWN_GROUP if tied else 0) | (SIDE_BY_SIDE if alone else 0)
    for link in pairs.links[middle:last]:
        for entry in range(start[link], start[link + 1]):
            if marks[member[entry]] == stamp + _SEEN:
                marks[member[entry]] = stamp + BACKUP
                km[BACKUP] += elements.km[member[entry]]
    if middle == last:
        km[BACKUP] = math.inf
    return shares


@kernel
def judge_pairs(
    elements: Elements,
    loss_per_km: float,
    pairs: PathPairs,
    marks: Ints,
    km: Floats,
    down: Floats,
    shares: Flags,
    side_by_side: Flags,
) -> None:
    """Fill `down[pair]` with the unavailability of the working path, of the pair, and of its low end.

    A pair is up if what its paths share is up, and the rest of the two are not both down. Also fill `shares`,
    and flag the groups in which two paths run side by side. `km` is a workspace. Linear in the links.
    """
    for pair in range(len(shares)):
        shares[pair] = split_pair(elements, pairs, pair, marks, km)
        high_km = low_km = working_km = km[SHARED] + km[WORKING] + km[TIED]
        if pairs.starts[2 * pair] == pairs.starts[2 * pair + 1]:
            high_km = low_km = working_km = math.inf
        elif km[BACKUP] < math.inf:
            high_km = low_km = km[SHARED] + either_km(km[WORKING] + km[TIED], km[BACKUP], loss_per_km)
            if km[TIED] > 0:
                low_km = max(high_km, low_end_km(km, loss_per_km))
        down[pair, 0] = downtime(working_km * loss_per_km)
        down[pair, 1], down[pair, 2] = downtime(high_km * loss_per_km), downtime(low_km * loss_per_km)
        if shares[pair] & SIDE_BY_SIDE:
            for link in pairs.links[pairs.starts[2 * pair] : pairs.starts[2 * pair + 1]]:
                for element in elements.member[elements.start[link] : elements.start[link + 1]]:
                    if marks[element] == marks[-1] + SHARED != marks[link]:
                        side_by_side[element] = 1


@internal_kernel
def _stakes(working: float, backup: float, shared: float) -> tuple[float, float, float]:
    """Return what a pair gains, for each unit of `exp(loss) - 1`, if an element of each part never fails."""
    working_down, backup_down, shared_up = -math.expm1(-working), -math.expm1(-backup), math.exp(-shared)
    return (
        shared_up * math.exp(-working) * backup_down,
        shared_up * math.exp(-backup) * working_down,
        shared_up * (math.exp(-working) + working_down * math.exp(-backup)),
    )


@kernel
def blame_elements(
    elements: Elements, pairs: PathPairs, weights: Floats, marks: Ints, loss: Floats, blame: Blame
) -> None:
    """Add the pairs to `blame`, but for each element's factor `exp(loss) - 1` in `downtime`.

    This is Birnbaum's importance (1969), times the element's availability. `elements.km` must hold losses,
    and `loss` is a workspace for the parts.
    """
    for pair in range(len(weights)):
        split_pair(elements, pairs, pair, marks, loss)
        high = _stakes(loss[WORKING] + loss[TIED], loss[BACKUP], loss[SHARED])
        low = _stakes(loss[WORKING], loss[BACKUP], loss[SHARED] + loss[TIED])
        unprotected = pairs.starts[2 * pair + 1] == pairs.starts[2 * pair + 2]
        for link in pairs.links[pairs.starts[2 * pair] : pairs.starts[2 * pair + 2]]:
            for entry in range(elements.start[link], elements.start[link + 1]):
                element = elements.member[entry]
                part = marks[element] - marks[-1]
                if part < 0:
                    continue
                marks[element] = 0
                if part == SHARED or unprotected:
                    blame.lost[element] += 1
                elif part != BACKUP:
                    blame.switched[element] += 1
                blame.downtime[0, element] += weights[pair] * high[WORKING if part == TIED else part]
                blame.downtime[1, element] += weights[pair] * low[SHARED if part == TIED else part]
