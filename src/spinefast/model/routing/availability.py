"""How available a routing's rows are. All is worked out as unavailability, which keeps its digits."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING, PathPairs, judge_pairs
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.routing.routers import MeasuringRouter
from spinefast.model.routing.routing import Routing, Tell
from spinefast.model.services import Services, plain_services

_JUDGED_BY_PATHS = 50_000  # rows; so few are not worth compiling another kernel


@dataclass(frozen=True, eq=False)
class Downtimes:
    """The share of time that each row is down."""

    working: Floats
    pair: Floats
    pair_high: Floats  # if a group of unknown availability takes the backup down with each working link in it
    shares: Flags  # the bits of `pair_losses`
    shared_groups: tuple[str, ...]  # those in which some backup runs beside its working path

    @cached_property
    def working_availability(self) -> Floats:
        """Of each working path alone."""
        return 1 - self.working

    @cached_property
    def pair_availability(self) -> Floats:
        """Of each row with its backup: the high end of its range."""
        return 1 - self.pair

    @cached_property
    def pair_availability_low(self) -> Floats:
        """The low end of that range."""
        return 1 - self.pair_high


def downtimes(routing: Routing, progress: Tell = None) -> Downtimes:
    """Judge every row of a routing."""
    if len(routing) > _JUDGED_BY_PATHS and not isinstance(routing.paths, PathPairs):
        router = routing.paths()
        if isinstance(router, MeasuringRouter) and router.measures:
            return _measured(router, routing.services, progress)
    layout = layout_of(routing.network)
    elements, per_km = layout.elements_but_sound_nodes, float(routing.network.loss_per_km)
    marks, side_by_side = np.zeros(len(elements.km) + 1, np.int64), np.zeros(len(elements.km), np.uint8)
    down, shares = np.empty((len(routing), 3)), np.empty(len(routing), np.uint8)
    for span, pairs in routing.blocks(progress):
        judge_pairs(elements, per_km, pairs, marks, np.empty(4), down[span], shares[span], side_by_side)
    working, pair, pair_high = down.T
    groups = tuple(compress(layout.groups, side_by_side[elements.first_group :]))
    return Downtimes(working, pair, pair_high, shares, groups)


def _measured(router: MeasuringRouter, services: Services, progress: Tell) -> Downtimes:
    """A pair is down if what its paths share is, or else if the rest of both are."""
    (working, pair), done = np.empty((2, len(services))), 0
    for rows, km in router.measure(services):
        down = -np.expm1(km.T * -router.network.loss_per_km)
        switched = (1 - down[SHARED]) * down[WORKING]
        working[rows], pair[rows] = down[SHARED] + switched, down[SHARED] + switched * down[BACKUP]
        done += len(rows)
        if progress is not None:
            progress(done / len(services))
    return Downtimes(working, pair, pair, np.zeros(len(services), np.uint8), ())


def judge_paths(network: Network, pairs: PathPairs) -> Downtimes:
    """Judge some pairs of paths, whatever they serve."""
    nobody = np.zeros(len(pairs.starts) // 2, np.uint32)
    return downtimes(Routing(network, plain_services(nobody, nobody, np.zeros(len(nobody))), pairs))
