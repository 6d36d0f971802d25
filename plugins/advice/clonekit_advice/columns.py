"""Columns that were not used, but could change the result."""

import re
from collections.abc import Iterator, Sequence

from clonekit.toolkit.wording import listed

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_KINDS = {
    "copy number": r"\b([tl]?cn[tva]?|n?maj|n?min|loh)\b|cop(y|ies)|major|minor|multiplicity",
    "a fraction": r"\b(af|cf)\b|ccf|vaf|frac|freq|prev",
    "a purity": r"\b(acf|rho)\b|purity|cellularity|tumou?r ?content|contamination",
    "a status": r"status|filter|germline|somatic",
    "counts": r"\b(dp|ad|cov|nr|nv)\b|count(s|\b)|reads|depth|coverage",
}
_OF_POPULATIONS = re.compile(r"gnom ?ad|ex ?ac|\b(esp|pop|population|cosmic|db ?snp)\b|^g\b")
_ALLELE = re.compile(r"(?<![a-z])(?:(ref|wt)|alt|var|mut)(?![a-z])", re.IGNORECASE)


def warnings(unused: Sequence[str]) -> Iterator[str]:
    pairs = _pairs(unused)
    found = {t: kind for t in unused if (kind := "counts" if t in pairs else _looks_like(t))}
    if found:
        kinds = listed(dict.fromkeys(found.values()), len(_KINDS), last=" or ")
        yield (
            f"these columns were not used: {listed(found, 12)}. They look like {kinds}, and may "
            "change the result. `clonekit inspect` shows each column's role; --column gives one."
        )


def _pairs(titles: Sequence[str]) -> set[str]:
    """The titles that differ only in their allele, as QC_ref and QC_alt do."""
    stems: dict[str, dict[bool, str]] = {}
    for title in titles:
        if "/" not in title and (word := _ALLELE.search(title)) and word[0] != title:
            stems.setdefault(_ALLELE.sub("", title), {})[bool(word[1])] = title
    pairs = (pair for stem, pair in stems.items() if not re.search("(?i)allele|seq|base", stem))
    return {title for pair in pairs if len(pair) == 2 for title in pair.values()}


def _looks_like(title: str) -> str | None:
    words = " ".join(_WORDS.findall(title.rpartition("/")[2][:200])).lower()
    if _OF_POPULATIONS.search(words):
        return None
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), None)
