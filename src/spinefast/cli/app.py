"""The program: its commands, and what all of them do with warnings and errors."""

import atexit
import functools
import gc
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from spinefast._version import __version__
from spinefast.cli import exits, terminal
from spinefast.cli.commands import (
    catalog,
    check,
    compare,
    compile,
    front,
    harden,
    impact,
    info,
    paths,
    reproduce,
    risk,
    solve,
    study,
    sweep,
)
from spinefast.cli.memory import within_memory
from spinefast.cli.options import with_groups
from spinefast.cli.progress import compile_notice
from spinefast.errors import LimitError, SpinefastError
from spinefast.keywords import flags_shown
from spinefast.runtime.signals import sigterm_interrupts

Command = Callable[..., int | None]  # returns its exit status; None is 0

_COMMANDS: dict[str, Command] = {
    "solve": solve.command,
    "harden": harden.command,
    "check": check.command,
    "impact": impact.command,
    "risk": risk.command,
    "compare": compare.command,
    "info": info.command,
    "paths": paths.command,
    "list": catalog.command,
    "front": front.command,
    "sweep": sweep.command,
    "reproduce": reproduce.command,
    "compile": compile.command,
}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    if arguments is None:  # the process is ours
        # Numba makes many objects that live to the end; sweeping them costs a fifth of a short run.
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
    terminal.prepare_streams()
    build_app()(args=arguments, prog_name="spinefast")


def build_app() -> typer.Typer:
    """Put the commands together."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_program)
    for name, command in _COMMANDS.items():
        app.command(name)(_guarded(name, with_groups(command)))
    studies = typer.Typer(no_args_is_help=True, help=study.HELP, rich_markup_mode=None)
    for name, command in study.commands().items():
        studies.command(name)(_guarded(name, with_groups(command)))
    app.add_typer(studies, name="study")
    return app


def _show_version(asked: bool) -> None:
    if asked:
        terminal.say(f"spinefast {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Choose a network's spine: its most available spanning tree that leaves every demand a backup.

    Start with: spinefast solve germany50
    """


def _guarded(name: str, command: Command) -> Command:
    """Turn what a command returns or raises into an exit status, and its warnings into lines of text."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        with sigterm_interrupts() as termination, flags_shown():
            status, last_words = _outcome(name, command, arguments)
        if last_words:
            terminal.note(last_words)
        cut_short = termination.received and status == exits.INTERRUPTED
        raise typer.Exit(exits.TERMINATED if cut_short else status)

    return run


def _outcome(name: str, command: Command, arguments: dict[str, Any]) -> tuple[int, str]:
    try:
        from spinefast.runtime.precompile import expecting

        with terminal.one_command(), compile_notice(), expecting(name, arguments.get("workers")):
            return within_memory(functools.partial(command, **arguments)) or exits.DONE, ""
    except SpinefastError as error:
        return exits.NOT_FOUND if isinstance(error, LimitError) else exits.BAD_INPUT, f"error: {error}"
    except KeyboardInterrupt:
        return exits.INTERRUPTED, "interrupted"
