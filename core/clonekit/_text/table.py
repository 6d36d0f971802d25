"""The one table reader: columns by name, values by kind, and refusals that name the line."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain, count
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.evidence import MISSING
from clonekit._text import limits, numerals
from clonekit._text.body import Body, TextLayout
from clonekit._text.splitting import INNER_JOINT, JOINT

Column = int | str
"""A column's place, or its name."""

Faults = dict[int, tuple[str, str]]
"""For the line of each unusable row, the name in its `subject` and the cause."""

USED, HARMLESS = "used", "harmless"
MAX_EXPLAINED = 100
"""Finding the words for a row's fault may take a pass over the table."""
LARGEST_COUNT = 2**40
_NOT_A_LETTER = re.compile(r"[\W_]+")


@lru_cache(maxsize=4096)
def header_key(name: str) -> str:
    """What counts of a column's name: its letters, in lower case, and its digits.

    Examples
    --------
    >>> header_key("Start_Position (bp)")
    'startpositionbp'
    """
    return _NOT_A_LETTER.sub("", name.casefold())


def refusal(name: str, line: int, subject: str, cause: str) -> str:
    return f"{name}, line {line}{f' ({subject[:200]})' if subject else ''}: {cause}"


class RowsSkippedError(InputError):
    """A table has dropped some unusable rows, so what was read of it is out of date."""


@dataclass
class Table:
    """The rows under a header. Names match whatever their case, spaces and punctuation.

    Get one from `Source.tables`. Its rows are read when the first column is asked for. A column is
    given by its name or its index. What cannot be read raises an InputError that names the line.

    Examples
    --------
    >>> from clonekit import Source
    >>> table = Source("a.csv", b"Site,Alt reads\\nTP53,12\\nKRAS,NA").tables[0]
    >>> table.texts("site"), table.counts("alt_reads").tolist()
    (['TP53', 'KRAS'], [12, -1])
    """

    name: str
    header: list[str]
    preview: list[list[str]]
    """The first few rows, for telling formats apart."""
    line: int
    """The header's line."""
    _layout: TextLayout = field(repr=False)
    is_inner: bool = False
    """Whether this header is more likely a comment, or a row of a table that starts above."""
    subject: Sequence[Column] = ()
    """The columns that name a row's mutation in a refusal."""
    may_skip_rows: bool = False
    """Whether a few rows that fail a `check` are left out. The Reader then runs again."""
    _read: set[int] = field(default_factory=set, init=False, repr=False)
    _roles: dict[int, str] = field(default_factory=dict, init=False, repr=False)
    _labels: dict[tuple[int, ...], Any] = field(default_factory=dict, init=False, repr=False)
    _faults: Faults = field(default_factory=dict, init=False, repr=False)

    def headless(self, header: Sequence[str]) -> Self:
        """This table with these column names, its own first line being a row."""
        layout = replace(self._layout, is_shifted=False, has_header=False, groups={})
        return replace(self, header=list(header), _layout=layout)

    def ragged(self, width: int) -> Self:
        """This table with all cells past the first `width` gathered for `rest`."""
        header = self.header[self._layout.is_shifted :][:width]
        layout = replace(self._layout, is_shifted=False, is_ragged=True, groups={})
        return replace(self, header=[*header, ""], _layout=layout)

    @cached_property
    def keys(self) -> list[str]:
        """The header in lower case, with only its letters and digits."""
        return [header_key(name) for name in self.header]

    def places(self, name: str) -> list[int]:
        """Every column of this name."""
        return self._places.get(header_key(name), [])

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
        return self._body.lines

    def choose(self, rows: NDArray[np.bool_]) -> None:
        """From now on, see only these rows."""
        self._body.choose(rows)
        self._labels.clear()

    def groups(self, column: Column) -> Collection[str]:
        """A column's distinct texts, such as a cohort's patients, for `choose_groups`."""
        place, known = self._place(column), self._layout.groups
        if place not in known:
            names, codes = self.labels(place)
            rows = np.column_stack([self.lines, np.append(self.lines, 2**31 - 1)[1:]])
            bounds = np.cumsum(np.bincount(codes))
            parts = np.split(rows[np.argsort(codes, kind="stable")], bounds[:-1])
            known[place] = dict(zip(names, parts, strict=False))
        self._read.add(place)
        return known[place].keys()

    def choose_groups(self, column: Column, texts: Collection[str]) -> None:
        """From now on, see only the rows with these texts. Call it before any other choice.

        Unlike `choose`, it takes no time for the other rows, however often the file is read.
        """
        if len(texts) < len(self.groups(column)):
            rows = self._layout.groups[self._place(column)]
            self._layout = self._layout.excerpt(np.vstack([rows[text] for text in texts]))
            self._labels.clear()
            self.__dict__.pop("_body", None)

    def skip(self, rows: NDArray[np.bool_], cause: str | Callable[[int], str]) -> None:
        """Leave out unusable rows. The user is told of them, and of their mutations."""
        if not rows.any():
            return
        names, codes = self.labels(*self.subject) if self.subject else ([""], 0 * self.lines)
        bad = np.flatnonzero(rows).tolist()
        for k, row in enumerate(bad):
            like_first = f"it has the same fault as line {self.lines[bad[0]]}."
            why = (
                cause if isinstance(cause, str) else cause(row) if k < MAX_EXPLAINED else like_first
            )
            name = names[codes[row]]
            name = numerals.plain_digits(name) if len(self.subject) > 1 else name
            self._faults[int(self.lines[row])] = name, why
        self.choose(~rows)

    def substitute(self, column: Column, other: Column, rows: NDArray[np.bool_]) -> None:
        """From now on, see the `other` column's cell in place of this one's, in these rows."""
        self._read.add(self._place(other))
        if rows.any():
            self._body.substitute(self._place(column), self._place(other), rows)
            self._labels.clear()

    def describe(self, roles: Mapping[int, str] | Mapping[str, str]) -> None:
        """Say what some columns hold, or that they are `Source.HARMLESS`.

        Any other column that is never read is listed to the user as unused.
        """
        self._roles.update({self._place(column): role for column, role in roles.items()})

    def texts(self, column: Column) -> list[str]:
        """A column as it stands."""
        return list(chain.from_iterable(self._cells(column)))

    def rest(self) -> list[list[str]]:
        """Each row's further cells, in a `ragged` table."""
        return [text.split(INNER_JOINT) if text else [] for text in self.texts(-1)]

    def labels(self, *columns: Column) -> tuple[list[str], NDArray[np.int32]]:
        """A column's distinct texts in order of appearance, and each row's place among them.

        The texts of several columns are joined by colons.
        """
        key = tuple(map(self._place, columns))
        if key not in self._labels:
            self._labels[key] = self._labelled(key)
        names, codes = self._labels[key]
        return names.copy(), codes.copy()

    def numbers(self, column: Column, width: int | None = None) -> NDArray[np.float64]:
        """A column of numbers from 0 up; NaN for a blank. With `width`, each cell is a list."""
        return self._values(column, width, whole=False)

    def counts(self, column: Column, width: int | None = None) -> NDArray[np.int64]:
        """A column of whole numbers from 0 up; MISSING for a blank."""
        return self._values(column, width, whole=True)

    def floats(self, column: Column) -> NDArray[np.float64]:
        """A column that is never refused: NaN for a blank, and infinity for what is no number."""
        return np.concatenate([np.zeros(0), *map(numerals.parse, self._blocks(column))])

    def cell(self, row: int, column: Column) -> str:
        """One cell as it stands; rows count from 0."""
        for cells in self._cells(column):
            if row < len(cells):
                break
            row -= len(cells)
        return cells[row]

    def check(self, bad: NDArray[np.bool_], cause: str | Callable[[int], str]) -> None:
        """Refuse the first bad row, if there is one; but see `may_skip_rows`."""
        if not bad.any():
            return
        rows, earlier = np.asarray(bad.reshape(len(bad), -1).any(axis=1)), len(self._faults)
        first = int(rows.argmax())
        if self.may_skip_rows and limits.are_few(earlier + int(rows.sum()), earlier + len(self)):
            line = int(self.lines[first])
            self.skip(rows, cause)
            raise RowsSkippedError(refusal(self.name, line, *self._faults[line]))
        self.refuse(first, cause if isinstance(cause, str) else cause(first))

    def refuse(self, row: int, cause: str) -> NoReturn:
        """Raise an InputError that names the file, the row's line and its mutation."""
        subject = ":".join(self.cell(row, column) for column in self.subject)
        raise InputError(refusal(self.name, self.lines[row], subject, cause))

    def _columns(self) -> dict[str, str | None]:
        """Each named column's role; None if it was not read, and is not harmless."""
        roles = {self._place(column): "mutation" for column in self.subject} | self._roles
        return {
            title: roles.get(k, USED) if k in self._read or roles.get(k) == HARMLESS else None
            for k, title in enumerate(self.header)
            if self.keys[k] not in ("", "unnamed0")  # the row names of R and pandas
        }

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, key in enumerate(self.keys):
            places.setdefault(key, []).append(place)
        return places

    def _labelled(self, columns: Sequence[int]) -> tuple[list[str], NDArray[np.int32]]:
        places: dict[str, int] = defaultdict(count().__next__)
        codes = [np.zeros(0, np.int32)]
        for parts in zip(*map(self._cells, columns), strict=True):
            cells = parts[0]
            if not parts[1:] and cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):
                codes.append(np.full(len(cells), places[cells[0]], np.int32))  # as in a sorted file
                continue
            names = map(":".join, zip(*parts, strict=True)) if parts[1:] else cells
            codes.append(np.fromiter(map(places.__getitem__, names), np.int32, len(cells)))
        return list(places), np.concatenate(codes)

    def _values(self, column: Column, width: int | None, *, whole: bool) -> NDArray[Any]:
        each = width or 1
        limits.check_matrix(self.name, len(self), each)
        values, done = np.empty(len(self) * each, np.int64 if whole else np.float64), 0
        faults: dict[int, str] = {}
        kind = "a whole number, such as 1000" if whole else "a number, such as 0.25"
        for text in self._blocks(column):
            if width is not None:
                text = self._listed(text.split(JOINT), width, done // each, faults)
            block = numerals.parse(text, whole=whole)
            bad = (block < 0) | (block > LARGEST_COUNT) | (whole & (np.floor(block) < block))
            if bad.any():
                cells, block = text.split(JOINT), np.where(bad, np.nan, block)
                for at in np.flatnonzero(bad).tolist():
                    faults.setdefault(
                        (done + at) // each,
                        f"holds {cells[at].strip()[:40]!r}. Give {kind}, from 0 up; or NA if it "
                        "was not measured.",
                    )
            values[done : done + len(block)] = np.fmax(block, MISSING) if whole else block
            done += len(block)
            if not limits.are_few(len(faults), len(self)):
                break
        if faults:
            bad = np.isin(np.arange(len(self)), list(faults))
            self.check(bad, lambda row: f"{self._title(column)} {faults[row]}")
        return values.reshape(-1, width) if width else values

    @staticmethod
    def _listed(cells: list[str], width: int, first_row: int, faults: dict[int, str]) -> str:
        lists = [cell if width == 1 or ";" in cell else cell.replace(",", ";") for cell in cells]
        for k, cell in enumerate(lists):
            is_blank, found = numerals.is_blank(cell), cell.count(";") + 1
            if found != width and not is_blank:
                faults[first_row + k] = (
                    f"lists {found} values, not {width}. Give as many on every row."
                )
            if found != width or is_blank:
                lists[k] = ";" * (width - 1)
        return ";".join(lists).replace(";", JOINT)

    def _title(self, column: Column) -> str:
        place = self._place(column)
        return f"column {self.header[place]!r}" if self.header[place] else f"column {place + 1}"

    def _place(self, column: Column) -> int:
        return self.need(column) if isinstance(column, str) else column % len(self.header)

    def _blocks(self, column: Column) -> Iterator[str]:
        self._read.add(self._place(column))
        return self._body.column(self._place(column))

    def _cells(self, column: Column) -> Iterator[list[str]]:
        for text in self._blocks(column):
            cells = text.split(JOINT)
            is_bare = text.isascii() and " " not in text and "\t" not in text
            yield cells if is_bare else [cell.strip() for cell in cells]

    @cached_property
    def _body(self) -> Body:
        return Body(self.name, self.header, self._layout)
