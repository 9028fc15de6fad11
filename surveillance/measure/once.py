"""A property that is worked out when it is first asked for."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class once(Generic[Value]):
    """Before Python 3.12, `cached_property` holds one lock for all of a class's objects, so threads take turns."""

    def __init__(self, work_out: Callable[[Any], Value]) -> None:
        self._work_out, self._name, self.__doc__ = work_out, work_out.__name__, work_out.__doc__

    def __get__(self, holder: object, _: type | None = None) -> Value:
        value = vars(holder)[self._name] = self._work_out(holder)
        return value
