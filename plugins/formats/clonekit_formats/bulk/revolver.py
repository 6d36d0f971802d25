"""REVOLVER's cohort table, whose cells pack a CCF for each sample: R1:0.6;R2:0."""

import re

import numpy as np

from clonekit import Loci, Problem, Source, Table
from clonekit.toolkit.text import number
from clonekit_formats.annotation import loci_fields
from clonekit_formats.layout import Layout
from clonekit_formats.roles import Dialect, describe, find_roles, identity
from clonekit_formats.samples import choose_patient
from clonekit_formats.tabular import TableReader, named, numbered_repeats

_PACKED = re.compile(r"[^:;]+:[^:;]*(;[^:;]+:[^:;]*)*;?")
_DIALECT = Dialect("REVOLVER", marks="CCF", harmless="misc isclonal")


class Revolver(TableReader):
    name = "revolver"
    summary = "REVOLVER's table of CCFs, packed as R1:0.6;R2:0."
    rank = 34
    columns = ("CCF",)

    def fits(self, table: Table) -> bool:
        cells = [row[k] for k in table.places("CCF") for row in table.preview if len(row) > k]
        return 2 * sum(bool(_PACKED.fullmatch(cell)) for cell in cells) > len(cells)

    def read_table(self, table: Table, source: Source) -> Problem:
        roles = find_roles(table, source.options, _DIALECT)
        describe(table, source, roles, _DIALECT)
        choose_patient(table, source, roles.get("patient"), None)
        table.may_skip_rows, table.subject = True, identity(roles) or [table.need("variantID")]
        names, codes = named(table, "mutation", *table.subject)
        rows = [_unpacked(cell) for cell in table.texts(roles["ccf"])]
        table.check(
            np.array([not row for row in rows]),
            "its CCFs are malformed. Give each sample's name and number, as in R1:0.6;R2:0.",
        )
        samples = list(dict.fromkeys(sample for row in rows for sample in row))
        source.check_matrix(len(rows), len(samples))
        mutations = numbered_repeats([names[k] for k in codes.tolist()], source)
        layout = Layout(table, source, (mutations, np.arange(len(rows))), samples)
        values = np.array([[row.get(sample, np.nan) for sample in samples] for row in rows])
        fields = loci_fields({"driver": table.texts(roles["driver"])} if "driver" in roles else {})
        return Problem(
            mutations=mutations,
            samples=samples,
            frequencies=layout.frequencies(values[..., None], source.options.unit or "ccf"),
            loci=Loci(**fields) if fields else None,
            clusters=layout.clusters(roles.get("cluster")),
        )


def _unpacked(cell: str) -> dict[str, float]:
    """Each sample's value; nothing if the cell is malformed, or names a sample twice."""
    pairs = [pair.split(":") for pair in cell.split(";") if pair] if _PACKED.fullmatch(cell) else []
    values = {sample.strip(): number(value) for sample, value in pairs}
    is_sound = len(values) == len(pairs) and not any(v < 0 or v == np.inf for v in values.values())
    return values if is_sound else {}
