"""The one set of Numba options that every kernel uses."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from gsecli.version import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# A check for division by zero would stop loops from vectorising. Of the fast-math licences only fused
# multiply-add is taken: the others reorder sums and assume that there is no NaN.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's own loads its whole compiler, and SciPy's linear algebra, before it looks for code already compiled.

    That is a third of a short run. Such code needs only the runtime, unless it hashes text, which no kernel does.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)
        except (AttributeError, TypeError):  # These are Numba's private parts, which a later release may change.
            return super().load_overload(signature, context)


def compiled(function: Function) -> Function:
    """Compile on first call, cached beside the source, else in the user's cache folder, else not at all."""
    # Numba names the cache after the function and watches only the function's own file. A longer name keeps
    # it from reusing code with outdated helpers, and keeps unlike machines on one disk out of one file.
    helpers = source_digest(Path(__file__).parent), source_digest(Path(inspect.getfile(function)).parent)
    function.__qualname__ = "_".join([function.__qualname__, *helpers, get_host_cpu_name()])
    kernel = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # Numba found no folder that it can write to.
        kernel._cache = _Cache(function)
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """A helper that becomes part of the compiled function that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
