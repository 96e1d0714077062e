"""The options that several commands share.

A group of options is a dataclass. A command that has a parameter of that type gets one flag per field.
"""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import spinefast as sf
from spinefast.atomic import check_writable
from spinefast.errors import InputError
from spinefast.model.availability import REFERENCE_AVAILABILITY, REFERENCE_KM
from spinefast.suffixes import SUFFIXES, suffix_of

if TYPE_CHECKING:
    from spinefast.report.request import Request


def option(flag: str, metavar: str, text: str) -> Any:
    """Describe a flag that takes a value. Values are validated by the library, which words the errors."""
    return typer.Option(*flag.split(), metavar=metavar, help=text)


def output_option(kind: str) -> Any:
    """Describe `-o` for a command that gives this kind of answer."""
    return option("-o --output", "FILE", f"Write {', '.join(SUFFIXES[kind])}; may be repeated.")


NetworkArgument = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A file, or a name from `spinefast list`.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Workers = Annotated[int | None, option("--workers", "N", "Threads to use.  [default: one per core]")]
TimeLimit = Annotated[float, option("--time-limit", "S", "Stop after this many seconds; inf for no limit.")]


@dataclasses.dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """How to read a network. The fields are the keywords of `load`."""

    format: Annotated[str | None, option("--format", "NAME", "The file's format, if it is not detected.")] = (
        None
    )
    nodes: Annotated[
        str | None, option("--nodes", "FILE", "A table of nodes: positions, availabilities, weights.")
    ] = None
    coordinates: Annotated[
        str | None, option("--coordinates", "geo|planar|vh", "What the coordinates are.")
    ] = None
    default_length_km: Annotated[
        float | None, option("--default-length", "KM", "The length of links that have none.")
    ] = None
    largest_component: Annotated[
        bool, typer.Option("--largest-component", help="Keep only the largest connected part.")
    ] = False
    reference_availability: Annotated[
        float, option("--reference-availability", "A", "The availability of a link of --reference-km.")
    ] = REFERENCE_AVAILABILITY
    reference_km: Annotated[
        float, option("--reference-km", "KM", "The length that has --reference-availability.")
    ] = REFERENCE_KM
    cut_rate: Annotated[
        float | None, option("--cut-rate", "R", "Cuts per 1,000 km a year, for links with no figure.")
    ] = None
    repair_hours: Annotated[
        float | None, option("--repair-hours", "H", "The hours to repair a cut, where no MTTR is given.")
    ] = None
    node_availability: Annotated[
        str | None, option("--node-availability", "A", "The availability of nodes that have none.")
    ] = None
    risk_groups: Annotated[
        str | None, option("--risk-groups", "FILE", "A table of risk groups and their availabilities.")
    ] = None
    classes: Annotated[
        str | None,
        option("--classes", "FILE", "A table of service classes: SLA, latency, protection, credit."),
    ] = None
    snap_km: Annotated[
        float | None,
        option(
            "--snap-distance", "KM", "How near lines must end to join.  [default: 0.5; less on a small map]"
        ),
    ] = None
    keep_inactive: Annotated[
        bool, typer.Option("--keep-inactive", help="Keep links that are planned or out of service.")
    ] = False

    @property
    def files(self) -> tuple[str | None, ...]:
        """The tables that are read beside the network, which no output may overwrite."""
        return self.nodes, self.risk_groups, self.classes

    def load(self, source: str) -> "sf.Network":
        """Read a file, or take a network from the catalog."""
        return sf.load(source, **dataclasses.asdict(self))


def with_groups(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Replace each parameter that is a group of options with the group's fields."""
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            parameters += inspect.signature(parameter.annotation).parameters.values()  # type: ignore[arg-type]
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def gathered(**arguments: Any) -> int | None:
        return command(**grouped(command, arguments))

    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered


def grouped(command: Callable[..., object], flags: dict[str, Any]) -> dict[str, Any]:
    """Return a command's arguments, with the fields of each group of options gathered in it."""
    arguments = dict(flags)
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(group := parameter.annotation) and isinstance(group, type):
            arguments[name] = group(
                **{item.name: arguments.pop(item.name) for item in dataclasses.fields(group)}
            )
    return arguments


def requested(kind: str, outputs: list[str] | None, inputs: Iterable[str | None], **more: Any) -> "Request":
    """Return what a command is asked to give, once its outputs are known to be writable."""
    from spinefast.report.request import Request

    check_outputs(outputs or [], SUFFIXES[kind], inputs)
    return Request(outputs or [], **more)


def check_outputs(
    outputs: Iterable[str | Path], suffixes: Sequence[str], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse, before any work, an output of an unknown kind, one that cannot be written, or an input."""
    sources = [source for source in inputs if source is not None and os.path.exists(source)]
    for output in outputs:
        suffix_of(output, suffixes)
        check_writable(output)
        if os.path.exists(output) and any(os.path.samefile(output, source) for source in sources):
            raise InputError(f"cannot write {output}: it is an input of this command; choose another name")
