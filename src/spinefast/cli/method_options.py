"""The options that choose and steer a method."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import spinefast as sf
from spinefast.cli import terminal
from spinefast.cli.options import TimeLimit, Workers, option
from spinefast.cli.problem_options import given
from spinefast.errors import InputError, one_of

if TYPE_CHECKING:
    from spinefast.solvers.method import Method

_METHODS = ("exact", "search", "enumerate", "mip")
# The fields of `Methods` that only one method takes, each with its flag and that method.
METHOD_FLAGS = {
    "metric": ("--metric", "enumerate"),
    "delta_km": ("--delta", "enumerate"),
    "alpha": ("--alpha", "enumerate"),
    "trees": ("--trees", "enumerate"),
    "max_paths": ("--max-paths", "enumerate"),
    "formulation": ("--formulation", "mip"),
}

Start = Annotated[
    str | None,
    option("--start", "FILE", "Begin from this spine, and keep it if it is within --gap of the bound."),
]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The fields are keywords of `solve` and `front`."""

    time_limit: TimeLimit = 60.0
    gap: Annotated[
        float | None, option("--gap", "G", "Stop within this share of the bound.  [default: 1e-7]")
    ] = None
    seed: Annotated[int | None, option("--seed", "N", "The seed of the search.  [default: 0]")] = None
    workers: Workers = None


@dataclass(frozen=True, kw_only=True)
class Methods:
    """A method, and the options that are its own."""

    method: Annotated[str, option("--method", "|".join(_METHODS), "How to choose the spine.")] = "exact"
    metric: Annotated[
        str | None, option("--metric", "A|B|C|D", "enumerate: a link's cost.  [default: C]")
    ] = None
    delta_km: Annotated[
        float | None,
        option(
            "--delta", "KM", "enumerate: count the paths this near the shortest.  [default: the mean gap]"
        ),
    ] = None
    alpha: Annotated[
        float | None, option("--alpha", "X", "enumerate: metric D's weight, from 0 to 1.  [default: 0.1]")
    ] = None
    trees: Annotated[
        int | None, option("--trees", "K", "enumerate: how many trees to try.  [default: nodes x links]")
    ] = None
    max_paths: Annotated[
        int | None, option("--max-paths", "K", "enumerate: count at most this many paths for a pair.")
    ] = None
    formulation: Annotated[
        str | None,
        option("--formulation", "tight|paper", "mip: the model.  [default: tight; paper for --write-model]"),
    ] = None

    def build(self, limits: Limits, writes_model: bool, starts: bool = False) -> "Method":
        """Return the method. Another method's flag is refused."""
        one_of("--method", self.method, _METHODS)
        for name, (flag, user) in METHOD_FLAGS.items():
            serves_model = writes_model and name == "formulation"
            if getattr(self, name) is not None and self.method != user and not serves_model:
                raise InputError(
                    f"method {self.method} does not use {flag}; leave it out, or use --method {user}"
                )
        if limits.gap is not None and self.method in ("search", "enumerate") and not starts:
            terminal.warn(f"method {self.method} has no bound, so --gap is ignored")
        if self.method == "enumerate":
            numbers = given(
                delta_km=self.delta_km, alpha=self.alpha, trees=self.trees, max_paths=self.max_paths
            )
            return sf.Enumerate(**given(metric=self.metric and self.metric.upper()), **numbers)
        if self.method == "mip":
            return sf.Mip(**given(formulation=self.formulation))
        return sf.Search() if self.method == "search" else sf.Exact()
