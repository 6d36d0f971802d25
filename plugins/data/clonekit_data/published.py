"""Four collections that their authors keep on GitHub. The files are theirs, and stay there."""

import csv
import json
from abc import abstractmethod
from ast import literal_eval
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import ClassVar

import numpy as np

import clonekit
from clonekit import (
    Collection,
    Exclusion,
    Problem,
    RemoteFile,
    SetAside,
    Simulation,
    Solution,
    Tree,
)


class _Published(Collection):
    """Each data set is an input and a truth, listed in `checksums/NAME.tsv`."""

    repository: ClassVar[str]
    commit: ClassVar[str]
    formats: ClassVar[tuple[str, ...]] = ("pairtree",)

    @abstractmethod
    def read(self, data: Path, truth: Path) -> tuple[Problem, Solution]:
        """A data set from its two files."""

    @cached_property
    def _index(self) -> dict[str, dict[str, RemoteFile]]:
        base = f"https://raw.githubusercontent.com/{self.repository}/{self.commit}"
        table = files("clonekit_data").joinpath("checksums", f"{self.name}.tsv").read_text("utf-8")
        index: dict[str, dict[str, RemoteFile]] = {}
        for row in csv.DictReader(table.splitlines(), delimiter="\t"):
            file = RemoteFile(f"{base}/{row['path']}", row["sha256"])
            index.setdefault(row["dataset"], {})[row["role"]] = file
        return index

    def datasets(self) -> Sequence[str]:
        return list(self._index)

    def files(self, dataset: str) -> Mapping[str, RemoteFile]:
        return self._index[dataset]

    def load(self, dataset: str) -> Simulation:
        paths = self.fetch(dataset)
        problem, truth = self.read(paths["input"], paths["truth"])
        return Simulation(problem, truth.replace(samples=problem.samples), self.formats)


class AncesTree(_Published):
    name = "ancestree"
    summary = "Simulated reads of 100 mutations in 10 clones: 4 to 6 samples, at 50x to 1,000x."
    citation = (
        "El-Kebir, Oesper, Acheson-Field and Raphael (2015). Reconstruction of clonal trees and "
        "tumor composition from multi-sample sequencing data. Bioinformatics."
    )
    repository, commit = "raphael-group/AncesTree", "df376c679ebc8360106a9639ca2a97fee5f9b245"

    def read(self, data: Path, truth: Path) -> tuple[Problem, Solution]:
        problem = clonekit.read(data)
        lines = [line.split() for line in truth.read_text("utf-8").splitlines() if line.strip()]

        def matrix(start: int) -> list[list[str]]:
            """Its rows come after a line for each of its two sizes."""
            return lines[start + 2 : start + 2 + int(lines[start][0])]

        # The number of solutions; the frequencies, with a line of samples and one of mutations;
        # the usage, samples by clones; and each clone's ancestors, itself included.
        start = 1 + 2 + len(matrix(1)) + 2
        usage = np.array(matrix(start), dtype=np.float64)
        lineage = np.array(matrix(start + 2 + len(usage)), dtype=np.int64)
        depth = lineage.sum(axis=1)
        is_parent = lineage * (depth == depth[:, None] - 1)
        parents = np.where(depth > 1, is_parent.argmax(axis=1), -1).tolist()
        gained = [[problem.mutations[int(k)] for k in clone.split(";")] for clone in lines[-1]]
        return problem, Solution(trees=(Tree.from_parents(parents, gained, usage=usage.T),))


class Sapling(_Published):
    name = "sapling"
    summary = "Simulated reads of 20 or 50 haploid mutations, each a clone, in 10 samples."
    citation = "The simulations of Sapling's authors, at github.com/elkebir-group/Sapling-data."
    repository, commit = "elkebir-group/Sapling-data", "e623f6238b78799e3bd49f76894d092a4852016e"

    def read(self, data: Path, truth: Path) -> tuple[Problem, Solution]:
        problem = clonekit.read(data, var_read_prob=1)
        parent = {child: above for above, child in literal_eval(truth.read_text("utf-8"))}
        clones = range(len(problem.mutations))  # a mutation's name is its index
        tree = Tree.from_parents([parent.get(k, -1) for k in clones], [[str(k)] for k in clones])
        return problem, Solution(trees=(tree,))


class Sphyr(_Published):
    name = "sphyr"
    summary = "Simulated calls of 50 cells at 50 sites, with losses; fp 0.001 and fn 0.2."
    citation = "El-Kebir (2018), the paper of SPhyR; data at github.com/elkebir-group/SPhyR."
    repository, commit = "elkebir-group/SPhyR", "a3b0ebefa6de4d8d804c85a14fc69fe101b7c4eb"
    formats = ("phiscs",)

    def read(self, data: Path, truth: Path) -> tuple[Problem, Solution]:
        return clonekit.read(data, format="sphyr"), clonekit.read_tree(truth, format="sphyr")


class Dobson(_Published):
    name = "dobson"
    summary = "Real leukaemias and their xenografts. The truth is their authors' clusters and tree."
    citation = "Dobson and others (2020); data at github.com/morrislab/pairtree-experiments."
    repository = "morrislab/pairtree-experiments"
    commit = "bd0442650473e51a5c9a6fd295df7887f0ba9665"

    def read(self, data: Path, truth: Path) -> tuple[Problem, Solution]:
        published = json.loads(truth.read_text("utf-8"))
        problem = clonekit.read(data).replace(samples=published["samples"])
        parents = [parent - 1 for parent in published["structures"][0]]  # 0 is the normal cell
        tree, reason = Tree.from_parents(parents, published["clusters"]), "in no published cluster"
        placed = set(tree.mutations)
        rest = [name for name in problem.mutations if name not in placed]
        return problem, Solution(
            trees=(tree,),
            set_aside=[SetAside(name="garbage", mutations=rest, reason=reason)] if rest else [],
            excluded=[Exclusion(mutation=name, reason=reason) for name in rest],
        )


COLLECTIONS = (AncesTree(), Sapling(), Sphyr(), Dobson())
