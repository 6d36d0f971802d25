"""A table's rows, stored by column."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit._model.errors import InputError
from clonekit._text import limits, splitting
from clonekit._text.splitting import INNER_JOINT, JOINT

PACK_FROM_BYTES = 64 * 2**20
"""The columns of a larger file are kept compressed, so that memory holds its text only once."""

_NO_NAME = re.compile(r"\0\s*[\0#]")


@dataclass(frozen=True)
class TextLayout:
    """Where a table lies in its file, and how its lines are cut."""

    data: bytes = field(repr=False)
    line: int
    span: tuple[int, int]
    """The bytes of its first line."""
    separator: str
    is_shifted: bool = False
    """Whether each row starts with a name that the header has no cell for."""
    has_header: bool = True
    is_ragged: bool = False
    numbers: NDArray[np.intp] | None = field(default=None, repr=False)
    """In an excerpt, each line's number in the file."""
    groups: dict[int, dict[str, NDArray[np.intp]]] = field(default_factory=dict, repr=False)
    """By column and text, each row's first line and the next row's. Kept for every reading."""

    @cached_property
    def _starts(self) -> NDArray[np.intp]:
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))
        return np.concatenate([[0, 0], ends + 1, [len(self.data)]])

    def excerpt(self, rows: NDArray[np.intp]) -> "TextLayout":
        """Some rows of `groups` as a table of their own, in time proportional to their size."""
        rows = np.minimum(rows[np.argsort(rows[:, 0])], len(self._starts) - 1)
        data = b"".join(self.data[start:end] for start, end in self._starts[rows].tolist())
        numbers = np.concatenate([[0], *(np.arange(*lines) for lines in rows.tolist())])
        return TextLayout(data, 1, (0, 0), self.separator, self.is_shifted, False, numbers=numbers)


class Body:
    """Each column is one text per block of rows: a tenth of the room that a text per cell takes."""

    def __init__(self, name: str, header: list[str], layout: TextLayout) -> None:
        self._name, self._header, self._layout = name, header, layout
        self._is_packed = len(layout.data) > PACK_FROM_BYTES
        self._blocks: list[list[bytes]] = []
        self._rows = 0
        self._shortest: tuple[int, int, str] | None = None
        """Of the row with the fewest cells, if it falls short: their number, its line, its name."""
        self._longest: tuple[int, int, str] | None = None
        """The same of the first row with too many."""
        self._chosen: NDArray[np.bool_] | None = None
        start = layout.span[1] + 1 if layout.has_header else layout.span[0]
        line = layout.line + layout.data.count(b"\n", layout.span[0], start)
        blocks = splitting.blocks(name, layout.data, start, line)
        self.lines = np.concatenate([np.zeros(0, np.int32), *(self._add(*b) for b in blocks)])

    def choose(self, rows: NDArray[np.bool_]) -> None:
        chosen = np.ones(self._rows, dtype=bool) if self._chosen is None else self._chosen
        chosen[chosen.copy()] = rows
        self._chosen, self.lines = chosen, self.lines[rows]

    def column(self, place: int) -> Iterator[str]:
        """The chosen rows' cells between JOINTs, a block at a time."""
        self._refuse_long_row(place)
        self._refuse_short_row(place)
        row = 0
        for block in self._blocks:
            text = splitting.unguarded(self._text(block[place]))
            if self._chosen is None:
                yield text
                continue
            cells = text.split(JOINT)
            chosen = self._chosen[row : row + len(cells)]
            row += len(cells)
            if chosen.any():
                yield JOINT.join(compress(cells, chosen.tolist()))

    def substitute(self, place: int, other: int, rows: NDArray[np.bool_]) -> None:
        """Copy the cells of these chosen rows from the `other` column."""
        marked = np.ones(self._rows, dtype=bool) if self._chosen is None else self._chosen.copy()
        marked[marked.copy()] = rows
        marks = iter(marked.tolist())
        for block in self._blocks:
            pairs = zip(*(self._text(block[k]).split(JOINT) for k in (place, other)), strict=True)
            block[place] = self._stored(JOINT.join(pair[next(marks)] for pair in pairs).encode())

    def _stored(self, cells: bytes) -> bytes:
        return zlib.compress(cells, 1) if self._is_packed else cells

    def _text(self, stored: bytes) -> str:
        return (zlib.decompress(stored) if self._is_packed else stored).decode()

    def _refuse_long_row(self, place: int) -> None:
        """Only its first cell cannot have slipped, and may still say whose row it is."""
        if self._longest and (place or len(self._header) == 1):
            width, line, name = self._longest
            raise InputError(
                f"{self._name}, line {line} ({name[:200]}): the row has {width} cells, but there "
                f"are {len(self._header)} columns. Quote cells that hold the separator."
            )

    def _refuse_short_row(self, place: int) -> None:
        """A row may stop before columns that nobody reads, unless its cells may have slipped."""
        if self._shortest is None:
            return
        width, line, name = self._shortest
        if place >= width or self._layout.is_shifted or self._layout.separator == splitting.SPACES:
            raise InputError(
                f"{self._name}, line {line} ({name[:200]}): the row has {width} cells, but there "
                f"are {len(self._header)} columns. Complete it; NA stands for not measured."
            )

    def _add(self, line: int, text: str) -> NDArray[np.int32]:
        """Store a block, and return the lines of its rows."""
        layout, width = self._layout, len(self._header)
        columns = (
            None if layout.is_ragged else splitting.even_columns(text, layout.separator, width)
        )
        if columns and self._are_all_rows(columns[0].decode()):
            lines = np.arange(line, line + text.count("\n") + 1, dtype=np.int32)
        else:
            rows = dict(self._uneven_rows(text, line))
            lines = np.fromiter(rows, np.int32)
            columns = [JOINT.join(cells).encode() for cells in zip(*rows.values(), strict=True)]
        if columns:
            self._blocks.append(list(map(self._stored, columns)))
        self._rows += len(lines)
        return np.asarray(self._in_file(lines))

    def _in_file(self, lines: Any) -> Any:
        return lines if self._layout.numbers is None else self._layout.numbers[lines]

    def _are_all_rows(self, first_column: str) -> bool:
        """False if a cell may open an empty row, a comment, or the header over again."""
        cells = f"{JOINT}{first_column}{JOINT}"
        return not _NO_NAME.search(cells) and f"{JOINT}{self._header[0]}{JOINT}" not in cells

    def _uneven_rows(self, text: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
        width, most_rows = len(self._header), text.count("\n")
        for above, given in splitting.rows(text, self._layout.separator) if text.strip() else ():
            cells, line = splitting.trimmed(given), first_line + above
            if not cells or splitting.is_comment(cells) or cells == self._header:
                continue
            if self._layout.is_ragged and len(given) >= width - 1:
                cells += [""] * (width - 1 - len(cells))
                cells = given = [*cells[: width - 1], INNER_JOINT.join(cells[width - 1 :])]
            if len(cells) > width:
                self._longest = self._longest or (len(cells), self._in_file(line), cells[0])
                cells = cells[:width]
            if len(given) < (self._shortest[0] if self._shortest else width):
                self._shortest = len(given), self._in_file(line), cells[0]
            if self._shortest:  # padding short rows is the one way to outgrow the file
                limits.check_matrix(self._name, self._rows + most_rows, width)
            yield line, cells + [""] * (width - len(cells))
