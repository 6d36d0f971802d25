"""Somatic calls in VCF or BCF."""

import re

from clonekit import Fragment, InputError, Reader, ReadOptions, Source
from clonekit_formats.bulk.vcf.header import Header, is_vcf, read_header
from clonekit_formats.bulk.vcf.records import Records
from clonekit_formats.samples import called_normal, label_if_unnamed, sample_label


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
        normals = _normals(source, header, records)
        chosen = [name for name in header.samples if name in options.normal] or normals
        if not (chosen or header.marked("tumor") or options.normal) and header.samples[1:]:
            source.warn("it marks no sample as normal, so all count as tumour. See --normal.")
        tumours = [name for name in header.samples if name not in chosen]
        problem = records.problem()
        if not header.samples and problem.mutations and not (records.total >= 0).any():
            raise InputError(
                f"{source.name} has no sample column, and no read counts in INFO. Give the "
                "caller's VCF with its FORMAT fields."
            )
        return Fragment(
            problem,
            rejected=records.rejected,
            normals=normals,
            aliases=records.aliases,
            sample_label=label_if_unnamed(source, tumours)
            if tumours
            else sample_label(source.label),
        )


def _normals(source: Source, header: Header, records: Records) -> list[str]:
    """By the header's marks, the samples' names, the caller's habits, or the file's name."""
    samples = header.samples
    marked = {*header.marked("normal"), *source.normals}
    if normals := [s for s in samples if s in marked] or called_normal(samples):
        return normals
    if tumours := header.marked("tumor") or {records.info.get("SAMPLE")} & set(samples):  # VarDict
        return [sample for sample in samples if sample not in tumours]
    if samples[1:] and (header.says("##sageVersion") or "RC_CNT" in records.format_keys):
        if not source.options.normal:
            source.note(f"SAGE writes the normal first, so {samples[0]} was taken for it.")
        return samples[:1]
    # nf-core/sarek writes TUMOUR_vs_NORMAL.*, and puts the patient before each sample's name.
    if match := re.search(r"_vs_([^.]+)", source.label):
        return [sample for sample in samples if f"_{sample}".endswith(f"_{match[1]}")]
    return []
