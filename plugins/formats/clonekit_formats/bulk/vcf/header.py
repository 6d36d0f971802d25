"""A VCF's text and header."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clonekit import InputError, Source

FIXED = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_BCF_SIGNATURE = b"BCF\x02"
_MARKS = {
    kind: re.compile(
        rf"##{kind}_sample=(.*)|##PEDIGREE=<.*\b{pedigree}=([^,>]+)"
        rf"|##SAMPLE=<ID={kind.upper()},.*\bSampleName=([^,>]+)"
    )
    for kind, pedigree in (("normal", "Original"), ("tumor", "Derived"))
}


@dataclass
class Header:
    meta: list[str]
    """The lines above #CHROM."""
    samples: list[str]
    body: Iterator[tuple[int, str]]
    """The lines below it, each after its number."""

    def says(self, start: str | tuple[str, ...]) -> bool:
        return any(line.startswith(start) for line in self.meta)

    def marked(self, kind: str) -> set[str]:
        """The samples that the header calls "normal" or "tumor"."""
        marks = (_MARKS[kind].match(line) for line in self.meta)
        return {match[match.lastindex or 0].strip(' "') for match in marks if match}


def is_vcf(source: Source) -> bool:
    return (
        source.data.startswith(_BCF_SIGNATURE)
        or source.opening.lower().startswith("##fileformat=vcf")
        or any(x.upper().split()[:9] == FIXED for x in source.head if x[:6].upper() == "#CHROM")
    )


def read_header(source: Source) -> Header:
    is_bcf = source.data.startswith(_BCF_SIGNATURE)
    lines, meta = _bcf_lines(source) if is_bcf else source.lines(), list[str]()
    for _, line in lines:
        if line.lstrip()[:6].upper() == "#CHROM":
            return Header(meta, fields_of(line)[len(FIXED) :], lines)
        meta.append(line)
    raise InputError(f"{source.name} has no #CHROM line. Give the VCF with its header.")


def fields_of(line: str, most: int = -1) -> list[str]:
    line = line.strip()
    if " " in line or '"' in line:
        cells = line.split("\t" if "\t" in line else None)
        line = "\t".join(cell.strip(' "') for cell in cells)
    return line.split("\t", most)


def htslib() -> Any:
    """cyvcf2's reader."""
    try:
        from cyvcf2 import cyvcf2
    except ImportError:
        raise InputError(
            "Reading VCF needs cyvcf2, which is not installed. Install it; on Windows, use WSL."
        ) from None
    cyvcf2.set_htslib_log_level(0)  # its complaints are about our copy, and name no line
    return cyvcf2.VCF


def _bcf_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines that `bcftools view` would print."""
    opened = htslib()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls.bcf")
        path.write_bytes(source.data)
        try:
            records = opened(str(path))
            header = re.findall(".+", records.raw_header)
            yield from enumerate(header, 1)
            yield from enumerate(map(str, records), len(header) + 1)
        except Exception:  # cyvcf2 raises a bare Exception for what it cannot parse
            raise InputError(
                f"{source.name} is a damaged or incomplete BCF file. Copy or download it again."
            ) from None
