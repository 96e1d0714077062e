"""The points that a sweep asks for."""

import hashlib
import json
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from spinefast.algorithms.gaps import path_gaps
from spinefast.algorithms.statistics import default_trees
from spinefast.errors import InputError, SpinefastWarning, one_of
from spinefast.model.demands import GravityDemands
from spinefast.model.problem import Problem
from spinefast.model.sweep_rows import Point
from spinefast.runtime.scheduler import Watch
from spinefast.solvers.heuristics.enumerate import METRICS, Enumerate
from spinefast.studies.batch.ranges import Axis, items, steps_up_to, values

_DEFAULT_ALPHAS = "0:1:0.1"
_DEFAULT_STEPS = 50
_DEFAULT_REACH = {"C": 1, "D": 3}  # times the largest gap between a first and a second path
_USERS = {"delta_km": "CD", "alpha": "D", "trees": "ABCD", "max_paths": "BCD"}
_WORDS = {"delta_km": "δ (delta)", "alpha": "α (alpha)", "trees": "trees", "max_paths": "cap on paths"}


class Axes:
    """The axes as the caller gave them: validated, sorted, and with no value twice."""

    def __init__(
        self,
        metric: object,
        delta_km: Axis | None,
        alpha: Axis | None,
        trees: Axis | None,
        max_paths: int | None,
    ) -> None:
        self.metrics = sorted({one_of("the metric", item, METRICS) for item in items("the metric", metric)})
        self.max_paths = Enumerate(max_paths=max_paths).max_paths
        self.deltas = None if delta_km is None else _checked("delta_km", delta_km)
        self.alphas = _checked("alpha", _DEFAULT_ALPHAS if alpha is None else alpha)
        self.trees = None if trees is None else [int(count) for count in _checked("trees", trees)]
        for name, given in (("delta_km", delta_km), ("alpha", alpha), ("max_paths", max_paths)):
            if given is not None and not set(_USERS[name]) & set(self.metrics):
                users = " or ".join(_USERS[name])
                message = f"the {_WORDS[name]} is ignored, as only metric {users} has one"
                warnings.warn(message, SpinefastWarning, stacklevel=3)

    def on(self, problem: Problem, watch: Watch) -> "Grid":
        """Fill in the defaults that depend on the network."""
        metrics = [metric for metric in self.metrics if metric in _DEFAULT_REACH]
        if self.deltas is not None or not metrics:
            deltas = dict.fromkeys(metrics, frozenset(self.deltas or ()))
        else:
            gaps = path_gaps(problem.network, watch)
            largest = gaps.largest_km if gaps else 0.0
            deltas = {
                metric: frozenset(steps_up_to(_DEFAULT_REACH[metric] * largest, _DEFAULT_STEPS))
                for metric in metrics
            }
        return Grid(problem, self, deltas, self.trees or [default_trees(problem.network)])


@dataclass(frozen=True)
class Grid:
    """One network's points, by level: the δ whose paths a point needs, or None for metric A."""

    problem: Problem
    axes: Axes
    deltas: dict[str, frozenset[float]]
    trees: list[int]

    @cached_property
    def levels(self) -> list[float | None]:
        """The levels, quickest first."""
        deltas = sorted(set().union(*self.deltas.values(), [0.0] if "B" in self.axes.metrics else []))
        return [None, *deltas] if "A" in self.axes.metrics else [*deltas]

    @property
    def size(self) -> int:
        """The number of points."""
        orders = sum(metric in "AB" for metric in self.axes.metrics) + len(self.deltas.get("C", ()))
        return (orders + len(self.deltas.get("D", ())) * len(self.axes.alphas)) * len(self.trees)

    def at(self, level: float | None) -> Iterator[list[Point]]:
        """Yield a level's points in groups that one enumeration serves: they differ only in their trees."""
        for metric in self.axes.metrics:
            if level in self.deltas.get(metric, [None] if metric == "A" else [0.0]):
                delta_km = level if metric in self.deltas else None
                max_paths = None if metric == "A" else self.axes.max_paths
                for alpha in self.axes.alphas if metric == "D" else [None]:
                    name = self.problem.network.name
                    yield [Point(name, metric, delta_km, alpha, trees, max_paths) for trees in self.trees]

    def points(self) -> Iterator[Point]:
        """Yield every point."""
        return (point for level in self.levels for group in self.at(level) for point in group)


def rules_of(problem: Problem) -> str:
    """Return what sets a problem apart from the default one on its network. Saved sweeps depend on it.

    What fails, and how often, is in the network's fingerprint. An SLA changes no row, so it is left out.
    """
    parts = []
    if isinstance(problem.demands, GravityDemands):  # which can be millions
        parts.append(f"gravity {_digest([f'{weight:.12g}' for weight in problem.network.node_weights])}")
    elif problem.demands is not None:
        demands = [(source, target, f"{weight:.12g}") for source, target, weight in problem.demands]
        parts.append(f"demands {_digest(demands)}")
    if problem.protection != "link":
        parts.append(f"protection {problem.protection}")
    if problem.min_availability:
        parts.append(f"floor {problem.min_availability!r}")
    for word, links in (("keep", problem.keep), ("avoid", problem.avoid)):
        if links:
            parts.append(f"{word} {_digest(sorted(links))}")
    return "; ".join(parts)


def _digest(values: object) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:12]


def _checked(name: str, axis: Axis) -> list[float]:
    checked = set()
    for value in values(_WORDS[name], axis):
        if value is None:
            raise InputError(f"{_WORDS[name]}: None cannot be one of several values; give numbers")
        options: dict[str, object] = {"metric": "D", name: value}
        checked.add(getattr(Enumerate(**options), name) + 0)  # type: ignore[arg-type]  # -0.0 becomes 0.0
    return sorted(checked)
