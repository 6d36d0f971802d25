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
from clonekit.toolkit.wording import listed
from clonekit_formats import caller_filters
from clonekit_formats.bulk.vcf import counts
from clonekit_formats.bulk.vcf.header import FIXED, Header, fields_of, htslib
from clonekit_formats.bulk.vcf.info import Annotations
from clonekit_formats.samples import sample_label

RECORDS_FOR_KEYS = 1000
"""So many records are searched for INFO keys that the header does not declare."""
_POINT_ZERO = re.compile(r"\.0(?=[,:\t]|$)")  # htslib refuses 55.0 as a count
_HUGE = re.compile(r"[:,\t][0-9]{10}")  # htslib would make it a missing value
_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)  # far quicker to search than `_HUGE`
_STATUS = re.compile(r"(?:^|;)(?:(?:SS|STATUS|VT)=([^;]*)|(GERMLINE)(?=;|$))", re.IGNORECASE)
_MALFORMED = "htslib cannot parse its sample fields. Correct them."
_LONE_AD = ("##FORMAT=<ID=AD,Number=1,", "##FORMAT=<ID=AD,Number=A,")
_NO_COUNT = {"GT", "GQ", "GL", "PL", "AF", "FT"}
FEW_SAMPLES = 4
"""From so many on, the columns may be single cells."""
_NO_VARIANT = (".", "*", "<*>", "<NON_REF>")
_HARMLESS = re.compile(
    r"(MIN_|RAW_|F|S|SUB)?DP(2|4|50|B|RA)?|(HI|ADJ|M)?AF|[AR]D[FR]?|RAD|FREQ|VAF|GT|SOMATIC|END|AC|AN"
    r"|HICOV|N_?COUNT|RC_.*|REP_C|.*Depth|PON.*|AS_FilterStatus|AS_UNIQ_.*|[FR][ACGT]Z_\d+|.*QUAL.*"
    r"|SomaticEVS|FractionInformativeReads|n_vaf"
    r"|P_GERMLINE|SA_MAP_AF|NCount|UNIQ_ALT_READ_COUNT|BCOUNT|PM|N(AF|DP|[ACGT]U)|OTH|ALL"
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
        self.in_normal: Reads | None = None
        """The normal's reads, where a caller writes them in the tumour's column, as NAD."""
        self._annotations = Annotations(header.meta)
        self._asked = counts.asked_for(source.options)
        self._has_counts: dict[str, bool] = {}
        self._in_info: dict[str, None] = {}
        self._normal: dict[int, list[int]] = {}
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
                copy.write(self._header() + "\t".join(columns) + "\n")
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
                chromosome=chromosome,
                position=position,
                reference=reference,
                alternate=alternate,
                **self._annotated,
            ),
        )

    @property
    def _count_keys(self) -> tuple[str, ...]:
        return (*counts.KNOWN, *(self._asked.names if self._asked else ()))

    def _header(self) -> str:
        """htslib trusts the header's types, and real headers are often wrong; so it gets ours."""
        kinds = {**dict.fromkeys(self._count_keys, "Number=.,Type=Integer")}
        kinds["GT"] = "Number=1,Type=String"
        lines = (f'##FORMAT=<ID={key},{kind},Description="">\n' for key, kind in kinds.items())
        return "##fileformat=VCFv4.2\n" + "".join(lines)

    def _checked(self) -> Iterator[str]:
        """The records for htslib, which takes a short row or a bad POS without a word."""
        options, formats = self.source.options, dict[str, int | None]()
        passed, keeps_ids = (
            set(),
            options.keep or options.drop or options.germline or options.drivers,
        )
        number, values = 0, ""
        for number, line in self.header.body:
            if line.startswith("#"):
                continue
            fields = self._split(number, line)
            chromosome, position, ids, reference, alternates, _, verdict, info, values = fields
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
            if info != "." or ids != ".":
                self._annotations.add(len(self._names), ids, info, reference, alleles)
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
                if keeps_ids and ids != ".":
                    self.aliases.update(dict.fromkeys(ids.split(";"), name))
            values = counts.of_first_base(values) if "Z_1" in keys else values
            values = _POINT_ZERO.sub("", values) if ".0" in values else values
            yield f"1\t1\t.\tN\t{','.join('N' * len(alleles))}\t.\t.\t.\t{values}\n"
        self.rejected = {name: why for name, why in self.rejected.items() if name not in passed}
        self._warn_if_cut(number, values)

    def _warn_if_cut(self, number: int, values: str) -> None:
        """A file cut inside its last record parses well, but for a count that is too small."""
        keys, last = (values.split("\t")[k].split(":") for k in (0, -1))
        has_end = self.source.utf8[-1:] in (b"", b"\n")
        if not has_end and not set(self._count_keys).isdisjoint(keys[len(last) - 1 :]):
            self.source.warn(
                f"line {number} has no line end, so its last count may be cut short. Check that "
                "the file is whole."
            )

    def _split(self, number: int, line: str) -> list[str]:
        """The eight fixed fields, and then FORMAT and the samples as one."""
        fields, samples = fields_of(line, 8), len(self.header.samples)
        found, width = len(fields) + fields[-1].count("\t"), len(FIXED) + samples
        if not samples and found in (8, 9):
            return [*fields[:8], self._from_info(fields[7]) or "GT\t."]
        if found != width:
            raise InputError(
                f"{self.source.name}, line {number} ({':'.join(fields[:2])[:200]}): a record needs "
                f"{width - (not samples)} fields; this has {found}. If it was cut, copy it again."
            )
        keys = fields[8][: fields[8].index("\t")]
        if keys not in self._has_counts:
            self.format_keys.update(dict.fromkeys(keys.split(":")))
            self._has_counts[keys] = counts.are_in(keys.split(":"), self._asked)
        if samples == 1 and not (self._has_counts[keys] or self.genotypes):
            fields[8] = self._from_info(fields[7]) or fields[8]
        return fields

    def _from_info(self, info: str) -> str | None:
        if values := counts.from_info(info, self._asked):
            self._in_info.update(dict.fromkeys(values.partition("\t")[0].split(":")))
        return values

    def _no_counts(self) -> str:
        if self.header.samples[1:] and "DP4" in self.info:
            return (
                "its DP4 is in INFO, and so of all samples together. Count reads for each, as "
                "with `bcftools mpileup -a FORMAT/AD`."
            )
        cause = f"it has no read counts for each allele; FORMAT has {listed(self.format_keys, 12)}."
        if len(self.format_keys.keys() - _NO_COUNT) > 1:
            cause += " If two of these are counts, name them, as in --column depth=DP,alt=VD."
        else:
            cause += " Give a VCF with AD."
        return cause + " If its columns are single cells, give --format cell-vcf." * (
            len(self.samples) >= FEW_SAMPLES
        )

    def _parsed(self, records: Iterator[Any]) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
        """Rows by (reference, variant) by samples; and the dosage, rows by samples."""
        reads, dosage, samples = bytearray(), bytearray(), len(self.samples)
        absent = np.full(samples, counts.ABSENT, dtype=np.int32)
        needs_counts = self.header.samples and not self.genotypes
        is_lone = self.genotypes or "OTH" in self.format_keys or self.header.says(_LONE_AD)
        usual = counts.VARIANT_AND_DEPTH if is_lone and "RD" not in self.format_keys else None
        has_normal = samples == 1 and ("NAD" in self.format_keys or "n_alt_count" in self._in_info)
        no_counts = self._no_counts()
        sizes = np.unique(self._lines, return_index=True, return_counts=True)
        for line, row, size in zip(*(column.tolist() for column in sizes), strict=True):
            reference, alleles = self._sites[row][2], [s[3] for s in self._sites[row : row + size]]
            try:
                record, cause = next(records), no_counts
                pairs = counts.of_record(record, reference, alleles, samples, self._asked or usual)
                if has_normal and (normal := counts.in_normal(record)):
                    self._normal |= {
                        row + k: [normal[0], n] for k, n in enumerate(normal[1 : size + 1])
                    }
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
                lines[row],
                (names[row], "a read count is negative, or above the depth. Correct it."),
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
        self._annotated = self._annotations.loci(rows)
        if self._normal:
            pairs = np.array([self._normal.get(row, [0, 0]) for row in rows]).clip(0)
            self.in_normal = Reads(variant=pairs[:, 1:], total=pairs.sum(axis=1, keepdims=True))

    def _describe(self) -> None:
        declared = re.findall(r"^##INFO=<ID=([^,>]+)", "\n".join(self.header.meta), re.MULTILINE)
        roles: dict[str, str | None] = dict.fromkeys(FIXED[:5], "mutation")
        roles |= {"QUAL": Source.HARMLESS, "FILTER": "filter"}
        status = dict.fromkeys(["SS", "STATUS", "VT", "GERMLINE"], "status")
        in_info = dict.fromkeys(self._in_info, "reads")
        in_info |= {
            key: "annotation" for key in (*declared, *self.info) if self._annotations.reads(key)
        }
        in_format = dict.fromkeys(counts.KNOWN, "reads") | {"DP": Source.HARMLESS}
        if asked := self._asked:
            own = {key: role for role, keys in asked._asdict().items() for key in keys}
            in_format |= own
            in_info |= {key: role for key, role in own.items() if key in self._in_info}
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
    if verdict != "PASS" and (reason := caller_filters.failed(verdict)):
        return reason
    if info != "." and (statuses := _STATUS.findall(info)):
        reasons = (caller_filters.not_somatic(value or flag) for value, flag in statuses)
        if reason := next(filter(None, reasons), None):
            return reason
    if status_index is not None:
        cells = (sample.split(":") for sample in values.split("\t")[1:])
        codes = {cell[status_index] for cell in cells if len(cell) > status_index}
        if "2" not in codes and (others := codes & caller_filters.STATUS_CODES.keys()):
            return caller_filters.not_somatic(max(others))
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
