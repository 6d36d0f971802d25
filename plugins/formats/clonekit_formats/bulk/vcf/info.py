"""The annotation in a VCF's ID and INFO, from VEP, SnpEff, ANNOVAR, PAVE and others."""

import re
from collections.abc import Sequence
from typing import Any

from clonekit.toolkit.text import header_key, number
from clonekit_formats.annotation import loci_fields

_NAMES = {
    "gene": "symbol genename hugosymbol generefgene generefgenewithver genesymbol gene",
    "consequence": "consequence annotation variantclassification canonicaleffect effect "
    "exonicfuncrefgene exonicfuncrefgenewithver funcrefgene funcrefgenewithver",
    "protein_change": "hgvspshort hgvsp proteinchange hgvsproteinimpact aminoacidchange "
    "aachangerefgene aachangerefgenewithver",
    "population_frequency": "gnomadaf gnomadeaf gnomadgaf gnomadexomeall gnomadgenomeall gndfreq "
    "exacaf exacall 1000genomesaf maxaf popaf",
    "dbsnp": "existingvariation avsnp150 dbsnp",
}
"""The keys of INFO's entries, or of the fields in a list of effects, the best first."""
_LISTS = {
    "CSQ": "Allele|Consequence|IMPACT|SYMBOL|Gene",
    "vep": "Allele|Consequence|IMPACT|SYMBOL|Gene",
    "ANN": "Allele|Annotation|IMPACT|Gene_Name|Gene_ID|Type|Feature|BIOTYPE|Rank|HGVS.c|HGVS.p",
    "EFF": "Effect|IMPACT|Class|Codon|Amino_Acid_Change|Length|Gene_Name|BIOTYPE",
    "BCSQ": "Consequence|Gene|Transcript|BIOTYPE|Strand|Amino_Acid_Change",
    "VW": "Gene|Transcript|RNA|CDS|Protein_Change|Types",
    "IMPACT": "Gene|Transcript|CanonicalEffect|Coding|Splice|HgvsCoding|HgvsProteinImpact",
    "FUNCOTATION": "",
}
"""The entries that list effects, with their fields unless the header has others."""
_DECLARED = re.compile(
    r"##INFO=<ID=(\w+),.*(?:Format|fields are|annotations): *'?([^'\"]*\|[^'\"]*)"
)
_IMPACTS = {"HIGH": 3, "MODERATE": 2, "LOW": 1}
_MUTECT2_UNSEEN = 1e-3
"""Mutect2 gives an allele that its resource lacks a default frequency, which is at most this."""


class Annotations:
    """Gathers the annotation of each allele of each record."""

    def __init__(self, meta: Sequence[str]) -> None:
        declared = dict(match.groups() for match in map(_DECLARED.match, meta) if match)
        self._fields = {
            key: [_key(field) for field in declared.get(key, usual).split("|")]
            for key, usual in _LISTS.items()
        }
        self._is_known = dict.fromkeys([*_LISTS, "DB"], True)
        self._rows: dict[int, dict[str, str]] = {}
        self._by_mutect2: list[dict[str, str]] = []

    def reads(self, key: str) -> bool:
        """Whether this INFO key is used."""
        if key not in self._is_known:
            self._is_known[key] = header_key(key) in _RANKS
        return self._is_known[key]

    def add(self, row: int, ids: str, info: str, reference: str, alleles: Sequence[str]) -> None:
        """Take in a record, whose alleles have the rows from `row` on."""
        pairs = (entry.partition("=") for entry in info.split(";"))
        entries = {key: value for key, _, value in pairs if self.reads(key)}
        for k, allele in enumerate(alleles if entries or ids != "." else ()):
            own = {header_key(key): _of_allele(v, k, len(alleles)) for key, v in entries.items()}
            found = _best(own)
            for key in (key for key in reversed(_LISTS) if key in entries):
                found |= _best(self._effect(key, entries[key], reference, allele, len(alleles)))
            found["dbsnp"] = f"{ids} {found.get('dbsnp', '')} {'rs0' * ('DB' in entries)}"
            if found.get("population_frequency") == own.get("popaf", ""):
                if "POPAF" in entries:  # minus its logarithm
                    found["population_frequency"] = str(0.1 ** abs(number(own["popaf"])))
                self._by_mutect2.append(found)
            self._rows[row + k] = found

    def loci(self, rows: Sequence[int]) -> dict[str, Any]:
        """The fields of Loci for these rows."""
        stated = [number(found["population_frequency"]) for found in self._by_mutect2]
        default = min((value for value in stated if value <= _MUTECT2_UNSEEN * 1.01), default=0)
        for found, value in zip(self._by_mutect2, stated, strict=True):
            if value == default:
                found["population_frequency"] = "0"
        own = [self._rows.get(row, {}) for row in rows] if self._rows else []
        return loci_fields({field: [found.get(field, "") for found in own] for field in _NAMES})

    def _effect(self, key: str, text: str, reference: str, allele: str, of: int) -> dict[str, str]:
        """The allele's effect that VEP picked; or else its worst, on the main transcript."""
        entries = [text.replace(",", "|")] if key == "IMPACT" else text.split(",")
        cells = (e.replace("(", "|", key == "EFF").strip("[])").split("|") for e in entries)
        effects = [dict(zip(self._fields[key], own, strict=False)) for own in cells]
        if of > 1:  # VEP drops the base that an indel shares with the reference
            trimmed = (allele[1:] or "-") if allele[0] == reference[0] else allele
            effects = [e for e in effects if e.get("allele", allele) == allele] or [
                e for e in effects if e.get("allele") == trimmed
            ]
        effect = max(effects, key=_precedence, default={})
        if effect.get("annotation", "").startswith("intergenic"):
            effect.pop("genename", None)  # SnpEff joins the two neighbours' names
        if "symbol" in effect:
            effect.pop("gene", None)  # an accession
        before, _, after = effect.get("aminoacids", "").partition("/")
        if before and not effect.get("hgvsp"):
            place = effect.get("proteinposition", "").partition("/")[0]
            effect["hgvsp"] = f"p.{before}{place}{after or '='}"
        return effect


_RANKS = {key: (field, k) for field in _NAMES for k, key in enumerate(_NAMES[field].split())}


def _key(field: str) -> str:
    """Funcotator puts its source in front: Gencode_34_hugoSymbol."""
    return re.sub(r"^gencode\d+|^annotation(?=impact)", "", header_key(field))


def _of_allele(value: str, index: int, alleles: int) -> str:
    values = value.split(",")
    return values[index] if len(values) == alleles else value


def _best(values: dict[str, str]) -> dict[str, str]:
    ranked = sorted((_RANKS[key], values[key]) for key in values.keys() & _RANKS.keys())
    return {field: text for (field, _), text in reversed(ranked) if text not in ("", ".")}


def _precedence(effect: dict[str, str]) -> tuple[int, ...]:
    return (
        effect.get("pick") == "1",
        _IMPACTS.get(effect.get("impact", ""), 0),
        effect.get("biotype") == "protein_coding",
        effect.get("canonical") == "YES" or bool(effect.get("maneselect")),
    )
