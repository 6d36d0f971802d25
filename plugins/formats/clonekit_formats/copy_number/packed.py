"""Segments that are packed into one field of a record: a VCF's, and PhyloWGS's CNVs."""

import re
from collections.abc import Iterable, Sequence

from clonekit import Fragment, InputError, Reader, ReadOptions, Source, Table
from clonekit.toolkit.text import is_blank
from clonekit.toolkit.wording import counted, listed
from clonekit_formats.bulk.vcf.header import Header, fields_of, is_vcf, read_header
from clonekit_formats.copy_number.segments import read_segments
from clonekit_formats.roles import Dialect
from clonekit_formats.samples import called_normal, label_if_unnamed
from clonekit_formats.tabular import TableReader, need_rows

_COPY_KEYS = {
    **dict.fromkeys(["TCN_EM", "TCN", "CN"], "total_cn"),
    **dict.fromkeys(["LCN_EM", "MCN"], "minor"),
    **dict.fromkeys(["CF_EM", "FCF"], "fraction"),
    "MCC": "major",  # Canvas
    "TCS": "total2",  # cgpBattenberg's second state
    "MCS": "minor2",
    "FCS": "fraction2",
}
_SYMBOLIC = re.compile(r"\.|(<(CN\w*|DEL|DUP|LOH)[^>]*>,?)+")
_HARMLESS = re.compile(
    r"SV\w+|NUM_MARK|NHET|CNLR\w+|MAF\w*|SEGCLUST|CNV_ANN|G[TQ]|M?CN[QF]|MCCQ|\w+LEN|CI(POS|END)|"
    r"S[DM]|[BR]C|AS|PE|QS|FT|FOLD_CHANGE\w*|PROBES|IMPRECISE|HET"
)
_FACETS = Dialect("FACETS", marks="", unit="cell_fraction")
_TWO_STATES = Dialect(
    "", marks="", headers={role: role for role in ("major2", "minor2", "fraction2")}, unit="ccf"
)


def _unpacked(name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    text = "".join("\t".join(cells) + "\n" for cells in (header, *rows))
    return Source(name, text.encode()).tables[0]


def _entries(text: str, separator: str) -> dict[str, str]:
    return dict(entry.strip().partition("=")[::2] for entry in text.split(separator))


class CopyNumberVcf(Reader):
    name = "cnv-vcf"
    summary = "Segments in a VCF, as DRAGEN, Canvas, cgpBattenberg and ascatNgs write them."
    rank = 16

    def recognises(self, source: Source) -> bool:
        if not is_vcf(source):
            return False
        records = [fields_of(line) for line in source.head if not line.startswith("#")]
        if not records or not all(len(r) > 7 and _SYMBOLIC.fullmatch(r[4]) for r in records):
            return False
        keys = {key for r in records for key in (*_entries(r[7], ";"), *"".join(r[8:9]).split(":"))}
        if "TCN_EM" in keys:
            return False
        is_cnv = not keys.isdisjoint([*_COPY_KEYS, "FOLD_CHANGE"]) and "DV" not in keys  # Delly
        return "END" in keys and (is_cnv or any(r[4] == "<CNV>" for r in records))

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        header = read_header(source)
        tumour, purity = _tumour(source, header), _purity(source, header)
        rows, keys, failed = list[dict[str, str]](), dict[str, str](), 0
        for number, line in header.body:
            if line.startswith("#"):
                continue
            fields, width = fields_of(line), 9 + len(header.samples) if header.samples else 8
            if len(fields) < width:
                raise InputError(
                    f"{source.name}, line {number}: a record needs {width} fields; this has "
                    f"{len(fields)}. If it was cut, copy it again."
                )
            given = _entries(fields[7], ";")
            keys |= {key: f"INFO/{key}" for key in given.keys() - keys.keys()}
            if tumour:
                values = fields[9 + header.samples.index(tumour)].split(":")
                given |= dict(zip(fields[8].split(":"), values, strict=False))
                keys |= {key: f"FORMAT/{key}" for key in fields[8].split(":")}
            if "HET" in given:  # DRAGEN's subclonal segment: only the mean copies describe it
                given |= {key: given[f"{key}F"] for key in ("CN", "MCN") if f"{key}F" in given}
            row = {_COPY_KEYS[key]: value for key, value in given.items() if key in _COPY_KEYS}
            if row.get("total2", ".").isdecimal() and row.get("minor2", ".").isdecimal():
                row["major2"] = str(int(row["total2"]) - int(row["minor2"]))
            if options.filter == "pass" and tumour and fields[6] not in ("PASS", "."):
                row, failed = {}, failed + 1
            # POS is often the base before the segment, which the ID then has exactly.
            start = match[1] if (match := re.search(r":(\d+)-\d+$", fields[2])) else fields[1]
            rows += [{}] * (number - len(rows) - 2)  # so that a refusal names the right line
            rows.append(row | {"chrom": fields[0], "start": start, "end": given.get("END", ".")})
        columns = [_COPY_KEYS[key] for key in keys if key in _COPY_KEYS]
        if "total_cn" not in columns:
            raise InputError(
                f"{source.name} holds changes of copy number, but no number of copies (CN or "
                "TCN). Give the caller's table of segments with absolute copy numbers."
            )
        if failed:
            source.warn(
                f"{counted(failed, 'segment')} failed the caller's filters, so the copy number is "
                "unknown there (--filter any reads them)."
            )
        source.describe({title: _role(key) for key, title in keys.items()})
        columns = [*dict.fromkeys(["chrom", "start", "end", *columns])]
        columns += ["major2"] * ("total2" in columns)
        is_named = tumour and not label_if_unnamed(source, [tumour])
        constant = {"purity": purity} | ({"sample": tumour} if is_named else {})
        cells = ([*(r.get(c, ".") for c in columns), *constant.values()] if r else [] for r in rows)
        table = _unpacked(source.name, [*columns, *constant], cells)
        return read_segments(table, source, _FACETS if "CF_EM" in keys else _TWO_STATES)


class CnvFacets(CopyNumberVcf):
    name = "cnv-facets"
    summary = "cnv_facets' VCF: one sample's segments and purity."
    rank = 16

    def recognises(self, source: Source) -> bool:
        return is_vcf(source) and any("<CNV>" in x and "TCN_EM=" in x for x in source.head)


def _role(key: str) -> str | None:
    otherwise = Source.HARMLESS if _HARMLESS.fullmatch(key) else None
    return "end" if key == "END" else _COPY_KEYS.get(key, otherwise)


def _tumour(source: Source, header: Header) -> str:
    normals = {*source.options.normal, *header.marked("normal"), *called_normal(header.samples)}
    tumours = [name for name in header.samples if name not in normals]
    if tumours[1:]:
        raise InputError(
            f"{source.name} has the copy number of {listed(tumours)}. Name the normal with "
            "--normal, or give a file for each tumour."
        )
    return "".join(tumours)


def _purity(source: Source, header: Header) -> str:
    stated = _entries("\n".join(header.meta).lower(), "\n")
    purity = stated.get("##purity", stated.get("##estimatedtumorpurity", ".")).strip(' \t,;"')
    if "degenerate" in stated.get("##modelsource", "") or purity in ("na", "nan", "0"):
        source.warn("the caller's fit failed, so its copy numbers are doubtful, with no purity.")
        return "."
    return purity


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
