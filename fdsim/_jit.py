"""Numba settings, and a disk cache that notices edits to inlined functions."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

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
    return hashlib.sha256(compiled + (package / "grid" / "shapes.py").read_bytes()).hexdigest()[:12]


_DIGEST = _digest_of_compiled_sources()


def inlined(function: Function) -> Function:
    """Compile into each caller, so that the caller's loop can vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where some folder is writable."""
    # Numba watches only the kernel's own file, but names the cache after the function.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        for_reading, keep_in_level_two, is_data = map(cgutils.int32_t, (0, 2, 1))
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_reading, keep_in_level_two, is_data])

    return numba.void(array, numba.intp), generate


# prefetch(array, index) hints that an entry of a flat array will be read soon.
prefetch: Callable[[Any, int], None] = cast(Any, _prefetch)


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
