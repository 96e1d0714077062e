"""How far each backup covers its working path."""

from spinefast.kernels.core.graph import Flags, Indices, Ints
from spinefast.kernels.jit import kernel
from spinefast.kernels.routing.pair_losses import Elements, PathPairs

FULL, PARTIAL, NONE = range(3)


@kernel
def cover_pairs(
    elements: Elements,
    pairs: PathPairs,
    sources: Indices,
    targets: Indices,
    marks: Ints,
    cover: Flags,
    shared: Ints,
) -> None:
    """Fill in each pair's cover, and count in `shared` the pairs whose two paths both need an element.

    `elements` lists only what the protection covers. A pair's own two ends never count. The last of `marks`
    is a stamp. Linear in the paths' lengths.
    """
    start, member, first_node = elements.start, elements.member, len(elements.start) - 1
    for pair in range(len(cover)):
        first, middle, last = pairs.starts[2 * pair], pairs.starts[2 * pair + 1], pairs.starts[2 * pair + 2]
        marks[-1] += 2
        stamp, meets, differs = marks[-1], False, False
        for link in pairs.links[first:middle]:
            for entry in range(start[link], start[link + 1]):
                marks[member[entry]] = stamp
        marks[first_node + sources[pair]] = marks[first_node + targets[pair]] = 0
        for link in pairs.links[middle:last]:
            differs = differs or marks[link] < stamp
            for entry in range(start[link], start[link + 1]):
                if marks[member[entry]] == stamp:
                    marks[member[entry]], meets = stamp + 1, True
                    shared[member[entry]] += 1
        cover[pair] = NONE if not differs else PARTIAL if meets else FULL
