"""Copy number along the genome, and purity."""

from clonekit_formats.copy_number.battenberg import Battenberg, BattenbergPurity
from clonekit_formats.copy_number.hatchet import Hatchet
from clonekit_formats.copy_number.packed import CnvFacets, CopyNumberVcf, PhyloWgsCnvs
from clonekit_formats.copy_number.purity import PurityReport, PurityTable, TitanPurity
from clonekit_formats.copy_number.segments import SegmentTable

READERS = (
    Battenberg,
    BattenbergPurity,
    CnvFacets,
    CopyNumberVcf,
    Hatchet,
    PhyloWgsCnvs,
    TitanPurity,
    PurityReport,
    PurityTable,
    SegmentTable,
)
