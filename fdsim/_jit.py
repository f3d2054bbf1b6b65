"""Numba settings, and a disk cache that notices edits to inlined functions."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# No "nnan" or "ninf": a NaN must survive the step, so that the caller can see it.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "arcp", "reassoc"},
    "nogil": True,
    "_nrt": False,  # kernels allocate nothing, and counting references would cost more than their arithmetic
}


def _digest_of_compiled_sources() -> str:
    package = Path(__file__).parent
    sources = [Path(__file__), *sorted(package.glob("materials/*.py")), *sorted(package.glob("engine/*.py"))]
    texts = (path.read_bytes() for path in sources)
    compiled = b"".join(text for text in texts if b"fdsim._jit" in text)
    return hashlib.sha256(
        compiled + b"".join((package / name).read_bytes() for name in ("grid/shapes.py", "_simd.py"))
    ).hexdigest()[:12]


_DIGEST = _digest_of_compiled_sources()


def inlined(function: Function) -> Function:
    """Compile into each caller, so that naming a part of the method costs nothing."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where some folder is writable."""
    # Numba watches only the kernel's own file, but names the cache after the function.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


class _CompileNotice(event.Listener):
    """Explains the pause of a first run."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("fdsim."):
            self.given = True
            print("fdsim: compiling the kernels for this machine; later runs skip this.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _CompileNotice())
