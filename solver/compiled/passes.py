"""The compiler's passes over a kernel. One of them leaves out reference counting where there is no need of it.

Numba counts the references to every array, each time that it is named. The solver passes tuples of dozens of arrays, so
that counting would take longer to compile than the arithmetic does, and often longer to run. A kernel that neither
makes an array nor returns one only borrows its caller's, and these outlive the call.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import AnalysisPass, register_pass
from numba.core.typed_passes import AnnotateTypes, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

# The operations that give a view of an array that exists, or that pack or unpack one.
_BORROWING = {"getattr", "build_tuple", "exhaust_iter", "getiter", "iternext", "pair_first", "cast"}

# These serve inner functions, comprehensions and array expressions. Kernels are plain loops, which compile far faster.
_NEEDLESS = InlineClosureLikes, NopythonRewrites


class KernelCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.passes = [one for one in passes.passes if one[0] not in _NEEDLESS]
        passes.add_pass_after(_CountOnlyIfNeeded, AnnotateTypes)
        passes.finalize()
        return [passes]


@register_pass(mutates_CFG=False, analysis_only=True)
class _CountOnlyIfNeeded(AnalysisPass):  # type: ignore[misc]
    _name = "count_only_if_needed"

    def __init__(self) -> None:
        AnalysisPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        def is_counted(kind: Any) -> bool:
            return bool(state.targetctx.data_model_manager[kind].contains_nrt_meminfo())

        assignments = (one for block in state.func_ir.blocks.values() for one in block.find_insts(ir.Assign))
        makes_one = any(
            is_counted(state.typemap[one.target.name]) and not _only_borrows(one.value, state.typemap)
            for one in assignments
        )
        if not (makes_one or is_counted(state.return_type)):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return False


def _only_borrows(value: Any, kinds: Any) -> bool:
    if not isinstance(value, ir.Expr):
        return True
    if value.op == "call":
        return isinstance(kinds[value.func.name], types.NamedTupleClass)
    if value.op == "getitem":
        index = kinds[value.index.name]
        parts = index if isinstance(index, types.BaseTuple) else (index,)
        return all(isinstance(part, types.Integer | types.SliceType) for part in parts)
    return value.op == "static_getitem" or value.op in _BORROWING
