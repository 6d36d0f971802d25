"""Single cells."""

from clonekit_formats.cells.anndata import AnnData
from clonekit_formats.cells.phiscs import Phiscs
from clonekit_formats.cells.scite import Scite, SciteNames

READERS = (AnnData, Phiscs, Scite, SciteNames)
