"""The open subproblems of a branch and bound, shared among threads."""

import heapq
import itertools
import math
import threading
from collections.abc import Iterable
from typing import Generic, Protocol, TypeVar


class Bounded(Protocol):
    """A subproblem. Its bound may rise while a thread holds it."""

    @property
    def bound(self) -> float:
        """No solution within it is better."""


Item = TypeVar("Item", bound=Bounded)


class BestFirst(Generic[Item]):
    """Gives out the subproblem of least bound, and the newest among equals.

    One that is taken stays open, and counts for the bound, until it is replaced by its children. While those
    that wait take more than `most_bytes`, new ones are stacked: going depth first adds few.
    """

    def __init__(self, items: Iterable[Item] = (), most_bytes: float = math.inf) -> None:
        self._lock, self._tickets = threading.Lock(), itertools.count(0, -1)
        self._heap: list[tuple[float, int, float, Item]] = []  # with each one's bytes
        self._stack: list[tuple[float, int, float, Item]] = []
        self._held: dict[int, Item] = {}  # by identity
        self._room = most_bytes
        self.replace(None, items)

    @property
    def waiting(self) -> int:
        """The number of subproblems that can be taken."""
        return len(self._heap) + len(self._stack)

    @property
    def held(self) -> int:
        """The number that are taken, and not yet replaced."""
        return len(self._held)

    @property
    def bound(self) -> float:
        """The least bound of an open subproblem; infinite once there is none."""
        with self._lock:
            bounds = [entry[0] for entry in (*self._heap[:1], *self._stack)]
            return min([*bounds, *(item.bound for item in self._held.values())], default=math.inf)

    def take(self, most_held: float = math.inf) -> Item | None:
        """Hold the next subproblem, unless none waits or that many are held."""
        with self._lock:
            if not self.waiting or self.held >= most_held:
                return None
            _, _, size, item = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            self._room += size
            self._held[id(item)] = item
            return item

    def narrow(self, held: Item, narrowed: Item) -> None:
        """Hold a subproblem in place of another, all of whose solutions it has."""
        with self._lock:
            del self._held[id(held)]
            self._held[id(narrowed)] = narrowed

    def replace(self, held: Item | None, children: Iterable[Item], bytes_each: float = 0.0) -> int:
        """Close a subproblem and open its children, in one step. Return how many had to be stacked."""
        with self._lock:
            if held is not None:
                del self._held[id(held)]
            stacked = len(self._stack)
            for child in children:
                entry = child.bound, next(self._tickets), bytes_each, child
                self._room -= bytes_each
                if self._room < 0:
                    self._stack.append(entry)
                else:
                    heapq.heappush(self._heap, entry)
            return len(self._stack) - stacked
