"""The decorators that compile the hot loops."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from gradeline.solver.compiled.cache import cache_folder
from gradeline.solver.compiled.dispatcher import KernelDispatcher

BOUNDS_CHECKED = bool(numba.config.BOUNDSCHECK)  # set by NUMBA_BOUNDSCHECK=1

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_MARKERS = b"@kernel", b"@leaf", b"numba"  # A file that holds one of these goes into the machine code.


def _edition() -> str:
    """A name for the machine code of this install, which changes with the source of any kernel.

    Numba checks only a kernel's own file for staleness. It would miss a change in a kernel that this one calls, and
    it would take code without bounds checks for code with them.
    """
    solver = Path(__file__).parents[1]
    sources = (path.read_bytes() for path in sorted(solver.rglob("*.py")))
    compiled = b"".join(text for text in sources if any(marker in text for marker in _MARKERS))
    compiled += (solver / "tolerances.py").read_bytes()  # The constants that a kernel reads are compiled into it.
    return f"{zlib.crc32(bytes(solver) + compiled):08x}" + ("-checked" if BOUNDS_CHECKED else "")


_CACHE = cache_folder(_edition())


def kernels_on_disk() -> int:
    """How many kernels have been compiled for this install, by any process."""
    return len(list(_CACHE.glob("*/*.nbi"))) if _CACHE else 0


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the machine code on disk, and release the GIL."""
    return _compiled(function)


def leaf(function: _Function) -> _Function:
    """A small kernel that is inlined into the kernels that call it."""
    return _compiled(function, forceinline=True)


def _compiled(function: _Function, **options: bool) -> _Function:
    # Numba reads its cache folder as it decorates a function, so a host program's own setting can be put back at once.
    hosts_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE or "")
    try:
        compiled = KernelDispatcher(function, targetoptions=_OPTIONS | options)
        if _CACHE:
            compiled.enable_caching()
        return cast(_Function, compiled)
    finally:
        numba.config.CACHE_DIR = hosts_folder
