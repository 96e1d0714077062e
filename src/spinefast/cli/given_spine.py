"""The spine that `check` and `impact` are given."""

from typing import Annotated

import typer

import spinefast as sf
from spinefast.cli.problem_options import ProblemOptions
from spinefast.errors import InputError

SpineArgument = Annotated[
    str, typer.Argument(metavar="SPINE", help="A file that solve or harden wrote, or a table of links.")
]


def read_given_spine(path: str, network: "sf.Network", rules: ProblemOptions) -> "sf.Spine":
    """Read a spine, with its levels. A saved one keeps its rules, but for those that are given."""
    from spinefast.formats.results.spine_file import read_spine
    from spinefast.model.spine import with_levels

    found = read_spine(path, network)
    problem = rules.problem(network, found.rules)
    try:
        spine = sf.Spine(problem, found.links)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return with_levels(spine, found.factors)
