"""Cutting lines of text into cells."""

import csv
import re
from collections.abc import Iterator
from itertools import pairwise, repeat

import numpy as np

from clonekit._model.errors import InputError
from clonekit._text import limits

SPACES = " "
"""As a separator: any run of spaces and tabs."""
JOINT = "\0"
"""What parts the cells of a stored column. No text holds it."""
INNER_JOINT = "\x1f"
BLOCK_BYTES = 2**19
MAX_LINES_IN_A_CELL = 100
_ROW = re.compile(rb'(?:[^"\n]+|(?<![^\t,;\n])"(?:[^"]|"")*+"(?![^\t,;\n])|")*+')
_GUARD = re.compile(r"(?<![^\0\x1f])'(?='*[=+\-@])")


def blocks(name: str, data: bytes, start: int, line: int) -> Iterator[tuple[int, str]]:
    """The text from byte `start` on, in runs of whole lines, each with its first line's number."""
    while start < len(data):
        end = line_end(data, start + BLOCK_BYTES)
        quotes, further = data.count(b'"', start, end), end
        for _ in range(MAX_LINES_IN_A_CELL if quotes % 2 else 0):
            further, last = line_end(data, further + 1), further
            if data.count(b'"', last, further) % 2:
                end = further
                break
        last_line = line + data.count(b"\n", start, end)
        check_line(name, last_line, end - max(data.rfind(b"\n", start, end) + 1, start))
        yield line, data[start:end].decode().removesuffix("\n")
        start, line = end + 1, last_line + 1


def line_end(data: bytes, start: int) -> int:
    end = data.find(b"\n", start)
    return len(data) if end < 0 else end


def row_end(data: bytes, start: int, end: int) -> int:
    """Past the `end` of its line, if a quoted cell of the row holds a line break."""
    row = _ROW.match(data, start, end + BLOCK_BYTES) if data.count(b'"', start, end) % 2 else None
    is_sound = row and data.count(b"\n", end, row.end()) <= MAX_LINES_IN_A_CELL
    return line_end(data, row.end()) if row and is_sound else end


def check_line(name: str, line: int, length: int) -> None:
    if length > limits.LINE_BYTES:
        raise InputError(
            f"{name}, line {line}: the line is longer than the limit of "
            f"{limits.LINE_BYTES // 2**20} MiB. Check that the file is a table, with line ends."
        )


def rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, after the count of lines above it."""
    lines = text.split("\n")
    if '"' in text:
        try:
            return iter(_quoted_rows(lines, separator))
        except csv.Error:  # a stray quote is part of a name, and must swallow no other row
            return enumerate(_lone_row(line, separator) for line in lines)
    return enumerate(map(str.split, lines, repeat(None if separator == SPACES else separator)))


def _quoted_rows(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    elif any('" ' in line for line in lines):
        lines = [re.sub(f'" +(?={separator}|$)', '"', line) for line in lines]
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    found, above = [], 0
    for cells in reader:
        found.append((above, cells))
        above = reader.line_num
    return found


def _lone_row(line: str, separator: str) -> list[str]:
    try:
        return _quoted_rows([line], separator)[0][1]
    except csv.Error:
        return line.split(None if separator == SPACES else separator)


def even_columns(text: str, separator: str, width: int) -> list[bytes] | None:
    """Each column's cells between JOINTs, if every line simply has `width`: the fast way."""
    if '"' in text:
        parts = text.split('"')
        quoted, flat = "".join(parts[1::2]), f"\n{text}\n".replace(separator, "\n")
        is_simple = flat.count('\n"') == flat.count('"\n') == (len(parts) - 1) / 2
        if separator in quoted or "\n" in quoted or not is_simple:
            return None
        text = "".join(parts)
    data = np.frombuffer(bytearray(text + "\n", "utf-8"), np.uint8)
    is_line_end = data == ord("\n")
    ends = np.flatnonzero(is_line_end | (data == ord(separator)))
    if len(ends) != width * is_line_end.sum() or not is_line_end[ends[width - 1 :: width]].all():
        return None
    sizes = np.diff(ends, prepend=-1)
    if separator == SPACES and ("\t" in text or (sizes == 1).any()):
        return None
    data[ends] = ord(JOINT)
    # Move the bytes from row order to column order.
    ends, sizes = (array.reshape(-1, width).T.ravel() for array in (ends, sizes))
    new_ends = np.cumsum(sizes)
    moved = data[np.repeat(ends + 1 - new_ends, sizes) + np.arange(len(data))].tobytes()
    bounds = [0, *new_ends.reshape(width, -1)[:, -1].tolist()]
    return [moved[start : end - 1] for start, end in pairwise(bounds)]


def trimmed(cells: list[str]) -> list[str]:
    """Without the spaces around each cell, or empty cells at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a cell for a formula."""
    return _GUARD.sub("", text) if "'" in text else text


def is_comment(cells: list[str]) -> bool:
    """Whether trimmed cells are a remark, and no row for a mutation called #1."""
    return cells[0].startswith("#") and (len(cells) == 1 or cells[0][1:2] in ("", " ", "#"))
