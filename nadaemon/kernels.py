"""How functions are compiled. Division follows NumPy: it gives infinity or NaN and never raises."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _compiler(**options: Any) -> Callable[[_Function], _Function]:
    return cast(Callable[[_Function], _Function], njit(**_ALWAYS, **options))


def kernel(function: _Function) -> _Function:
    """Callable from Python or other kernels. It makes no arrays, which saves counting references to them."""
    return _compiler(cache=True, nogil=True, _nrt=False)(function)


def allocating_kernel(function: _Function) -> _Function:
    """A kernel that makes or returns arrays."""
    return _compiler(cache=True, nogil=True, _nrt=True)(function)


def summing_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return _compiler(cache=True, nogil=True, _nrt=False, fastmath={"reassoc", "nsz", "contract"})(function)


def part(function: _Function) -> _Function:
    """A piece of a kernel, which Python must not call: leaving out its wrapper halves the compile time."""
    return _compiler(_nrt=False, no_cpython_wrapper=True, forceinline=True)(function)
