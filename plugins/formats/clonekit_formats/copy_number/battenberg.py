"""Battenberg's segments and purity."""

import numpy as np

from clonekit import Fragment, Source, Table
from clonekit_formats.copy_number import states
from clonekit_formats.copy_number.genome import by_sample, check_shares, segments_fragment
from clonekit_formats.copy_number.purity import purities
from clonekit_formats.tabular import TableReader, need_rows, required


class Battenberg(TableReader):
    name = "battenberg"
    summary = "Battenberg's subclonal copy number, one file per sample."
    rank = 32
    columns = ("chr", "startpos", "endpos", "nMaj1_A", "nMin1_A", "frac1_A")

    def read_table(self, table: Table, source: Source) -> Fragment:
        layout = by_sample(table, source, None)
        listed = "12" if table.has("frac2_A") else "1"
        major, minor = (
            np.column_stack([states.copies(table, f"{allele}{k}_A") for k in listed])
            for allele in ("nMaj", "nMin")
        )
        shares = np.column_stack([table.numbers(f"frac{k}_A") for k in listed])
        check_shares(table, shares)
        place = "chr", required(table, "startpos"), required(table, "endpos")
        copies = states.mixtures(source, major, minor, shares)
        return segments_fragment(layout, place, copies, is_named=False)


class BattenbergPurity(TableReader):
    name = "battenberg-purity"
    summary = "Battenberg's rho_and_psi file: one sample's purity."
    rank = 32
    columns = ("rho", "psi")

    def read_table(self, table: Table, source: Source) -> Fragment:
        need_rows(table)
        fits = np.array([name.upper() == "FRAC_GENOME" for name in table.texts(0)])
        if not fits.any():
            table.refuse(0, "there is no row FRAC_GENOME. Give the file as Battenberg wrote it.")
        table.choose(fits)
        return purities(table, source, None, table.need("rho"))
