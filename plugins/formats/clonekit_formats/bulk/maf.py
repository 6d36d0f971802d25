"""The Mutation Annotation Format."""

import numpy as np

from clonekit import MISSING, Fragment, Source, Table
from clonekit_formats.plain.long import LongReader, read_long
from clonekit_formats.roles import COUNTS, UNITS, Dialect, Roles, has_counts, naming_columns
from clonekit_formats.samples import choose_patient


class Maf(LongReader):
    name = "maf"
    summary = "Mutation Annotation Format, one patient at a time."
    rank = 30
    dialect = Dialect(
        "MAF",
        marks="Tumor_Sample_Barcode Chromosome Start_Position",
        headers={
            "sample": "Tumor_Sample_Barcode",
            "gene": "Hugo_Symbol gene symbol",
            "vaf": "t_vaf tumor_vaf VAF tumor_f DNA_VAF i_TumorVAF_WU",
            "consequence": "Variant_Classification Consequence",
            # Annotators add columns such as ID and AF, which are about the population.
            "mutation": "",
            "cluster": "",
        },
        harmless="entrezgeneid center ncbibuild endposition strand variant(classification|type) "
        "dbsnp.* match.* tumorvalidation.* verificationstatus validation.* sequenc.* score bamfile "
        ".*uuid hgvs.* gene symbol.* somatic gdc.* rna.* (max|afr|amr|asn|eas|eur|sas|aa|ea)?af "
        "(nontcga)?exac.* gnomad.* 1000g.* maxafpops cgc.*",
    )

    def fits(self, table: Table) -> bool:
        """MesKit's segments have a MAF's columns, but ends in place of alleles."""
        has_copies = table.has("CopyNumber") or table.has("Major_CN") or table.has("Segment_Mean")
        is_segments = has_copies and table.has("End_Position") and not table.has("Reference_Allele")
        return super().fits(table) and not is_segments

    def read_table(self, table: Table, source: Source) -> Fragment:
        roles = self.find_roles(table, source)
        choose_patient(table, source, roles.get("patient"), roles["sample"])
        _take_the_other_allele(table, roles)
        table.subject = naming_columns(table, roles)
        _settle_counts(table, roles)
        if not has_counts(roles) and not roles.keys() & UNITS:
            source.warn(
                "it has no read counts, so it only says where a mutation is present. "
                "Name their columns with --column, or give --missing absent."
            )
        return read_long(table, source, roles, self.dialect)


def _take_the_other_allele(table: Table, roles: Roles) -> None:
    """Where Tumor_Seq_Allele2 is the reference, the variant is Tumor_Seq_Allele1."""
    other = table.find("Tumor_Seq_Allele1")
    if other is not None and {"ref_allele", "alt_allele"} <= roles.keys():
        (references, reference), (alternates, alternate) = (
            table.labels(roles[role]) for role in ("ref_allele", "alt_allele")
        )
        code_of = {allele: k for k, allele in enumerate(alternates)}
        as_alternate = np.array([code_of.get(allele, MISSING) for allele in references], dtype=int)
        table.substitute(roles["alt_allele"], other, as_alternate[reference] == alternate)
        table.describe({other: "alt_allele, where the other is the reference"})


def _settle_counts(table: Table, roles: Roles) -> None:
    """MAFs merge callers, so columns are often empty, and some rows have half of their counts."""
    counts = {role: table.counts(roles[role]) for role in COUNTS if role in roles}
    for role, values in list(counts.items()):
        if (values <= (0 if role == "depth" else MISSING)).all():  # cBioPortal's unknown depth is 0
            table.describe({roles.pop(role): Source.HARMLESS})
            del counts[role]
    if has_counts(counts) and "alt" in counts:
        others = np.max([values for role, values in counts.items() if role != "alt"], axis=0)
        half = np.where(counts["alt"] == MISSING, others > 0, others == MISSING)
        if not half.all():
            table.skip(half, "one of its two read counts is blank.")
