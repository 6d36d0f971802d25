"""Telling the patients of a pooled run apart by their germline genotypes."""

import numpy as np

from clonekit import MISSING, InputError, Source, Table
from clonekit.toolkit.arrays import Bools, Ints
from clonekit.toolkit.wording import counted, listed
from clonekit_formats.cells.companions import Companion
from clonekit_formats.cells.matrix import Dosage, read_dosage
from clonekit_formats.cells.tapestri.assay import Assay
from clonekit_formats.tabular import named

MIN_MARGIN = 2
"""How many more calls must contradict the next patient than a cell's own."""


class Demultiplex(Companion):
    name = "tapestri-patients"
    summary = "The known genotypes of the patients that a Tapestri run pools."
    rank = 25
    main_format = "tapestri"

    def recognises(self, source: Source) -> bool:
        return _table(source) is not None


def _table(source: Source) -> Table | None:
    return next((t for t in source.tables if t.has("variant_id", "sample_id", "genotype")), None)


def _genotypes(source: Source, variants: list[str]) -> tuple[list[str], Dosage]:
    """The patients, and their germline dosage at each of the run's variants."""
    table = _table(source)
    assert table is not None
    table.subject = ["variant_id"]
    patients, rows = named(table, "patient", "sample_id")
    index = {name: k for k, name in enumerate(variants)}
    columns = np.array([index.get(name, MISSING) for name in table.texts("variant_id")])
    used = columns != MISSING
    if table.has("type"):
        used &= np.array([kind.lower() == "germline" for kind in table.texts("type")])
    source.check_matrix(len(patients), len(variants))
    dosage = np.full((len(patients), len(variants)), MISSING, dtype=np.int8)
    dosage[rows[used], columns[used]] = read_dosage(table, source, [table.need("genotype")])[
        used, 0
    ]
    return patients, dosage


def choose_patient(assay: Assay, cells: Bools, source: Source) -> tuple[Bools, Dosage, str]:
    """The cells of the patient wanted, that patient's germline dosage, and a sentence on it."""
    patients, germline = _genotypes(source, assay.names())
    known = (germline != MISSING).all(axis=0)
    owner = np.full(len(cells), MISSING)
    owner[cells] = _nearest(assay.calls(cells, known).dosage, germline[:, known])
    sizes = {name: size for k, name in enumerate(patients) if (size := int((owner == k).sum()))}
    if not sizes:
        raise InputError(
            f"No cell of {assay.source.name} has the genotypes of one patient in {source.name}. "
            "Check that it is this run's list, and spells variants as chr1:115258744:C/A."
        )
    wanted = source.options.patient or (next(iter(sizes)) if len(sizes) == 1 else "")
    if wanted not in sizes:
        found = [f"{name} ({counted(size, 'cell')})" for name, size in sizes.items()]
        raise InputError(
            f"{assay.source.name} holds cells of {listed(found, 10, last=' and ')}. "
            "Choose one with --patient."
        )
    own = patients.index(wanted)
    note = f"{sizes[wanted]:,} of {cells.sum():,} cells have the germline genotypes of {wanted}."
    return owner == own, germline[own], note


def _nearest(dosage: Dosage, germline: Dosage) -> Ints:
    """Per cell, the patient whom the fewest calls contradict; MISSING without a clear one."""
    mismatches = np.array([((dosage != MISSING) & (dosage != row)).sum(axis=1) for row in germline])
    rivals = (mismatches < mismatches.min(axis=0) + MIN_MARGIN).sum(axis=0)
    return np.where(rivals == 1, mismatches.argmin(axis=0), MISSING)
