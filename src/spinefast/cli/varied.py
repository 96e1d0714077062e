"""`--vary NAME=VALUES`: the flags of a command as the names of a study, read from its own signature."""

import dataclasses
import functools
import inspect
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import spinefast as sf
from spinefast.cli.method_options import METHOD_FLAGS
from spinefast.cli.options import ReadingOptions, grouped, with_groups
from spinefast.cli.questions import posed_by
from spinefast.errors import InputError, suggestion
from spinefast.model.study import Cell
from spinefast.studies.batch.ranges import listed
from spinefast.studies.study.question import Question

if TYPE_CHECKING:
    from spinefast.studies.study.design import Design

Command = Callable[..., int | None]

_NOT_ASKED = ("source", "as_json", "routes", "outputs", "model", "workers")  # these shape no row
_SWITCHES = {"yes": True, "true": True, "no": False, "false": False}
_DEFAULT = "default"  # the value that stands for leaving a flag out
_REMEMBERED_NETWORKS = 8


class Flag(NamedTuple):
    """An option of a command. `kind` is that of one value: str, int, float or bool."""

    name: str  # without its dashes
    parameter: inspect.Parameter
    kind: type
    repeats: bool

    def value(self, item: object) -> tuple[Cell, Any]:
        """Return the label of one of the listed values, and what the command gets for it."""
        if item == _DEFAULT:
            return None, self.parameter.default
        label: Any = item
        try:
            if self.kind is bool:
                label = value = _SWITCHES[str(item).lower()]
            else:
                value = self.kind(str(item))
        except (KeyError, ValueError):
            wanted = {bool: "yes or no", int: "a whole number"}.get(self.kind, "a number")
            raise InputError(
                f'--vary {self.name}: "{item}" is not {wanted}; give values or start:stop:step ranges, with '
                "commas between them"
            ) from None
        return label, [value] if self.repeats else value


@functools.cache
def flags_of(command: Command) -> dict[str, Flag]:
    """Return the options of a command that a study takes, by their names."""
    flags = {}
    for parameter in inspect.signature(with_groups(command)).parameters.values():
        if parameter.name not in _NOT_ASKED:
            kind, option = typing.get_args(parameter.annotation)
            if isinstance(kind, types.UnionType):
                kind = typing.get_args(kind)[0]
            repeats = typing.get_origin(kind) is list
            spellings = (option.default, *option.param_decls)  # Typer keeps the first as the default
            name = next(each for each in spellings if str(each).startswith("--"))[2:]
            flags[name] = Flag(name, parameter, typing.get_args(kind)[0] if repeats else kind, repeats)
    return flags


def design_of(
    name: str, command: Command, sources: list[str], vary: Iterable[str], fixed: Mapping[str, Any]
) -> "Design":
    """Return the study of a command, whose other flags have the `fixed` values."""
    from spinefast.studies.study.design import Design
    from spinefast.studies.study.identity import settings_of

    flags = flags_of(command)
    defaults = {key: each.default for key, each in inspect.signature(with_groups(command)).parameters.items()}
    given = {key: value for key, value in fixed.items() if value != defaults[key] and value != []}
    grid = _grid(name, flags, vary, given)
    remembered = functools.lru_cache(_REMEMBERED_NETWORKS)(_load)

    class Reading(ReadingOptions):
        def load(self, source: str) -> "sf.Network":
            return remembered(source, ReadingOptions(**vars(self)))

    def pose(source: str, values: dict[str, Any]) -> Question:
        chosen = {**defaults, **given, "source": source}
        for typed, value in values.items():
            key = flags[typed].parameter.name
            chosen[key] = [*given[key], *(value or ())] if key in given else value
        if "method" in grid:  # each method takes its own flags, as long as one of them does
            others = set(grid["method"].values()) - {chosen["method"]}
            chosen |= {key: None for key, (_, user) in METHOD_FLAGS.items() if user in others}
        arguments = grouped(command, chosen)
        arguments["reading"] = Reading(**dataclasses.asdict(arguments["reading"]))
        return posed_by(functools.partial(command, **arguments))

    return Design(sources=sources, grid=grid, pose=pose, settings=settings_of(name, given))


def _load(source: str, reading: ReadingOptions) -> "sf.Network":
    return reading.load(source)


def _grid(
    command: str, flags: Mapping[str, Flag], vary: Iterable[str], given: Mapping[str, Any]
) -> dict[str, dict[Cell, Any]]:
    grid: dict[str, dict[Cell, Any]] = {}
    for text in vary:
        name, equals, values = text.partition("=")
        if not equals or not values.strip():
            raise InputError(
                f'--vary takes NAME=VALUES, as in protection=link,node or cut-rate=1:5:1, not "{text}"'
            )
        if (name := name.strip().removeprefix("--")) not in flags:
            hint = suggestion(name, flags) or f"; choose among {', '.join(flags)}"
            raise InputError(f'"{name}" is no option of {command} that can be varied{hint}')
        flag = flags[name]
        if flag.parameter.name in given and (not flag.repeats or name == "protection"):
            raise InputError(f"--{name} is both given and varied; leave out one of the two")
        grid.setdefault(name, {}).update(
            map(flag.value, listed(f"--vary {name}", values, verbatim=flag.kind is str))
        )
    return grid
