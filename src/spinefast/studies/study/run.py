"""The entry to a study from Python."""

import dataclasses
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from spinefast.errors import InputError, suggestion
from spinefast.formats.demands import load_demands
from spinefast.formats.load import load
from spinefast.formats.results.study_csv import decode
from spinefast.formats.tabular.frames import is_frame
from spinefast.model.network import Network
from spinefast.model.problem import Problem
from spinefast.model.study import Cell, Study, study_of
from spinefast.runtime.clock import Callback
from spinefast.studies.batch.checkpoint import read_rows
from spinefast.studies.batch.ranges import listed
from spinefast.studies.harden import harden
from spinefast.studies.solve import solve
from spinefast.studies.sources import Source
from spinefast.studies.study.design import Design, conduct
from spinefast.studies.study.identity import label_of, settings_of
from spinefast.studies.study.jobs import parameters_of
from spinefast.studies.study.question import Question

_STEERING = ("workers", "callback")  # the study sets these for each run
_DEMAND_WORDS = ("all", "network", "gravity")


def study(
    networks: Source | Iterable[Source],
    *,
    run: Callable[..., Any] = solve,
    grid: Mapping[str, Any] | None = None,
    path: str | os.PathLike[str] | None = None,
    retry: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    callback: Callback | None = None,
    **options: Any,
) -> Study:
    """Call `run` at every combination of the networks and the grid's values. Ctrl-C returns the rows so far.

    Args:
        networks: One or several, each a `Network`, a `Problem`, or what `load` takes.
        run: `solve`, `harden`, or a function that takes a `Problem` and keywords, and returns a result, a
            plan, a spine, a number or a dictionary.
        grid: The values for each name, which is a keyword of `load`, `Problem` or `run`. They are a list, a
            text such as "1:5:1,10", or a mapping from labels to values.
        path: A CSV file that gets the rows as they finish. Runs that it has already are not made again.
        retry: Make again the runs that the file has as failed or not proven.
        workers: How many runs to make at once; by default, one for each core. Each run has one thread.
        executor: Any `concurrent.futures.Executor` to make the runs on. It is left open.
        callback: Is given a `Progress` now and then, on the caller's thread.
        options: Keywords of `load`, `Problem` or `run` that every run gets, such as `time_limit`.

    Raises:
        InputError: A name or a value cannot be used, there are too many runs, or the file cannot be written
            or belongs to another study.
    """
    if not callable(run):
        raise InputError(f"run must be solve, harden or a function of a problem, not {run!r:.60}")
    if not isinstance(grid := {} if grid is None else grid, Mapping):
        raise InputError(f'grid must map names to values, as {{"cut_rate": [1, 2]}}, not {grid!r:.60}')
    several = isinstance(networks, Iterable) and not isinstance(networks, str) and not is_frame(networks)
    design = Design(
        sources=list(networks) if several else [networks],  # type: ignore[arg-type]
        pose=_Poser(run, grid, options),
        grid={name: _labelled(name, values) for name, values in grid.items()},
        settings=settings_of(str(label_of(run)), options),
        ours=run in (solve, harden),
    )
    return conduct(design, path=path, retry=retry, workers=workers, executor=executor, callback=callback)


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study's CSV file, even while it is being written. A torn last line is left out.

    Args:
        path: The file that `study` wrote.

    Raises:
        InputError: The file cannot be read, or is not a study's.
    """
    _, varied, rows, _ = read_rows(path, decode)
    return study_of(list(rows.values()), varied, reused=len(rows))


def _labelled(name: str, given: Any) -> dict[Cell, Any]:
    """Return a name's values under their labels, each once."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        several = isinstance(given, Iterable) and not is_frame(given)
        values = listed(name, given) if isinstance(given, str) else given if several else [given]
        pairs = [(value, value) for value in values]
    found: dict[Cell, Any] = {}
    for key, value in pairs:
        label = label_of(key)
        first = found.setdefault(label, value)
        if first is not value and not (isinstance(value, str | int | float) and first == value):
            raise InputError(f'two values of {name} are both "{label}"; give them as {{label: value}}')
    if not found:
        raise InputError(f"{name} is an empty list; give at least one value")
    return found


class _Poser:
    """Hands each keyword to the first of `run`, `Problem` and `load` whose signature has it."""

    def __init__(self, run: Callable[..., Any], varied: Iterable[str], options: Mapping[str, Any]) -> None:
        self._run, self._options = run, options
        own = parameters_of(run)
        named = {
            name for name, each in own.items() if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        }
        self._takers = {
            **dict.fromkeys(parameters_of(load), "load"),
            **dict.fromkeys(parameters_of(Problem), "problem"),
            **dict.fromkeys(named, "run"),
        }
        self._takes_any = any(each.kind is each.VAR_KEYWORD for each in own.values())
        given = [self._keyword(name) for name in (*varied, *options)]
        if twice := [name for name in given if given.count(name) > 1]:
            raise InputError(f"{twice[0]} is given twice; either vary it, or give one value for every run")
        for name in sorted(named - {*given, *_STEERING}):
            if own[name].default is inspect.Parameter.empty:
                raise InputError(f"the function to run needs {name}; vary it, or give one value")
        self._last: tuple[list[Any], Network] | None = None

    def __call__(self, source: Any, values: dict[str, Any]) -> Question:
        keywords: dict[str, dict[str, Any]] = {"load": {}, "problem": {}, "run": {}}
        for name, value in {**self._options, **values}.items():
            keyword = name.replace("-", "_")
            keywords[self._takers.get(keyword, "run")][keyword] = value
        network, rules = self._network(source, keywords["load"]), keywords["problem"]
        demands = rules.get("demands")
        if is_frame(demands) or (isinstance(demands, str | os.PathLike) and demands not in _DEMAND_WORDS):
            rules["demands"] = load_demands(demands, network)  # type: ignore[arg-type]
        if not isinstance(source, Problem):
            return Question(self._run, Problem(network, **rules), keywords["run"])
        return Question(self._run, dataclasses.replace(source, **rules) if rules else source, keywords["run"])

    def _keyword(self, name: object) -> str:
        keyword = str(name).replace("-", "_")
        if keyword in _STEERING:
            raise InputError(f"{keyword} cannot be varied: the study sets it for each run")
        if not isinstance(name, str) or not (keyword in self._takers or self._takes_any):
            known = sorted(set(self._takers) - set(_STEERING))
            hint = suggestion(keyword, known) or f"; they are {', '.join(known)}"
            raise InputError(f'"{name}" is no keyword of load, Problem or {label_of(self._run)}{hint}')
        return keyword

    def _network(self, source: Any, reading: dict[str, Any]) -> Network:
        """Read a network, unless the run before had the same."""
        if isinstance(source, Problem | Network):
            network = source.network if isinstance(source, Problem) else source
            if reading:
                raise InputError(
                    f"{next(iter(reading))} is an option of load, and {network.name} is loaded already; "
                    "give its path or its name instead"
                )
            return network
        asked = [source, *reading.values()]
        if self._last is None or any(a is not b for a, b in zip(asked, self._last[0], strict=True)):
            self._last = asked, load(source, **reading)
        return self._last[1]
