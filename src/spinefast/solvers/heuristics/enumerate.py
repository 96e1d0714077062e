"""The paper's heuristic: the best admissible tree among the cheapest under a metric."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar

from spinefast.algorithms.betweenness import Shares, count_paths
from spinefast.algorithms.gaps import path_gaps
from spinefast.algorithms.statistics import default_trees
from spinefast.algorithms.trees import checked_costs
from spinefast.errors import InputError, LimitError, SpinefastWarning, number, one_of, whole_number
from spinefast.kernels.core.graph import Floats
from spinefast.model.data import ProblemData
from spinefast.model.layout import layout_of
from spinefast.model.link_values import LinkValues
from spinefast.model.network import Network
from spinefast.model.result import Enumeration
from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.heuristics.tree_evaluation import TreeEvaluation
from spinefast.solvers.method import Counts, Method, Outcome

METRICS = ("A", "B", "C", "D")
DEFAULT_ALPHA = 0.1


@dataclass(frozen=True, kw_only=True)
class Enumerate(Method):
    """The paper's heuristic: the best admissible tree among the cheapest under a metric.

    It proves nothing, so its status is "feasible" or "unknown".

    Args:
        metric: A link costs its loss ("A"), or minus its betweenness over the shortest paths ("B"), over the
            paths within δ of the shortest ("C"), or over those with the longer ones counting -α ("D").
        delta_km: δ; by default, the network's mean gap between first and second paths.
        alpha: α, from 0 to 1; by default 0.1.
        trees: How many trees to try; by default, nodes × links.
        max_paths: Keeps only each pair's shortest few paths.
        costs: Your own metric, in place of the others: a number of either sign for each link, as a list in
            link order, a mapping from the links, their ids or their ends, or a function of a `Link`.

    Raises:
        InputError: A value is out of its range, or a metric is given beside `costs`. One that the metric
            does not use gets a warning.
    """

    metric: str = "C"
    delta_km: float | None = None
    alpha: float | None = None
    trees: int | None = None
    max_paths: int | None = None
    costs: LinkValues | None = field(default=None, hash=False)

    _name: ClassVar[str] = "enumerate"

    def __post_init__(self) -> None:
        one_of("the metric", self.metric, METRICS)
        if self.costs is not None:
            self._keep_costs()
        checked: dict[str, float | None] = {}
        if self.delta_km is not None:
            checked["delta_km"] = number("δ (delta), in km,", self.delta_km)
        if self.alpha is not None:
            checked["alpha"] = number("α (alpha)", self.alpha, most=1.0)
        if self.trees is not None:
            checked["trees"] = whole_number("the number of trees", self.trees, least=1)
        if self.max_paths is not None:
            checked["max_paths"] = whole_number("the most paths for a pair", self.max_paths, least=1)
        for name, word, users in (
            ("delta_km", "δ (delta)", "CD"),
            ("alpha", "α (alpha)", "D"),
            ("max_paths", "cap on paths", "BCD"),
        ):
            if name in checked and self.metric not in users:
                checked[name] = None
                message = f"metric {self.metric} has no {word}, so it is ignored; metric {users[-1]} has one"
                warnings.warn(message, SpinefastWarning, stacklevel=3)
        self.__dict__.update(checked)

    def _keep_costs(self) -> None:
        """Copy a list or a mapping, so that the method is frozen. Only a network can validate them."""
        if (self.metric, self.delta_km, self.alpha, self.max_paths) != ("C", None, None, None):
            raise InputError(
                "costs take the place of a metric; leave out metric, delta_km, alpha and max_paths"
            )
        if hasattr(self.costs, "items"):
            vars(self)["costs"] = dict(self.costs.items())  # type: ignore[union-attr]
        elif isinstance(self.costs, Iterable) and not isinstance(self.costs, str):
            vars(self)["costs"] = tuple(self.costs)
        elif not callable(self.costs):
            raise InputError(
                f"costs must be a list, a mapping or a function of a link, not {self.costs!r:.60}"
            )

    def _solve(self, data: ProblemData, options: SolveOptions, deadline: Deadline) -> Outcome:
        network, watch = data.network, deadline.watch
        count = self.trees or default_trees(network)
        if self.costs is not None:
            costs = checked_costs(network, self.costs)
            own = ("metric", None), ("trees", count), ("costs", costs.tolist())
            return _best_of_cheapest(data, options, deadline, costs, count, own)
        alpha = DEFAULT_ALPHA if self.metric == "D" and self.alpha is None else self.alpha
        delta_km, shares, stopped = self.delta_km, None, ""
        try:
            if self.metric in "CD" and delta_km is None:
                gaps = path_gaps(network, watch)
                delta_km = gaps.mean_km if gaps else 0.0
            if self.metric != "A":
                deadline.report("counting paths", 0.0)
                (shares,) = count_paths(
                    network,
                    [delta_km or 0.0],
                    weights=data.weights,
                    max_paths=self.max_paths,
                    watch=watch,
                )
        except LimitError as error:
            stopped = str(error)
        taken = ("delta_km", delta_km), ("alpha", alpha), ("trees", count)
        if stopped:
            return Outcome(enumeration=Enumeration(0, 0), warnings=(stopped,), options=taken)
        return _best_of_cheapest(data, options, deadline, link_costs(network, shares, alpha), count, taken)


def _best_of_cheapest(
    data: ProblemData,
    options: SolveOptions,
    deadline: Deadline,
    costs: Floats,
    count: int,
    taken: tuple[tuple[str, object], ...],
) -> Outcome:
    evaluation = TreeEvaluation(data, costs, count, options.best_effort)
    while True:
        evaluation.advance()
        deadline.report(
            "trying trees",
            1.0 if evaluation.finished else evaluation.done,
            evaluation.least_km[options.objective],
        )
        if evaluation.finished or deadline.expired():
            break
    tree = evaluation.best(options.objective)
    notes = _warnings(deadline, evaluation, count, found=tree is not None, pinned=data.pinned)
    counts = Counts(trees=evaluation.evaluated)
    return Outcome(
        tree=tree, counts=counts, enumeration=evaluation.enumeration(), warnings=notes, options=taken
    )


def link_costs(network: Network, shares: Shares | None, alpha: float | None = None) -> Floats:
    """Return metric A without `shares`, B or C with them, and D with α too.

    The paper adds a constant to make them positive, which changes no order: every tree has as many links.
    """
    return layout_of(network).graph.km if shares is None else -shares.betweenness(alpha)


def _warnings(
    deadline: Deadline, evaluation: TreeEvaluation, count: int, found: bool, pinned: bool
) -> tuple[str, ...]:
    notes = []
    if not evaluation.complete:
        cause = "Ctrl-C" if deadline.clock.interrupted else "the time limit"
        notes.append(
            f"{'the limit on memory' if evaluation.finished else cause} stopped the heuristic after "
            f"{evaluation.settled:,} of {count:,} trees"
        )
    if not found and evaluation.exhausted:
        which = " with the kept links and without the avoided ones" if pinned else ""
        notes.append(
            f"none of the network's {evaluation.evaluated:,} spanning trees{which} is admissible; "
            "--method exact says whether --best-effort or a lower floor would help"
        )
    elif not found:
        notes.append(
            f"none of the {evaluation.evaluated:,} trees tried is admissible, though another may be; "
            "use --method exact, or try more --trees or another --metric"
        )
    return tuple(notes)
