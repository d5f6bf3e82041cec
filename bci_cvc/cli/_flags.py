"""From declared options to flags, and from parsed flags back to keyword arguments.

A flag that is not given is ``None``, and the library's default holds.
"""

import argparse
from collections.abc import Collection
from typing import Any, Literal, get_args, get_origin

from ..options.declare import Option, options_of

_TRUTH = {"true": True, "false": False}


def _flag(name: str, option: Option) -> str:
    return option.flag or f"--{name.replace('_', '-')}"


def _parsed(arguments: argparse.Namespace, flag: str) -> Any:
    return getattr(arguments, flag.removeprefix("--").replace("-", "_"), None)


def add_flags(parser: argparse.ArgumentParser, title: str, *groups: type, without: Collection[str] = ()) -> None:
    """Add a flag for each option of the dataclasses, under one title of ``--help``."""
    add = parser.add_argument_group(title).add_argument
    for name, default, option in (entry for group in groups for entry in options_of(group, without)):
        flag, form = _flag(name, option), option.form
        shows_default = isinstance(default, int | float | str) and not isinstance(default, bool)
        help = option.help.replace("%", "%%") + (f" (default: {default})" if shows_default else "")
        if form is bool:
            add(flag, action=argparse.BooleanOptionalAction, help=help)
        elif option.from_words is not None:
            add(flag, nargs="+", metavar=option.metavar, help=help)
        elif get_origin(form) is list:
            add(flag, nargs="+", type=get_args(form)[0], metavar=option.metavar, help=help)
        elif get_origin(form) is Literal:
            add(flag, choices=get_args(form), help=help)
        elif bool in get_args(form):  # a switch with further settings
            switch = add(flag, nargs="?", const=True, type=_truth_or_word, metavar=option.metavar, help=help)
            add(f"--no-{flag[2:]}", dest=switch.dest, action="store_const", const=False, help=f"as {flag} false")
        else:
            add(flag, type=form, metavar=option.metavar, help=help)


def _truth_or_word(word: str) -> bool | str:
    return _TRUTH.get(word.lower(), word)


def given(arguments: argparse.Namespace, *groups: type, without: Collection[str] = ()) -> dict[str, Any]:
    """The options of the dataclasses that the user set, as keyword arguments."""
    keywords = {}
    for name, _, option in (entry for group in groups for entry in options_of(group, without)):
        flag = _flag(name, option)
        value = _parsed(arguments, flag)
        if value is None:
            continue
        try:
            keywords[name] = value if option.from_words is None else option.from_words(value)
        except ValueError as error:
            raise ValueError(f"{flag}: {error}") from None
    return keywords


def as_typed(arguments: argparse.Namespace, *groups: type) -> list[str]:
    """The options of the dataclasses that the user set, as words of a command line."""
    words = []
    for name, _, option in (entry for group in groups for entry in options_of(group)):
        flag = _flag(name, option)
        value = _parsed(arguments, flag)
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        elif value is not None:
            words += [flag, *map(str, value if isinstance(value, list) else [value])]
    return words
