"""Where each caller puts a record's reference and variant reads."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import ReadOptions
from clonekit_formats.roles import COUNTS, has_counts, mapped

Counts = NDArray[np.int32]
"""One for each sample."""

ABSENT = np.iinfo(np.int32).min + 8
"""htslib marks a missing value, and the end of a list, by numbers below this."""


class Keys(NamedTuple):
    """The FORMAT keys of two of the three counts. Those of one count are added."""

    ref: tuple[str, ...] = ()
    alt: tuple[str, ...] = ()
    depth: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.ref, *self.alt, *self.depth)


VARIANT_AND_DEPTH = Keys(alt=("AD",), depth=("DP",))
"""cellSNP's. Elsewhere an AD of one value may be the reference's, with the rest left off."""
_KEYS = (
    Keys(ref=("TAR",), alt=("TIR",)),  # Strelka2's indels
    Keys(ref=("RD",), alt=("AD",)),  # VarScan2
    Keys(ref=("RO",), alt=("AO",)),  # FreeBayes
    Keys(alt=("PU", "NU"), depth=("PR", "NR")),  # cgpPindel
    Keys(alt=("NV",), depth=("NR",)),  # Platypus
    Keys(ref=("WTR",), alt=("MTR",)),  # vafCorrect
    Keys(alt=("DV",), depth=("DP",)),  # samtools
    Keys(ref=("t_ref_count",), alt=("t_alt_count",)),  # PCAWG, in INFO
)
_OF_NORMAL = ("n_ref_count", "n_alt_count")
_BASES = tuple(key for base in "ACGT" for key in (f"{base}U", f"F{base}Z", f"R{base}Z"))
KNOWN = tuple(
    dict.fromkeys(["DP4", "NAD", *_OF_NORMAL, *_BASES, *(n for keys in _KEYS for n in keys.names)])
)
_IN_INFO = ("DP4", "t_ref_count", "t_alt_count", *_OF_NORMAL)
_SUFFIXED = re.compile(r"(?<=[FR][ACGT]Z)_1(?=:|\t)")


def asked_for(options: ReadOptions) -> Keys | None:
    """The keys that --column names, if it names enough."""
    given = {role: key.rpartition("/")[2] for role, key in mapped(options).items()}
    own = {r: (given[r],) for r in COUNTS if re.fullmatch(r"\w+", given.get(r, ""), re.ASCII)}
    return Keys(**own) if has_counts(own) and "alt" in own else None


def are_in(keys: Collection[str], asked: Keys | None) -> bool:
    """Whether a FORMAT with these keys may hold the counts."""
    pairs = (*_KEYS, *filter(None, [asked]))
    has_list = any(key in keys for key in ("AD", "DP4", "AU", "FAZ", "FAZ_1"))
    return has_list or any(set(pair.names).issubset(keys) for pair in pairs)


def from_info(info: str, asked: Keys | None) -> str | None:
    """FORMAT and one sample, from the counts in INFO; as LoFreq, samtools and PCAWG write them."""
    wanted = (*_IN_INFO, *(asked.names if asked else ()))
    entries = (entry.partition("=") for entry in info.split(";"))
    given = {key: value or "." for key, _, value in entries if key in wanted}
    return f"{':'.join(given)}\t{':'.join(given.values())}" if given else None


def of_first_base(values: str) -> str:
    """CaVEMan numbers its keys for each base of a merged MNV. The first base stands for it."""
    return _SUFFIXED.sub("", values)


def of_record(
    record: Any, reference: str, alleles: list[str], samples: int, first: Keys | None
) -> list[tuple[Counts, Counts]] | None:
    """For each allele, the samples' reference and variant reads; None if the record has none."""
    keys, indices = record.FORMAT, range(len(alleles))
    is_asked = first is not None and all(key in keys for key in first.names)
    if "AD" in keys and "AO" not in keys and not (first and is_asked and "AD" not in first.alt):
        depths = record.format("AD")  # by far the commonest; ClairS has it beside each base's
        if depths is not None and depths.shape[1] > len(alleles):
            return [(depths[:, 0], depths[:, k + 1]) for k in indices]
    fields = dict[str, Any]()

    def field(key: str) -> Any:
        if key not in fields:
            fields[key] = record.format(key) if key in keys else None
        return fields[key]

    def value(key: str, index: int = 0) -> Counts:
        if (values := field(key)) is None or index >= values.shape[1]:
            return np.full(samples, ABSENT, dtype=np.int32)
        return values[:, index]  # type: ignore[no-any-return]

    def pair(own: Keys, k: int) -> tuple[Counts, Counts]:
        variant = _sum(*(value(key, k) for key in own.alt))
        other = _sum(*(value(key) for key in own.ref or own.depth))
        is_absent = np.minimum(other, variant) < ABSENT + 1
        return other if own.ref else np.where(is_absent, ABSENT, other - variant), variant

    if first and is_asked:
        return [pair(first, k) for k in indices]
    if "AU" in keys and "TU" in keys:  # Strelka2's second value is another tier: never add it
        ref, *alts = (value(f"{base}U" if len(base) == 1 else "") for base in (reference, *alleles))
        return [(ref, alt) for alt in alts]
    if "FAZ" in keys and "RAZ" in keys:  # CaVEMan
        ref, *alts = (_sum(value(f"F{b[0]}Z"), value(f"R{b[0]}Z")) for b in (reference, *alleles))
        return [(ref, alt) for alt in alts]
    for own in _KEYS:
        if all(key in keys for key in own.names):
            return [pair(own, k) for k in indices]
    if "AD" in keys and (alleles == ["."] or not (value("AD") > 0).any()) and "DP4" not in keys:
        return [(value("AD"), value("AD", k + 1)) for k in indices]
    if "DP4" in keys:  # forward and reverse, of the reference and then of any other allele
        both = _sum(value("DP4"), value("DP4", 1)), _sum(value("DP4", 2), value("DP4", 3))
        return [both] * len(alleles)
    if "AD" in keys and field("AD").shape[1] > 1:  # cut short, so its later alleles are unknown
        return [(value("AD"), value("AD", k + 1)) for k in indices]
    return None


def in_normal(record: Any) -> list[int]:
    """The normal's reads of each allele, where they stand beside the tumour's: ClairS, PCAWG."""
    keys = [key for key in ("NAD", *_OF_NORMAL) if key in record.FORMAT]
    lists = [record.format(key) for key in keys] if len(keys) == 2 or keys == ["NAD"] else []
    return [count for values in lists for count in values[0].tolist()]


def _sum(first: Counts, second: Counts | None = None) -> Counts:
    """Missing or negative where either is."""
    if second is None:
        return first
    lowest = np.minimum(first, second)
    return np.where(lowest < 0, lowest, first + second)
