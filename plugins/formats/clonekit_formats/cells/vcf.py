"""A VCF with a column for each single cell, as ScisTree2 and CellPhy take it."""

import re

import numpy as np

from clonekit import MISSING, Fragment, InputError, Problem, Reader, ReadOptions, Source
from clonekit.toolkit.genotyping import cells_from_dosage, cells_from_reads
from clonekit.toolkit.wording import listed
from clonekit_formats.bulk.vcf.header import is_vcf, read_header
from clonekit_formats.bulk.vcf.records import Records

MIN_CELLS = 4
MAX_BULK_SAMPLES = 60
_CELL_NAME = re.compile(
    r"(.*[\W_])?(cell|sc|nucleus)[\W_]*[a-z]?\d+([\W_].*)?|.*(?-i:[ACGT]{9}).*", re.IGNORECASE
)
_NORMAL = re.compile(
    r"((bulk|matched)[\W_]?)?(normal|germline|healthy|blood|control|outgroup)([\W_]?bulk)?",
    re.IGNORECASE,
)


class CellVcf(Reader):
    name = "cell-vcf"
    summary = "A VCF with a column for each single cell, and genotypes or read counts."
    rank = 17

    def recognises(self, source: Source) -> bool:
        if source.options.format or not is_vcf(source):
            return source.options.format == self.name and is_vcf(source)
        header = read_header(source)
        is_many = len(header.samples) > MAX_BULK_SAMPLES and not header.marked("tumor")
        return is_many or _are_cell_names(header.samples)

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        header = read_header(source)
        marked = header.marked("normal") or set(filter(_NORMAL.fullmatch, header.samples))
        wanted = {name for entry in options.normal for name in (entry, *entry.split(","))}
        normals = [name for name in header.samples if name in (wanted or marked)]
        is_cell = np.isin(header.samples, normals, invert=True)
        if not is_cell.any():
            raise InputError(f"{source.name} has no column of a cell. Give the VCF with them all.")
        records = Records(source, header, genotypes=True)
        names = np.array(header.samples)[is_cell].tolist()
        if not (options.format or _are_cell_names(names)):
            source.warn(
                f"its {len(names):,} columns were read as single cells. If they are bulk samples, "
                "give --format vcf."
            )
        dosage = np.minimum(records.dosage, 2)
        reads = {"variant": records.variant[:, is_cell].T, "total": records.total[:, is_cell].T}
        has_reads = (reads["total"] != MISSING).any()
        if (dosage[:, is_cell] != MISSING).any() or not dosage.size:
            cells = cells_from_dosage(names, dosage[:, is_cell].T, **reads if has_reads else {})
        elif has_reads:
            cells = cells_from_reads(names, **reads)
        else:
            raise InputError(f"{source.name} has no genotype or read count. Give GT or AD.")
        sites = records.problem()
        loci = sites.loci
        if normals and loci:
            source.note(f"Set aside as normal: {listed(normals)}. What it carries is germline.")
            loci = loci.replace(germline=np.minimum(dosage[:, ~is_cell].max(axis=1), 1))
        return Fragment(
            Problem(mutations=sites.mutations, cells=cells, loci=loci),
            rejected=records.rejected,
            normals=normals,
            aliases=records.aliases,
            sample_label=source.label,
        )


def _are_cell_names(names: list[str]) -> bool:
    matching = sum(bool(_CELL_NAME.fullmatch(name)) for name in names)
    return matching >= MIN_CELLS and 2 * matching > len(names)
