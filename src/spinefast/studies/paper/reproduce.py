"""The paper's Tables 1 to 8, computed again and compared cell by cell."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from spinefast.algorithms.statistics import statistics
from spinefast.errors import InputError, suggestion
from spinefast.formats.load import load
from spinefast.model.problem import Problem
from spinefast.model.result import OBJECTIVES, Result
from spinefast.model.spine import Spine
from spinefast.runtime.clock import Callback
from spinefast.solvers.heuristics.enumerate import Enumerate
from spinefast.solvers.method import Method
from spinefast.studies.paper.published import (
    BETTER,
    DIFFERENT,
    EQUAL,
    TIES,
    UNAVAILABLE,
    UNEXPLAINED,
    Cell,
    printed_like,
    published,
    value_of,
)
from spinefast.studies.paper.ties import Ties
from spinefast.studies.solve import solve
from spinefast.studies.sweep.result import Sweep
from spinefast.studies.sweep.run import sweep

FIGURES = {"figure1": "mean", "figure2": "worst"}

_COLUMNS = "mean_availability", "min_availability"  # in the order of OBJECTIVES
_BEST = {"mean": "best mean", "worst": "best min"}
_DIGITS, _PERCENT = "0.0000000000", "0.00%"
_ROUNDED = "The paper's figure is ours, rounded to three digits as a loss and then converted to km."
_UNSOLVED = "The paper leaves this problem unsolved; ours is the proven optimum."
_SETTLED = "Several spines are best for the objective; we take the one that is best in the other figure too."
_OTHER_TREE = (
    "The paper's figures are those of another admissible tree, which can be the best in another order."
)

Entry = dict[str, Any]


class Comparison(NamedTuple):
    """The cells in the paper's order, and what must be said of the networks."""

    source: str
    cells: list[Cell]
    notes: list[str]


def check_names(names: Sequence[str]) -> list[str]:
    """Return networks' names as the paper has them; for none, all."""
    known = [entry["name"] for entry in published()["networks"]]
    chosen = [name.removeprefix("paper/") for name in names] or known
    for name in chosen:
        if name not in known:
            hint = suggestion(name, known) or f"; it has {', '.join(known)}"
            raise InputError(f'the paper has no network "{name}"{hint}')
    return chosen


def reproduce(
    names: Sequence[str], workers: int | None = None, callback: Callback | None = None
) -> Comparison:
    """Compare the networks that `check_names` returned. Ctrl-C raises `KeyboardInterrupt`."""
    paper = published()
    entries = [entry for entry in paper["networks"] if entry["name"] in names]
    cells = [cell for entry in entries for cell in _Comparer(entry, workers, callback).cells()]
    notes = [entry["note"] for entry in entries if "note" in entry]
    return Comparison(paper["source"], sorted(cells, key=lambda cell: cell.table), notes)


def figures_sweep(workers: int | None = None, callback: Callback | None = None) -> Sweep:
    """Return the sweep behind Figures 1 and 2, with its optima."""
    axes = published()["figures"]
    swept = sweep(f"paper/{axes.pop('network')}", **axes, workers=workers, callback=callback)
    summary = swept.summary(time_limit=60, workers=workers, callback=callback)
    if swept.interrupted or any(best.exact and best.exact.interrupted for best in summary):
        raise KeyboardInterrupt
    return swept


class _Comparer:
    """One network's cells. Each starts with the paper's figure alone, and stays so if it is not available."""

    def __init__(self, entry: Entry, workers: int | None, callback: Callback | None) -> None:
        self._entry, self._workers, self._callback = entry, workers, callback
        self._problem = Problem(load(f"paper/{entry['name']}")) if entry.get("available", True) else None

    def cells(self) -> Iterator[Cell]:
        yield from self._characteristics()
        for number, objective in enumerate(OBJECTIVES, 1):
            yield from self._exact(f"Problem {number}", objective)
        for run in self._entry["heuristic"]:
            yield from self._heuristic(run)

    def _blank(self, row: str, column: str, paper: str | None, table: int | None = None) -> Cell:
        return Cell(table or self._entry["table"], self._entry["name"], row, column, paper, None, UNAVAILABLE)

    def _solve(self, problem: Problem, objective: str, method: Method | None = None) -> Result:
        result = solve(
            problem, objective=objective, method=method, workers=self._workers, callback=self._callback
        )
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    def _characteristics(self) -> Iterator[Cell]:
        ours = self._problem and _statistics(self._problem)
        for table in (1, 2):
            section = self._entry[f"table{table}"]
            for column, figure in section.items():
                if column == "known":
                    continue
                cell = self._blank(self._entry["name"], column, figure, table)
                if self._problem and ours:
                    cell = _compared(cell, printed_like(ours[column], figure), section)
                    per_km = self._problem.network.loss_per_km
                    rounded = float(f"{ours[column] * per_km:.3g}") / per_km
                    if table == 2 and printed_like(rounded, figure) == figure:
                        cell = _explained(cell, DIFFERENT, _ROUNDED)
                yield cell

    def _exact(self, row: str, objective: str) -> list[Cell]:
        figures = self._entry["exact"].get(objective, (None, None))
        cells = [self._blank(row, *pair) for pair in zip(_COLUMNS, figures, strict=True)]
        if self._problem is None:
            return cells
        result = self._solve(self._problem, objective)
        cells = [_compared(*pair) for pair in zip(cells, _printed(result.spine), strict=True)]
        if result.status != "optimal":
            return [
                cell._replace(verdict=UNEXPLAINED, reason="The optimum was not proven.") for cell in cells
            ]
        main = OBJECTIVES.index(objective)
        if figures[main] is None:
            found = max(
                value_of(run[objective][main]) for run in self._entry["heuristic"] if objective in run
            )
            beaten = value_of(cells[main].ours or "0") >= found
            return [_explained(cell, BETTER, _UNSOLVED) if beaten else cell for cell in cells]
        return _with_settled_tie(cells, main)

    def _heuristic(self, run: Entry) -> Iterator[Cell]:
        methods = [
            Enumerate(metric=run["metric"], delta_km=run.get("delta_km"), alpha=alpha)
            for alpha in run.get("alpha", [None])
        ]
        problem, label = self._problem, _label(run)
        objectives = [objective for objective in OBJECTIVES if objective in run]
        for place, objective in enumerate(objectives or ["mean"]):
            row = f"{label}, {_BEST[objective]}" if objectives else label
            cells = [self._blank(row, *pair) for pair in zip(_COLUMNS, run.get(objective, ()), strict=False)]
            discarded = self._blank(row, "discarded", run["discarded"])
            if problem is not None:
                results = [self._solve(problem, objective, method) for method in methods]
                discarded = discarded if place else _discarded(discarded, run, methods, results)
                cells = _best_tree(cells, objective, methods, results)
            yield from cells if place else [discarded, *cells]


def _statistics(problem: Problem) -> dict[str, float]:
    found = statistics(problem.network)
    share = 10 ** (found.log10_share_tried or 0.0)
    renamed = {"degree": found.mean_degree, "trees": found.default_trees, "diameter": found.diameter_hops}
    return {**found._asdict(), **renamed, "share": share}


def _label(run: Entry) -> str:
    label = f"Metric {run['metric']}"
    if "delta_km" in run:
        label += f", δ {run['delta_km']:.2f}"
    if alphas := run.get("alpha"):
        label += f", α {alphas[0]:g}" + (f" to {alphas[-1]:g}" if len(alphas) > 1 else "")
    return label


def _printed(spine: Spine | None) -> list[str]:
    return [printed_like(getattr(spine, column, 0.0), _DIGITS) for column in _COLUMNS]


def _compared(cell: Cell, ours: str, section: Entry | None = None) -> Cell:
    """Mark a cell equal, or different for a reason on record that names our figure, or else unexplained."""
    if cell.paper is not None and value_of(cell.paper) == value_of(ours):
        return cell._replace(ours=ours, verdict=EQUAL)
    known = (section or {}).get("known", {}).get(cell.column, {})
    if (known.get("paper"), known.get("ours")) == (cell.paper, ours):
        return cell._replace(ours=ours, verdict=DIFFERENT, reason=known["reason"])
    return cell._replace(ours=ours, verdict=UNEXPLAINED)


def _explained(cell: Cell, verdict: str, reason: str) -> Cell:
    return cell._replace(verdict=verdict, reason=reason) if cell.verdict == UNEXPLAINED else cell


def _with_settled_tie(cells: list[Cell], main: int) -> list[Cell]:
    """Where the objective's own figure is equal, a higher other figure is a tie that we settled better."""
    other = cells[1 - main]
    if cells[main].verdict == EQUAL and value_of(other.ours or "0") > value_of(other.paper or "1"):
        return [_explained(cell, BETTER, _SETTLED) for cell in cells]
    return cells


def _discarded(cell: Cell, run: Entry, methods: list[Enumerate], results: list[Result]) -> Cell:
    counts = [result.enumeration for result in results if result.enumeration]
    trees = counts[0].trees
    cell = _compared(cell, printed_like(fmean(count.discarded for count in counts) / trees, _PERCENT), run)
    if cell.verdict != UNEXPLAINED:
        return cell
    fewest, most = map(
        sum, zip(*(Ties(results[0].problem, method).discarded() for method in methods), strict=True)
    )
    rates = [printed_like(total / len(methods) / trees, _PERCENT) for total in range(fewest, most + 1)]
    allowed = f"The order of trees of equal cost allows {rates[0]} to {rates[-1]}."
    within = value_of(run["discarded"]) in map(value_of, rates)
    return cell._replace(verdict=TIES if within else UNEXPLAINED, reason=allowed)


def _best_tree(
    cells: list[Cell], objective: str, methods: list[Enumerate], results: list[Result]
) -> list[Cell]:
    """Compare the best tree's two figures. A row of several α claims them for each, so take our weakest.

    A difference counts as a tie only if an admissible tree has both of the paper's figures, some order tries
    it, and none that every order tries is better.
    """
    main = OBJECTIVES.index(objective)
    ours = min((_printed(result.spine) for result in results), key=lambda pair: (pair[main], pair[1 - main]))
    cells = [_compared(*pair) for pair in zip(cells, ours, strict=True)]
    if all(cell.verdict == EQUAL for cell in cells):
        return cells
    theirs = [value_of(cell.paper or "0") for cell in cells]
    for method in methods:
        ties = Ties(results[0].problem, method)
        candidates = ties.spines(float(theirs[1]), tolerance=1e-10)
        unbeaten = value_of(_printed(ties.certain_best(objective))[main]) <= theirs[main]
        if unbeaten and any(list(map(value_of, _printed(spine))) == theirs for spine in candidates):
            return [_explained(cell, TIES, _OTHER_TREE) for cell in _with_settled_tie(cells, main)]
    return cells
