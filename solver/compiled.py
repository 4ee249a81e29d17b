"""Array types, and the decorator that compiles the hot loops."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SIGNS = b"@kernel", b"@leaf", b"numba"  # of a file that goes into the machine code


def _edition() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    compiled = b"".join(text for text in sources if any(sign in text for sign in _SIGNS))
    return f"{zlib.crc32(compiled):08x}"


_EDITION = _edition()


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the machine code on disk, and release the GIL."""
    return _compiled(function)


def leaf(function: _Function) -> _Function:
    """A kernel that makes no arrays, and so need not count references to those that it is given."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: _Function, **options: bool) -> _Function:
    # Numba checks only a kernel's own file for staleness, not the files of the kernels that it calls.
    function.__qualname__ += f"_{_EDITION}"
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
