"""Compiles a kernel that another kernel calls as a *part* of that one, which takes a fraction of the usual time.

By itself Numba gives every function an entry from Python, optimises it and turns it into machine code. Then it does all
that again inside each caller, and again for each constant that is passed. A part is only translated, once for each set
of types. It is optimised, and kept on disk, with the kernel that Python called.

This uses Numba's internals, so pyproject.toml limits its version.
"""

from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher
from numba.core.typing import make_concrete_template

from gradeline.solver.compiled.passes import KernelCompiler
from gradeline.solver.compiled.turns import CacheWithTurns, compiling


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds a part's LLVM code, for its callers to link."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelDispatcher(CPUDispatcher):  # type: ignore[misc]
    """To Python it is an ordinary compiled function. To another kernel it offers its parts."""

    def __init__(self, py_func: Any, locals: Any = None, targetoptions: Any = None) -> None:
        super().__init__(py_func, locals or {}, targetoptions, pipeline_class=KernelCompiler)
        self._parts: dict[tuple[Any, ...], Any] = {}

    def enable_caching(self) -> None:
        self._cache = CacheWithTurns(self)

    def compile(self, signature: Any) -> Any:
        """Loads the kernel for a call from Python, or else compiles it."""
        try:
            return super().compile(signature)
        finally:
            if isinstance(self._cache, CacheWithTurns):
                self._cache.end_turn()

    def get_call_template(self, given: Any, named: Any) -> tuple[Any, Any, tuple[Any, ...], dict[str, Any]]:
        """Numba asks this as it works out the types in a caller."""
        parameters, folded = self._compiler.fold_argument_types(given, named)
        kinds = tuple(map(types.unliteral, folded))
        if kinds not in self._parts:
            with compiling(self, kinds):
                self._parts[kinds] = self._translated(kinds)
        name = self.py_func.__name__
        return make_concrete_template(name, name, [self._parts[kinds].signature]), parameters, kinds, {}

    def get_overload(self, kinds: Any) -> object:
        """The key under which a caller finds the part's code."""
        return self._parts[tuple(kinds)].fndesc

    def _translated(self, kinds: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _PartLibrary(self.targetctx.codegen(), self.py_func.__name__)
        pipeline = KernelCompiler(self.typingctx, self.targetctx, library, kinds, None, flags, {})
        part = pipeline.compile_extra(self.py_func)
        self.targetctx.insert_user_function(part.fndesc, part.fndesc, [library])
        return part
