"""Somatic calls in VCF or BCF."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from clonekit import MISSING, Fragment, InputError, Problem, Reader, ReadOptions, Source
from clonekit_formats.bulk.vcf.header import Header, is_vcf, read_header
from clonekit_formats.bulk.vcf.records import Records
from clonekit_formats.samples import label_if_unnamed, normals_among, sample_label, without_rna

MANY_SAMPLES = 10


class Vcf(Reader):
    name = "vcf"
    summary = "Somatic calls in VCF or BCF, from any of the common callers."
    rank = 18

    def recognises(self, source: Source) -> bool:
        return is_vcf(source)

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        header = read_header(source)
        records = Records(source, header)
        if header.says("##filtering_status=Warning: unfiltered"):
            source.warn("these are Mutect2's unfiltered candidates. Run FilterMutectCalls first.")
        problem = without_rna(records.problem(), source)
        samples = problem.samples if header.samples else ()
        normals = _normals(samples, source, header, records)
        chosen = [name for name in samples if name in options.normal] or normals
        if not (chosen or header.marked("tumor") or options.normal) and samples[1:]:
            source.warn(
                "it marks no sample as normal, so all count as tumour. See --normal."
                + f" Its {len(samples):,} unmarked columns may be single cells: give --format "
                "cell-vcf." * (len(samples) >= MANY_SAMPLES)
            )
        if not samples and problem.mutations and not (records.total >= 0).any():
            raise InputError(
                f"{source.name} has no sample column, and no read counts in INFO that clonekit "
                "knows. Name their keys, as in --column depth=DP,alt=VD; or give the caller's VCF "
                "with its FORMAT fields."
            )
        tumours = [name for name in samples if name not in chosen]
        uncounted = dict.fromkeys(_uncounted(problem, chosen), "the VCF lacks its read counts")
        return Fragment(
            problem,
            rejected=uncounted | records.rejected,
            normals=normals,
            in_normal=records.in_normal,
            aliases=records.aliases,
            sample_label=label_if_unnamed(source, tumours)
            if tumours
            else sample_label(source.label),
        )


def _uncounted(problem: Problem, normals: Sequence[str]) -> Iterator[str]:
    """The calls that have counts in no tumour sample."""
    assert problem.reads is not None
    is_tumour = np.array([name not in normals for name in problem.samples])
    total = problem.reads.total[:, is_tumour] if is_tumour.any() else problem.reads.total
    return compress(problem.mutations, (total == MISSING).all(axis=1).tolist())


def _normals(samples: Sequence[str], source: Source, header: Header, records: Records) -> list[str]:
    """By the header's marks, the samples' names, the caller's habits, or the file's name."""
    marked = {*header.marked("normal"), *source.normals}
    if normals := [s for s in samples if s in marked] or normals_among(samples):
        return normals
    if tumours := header.marked("tumor") or {records.info.get("SAMPLE")} & set(samples):  # VarDict
        return [sample for sample in samples if sample not in tumours]
    is_sage = header.says("##sageVersion") or "RC_CNT" in records.format_keys
    is_dragen = len(samples) == 2 and {"SQ", "F1R2", "MB"} <= records.format_keys.keys()
    if samples[1:] and (is_sage or is_dragen):
        if not source.options.normal:
            caller = "SAGE" if is_sage else "DRAGEN"
            source.note(f"{caller} writes the normal first, so {samples[0]} was taken for it.")
        return [samples[0]]
    # nf-core/sarek writes TUMOUR_vs_NORMAL.*, and puts the patient before each sample's name.
    if match := re.search(r"_vs_([^.]+)", source.label):
        return [sample for sample in samples if f"_{sample}".endswith(f"_{match[1]}")]
    return []
