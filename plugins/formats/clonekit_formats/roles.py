"""What people call the columns of a plain table."""

import re
from collections.abc import Collection, Sequence

from clonekit import InputError, ReadOptions, Table, did_you_mean

Roles = dict[str, int]
"""The place of the column that plays each role."""

_NAMES = {
    "mutation": "mutation mutation_id mut_id mut mutation_name variant_id var_id snv_id snv "
    "variant id name marker locus mutations",
    "sample": "sample sample_id sample_name tumor_sample_barcode tumor_sample tumour_sample "
    "region region_id biopsy timepoint",
    "patient": "patient patient_id case_id case donor donor_id individual subject",
    "ref": "ref_counts ref_count ref_reads ref_depth reference_count reference_counts "
    "reference_reads t_ref_count ref_allele_depth ref_ad ad_ref n_ref rd ref reference",
    "alt": "alt_counts alt_count alt_reads alt_depth var_counts var_count var_reads variant_count "
    "variant_counts variant_reads t_alt_count alt_allele_depth alternate_count alternate_reads "
    "mutant_count mutant_reads mut_count mut_reads alt_ad ad_alt n_alt ad alt var variant "
    "mutant alternate",
    "depth": "depth total_reads total_counts total_count total_depth read_depth t_depth coverage "
    "cov dp total",
    "vaf": "vaf t_vaf tumor_vaf tumour_vaf variant_allele_frequency variant_allele_fraction "
    "allele_frequency allele_fraction vaf_percent vaf_pct tumor_f af frequency freq",
    "ccf": "ccf cancer_cell_fraction cellular_prevalence ccf_percent",
    "cell_fraction": "cell_fraction cell_frequency cellular_frequency",
    "lower": "lower lower_bound vaf_lb vaf_lower ccf_lower",
    "upper": "upper upper_bound vaf_ub vaf_upper ccf_upper",
    "chromosome": "chromosome chrom chr contig seqnames",
    "position": "position pos start_position",
    "start": "start startpos start_position loc_start chrom_start begin",
    "end": "end endpos end_position loc_end chrom_end stop",
    "ref_allele": "ref_allele reference_allele ref reference",
    "alt_allele": "alt_allele tumor_seq_allele2 alternate_allele variant_allele alt var alternate",
    "gene": "gene hugo_symbol gene_name gene_symbol symbol gene_id",
    "cluster": "cluster cluster_id clone clone_id",
    "filter": "filter",
    "major": "major_cn major cn_major n_major n_maj major_copy_number major_allele_copy_number",
    "minor": "minor_cn minor cn_minor n_minor n_min minor_copy_number minor_allele_copy_number "
    "lcn_em lcn",
    "total_cn": "total_cn total_copy_number copy_number tcn_em tcn cnt cn",
    "normal_cn": "normal_cn",
    "fraction": "fraction frac clonal_fraction",
    "purity": "purity tumour_content tumor_content tumour_purity tumor_purity cellularity acf rho",
    "var_read_prob": "var_read_prob",
}
COUNTS = ("ref", "alt", "depth")
UNITS = ("vaf", "ccf", "cell_fraction")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*+(e[-+]?\d+)? ?%?", re.IGNORECASE)
_BLANK = re.compile(r"|[.?-]|#?n/?a|<na>|nan|null|none", re.IGNORECASE)


def mapped(options: ReadOptions) -> dict[str, str]:
    """The header that --column gives each role."""
    pairs = {}
    for entry in options.column:
        role, _, header = (part.strip() for part in entry.partition("="))
        if role.lower() not in _NAMES:
            raise InputError(
                f"--column knows no role {role!r}.{did_you_mean(role, _NAMES)} "
                f"Write ROLE=HEADER, with one of: {', '.join(_NAMES)}."
            )
        pairs[role.lower()] = header
    return pairs


def names_of(role: str, options: ReadOptions) -> Sequence[str]:
    given = mapped(options)
    return [given[role]] if role in given else _NAMES[role].split()


def find_roles(table: Table, options: ReadOptions) -> Roles:
    """The roles that the header shows, those mapped by the user first. No column plays two."""
    given = mapped(options)
    roles = {role: k for role, name in given.items() if (k := table.find(name)) is not None}
    for role in (role for role in _NAMES if role not in given):
        for k in (k for name in _NAMES[role].split() for k in table.places(name)):
            if k in roles.values() or not _may_play(table, k, role):
                continue
            if roles.setdefault(role, k) != k and table.keys[k] == table.keys[roles[role]]:
                table.find(table.header[k])  # refuses the repeat
    return roles


def _may_play(table: Table, column: int, role: str) -> bool:
    """A column called ref, alt or variant may hold names, alleles or counts."""
    if table.keys[column] not in ("ref", "reference", "alt", "alternate", "var", "variant"):
        return True
    if role in COUNTS:
        return is_numeric(table, column)
    return not is_numeric(table, column) or (role == "mutation" and column == 0)


def is_numeric(table: Table, column: int) -> bool:
    """Whether the first rows hold numbers, a slip of the pen aside."""
    cells = [row[column] for row in table.preview if len(row) > column]
    filled = [cell for cell in cells if not _BLANK.fullmatch(cell)]
    if not filled:
        return "-" not in cells
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in filled) >= len(filled)


def identity(roles: Roles) -> list[int]:
    """The columns that together name a mutation; none if the table names no mutations."""
    if "mutation" in roles:
        return [roles["mutation"]]
    site = ("chromosome", "position" if "position" in roles else "start")
    if all(role in roles for role in site):
        return [roles[role] for role in (*site, "ref_allele", "alt_allele") if role in roles]
    return [roles["gene"]] if "gene" in roles else []


def has_counts(roles: Collection[str]) -> bool:
    return sum(role in roles for role in COUNTS) >= 2
