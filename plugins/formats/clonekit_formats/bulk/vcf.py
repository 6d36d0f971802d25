"""Somatic calls in VCF, parsed by htslib."""

from __future__ import annotations

import re
import sys
import tempfile
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from clonekit import (
    MISSING,
    Fragment,
    InputError,
    Loci,
    Problem,
    Reader,
    ReadOptions,
    Reads,
    Source,
)
from clonekit_formats.plain.long import filter_reason
from clonekit_formats.samples import called_normal, label_if_unnamed

_COUNT_FIELDS = ("AU", "CU", "GU", "TU", "TAR", "TIR", "RD", "AD", "RO", "AO")
# htslib trusts the header's types, and real headers are often wrong or cut; so it gets ours.
_HEADER = "##fileformat=VCFv4.2\n" + "".join(
    f'##FORMAT=<ID={name},Number=.,Type=Integer,Description="">\n' for name in _COUNT_FIELDS
)
_FIXED = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_POINT_ZERO = re.compile(r"\.0(?=[,:\t]|$)")  # htslib refuses 55.0 as a count
_SOMATIC_STATUS = re.compile(r"(?:^|;)SS=([0135])(?:;|$)")
_HUGE = re.compile(r"[:,\t][0-9]{10}")  # htslib would make it a missing value
_NOT_SOMATIC = {"0": "reference", "1": "germline", "3": "LOH", "5": "unknown"}
_ABSENT = np.iinfo(np.int32).min + 8
"""htslib marks a missing value, and the end of a list, by numbers below this."""

_Counts = NDArray[np.int32]


class Vcf(Reader):
    name = "vcf"
    summary = "Somatic calls from Mutect2, Strelka2, VarScan2 or FreeBayes."
    rank = 18

    def recognises(self, source: Source) -> bool:
        return source.opening.lower().startswith("##fileformat=vcf") or any(
            line.upper().split()[:9] == _FIXED
            for line in source.head
            if line[:6].upper() == "#CHROM"
        )

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        lines = source.lines()
        samples, marked = _header(source, lines)
        calls = _Calls(source, samples)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "calls.vcf")
            with path.open("w", encoding="utf-8", newline="\n") as copy:
                copy.write(_HEADER + "\t".join([*_FIXED, *map(str, range(len(samples)))]) + "\n")
                copy.writelines(calls.checked(lines))
            calls.count(path)
        normals = [name for name in samples if name in marked["normal"]] or called_normal(samples)
        if not normals and marked["tumor"]:
            normals = [name for name in samples if name not in marked["tumor"]]
        chosen = [name for name in samples if name in options.normal] or normals
        if not chosen and not marked["tumor"] and len(samples) > 1 and not options.normal:
            source.warn("it marks no sample as normal, so all count as tumour. See --normal.")
        tumours = [name for name in samples if name not in chosen]
        return Fragment(
            calls.problem(),
            rejected=calls.rejected,
            normals=normals,
            aliases=calls.aliases,
            sample_label=label_if_unnamed(source, tumours),
        )


def _header(
    source: Source, lines: Iterator[tuple[int, str]]
) -> tuple[list[str], dict[str, set[str]]]:
    """The samples, and those marked as normal or tumour. It takes the header off `lines`."""
    marked: dict[str, set[str]] = {"normal": set(), "tumor": set()}
    for number, line in lines:
        if match := re.match(r"##(normal|tumor)_sample=(.*)", line):
            marked[match[1]].add(match[2].strip())
        elif line.lstrip()[:6].upper() == "#CHROM":
            samples = _fields(line)[len(_FIXED) :]
            if not samples:
                raise InputError(
                    f"{source.name}, line {number}: there is no sample column, and so no read "
                    "count. Give the caller's VCF with its FORMAT fields."
                )
            return samples, marked
    raise InputError(f"{source.name} has no #CHROM line. Give the VCF with its header.")


def _fields(line: str, most: int = -1) -> list[str]:
    line = line.strip()
    if " " in line or '"' in line:
        cells = line.split("\t" if "\t" in line else None)
        line = "\t".join(cell.strip(' "') for cell in cells)
    return line.split("\t", most)


@dataclass
class _Calls:
    """The records, with one row for each alternate allele."""

    source: Source
    samples: list[str]
    lines: array[int] = field(default_factory=lambda: array("i"))
    """Each record's line."""
    row_lines: array[int] = field(default_factory=lambda: array("i"))
    names: list[str] = field(default_factory=list)
    counts: bytearray = field(default_factory=bytearray)
    """Rows by (reference, variant) by samples, as 32-bit integers."""
    rejected: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    sites: list[tuple[str, int, str, str]] = field(default_factory=list)

    def refuse(self, line: int, cause: str, name: str = "") -> NoReturn:
        about = f" ({name[:200]})" if name else ""
        raise InputError(f"{self.source.name}, line {line}{about}: {cause}")

    def checked(self, lines: Iterator[tuple[int, str]]) -> Iterator[str]:
        """The records for htslib, which takes a short row or a bad POS without a word."""
        width, options = len(_FIXED) + len(self.samples), self.source.options
        passed = set()
        for number, line in lines:
            if line.startswith("#"):
                continue
            fields = _fields(line, 8)
            if cause := _flaw(fields, width):
                self.refuse(number, cause, ":".join(fields[:2]))
            chromosome, position, alias, reference, alternates, _, verdict, info, values = fields
            reference, alleles = reference.upper(), alternates.upper().split(",")
            reason = _objection(alternates, verdict, info, options)
            for allele in alleles:
                site = sys.intern(chromosome), int(position), reference, allele
                name = f"{chromosome}:{site[1]}:{reference}:{allele}"
                self.sites.append(site)
                self.names.append(name)
                self.row_lines.append(number)
                if why := reason or _no_variant(allele):
                    self.rejected[name] = why
                else:
                    passed.add(name)
                if options.keep and alias != ".":
                    self.aliases.update(dict.fromkeys(alias.split(";"), name))
            self.lines.append(number)
            values = _POINT_ZERO.sub("", values)
            yield f"1\t1\t.\tN\t{','.join('N' * len(alleles))}\t.\t.\t.\t{values}\n"
        self.rejected = {name: why for name, why in self.rejected.items() if name not in passed}

    def count(self, path: Path) -> None:
        """Read each record's counts."""
        records, row = _records(path), 0
        for line in self.lines:
            name = self.names[row]
            try:
                record = next(records)
                alleles = [site[3] for site in self.sites[row : row + len(record.ALT)]]
                pairs = _counts(record, self.sites[row][2], alleles, len(self.samples))
            except Exception:  # cyvcf2 raises a bare Exception for a record that it cannot parse
                self.refuse(line, "htslib cannot parse its sample fields. Correct them.", name)
            if pairs is None:
                self.refuse(
                    line,
                    "it has no read counts for each allele. Give a VCF with AD, RO and AO, "
                    "RD and AD, AU to TU, or TAR and TIR.",
                    name,
                )
            for reference, variant in pairs:
                self.counts += reference.tobytes() + variant.tobytes()
            row += len(pairs)

    def problem(self) -> Problem:
        self.source.check_matrix(len(self.names), len(self.samples))
        counts = np.frombuffer(self.counts, np.int32).reshape(-1, 2, len(self.samples))
        for row in np.flatnonzero(((counts < 0) & (counts > _ABSENT)).any(axis=(1, 2)))[:1]:
            self.refuse(
                self.row_lines[row], "a read count is negative. Correct it.", self.names[row]
            )
        first: dict[str, int] = {}
        earlier = np.array([first.setdefault(name, k) for k, name in enumerate(self.names)], int)
        for row in np.flatnonzero((counts != counts[earlier]).any(axis=(1, 2)))[:1]:
            self.refuse(
                self.row_lines[row],
                f"it duplicates line {self.row_lines[earlier[row]]} with other counts. "
                "Remove one of the records.",
                self.names[row],
            )
        if not first:
            self.source.warn("it holds no calls.")
        counts = counts[list(first.values())]
        measured = (counts >= 0).all(axis=1)
        chromosome, position, reference, alternate = (
            [self.sites[row][k] for row in first.values()] for k in range(4)
        )
        return Problem(
            mutations=tuple(first),
            samples=self.samples,
            reads=Reads(
                variant=np.where(measured, counts[:, 1], 0),
                total=np.where(measured, counts.sum(axis=1), MISSING),
            ),
            loci=Loci(
                chromosome=chromosome, position=position, reference=reference, alternate=alternate
            ),
        )


def _records(path: Path) -> Iterator[Any]:
    try:
        from cyvcf2 import cyvcf2
    except ImportError:
        raise InputError(
            "Reading VCF needs cyvcf2, which is not installed. Install it; on Windows, use WSL."
        ) from None
    cyvcf2.set_htslib_log_level(0)  # its complaints are about our copy, and name no line
    records: Iterator[Any] = cyvcf2.VCF(str(path))
    return records


def _flaw(fields: list[str], width: int) -> str | None:
    if (found := len(fields) + fields[-1].count("\t")) != width:
        return f"a record needs {width} fields; this has {found}. If it was cut, copy it again."
    if not (fields[1].isdecimal() and len(fields[1]) < 12):
        return "its POS is no position. Give a whole number as POS."
    if not (fields[0] and fields[3] and all(fields[4].split(","))):
        return "CHROM, REF or ALT is empty. Fill it in."
    return "a count is too large. Correct it." if _HUGE.search(fields[8]) else None


def _objection(alternates: str, verdict: str, info: str, options: ReadOptions) -> str | None:
    if options.filter == "pass":
        if verdict.upper() not in ("PASS", ".", ""):
            return filter_reason(verdict)
        if status := "SS=" in info and _SOMATIC_STATUS.search(info):
            return f"called {_NOT_SOMATIC[status[1]]}, not somatic (--filter any keeps it)"
    if "/" in alternates:
        return "several alternate alleles share one read count"
    is_suspect = options.multiallelic == "skip" and "," in alternates
    if is_suspect and sum(not _no_variant(allele) for allele in alternates.split(",")) > 1:
        return "several alternate alleles at one site (--multiallelic split keeps each)"
    return None


def _no_variant(allele: str) -> str | None:
    is_empty = allele in (".", "*", "<*>", "<NON_REF>")
    return "its ALT stands for no variant of its own" if is_empty else None


def _counts(
    record: Any, reference: str, alleles: list[str], samples: int
) -> list[tuple[_Counts, _Counts]] | None:
    """For each allele, the samples' reference and variant reads, from whichever caller's fields."""
    keys, fields = record.FORMAT, dict[str, Any]()

    def value(key: str, place: int = 0) -> _Counts:
        if key not in fields:
            fields[key] = record.format(key) if key in keys and key in _COUNT_FIELDS else None
        if fields[key] is None or place >= fields[key].shape[1]:
            return np.full(samples, _ABSENT, dtype=np.int32)
        return fields[key][:, place]  # type: ignore[no-any-return]

    if "AU" in keys and "TU" in keys:  # Strelka2's second value is another tier: never add it
        return [(value(f"{reference}U"), value(f"{allele}U")) for allele in alleles]
    if "TAR" in keys and "TIR" in keys:
        return [(value("TAR"), value("TIR"))] * len(alleles)
    places = range(len(alleles))
    if "RD" in keys and "AD" in keys and (value("AD", len(alleles)) < 0).all():
        return [(value("RD"), value("AD", k)) for k in places]
    if "RO" in keys and "AO" in keys:
        return [(value("RO"), value("AO", k)) for k in places]
    if "AD" in keys:
        reads = value("AD")
        if (
            fields["AD"] is not None
            and fields["AD"].shape[1] == 1
            and alleles != ["."]
            and (reads > 0).any()
        ):
            return None
        return [(reads, value("AD", k + 1)) for k in places]
    return None
