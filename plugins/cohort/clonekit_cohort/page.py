"""The cohort's page, which needs no other file."""

from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from clonekit.summary import percent
from clonekit.toolkit import pages
from clonekit.toolkit.wording import counted
from clonekit_cohort import sentences
from clonekit_cohort.drivers import sure
from clonekit_cohort.hits import Hits
from clonekit_cohort.records import PATIENTS_FOLDER, Cohort

MAX_GENES, MAX_ROWS = 30, 50
MAX_LABELLED_PATIENTS = 70


class Cell(NamedTuple):
    column: int
    patient: str
    call: str
    truncal: float
    is_parallel: bool


def page(cohort: Cohort, hits: Mapping[str, Hits]) -> str:
    environment = pages.environment("clonekit_cohort", "cohort.css", ["cohort.js"])
    environment.filters.update(
        count=counted,
        number=sentences.number,
        percent=percent,
        report=lambda folder: f"{PATIENTS_FOLDER}/{quote(folder, safe='')}/report.html",
    )
    genes = cohort.genes[:MAX_GENES]
    columns, grid = _grid([gene.gene for gene in genes], hits)
    return environment.get_template("cohort.html").render(
        cohort=cohort,
        said=sentences,
        genes=genes,
        columns=columns,
        grid=grid,
        has_labels=len(columns) <= MAX_LABELLED_PATIENTS,
        most=MAX_ROWS,
    )


def _grid(genes: list[str], hits: Mapping[str, Hits]) -> tuple[list[str], dict[str, list[Cell]]]:
    """The patients, sorted by each gene in turn, and each gene's cells."""
    ranks, chances = {}, {}
    for name, own in hits.items():
        known = dict(zip(own.mutations, own.truncal.tolist(), strict=True))
        chances[name] = np.array([known.get(gene, np.nan) for gene in genes])
        ranks[name] = np.select([*sure(chances[name]), chances[name] >= 0], [0, 2, 1], 3).tolist()
    columns = sorted(hits, key=lambda name: (np.isnan(chances[name]).tolist(), ranks[name]))
    calls = ("truncal", "in doubt", "subclonal")
    return columns, {
        gene: [
            Cell(x, name, calls[rank], chances[name][k], hits[name].parallel.get(gene, 0) > 0.5)
            for x, name in enumerate(columns)
            if (rank := ranks[name][k]) < len(calls)
        ]
        for k, gene in enumerate(genes)
    }
