"""The states that a clone can be in, at a site and at a locus.

A locus is what one copy change covers: a region with its sites, or a site that lies in no region.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats

States = NDArray[np.int8]

ABSENT: Final = 0
HETEROZYGOUS: Final = 1
HOMOZYGOUS: Final = 2
ONE_OF_THREE: Final = 3
TWO_OF_THREE: Final = 4
ONE_OF_FOUR: Final = 5
THREE_OF_FOUR: Final = 6
ALLELES: Final = np.array([(2, 0), (1, 1), (0, 2), (2, 1), (1, 2), (3, 1), (1, 3)])
"""Per state of a site, its reference and variant copies."""
VAF: Final = ALLELES[:, 1] / ALLELES.sum(axis=1)

UNCHANGED: Final = 0
LOSS: Final = 1
GAIN: Final = 2
NEUTRAL_LOH: Final = 3
COPY_CHANGE: Final = np.array([0, -1, 1, 0, 0, -0.5, 0.5])
"""Per state of a locus, the copies that it has more than a normal cell. State 4 is not used."""

CLONE_STATES: Final = 5
"""The states from this one on occur only in doublets."""


def nearest(values: Floats, wanted: Floats) -> States:
    """The states whose `VAF` or `COPY_CHANGE` is nearest to each of those wanted."""
    return np.asarray(np.abs(wanted[..., None] - values).argmin(axis=-1), dtype=np.int8)


_POOLED = ALLELES[:, None] + ALLELES

DOUBLET_SITE: Final = nearest(VAF, _POOLED[..., 1] / _POOLED.sum(axis=2))
"""From the states of two cells, the state nearest in VAF to their pooled alleles."""

DOUBLET_LOCUS: Final = nearest(COPY_CHANGE, (COPY_CHANGE[:, None] + COPY_CHANGE) / 2)
