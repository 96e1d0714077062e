"""`spinefast compile`."""

from typing import Annotated

from spinefast.cli import terminal
from spinefast.cli.options import option
from spinefast.cli.progress import stage
from spinefast.errors import InputError, SpinefastError
from spinefast.report import text


def command(
    workers: Annotated[
        int | None, option("--workers", "N", "Processes to use.  [default: one per core]")
    ] = None,
) -> None:
    """Compile everything now, so that no later run has to."""
    import numba

    from spinefast.kernels import jit
    from spinefast.runtime.options import worker_count
    from spinefast.runtime.precompile import compile_versions
    from spinefast.runtime.signatures import versions

    processes = worker_count(workers)
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing can be compiled; unset it")
    wanted = list(versions())
    directory = jit.cache_directory()
    with stage("compiling") as progress:
        compiled = compile_versions(wanted, processes, progress) if directory else 0
    missing = [version for version in wanted if not jit.is_cached(version.kernel, version.signature)]
    if missing:
        raise SpinefastError(
            f"{len(missing)} of {text.count(len(wanted), 'kernel')} could not be saved; set "
            "NUMBA_CACHE_DIR to a directory that can be written and has room"
        )
    terminal.say(f"{text.count(len(wanted), 'kernel')} are ready; {compiled} had to be compiled")
