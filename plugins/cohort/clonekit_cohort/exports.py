"""The first trees, as TreeMHN and REVOLVER read them."""

import io
import re
from collections.abc import Iterable

import numpy as np

from clonekit import Files, Solution, Tree
from clonekit.toolkit import tables
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import ancestry, subtree_sums
from clonekit.toolkit.wording import counted, listed
from clonekit_cohort.hits import Hits

TREEMHN_FILES = ("treemhn/trees.csv", "treemhn/mutations.csv", "treemhn/patients.csv")
REVOLVER_FILE = "revolver.tsv"
_TREEMHN = ("Patient_ID", "Tree_ID", "Node_ID", "Mutation_ID", "Parent_ID")
_REVOLVER = ("Misc", "patientID", "variantID", "cluster", "is.driver", "is.clonal", "CCF")


class TreeMhn:
    """A node is one gene, so the genes of a clone are put in a random order."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._patients: list[str] = []
        self._genes: dict[str, int] = {}
        self._lines = [tables.line(_TREEMHN, ",")]

    def add(self, patient: str, tree: Tree, hits: Hits) -> None:
        gene_of = {name: gene for gene, own in hits.mutations.items() for name in own}
        # A node is its path from the root: a gene stands once on a path, and once among siblings.
        nodes: dict[tuple[int, ...], int] = {(): 1}
        paths: dict[str | None, tuple[int, ...]] = {None: ()}
        for clone, _ in tree.walk():
            path, genes = paths[clone.parent], [gene_of[m] for m in clone.mutations if m in gene_of]
            for k in self._rng.permutation(len(genes)):
                if (number := self._genes.setdefault(genes[k], len(self._genes) + 1)) not in path:
                    nodes.setdefault(path := (*path, number), len(nodes) + 1)
            paths[clone.id] = path
        if len(nodes) > 1:
            self._patients.append(patient)
            k = len(self._patients)
            rows = (
                (node, path[-1] if path else 0, nodes[path[:-1]]) for path, node in nodes.items()
            )
            self._lines.append("".join(f"{k},{k},{a},{b},{c}\n" for a, b, c in rows))

    def files(self) -> Files:
        genes = tables.table({"Mutation_ID": self._genes.values(), "gene": self._genes.keys()}, ",")
        numbers = range(1, len(self._patients) + 1)
        patients = tables.table({"Patient_ID": numbers, "patient": self._patients}, ",")
        texts = "".join(self._lines), genes, patients
        return dict(zip(TREEMHN_FILES, texts, strict=True))


class Revolver:
    """Each mutation has its clone's CCFs. Only a gene's earliest hit can be its driver."""

    def __init__(self, genes: Iterable[str]) -> None:
        self._variants = _Identifiers()
        self._genes = {gene: self._variants.new(gene) for gene in genes}
        self._patients = _Identifiers()
        self._without_trunk: list[str] = []
        self._text = io.BytesIO()
        self._text.write(tables.line(_REVOLVER).encode())

    def add(self, patient: str, solution: Solution, hits: Hits) -> None:
        tree = solution.trees[0]
        clones = [k for k, node in enumerate(tree.nodes) if node.mutations]
        above = ancestry(tree.parents())[np.ix_(clones, clones)]
        if not above.all(axis=1).any():
            self._without_trunk += [patient] * bool(clones)
            return
        trunk = clones[above.all(axis=1).argmax()]
        samples, shares = _prevalence(solution)
        has_tumour = shares[trunk] > 0
        ccf = np.minimum(shares[:, has_tumour] / shares[trunk, has_tumour], 1).round(4)
        names = _Identifiers()
        samples = [names.new(name) for name, has in zip(samples, has_tumour, strict=True) if has]
        drivers = {own[0]: self._genes[gene] for gene, own in hits.mutations.items()}
        identifier, count, rows = self._patients.new(patient), 0, []
        for k in clones:
            node, is_clonal = tree.nodes[k], str(k == trunk).upper()
            packed = ";".join(f"{name}:{f:g}" for name, f in zip(samples, ccf[k], strict=True))
            for name in node.mutations:
                variant = drivers.get(name) or f"passenger.{(count := count + 1)}"
                is_driver = str(name in drivers).upper()
                rows.append((name, identifier, variant, k, is_driver, is_clonal, packed))
        self._text.write(tables.rows(zip(*rows, strict=True)).encode())

    def files(self) -> Files:
        return {REVOLVER_FILE: self._text.getvalue()}

    def notes(self) -> list[str]:
        if not (names := self._without_trunk):
            return []
        whom = f"{counted(len(names), 'patient')} with several founding clones ({listed(names)})"
        return [f"{REVOLVER_FILE} lacks {whom}: REVOLVER needs one."]


class _Identifiers(set[str]):
    """Distinct names of letters, digits and underscores."""

    def new(self, name: str) -> str:
        name = re.sub(r"\W", "_", name, flags=re.ASCII)
        while name in self:
            name += "_"
        self.add(name)
        return name


def _prevalence(solution: Solution) -> tuple[Iterable[str], Floats]:
    """Samples, and nodes by samples. Without proportions, each clone is a sample of its own."""
    tree = solution.trees[0]
    shares = tree.prevalence()
    if solution.samples and shares is not None and shares[1:].any():
        return solution.samples, shares
    of_cells = [node.cell_proportions for node in tree.nodes]
    if solution.cell_samples and all(of_cells):
        return solution.cell_samples, subtree_sums(tree.parents(), np.array(of_cells))
    clones = range(1, len(tree.nodes))
    return [f"clone{k}" for k in clones], ancestry(tree.parents())[:, 1:].astype(np.float64)
