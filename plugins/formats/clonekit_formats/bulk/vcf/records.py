"""A VCF's records. Their fixed fields are checked here, and htslib parses the samples'."""

import re
import sys
import tempfile
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, InputError, Loci, Problem, Reads, Source
from clonekit_formats import verdicts
from clonekit_formats.bulk.vcf import counts
from clonekit_formats.bulk.vcf.header import FIXED, Header, fields_of, htslib
from clonekit_formats.samples import sample_label

RECORDS_FOR_KEYS = 1000
"""So many records are searched for INFO keys that the header does not declare."""
# htslib trusts the header's types, and real headers are often wrong or cut; so it gets ours.
_HEADER = '##fileformat=VCFv4.2\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n' + "".join(
    f'##FORMAT=<ID={key},Number=.,Type=Integer,Description="">\n' for key in counts.FORMAT_KEYS
)
_POINT_ZERO = re.compile(r"\.0(?=[,:\t]|$)")  # htslib refuses 55.0 as a count
_HUGE = re.compile(r"[:,\t][0-9]{10}")  # htslib would make it a missing value
_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)  # far quicker to search than `_HUGE`
_STATUS = re.compile(r"(?:^|;)(?:(?:SS|STATUS|VT)=([^;]*)|(GERMLINE)(?=;|$))", re.IGNORECASE)
_NO_COUNTS = "it has no read counts for each allele. Give a VCF with AD or DP4."
_MALFORMED = "htslib cannot parse its sample fields. Correct them."
_NO_VARIANT = (".", "*", "<*>", "<NON_REF>")
_HARMLESS = re.compile(
    r"(MIN_|RAW_|F|S|SUB)?DP(2|4|50|B|RA)?|(HI|ADJ|M)?AF|[AR]D[FR]?|RAD|FREQ|VAF|GT|SOMATIC|END|AC|AN"
    r"|HICOV|N_?COUNT|RC_.*|REP_C|.*Depth|PON.*|AS_FilterStatus|AS_UNIQ_.*|[FR][ACGT]Z_\d+|.*QUAL.*"
    r"|SomaticEVS|P_GERMLINE|SA_MAP_AF|NCount|UNIQ_ALT_READ_COUNT|BCOUNT|PM"
)
"""Keys that restate the counts, or that the caller has already weighed in FILTER."""


class Records:
    """The records, with one row for each alternate allele.

    With `genotypes`, a record needs no read counts, and `dosage` is filled.
    """

    variant: NDArray[np.int64]
    total: NDArray[np.int64]
    """Mutations by samples, as in Reads."""
    dosage: NDArray[np.int8]
    """Mutations by samples: the copies of the allele in GT, or MISSING."""

    def __init__(self, source: Source, header: Header, *, genotypes: bool = False) -> None:
        self.source, self.header, self.genotypes = source, header, genotypes
        self.samples = header.samples or [sample_label(source.label)]
        self.rejected: dict[str, str] = {}
        self.aliases: dict[str, str] = {}
        self.info: dict[str, str] = {}
        """Each INFO key of the first records, with its last value."""
        self.format_keys: dict[str, None] = {}
        self._names: list[str] = []
        self._sites: list[tuple[str, int, str, str]] = []
        self._lines = array("i")
        """Each row's line."""
        self._faults: dict[int, tuple[str, str]] = {}
        """For the line of each unusable record, its mutation and the cause."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "calls.vcf")
            with path.open("w", encoding="utf-8", newline="\n") as copy:
                columns = [*FIXED, *map(str, range(len(self.samples)))]
                copy.write(_HEADER + "\t".join(columns) + "\n")
                copy.writelines(self._checked())
            source.check_matrix(len(self._names), len(self.samples))
            self._settle(*self._parsed(htslib()(str(path))))
        self._describe()

    def problem(self) -> Problem:
        """The mutations, with the samples' reads."""
        chromosome, position, reference, alternate = ([s[k] for s in self._sites] for k in range(4))
        return Problem(
            mutations=self._names,
            samples=self.samples,
            reads=Reads(variant=self.variant, total=self.total),
            loci=Loci(
                chromosome=chromosome, position=position, reference=reference, alternate=alternate
            ),
        )

    def _checked(self) -> Iterator[str]:
        """The records for htslib, which takes a short row or a bad POS without a word."""
        samples, options = self.header.samples, self.source.options
        passed, formats = set(), dict[str, int | None]()
        for number, line in self.header.body:
            if line.startswith("#"):
                continue
            fields = self._split(number, line)
            chromosome, position, alias, reference, alternates, _, verdict, info, values = fields
            if cause := _flaw(fields):
                self._faults[number] = ":".join(fields[k] for k in (0, 1, 3, 4)), cause
                continue
            if (keys := values[: values.index("\t")]) not in formats:
                formats[keys] = keys.split(":").index("SS") if "SS" in keys.split(":") else None
            if len(self._lines) < RECORDS_FOR_KEYS:
                self.info.update(entry.partition("=")[::2] for entry in info.split(";"))
            reason = options.filter == "pass" and _objection(verdict, info, values, formats[keys])
            reference, alleles = reference.upper(), alternates.upper().split(",")
            if not reason and ("/" in alternates or alleles[1:]):
                reason = _multiallelic(alleles, keys, options.multiallelic)
            for allele in alleles:
                site = sys.intern(chromosome), int(position), reference, allele
                name = f"{chromosome}:{site[1]}:{reference}:{allele}"
                self._sites.append(site)
                self._names.append(name)
                self._lines.append(number)
                if reason or allele in _NO_VARIANT:
                    self.rejected[name] = reason or "its ALT stands for no variant of its own"
                else:
                    passed.add(name)
                if options.keep and alias != ".":
                    self.aliases.update(dict.fromkeys(alias.split(";"), name))
            values = counts.of_first_base(values) if "Z_1" in keys else values
            values = _POINT_ZERO.sub("", values) if ".0" in values else values
            yield f"1\t1\t.\tN\t{','.join('N' * len(alleles))}\t.\t.\t.\t{values}\n"
        self.rejected = {name: why for name, why in self.rejected.items() if name not in passed}
        if samples:
            self.format_keys = dict.fromkeys(key for keys in formats for key in keys.split(":"))

    def _split(self, number: int, line: str) -> list[str]:
        """The eight fixed fields, and then FORMAT and the samples as one."""
        fields, samples = fields_of(line, 8), len(self.header.samples)
        found, width = len(fields) + fields[-1].count("\t"), len(FIXED) + samples
        if not samples and found in (8, 9):
            return [*fields[:8], counts.from_info(fields[7])]
        if found != width:
            raise InputError(
                f"{self.source.name}, line {number} ({':'.join(fields[:2])[:200]}): a record needs "
                f"{width - (not samples)} fields; this has {found}. If it was cut, copy it again."
            )
        return fields

    def _parsed(self, records: Iterator[Any]) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
        """Rows by (reference, variant) by samples; and the dosage, rows by samples."""
        reads, dosage, samples = bytearray(), bytearray(), len(self.samples)
        absent = np.full(samples, counts.ABSENT, dtype=np.int32)
        needs_counts = self.header.samples and not self.genotypes
        sizes = np.unique(self._lines, return_index=True, return_counts=True)
        for line, row, size in zip(*(column.tolist() for column in sizes), strict=True):
            reference, alleles = self._sites[row][2], [s[3] for s in self._sites[row : row + size]]
            try:
                record, cause = next(records), _NO_COUNTS
                pairs = counts.of_record(record, reference, alleles, samples)
            except Exception:  # cyvcf2 raises a bare Exception for a record that it cannot parse
                record, pairs, cause = None, None, _MALFORMED
            if pairs is None:
                names = self._names[row : row + size]
                if record is None or (needs_counts and not all(map(self.rejected.get, names))):
                    self._faults[line] = names[0], cause
            for pair in pairs or [(absent, absent)] * size:
                reads += pair[0].tobytes() + pair[1].tobytes()
            if self.genotypes:
                dosage += _dosage(record, size, samples).tobytes()
        return (
            np.frombuffer(reads, np.int32).reshape(-1, 2, samples),
            np.frombuffer(dosage, np.int8).reshape(-1, samples),
        )

    def _settle(self, reads: NDArray[np.int32], dosage: NDArray[np.int8]) -> None:
        """Keep one row of each mutation, and find the records that contradict themselves."""
        names, lines = self._names, self._lines
        for row in np.flatnonzero(((reads < 0) & (reads > counts.ABSENT)).any(axis=(1, 2))):
            self._faults.setdefault(
                lines[row], (names[row], "a read count is negative. Correct it.")
            )
        first: dict[str, int] = {}
        earlier = np.array([first.setdefault(name, k) for k, name in enumerate(names)], int)
        for row in np.flatnonzero((reads != reads[earlier]).any(axis=(1, 2))):
            cause = f"it duplicates line {lines[earlier[row]]} with other counts. Remove one."
            self._faults.setdefault(lines[row], (names[row], cause))
        self.source.skip_rows(self._faults, len({*lines, *self._faults}))
        if not first:
            self.source.warn("it holds no calls.")
        rows = list(first.values())
        self._names, self._sites = list(first), [self._sites[row] for row in rows]
        reads, self.dosage = reads[rows], dosage[rows] if self.genotypes else dosage
        measured = reads.min(axis=1) >= 0
        self.variant = np.where(measured, reads[:, 1], 0)
        self.total = np.where(measured, reads.sum(axis=1), MISSING)
        for i in np.flatnonzero(~measured[:, 0]) if not self.header.samples else ():
            self.rejected.setdefault(self._names[i], "its INFO lacks a read count")

    def _describe(self) -> None:
        declared = re.findall(r"^##INFO=<ID=([^,>]+)", "\n".join(self.header.meta), re.MULTILINE)
        roles: dict[str, str | None] = dict.fromkeys(FIXED[:5], "mutation")
        roles |= {"QUAL": Source.HARMLESS, "FILTER": "filter"}
        status = dict.fromkeys(["SS", "STATUS", "VT", "GERMLINE"], "status")
        in_info = {} if self.header.samples else dict.fromkeys(counts.INFO_KEYS, "reads")
        in_format = dict.fromkeys(counts.FORMAT_KEYS, "reads")
        for field, keys, used in (
            ("INFO", [*declared, *self.info], status | in_info | {"SAMPLE": "sample"}),
            (
                "FORMAT",
                self.format_keys,
                status | in_format | ({"GT": "genotype"} if self.genotypes else {}),
            ),
        ):
            for key in (key for key in keys if key not in ("", ".")):
                otherwise = Source.HARMLESS if _HARMLESS.fullmatch(key) else None
                roles[f"{field}/{key}"] = used.get(key, otherwise)
        self.source.describe(roles | dict.fromkeys(self.header.samples, "sample"))


def _flaw(fields: list[str]) -> str | None:
    if not (fields[1].isdecimal() and len(fields[1]) < 12):
        return "its POS is no position. Give a whole number as POS."
    if not (fields[0] and fields[3] and all(fields[4].split(","))):
        return "CHROM, REF or ALT is empty. Fill it in."
    is_huge = b"0" * 10 in fields[8].encode().translate(_AS_ZEROS) and _HUGE.search(fields[8])
    return "a count is too large. Correct it." if is_huge else None


def _objection(verdict: str, info: str, values: str, status_index: int | None) -> str | None:
    """What the caller says against a record, in FILTER, INFO, or the samples' SS."""
    if verdict != "PASS" and (reason := verdicts.failed(verdict)):
        return reason
    if info != "." and (statuses := _STATUS.findall(info)):
        reasons = (verdicts.not_somatic(value or flag) for value, flag in statuses)
        if reason := next(filter(None, reasons), None):
            return reason
    if status_index is not None:
        cells = (sample.split(":") for sample in values.split("\t")[1:])
        codes = {cell[status_index] for cell in cells if len(cell) > status_index}
        if "2" not in codes and (others := codes & verdicts.STATUS_CODES.keys()):
            return verdicts.not_somatic(max(others))
    return None


def _multiallelic(alleles: list[str], keys: str, option: str) -> str | None:
    several = sum(allele not in _NO_VARIANT for allele in alleles) > 1
    if any("/" in allele for allele in alleles) or (several and "DP4" in keys and "AD" not in keys):
        return "several alternate alleles share one read count"
    if several and option == "skip":
        return "several alternate alleles at one site (--multiallelic split keeps each)"
    return None


def _dosage(record: Any, alleles: int, samples: int) -> NDArray[np.int8]:
    """Alleles by samples."""
    if record is None or "GT" not in record.FORMAT:
        return np.full((alleles, samples), MISSING, dtype=np.int8)
    called = record.genotype.array()[:, :-1]  # the last column says whether it is phased
    copies = (called == np.arange(1, alleles + 1)[:, None, None]).sum(axis=2)
    return np.where((called >= 0).any(axis=1), copies, MISSING).astype(np.int8)
