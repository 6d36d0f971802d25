"""What annotators say of a variant: its gene and effect, and whether healthy people have it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote

import numpy as np

from clonekit import MISSING
from clonekit.toolkit.text import is_blank, number

TEXTS = ("gene", "consequence", "protein_change")
FIELDS = (*TEXTS, "driver", "population_frequency", "dbsnp")
_DBSNP_ID = re.compile(r"\brs\d")
_COSMIC_ID = re.compile(r"\bCOS[MVN]\d")
_FLAGS = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0}


def loci_fields(given: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """The fields of Loci, from each mutation's text under some of FIELDS."""
    fields: dict[str, Any] = {}
    for field, texts in given.items():
        name, parse, blank = _PARSERS[field]
        values = {text: parse(text) for text in set(texts)}
        if not all(value in blank or value != value for value in values.values()):
            fields[name] = [values[text] for text in texts]
    return fields


def _text(text: str) -> str:
    return "" if is_blank(text) or text in ("Unknown", "__UNKNOWN__") else text


def _protein_change(text: str) -> str:
    """VEP writes ENSP00000269305.4:p.Pro72%3D, and ANNOVAR TP53:NM_000546:exon4:c.C215G:p.P72R."""
    return _text(unquote(text).partition(",")[0].rpartition(":")[2])


def _frequency(text: str) -> float:
    values = (number(part) for part in text.split("&"))  # VEP gives one for each known variant
    return max((value for value in values if 0 <= value <= 1), default=np.nan)


def _in_population(ids: str) -> int:
    """dbSNP also lists hotspots, so a variant that COSMIC has too is left open."""
    return (MISSING if _COSMIC_ID.search(ids) else 1) if _DBSNP_ID.search(ids) else 0


_PARSERS: dict[str, tuple[str, Any, tuple[Any, ...]]] = {
    "gene": ("gene", _text, ("",)),
    "consequence": ("consequence", _text, ("",)),
    "protein_change": ("protein_change", _protein_change, ("",)),
    "driver": ("driver", lambda text: _FLAGS.get(text.lower(), MISSING), (MISSING,)),
    "population_frequency": ("population_frequency", _frequency, ()),
    "dbsnp": ("in_population", _in_population, (0, MISSING)),
}
"""For each, the field of Loci, how to read it, and the values that say nothing."""
