"""`spinefast list`."""

from typing import Annotated

import typer

from spinefast.cli import terminal
from spinefast.cli.options import Json
from spinefast.errors import suggestion


def command(
    pattern: Annotated[
        str,
        typer.Argument(
            metavar="[PATTERN]", help="A part of a name; * and ? are wildcards.", show_default=False
        ),
    ] = "",
    *,
    as_json: Json = False,
) -> None:
    """List the networks of the catalog."""
    from spinefast.formats import catalog

    every, names = catalog.names(), catalog.catalog(pattern)
    if as_json:
        terminal.print_json(names)
    else:
        for name in names:
            terminal.say(name)
    if not names:
        terminal.note(
            f'no network of the catalog matches "{pattern}"{suggestion(pattern, map(_bare, every))}'
        )


def _bare(name: str) -> str:
    return name.partition("/")[2]
