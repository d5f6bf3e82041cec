"""What a cell of text means, in a table of samples and in a log alike."""

import re

MISSING = frozenset(["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "null", "NULL"])
_NUMBER = re.compile(r"[-+−]?([0-9]+([.,'’\s][0-9]+)*[.,]?|[.,][0-9]+)([eE][-+]?[0-9]+)?|-?(inf|Inf|Infinity)")


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with any decimal mark and grouping."""
    return bool(_NUMBER.fullmatch(cell))


def plain_number(cell: str, decimal: str) -> str:
    """A number as Python spells it. One that does not fit the ``decimal`` mark comes back as no number."""
    grouping = "." if decimal == "," else ","
    # A thousands separator stands between groups of three digits. Anywhere else it is not ours to drop.
    digits = re.sub(rf"(?<=\d)[{grouping}'’\s](?=\d{{3}}(?!\d))", "", cell)
    return digits.replace("−", "-").replace(grouping, "?").replace(",", ".")
