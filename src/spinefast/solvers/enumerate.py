"""The paper's heuristic: the best admissible tree among the cheapest under a metric."""

import warnings
from dataclasses import dataclass
from typing import ClassVar

from spinefast.errors import LimitError, SpinefastWarning, number, one_of, whole_number
from spinefast.kernels.graph import Floats
from spinefast.model.network import Network
from spinefast.model.result import Enumeration
from spinefast.solvers.betweenness import Shares, count_paths
from spinefast.solvers.gaps import path_gaps
from spinefast.solvers.method import Method, Outcome
from spinefast.solvers.run import Run
from spinefast.solvers.statistics import default_trees
from spinefast.solvers.trials import Trials

METRICS = ("A", "B", "C", "D")
DEFAULT_ALPHA = 0.1


@dataclass(frozen=True, kw_only=True)
class Enumerate(Method):
    """The paper's heuristic. It proves nothing, so its status is "feasible" or "unknown".

    A link costs its loss (`metric` "A"), or minus its betweenness over the shortest paths ("B"), over the
    paths within `delta_km` of the shortest ("C"), or over those with the longer ones counting `-alpha`
    ("D"). By default δ is the network's mean gap between first and second paths, α is 0.1, and nodes × links
    `trees` are tried. `max_paths` keeps only each pair's shortest few paths.
    """

    metric: str = "C"
    delta_km: float | None = None
    alpha: float | None = None
    trees: int | None = None
    max_paths: int | None = None

    _name: ClassVar[str] = "enumerate"

    def __post_init__(self) -> None:
        one_of("the metric", self.metric, METRICS)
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

    def _solve(self, run: Run) -> Outcome:
        def watch(stage: str, done: float) -> bool:
            run.report(stage, done)
            return run.expired()

        problem, network = run.problem, run.problem.network
        count = self.trees or default_trees(network)
        alpha = DEFAULT_ALPHA if self.metric == "D" and self.alpha is None else self.alpha
        delta_km, shares, stopped = self.delta_km, None, ""
        try:
            if self.metric in "CD" and delta_km is None:
                gaps = path_gaps(network, watch)
                delta_km = gaps.mean_km if gaps else 0.0
            if self.metric != "A":
                run.report("counting paths", 0.0)
                (shares,) = count_paths(
                    network,
                    [delta_km or 0.0],
                    weights=problem._weights,
                    max_paths=self.max_paths,
                    watch=watch,
                )
        except LimitError as error:
            stopped = str(error)
        options = ("delta_km", delta_km), ("alpha", alpha), ("trees", count)
        if stopped:
            return Outcome(enumeration=Enumeration(0, 0), warnings=(stopped,), options=options)

        trials = Trials(problem, link_costs(network, shares, alpha), count, run.best_effort)
        while True:
            trials.advance()
            run.report(
                "trying trees", 1.0 if trials.finished else trials.done, trials.least_km[run.objective]
            )
            if trials.finished or run.expired():
                break
        tree = trials.best(run.objective)
        notes = _warnings(run, trials, count, found=tree is not None)
        return Outcome(tree=tree, enumeration=trials.enumeration(), warnings=notes, options=options)


def link_costs(network: Network, shares: Shares | None, alpha: float | None = None) -> Floats:
    """Return metric A without `shares`, B or C with them, and D with α too.

    The paper adds a constant to make them positive, which changes no order: every tree has as many links.
    """
    return network._graph.km if shares is None else -shares.betweenness(alpha)


def _warnings(run: Run, trials: Trials, count: int, found: bool) -> tuple[str, ...]:
    notes = []
    if not trials.complete:
        cause = "Ctrl-C" if run.clock.interrupted else "the time limit"
        notes.append(
            f"{'the limit on memory' if trials.finished else cause} stopped the heuristic after "
            f"{trials.settled:,} of {count:,} trees"
        )
    if not found and trials.exhausted:
        notes.append(
            f"none of the network's {trials.judged:,} spanning trees is admissible; "
            "--method exact says whether --best-effort or a lower floor would help"
        )
    elif not found:
        notes.append(
            f"none of the {trials.judged:,} trees tried is admissible, though another may be; "
            "use --method exact, or try more --trees or another --metric"
        )
    return tuple(notes)
