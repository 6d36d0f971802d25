"""Each sample's purity, and the patient's sex where the file has it."""

import re
from pathlib import PurePath

import numpy as np

from clonekit import Fragment, InputError, Reader, ReadOptions, Source, Table
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.text import number
from clonekit_formats.copy_number import dialects
from clonekit_formats.copy_number.genome import by_sample
from clonekit_formats.layout import Layout
from clonekit_formats.roles import Roles, describe, dialect_of, find_roles, has_counts
from clonekit_formats.samples import choose_patient, sample_label, sexes
from clonekit_formats.tabular import TableReader, need_rows


class PurityTable(TableReader):
    name = "purity"
    summary = "Purity from ASCAT, PureCN, PURPLE, Sequenza and other callers, or a plain table."
    rank = 58
    reads_others = True

    def find(self, source: Source) -> Table | None:
        for table in source.tables:
            roles = find_roles(table, source.options)
            if "purity" in roles and "chromosome" not in roles and not has_counts(roles):
                return table
        return None

    def read_table(self, table: Table, source: Source) -> Fragment:
        dialect = dialect_of(table, dialects.PURITIES)
        roles = find_roles(table, source.options, dialect)
        is_named = "mutation" in roles or not table.header[0]
        if "sample" not in roles and is_named and dialect.best_row is None:
            roles["sample"] = roles.pop("mutation", 0)
        describe(table, source, roles, dialect)
        is_by_file = dialect.tool == "DPClust" and "dpclust" in source.companions
        if not is_by_file:
            choose_patient(table, source, roles.get("patient"), roles.get("sample"))
        need_rows(table)
        if dialect.best_row is not None and "sample" not in roles:
            table.choose(np.arange(len(table)) == min(dialect.best_row, len(table) - 1))
        if table.has("run_type"):
            _choose_run(table, source)
        return (_by_data_file if is_by_file else purities)(table, source, roles)


def _choose_run(table: Table, source: Source) -> None:
    """facets-suite fits twice, and the purity must be that of the segments' run."""
    runs = np.array(table.texts("run_type"))
    if {"hisens", "purity"} <= {*runs}:
        is_hisens = any("hisens" in other.label + other.opening for other in source.others)
        table.choose(runs == (wanted := "hisens" if is_hisens else "purity"))
        source.note(f"the purity is that of its {wanted} run.")


def purities(table: Table, source: Source, roles: Roles) -> Fragment:
    """A purity that its caller disowns is NaN, and a sample that has none is left out."""
    layout = by_sample(table, source, roles.get("sample"))
    assert layout.column is not None
    values = layout.fractions(table.numbers(roles["purity"]), "purity")
    purity = dict(zip(layout.samples, layout.per_sample(values, "purity").tolist(), strict=True))
    purity = {sample: value for sample, value in purity.items() if not np.isnan(value)}
    for row, cause in _failed_fits(layout, values).items():
        sample = layout.samples[layout.column[row]]
        source.warn(f"it reports a failed fit of {sample} ({cause}), so that purity is not used.")
        purity[sample] = np.nan
    if table.has("Flagged", "Comment"):  # PureCN's doubts
        for row, flag in enumerate(table.texts("Flagged")):
            if flag.upper() == "TRUE":
                sample, why = layout.samples[layout.column[row]], table.texts("Comment")[row]
                source.warn(f"the caller flags its fit of {sample}: {why[:200]}.")
    return Fragment(
        purity=purity,
        sex=sexes(layout, roles.get("sex")),
        sample_label=None if "sample" in roles else layout.samples[0],
    )


def _failed_fits(layout: Layout, purity: Floats) -> dict[int, str]:
    """By row, what shows it. In a user's own table, a blank is only a gap."""
    table, is_blank = layout.table, np.isnan(purity)
    causes = dict.fromkeys(np.flatnonzero(purity == 0).tolist(), "a purity of 0")
    if is_blank.all() or dialect_of(table, dialects.PURITIES).tool not in ("", "DPClust"):
        causes |= dict.fromkeys(np.flatnonzero(is_blank).tolist(), "the purity is blank")
    for column, words in dialects.FAILED_FIT.items():
        for row, text in enumerate(table.texts(column) if table.has(column) else ()):
            if re.fullmatch(words, text, re.IGNORECASE):
                causes[row] = f"{column} is {text}"
    return causes


def _by_data_file(table: Table, source: Source, roles: Roles) -> Fragment:
    """DPClust's samples are named after their files, and its master file lists those."""
    given = purities(table, source, roles | {"sample": table.need("datafile")})
    labels = {path: sample_label(PurePath(path.removesuffix(".gz")).stem) for path in given.purity}
    return Fragment(
        purity={labels[path]: purity for path, purity in given.purity.items()},
        sex={labels[path]: sex for path, sex in given.sex.items()},
    )


class PurityReport(Reader):
    name = "purity-report"
    summary = "One sample's purity in a report of ascatNgs, Control-FREEC or facets-suite."
    rank = 25
    line = re.compile(r'^(?P<key>rho|Sample_Purity|# Purity =)[ \t,;"]+(?P<value>[^\s;"]+)', re.M)
    marks = re.compile(r'^(NormalContamination|Output_Ploidy|# dipLogR)[\s,;"]', re.M)

    def recognises(self, source: Source) -> bool:
        return bool(self.marks.search(source.opening) and self.line.search(source.opening))

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        match, label = self.line.search(source.opening), sample_label(source.label)
        purity = number(match["value"].strip(",").replace(",", ".")) if match else np.nan
        if match and "contamination" in match["key"].lower():
            purity = round(1 - purity, 12)
        if purity < 0 or purity > 1 or not match:
            raise InputError(
                f"{source.name} gives no purity or normal contamination from 0 to 1. Give the "
                "file as the caller wrote it, or --purity in its place."
            )
        # ascatNgs warns, and goes on with a made-up purity.
        if not purity > 0 or re.search("WARNING.*failed", source.opening):
            source.warn(f"it reports a failed fit of {label}, so that purity is not used.")
            purity = np.nan
        elif purity == 1 and match["key"] == "Sample_Purity":
            source.warn("Control-FREEC writes a purity of 1 unless told to fit one. See --purity.")
        has_y = re.search(r"^GenderChr\W+(?:chr)?Y\s+GenderChrFound\W+([YN])", source.opening, re.M)
        sex = {label: "male" if has_y[1] == "Y" else "female"} if has_y else {}
        return Fragment(purity={label: purity}, sex=sex, sample_label=label)


class TitanPurity(PurityReport):
    name = "titan-purity"
    summary = "TITAN's params file: one sample's purity."
    line = marks = re.compile(
        r'(?P<key>Normal contamination estimate:)[\s,;"]*(?P<value>[^\s;"]*)', re.IGNORECASE
    )
