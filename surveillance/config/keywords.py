"""Shows a function's `**options` as one keyword for each load option."""

from collections.abc import Callable
from inspect import Parameter, signature
from typing import Any, TypeVar

from surveillance.config.option import Option
from surveillance.config.read_options import OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def with_load_options(described: Callable[[Option], tuple[object, object]]) -> Callable[[Function], Function]:
    """`described` gives a keyword's annotation and default. They come after `store`."""

    def decorate(function: Function) -> Function:
        own = signature(function)
        paths, store, *rest, _ = own.parameters.values()
        added = []
        for name, each in OPTIONS.items():
            annotation, default = described(each)
            added.append(Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default))
        vars(function)["__signature__"] = own.replace(parameters=[paths, store, *added, *rest])
        return function

    return decorate
