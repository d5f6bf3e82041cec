"""Declare an option once, for the Python call, the command line and the study file.

A group of options is a dataclass whose fields are made by ``option``. ``options_from`` turns the fields into keyword
arguments of a function, ``cli`` turns them into flags, and ``study`` into keys.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, TypeVar

from .._base.checks import suggestion

Returned = TypeVar("Returned")


@dataclass(frozen=True)
class Option:
    """How an option is written outside Python.

    Attributes
    ----------
    form : type
        Its type in a study file. A flag reads ``int``, ``float``, ``str`` and lists of those by itself, and a form
        that allows ``bool`` makes a switch. ``Literal[False]`` stands for ``None``, which TOML lacks.
    help : str
        For ``--help``, which adds the default if that is a number or a word.
    metavar : str or None
    flag : str or None
        By default the field's name, with hyphens.
    from_words : callable or None
        Makes the value from the words after the flag, for any other form.
    table : str or None
        The table of a study file that holds it, where a group is spread over several. ``""`` is the file's top.
    """

    form: Any
    help: str
    metavar: str | None = None
    flag: str | None = None
    from_words: Callable[[list[str]], Any] | None = None
    table: str | None = None


def option(default: Any, form: Any, help: str, metavar: str | None = None, **more: Any) -> Any:
    """A dataclass field that commands and study files offer too. The arguments after ``default`` are ``Option``'s."""
    return dataclasses.field(default=default, metadata={"option": Option(form, help, metavar, **more)})


def options_of(group: type, without: Collection[str] = ()) -> list[tuple[str, Any, Option]]:
    """The name, default and description of each field that ``option`` made."""
    return [
        (field.name, field.default, field.metadata["option"])
        for field in dataclasses.fields(group)
        if "option" in field.metadata and field.name not in without
    ]


def options_from(
    without: Collection[str] = (), **groups: type
) -> Callable[[Callable[..., Returned]], Callable[..., Returned]]:
    """Let a function's callers give the fields of dataclasses as keywords, while it receives the dataclasses.

    With ``@options_from(design=Design)``, the call ``f(data, cv=3)`` runs ``f(data, design=Design(cv=3))``. The
    fields named in ``without`` are not offered. ``help`` and ``inspect.signature`` show the keywords.
    """
    offered = {
        parameter: [field for field in dataclasses.fields(group) if field.init and field.name not in without]
        for parameter, group in groups.items()
    }

    def decorate(function: Callable[..., Returned]) -> Callable[..., Returned]:
        written = inspect.signature(function)
        parameters = [parameter for name, parameter in written.parameters.items() if name not in groups]
        for fields in offered.values():
            parameters += [_keyword(field) for field in fields]
        shown = written.replace(parameters=parameters)

        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Returned:
            for name in keywords:
                if name not in shown.parameters:
                    hint = suggestion(name, shown.parameters)
                    raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}.{hint}")
            built = {}
            for parameter, fields in offered.items():
                given = {field.name: keywords.pop(field.name) for field in fields if field.name in keywords}
                built[parameter] = groups[parameter](**given)
            return function(*arguments, **keywords, **built)

        call.__signature__ = shown  # type: ignore[attr-defined]
        return call

    return decorate


def _keyword(field: dataclasses.Field[Any]) -> inspect.Parameter:
    default = inspect.Parameter.empty if field.default is dataclasses.MISSING else field.default
    return inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=field.type)
