"""What the services would get with no spine: the baseline that says what a spine costs."""

from dataclasses import replace
from functools import partial

import numpy as np

from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.availability import downtimes, judge_paths
from spinefast.model.routing.paths import joined, merged_rows, take_rows
from spinefast.model.routing.routers import FreeRouter, ShortestPathRouter, SuurballeRouter
from spinefast.model.routing.routing import Routing, Tell
from spinefast.model.routing.sharing import lay_out_sharing
from spinefast.model.services import Services

_SEARCHED = 30_000_000  # services times links, beyond which a search for each service takes many seconds


class _TwoCandidates:
    """The better of Suurballe's pair and the shortest path with its best backup."""

    def __init__(self, problem: Problem) -> None:
        self._network = problem.network
        self._routers = ShortestPathRouter(problem), SuurballeRouter(problem.network)

    def route(self, services: Services) -> PathPairs:
        first, second = (router.route(services) for router in self._routers)
        down, other = (judge_paths(self._network, pairs).pair_high for pairs in (first, second))
        better = (other < down) | (services.protected & (np.diff(first.starts)[1::2] == 0))
        return take_rows(joined((first, second)), np.arange(len(services)) + len(services) * better)


def free_routing(problem: Problem) -> Routing:
    """Give each service its best pair under the protection, or its most available path if it needs none."""
    network, services = problem.network, problem_layout(problem).services
    links_only = problem.protection in ("link", "none") and "latency" not in problem.fit
    only_bridges = links_only and lay_out_sharing(network, problem_layout(problem).rules).most_searches == 1
    if only_bridges and len(services) * len(network.links) > _SEARCHED:
        return Routing(network, services, partial(_TwoCandidates, problem))
    return Routing(network, services, partial(FreeRouter, problem, len(services)))


def without_spine(spine: Assessment, progress: Tell = None) -> Assessment:
    """Return the figures with no spine. Where a hurried search did worse, the spine's pair stays."""
    free = free_routing(spine.problem).held(progress)
    worse = downtimes(free).pair_high > spine.downtimes.pair_high
    kept = take_rows(free.all_paths(), np.flatnonzero(~worse))
    paths = merged_rows(kept, spine.routing.only(np.flatnonzero(worse)).all_paths(), worse)
    return Assessment(spine.problem, partial(replace, free, paths=paths))
