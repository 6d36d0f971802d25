"""What files of single cells say about a variant, in columns or packed into its name."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from clonekit.toolkit.text import header_key
from clonekit_formats.annotation import loci_fields

ANNOTATION_KEYS = {
    "gene": ("gene", "symbol", "hugosymbol", "genename"),
    "consequence": ("consequence", "effect", "codingimpact", "variantclassification"),
    "protein_change": ("protein", "proteinchange", "aachange", "hgvsp", "hgvspshort"),
}
"""The keys of such columns, by their field of Loci."""
_FREQUENCY_KEYS = ("populationfrequency", "gnomadaf", "allelefreqgnomad", "popaf")

_GENE = r"[A-Z][A-Z0-9]+(?:orf\d+)?(?:-[A-Z0-9]+)??"
_RESIDUE = r"[A-Z](?:[a-z]{2})?"
_NAME = re.compile(
    rf"(?:SNP )?(?:(?P<gene>{_GENE})|chr\S+)(?:[ _:.-](?P<change>p\.\S+|{_RESIDUE}\d+[A-Za-z*]\S*)"
    r"|[ _-](?P<duplication>[IP]TD)\d*| (?P<consequence>[35]?\D+))"
)
_SUBSTITUTION = re.compile(rf"p\.({_RESIDUE})\d+({_RESIDUE}|[*=])")


def annotated(titles: Iterable[str], texts: Callable[[str], list[str]]) -> dict[str, Any]:
    """The fields of Loci that columns of these titles give."""
    title_of, given = {header_key(str(title)): title for title in titles}, dict[str, list[str]]()
    for field, keys in (ANNOTATION_KEYS | {"population_frequency": _FREQUENCY_KEYS}).items():
        if (title := next(filter(None, map(title_of.get, keys)), None)) is not None:
            given[field] = texts(title)
    return loci_fields(given)


def annotation(name: str, region: str) -> tuple[str, str, str]:
    """The gene, consequence and protein change in NPM1 p.W288fs, EZH2 intronic or FLT3-ITD.

    Where the name has no gene, the region may: panels pool their amplicons by gene.
    """
    region = region if re.fullmatch(_GENE, region) and not region.startswith("AMPL") else ""
    if (match := _NAME.fullmatch(name)) is None:
        return region, "", ""
    change = f"p.{match['change'].removeprefix('p.')}" if match["change"] else ""
    consequence = match["consequence"] or match["duplication"] or _consequence(change)
    return match["gene"] or region, consequence, change


def _consequence(change: str) -> str:
    if "fs" in change:
        return "frameshift"
    if (match := _SUBSTITUTION.fullmatch(change)) is None:
        return ""
    if match[2] in ("*", "X", "Ter"):
        return "nonsense"
    return "silent" if match[2] in ("=", match[1]) else "missense"
