"""Whose files are whose: from a sheet's file columns, or from the files' own names."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from clonekit import InputError, ReadOptions, Source, Table, did_you_mean, read_patients
from clonekit.toolkit.text import is_blank
from clonekit.toolkit.wording import counted, listed

PATIENT = ("patient", "patient_id", "case_id", "case", "donor", "donor_id", "individual", "subject")
SAMPLE = (
    *("sample", "sample_id", "sample_name", "tumor_sample_barcode", "tumour_sample"),
    *("tumor_sample", "region", "region_id", "biopsy"),
)
FILES = ("file", "maf_fn", "seg_fn", "vcf", "cna_segments", "cna_extra")
"""Ours, PhylogicNDT's and nf-core/tumourevo's."""
MAX_FAULTS = 20
_WORD_END = re.compile(r"(?<=[^\W_])(?![^\W_])")
_FACTS = ("purity", "sex", "site", "time")
_SEXES = {"m": "male", "xy": "male", "f": "female", "xx": "female"}
_exists = os.path.exists  # unlike Path's, it takes any text


@dataclass
class Entry:
    """What a sheet says of one patient."""

    samples: set[str] = field(default_factory=set)
    files: list[str] = field(default_factory=list)
    options: dict[str, str] = field(default_factory=dict)
    """The purity and sex on rows without a sample, which hold for all of them."""


def opened(path: str, reading: ReadOptions) -> Source:
    try:
        data = Path(path).read_bytes()
        return Source(path, gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data, reading)
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Check the file and its rights.") from None


def column(table: Table, names: Sequence[str], reading: ReadOptions) -> int | None:
    """The place of a role's column, under any of its names or as --column gives it."""
    mapped = dict(entry.split("=", 1) for entry in reading.column).get(names[0])
    return table.find(*filter(None, [mapped]), *names)


def read_sheet(table: Table, files: Sequence[str], reading: ReadOptions) -> dict[str, Entry]:
    """Each patient's samples and files, with those given beside the sheet.

    All the sheet's faults are refused at once.
    """
    patient, sample = column(table, PATIENT, reading), column(table, SAMPLE, reading)
    if patient is None:
        raise InputError(f"{table.name}, line {table.line}: there is no column 'patient'. Add it.")
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows. Add a row for each file.")
    paths = {name: table.texts(name) for name in FILES if table.has(name)}
    facts = {name: table.texts(name) for name in _FACTS if table.has(name)}
    samples = [""] * len(table) if sample is None else table.texts(sample)
    entries: dict[str, Entry] = {}
    owners: dict[str, tuple[str, int]] = {}

    @cache
    def may_share_names() -> bool:
        """Every patient may have an R1 if the files themselves say whose it is."""
        return not paths and bool(files) and all(map(read_patients, files))

    def take(row: int, name: str, line: int) -> Iterator[str]:
        entry = entries.setdefault(name, Entry())
        if own := samples[row]:
            entry.samples.add(own)
            owner, first = owners.setdefault(own, (name, line))
            if owner != name and not may_share_names():
                yield (
                    f"sample {own} is under {name} here, and under {owner} on line {first}. "
                    "Give each sample one patient, and a name of its own."
                )
        for fact, cells in facts.items() if not own else ():
            if is_blank(value := _SEXES.get(cells[row].lower(), cells[row].lower())):
                continue
            if fact in ("site", "time") or entry.options.setdefault(fact, value) != value:
                yield f"the row does not say which sample has this {fact}. Name it."
                continue
            try:
                ReadOptions.parse({fact: value})
            except InputError as error:
                yield f"its {str(error).removeprefix('--')}"
        for title, cells in paths.items():
            if not is_blank(cell := cells[row]):
                path = Path(table.name).parent / cell
                if title != "file" and not _exists(path) and _exists(cell):
                    path = Path(cell)  # Nextflow takes it from where it was launched
                if not _exists(path):
                    yield f"there is no file {path}.{_hint(path)}"
                entry.files.append(str(path))

    faults = []
    rows = zip(table.texts(patient), table.lines.tolist(), strict=True)
    for row, (name, line) in enumerate(rows):
        causes = take(row, name, line) if name else ["the row names no patient. Fill that in."]
        faults += [f"{table.name}, line {line}: {cause}" for cause in causes]
    if owners:  # their purities, sites and times
        how = reading.model_dump(include={"encoding", "sheet", "column"})
        for name, found in read_patients(table.name, **how).items():
            if isinstance(found, InputError) and name in entries and entries[name].samples:
                faults.append(str(found))
    if faults[MAX_FAULTS:]:
        faults[MAX_FAULTS:] = [f"And {counted(len(faults) - MAX_FAULTS, 'more fault')}."]
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    _share_out(files, entries, reading)
    return entries


def _share_out(files: Sequence[str], entries: dict[str, Entry], reading: ReadOptions) -> None:
    """Give each file to the patient that it or its folder is named after, or else to all."""
    owners = {name: {name} for name in entries}
    for name, entry in entries.items():
        for sample in entry.samples:
            owners.setdefault(sample, set()).add(name)
    for file in files:
        *_, folder, name = ("", *Path(file).absolute().parts)
        starts = [name[: end.start()] for end in _WORD_END.finditer(name)]
        found = (owners[word] for word in (*starts[::-1], folder) if len(owners.get(word, ())) == 1)
        whose = next(found, None)
        if whose is None and not any(mentioned(file, entries, reading)):
            raise InputError(
                f"{file} is named after no patient or sample of the table ({listed(owners)}), and "
                "holds none. Leave it out, or say whose it is in a column 'file'."
            )
        for patient in whose or entries:
            entries[patient].files.append(file)


def mentioned(file: str, entries: dict[str, Entry], reading: ReadOptions) -> Iterator[str]:
    """The patients whose names or samples are in a file; all, if only its reader can tell."""
    is_plain = not _exists(file) or Path(file).is_file()  # a pipe can be read only once
    text = opened(file, reading).utf8 if is_plain and file != "-" else b""
    for name, entry in entries.items():
        words = (re.escape(word.encode()) for word in (name, *entry.samples))
        if not text or any(re.search(rb"%s(?<![^\W_]%s)(?!\d)" % (w, w), text) for w in words):
            yield name


def _hint(path: Path) -> str:
    beside = [other.name for other in path.parent.glob("*")] if _exists(path.parent) else []
    return did_you_mean(path.name, beside) or " Paths are relative to the sheet."
