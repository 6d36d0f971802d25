"""Tables that only loosely fit a plain table of frequencies, and what they seem to be instead."""

import re
from collections.abc import Sequence

from clonekit import InputError, Source, Table
from clonekit.toolkit.text import is_blank, number
from clonekit_formats.roles import Roles, has_counts

LONGEST_VARIANT = 1000
MAX_SAMPLES = 30
"""A matrix of whole numbers with more columns is not of percentages."""
_READS_OF_A_CELL = re.compile(r"\d+[:/|]\d+(:\d)?")
_CELL_NAME = re.compile(r"(cell|sc)[\W_]*\d*|.*[ACGT]{9}.*|barcodes?|cell.*", re.IGNORECASE)


def is_nameless_column(source: Source) -> bool:
    """Whether it is one fraction a line."""
    return bool(source.head) and all("." in x and 0 <= number(x) < 2 for x in source.head)


def refuse_lookalike(table: Table, source: Source, roles: Roles, bare: Sequence[int]) -> None:
    """`bare` are the columns that would be samples for no reason but that they hold numbers."""
    if source.options.format or has_counts(roles):
        return
    if seems := _seems(table, roles, bare):
        raise InputError(
            f"{source.name} seems to hold {seems} If it does hold frequencies of mutations, "
            "give --format table."
        )


def _seems(table: Table, roles: Roles, bare: Sequence[int]) -> str | None:
    rows = [row for row in table.preview if len(row) == len(table.header)]
    if not rows:
        return None
    if sum(bool(_READS_OF_A_CELL.fullmatch(cell)) for cell in rows[0][1:]) > 2:
        return (
            "read counts of single cells, a column for each, in a layout that clonekit does not "
            "know. Give them in one of the single-cell formats."
        )
    if (start := roles.get("start", roles.get("position"))) is not None and "end" in roles:
        spans = [number(row[roles["end"]]) - number(row[start]) for row in rows]
        if 2 * sum(span > LONGEST_VARIANT for span in spans) > len(spans):
            return (
                "segments of the genome, with no copy number that clonekit knows. Name those "
                "columns, as in --column total_cn=HEADER,minor=HEADER."
            )
    values = [number(row[k]) for row in rows for k in bare if not is_blank(row[k])]
    if 4 * sum(value < 0 for value in values) > len(values):
        return "log ratios or scores: many values are negative. Give VAFs or cell fractions."
    if values and all(value % 1 == 0 for value in values) and max(values) > 3:
        is_of_cells = all(_CELL_NAME.fullmatch(row[0]) for row in rows)
        if is_of_cells or _CELL_NAME.fullmatch(table.header[0]) or len(bare) > MAX_SAMPLES:
            return "read counts of single cells. Give variant and total reads together."
        if max(values) > 100:
            return (
                "read counts. If it has both of a sample's counts, name their columns, as in "
                "--column ref=HEADER,alt=HEADER. If each count has its own file, join them in one "
                "table, with columns such as R1_alt and R1_depth."
            )
    return None
