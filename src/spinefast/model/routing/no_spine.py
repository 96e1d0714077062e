"""What the services would get with no spine: the baseline that says what a spine costs."""

from dataclasses import replace
from functools import partial

import numpy as np

from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.availability import downtimes
from spinefast.model.routing.paths import merged_rows, take_rows
from spinefast.model.routing.routers import FreeRouter
from spinefast.model.routing.routing import Routing, Tell


def free_routing(problem: Problem) -> Routing:
    """Give each service its best pair under the protection, or its most available path if it needs none."""
    services = problem_layout(problem).services
    return Routing(problem.network, services, partial(FreeRouter, problem, len(services)))


def without_spine(spine: Assessment, progress: Tell = None) -> Assessment:
    """Return the figures with no spine. Where a hurried search did worse, the spine's pair stays."""
    free = free_routing(spine.problem).held(progress)
    worse = downtimes(free).pair_high > spine.downtimes.pair_high
    kept = take_rows(free.all_paths(), np.flatnonzero(~worse))
    paths = merged_rows(kept, spine.routing.only(np.flatnonzero(worse)).all_paths(), worse)
    return Assessment(spine.problem, partial(replace, free, paths=paths))
