"""A table about the samples: their patient, site, time, purity and sex, and their files."""

import math
from datetime import datetime
from typing import Any

import numpy as np

from clonekit import Fragment, Source, Specimen, Table
from clonekit.toolkit.text import header_key, is_blank, number
from clonekit.toolkit.wording import listed
from clonekit_formats.layout import Layout
from clonekit_formats.roles import COUNTS, UNITS, Dialect, Roles, describe, find_roles
from clonekit_formats.samples import choose_patient, folded, sexes
from clonekit_formats.tabular import TableReader, named, need_rows

_DIALECT = Dialect(
    "samples table",
    marks="",
    headers={
        "sample": "sample sample_id sample_name tumor_sample_barcode tumour_sample tumor_sample "
        "region region_id biopsy",
        "site": "site anatomical_site sample_site tissue_site organ tissue location Tumor_ID",
        "primary": "primary is_primary",
        "time": "time date collection_date sample_date day days week weeks month months timepoint",
        "normal": "normal_sample",
    },
    harmless="tumorsamplelabel dataset (vcf)?tbi cnacaller cancertype tumouralignment.* ploidy",
)
_FILES = ("file", "maf_fn", "seg_fn", "vcf", "cna_segments", "cna_extra")
"""Ours, PhylogicNDT's and nf-core/tumourevo's."""
_OF_MUTATIONS = {"mutation", "gene", "chromosome", "position", "cluster", *COUNTS, *UNITS}
_YES = ("yes", "y", "true", "t", "1", "10", "primary")  # a header key has 10 for 1.0
_NO = ("no", "n", "false", "f", "0", "00", "metastasis", "metastatic", "")


class SampleTable(TableReader):
    name = "samples"
    summary = "Each sample's patient, site, time, purity and sex; also MesKit's and PhylogicNDT's."
    rank = 31
    columns = ("sample",)

    def find(self, source: Source) -> Table | None:
        for table in source.tables:
            roles = find_roles(table, source.options, _DIALECT)
            is_telling = roles.keys() & {"patient", "site", "primary", "time"} or (
                ("sex" in roles and "purity" not in roles) or any(map(table.has, _FILES))
            )
            is_other = roles.keys() & _OF_MUTATIONS or any(map(table.has, ("cell", "node")))
            is_ours = source.options.format == self.name or (is_telling and not is_other)
            if "sample" in roles and is_ours and not table.is_inner:
                return table
        return None

    def read_table(self, table: Table, source: Source) -> Fragment:
        roles = find_roles(table, source.options, _DIALECT)
        describe(table, source, roles, _DIALECT)
        choose_patient(table, source, roles.get("patient"), None)
        need_rows(table)
        files = [k for name in _FILES for k in table.places(name)]
        table.describe(dict.fromkeys(files, "file"))
        if files:  # a file of several samples has none beside it
            table.choose(np.array([bool(name) for name in table.texts(roles["sample"])]))
            if not len(table):
                return Fragment()
        table.subject = [roles["sample"]]
        rows = [""], np.zeros(len(table), dtype=np.int32)
        layout = Layout(table, source, rows, named(table, "sample", roles["sample"]))
        specimens, primary = _specimens(layout, roles)
        return Fragment(
            specimens=specimens,
            primary=primary,
            purity=_purities(layout, roles.get("purity")),
            sex=sexes(layout, roles.get("sex")),
            files=_files(table, roles["sample"], files),
            normals=[name for name in _per_sample(layout, roles.get("normal"), "normal") if name],
        )


def specimens_beside_mutations(layout: Layout, used: Roles) -> dict[str, Any]:
    """Problem's fields, from a long table's columns that say the same in all rows of a sample."""
    table, roles = layout.table, Roles()
    is_valid = {"site": bool, "primary": _is_yes_or_no, "time": _is_time}
    for role in is_valid if "sample" in used else ():
        for k in (k for k in _DIALECT.candidates(table, role)[:1] if k not in used.values()):
            texts = table.labels(k)[0]
            is_constant = len(table.labels(k, used["sample"])[0]) == len(layout.samples)
            if is_constant and all(is_blank(text) or is_valid[role](text) for text in texts):
                roles[role] = k
    table.describe({k: role for role, k in roles.items()})
    specimens, primary = _specimens(layout, roles) if roles else ([], None)
    return {"specimens": specimens, "primary": primary}


def _specimens(layout: Layout, roles: Roles) -> tuple[list[Specimen], str | None]:
    """Each sample's site and time, and the primary site."""
    sites, primary = _sites(layout, roles)
    rows = zip(layout.samples, sites, _times(layout, roles.get("time")), strict=True)
    return [Specimen(sample=name, site=site or None, **time) for name, site, time in rows], primary


def _is_yes_or_no(text: str) -> bool:
    return header_key(text) in (*_YES, *_NO)


def _is_time(text: str) -> bool:
    return math.isfinite(number(text)) or _date(text) is not None


def _date(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.replace("/", "-")).replace(tzinfo=None)
    except ValueError:
        return None


def _per_sample(layout: Layout, column: int | None, what: str) -> list[str]:
    """Each sample's text, on which its rows must agree; empty where it is blank."""
    if column is None:
        return [""] * len(layout.samples)
    texts, codes = layout.table.labels(column)
    codes = np.where(np.array([is_blank(text) for text in texts])[codes], -1, codes)
    texts.append("")
    return [texts[k] for k in layout.per_sample(codes, what, show=False).tolist()]


def _sites(layout: Layout, roles: Roles) -> tuple[list[str], str | None]:
    """Each sample's site, and the primary one."""
    table, source = layout.table, layout.source
    first: dict[str, str] = {}  # Liver beside liver would make a migration
    sites = [first.setdefault(folded(s), s) for s in _per_sample(layout, roles.get("site"), "site")]
    if "primary" in roles:
        words = ["" if is_blank(t) else header_key(t) for t in table.texts(roles["primary"])]
        table.check(~np.isin(words, (*_YES, *_NO)), "`primary` is neither yes nor no. Write one.")
        marks = np.where(np.isin(words, _YES), 1, np.where(np.array(words) == "", -1, 0))
        is_primary = layout.per_sample(marks, "`primary`", show=False) == 1
        if "site" not in roles:
            source.note("it has no sites, so each sample but the primary's is a site of its own.")
        for s, sample in enumerate(layout.samples):
            sites[s] = sites[s] or ("primary" if is_primary[s] else sample * ("site" not in roles))
        primaries = dict.fromkeys(site for s, site in enumerate(sites) if is_primary[s])
    else:
        words = ["primary", "primarytumor", "primarytumour", *["p"] * table.has("Tumor_ID")]
        primaries = dict.fromkeys(site for site in sites if header_key(site) in words)
        if len(primaries) == 1 and not source.options.primary:
            source.note(f"the site {listed(primaries)} was taken for the primary (see --primary).")
    if len(primaries) > 1 and not source.options.primary:
        source.warn(f"several sites are primary: {listed(primaries)}. Choose with --primary.")
    return sites, next(iter(primaries)) if len(primaries) == 1 else None


def _times(layout: Layout, column: int | None) -> list[dict[str, Any]]:
    """Each sample's `time`, and its `date` if it has one."""
    table, texts = layout.table, _per_sample(layout, column, "time")
    numbers = {text: number(text) for text in texts if math.isfinite(number(text))}
    dates = {text: date for text in texts if text not in numbers and (date := _date(text))}
    if column is not None and table.keys[column] == "timepoint" and not (numbers or dates):
        layout.source.warn("its time points are names, and were not used. Give numbers or dates.")
        return [{} for _ in texts]
    if column is not None:
        cells = table.texts(column)
        table.check(
            np.array([not is_blank(cell) and cell not in (dates or numbers) for cell in cells]),
            lambda row: (
                f"its time is {cells[row][:40]!r}. Give numbers throughout, or dates such as "
                "2024-03-31 throughout."
            ),
        )
    days = {t: (d - min(dates.values())).total_seconds() / 86_400 for t, d in dates.items()}
    return [
        {"time": days[t], "date": t.removesuffix(" 00:00:00")}
        if t in days
        else {"time": numbers.get(t)}
        for t in texts
    ]


def _purities(layout: Layout, column: int | None) -> dict[str, float]:
    if column is None:
        return {}
    values = layout.fractions(layout.table.numbers(column), "purity")
    layout.table.check(values == 0, "the purity is 0. Leave it blank, or remove the sample.")
    purity = layout.per_sample(values, "purity").tolist()
    return {sample: p for sample, p in zip(layout.samples, purity, strict=True) if p > 0}


def _files(table: Table, sample: int, columns: list[int]) -> dict[str, str]:
    """Each file that is listed for just one sample, with that sample."""
    owners: dict[str, set[str]] = {}
    for column in columns:
        for path, name in zip(table.texts(column), table.texts(sample), strict=True):
            owners.setdefault(path, set()).add(name)
    return {p: names.pop() for p, names in owners.items() if len(names) == 1 and not is_blank(p)}
