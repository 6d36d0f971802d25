"""Which of a plain table's columns are one sample's, and so whether it is long or wide."""

import re
from collections.abc import Collection, Iterable

from clonekit import ReadOptions, Table
from clonekit.toolkit.text import header_key
from clonekit_formats import annotation
from clonekit_formats.roles import (
    BOUNDS,
    COUNTS,
    UNITS,
    Roles,
    has_counts,
    identity,
    is_allelic_depth,
    is_numeric,
    names_of,
)
from clonekit_formats.samples import is_rna, normals_among

Columns = dict[str, dict[str, int]]
"""For each role, each sample's column."""

_PLACE = ("chromosome", "position", "start", "end", "ref_allele", "alt_allele")
_ABOUT_A_MUTATION = (
    "mutation",
    "patient",
    "cluster",
    "filter",
    "status",
    *_PLACE,
    *annotation.FIELDS,
)
_NO_SAMPLE = re.compile(
    r"size|(n|num|no|numberof)?(of)?(mut|mutation|snv|variant|ssm)s?(count)?|count|parent(id)?"
    r"|qual(ity)?|score|[pq]val(ue)?|purity|ploidy|cellularity|multiplicity"
    r"|.*(log2|logr).*|f(or)?w(ar)?d|rev(erse)?|plus|minus"
)
"""The keys of columns of numbers that are about a mutation or a cluster as a whole."""
_POPULATION = re.compile("(gnomad|exac|1000g).*|esp|pop(ulation)?|max")
"""With a frequency these are populations. With a pair of counts they are samples."""
_BOUND = re.compile(
    r"(?<![a-z])(?:(?:95)?ci(?:95)?[\W_]*)?(?:"
    + "|".join(f"(?P<{role}>{'|'.join(words.split())})" for role, words in BOUNDS.items())
    + r")(?:[\W_]*(?:bound|ci))?(?![a-z])",
    re.IGNORECASE,
)
_GAP = re.compile(r"[\W_]+|(?<=\d)(?=[A-Za-z])|(?<=[A-Za-z])(?=\d)|(?<=[a-z])(?=[A-Z])")
_TUMOUR = ("t", "tumor", "tumour")


def long_or_wide(table: Table, roles: Roles, options: ReadOptions) -> tuple[Roles, Columns] | None:
    """A long table's roles, with no columns; or a wide one's, with each sample's. Else None.

    Counts go before frequencies. Of one kind, columns for each sample go before a single one.
    """
    columns = _marked_columns(table, roles, options)
    samples = list(dict.fromkeys(sample for own in columns.values() for sample in own))
    dna = [sample for sample in samples if not is_rna(sample)]
    tumours = [sample for sample in dna if sample not in normals_among(dna)]
    if [sample.lower() for sample in tumours] == ["n"]:  # n_ref is a number of reads
        columns = {}
    elif len(tumours) == 1 and tumours[0].lower() in _TUMOUR:
        own = {role: k[tumours[0]] for role, k in columns.items() if tumours[0] in k}
        if "sample" in roles or (tumours[0].lower() == "t" and _is_plain(own, roles, columns)):
            # A MAF's t_ref_count beside n_ref_count; or tumor_depth beside a sample column.
            others = {k for own in columns.values() for k in own.values()} - set(own.values())
            roles = {role: k for role, k in roles.items() if k not in others}
            roles, columns = roles if has_counts(roles) else own | roles, {}
    if "sample" in roles or not tumours or (has_counts(roles) and not has_counts(columns)):
        columns = columns if not _has_measure(roles) and "sample" not in roles else {}
    return (roles, columns) if columns or _has_measure(roles) else None


def _has_measure(roles: Collection[str]) -> bool:
    return has_counts(roles) or any(unit in roles for unit in UNITS)


def _is_plain(own: Roles, roles: Roles, columns: Columns) -> bool:
    """Whether the table can be read without its marked columns, or with the tumour's alone."""
    marked = {k for each in columns.values() for k in each.values()}
    return _has_measure(
        [role for role, k in roles.items() if k not in marked or own.get(role) == k]
    )


def _marked_columns(table: Table, roles: Roles, options: ReadOptions) -> Columns:
    """Columns called like R1_alt, alt.R1, R1Alt or `R1 VAF`."""
    spellings = _spellings((*UNITS, *COUNTS), options)
    # Beside K_T1_ref, the N of K_N_ref is a part of the sample's name, and stands for no number.
    for used in {found[0] for title in table.header if (found := _marking(title, spellings))}:
        spellings = {
            key: role for key, role in spellings.items() if key not in (f"n{used}", f"t{used}")
        }
    columns: Columns = {}
    for k, title in enumerate(table.header):
        if (found := _marking(title, spellings)) is None or not is_numeric(table, k):
            continue
        role, sample = spellings[found[0]], found[1]
        key = header_key(sample)
        if _NO_SAMPLE.fullmatch(key) or (role in UNITS and _POPULATION.fullmatch(key)):
            continue
        if k in roles.values() and key not in ("n", *_TUMOUR):  # ref_count; but N_ref beside P_ref
            continue
        if columns.setdefault(role, {}).setdefault(sample, k) != k:
            table.find(title)  # refuses a true repeat; another spelling adds nothing
    alt = columns.get("alt", {})
    if "ref" not in columns and any(is_allelic_depth(table, k) for k in alt.values()):
        columns["ref"] = alt
    return _with_intervals(table, columns, spellings) if _has_measure(columns) else {}


def _with_intervals(table: Table, columns: Columns, spellings: dict[str, str]) -> Columns:
    """A column such as ccf_lower_R1 or R1_sd is no sample, but tells the uncertainty of R1."""
    samples = {header_key(s): s for unit in UNITS for s in columns.get(unit, ())}
    bounds: Columns = {}
    for k, title in enumerate(table.header if samples else ()):
        for word in _BOUND.finditer(title[:200]):
            rest = (title[: word.start()] + title[word.end() :]).strip("_.-: ")
            marking = _marking(rest, spellings)
            if sample := samples.get(header_key(rest)) or (
                marking and samples.get(header_key(marking[1]))
            ):
                bounds.setdefault(word.lastgroup or "", {}).setdefault(sample, k)
                columns = {
                    r: {s: c for s, c in own.items() if c != k} for r, own in columns.items()
                }
    return {role: own for role, own in columns.items() if own} | bounds


def _spellings(roles: Iterable[str], options: ReadOptions) -> dict[str, str]:
    return {header_key(name): role for role in roles for name in names_of(role, options)}


def _marking(title: str, spellings: dict[str, str]) -> tuple[str, str] | None:
    """The spelling of a role and the sample that a header joins. The longest spelling wins."""
    splits = []
    for gap in _GAP.finditer(title if len(title) <= 200 else ""):
        left, right = title[: gap.start()], title[gap.end() :]
        for key, sample in ((header_key(right), left), (header_key(left), right)):
            # AF1 or RD2 is more likely a sample's own name.
            if key in spellings and sample and (gap[0] or len(key) > 2):
                splits.append((key, sample.strip("()[] %")))
    return max(splits, key=lambda split: len(split[0]), default=None)


def bare_columns(table: Table, roles: Roles, options: ReadOptions) -> Columns:
    """Every column of numbers that plays no role is a sample."""
    taken = {roles[role] for role in _ABOUT_A_MUTATION if role in roles}
    if not identity(roles) or table.keys[0] in ("", "unnamed0"):
        taken.add(0)
    rest = [k for k in range(len(table.header)) if k not in taken]
    rest = [
        k for k in rest if not any(p.fullmatch(table.keys[k]) for p in (_NO_SAMPLE, _POPULATION))
    ]
    numeric = [k for k in rest if is_numeric(table, k)]
    names = [tuple(row[k] for k in identity(roles) or [0] if k < len(row)) for row in table.preview]
    is_full = 2 * sum(len(row) > 1 for row in table.preview) > len(table.preview)
    is_other_kind = roles.keys() & {*COUNTS, "major", "minor", "total_cn"}
    if table.is_inner or not numeric or not is_full or is_other_kind:
        return {}
    is_all_numbers = not identity(roles) and table.header[0] and is_numeric(table, 0)
    if is_all_numbers or any(len(row) > len(table.header) for row in table.preview[:1]):
        return {}  # a title, not the header
    if len(numeric) < len(rest) and (len(set(names)) < len(names) or not identity(roles)):
        return {}  # a long table under names that we do not know
    if any(re.fullmatch(r"0|\d*[.,]\d+|", table.header[k]) for k in numeric[-1:]):
        return {}  # a row, not the header
    samples = {table.header[k]: k for k in numeric}
    if len(samples) < len(numeric):
        table.find(*(table.header[k] for k in numeric if samples[table.header[k]] != k))
    return _with_intervals(table, {options.unit or "vaf": samples}, {})
