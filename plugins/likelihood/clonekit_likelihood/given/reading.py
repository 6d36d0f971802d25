"""Reading the tree, and holding it against an input that may have other mutations."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from clonekit import InputError, Node, Problem, Solution, Source, read_tree, store
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.trees import subtree_sums
from clonekit_likelihood.model.reads import Reads, has_vafs

LEFT_OUT = "left out of the given tree: "


class Given(NamedTuple):
    """The clones that have a measured mutation or a descendant with one, each after its parent."""

    clones: list[Node]
    labels: Ints
    """Each of the input's mutations' place in `clones`, or -1."""
    is_lost: Bools
    """Whether the tree has some clone lose the mutation."""
    left_out: dict[int, str]
    """By row, why the file itself puts a mutation in no clone."""
    whole: Solution
    tissue: Problem | None
    """The input that the tree was made from, where that is stored with it."""

    @classmethod
    def read(cls, path: Path, problem: Problem, is_measured: Bools) -> Self:
        whole, tissue = _result(path, problem)
        row = {name: i for i, name in enumerate(problem.mutations) if is_measured[i]}
        tree = whole.trees[0]
        own = np.array([sum(name in row for name in node.mutations) for node in tree.nodes])
        below = dict(
            zip((node.id for node in tree.nodes), subtree_sums(tree.parents(), own), strict=True)
        )
        if not (clones := [node for node, _ in tree.walk()[1:] if below[node.id]]):
            example = f", such as {tree.mutations[0]!r}," if tree.mutations else ""
            raise InputError(
                f"No mutation of {path}{example} is measured in the input, whose first is "
                f"{problem.mutations[0]!r}. Give a tree of this tumour, with the same names."
            )
        labels, is_lost = np.full(len(is_measured), -1), np.zeros(len(is_measured), dtype=bool)
        for k, node in enumerate(clones):
            labels[[row[name] for name in node.mutations if name in row]] = k
        is_lost[[row[name] for node in tree.nodes for name in node.lost if name in row]] = True
        left_out = {
            row[gone.mutation]: LEFT_OUT + gone.reason.removeprefix(LEFT_OUT)
            for gone in whole.excluded
            if gone.mutation in row and gone.mutation not in problem.kept
        }
        return cls(clones, labels, is_lost, left_out, whole, tissue)

    def stored_copies(self, problem: Problem, reads: Reads) -> Floats:
        """Mutations by 2: the multiplicity and total copy number in the cells that carried it.

        NaN where the tissue says nothing, and where the input has a copy number of its own.
        """
        copies, calls, tissue = np.full((len(reads), 2), np.nan), self.whole.calls, self.tissue
        if calls is None or tissue is None or not (has_vafs(problem) and has_vafs(tissue)):
            return copies
        new, old = (
            {name: i for i, name in enumerate(each.mutations)} for each in (problem, tissue)
        )
        at = [k for k, name in enumerate(calls.mutations) if name in new and name in old]
        rows, theirs = (np.array([row[calls.mutations[k]] for k in at], int) for row in (new, old))
        before, weights = Reads.of(tissue, theirs), calls.ccf[at] * (calls.multiplicity[at] > 0)
        values = np.array([calls.multiplicity[at], before.tumour_copies]) / before.normal_copies
        means = np.nansum(values * weights, axis=2) / (np.nansum(weights, axis=1) + 1e-300)
        copies[rows] = np.where(means[0] > 0, means * reads.normal_copies[rows, 0], np.nan).T
        is_plain = (reads.major == 1) & (reads.tumour_copies == reads.normal_copies)
        copies[~is_plain.all(axis=1) | (problem.var_read_prob is not None)] = np.nan
        return copies


def _result(path: Path, problem: Problem) -> tuple[Solution, Problem | None]:
    found, tissue = None, None
    with suppress(InputError):
        found, tissue = store.load_result(path)
    if found and not found.trees:
        raise InputError(f"{path} is a result without a tree. Give --tree one that has a tree.")
    if found is None or not set(found.trees[0].mutations) & set(problem.mutations):
        # Other tools number the mutations, or name clusters, and only the input says which.
        try:
            matched = read_tree(path, problem=problem, clusters=True)
        except InputError:
            return found or read_tree(path, clusters=True), tissue
        return matched.replace(excluded=()), None
    return found, tissue


def read_copies(path: Path, problem: Problem) -> Floats:
    """As `Given.stored_copies`, from a table. A row with a blank says nothing."""
    try:
        tables = Source(str(path), path.read_bytes()).tables
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check --copies.") from None
    if (
        table := next((t for t in tables if t.has("mutation", "multiplicity", "total_cn")), None)
    ) is None:
        raise InputError(f"{path} needs the columns mutation, multiplicity and total_cn. Add them.")
    values: Floats = np.array([table.numbers("multiplicity"), table.numbers("total_cn")]).T
    if (bad := (values <= 0).any(axis=1)).any():
        table.refuse(int(bad.argmax()), "multiplicity and total_cn must be above 0, or left blank.")
    names = table.texts("mutation")
    row = {name: k for k, name in enumerate(names)}
    for k, name in enumerate(names):
        if row[name] != k:
            table.refuse(row[name], f"{name!r} has a row above too. Give each mutation one.")
    if row.keys().isdisjoint(problem.mutations):
        raise InputError(
            f"{path} names no mutation of the input. Give --copies this tumour's table."
        )
    return np.vstack([values, (np.nan, np.nan)])[[row.get(name, -1) for name in problem.mutations]]
