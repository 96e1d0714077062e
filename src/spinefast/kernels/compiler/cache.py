"""A cache keyed on all the kernels' sources, for the releases of Numba whose internals are known."""

import contextlib
import functools
import hashlib
import os
import pickle
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.caching import NullCache, _CacheLocator
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from .common import sources_hash

compiler_lock = global_compiler_lock


@functools.cache
def cache_directories(source: str) -> tuple[tuple[Path, ...], Path | None]:
    """Return where to look for the compiled code of a source file, and where to save it, if anywhere.

    The places are Numba's, in its order. Unlike Numba, this also reads those that cannot be written.
    """
    beside, subpath = Path(source).parent / "__pycache__", _CacheLocator.get_suitable_cache_subpath(source)
    chosen = [Path(numba.config.CACHE_DIR, subpath)] if numba.config.CACHE_DIR else []
    places = [*chosen, beside, Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, subpath)]
    for count, place in enumerate(places, 1):
        if _is_writable(place):
            installed = [beside] if place in chosen and not os.access(beside, os.W_OK) else []
            return (*places[:count], *installed), place
    return tuple(places), None


def _is_writable(directory: Path) -> bool:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return False
    return True


class _Cache(NullCache):  # type: ignore[misc]
    """One file per compiled version, named by all it depends on.

    There is no shared index, so processes that compile at once cannot mix up their entries. A file that
    is damaged or cannot be written costs a compilation and nothing else.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._source, self._name = function.__code__.co_filename, function.__name__

    def _file_name(self, signature: Any, context: Any) -> str:
        key = f"{sources_hash()} {Path(self._source).name} {signature} {context.codegen().magic_tuple()}"
        return f"{self._name}.{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"

    def holds(self, signature: Any, context: Any) -> bool:
        name = self._file_name(signature, context)
        return any(os.path.exists(directory / name) for directory in cache_directories(self._source)[0])

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load without importing all of Numba's implementations, which only compiling needs."""
        name = self._file_name(signature, context)
        for directory in cache_directories(self._source)[0]:
            with contextlib.suppress(OSError):
                content = (directory / name).read_bytes()
                if hashlib.sha256(content[32:]).digest() == content[:32]:
                    return _loaded(context, *pickle.loads(content[32:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        directory = cache_directories(self._source)[1]
        if directory is None or compiled.library.has_dynamic_globals:  # addresses in this process
            return
        content, partial = dumps(compiled._reduce()), directory / f"{uuid.uuid4().hex}.tmp"
        try:
            directory.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            os.replace(partial, directory / self._file_name(signature, compiled.target_context))
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()


def _loaded(context: Any, library: Any, description: Any, *rest: Any) -> Any:
    """Load a kernel's machine code. Its bitcode is slow to read, and is needed only to compile a caller."""
    name, kind, (machine_code, bitcode) = library
    if b"NRT_" in machine_code:  # it calls Numba's runtime, which takes 50 ms to start
        rtsys.initialize(context)
    context.codegen()._engine._defined_symbols.add(description.llvm_cpython_wrapper_name)
    without_bitcode = name, kind, (machine_code, llvm.parse_assembly("").as_bitcode())
    compiled = CompileResult._rebuild(context, without_bitcode, description, *rest)
    compiled.library._get_module_for_linking = functools.cache(lambda: llvm.parse_bitcode(bitcode))
    return compiled


def cached(dispatcher: Any, before_compiling: list[Callable[[Any, tuple[Any, ...]], None]]) -> Any:
    """Give a dispatcher the cache, and the calls to make before it compiles what is not there."""

    def load_or_compile(signature: tuple[Any, ...]) -> Any:
        if before_compiling and not compiler_lock.is_locked() and not is_cached(dispatcher, signature):
            for prepare in before_compiling:
                prepare(dispatcher, signature)
        return type(dispatcher).compile(dispatcher, signature)

    dispatcher._cache, dispatcher.compile = _Cache(dispatcher.py_func), load_or_compile
    return dispatcher


def is_cached(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """Say whether the cache has this version of a kernel."""
    return bool(dispatcher._cache.holds(signature, dispatcher.targetctx))
