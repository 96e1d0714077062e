"""The elements that each service needs, and on which of its paths."""

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.jit import kernel
from spinefast.kernels.routing.pair_losses import BACKUP, WORKING, Elements, PathPairs, split_pair

ON_WORKING, ON_BACKUP, ON_BOTH = 1, 2, 3  # bits


@kernel
def list_needs(
    elements: Elements,
    pairs: PathPairs,
    marks: Ints,
    parts: Floats,
    ends: Ints,
    element: Indices,
    path: Flags,
) -> None:
    """List each pair's elements that can fail, up to `ends[pair]`, with the paths that they take down.

    This is the low end of a range, and the path of a service with no backup counts as both.
    """
    count = 0
    for pair in range(len(ends)):
        split_pair(elements, pairs, pair, marks, parts)
        alone = pairs.starts[2 * pair + 1] == pairs.starts[2 * pair + 2]
        for link in pairs.links[pairs.starts[2 * pair] : pairs.starts[2 * pair + 2]]:
            for entry in range(elements.start[link], elements.start[link + 1]):
                member = elements.member[entry]
                part = marks[member] - marks[-1]
                if part >= 0 and elements.km[member] > 0:
                    marks[member], element[count] = 0, member
                    path[count] = (
                        ON_WORKING
                        if part == WORKING and not alone
                        else ON_BACKUP
                        if part == BACKUP
                        else ON_BOTH
                    )
                    count += 1
        ends[pair] = count
