"""Copy number along the genome, and purity."""

from clonekit_formats.copy_number.battenberg import Battenberg, BattenbergPurity
from clonekit_formats.copy_number.hatchet import Hatchet
from clonekit_formats.copy_number.purity import PurityTable
from clonekit_formats.copy_number.segments import SegmentTable

READERS = (Battenberg, BattenbergPurity, Hatchet, PurityTable, SegmentTable)
