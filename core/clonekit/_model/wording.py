"""Names, lists and counts as sentences spell them."""

import re
from collections.abc import Collection
from decimal import Decimal
from itertools import islice

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    """`text` with its control characters, bar line ends, spelled out."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def listed(names: Collection[str], limit: int = 3, *, last: str = ", ") -> str:
    """The first few names, and how many more there are.

    Parameters
    ----------
    limit : int
        The most names to spell out.
    last : str
        What stands before the last name of a complete list.

    Examples
    --------
    >>> listed(["a", "b", "c", "d", "e"])
    'a, b, c and 2 more'
    >>> listed(["a", "b", "c"], last=" and ")
    'a, b and c'
    """
    shown = list(islice(names, limit))
    if rest := len(names) - len(shown):
        return f"{', '.join(shown)} and {rest:,} more"
    return last.join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun.

    Parameters
    ----------
    plural : str, optional
        By default, the noun with an s.

    Examples
    --------
    >>> counted(1, "tree"), counted(1024, "copy", "copies"), counted(10**21, "tree")
    ('1 tree', '1,024 copies', '1.00e21 trees')
    """
    figure = f"{number:,}" if number < 10**15 else f"{Decimal(number):.2e}".replace("+", "")
    return f"{figure} {noun if number == 1 else plural or noun + 's'}"
