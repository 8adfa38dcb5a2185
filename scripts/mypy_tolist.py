"""A mypy plug-in that types `ndarray.tolist()` as Any, as NumPy's own stubs did before 2.2.

Those of 2.2, in Debian 13, make it a union of every depth of list, which no caller can use.
"""

from collections.abc import Callable

from mypy.plugin import MethodContext, Plugin
from mypy.types import AnyType, Type, TypeOfAny


class _ToListPlugin(Plugin):
    def get_method_hook(self, fullname: str) -> Callable[[MethodContext], Type] | None:
        if fullname == "numpy.ndarray.tolist":
            return lambda context: AnyType(TypeOfAny.special_form)
        return None


def plugin(version: str) -> type[Plugin]:
    return _ToListPlugin
