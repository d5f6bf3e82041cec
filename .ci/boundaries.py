"""Fail where a package reaches into another's private modules, or imports a private name. `make lint` runs this."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imported(file: Path) -> Iterator[tuple[int, list[str]]]:
    """The line and the dotted path of all that a module imports, late imports included."""
    package = list(file.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else []
            module = start + (node.module.split(".") if node.module else [])
            yield from ((node.lineno, [*module, alias.name]) for alias in node.names)


def trespasses(file: Path) -> Iterator[str]:
    """What is private to a package is there for the modules within that package."""
    package = list(file.relative_to(ROOT).parts[:-1])
    for line, path in imported(file):
        for depth, name in enumerate(path):
            is_private = name.startswith("_") and not name.endswith("__")
            if path[0] == "bci_cvc" and is_private and package[:depth] != path[:depth]:
                yield f"{file.relative_to(ROOT)}:{line}: {name} is private to {'.'.join(path[:depth])}"


if __name__ == "__main__":
    found = [message for file in sorted((ROOT / "bci_cvc").rglob("*.py")) for message in trespasses(file)]
    sys.exit("\n".join(found) or 0)
