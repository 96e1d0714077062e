"""A shorter pipeline, for the releases of Numba whose internals are known.

Kernels run without Numba's runtime, so they count no references and cannot allocate: the caller owns
every workspace. That makes them quicker both to compile and to run.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.imputils import user_function
from numba.core.runtime import rtsys

from .common import OPTIONS, widened
from .passes import kernel_passes
from .values import drop_unread_structures

NO_RUNTIME = {"_nrt": False, "no_cfunc_wrapper": True}


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Leaves out the work of LLVM that gains a kernel nothing."""

    def _optimize_final_module(self) -> None:
        """Run one round of passes, as kernels have no reference counts to prune, and unroll no loop."""
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:  # a callee, whose unused arguments may then go
                function.linkage = llvm.Linkage.internal
        tuning = llvm.create_pipeline_tuning_options(speed_level=int(numba.config.OPT))
        tuning.loop_vectorization, tuning.slp_vectorization = bool(numba.config.LOOP_VECTORIZE), False
        tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            drop_unread_structures(function)
        super().add_ir_module(module)

    def add_linking_library(self, library: Any) -> None:
        """Leave out Numba's runtime, which it links to every function."""
        if library is not rtsys.library:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module do this work again."""
        module.data_layout = self._codegen._data_layout


class _InternalLibrary(_Library):
    """Is only ever copied into its callers, so it is optimised there, and has no machine code of its own."""

    # Numba would store the function's Python environment in that code. Kernels use none.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Pipeline(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        return [kernel_passes()]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        library = _InternalLibrary if self.state.flags.no_cpython_wrapper else _Library
        self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def compiled(function: Callable[..., Any], **options: object) -> Any:
    """Make a dispatcher that compiles one version for all the integers, and constants, that kernels pass."""
    dispatcher = numba.njit(pipeline_class=_Pipeline, **OPTIONS, **NO_RUNTIME, **options)(function)
    template, add_version = dispatcher.get_call_template, dispatcher.add_overload

    def add_callable_version(version: Any) -> None:
        """Let callers find the code by their own types, which are not those that it is passed."""
        add_version(version)
        call = user_function(version.fndesc, [version.library])
        version.target_context.insert_func_defn([(call, version.entry_point, version.signature.args)])

    dispatcher.add_overload = add_callable_version
    dispatcher.get_call_template = lambda arguments, names: template(widened(arguments), names)
    return dispatcher
