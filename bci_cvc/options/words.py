"""Values that take more than one word of a command line."""

from typing import Any

Selectors = list[str | int] | dict[str, str | int | list[str | int]]


def selectors(words: list[str]) -> Any:
    """``A B`` as a list; ``NAME=A,B C`` as a dict from name to what it merges."""
    if not any("=" in word for word in words):
        return words
    merged: dict[str, list[str]] = {}
    for word in words:
        name, _, members = word.partition("=")
        merged.setdefault(name, []).extend(members.split(",") if members else [name])
    return merged


def limits(words: list[str]) -> tuple[float | None, float | None] | None:
    """Two numbers, of which either may be ``none``; or that word alone."""
    try:
        numbers = [None if word.lower() == "none" else float(word) for word in words]
    except ValueError:
        numbers = []
    if numbers == [None]:
        return None
    if len(numbers) != 2:
        raise ValueError("it takes two numbers, such as 0.5 20, or the word none.")
    return numbers[0], numbers[1]


def word_or_names(words: list[str]) -> str | list[str]:
    """One word as text, or several as a list."""
    return words[0] if len(words) == 1 else words


def count_or_names(words: list[str]) -> int | list[str]:
    """One whole number, or names."""
    return int(words[0]) if len(words) == 1 and words[0].isdecimal() else words
