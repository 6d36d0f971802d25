"""VarScan2's own table, which it writes unless asked for a VCF."""

from clonekit_formats.plain.long import LongReader
from clonekit_formats.roles import Dialect


class VarScan(LongReader):
    name = "varscan"
    summary = "The table of `varscan somatic`: one tumour and its normal."
    dialect = Dialect(
        "VarScan2",
        marks="chrom position tumor_reads1 tumor_reads2",
        headers={"ref": "tumor_reads1", "alt": "tumor_reads2", "vaf": "tumor_var_freq"},
        harmless=".*(plus|minus) .*gt .*pvalue normalvarfreq",
    )
