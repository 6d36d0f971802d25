"""Variant reads in the normal sample."""

from collections.abc import Collection, Iterator
from itertools import compress

import numpy as np

from clonekit import Problem, derive
from clonekit.toolkit.wording import listed

CARRIED_VAF = 0.1
CARRIED_SHARE = 0.25
SEEN_VAF = 0.05
SEEN_READS = 3


def warnings(sample: Problem, tumours: Problem, rejected: Collection[str]) -> Iterator[str]:
    if not (sample.reads or sample.frequencies):
        return
    normal = f"the normal sample, {sample.samples[0]}," if sample.samples[0] else "the normal"
    vaf = derive.vaf(sample)[:, 0]
    variant = sample.reads.variant[:, 0] if sample.reads else np.inf
    has_vafs = tumours.reads or tumours.frequencies
    tumour = np.fmax.reduce(derive.vaf(tumours), axis=1) if has_vafs else np.nan
    # With swapped names the caller fails the true calls, so these counts take in every call.
    higher, lower = int((vaf > tumour).sum()), int((vaf < tumour).sum())
    is_used = np.array([name not in rejected for name in tumours.mutations], bool)
    carried, measured = (int((is_used & (vaf >= least)).sum()) for least in (CARRIED_VAF, 0))
    seen = is_used & ((vaf >= SEEN_VAF) & (variant >= SEEN_READS))
    if higher > max(2 * lower, 1):
        yield (
            f"{normal} carries the variants: {higher:,} of {len(vaf):,} have a higher VAF there "
            "than in the tumour. If the names are swapped, name the true normal with --normal."
        )
    elif carried > CARRIED_SHARE * measured:
        names = listed(list(compress(tumours.mutations, is_used & (vaf >= CARRIED_VAF))))
        yield (
            f"{normal} carries the variants: {carried:,} of {measured:,} have a VAF of "
            f"{CARRIED_VAF:g} or more there ({names}). Check "
            "whether the calls are germline, or name the true normal with --normal."
        )
    elif seen.any():
        names = listed(list(compress(tumours.mutations, seen)))
        yield (
            f"{normal} has variant reads of {names}, at a VAF of "
            f"{SEEN_VAF:g} or more. Check whether they are germline or artefacts."
        )
