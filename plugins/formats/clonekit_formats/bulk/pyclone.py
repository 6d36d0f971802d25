"""The inputs of PyClone and PyClone-VI."""

from clonekit_formats.plain.long import LongReader


class PyCloneVI(LongReader):
    name = "pyclone-vi"
    summary = "PyClone-VI input: reads, copy number and purity."
    columns = ("mutation_id", "sample_id", "ref_counts", "alt_counts")


class PyClone(LongReader):
    name = "pyclone"
    summary = "PyClone input: one file per sample."
    columns = ("mutation_id", "ref_counts", "var_counts")
