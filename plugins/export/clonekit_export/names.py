"""Names for formats that have no way to quote."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence

NOT_IN_FILE_NAMES = r"^[.-]|[^\w.-]"  # a script's * would skip the first, or pass it as an option
R_SPECIAL = "'#"  # to R's read.table, these open a string and a comment


def unquoted(names: Sequence[str], forbidden: str, where: str) -> list[str]:
    """The names with `_` for each character that matches `forbidden`, still distinct."""
    pattern = re.compile(forbidden)
    taken, tries = set(names), Counter[str]()
    changed = {}
    for name in filter(pattern.search, names):
        stem = new = pattern.sub("_", name)
        while new in taken:
            tries[stem] += 1
            new = f"{stem}_{tries[stem] + 1}"
        taken.add(new)
        changed[name] = new
    if changed:
        old, new = next(iter(changed.items()))
        more = f", and {len(changed) - 1:,} more likewise" if len(changed) > 1 else ""
        warnings.warn(f"{where} cannot hold the name {old!r}: wrote {new!r}{more}.", stacklevel=2)
    return [changed.get(name, name) for name in names]
