"""Workbooks and data frames as text, so that the one table reader takes them too."""

import csv
import datetime
import io
import warnings
from collections.abc import Callable
from typing import Any

from clonekit._model.errors import InputError, did_you_mean
from clonekit._text import limits


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_text(name: str, data: bytes, sheet: str | None, warn: Callable[[str], None]) -> bytes:
    """One sheet, tab-separated; line numbers are its row numbers."""
    import zipfile

    import openpyxl

    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise InputError(f"{name} is a damaged or incomplete zip file. Copy or download it again.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_size(name, sum(part.file_size for part in archive.infolist()), len(data))
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _sheet_text(name, _choose(name, book, sheet, warn), warn)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' own errors through
        raise InputError(
            f"{name} is a zip file, but no readable .xlsx workbook ({error}). "
            "Unpack it, or save the sheet as .xlsx or text."
        ) from None


def _choose(name: str, book: Any, wanted: str | None, warn: Callable[[str], None]) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # the declared size may be anything
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(
                f"{name} has no sheet {wanted!r}.{did_you_mean(wanted, sheets)} "
                f"Give --sheet one of: {', '.join(sheets)}."
            )
        return sheets[wanted]
    filled = [title for title, sheet in sheets.items() if _has_table(sheet)] or list(sheets)[:1]
    if len(filled) > 1:
        warn(f"only sheet {filled[0]!r} was read. --sheet picks from: {', '.join(filled)}.")
    return sheets[filled[0]]


def _has_table(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=100, values_only=True)
    return any(len(row) - row.count(None) > 1 for row in rows)


def _sheet_text(name: str, sheet: Any, warn: Callable[[str], None]) -> bytes:
    rows: list[list[Any]] = []
    width, dated, times = 0, False, set[int]()
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        row = list(values)
        width = max(width, len(row), 1)
        limits.check_matrix(name, number, width)
        times |= {
            k
            for k, v in enumerate(row if number <= 10 else ())
            if str(v).lower().endswith(("date", "time"))
        }
        dates = (v for k, v in enumerate(row) if isinstance(v, datetime.date) and k not in times)
        if not dated and (date := next(dates, None)):
            dated = True
            warn(
                f"row {number} holds the date {date:%Y-%m-%d}. If it was a name such as MARCH1, "
                "format the column as text and type it again."
            )
        rows.append(row)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row + [None] * (width - len(row)) for row in rows)
    return text.getvalue().encode()


def frame_text(frame: Any) -> bytes:
    """A DataFrame, tab-separated. Its index is a column unless it only counts the rows."""
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(["_".join(map(str, c)) for c in frame.columns], axis="columns")
    counts_rows = frame.index.name is None and frame.index.dtype.kind == "i"
    repeated = all(level in frame.columns for level in frame.index.names)
    text = frame.to_csv(sep="\t", index=not (counts_rows or repeated), lineterminator="\n")
    return str(text).encode(errors="backslashreplace")
