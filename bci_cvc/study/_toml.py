"""Read a TOML file into its schema, with every mistake in one message."""

import tomllib
import typing
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from .._base.checks import listing, suggestion
from .._base.files import decode_text
from ._schema import Section

MOST_BYTES = 1_000_000
Schema = TypeVar("Schema", bound=Section)


def read_toml(path: Path, schema: type[Schema]) -> Schema:
    """The checked content of a file."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"{path} is over {MOST_BYTES / 1e6:g} MB, too large for a study file. Check the path.")
    try:
        content = tomllib.loads(decode_text(path.read_bytes()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(
            f"{path} is not valid TOML: {error}. Text goes in straight quotes, numbers take a decimal point, and a "
            "Windows path goes in single quotes or takes forward slashes."
        ) from None
    try:
        return validated(content, schema)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def validated(content: dict[str, Any], schema: type[Schema]) -> Schema:
    """A table's keys in their schema."""
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        raise ValueError(" ".join(_problems(error, schema, content))) from None


def _problems(error: ValidationError, schema: type[Section], content: dict[str, Any]) -> list[str]:
    """One sentence for each key that is wrong."""
    by_key: dict[str, list[Any]] = {}
    for detail in error.errors():
        by_key.setdefault(_key(detail["loc"], content, detail["type"] == "missing"), []).append(detail)
    problems = []
    for key, details in by_key.items():
        # A value that may have several types fails once for each; the complaint that goes deepest is the real one.
        if any(other.startswith((f"{key}.", f"{key}[")) for other in by_key):
            continue
        kinds = {detail["type"] for detail in details}
        if "extra_forbidden" in kinds:
            problems.append(_unknown_key(key, details[0]["loc"], schema))
        elif "missing" in kinds:
            problems.append(f"The key {key} is missing.")
        else:
            wanted = dict.fromkeys(detail["msg"].removeprefix("Input should be ") for detail in details)
            problems.append(f"{key} is {details[0]['input']!r:.60}, but should be {' or '.join(wanted)}.")
    return problems


def _key(location: tuple[Any, ...], content: Any, missing: bool) -> str:
    """The path in the file, without the names of types that pydantic puts between its steps."""
    key = ""
    for step in location:
        if (isinstance(content, dict) and step in content) or (isinstance(content, list) and isinstance(step, int)):
            key, content = key + (f"[{step}]" if isinstance(step, int) else f".{step}"), content[step]
    return (key + (f".{location[-1]}" if missing else "")).lstrip(".")


def _sections(annotation: Any) -> list[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for part in typing.get_args(annotation) for section in _sections(part)]


def _unknown_key(key: str, location: tuple[Any, ...], schema: type[Section]) -> str:
    section, word = schema, location[-1]
    for step in location[:-1]:
        if step in section.model_fields:
            section = _sections(section.model_fields[step].annotation)[0]
    known = list(section.model_fields)
    homes = [name for name, f in schema.model_fields.items() for s in _sections(f.annotation) if word in s.model_fields]
    hint = " It belongs at the top, before any [table]." if word in schema.model_fields else suggestion(word, known)
    hint = f" It belongs under [{homes[0]}]." if homes else hint
    return f"There is no key {key}.{hint} The keys there are: {listing(known, 20)}."
