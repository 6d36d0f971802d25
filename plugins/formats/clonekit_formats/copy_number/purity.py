"""Each sample's purity, and the patient's sex where the file has it."""

import re
from pathlib import PurePath

import numpy as np

from clonekit import Fragment, InputError, Reader, ReadOptions, Source, Table
from clonekit_formats.copy_number import dialects
from clonekit_formats.copy_number.genome import by_sample
from clonekit_formats.roles import Roles, describe, dialect_of, find_roles, has_counts
from clonekit_formats.samples import choose_patient, sample_label, sexes
from clonekit_formats.tabular import TableReader, need_rows


class PurityTable(TableReader):
    name = "purity"
    summary = "Purity from ASCAT, PURPLE, Sequenza, DPClust's master file, or a plain table."
    rank = 58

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
        need_rows(table)
        if dialect.best_row is not None and "sample" not in roles:
            table.choose(np.arange(len(table)) == min(dialect.best_row, len(table) - 1))
        if dialect.tool == "DPClust" and "dpclust" in source.companions:
            return _by_data_file(table, source, roles)
        choose_patient(table, source, roles.get("patient"), roles.get("sample"))
        return purities(table, source, roles)


def purities(table: Table, source: Source, roles: Roles) -> Fragment:
    layout = by_sample(table, source, roles.get("sample"))
    purity = layout.purity(roles["purity"])
    if purity is None:
        table.refuse(0, "the purity is blank. Fill it in, or give --purity.")
    return Fragment(
        purity=dict(zip(layout.samples, purity.tolist(), strict=True)),
        sex=sexes(layout, roles.get("sex")),
        sample_label=None if "sample" in roles else layout.samples[0],
    )


def _by_data_file(table: Table, source: Source, roles: Roles) -> Fragment:
    """DPClust's samples are named after their files, and its master file lists those."""
    given = purities(table, source, roles | {"sample": table.need("datafile")})
    labels = {path: sample_label(PurePath(path.removesuffix(".gz")).stem) for path in given.purity}
    return Fragment(
        purity={labels[path]: purity for path, purity in given.purity.items()},
        sex={labels[path]: sex for path, sex in given.sex.items()},
    )


class TitanPurity(Reader):
    name = "titan-purity"
    summary = "TITAN's params file: one sample's purity."
    rank = 25
    _LINE = re.compile(r'Normal contamination estimate:[\s,;"]*([^\s;"]*)', re.IGNORECASE)

    def recognises(self, source: Source) -> bool:
        return self._LINE.search(source.opening) is not None

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        match = self._LINE.search(source.opening)
        text = match[1].strip(",").replace(",", ".") if match else ""
        if not re.fullmatch(r"0(\.\d+)?|\d(\.\d+)?e-0*[1-9]\d*", text):
            raise InputError(
                f"{source.name} gives no normal contamination from 0 to below 1. Give the file "
                "as TITAN wrote it, or --purity."
            )
        label = sample_label(source.label)
        return Fragment(purity={label: round(1 - float(text), 12)}, sample_label=label)
