"""A small tumour to try methods on."""

import numpy as np

from clonekit import Cells, Frequencies, Method, Problem, Reads

# normal - A -+- B - D
#             +- C
_GENOTYPES = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0], [1, 1, 0, 1]])
_USAGE = np.array([[0.2, 0.1, 0.3], [0.3, 0.2, 0.0], [0.0, 0.5, 0.4], [0.4, 0.0, 0.0]])
_CLONE_OF = [0, 0, 1, 1, 2, 3]
_DEPTH = 2000
_CELLS_PER_CLONE = 3


def example_problem(method: Method) -> Problem:
    """A tumour of six mutations in four clones, without noise.

    Parameters
    ----------
    method : Method
        The evidence is the first kind that it `needs`.

    Examples
    --------
    >>> import clonekit
    >>> example_problem(clonekit.registry.methods["phiscs-b"])
    <Problem: 6 mutations, 0 samples, 12 cells; cells>
    """
    fractions = (_GENOTYPES.T @ _USAGE)[_CLONE_OF]
    genotypes = np.repeat(_GENOTYPES, _CELLS_PER_CLONE, axis=0)[:, _CLONE_OF]
    evidence = {
        "reads": Reads(
            variant=np.rint(fractions * _DEPTH / 2), total=np.full(fractions.shape, _DEPTH)
        ),
        "frequencies": Frequencies(unit="cell_fraction", value=fractions),
        "presence": fractions > 0,
        "cells": Cells(names=[f"c{k + 1}" for k in range(len(genotypes))], genotypes=genotypes),
    }
    kind = next((kind for kind in method.needs if kind in evidence), "reads")
    return Problem(
        mutations=("A1", "A2", "B1", "B2", "C", "D"),
        samples=() if kind == "cells" else ("s1", "s2", "s3"),
        **{kind: evidence[kind]},
    )
