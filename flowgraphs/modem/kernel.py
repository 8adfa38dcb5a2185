"""How the loops that run for every slot are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compile a function that does what `plain` does. A test compares the two on real signals.

    A kernel keeps the interpreter's lock, since it ends sooner than the lock could change hands.
    It fills arrays that it is given, which is quicker, and quicker to compile, than returning them.
    Its indexes are unsigned where that spares Numba a check for negative ones.
    """

    def compiled(function: Function) -> Any:
        dispatcher = numba.njit(function, cache=True, **OPTIONS)
        dispatcher.plain = plain
        return dispatcher

    return compiled


def step(function: Function) -> Function:
    """Compile a part of a kernel. Python cannot call it.

    Numba's cache does not notice a change to a step in another file than its kernel's.
    """
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **OPTIONS))
