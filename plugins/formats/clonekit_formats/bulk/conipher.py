"""CONIPHER's input."""

from clonekit_formats.plain.long import LongReader


class Conipher(LongReader):
    name = "conipher"
    summary = "CONIPHER input: reads, copy number and purity, clustered or not."
    columns = ("CASE_ID", "SAMPLE", "CHR", "POS", "REF_COUNT", "VAR_COUNT")
    headers = {"major": "COPY_NUMBER_A", "minor": "COPY_NUMBER_B"}
