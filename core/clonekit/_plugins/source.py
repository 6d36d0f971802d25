"""An input's content, unpacked and decoded once for every reader."""

import io
import re
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import BinaryIO, ClassVar, NamedTuple

from clonekit._model.errors import InputError
from clonekit._plugins.read_options import ReadOptions
from clonekit._text import limits, sheets, splitting, unpack
from clonekit._text.body import TextLayout
from clonekit._text.table import HARMLESS, Faults, Table, refusal

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
HEAD_LINES = 40
HEAD_BYTES = 2**20
MAX_COMMENTS = 100_000
PREVIEW_ROWS = 10
_SEPARATORS = ("\t", ";", ",", splitting.SPACES)
_PADDING = ' \t,;"'
"""What a spreadsheet writes for an empty row."""
_SAM_HEADER = re.compile(r"@(HD|SQ|RG|PG|CO)\t")
"""GATK puts one above its tables."""
_VISIBLE = re.compile(rb'[^\s,;"]')


class _Line(NamedTuple):
    number: int
    text: str
    span: tuple[int, int]


@dataclass(eq=False)
class Source:
    """One input, as a Reader sees it: unpacked and decoded, whatever way it was saved.

    Examples
    --------
    >>> source = Source("calls.csv", b"My calls\\r\\nid;vaf\\r\\nTP53;0,4\\r\\n")
    >>> source.head
    ['My calls', 'id;vaf', 'TP53;0,4']
    >>> next(table for table in source.tables if table.has("VAF")).numbers("vaf").tolist()
    [0.4]
    """

    HARMLESS: ClassVar[str] = HARMLESS
    """The role of a column that cannot change a result."""

    name: str
    """What to call it in a message."""
    data: bytes = field(repr=False)
    """Its bytes, decompressed."""
    options: ReadOptions = field(default_factory=ReadOptions)
    label: str = "sample"
    """Its file name without extensions: a name for a sample that the content leaves unnamed."""
    value: object = None
    """The Python object that was given in place of a file, if it is no table."""
    wants_tree: bool = False
    """Whether a tree is asked for, not evidence."""
    companions: frozenset[str] = frozenset()
    """The formats of the inputs given with it."""
    others: "tuple[Source, ...]" = field(default=(), repr=False)
    """The inputs given with it. They go after recognition, unless its Reader `reads_others`."""
    format: str = ""
    """Its Reader's name, once it has been recognised."""
    samples: Collection[str] = ()
    normals: Collection[str] = ()
    """The tumour and normal samples that a samples table among the inputs lists for the patient."""
    _patients: Collection[str] | None = field(default=None, init=False)
    _only_patients: bool = field(default=False, init=False)
    _warnings: list[str] = field(default_factory=list, init=False)
    _notes: list[str] = field(default_factory=list, init=False)
    _roles: dict[str, str | None] = field(default_factory=dict, init=False)
    _faults: Faults = field(default_factory=dict, init=False)

    def warn(self, sentence: str) -> None:
        """Tell the user what looks wrong in this input."""
        self._warnings.append(sentence)

    def note(self, sentence: str) -> None:
        """Tell the user what was assumed or chosen in reading this input."""
        self._notes.append(sentence)

    def name_patients(self, patients: Collection[str]) -> None:
        """Say whose data it holds, before keeping only that of `options.patient`."""
        self._patients = patients if self._patients is None else self._patients
        if self._only_patients:
            raise InputError(f"{self.name} was opened only to list its patients.")

    def describe(self, roles: Mapping[str, str | None]) -> None:
        """Say what each field of a format that is no table is used for; None if it is not."""
        self._roles.update(roles)

    def skip_rows(self, faults: Faults, rows: int) -> None:
        """Leave out a few unusable rows of so many, or refuse the file if they are more.

        `faults` has, for each such row's line, its mutation and the cause.
        """
        if not limits.are_few(len(faults), rows):
            line, (mutation, cause) = min(faults.items())
            raise InputError(refusal(self.name, line, mutation, cause))
        self._faults.update(faults)

    def open(self) -> BinaryIO:
        """Its bytes as a stream. Of a large HDF5 file, `data` holds only the signature."""
        if self.data == HDF5_SIGNATURE and Path(self.name).is_file():
            return Path(self.name).open("rb")
        return io.BytesIO(self.data)

    def check_matrix(self, rows: int, columns: int) -> None:
        """Refuse a matrix past the limit. Call it before making one."""
        limits.check_matrix(self.name, rows, columns)

    def check_depth(self, depth: int) -> None:
        """Refuse a tree as soon as it is past the limit."""
        limits.check_depth(self.name, depth)

    @cached_property
    def utf8(self) -> bytes:
        """Its text as UTF-8 with LF line ends; empty if it is not text."""
        data = self.data
        if sheets.is_workbook(data):
            data = sheets.workbook_text(self.name, data, self.options.sheet, self.warn)
        return unpack.to_utf8(self.name, data, self.options.encoding, self.warn)

    @property
    def text(self) -> str:
        return self.utf8.decode()

    @cached_property
    def opening(self) -> str:
        """The start of its text, past any white space."""
        first = re.search(rb"\S", self.utf8)
        start = first.start() if first else 0
        return self.utf8[start : start + 4096].decode(errors="ignore")

    @cached_property
    def head(self) -> list[str]:
        """Its first lines that are not empty, less all but the last few of a long comment."""
        return [line.text for line in self._head]

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not empty, after its number."""
        for first, text in splitting.blocks(self.name, self.utf8, 0, 1):
            lines = text.split("\n") if text.strip() else []
            yield from ((k, line) for k, line in enumerate(lines, first) if line.strip(_PADDING))

    @cached_property
    def tables(self) -> list[Table]:
        """Each way to see a table in it: any early line may be the header, with any separator.

        A reader takes the first that has its columns, and so passes over titles and comments.
        """
        tables: list[Table] = []
        for separator in _SEPARATORS:
            rows = [self._split(line, separator) for line in self._head]
            for k, line in enumerate(self._head):
                if _may_separate(separator, line.text):
                    below = (row for row in rows[k + 1 :] if _is_row(row))
                    tables += self._table(
                        line, separator, rows[k], list(islice(below, PREVIEW_ROWS))
                    )
        top = min((table.line for table in tables if _is_solid(table)), default=None)
        for table in tables:
            is_below = top is not None and table.line > top
            table.is_inner = is_below or splitting.is_comment(table.header)
        return sorted(tables, key=lambda table: (splitting.is_comment(table.header), table.line))

    def _again(self, options: ReadOptions) -> "Source":
        """A copy that has not been read, but need not be decoded or searched for tables anew."""
        copy = replace(self, options=options)
        copy._warnings += self._warnings
        known = {k: v for k, v in vars(self).items() if k in ("utf8", "_head", "tables")}
        if "tables" in known:
            known["tables"] = [replace(table) for table in self.tables]
        vars(copy).update(known)
        return copy

    def _read_tables(self) -> list[Table]:
        return [table for table in self.__dict__.get("tables", ()) if table._read]

    def _columns(self) -> dict[str, str | None]:
        tables = self._read_tables()
        return max(tables, key=lambda t: len(t._read))._columns() if tables else self._roles

    def _skipped(self) -> Faults:
        return self._faults | {k: v for t in self._read_tables() for k, v in t._faults.items()}

    def _split(self, line: _Line, separator: str) -> list[str]:
        if separator == splitting.SPACES and "\t" in line.text.strip():
            return [line.text]  # or a title's words would head the tabbed rows below it
        if line.text.count(separator) > limits.COLUMNS:
            raise InputError(
                f"{self.name}, line {line.number}: it has more than the limit of "
                f"{limits.COLUMNS:,} columns. Check that the file is a table, with line ends."
            )
        return next(splitting.rows(line.text, separator))[1]

    def _table(
        self, line: _Line, separator: str, cells: list[str], below: list[list[str]]
    ) -> Iterator[Table]:
        header = splitting.trimmed(cells)
        if not header:
            return
        if below and len(header) > 1 and all(len(row) == 1 for row in below):
            return
        # R writes row names under no heading.
        preview = [splitting.trimmed(row) for row in below]
        shifted = (
            bool(below)
            and len(header) > 1
            and not splitting.is_comment(header)
            and not "".join(header).isdigit()
            and all(len(row) > len(cells) for row in below)
            and max(map(len, preview)) == len(header) + 1
        )
        header = [""] * shifted + list(map(splitting.unguarded, header))
        layout = TextLayout(self.utf8, line.number, line.span, separator, shifted)
        yield Table(self.name, header, preview, line.number, layout)

    @cached_property
    def _head(self) -> list[_Line]:
        comments: deque[_Line] = deque(maxlen=HEAD_LINES // 4)
        lines: list[_Line] = []
        for line in islice(self._lines(), MAX_COMMENTS):
            if not lines and _SAM_HEADER.match(line.text):
                continue
            (comments if not lines and line.text.startswith("#") else lines).append(line)
            is_long = len(lines) > 2 and line.span[1] - lines[0].span[0] > HEAD_BYTES
            if len(lines) == HEAD_LINES or is_long:
                break
        return [*comments, *lines]

    def _lines(self) -> Iterator[_Line]:
        data, number, end = self.utf8, 1, 0
        while visible := _VISIBLE.search(data, end):
            start = data.rfind(b"\n", 0, visible.start()) + 1
            number += data.count(b"\n", end, start)
            end = splitting.line_end(data, start)
            splitting.check_line(self.name, number, end - start)
            end = splitting.row_end(data, start, end)
            if (text := data[start:end].decode()).strip():
                yield _Line(number, text, (start, end))
            number += text.count("\n")


def _may_separate(separator: str, line: str) -> bool:
    if "\t" in line.strip():
        return separator == "\t"
    return separator in line or separator == splitting.SPACES


def _is_solid(table: Table) -> bool:
    """Whether most rows below are as wide as the header, which a title's are not."""
    width = len(table.header)
    even = sum(len(row) == width for row in table.preview)
    return width > 1 and not table.header[0].startswith("#") and 2 * even > len(table.preview)


def _is_row(cells: list[str]) -> bool:
    first = cells[0].strip() if cells else ""
    return not (first.startswith("#") and splitting.is_comment(splitting.trimmed(cells)))
