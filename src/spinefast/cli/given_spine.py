"""The spine, the plan or the routes that a command is given to judge."""

from typing import TYPE_CHECKING, Annotated

import typer

import spinefast as sf
from spinefast.cli.problem_options import ProblemOptions

if TYPE_CHECKING:
    from spinefast.model.given_routes import GivenRoutes

SpineArgument = Annotated[
    str,
    typer.Argument(metavar="SPINE", help="A file that solve or harden wrote, or a table of links or routes."),
]
AsRouted = Annotated[
    bool, typer.Option("--as-routed", help="Take the paths as the file has them; they need not form a tree.")
]


def read_given(
    path: str, network: "sf.Network", rules: ProblemOptions, as_routed: bool
) -> "sf.Spine | GivenRoutes":
    """Read a spine with its levels, or routes. A saved file keeps its rules, but for those that are given."""
    from spinefast.formats.results.given import open_given

    return open_given(path, network, rules.problem, as_routed)
