"""Single cells from AnnData: a .h5ad file, or the object itself."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import (
    MISSING,
    Cells,
    InputError,
    Loci,
    Problem,
    Reader,
    ReadOptions,
    Reads,
    Source,
    import_extra,
)
from clonekit.toolkit.genotyping import cells_from_dosage, cells_from_reads
from clonekit.toolkit.text import header_key
from clonekit_formats.cells import hdf5
from clonekit_formats.cells.annotation import annotated
from clonekit_formats.cells.matrix import DOSAGE, LABEL_KEYS, paired_reads
from clonekit_formats.tabular import numbered_repeats

_LOCI = {"chromosome": "Chromosome", "reference": "refNuc", "alternate": "mutNuc"}
_READ_LAYERS = (("mutant", "total"), ("variant", "total"), ("alt", "total"), ("AD", "DP"))
"""What tools call the layers of variant and of total reads."""
MAX_COUNT = 2**40


class AnnData(Reader):
    name = "anndata"
    summary = "AnnData genotypes or reads, cells by mutations, with bulk reads if `var` has them."
    rank = 1

    def recognises(self, source: Source) -> bool:
        is_object = all(hasattr(source.value, part) for part in ("X", "obs", "var"))
        return is_object or hdf5.is_hdf5(source)

    def read(self, source: Source, options: ReadOptions) -> Problem:
        obs, var, matrices = _load(source) if source.value is None else _parts(source.value)
        source.check_matrix(len(obs), len(var))
        if not matrices or any(m.shape != (len(obs), len(var)) for m in matrices.values()):
            raise InputError(f"{source.name} has no X of cells by mutations. Put genotypes there.")
        # In an object opened with backed="r", a sparse matrix is still on disk.
        matrices = {k: m.to_memory() if hasattr(m, "to_memory") else m for k, m in matrices.items()}
        if options.transpose:
            obs, var, matrices = (
                var,
                obs,
                {name: _dense(source, name, m).T for name, m in matrices.items()},
            )
        mutations = [str(name) for name in var.index]
        reads = _bulk_reads(source, var)
        texts = {key: var[name].astype(str).tolist() for key, name in _LOCI.items() if name in var}
        texts |= annotated(var.columns, lambda title: [str(x) for x in var[title]])
        if "Position" in var and "chromosome" in texts:
            texts["position"] = _counts(source, var, "Position")
        return Problem(
            mutations=numbered_repeats(mutations, source),
            samples=["bulk"] if reads else [],
            reads=reads,
            cells=_cells(source, obs, mutations, matrices),
            loci=Loci(**texts) if texts else None,
        )


def _read_layers(layers: Any) -> tuple[str, ...]:
    return next((pair for pair in _READ_LAYERS if all(name in layers for name in pair)), ())


def _parts(data: Any) -> tuple[Any, Any, dict[str, Any]]:
    layers = getattr(data, "layers", {})
    matrices = {"X": data.X} | {name: layers[name] for name in _read_layers(layers)}
    return data.obs, data.var, {name: m for name, m in matrices.items() if m is not None}


def _load(source: Source) -> tuple[Any, Any, dict[str, Any]]:
    """Only what is used: the other layers may be far larger."""
    with hdf5.opened(source, "anndata") as file:
        layers = _read_layers(hdf5.item(source, file, "layers") or ())
        paths = {name: name for name in ("X", "obs", "var")} | {k: f"layers/{k}" for k in layers}
        found = {name: hdf5.bounded(source, file, path) for name, path in paths.items()}
        if found["obs"] is None or found["var"] is None:
            raise InputError(
                f"{source.name} is an HDF5 file, but no readable AnnData or Tapestri file. Give "
                "one with X, obs and var, or with assays/dna_variants."
            )
        read = import_extra("anndata.io", "anndata").read_elem
        parts = {name: read(stored) for name, stored in found.items() if stored is not None}
    return parts.pop("obs"), parts.pop("var"), {k: m for k, m in parts.items() if m is not None}


def _cells(source: Source, obs: Any, mutations: list[str], matrices: dict[str, Any]) -> Cells:
    names = [str(name) for name in obs.index]

    def whole(name: str, limit: int, remedy: str) -> NDArray[np.int64]:
        values = _dense(source, name, matrices[name])
        is_blank = np.isnan(values) | (values == MISSING)
        if (bad := ~is_blank & ((values < 0) | (values > limit) | (values % 1 != 0))).any():
            c, i = np.argwhere(bad)[0]
            raise InputError(
                f"{source.name}: {name} holds {values[c, i]:g} for cell {names[c]!r} at "
                f"{mutations[i]!r}, which suggests expression data. {remedy}"
            )
        return np.where(is_blank, np.int64(MISSING), values).astype(np.int64)

    columns = {header_key(str(column)): column for column in obs.columns}
    fields: dict[str, Any] = {
        field: obs[columns[key]].astype(object).fillna("").astype(str).tolist()
        for field, keys in LABEL_KEYS.items()
        for key in reversed(keys)
        if key in columns
    }
    if layers := _read_layers(matrices):
        fields |= paired_reads(*(whole(name, MAX_COUNT, "Give read counts.") for name in layers))
        # Beside reads, X is often left empty, or holds the VAFs or a copy of a layer.
        x = _dense(source, "X", matrices["X"]) if "X" in matrices else np.zeros(0)
        x = x[~np.isnan(x)]
        is_copy = np.array_equal(x, fields["variant"].ravel())
        if is_copy or not (x.any() and np.isin(x, (MISSING, 0, 1, 2, 3)).all()):
            return cells_from_reads(names, **fields)
    codes = whole("X", 3, "Give genotypes: 0 absent, 1 or 2 present, 3 missing.")
    return cells_from_dosage(names, DOSAGE[codes], **fields)


def _dense(source: Source, name: str, matrix: Any) -> NDArray[Any]:
    if hasattr(matrix, "check_format"):
        try:
            matrix.check_format(full_check=True)
        except ValueError as error:
            raise InputError(
                f"{source.name}: {name} is damaged ({error}). Save it again."
            ) from None
    values = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{source.name}: {name} holds no numbers. Put genotypes or reads there.")
    return values


def _bulk_reads(source: Source, var: Any) -> Reads | None:
    if "MutantCount" not in var or "ReferenceCount" not in var:
        return None
    variant, reference = (_counts(source, var, name) for name in ("MutantCount", "ReferenceCount"))
    measured = (variant != MISSING) & (reference != MISSING)
    return Reads(
        variant=np.where(measured, variant, 0)[:, None],
        total=np.where(measured, variant + reference, MISSING)[:, None],
    )


def _counts(source: Source, var: Any, name: str) -> NDArray[np.int64]:
    import pandas as pd

    values = pd.to_numeric(var[name].astype(object), errors="coerce").to_numpy(float)
    is_count = (values >= 0) & (values < MAX_COUNT) & (np.floor(values) == values)
    if (bad := ~is_count & var[name].notna().to_numpy()).any():
        raise InputError(
            f"{source.name}: {name} of {var.index[bad.argmax()]!r} is "
            f"{var[name].iloc[bad.argmax()]!r}. Give a whole number from 0 up."
        )
    return np.where(is_count, values, MISSING).astype(np.int64)
