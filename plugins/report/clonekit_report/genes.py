"""Which of a clone's mutations to name first, where there is no room for all."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

from clonekit import did_you_mean
from clonekit.toolkit.wording import listed

CANCER_GENES = frozenset(
    """
    AKT1 ALK APC AR ARID1A ARID2 ASXL1 ATM ATRX B2M BAP1 BCL2 BIRC3 BRAF BRCA1 BRCA2 CCND1 CDH1
    CDK12 CDK4 CDKN2A CEBPA CREBBP CTNNB1 DNMT3A EGFR EP300 ERBB2 ESR1 EZH2 FAT1 FBXW7 FGFR2 FGFR3
    FLT3 FOXA1 GATA3 GNAS HRAS IDH1 IDH2 IKZF1 JAK2 KDM5C KDM6A KEAP1 KIT KMT2C KMT2D KRAS MAP2K1
    MAP3K1 MDM2 MET MLH1 MSH2 MTOR MYC MYD88 NF1 NF2 NFE2L2 NOTCH1 NPM1 NRAS PAX5 PBRM1 PDGFRA
    PIK3CA PIK3R1 POLE PTCH1 PTEN PTPN11 RB1 RBM10 RET RNF43 RUNX1 SETD2 SF3B1 SMAD4 SMARCA4 SPOP
    STK11 TERT TET2 TP53 TSC1 TSC2 VHL WT1
    """.split()  # noqa: SIM905
)
"""Familiar names. The list orders labels, and says nothing about what drives a given tumour."""

_POSITION = re.compile(r"(^|:)(chr)?(\d+|[xy]|mt?)[:_-]\d{3}", re.IGNORECASE)
_SYMBOL = re.compile("[A-Z][A-Z0-9]+")
_WORD = re.compile(r"[^\W_]+")


def words(name: str, gene: str) -> set[str]:
    """What a mutation answers to: "VHL_p.R161*" to VHL as well as to its name and its gene."""
    return {name.upper(), gene.upper(), *_WORD.findall(name.upper())}


def familiar(names: Sequence[str], genes: Mapping[str, str]) -> list[str]:
    """The mutations that may be in one of CANCER_GENES. One look at all of them rules most out."""
    texts = [f"{name} {genes.get(name, '')}".upper() for name in names]
    found = CANCER_GENES.intersection(_SYMBOL.findall(" ".join(texts)))
    return list(compress(names, map(re.compile("|".join(found)).search, texts))) if found else []


def is_position(label: str) -> bool:
    """Whether a label is a place in the genome, which tells a reader nothing at a glance."""
    return _POSITION.search(label) is not None


def check_highlighted(genes: Iterable[str], known: set[str]) -> None:
    """Warn of genes that nothing answers to. It is no error: one list may serve many tumours."""
    if unknown := [gene for gene in genes if gene.upper() not in known]:
        hint = did_you_mean(unknown[0], filter(str.isidentifier, known))
        names = listed(list(map(repr, unknown)))
        warnings.warn(f"--highlight: no mutation is in {names}.{hint}", stacklevel=2)
