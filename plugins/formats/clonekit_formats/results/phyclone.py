"""PhyClone's table of mutations by clone, and its Newick file of clone numbers."""

from pathlib import Path

import numpy as np

from clonekit import Beside, Exclusion, InputError, Problem, ResultReader, Solution, Source, Table
from clonekit_formats.results.shared import skeleton, with_proportions
from clonekit_formats.tabular import named
from clonekit_formats.trees.newick import Newick

_COLUMNS = ("mutation_id", "clone_id", "sample_id", "ccf")
_NEWICK_ENDINGS = {".nwk", ".newick", ".nw", ".tree", ".tre", ".txt"}
OUTLIERS = "-1"


class PhyClone(ResultReader):
    name = "phyclone"
    summary = "PhyClone's result: its table, with its Newick file beside it."
    rank = 16

    def recognises(self, source: Source) -> bool:
        return source.wants_tree and _table(source) is not None

    def read_result(self, source: Source, beside: Beside, problem: Problem | None) -> Solution:
        if (table := _table(source)) is None:
            raise InputError(f"it lacks one of PhyClone's columns {', '.join(_COLUMNS)}.")
        sketch = skeleton(_newick(source, beside))
        mutations, mutation = named(table, "mutation", "mutation_id")
        samples, sample = named(table, "sample", "sample_id")
        clone = np.array([text.removesuffix(".0") for text in table.texts("clone_id")])
        first = np.unique(mutation, return_index=True)[1]
        table.check(clone != clone[first][mutation], "another row has another clone. Correct one.")
        table.check(
            ~np.isin(clone, [*sketch.mutations, OUTLIERS]),
            f"its clone is not in {sketch.source.name}. Give the tree of the same run.",
        )
        outliers = []
        for name, home in zip(mutations, clone[first].tolist(), strict=True):
            if home == OUTLIERS:
                outliers.append(Exclusion(mutation=name, reason="PhyClone calls it an outlier"))
            else:
                sketch.mutations[home].append(name)

        table.choose(placed := clone != OUTLIERS)
        ccf = table.numbers("ccf")
        table.check(~(ccf <= 1 + 1e-6), "its ccf is not from 0 to 1. Correct it.")
        purity, notes = _purity(samples, problem)
        prevalence = {home: np.zeros(len(samples)) for home in set(clone[placed].tolist())}
        for home, s, share in zip(clone[placed].tolist(), sample[placed], ccf, strict=True):
            prevalence[home][s] = share * purity[s]
        tree = with_proportions(sketch.solution().trees[0], prevalence, len(samples))
        return Solution(
            method=self.name, samples=samples, trees=[tree], excluded=outliers, notes=notes
        )


def _table(source: Source) -> Table | None:
    return next((table for table in source.tables if table.has(*_COLUMNS)), None)


def _newick(table: Source, beside: Beside) -> Source:
    """The one that is named as the table is, or the only one."""
    names = [name for name in beside if _NEWICK_ENDINGS.intersection(Path(name).suffixes)]
    stem = Path(table.name).name.partition(".")[0]
    for candidates in ([name for name in names if name.partition(".")[0] == stem], names):
        sources = (beside[name]() for name in candidates)
        if len(trees := list(filter(Newick().recognises, sources))) == 1:
            return trees[0]
    raise InputError(
        f"PhyClone's tree is in a Newick file, and it is not clear which. Put {stem}.nwk beside it."
    )


def _purity(samples: list[str], problem: Problem | None) -> tuple[list[float], list[str]]:
    if problem and problem.purity is not None and set(samples) >= set(problem.samples):
        stated = dict(zip(problem.samples, problem.purity.tolist(), strict=True))
        return [stated.get(sample, 1) for sample in samples], []
    note = "The proportions are shares of tumour cells: PhyClone's result does not hold the purity."
    return [1] * len(samples), [note]
