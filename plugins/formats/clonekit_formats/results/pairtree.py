"""The archive that Pairtree and Orchard write. The pickled arrays in it are never opened."""

import io
import json
import lzma
import zipfile
import zlib
from typing import Any

import numpy as np

from clonekit import Beside, Exclusion, InputError, Problem, ResultReader, Solution, Source, Tree
from clonekit_formats.results.shared import with_proportions
from clonekit_formats.trees.rooted import Sketch

CONVERTED = "pairtree.ssm"
MAX_TREES = 100
TIED = 1e-7  # their optimisers leave equal trees this far apart, in an order that is chance
MAX_BYTES = 2**30  # of one member, unpacked

_DAMAGE = (zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, OSError, RuntimeError)
_MISFIT = (ValueError, TypeError, IndexError, MemoryError)


class Pairtree(ResultReader):
    name = "pairtree-result"
    summary = "The .npz result of Pairtree or Orchard: its best 100 trees."
    rank = 5  # or it would be opened as a workbook, which is a zip too

    def recognises(self, source: Source) -> bool:
        return source.data.startswith(b"PK") and b"struct.npy" in source.data

    def read_result(self, source: Source, beside: Beside, problem: Problem | None) -> Solution:
        try:
            with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
                return _solution(archive, source, _names(beside, problem))
        except KeyError as error:
            cause = error.args[0]
        except (*_DAMAGE, *_MISFIT) as error:
            cause = str(error)
        raise InputError(f"it is damaged, or not as Pairtree writes it ({cause}). Copy it again.")


def _member(archive: zipfile.ZipFile, name: str) -> Any:
    if archive.getinfo(name).file_size > MAX_BYTES:
        raise ValueError(f"{name} takes more than {MAX_BYTES >> 20:,} MB")
    with archive.open(name) as stream:
        is_json = name.endswith(".json")
        return (
            json.load(stream) if is_json else np.lib.format.read_array(stream, allow_pickle=False)
        )


def _names(beside: Beside, problem: Problem | None) -> dict[str, str]:
    """The input's name for each id, where the run was given an .ssm that `convert` wrote."""
    if problem is None:
        return {}
    known = {*problem.mutations, *(gone.mutation for gone in problem.left_out)}
    if CONVERTED in beside:
        for table in beside[CONVERTED]().tables:
            if table.has("id", "name") and known.issuperset(names := table.texts("name")):
                return dict(zip(table.texts("id"), names, strict=True))
    by_order = {f"s{k}": name for k, name in enumerate(problem.mutations)}
    return by_order if known.isdisjoint(by_order) else {}


def _solution(archive: zipfile.ZipFile, source: Source, names: dict[str, str]) -> Solution:
    parents, phi, llh = (_member(archive, f"{name}.npy") for name in ("struct", "phi", "llh"))
    clusters, garbage, samples = (
        _member(archive, f"{name}.json") for name in ("clusters", "garbage", "sampnames")
    )
    if names.keys() == {*garbage, *(member for members in clusters for member in members)}:
        clusters = [[names[member] for member in members] for members in clusters]
        garbage = [names[member] for member in garbage]
    shapes = (len(llh), len(clusters)), (len(llh), len(clusters) + 1, len(samples))
    if (parents.shape, phi.shape) != shapes or not len(llh):
        raise ValueError("its arrays disagree about the trees, clusters or samples")
    if not (np.isfinite(phi).all() and ((parents >= 0) & (parents <= len(clusters))).all()):
        raise ValueError("a parent or a frequency is out of range")
    # Pairtree weighs a tree by how often it was drawn, too.
    weight = _member(archive, "prob.npy") if "prob.npy" in archive.namelist() else llh

    def tree(t: int) -> Tree:
        sketch = Sketch(source, {"0": []})
        for k, (parent, members) in enumerate(zip(parents[t].tolist(), clusters, strict=True), 1):
            sketch.link(str(parent), str(k))
            sketch.mutations[str(k)] += members
        prevalence = {str(k): row for k, row in enumerate(phi[t])}
        found = with_proportions(sketch.solution().trees[0], prevalence, len(samples))
        return found.replace(objective=float(llh[t]) if np.isfinite(llh[t]) else None)

    trees = [tree(t) for t in np.argsort(-weight, kind="stable")[:MAX_TREES]]
    return Solution(
        method="orchard" if "branches_explored.json" in archive.namelist() else "pairtree",
        objective=trees[0].objective,
        samples=samples,
        tree_count=max(int(np.isclose(weight, weight.max(), rtol=TIED, atol=0).sum()), 1),
        trees=trees,
        excluded=[Exclusion(mutation=name, reason="listed as garbage") for name in garbage],
    )
