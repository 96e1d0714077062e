"""Sets of links as bits, and a small store of the sets that were used last."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.graph import Ints
from spinefast.kernels.jit import step

_BITS = 63  # in a word, so that it stays positive


class Store(NamedTuple):
    """Sets of links."""

    sets: Ints  # [slot, word]
    recent: Ints  # the slots, last used first; then the number in use


def new_set(link_count: int) -> Ints:
    """Allocate an empty set."""
    return np.zeros(link_count // _BITS + 1, np.int64)


def new_store(link_count: int, slots: int) -> Store:
    """Allocate an empty store."""
    recent = np.arange(slots + 1, dtype=np.int64)
    recent[slots] = 0
    return Store(np.zeros((slots, link_count // _BITS + 1), np.int64), recent)


@step
def toggle(bits: Ints, link: int) -> None:
    """Add a link to a set, or take it out."""
    bits[link // _BITS] ^= 1 << (link % _BITS)


@step
def holds(bits: Ints, link: int) -> bool:
    """Say whether a link is in a set."""
    return bool(bits[link // _BITS] >> (link % _BITS) & 1)


@step
def _use(recent: Ints, place: int) -> int:
    """Move the slot at this place to the front, and return it."""
    slot: int = recent[place]
    for index in range(place, 0, -1):
        recent[index] = recent[index - 1]
    recent[0] = slot
    return slot


@step
def fresh_set(store: Store) -> int:
    """Return the slot of an empty set, for which the one that was used least lately may make way."""
    sets, recent = store
    recent[-1] = min(recent[-1] + 1, len(sets))
    slot = _use(recent, recent[-1] - 1)
    for word in range(sets.shape[1]):
        sets[slot, word] = 0
    return slot


@step
def nearest_set(store: Store, bits: Ints, enough: int, most: int) -> int:
    """Return the slot of the set with the fewest links outside `bits`, or -1 if each has more than `most`.

    The first with no more than `enough` is taken.
    """
    sets, recent = store
    best = -1
    for place in range(recent[-1]):
        slot, count = recent[place], 0
        for word in range(len(bits)):
            outside = sets[slot, word] & ~bits[word]
            while outside:
                outside &= outside - 1
                count += 1
            if count > most:
                break
        if count <= most:
            best, most = place, count - 1
            if count <= enough:
                break
    return _use(recent, best) if best >= 0 else -1
