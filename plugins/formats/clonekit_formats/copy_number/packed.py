"""Segments that are packed into one field of a record: cnv_facets' VCF, and PhyloWGS's CNVs."""

import re
from collections.abc import Iterable, Sequence

from clonekit import Fragment, InputError, Reader, ReadOptions, Source, Table
from clonekit.toolkit.text import is_blank
from clonekit_formats.copy_number import dialects
from clonekit_formats.copy_number.segments import read_segments
from clonekit_formats.roles import Dialect, dialect_of
from clonekit_formats.tabular import TableReader, need_rows


def _unpacked(name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    text = "".join("\t".join(cells) + "\n" for cells in (header, *rows))
    return Source(name, text.encode()).tables[0]


def _entries(text: str, separator: str) -> dict[str, str]:
    return dict(entry.strip().partition("=")[::2] for entry in text.split(separator))


class CnvFacets(Reader):
    name = "cnv-facets"
    summary = "cnv_facets' VCF: one sample's segments and purity."
    rank = 16
    _INFO = {"END": "end", "TCN_EM": "total_cn", "LCN_EM": "minor", "CF_EM": "fraction"}

    def recognises(self, source: Source) -> bool:
        is_vcf = source.opening.lower().startswith("##fileformat=vcf")
        return is_vcf and any("<CNV>" in line and "TCN_EM=" in line for line in source.head)

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        purity, rows, keys = "NA", list[list[str]](), dict[str, str]()
        for number, line in source.lines():
            if line.lower().startswith("##purity="):
                purity = line.partition("=")[2].strip(" \t,;")
            elif not line.startswith("#"):
                if len(fields := line.split("\t" if "\t" in line else None)) < 8:
                    raise InputError(
                        f"{source.name}, line {number}: a record needs 8 fields; this has "
                        f"{len(fields)}. If it was cut, copy it again."
                    )
                keys |= (info := _entries(fields[7].strip(' "'), ";"))
                rows += [[]] * (number - len(rows) - 2)  # so that a refusal names the right line
                rows.append([*fields[:2], *(info.get(key, ".") for key in self._INFO), purity])
        table = _unpacked(source.name, ["chrom", "start", *self._INFO, "purity"], rows)
        source.describe({f"INFO/{key}": self._role(key) for key in keys})
        return read_segments(table, source, dialect_of(table, dialects.SEGMENTS))

    def _role(self, key: str) -> str | None:
        is_harmless = re.fullmatch(r"SV\w+|NUM_MARK|NHET|CNLR\w+|MAF_R\w*|SEGCLUST|CNV_ANN", key)
        return self._INFO.get(key, Source.HARMLESS if is_harmless else None)


class PhyloWgsCnvs(TableReader):
    name = "phylowgs-cnvs"
    summary = "PhyloWGS's cnv_data.txt: subclonal segments of each sample."
    rank = 32
    columns = ("cnv", "ssms", "physical_cnvs")
    roles = {
        "physical_cnvs": "segments",
        **dict.fromkeys(["cnv", "a", "d", "ssms"], Source.HARMLESS),
    }
    _KEYS = ("chrom", "start", "end", "major_cn", "minor_cn")
    _DIALECT = Dialect("PhyloWGS's parser", "", {"fraction": "cell_prev"}, unit="cell_fraction")

    def read_table(self, table: Table, source: Source) -> Fragment:
        need_rows(table)
        rows = []
        for row, cell in enumerate(table.texts("physical_cnvs")):
            for segment in (_entries(text, ",") for text in cell.split(";") if not is_blank(text)):
                if lacking := [key for key in (*self._KEYS, "cell_prev") if key not in segment]:
                    table.refuse(row, f"a segment has no {lacking[0]}. Give it as {lacking[0]}=X.")
                for s, share in enumerate(segment["cell_prev"].split("|")):
                    rows.append([f"sample{s + 1}", *(segment[key] for key in self._KEYS), share])
        header = ["sample", *self._KEYS, "cell_prev"]
        segments = _unpacked(f"{source.name}'s physical_cnvs, unpacked", header, rows)
        return read_segments(segments, source, self._DIALECT)
