"""The passes that take a kernel from bytecode to LLVM: Numba's steps, without those that kernels do not need.

Kernels hold no closure, generator, array expression or `with`, and free no variable. So the passes for those
are left out, and so is the analysis of each variable's lifetime that Numba repeats after every step.
"""

import functools
from typing import Any

from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.analysis import dead_branch_prune
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.rewrites import rewrite_registry
from numba.core.ssa import reconstruct_ssa
from numba.core.transforms import canonicalize_cfg
from numba.core.typing import signature

from .lowering import KernelLower, is_extreme


@register_pass(mutates_CFG=True, analysis_only=False)
class _Prepare(FunctionPass):  # type: ignore[misc]
    """Drops the branches for arguments that are None, marks constant indices, and makes the SSA form."""

    _name = "spinefast_prepare"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        dead_branch_prune(code, state.args)
        code.blocks = canonicalize_cfg(code.blocks)
        for kind in rewrite_registry.rewrites["before-inference"]:
            rewrite = kind(state)
            for label in code.blocks:
                while rewrite.match(code, code.blocks[label], None, None):
                    code.blocks[label] = rewrite.apply()
        reconstruct_ssa(code)
        code._definitions = build_definitions(code.blocks)
        dead_branch_prune(code, state.args)
        return True


class _Typing:
    """Numba's rules for types, which remembers each answer: the search for one tries dozens of candidates."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._call = functools.cache(self._type_call)
        self.resolve_setitem = functools.cache(context.resolve_setitem)
        self.resolve_getattr = functools.cache(context.resolve_getattr)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, callee: Any, arguments: Any, named: Any) -> Any:
        if named:
            return self._context.resolve_function_type(callee, arguments, named)
        return self._call(callee, tuple(arguments))

    def _type_call(self, callee: Any, arguments: tuple[Any, ...]) -> Any:
        if not is_extreme(callee, arguments):
            return self._context.resolve_function_type(callee, arguments, {})
        kinds = list(map(types.unliteral, arguments))
        return signature(self._context.unify_types(*kinds), *kinds)


_typing = functools.cache(_Typing)


@register_pass(mutates_CFG=True, analysis_only=False)
class _InferTypes(typed_passes.NopythonTypeInference):  # type: ignore[misc]
    _name = "spinefast_types"

    def run_pass(self, state: Any) -> bool:
        usual, state.typingctx = state.typingctx, _typing(state.typingctx)
        try:
            return bool(super().run_pass(state))
        finally:
            state.typingctx = usual


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lower(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "spinefast_lowering"
    lowering_class = KernelLower

    def run_pass(self, state: Any) -> bool:
        state.func_ir = typed_passes.PreLowerStripPhis()._strip_phi_nodes(state.func_ir)
        return bool(super().run_pass(state))


def kernel_passes() -> Any:
    """Return the passes, ready to run."""
    manager = PassManager("kernel")
    reading = (untyped_passes.TranslateByteCode, untyped_passes.FixupArgs)
    for step in (*reading, _Prepare, _InferTypes, _Lower, typed_passes.NoPythonBackend):
        manager.add_pass(step, step.name())
    manager.finalize()
    return manager
