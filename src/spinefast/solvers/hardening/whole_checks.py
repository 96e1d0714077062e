"""The routing of every demand under one design, which the search, the final check and the report share."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.model.plans.plan import Level
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.availability import Downtimes, downtimes
from spinefast.model.services import Services, pair_keys, plain_services
from spinefast.model.spine import Spine, levels_of, spine_from_flags, spine_layout, with_levels
from spinefast.runtime.clock import Deadline

_KEPT_ROWS = 3_000_000  # over all the designs that are remembered: 75 MB
_PAST_LIMIT, _PAST_SIGNAL = 1.8, 1.2  # seconds for which a routing may go on
_BEGUN_LATE = 0.7  # the same, for any but the first if it begins after the signal
_TELLING = 0.1  # the share of a routing from which its end can be foreseen

_Key = tuple[bytes, frozenset[tuple[str, float]]]  # a tree, and its factors


class OutOfTimeError(Exception):
    """A routing was given up, as it would have ended too long after the time limit or after Ctrl-C."""


class WholeChecks:
    """Routes all the demands of a problem, and remembers the latest answers. Any thread may ask.

    Each demand gets its best backup beside its path in the tree. The routing is the hardened spine's own, so
    a design that has passed here is a verified plan, whenever the run must end.
    """

    def __init__(
        self, problem: Problem, levels: Sequence[Sequence[Level]], deadline: Deadline | None = None
    ) -> None:
        self._given, self._levels, self._deadline = problem, levels, deadline
        self._known, self._lock = dict[_Key, Downtimes](), threading.Lock()
        self._signalled, self._seconds = 0.0, 0.0  # when Ctrl-C was first seen; what the last routing took

    def has_time_for(self, routings: float) -> bool:
        """Say whether so many routings like the last would end within the time limit."""
        return self._deadline is None or self._deadline.remaining() > routings * self._seconds

    def knows(self, tree: Flags, levels: Ints) -> bool:
        """Say whether a design's losses are at hand."""
        return _key(tree, self._factors(levels)) in self._known

    def losses(self, tree: Flags, levels: Ints, sources: Indices, targets: Indices) -> Floats:
        """Return the losses of the demands with these ends, at the low end of their range."""
        rows = np.searchsorted(self._keys, pair_keys(sources, targets))
        down = self._downtimes(tree, self._factors(levels)).pair_high[rows]
        with np.errstate(divide="ignore"):
            return -np.log1p(-down) / self._given.network.loss_per_km

    def share_with(self, spine: Spine) -> None:
        """Spare a spine, hardened or not, a routing that was made here."""
        layout = spine_layout(spine)
        known = self._known.get(_key(layout.chosen, levels_of(spine).factors)) if self._known else None
        if known is not None and self._routes_alike(spine):
            layout.downtimes = known

    def route(self, spine: Spine) -> None:
        """Route a spine now, if its routes are the ones that are made here."""
        if self._routes_alike(spine):
            layout = spine_layout(spine)
            layout.downtimes = self._downtimes(layout.chosen, levels_of(spine).factors)

    @cached_property
    def _problem(self) -> Problem:
        return replace(self._given, fit=()) if self._given.fit else self._given

    @cached_property
    def _services(self) -> Services:
        sources, targets, weights = problem_layout(self._given).pairs
        order = np.argsort(pair_keys(sources, targets), kind="stable")
        return plain_services(sources[order], targets[order], weights[order])

    @cached_property
    def _keys(self) -> Ints:
        return self._services.pairs

    @cached_property
    def _has_same_rows(self) -> bool:
        own = problem_layout(self._given).services
        return bool(own.are_demands and own.protected.all() and np.array_equal(own.pairs, self._keys))

    def _routes_alike(self, spine: Spine) -> bool:
        best_backups = set(self._given.fit) <= {"working"}
        return best_backups and self._has_same_rows and not len(spine_layout(spine).leaving)

    def _factors(self, levels: Ints) -> dict[str, float]:
        links = self._given.network.links
        chosen = np.flatnonzero(levels).tolist()
        return {links[link].id: self._levels[link][levels.item(link)].factor for link in chosen}

    def _downtimes(self, tree: Flags, factors: Mapping[str, float]) -> Downtimes:
        key = _key(tree, factors)
        if (down := self._known.get(key)) is None:
            down = self._routed(tree, factors)
        with self._lock:
            self._known.pop(key, None)
            self._known[key] = down
            if len(self._known) > max(4, _KEPT_ROWS // len(self._services)):
                del self._known[next(iter(self._known))]
        return down

    def _routed(self, tree: Flags, factors: Mapping[str, float]) -> Downtimes:
        watch = None if self._deadline is None else self._watch(self._deadline)
        spine = with_levels(spine_from_flags(self._problem, tree), factors)
        return downtimes(spine_layout(spine).routing_on_spine(self._services), watch)

    def _watch(self, deadline: Deadline) -> Callable[[float], None]:
        """Return what gives a routing up, as soon as it is plain that it cannot end in time."""
        clock, begun = deadline.clock, deadline.clock.seconds()
        patience = _BEGUN_LATE if clock.interrupted and self._known else _PAST_SIGNAL

        def watch(done: float) -> None:
            now, latest = clock.seconds(), deadline.end + _PAST_LIMIT
            if clock.interrupted:
                self._signalled = self._signalled or now
                latest = min(latest, self._signalled + patience)
            if done == 1:
                self._seconds = now - begun
            elif (begun + (now - begun) / done if done >= _TELLING else now) > latest:
                raise OutOfTimeError

        return watch


def _key(tree: Flags, factors: Mapping[str, float]) -> _Key:
    return tree.tobytes(), frozenset(factors.items())
