"""Choosing backups so that the shared or the dedicated load fits, at the least cost in availability."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinefast.errors import InputError
from spinefast.kernels.core.graph import Floats, Ints, new_state
from spinefast.kernels.paths.dijkstra import new_shortest_path_tree
from spinefast.kernels.routing.best_backup import new_backup_search
from spinefast.kernels.routing.loads import Traffic
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.kernels.routing.reroute import PRESS, ROUND, SETTLE, WEIGH, Backups, Rerouter, reroute
from spinefast.kernels.routing.spare import Spare
from spinefast.kernels.routing.timely_backup import new_timing
from spinefast.model.layout import layout_of
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.availability import downtimes
from spinefast.model.routing.loads import MOST_CELLS, ROUNDING, overload_km, tally_of, telling_failures
from spinefast.model.routing.paths import differing, joined, pairs_of, take_paths
from spinefast.model.routing.routers import LATENCY_ROUNDING, TIMELY_STEPS
from spinefast.model.routing.routing import Routing
from spinefast.model.routing.sharing import lay_out_sharing

MOST_SERVICES = 500_000  # whose paths are held at once

_SLICE = 4_000_000  # of work, in rough nanoseconds
_CALL = 100_000  # the work around each call of the kernel
_MOST_WORK = 1_000_000_000  # for each stage of one choice
QUICK, PATIENT = 6, 120  # rounds without a record after which the pressing ends
_SETTLING = 8  # rounds at most
_RISE = 1.4  # of the toll on a link, in each round that leaves it overloaded


class Choice(NamedTuple):
    """A backup for each row, and what they are worth: less is better, by the first figure that differs."""

    overload: float  # volume times km
    down: float  # the mean unavailability with backup, where it was worked out
    path: Ints  # per row: its backup's number in the store


def require_room(problem: Problem) -> None:
    """Refuse a problem whose backups, or whose loads after each failure, would not fit in memory."""
    network, layout = problem.network, problem_layout(problem)
    advice = "use --fit working, which only reports the other loads"
    if layout.service_count > MOST_SERVICES:
        raise InputError(
            f"--fit {layout.fitted_load} chooses backups for at most {MOST_SERVICES:,} services, and there "
            f"are {layout.service_count:,}; list the demands that matter, or {advice}"
        )
    if layout.fitted_load == "shared" and len(telling_failures(network)) * len(network.links) > MOST_CELLS:
        raise InputError(
            f"--fit shared holds each link's load after each failure, and {network.name} has too many links "
            f"for that; split it into regions, or {advice}"
        )


class BackupFitter:
    """Moves the backups of one routing off the overloaded links. The same input gives the same choice.

    `ordinary` has each service's best backup. Only the `movable` rows get another; by default, all do.
    """

    def __init__(self, problem: Problem, ordinary: Routing, movable: Ints | None = None) -> None:
        network, services, pairs = problem.network, ordinary.services, ordinary.all_paths()
        self._problem, self._ordinary, self._km = problem, ordinary, overload_km(network)
        self._traffic = Traffic(services.source, *services.volumes(network.capacity_unit))
        volume = self._traffic.forward + self._traffic.backward
        rows = np.arange(len(services)) if movable is None else movable
        rows = rows[np.diff(pairs.starts)[2 * rows + 1] > 0]
        self._order = rows[np.argsort(-volume[rows], kind="stable")]
        self._capacity = layout_of(network).capacity * (1 + ROUNDING / 2) + 1e-14 * volume.sum()
        limit_ms = services.max_latency * LATENCY_ROUNDING if "latency" in problem.fit else np.inf
        self._backups = Backups(
            store=joined([pairs, pairs_of([[]])]),
            path=2 * np.arange(len(services)) + 1,
            target=services.target,
            worth=services.weight / services.weight.sum(),
            limit_ms=np.full(len(services), limit_ms),
        )
        self._work = _new_rerouter(problem, 2 * len(services) + 1)
        self._tally()
        self._first = self.best = self._choice()
        self._least = self._overload(self._spare.working)

    @property
    def routing(self) -> Routing:
        """The best choice so far."""
        return self._routing(self.best.path)

    @property
    def has_moved(self) -> bool:
        """Whether the best choice is another than the ordinary backups."""
        return self.best is not self._first

    @property
    def added_down(self) -> float:
        """How much more its mean unavailability is than theirs."""
        return max(0.0, self._down(self.best.path) - self._down(self._first.path)) if self.has_moved else 0.0

    def resume(self, earlier: Routing) -> None:
        """Go on from the backups of another tree's routing, for the rows whose working path is the same."""
        store, state, rows = self._backups.store, self._work.state[0], np.arange(len(earlier))
        other_working, other_backup = differing(self._ordinary.all_paths(), earlier.all_paths())
        taken = rows[other_backup & ~other_working]
        if not self._first.overload or not len(taken):
            return
        held = PathPairs(store.starts[: state["paths"] + 1], store.links[: store.starts[state["paths"]]])
        store = joined([held, take_paths(earlier.all_paths(), 2 * taken + 1)])
        path = self._first.path.copy()
        path[taken], state["paths"] = state["paths"] + np.arange(len(taken)), len(store.starts) - 1
        self._backups = self._backups._replace(store=store)
        self._take(self._first._replace(path=path))
        self.best = min(self.best, self._choice(), key=lambda each: each.overload)

    def press(self, patience: int) -> Iterator[int]:
        """Seek any choice that fits. The toll on a link rises for as long as it stays overloaded."""
        yield from self._negotiate(PRESS, patience)

    def choose(self) -> Iterator[int]:
        """Seek the least overload, and then the least downtime. Each step yields its work."""
        if not self._first.overload:
            return
        yield from self.press(PATIENT)
        yield from self.settle(self.best)
        self._take(self._first)
        self._spare.toll[:] = self._first_toll()
        yield from self.settle((yield from self._negotiate(WEIGH, PATIENT // 2)))
        yield from self._trade_places()

    def settle(self, choice: Choice) -> Iterator[int]:
        """Give each row the most available backup that adds the least overload, until none moves."""
        self._take(choice)
        self._spare.toll[:] = self._km / self._km.min()
        spent = 0
        for _ in range(_SETTLING):
            for work in self._round(SETTLE):
                spent += work
                yield work
            if not self._work.state[0]["moved"] or spent > _MOST_WORK:
                break
        settled = self._choice()
        if np.isclose(settled.overload, self.best.overload, rtol=ROUNDING, atol=0.0):
            settled = settled._replace(overload=self.best.overload)
        self.best = min(self.best, settled._replace(down=self._down(settled.path)), key=lambda each: each[:2])

    def _trade_places(self) -> Iterator[int]:
        """Give one row at a time its best backup again, have the others make room, and keep what gains."""
        order, spent = self._order, 0
        now, first = (downtimes(self._routing(each.path)).pair_high for each in (self.best, self._first))
        lost = ((now - first) * self._backups.worth)[order]
        for row in order[np.argsort(-lost, kind="stable")[: np.count_nonzero(lost > 0)]].tolist():
            if spent > _MOST_WORK:
                return
            path = self.best.path.copy()
            path[row] = self._first.path[row]
            for work in self._try_around(path, order[order != row][::-1]):
                spent += work
                yield work

    def _try_around(self, path: Ints, movable: Ints) -> Iterator[int]:
        order, self._order = self._order, movable
        self._take(self._first._replace(path=path))
        self._spare.toll[:] = 1.0
        yield 2_000_000 + 5_000 * len(path) + 10 * self._spare.load.size
        pressed = yield from self._negotiate(PRESS, QUICK // 2)
        self._order = order
        if pressed.overload <= self.best.overload * (1 + ROUNDING):
            yield from self.settle(pressed)

    def _negotiate(self, kind: int, patience: int) -> Generator[int, None, Choice]:
        """Return the least overloaded choice of rounds with rising tolls (McMurchie and Ebeling, 1995)."""
        least, waited, spent, toll = self._choice(), 0, 0, self._spare.toll
        while least.overload > self._least * (1 + ROUNDING) and waited < patience and spent < _MOST_WORK:
            for work in self._round(kind):
                spent += work
                yield work
            waited += 1
            if (choice := self._choice()).overload < least.overload * (1 - ROUNDING):
                least, waited = choice, 0
                self.best = min(self.best, least, key=lambda each: each.overload)
            overloaded = self._by_link(self._spare.peak) > self._capacity
            toll[overloaded] = np.minimum(toll[overloaded] * _RISE, 1e100)
        return least

    def _round(self, kind: int) -> Iterator[int]:
        state = self._work.state[0]
        state["kind"], state["next"], state["moved"] = kind, 0, 0
        while state["next"] < len(self._order):
            work = reroute(self._spare, self._backups, self._work, self._order, _SLICE)
            if not work:
                starts, links = self._backups.store
                store = PathPairs(
                    np.pad(starts, (0, len(starts))), np.pad(links, (0, len(links) + len(self._km)))
                )
                self._backups = self._backups._replace(store=store)
            yield work + _CALL

    def _first_toll(self) -> float:
        """Return a toll so low that only the backups with an almost equal second best give way to it."""
        network, volume = self._problem.network, self._traffic.forward.sum() + self._traffic.backward.sum()
        link_down = float(layout_of(network).graph.km.mean()) * network.loss_per_km
        return float(0.01 * min(link_down, 1.0) ** 2 / volume) or 1.0

    def _choice(self) -> Choice:
        return Choice(self._overload(self._spare.peak), np.inf, self._backups.path.copy())

    def _down(self, path: Ints) -> float:
        return float(downtimes(self._routing(path)).pair_high @ self._backups.worth)

    def _by_link(self, lanes: Floats) -> Floats:
        busier: Floats = lanes.reshape(-1, len(self._km)).max(axis=0)
        return busier

    def _overload(self, lanes: Floats) -> float:
        load = self._by_link(lanes)
        over = load > self._capacity
        return float((load[over] - layout_of(self._problem.network).capacity[over]) @ self._km[over])

    def _routing(self, path: Ints) -> Routing:
        paths = np.column_stack((2 * np.arange(len(path)), path)).ravel()
        return replace(self._ordinary, paths=take_paths(self._backups.store, paths))

    def _take(self, choice: Choice) -> None:
        if not np.array_equal(choice.path, self._backups.path):
            self._backups.path[:] = choice.path
            self._tally()

    def _tally(self) -> None:
        """Add up the loads of the present backups from scratch."""
        network, dedicated = self._problem.network, problem_layout(self._problem).fitted_load == "dedicated"
        layout, failures = (
            layout_of(network),
            np.zeros(0, np.int64) if dedicated else telling_failures(network),
        )
        tally = tally_of(self._routing(self._backups.path), failures)
        load = np.ascontiguousarray((tally.dedicated[None] if dedicated else tally.moved + tally.working).T)
        self._spare = Spare(
            graph=layout.graph,
            elements=layout.elements,
            traffic=self._traffic,
            dedicated=dedicated,
            failure=tally.failure,
            working=tally.working,
            load=load,
            peak=np.maximum(load.max(axis=1), tally.working),
            capacity=self._capacity,
            toll=np.ones(len(self._km)),
            marks=np.zeros(len(tally.failure) + 1, np.int64),
            switching=np.zeros(len(failures) + 1, np.uint32),
        )


def _new_rerouter(problem: Problem, paths: int) -> Rerouter:
    layout, rules = layout_of(problem.network), problem_layout(problem).rules
    shared = lay_out_sharing(problem.network, rules)
    sharing = shared._replace(graph=shared.graph._replace(km=shared.graph.km.copy()))
    trail, best = np.zeros((2, len(problem.network.nodes)), np.uint32)
    return Rerouter(
        sharing=sharing,
        km=shared.graph.km,
        rules=rules,
        search=new_backup_search(sharing),
        timing=new_timing(layout.graph, layout.latency_ms, TIMELY_STEPS),
        open_km=np.empty(len(layout.graph.km)),
        cheapest=new_shortest_path_tree(layout.graph),
        trail=trail,
        best=best,
        state=new_state(ROUND, paths=paths),
    )
