"""What is asked of a report, and the routing that this needs."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from spinefast.formats.results.result_geojson import check_geographic
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.route_metrics import RouteMetrics, check_requests
from spinefast.model.spine import Spine
from spinefast.suffixes import needs_paths, suffix_of


class Request(NamedTuple):
    """The files to write, and what to add to them."""

    outputs: Sequence[str | os.PathLike[str]] = ()
    routes: bool = False
    upgrade: float | None = None
    unrouted: bool = False  # Ctrl-C ended the routing, so no figure may need it
    progress: Callable[[float], object] | None = None
    as_json: bool = False  # the JSON is printed

    @property
    def shows_json(self) -> bool:
        """Whether the JSON is printed or saved."""
        return self.as_json or ".json" in map(suffix_of, self.outputs)

    @property
    def shows_suurballe(self) -> bool:
        """Whether an output has Suurballe's pairs: the JSON does, and so does the CSV of routes."""
        return self.shows_json or (self.routes and ".csv" in map(suffix_of, self.outputs))

    @property
    def shows_loads(self) -> bool:
        """Whether an output has the loads even if no link has a capacity."""
        return self.routes or ".xlsx" in map(suffix_of, self.outputs)

    def keeps_paths(self, problem: Problem) -> bool:
        """Say whether every demand's paths are needed."""
        return self.routes or needs_paths(self.outputs, problem_layout(problem).demand_count)

    def check(self, problem: Problem) -> None:
        """Refuse, before any work, what cannot be given for this problem."""
        check_requests(problem, paths=self.keeps_paths(problem), upgrade=self.upgrade)
        for output in self.outputs:
            if suffix_of(output) == ".geojson":
                check_geographic(problem.network, output)

    def metrics(
        self, spine: Spine | None, pairs: bool | None = None, hurried: bool = False
    ) -> RouteMetrics | None:
        """Return a spine's figures, which are computed on first use."""
        if spine is None:
            return None
        return RouteMetrics(
            spine,
            pairs=False if self.unrouted else pairs,
            paths=self.keeps_paths(spine.problem),
            upgrade=self.upgrade,
            progress=self.progress,
            hurried=hurried,
        )

    def without_routing(self, problem: Problem) -> "Request":
        """Return the part of the request that needs no demand to be routed."""
        demands = problem_layout(problem).demand_count
        return Request([each for each in self.outputs if not needs_paths([each], demands)], unrouted=True)
