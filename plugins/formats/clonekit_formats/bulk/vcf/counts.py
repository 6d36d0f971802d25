"""Where each caller puts a record's reference and variant reads."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int32]
"""One for each sample."""

ABSENT = np.iinfo(np.int32).min + 8
"""htslib marks a missing value, and the end of a list, by numbers below this."""
FORMAT_KEYS = (
    *("AD", "RD", "RO", "AO", "DP4", "TAR", "TIR"),
    *(key for base in "ACGT" for key in (f"{base}U", f"F{base}Z", f"R{base}Z")),
)
_BEFORE_AD = frozenset(["AU", "TAR", "RD", "RO"])
INFO_KEYS = ("DP4", "t_ref_count", "t_alt_count")
_IN_INFO = re.compile(rf"(?:^|;)({'|'.join(INFO_KEYS)})=([^;]*)")
_SUFFIXED = re.compile(r"(?<=[FR][ACGT]Z)_1(?=:|\t)")


def from_info(info: str) -> str:
    """FORMAT and one sample, for a record without them: LoFreq's DP4, or PCAWG's two counts."""
    given = dict(_IN_INFO.findall(info))
    if "t_ref_count" in given or "t_alt_count" in given:
        return f"AD\t{given.get('t_ref_count') or '.'},{given.get('t_alt_count') or '.'}"
    return f"DP4\t{given['DP4']}" if "DP4" in given else "GT\t."


def of_first_base(values: str) -> str:
    """CaVEMan numbers its keys for each base of a merged MNV. The first base stands for it."""
    return _SUFFIXED.sub("", values)


def of_record(
    record: Any, reference: str, alleles: list[str], samples: int
) -> list[tuple[Counts, Counts]] | None:
    """For each allele, the samples' reference and variant reads; None if the record has none."""
    keys = record.FORMAT
    if "AD" in keys and _BEFORE_AD.isdisjoint(keys):  # by far the commonest, so the short way
        depths = record.format("AD")
        if depths is not None and depths.shape[1] > len(alleles):
            return [(depths[:, 0], depths[:, k + 1]) for k in range(len(alleles))]
    fields = dict[str, Any]()

    def value(key: str, index: int = 0) -> Counts:
        if key not in fields:
            fields[key] = record.format(key) if key in keys and key in FORMAT_KEYS else None
        if fields[key] is None or index >= fields[key].shape[1]:
            return np.full(samples, ABSENT, dtype=np.int32)
        return fields[key][:, index]  # type: ignore[no-any-return]

    def strands(base: str) -> Counts:
        return _sum(value(f"F{base[0]}Z"), value(f"R{base[0]}Z"))

    if "AU" in keys and "TU" in keys:  # Strelka2's second value is another tier: never add it
        return [(value(f"{reference}U"), value(f"{allele}U")) for allele in alleles]
    if "TAR" in keys and "TIR" in keys:
        return [(value("TAR"), value("TIR"))] * len(alleles)
    indices = range(len(alleles))
    # VarScan2's AD is of the variant alone. VarDict has RD too, but a full AD.
    if "RD" in keys and "AD" in keys and (value("AD", len(alleles)) < 0).all():
        return [(value("RD"), value("AD", k)) for k in indices]
    if "RO" in keys and "AO" in keys:  # FreeBayes
        return [(value("RO"), value("AO", k)) for k in indices]
    if "AD" in keys:
        reads = value("AD")
        is_lone = fields["AD"] is not None and fields["AD"].shape[1] == 1 and alleles != ["."]
        if not (is_lone and (reads > 0).any()):
            return [(reads, value("AD", k + 1)) for k in indices]
    if "FAZ" in keys and "RAZ" in keys:  # CaVEMan
        return [(strands(reference), strands(allele)) for allele in alleles]
    if "DP4" in keys:  # forward and reverse, of the reference and then of any other allele
        pair = _sum(value("DP4"), value("DP4", 1)), _sum(value("DP4", 2), value("DP4", 3))
        return [pair] * len(alleles)
    return None


def _sum(forward: Counts, reverse: Counts) -> Counts:
    """Missing or negative where either is."""
    lowest = np.minimum(forward, reverse)
    return np.where(lowest < 0, lowest, forward + reverse)
