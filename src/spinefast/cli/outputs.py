"""Writing the files of `-o`."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from spinefast.cli import terminal
from spinefast.errors import InputError


def write_outputs(outputs: Iterable[str], write: Callable[[str], None], has_spine: bool) -> None:
    """Write each file, also after another has failed. With no spine, only JSON has something to say."""
    faults = []
    for output in dict.fromkeys(outputs):
        if not has_spine and Path(output).suffix.lower() != ".json":
            stale = ", and is left as it was" if os.path.exists(output) else ""
            terminal.warn(f"there is no spine, so {output} was not written{stale}")
            continue
        try:
            write(output)
            terminal.note(f"wrote {output}")
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("; ".join(faults))
