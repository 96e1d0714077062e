"""A front as plain data."""

from collections.abc import Sequence
from typing import Protocol

from spinefast.formats.results.result_json import saved_document
from spinefast.model.document import Document, envelope
from spinefast.model.problem import Problem
from spinefast.model.result import Result, result_document
from spinefast.model.route_metrics import RouteMetrics, quick_to_route


class FrontLike(Protocol):
    """What is written of a `Front`, whose class lives in a layer above."""

    @property
    def problem(self) -> Problem: ...
    @property
    def points(self) -> Sequence[Result]: ...
    @property
    def complete(self) -> bool: ...
    @property
    def status(self) -> str: ...
    @property
    def seconds(self) -> float: ...
    @property
    def interrupted(self) -> bool: ...


def front_document(front: FrontLike, *, saved: bool = False) -> Document:
    """Return the front with each point as a result; if `saved`, as one that `load_result` opens."""
    pairs = quick_to_route(front.problem, len(front.points))
    describe = saved_document if saved else result_document
    body = {
        "status": front.status,
        "complete": front.complete,
        "seconds": front.seconds,
        "interrupted": front.interrupted,
        "points": [
            describe(point, RouteMetrics(point.spine, pairs=pairs) if point.spine else None, False)
            for point in front.points
        ],
    }
    return envelope("front", front.problem, body, front.problem.network.warnings)
