"""Battenberg's segments and purity."""

import numpy as np

from clonekit import Fragment, Source, Table
from clonekit_formats.copy_number.dialects import BATTENBERG
from clonekit_formats.copy_number.purity import purities
from clonekit_formats.copy_number.segments import read_segments
from clonekit_formats.tabular import TableReader, need_rows


class Battenberg(TableReader):
    name = "battenberg"
    summary = "Battenberg's subclonal copy number, one file per sample."
    rank = 32
    columns = tuple(BATTENBERG.marks.split())

    def read_table(self, table: Table, source: Source) -> Fragment:
        table.may_skip_rows = True
        return read_segments(table, source, BATTENBERG)


class BattenbergPurity(TableReader):
    name = "battenberg-purity"
    summary = "Battenberg's rho_and_psi file: one sample's purity."
    rank = 32
    columns = ("rho", "psi")
    roles = {
        "rho": "purity",
        **dict.fromkeys(["psi", "ploidy", "distance", "is.best"], Source.HARMLESS),
    }

    def read_table(self, table: Table, source: Source) -> Fragment:
        need_rows(table)
        fits = np.array([name.upper() == "FRAC_GENOME" for name in table.texts(0)])
        if not fits.any():
            table.refuse(0, "there is no row FRAC_GENOME. Give the file as Battenberg wrote it.")
        table.choose(fits)
        return purities(table, source, {"purity": table.need("rho")})
