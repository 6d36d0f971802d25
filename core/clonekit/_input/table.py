"""The one table reader: columns by name, values by kind, and refusals that name the line."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain, compress, count
from typing import NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from clonekit._errors import InputError, did_you_mean
from clonekit._evidence import MISSING
from clonekit._input import limits, numerals, splitting

Column = int | str
"""A column's place, or its name."""

LARGEST_COUNT = 2**40
_JOINT = "\0"  # no text holds it
_INNER_JOINT = "\x1f"
_NOT_A_LETTER = re.compile(r"[\W_]+")


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    return _NOT_A_LETTER.sub("", name.casefold())


@dataclass
class _Body:
    """A table's rows. A column is kept as one text per block, which takes a tenth of the room."""

    blocks: list[list[str]] = field(default_factory=list)
    lines: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))
    shortest: tuple[int, int] | None = None
    """The fewest cells in a row, and its line, if that falls short of the header."""
    chosen: NDArray[np.bool_] | None = None


@dataclass
class Table:
    """The rows under a header. Names match whatever their case, spaces and punctuation.

    Get one from `Source.tables`. Its rows are read when the first column is asked for.
    """

    name: str
    header: list[str]
    preview: list[list[str]]
    """The first few rows, for telling formats apart."""
    line: int
    """The header's line."""
    _data: bytes = field(repr=False)
    _span: tuple[int, int]
    _separator: str
    _shifted: bool = False
    _is_headless: bool = False
    _is_ragged: bool = False
    subject: Sequence[Column] = ()
    """The columns that name a row's mutation in a refusal."""

    def headless(self, header: Sequence[str]) -> Self:
        """This table with these column names, its own first line being a row."""
        return replace(self, header=list(header), _shifted=False, _is_headless=True)

    def ragged(self, width: int) -> Self:
        """This table with all cells past the first `width` gathered for `rest`."""
        header = self.header[self._shifted :][:width]
        return replace(self, header=[*header, ""], _shifted=False, _is_ragged=True)

    @cached_property
    def keys(self) -> list[str]:
        """The header in lower case, with only its letters and digits."""
        return [_key(name) for name in self.header]

    def places(self, name: str) -> list[int]:
        """Every column of this name."""
        return self._places.get(_key(name), [])

    def has(self, *names: str) -> bool:
        """Whether all these columns are there."""
        return all(map(self.places, names))

    def find(self, *names: str) -> int | None:
        """The place of the first of these columns that is there. It must be there only once."""
        for places in filter(None, map(self.places, names)):
            if places[1:]:
                raise InputError(
                    f"{self.name}, line {self.line}: two columns are called "
                    f"{self.header[places[0]]!r}. Rename or remove one."
                )
            return places[0]
        return None

    def need(self, *names: str) -> int:
        """Like `find`, but refuses a table that has none of them."""
        if (place := self.find(*names)) is None:
            raise InputError(
                f"{self.name}, line {self.line}: there is no column {names[0]!r}."
                + (did_you_mean(names[0], self.header[:1000]) or " Add it, or check --format.")
            )
        return place

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def lines(self) -> NDArray[np.int32]:
        """Each row's line in the file."""
        body = self._body
        return body.lines if body.chosen is None else body.lines[body.chosen]

    def choose(self, rows: NDArray[np.bool_]) -> None:
        """From now on, see only these rows."""
        body = self._body
        chosen = np.ones(len(body.lines), dtype=bool) if body.chosen is None else body.chosen
        chosen[chosen.copy()] = rows
        body.chosen = chosen

    def texts(self, column: Column) -> list[str]:
        """A column as it stands."""
        return list(map(str.strip, chain.from_iterable(self._cells(column))))

    def rest(self) -> list[list[str]]:
        """Each row's further cells, in a `ragged` table."""
        return [text.split(_INNER_JOINT) if text else [] for text in self.texts(-1)]

    def labels(self, *columns: Column) -> tuple[list[str], NDArray[np.int32]]:
        """A column's distinct texts in order of appearance, and each row's place among them.

        The texts of several columns are joined by colons.
        """
        places: dict[str, int] = defaultdict(count().__next__)
        codes = [np.zeros(0, np.int32)]
        for parts in zip(*map(self._cells, columns), strict=True):
            stripped = [map(str.strip, part) for part in parts]
            names = map(":".join, zip(*stripped, strict=True)) if parts[1:] else stripped[0]
            codes.append(np.fromiter(map(places.__getitem__, names), np.int32, len(parts[0])))
        return list(places), np.concatenate(codes)

    def numbers(self, column: Column, width: int | None = None) -> NDArray[np.float64]:
        """A column of numbers from 0 up; NaN for a blank. With `width`, each cell is a list."""
        return self._values(column, width, whole=False)

    def counts(self, column: Column, width: int | None = None) -> NDArray[np.int64]:
        """A column of whole numbers from 0 up; MISSING for a blank."""
        values = self._values(column, width, whole=True)
        values[np.isnan(values)] = MISSING
        return values.astype(np.int64)

    def cell(self, row: int, column: Column) -> str:
        for cells in self._cells(column):
            if row < len(cells):
                break
            row -= len(cells)
        return cells[row].strip()

    def check(self, bad: NDArray[np.bool_], cause: str | Callable[[int], str]) -> None:
        """Refuse the first bad row, if there is one."""
        if bad.any():
            row = int(np.argwhere(bad)[0, 0])
            self.refuse(row, cause if isinstance(cause, str) else cause(row))

    def refuse(self, row: int, cause: str) -> NoReturn:
        """Raise an InputError that names the file, the row's line and its mutation."""
        subject = ":".join(self.cell(row, column) for column in self.subject)[:200]
        about = f" ({subject})" if subject else ""
        raise InputError(f"{self.name}, line {self.lines[row]}{about}: {cause}")

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, key in enumerate(self.keys):
            places.setdefault(key, []).append(place)
        return places

    def _values(self, column: Column, width: int | None, *, whole: bool) -> NDArray[np.float64]:
        values, row = np.empty((len(self), width or 1)), 0
        for cells in self._cells(column):
            entries = cells if width is None else self._listed(cells, width, row, column)
            block = numerals.parse(entries, whole=whole)
            bad = (block < 0) | (block > LARGEST_COUNT) | (whole & (np.floor(block) < block))
            if bad.any():
                at = int(bad.argmax())
                kind = "a whole number, such as 1000" if whole else "a number, such as 0.25"
                self.refuse(
                    row + at // (width or 1),
                    f"{self._title(column)} holds {entries[at].strip()[:40]!r}. Give {kind}, "
                    "from 0 up; or NA if it was not measured.",
                )
            values[row : row + len(cells)] = block.reshape(len(cells), width or 1)
            row += len(cells)
        return values if width else values[:, 0]

    def _listed(self, cells: list[str], width: int, first_row: int, column: Column) -> list[str]:
        lists = [cell if width == 1 or ";" in cell else cell.replace(",", ";") for cell in cells]
        for row, cell in enumerate(lists, start=first_row):
            if (found := cell.count(";") + 1) != width:
                self.refuse(
                    row,
                    f"{self._title(column)} lists {found} values for {width} samples. "
                    "Give one for each sample.",
                )
        return ";".join(lists).split(";") if lists else []

    def _title(self, column: Column) -> str:
        place = self._place(column)
        return f"column {self.header[place]!r}" if self.header[place] else f"column {place + 1}"

    def _place(self, column: Column) -> int:
        return self.need(column) if isinstance(column, str) else column % len(self.header)

    def _cells(self, column: Column) -> Iterator[list[str]]:
        place, body = self._place(column), self._body
        if body.shortest and (place >= body.shortest[0] or self._columns_may_slip):
            width, line = body.shortest
            row = int(np.searchsorted(body.lines, line))
            first = [cell for block in body.blocks for cell in block[0].split(_JOINT)][row]
            raise InputError(
                f"{self.name}, line {line} ({first.strip()[:200]}): the row has {width} cells, but "
                f"there are {len(self.header)} columns. Complete it; NA stands for not measured."
            )
        row = 0
        for block in body.blocks:
            cells = splitting.unguarded(block[place]).split(_JOINT)
            row += len(cells)
            if body.chosen is not None:
                cells = list(compress(cells, body.chosen[row - len(cells) : row].tolist()))
            yield cells

    @property
    def _columns_may_slip(self) -> bool:
        return self._shifted or self._separator == splitting.SPACES

    @cached_property
    def _body(self) -> _Body:
        body, width, total = _Body(), len(self.header), 0
        start = self._span[0] if self._is_headless else self._span[1] + 1
        first_line = self.line + (not self._is_headless)
        lines = [body.lines]
        for line, text in splitting.blocks(self.name, self._data, start, first_line):
            cells = None if self._is_ragged else splitting.even_cells(text, self._separator, width)
            if cells is not None and self._are_all_rows(cells[::width]):
                lines.append(np.arange(line, line + len(cells) // width, dtype=np.int32))
            else:
                numbers, cells = self._uneven_cells(text, line, body, total)
                lines.append(np.array(numbers, dtype=np.int32))
            total += len(lines[-1])
            if cells:
                body.blocks.append([_JOINT.join(cells[k::width]) for k in range(width)])
        body.lines = np.concatenate(lines)
        return body

    def _are_all_rows(self, first_cells: list[str]) -> bool:
        """False if one may open an empty row, a comment, or the header over again."""
        distinct = set(map(str.strip, first_cells))
        return not (
            "" in distinct or self.header[0] in distinct or "\n#" in "\n".join(["", *distinct])
        )

    def _uneven_cells(
        self, text: str, first_line: int, body: _Body, rows_above: int
    ) -> tuple[list[int], list[str]]:
        width = len(self.header)
        lines: list[int] = []
        found: list[str] = []
        for above, given in splitting.rows(text, self._separator) if text.strip() else ():
            cells, line = splitting.trimmed(given), first_line + above
            if not cells or splitting.is_comment(cells) or cells == self.header:
                continue
            if self._is_ragged and len(given) >= width - 1:
                cells += [""] * (width - 1 - len(cells))
                cells = given = [*cells[: width - 1], _INNER_JOINT.join(cells[width - 1 :])]
            if len(cells) > width:
                raise InputError(
                    f"{self.name}, line {line} ({cells[0][:200]}): the row has {len(cells)} cells, "
                    f"but there are {width} columns. Quote any name that holds the separator."
                )
            if len(given) < (body.shortest[0] if body.shortest else width):
                body.shortest = len(given), line
            if body.shortest:  # padding short rows is the one way to outgrow the file
                limits.check_matrix(self.name, rows_above + len(lines), width)
            lines.append(line)
            found += cells + [""] * (width - len(cells))
        return lines, found
