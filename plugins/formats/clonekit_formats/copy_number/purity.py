"""A table of purities."""

from clonekit import Fragment, Source, Table
from clonekit_formats.copy_number.genome import by_sample
from clonekit_formats.copy_number.segments import ByRoles
from clonekit_formats.roles import Roles, has_counts
from clonekit_formats.samples import choose_patient


def purities(table: Table, source: Source, sample: int | None, column: int) -> Fragment:
    layout = by_sample(table, source, sample)
    purity = layout.purity(column)
    if purity is None:
        table.refuse(0, "the purity is blank. Fill it in, or give --purity.")
    return Fragment(
        purity=dict(zip(layout.samples, purity.tolist(), strict=True)),
        sample_label=layout.samples[0] if sample is None else None,
    )


class PurityTable(ByRoles):
    name = "purity"
    summary = "A table of each sample's purity."
    rank = 58

    def accepts(self, roles: Roles) -> bool:
        return "purity" in roles and "chromosome" not in roles and not has_counts(roles)

    def read_table(self, table: Table, source: Source) -> Fragment:
        roles = self.roles(table, source)
        sample = roles.get("sample", roles.get("mutation", 0 if not table.header[0] else None))
        choose_patient(table, source, roles.get("patient"), sample)
        return purities(table, source, sample, roles["purity"])
