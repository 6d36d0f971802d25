"""Single cells from AnnData: a .h5ad file, or the object itself."""

import warnings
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
from clonekit_formats.cells.matrix import GENOTYPES
from clonekit_formats.tabular import numbered_repeats

_LOCI = {"chromosome": "Chromosome", "reference": "refNuc", "alternate": "mutNuc"}


class AnnData(Reader):
    name = "anndata"
    summary = "AnnData genotypes, cells by mutations, with bulk reads if `var` has them."
    rank = 1

    def recognises(self, source: Source) -> bool:
        is_object = all(hasattr(source.value, part) for part in ("X", "obs", "var"))
        return is_object or source.data.startswith(b"\x89HDF")

    def read(self, source: Source, options: ReadOptions) -> Problem:
        data: Any = source.value
        matrix, obs, var = _load(source) if data is None else (data.X, data.obs, data.var)
        source.check_matrix(len(obs), len(var))
        if matrix is None or matrix.shape != (len(obs), len(var)):
            raise InputError(f"{source.name} has no X of cells by mutations. Put genotypes there.")
        if options.transpose:
            matrix, obs, var = matrix.T, var, obs
        cells, mutations = ([str(name) for name in frame.index] for frame in (obs, var))
        calls = _genotypes(source, matrix, cells, mutations)
        reads = _bulk_reads(source, var)
        texts = {key: var[name].astype(str).tolist() for key, name in _LOCI.items() if name in var}
        if "Position" in var and "chromosome" in texts:
            texts["position"] = _counts(source, var, "Position")
        return Problem(
            mutations=numbered_repeats(mutations, source),
            samples=["bulk"] if reads else [],
            reads=reads,
            cells=Cells(names=cells, genotypes=calls),
            loci=Loci(**texts) if texts else None,
        )


def _load(source: Source) -> tuple[Any, Any, Any]:
    """X, obs and var alone: the layers may be far larger."""
    read = import_extra("anndata.io", "anndata").read_elem
    h5py = import_extra("h5py", "anndata")
    try:
        with warnings.catch_warnings(action="ignore"), h5py.File(source.open()) as file:
            for group in ("X", "obs", "var"):
                _check_declared(source, file, group, h5py)
            return read(file["X"]), read(file["obs"]), read(file["var"])
    except InputError:
        raise
    except Exception as error:  # HDF5 and anndata raise errors of many kinds
        raise InputError(
            f"{source.name} is no readable AnnData file with X, obs and var ({error}). "
            "Save it again with write_h5ad."
        ) from None


def _check_declared(source: Source, file: Any, name: str, h5py: Any) -> None:
    """HDF5 declares sizes apart from the data, and may point at other files."""
    pending = [name]
    while pending and len(pending[-1]) < 1000:
        path = pending.pop()
        link = file.get(path, getlink=True)
        if link is not None and not isinstance(link, h5py.HardLink):
            break
        if isinstance(item := file[path], h5py.Group):
            pending += [f"{path}/{key}" for key in item]
        elif item.external or item.is_virtual:
            break
        else:
            rows, *rest = item.shape or (1,)
            source.check_matrix(rows, int(np.prod(rest, dtype=object)))
    else:
        if not pending:
            return
    raise InputError(f"{source.name}: {name} links to data elsewhere. Save it with write_h5ad.")


def _genotypes(source: Source, matrix: Any, cells: list[str], names: list[str]) -> NDArray[np.int8]:
    if hasattr(matrix, "check_format"):
        try:
            matrix.check_format(full_check=True)
        except ValueError as error:
            raise InputError(f"{source.name}: X is damaged ({error}). Save it again.") from None
    values = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{source.name}: X holds no numbers. Put genotypes from 0 to 3 there.")
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), 3, values)
    if (bad := ~np.isin(values, (0, 1, 2, 3))).any():
        c, i = np.argwhere(bad)[0]
        raise InputError(
            f"{source.name}: X holds {values[c, i]:g} for cell {cells[c]!r} at {names[i]!r}, which "
            "suggests expression data. Give genotypes: 0 absent, 1 or 2 present, 3 missing."
        )
    return GENOTYPES[values.astype(np.int8)]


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
    is_count = (values >= 0) & (values < 2**40) & (np.floor(values) == values)
    if (bad := ~is_count & var[name].notna().to_numpy()).any():
        raise InputError(
            f"{source.name}: {name} of {var.index[bad.argmax()]!r} is "
            f"{var[name].iloc[bad.argmax()]!r}. Give a whole number from 0 up."
        )
    return np.where(is_count, values, MISSING).astype(np.int64)
