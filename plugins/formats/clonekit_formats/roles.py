"""What people and tools call the columns of a table."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from clonekit import InputError, ReadOptions, Source, Table, did_you_mean
from clonekit.toolkit.text import header_key, is_blank, number

Roles = dict[str, int]
"""The place of the column that plays each role."""


@dataclass(frozen=True)
class Dialect:
    """How one tool's table differs from a plain one. Lists are separated by spaces."""

    tool: str
    marks: str
    """The headers that together tell it."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """For a role, its headers in place of the plain ones, the best first."""
    harmless: str = ""
    """Patterns for the keys of its columns that cannot change a result."""
    unit: str | None = None
    """What its fractions are shares of."""
    first_base: int = 1
    """The number that a segment's start gives the first base."""
    best_row: int | None = None
    """Where the rows are several fits of one sample, the one to use."""

    def harmless_columns(self, table: Table) -> set[int]:
        pattern = re.compile("|".join(self.harmless.split()))
        return {k for k, key in enumerate(table.keys) if key and pattern.fullmatch(key)}

    def candidates(self, table: Table, role: str) -> list[int]:
        """The columns whose headers fit a role, the best first."""
        keys = _keys(self.headers.get(role, _NAMES[role]))
        present = sorted(keys.keys() & table.keys, key=keys.__getitem__)
        return [k for key in present for k in table.places(key)]


@cache
def _keys(names: str) -> dict[str, int]:
    return {key: rank for rank, key in enumerate(dict.fromkeys(map(header_key, names.split())))}


PLAIN = Dialect("", marks="")


def dialect_of(table: Table, dialects: Iterable[Dialect]) -> Dialect:
    return next((dialect for dialect in dialects if table.has(*dialect.marks.split())), PLAIN)


def _count_names(alleles: str) -> str:
    """ref_count, n_ref_reads, num_ref and so on, for each word for an allele."""
    forms = (
        "{}_counts {}_count {}_reads {}_read_count {}_read_counts {}_depth {}_dp {}_cov "
        "{}_coverage {}_allele_count {}_allele_depth {}_ad ad_{} reads_{} num_{} num_{}_reads n_{}"
    )
    return " ".join(forms.replace("{}", allele) for allele in alleles.split())


def _bound_names(words: str) -> str:
    """ccf_lower, lower_vaf, ccf_ci_low and so on, for each word for an end of an interval."""
    forms = "{0}_{1} {1}_{0} {0}_ci_{1} {0}_{1}_ci {0}_{1}_bound {0}_ci95_{1} {0}_95ci_{1}"
    return " ".join(
        forms.format(u, w) for u in ("vaf", "ccf", "cell_fraction") for w in words.split()
    )


BOUNDS = {"lower": "lower lb low lo min", "upper": "upper ub high hi max", "sd": "sd std stdev se"}
"""The words for a column that gives another's uncertainty."""
_NAMES = {
    "mutation": "mutation mutation_id mut_id mut mutation_name variant_id var_id snv_id snv "
    "variant id name marker locus mutations",
    "sample": "sample sample_id sample_name tumor_sample_barcode tumor_sample tumour_sample "
    "region region_id biopsy timepoint",
    "patient": "patient patient_id case_id case donor donor_id individual subject",
    "ref": _count_names("ref reference wt wild_type")
    + " t_ref_count rd ro ref reference wt wild_type",
    "alt": _count_names("alt var variant alternate alternative mutant mut")
    + " t_alt_count ad ao nv alt var variant mutant alternate mut",
    "depth": "depth total_reads total_counts total_count total_depth total_read_count read_depth "
    "t_depth coverage cov dp total n_reads num_reads",
    "vaf": "vaf t_vaf tumor_vaf tumour_vaf variant_allele_frequency variant_allele_fraction "
    "allele_frequency allele_fraction vaf_percent vaf_pct tumor_f af frequency freq",
    "ccf": "ccf cancer_cell_fraction cellular_prevalence ccf_percent ccf_mean mean_ccf",
    "cell_fraction": "cell_fraction cell_frequency cellular_frequency",
    "lower": "lower lower_bound " + _bound_names(BOUNDS["lower"]),
    "upper": "upper upper_bound " + _bound_names(BOUNDS["upper"]),
    "sd": "sd std stdev ccf_sd ccf_std cellular_prevalence_std cellular_prevalence_sd vaf_sd "
    "vaf_std cell_fraction_sd",
    "chromosome": "chromosome chrom chr contig seqnames",
    "position": "position pos start_position",
    "start": "start startpos start_position loc_start chrom_start seg_start begin start_bp from",
    "end": "end endpos end_position loc_end chrom_end seg_end stop end_bp to",
    "ref_allele": "ref_allele reference_allele ref reference",
    "alt_allele": "alt_allele tumor_seq_allele2 alternate_allele variant_allele "
    "tumor_seq_allele alt var alternate",
    "gene": "gene hugo_symbol gene_name gene_symbol symbol gene_id",
    "consequence": "consequence variant_classification effect exonicfunc_refgene",
    "protein_change": "protein_change hgvsp_short hgvsp amino_acid_change aa_change "
    "aachange_refgene",
    "driver": "driver is_driver",
    "population_frequency": "population_frequency gnomad_af gnomade_af gnomadg_af exac_af",
    "dbsnp": "existing_variation dbsnp_rs dbsnp rsid",
    "cluster": "cluster cluster_id clone clone_id",
    "filter": "filter judgement",
    "status": "mutation_status somatic_status variant_status status",
    "major": "major_cn major cn_major n_major n_maj major_copy_number major_allele_copy_number "
    "local_cn_a2 modal_a2 HS_q_hat_2",
    "minor": "minor_cn minor cn_minor n_minor n_min minor_copy_number minor_allele_copy_number "
    "lcn_em lcn local_cn_a1 modal_a1 HS_q_hat_1",
    "total_cn": "total_cn total_copy_number copy_number tcn_em tcn cnt cn q_hat",
    "normal_cn": "normal_cn",
    "fraction": "fraction frac clonal_fraction",
    **dict.fromkeys(["major2", "minor2", "fraction2"], ""),  # a second, subclonal state
    "purity": "purity tumour_content tumor_content tumour_purity tumor_purity cellularity acf rho "
    "aberrant_cell_fraction",
    "sex": "sex gender",
    **dict.fromkeys(["site", "primary", "time", "normal"], ""),  # in a samples table
    "var_read_prob": "var_read_prob",
}
COUNTS = ("ref", "alt", "depth")
UNITS = ("vaf", "ccf", "cell_fraction")
_COUNTS_OR_TEXT = ("ref", "reference", "alt", "alternate", "var", "variant", "mut", "wt")
_ASIDES = ("consequence", "protein_change", "population_frequency", "dbsnp")
"""Annotators give these in several spellings, and it matters little which is taken."""
_STATUS = re.compile("somatic|germline", re.IGNORECASE)
_MAY_BE_SAMPLE = re.compile("^(sd|std|low?|hi(gh)?)$|^(low?|hi(gh)?)(vaf|ccf)|(low?|hi(gh)?)$")
_PAIR = re.compile(r"\d+,\d+")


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


def find_roles(table: Table, options: ReadOptions, dialect: Dialect = PLAIN) -> Roles:
    """The roles that the header shows: the user's first, then the dialect's. Only AD plays two."""
    given = {
        role: k for role, name in mapped(options).items() if (k := table.find(name)) is not None
    }
    roles, harmless = dict(given), dialect.harmless_columns(table)
    for role in (role for role in {**dialect.headers, **_NAMES} if role not in given):
        for k in dialect.candidates(table, role):
            if k in roles.values() or (k in harmless and role not in (*dialect.headers, *_ASIDES)):
                continue
            if not _may_play(table, k, role):
                continue
            if (
                roles.setdefault(role, k) != k
                and role not in _ASIDES
                and table.keys[k] == table.keys[roles[role]]
            ):
                table.find(table.header[k])  # refuses the repeat
    if "alt" in roles and "ref" not in roles and is_allelic_depth(table, roles["alt"]):
        roles["ref"] = roles["alt"]
    if "mutation" in roles and "mutation" not in given and _is_annotation(table, roles):
        del roles["mutation"]
    return roles


def asked_for(table: Table, source: Source) -> list[str]:
    """The roles that --column gives to columns of this table."""
    return [role for role, name in mapped(source.options).items() if table.has(name)]


def describe(table: Table, source: Source, roles: Roles, dialect: Dialect) -> None:
    """Record each column's role, and say which was taken where two could have played one."""
    harmless = dialect.harmless_columns(table)
    table.describe(dict.fromkeys(harmless, Source.HARMLESS))
    table.describe({k: " and ".join(r for r in roles if roles[r] == k) for k in roles.values()})
    for role in (role for role in roles if role not in (*asked_for(table, source), *_ASIDES)):
        rivals = set(dialect.candidates(table, role)) - {*roles.values(), *harmless}
        if titles := [table.header[k] for k in sorted(rivals) if _may_play(table, k, role)]:
            source.note(
                f"{table.header[roles[role]]} was taken for {role}, and not "
                f"{' or '.join(titles)} (see --column)."
            )


def is_allelic_depth(table: Table, column: int) -> bool:
    """Whether it is a VCF's AD as it stands: reference reads, a comma, variant reads."""
    key, cells = table.keys[column], _filled(table, column)
    is_named = key.startswith("ad") or key.endswith("ad")
    return is_named and bool(cells) and all(map(_PAIR.fullmatch, cells))


def _is_annotation(table: Table, roles: Roles) -> bool:
    """Whether a column such as a VCF's ID fails to tell apart the sites beside it."""
    column, site = roles["mutation"], _site(roles)
    if not site or table.keys[column] not in ("id", "variant", "name"):
        return False
    sites: dict[str, list[str]] = {}
    for row in (row for row in table.preview if len(row) > max(column, *site)):
        place = [row[k] for k in site]
        if row[column] in ("", ".") or sites.setdefault(row[column], place) != place:
            return True
    return False


def _may_play(table: Table, column: int, role: str) -> bool:
    """A column called ref, alt or variant may hold names, alleles or counts."""
    if role in COUNTS and _holds_fractions(table, column):
        return False  # a sample that happens to be called RO or WT
    if table.keys[column] == "status":
        return any(map(_STATUS.search, _filled(table, column)))
    if role in ("consequence", "protein_change"):
        return not (_filled(table, column) and is_numeric(table, column))
    if role in BOUNDS and _MAY_BE_SAMPLE.search(table.keys[column]):
        return any(table.has(name) for unit in UNITS for name in _NAMES[unit].split()) or table.has(
            "mean"
        )
    if table.keys[column] not in _COUNTS_OR_TEXT:
        return True
    if role in COUNTS:
        return is_numeric(table, column)
    return not is_numeric(table, column) or (role == "mutation" and column == 0)


def _holds_fractions(table: Table, column: int) -> bool:
    cells = [cell for cell in _filled(table, column) if cell not in ("0", "1", "0.0", "1.0")]
    return bool(cells) and all(cell.startswith("0.") for cell in cells)


def is_numeric(table: Table, column: int) -> bool:
    """Whether the first rows hold numbers, a slip of the pen aside."""
    if not (filled := _filled(table, column)):
        return not any(row[column : column + 1] == ["-"] for row in table.preview)  # an allele
    return 2 * sum(_is_number(cell) for cell in filled) >= len(filled)


def _is_number(cell: str) -> bool:
    """In any spelling: whether 1.234,5 is clear enough is for the column's reader to say."""
    return math.isfinite(number(re.sub("[.,]", "", cell)))


def _filled(table: Table, column: int) -> list[str]:
    cells = (row[column] for row in table.preview if len(row) > column)
    return [cell for cell in cells if not is_blank(cell)]


def identity(roles: Roles) -> list[int]:
    """The columns that together name a mutation; none if the table names no mutations."""
    if "mutation" in roles:
        return [roles["mutation"]]
    return _site(roles) or ([roles["gene"]] if "gene" in roles else [])


def naming_columns(table: Table, roles: Roles) -> list[int]:
    """`identity`, with the gene in front where one name, such as G12D, occurs in several genes."""
    columns = identity(roles)
    if columns == [roles.get("gene")] and "protein_change" in roles:
        both = [*columns, roles["protein_change"]]
        return both if len(table.labels(*both)[0]) > len(table.labels(*columns)[0]) else columns
    is_change = "mutation" in roles and table.keys[columns[0]] in ("mutation", "variant", "mut")
    if not is_change or "gene" not in roles or _site(roles):
        return columns
    (_, name), (genes, gene) = table.labels(columns[0]), table.labels(roles["gene"])
    known = np.array([not is_blank(text) for text in genes], dtype=bool)[gene]
    name, gene = name[known], gene[known]
    last = np.zeros(len(table), dtype=gene.dtype)
    last[name] = gene
    return columns if (last[name] == gene).all() else [roles["gene"], *columns]


def _site(roles: Roles) -> list[int]:
    place = ("chromosome", "position" if "position" in roles else "start")
    if not all(role in roles for role in place):
        return []
    return [roles[role] for role in (*place, "ref_allele", "alt_allele") if role in roles]


def has_counts(roles: Collection[str]) -> bool:
    return sum(role in roles for role in COUNTS) >= 2
