"""Copy number along the genome, and purity."""

from clonekit_formats.copy_number.battenberg import Battenberg, BattenbergPurity
from clonekit_formats.copy_number.hatchet import Hatchet
from clonekit_formats.copy_number.packed import CnvFacets, PhyloWgsCnvs
from clonekit_formats.copy_number.purity import PurityTable, TitanPurity
from clonekit_formats.copy_number.segments import SegmentTable

READERS = (
    Battenberg,
    BattenbergPurity,
    CnvFacets,
    Hatchet,
    PhyloWgsCnvs,
    TitanPurity,
    PurityTable,
    SegmentTable,
)
