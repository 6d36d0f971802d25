"""Single cells."""

from clonekit_formats.cells.anndata import AnnData
from clonekit_formats.cells.compass import Compass, CompassRegions
from clonekit_formats.cells.condor import Condor, CondorSnps
from clonekit_formats.cells.phiscs import Phiscs
from clonekit_formats.cells.scarlet import Scarlet, ScarletLosses
from clonekit_formats.cells.scite import Scite, SciteNames
from clonekit_formats.cells.sphyr import Sphyr
from clonekit_formats.cells.table import CellTable
from clonekit_formats.cells.tapestri.patients import Demultiplex
from clonekit_formats.cells.tapestri.readers import Tapestri, VariantList
from clonekit_formats.cells.vcf import CellVcf

READERS = (
    AnnData,
    CellTable,
    CellVcf,
    Compass,
    CompassRegions,
    Condor,
    CondorSnps,
    Demultiplex,
    Phiscs,
    Scarlet,
    ScarletLosses,
    Scite,
    SciteNames,
    Sphyr,
    Tapestri,
    VariantList,
)
