"""CONIPHER's input."""

from clonekit_formats.plain.long import LongReader
from clonekit_formats.roles import Dialect


class Conipher(LongReader):
    name = "conipher"
    summary = "CONIPHER input: reads, copy number and purity, clustered or not."
    dialect = Dialect(
        "CONIPHER",
        marks="CASE_ID SAMPLE CHR POS REF_COUNT VAR_COUNT",
        headers={"major": "COPY_NUMBER_A", "minor": "COPY_NUMBER_B"},
        harmless="ccf(phylo|obs) mutcopy ploidy muttype",  # what follows from the columns used
    )
