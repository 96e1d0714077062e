"""The spine that `check` and `impact` are given."""

from typing import Annotated, NamedTuple

import typer

import spinefast as sf
from spinefast.cli.problem_options import ProblemOptions
from spinefast.errors import InputError

SpineArgument = Annotated[
    str, typer.Argument(metavar="SPINE", help="A file that solve or harden wrote, or a table of links.")
]


class GivenSpine(NamedTuple):
    """A file's spine under the rules of a command."""

    judged: "sf.Spine"  # with a plan's levels
    unhardened: "sf.Spine"
    factors: dict[str, float]  # by id, for the links that a plan hardens


def read_given_spine(path: str, network: "sf.Network", rules: ProblemOptions) -> GivenSpine:
    """Read a spine or a plan. A saved one keeps the rules that it was made under, but for those given."""
    from spinefast.formats.results.spine_file import read_spine
    from spinefast.model.spine import with_levels

    found = read_spine(path, network)
    problem = rules.problem(network, found.rules)
    try:
        spine = sf.Spine(problem, found.links)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return GivenSpine(with_levels(spine, found.factors), spine, found.factors)
