"""The annotation in a VCF's ID and INFO, from VEP, SnpEff, ANNOVAR, PAVE and others."""

import re
from collections.abc import Sequence
from functools import lru_cache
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
_MUTECT2_UNSEEN = 1.001e-3
"""Mutect2 gives an allele that its resource lacks a default frequency of 0.001 at the most."""


class Annotations:
    """Gathers the annotation of each allele of each record."""

    def __init__(self, meta: Sequence[str]) -> None:
        declared = {match[1]: match[2] for match in map(_DECLARED.match, meta) if match}
        self._fields = {
            key: [_key(field) for field in declared.get(key, usual).split("|")]
            for key, usual in _LISTS.items()
        }
        self._is_known = dict.fromkeys([*_LISTS, "DB"], True)
        self._rows: dict[int, dict[str, str]] = {}
        self._found = lru_cache(maxsize=4096)(self._annotation)  # most records repeat theirs

    def reads(self, key: str) -> bool:
        """Whether this INFO key is used."""
        if key not in self._is_known:
            self._is_known[key] = header_key(key) in _RANKS
        return self._is_known[key]

    def add(self, row: int, ids: str, info: str, reference: str, alleles: Sequence[str]) -> None:
        """Take in a record, whose alleles have the rows from `row` on."""
        pairs = (entry.partition("=") for entry in info.split(";"))
        entries = tuple(pair for pair in pairs if self.reads(pair[0]))
        for k in range(len(alleles) if entries or ids != "." else 0):
            found = self._found(entries, (reference, *alleles) if alleles[1:] else (), k)
            known = f"{ids} {found.get('dbsnp', '')}"
            self._rows[row + k] = found if ids == "." else found | {"dbsnp": known}

    def _annotation(
        self, entries: tuple[tuple[str, str, str], ...], alleles: Sequence[str], k: int
    ) -> dict[str, str]:
        """That of alternate allele `k`. If there are several, `alleles` has all, from REF on."""
        texts = {key: text for key, _, text in entries}
        own = {
            header_key(key): _of_allele(text, k, len(alleles) - 1) for key, text in texts.items()
        }
        if "POPAF" in texts:  # minus its logarithm
            own["popaf"] = str(0.1 ** abs(number(own["popaf"])))
        found = _best(own)
        for key in (key for key in reversed(_LISTS) if key in texts):
            found |= _best(self._effect(key, texts[key], alleles, k))
        if "DB" in texts:
            found["dbsnp"] = f"rs0 {found.get('dbsnp', '')}"
        if found.get("population_frequency") == own.get("popaf", ""):
            found["by_mutect2"] = found.pop("population_frequency")
        return found

    def loci(self, rows: Sequence[int]) -> dict[str, Any]:
        """The fields of Loci for these rows."""
        own = [self._rows.get(row, {}) for row in rows] if self._rows else []
        texts = {field: [found.get(field, "") for found in own] for field in _NAMES}
        if stated := {found.get("by_mutect2", "") for found in own} - {""}:
            default = min(
                (t for t in stated if number(t) < _MUTECT2_UNSEEN), key=number, default=""
            )
            for i, found in enumerate(own):
                if text := found.get("by_mutect2"):
                    texts["population_frequency"][i] = "0" if text == default else text
        return loci_fields(texts)

    def _effect(self, key: str, text: str, alleles: Sequence[str], k: int) -> dict[str, str]:
        """The allele's effect that VEP picked; or else its worst, on the main transcript."""
        entries = [text.replace(",", "|")] if key == "IMPACT" else text.split(",")
        if key in ("EFF", "FUNCOTATION"):
            entries = [entry.replace("(", "|", key == "EFF").strip("[])") for entry in entries]
        effects = [dict(zip(self._fields[key], e.split("|"), strict=False)) for e in entries]
        if alleles:  # VEP drops the base that an indel shares with the reference
            reference, allele = alleles[0], alleles[k + 1]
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
