"""HATCHet's clones."""

import numpy as np
from numpy.typing import NDArray

from clonekit import Fragment, Source, Table
from clonekit_formats.copy_number import states
from clonekit_formats.copy_number.genome import by_sample, segments_fragment
from clonekit_formats.samples import heed_patient_column
from clonekit_formats.tabular import TableReader, required


class Hatchet(TableReader):
    name = "hatchet"
    summary = "HATCHet's clone copy numbers and proportions."
    rank = 32
    columns = ("CHR", "START", "END", "SAMPLE", "cn_normal", "u_normal")
    roles = {"CHR": "chromosome", "START": "start", "END": "end", "SAMPLE": "sample"}

    def read_table(self, table: Table, source: Source) -> Fragment:
        heed_patient_column(table, source)
        layout = by_sample(table, source, "SAMPLE")
        clones = ["normal", *(key[2:] for key in table.keys if key.startswith("cnclone"))]
        pairs = np.stack([_pairs(table, f"cn_{clone}") for clone in clones], axis=1)
        for prefix, role in (("cn", "major and minor"), ("u", "fraction")):
            table.describe({f"{prefix}_{clone}": role for clone in clones})
        shares = np.column_stack([table.numbers(f"u_{clone}") for clone in clones])
        states.check_shares(table, shares)
        copies = states.mixtures(source, pairs[..., 0], pairs[..., 1], shares, "cell_fraction")
        copies = copies.replace(normal_copies=pairs[:, 0].sum(axis=1))
        purity = layout.per_sample(np.round(1 - shares[:, 0], 12), "purity")
        if not (purity > 0).all():
            assert layout.column is not None
            table.check(~(purity > 0)[layout.column], "the sample has no tumour cells. Remove it.")
        start, end = required(table, "START"), required(table, "END")
        place = "CHR", start, end - (end > start)  # HATCHet's segments are half-open
        return segments_fragment(layout, place, copies, purity, is_named=True)


def _pairs(table: Table, column: str) -> NDArray[np.float64]:
    texts, codes = table.labels(column)
    pairs = np.empty((len(texts), 2))
    for k, text in enumerate(texts):
        halves = [half.strip() for half in text.split("|")]
        if len(halves) != 2 or not all(h.isdecimal() and len(h) < 4 for h in halves):
            table.check(codes == k, f"{column} holds {text[:40]!r}. Give two counts, as in 2|1.")
        pairs[k] = [int(half) for half in halves]
    return pairs[codes]
