"""The mutations that are in no clone, each with its reason."""

from typing import Any

import numpy as np

from clonekit import Exclusion, SetAside
from clonekit_likelihood.posterior.estimate import NAMES
from clonekit_likelihood.solution.clones import Clones

REASONS = (
    "its reads are those of a germline variant",
    "its reads are those of a false call, or of a clone too small to tell",
    "it is one of the rare mutations that follow the 1/f law of neutral growth, in no one clone",
)
GROUP_REASONS = (
    "the reads are those of germline variants",
    "the reads are scattered as those of false calls are, or of clones too small to tell",
    "these rare mutations follow the 1/f law of neutral growth, and are no one clone",
)


def left_out(clones: Clones) -> dict[str, Any]:
    """As fields of a Solution."""
    problem, labels = clones.problem, clones.partition.labels
    set_aside, reasons = [], dict[str, str]()
    for number, (k, reason) in enumerate(clones.unfit.items()):
        name, names = (*clones.own_names[k], f"X{number + 1}")[0], clones.names(labels == k)
        set_aside.append(SetAside(name=name, mutations=names, reason=reason))
        reasons |= dict.fromkeys(names, f"set aside with cluster {name}: {reason}")
    for kind in np.unique(labels[labels < 0]).tolist():
        names = clones.names(labels == kind)
        set_aside.append(SetAside(name=NAMES[kind], mutations=names, reason=GROUP_REASONS[kind]))
        reasons |= dict.fromkeys(names, REASONS[kind])
    for i in np.setdiff1d(np.arange(len(problem.mutations)), clones.partition.rows).tolist():
        reasons[problem.mutations[i]] = "it was measured in no sample"
    is_grouped = problem.clusters is None and clones.pool.sizes.max() > 1
    return {
        "excluded": tuple(Exclusion(mutation=name, reason=why) for name, why in reasons.items()),
        "set_aside": tuple(set_aside),
        "given_clusters": len(clones.pool.sizes) if is_grouped else None,
    }
