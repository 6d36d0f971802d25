"""From parents and fitted sites to a Solution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import chdtri

from clonekit import Constraint, Run, Solution, Tree
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.trees import usage
from clonekit_likelihood.model.sites import CloneData, Sites
from clonekit_likelihood.search.consensus import Support
from clonekit_likelihood.search.likeliest import RankedTrees
from clonekit_likelihood.search.pacing import spread
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.search.weighing import Posterior

MAX_VALUES = 2_000_000  # mutation names and proportions, over all the trees kept
TIE = 1e-6  # in log-likelihood
FALSE_ALARM = 0.01  # the chance that some clone of a tumour that fits is said not to
LEAST_GAP = 0.05  # deep reads make any gap significant, but a smaller one matters to nobody
MAX_NAMED = 5


def provisional(data: CloneData, parents: Ints) -> Solution:
    """One tree, in case the run goes no further."""
    tree = _tree(data, parents, refitted(data.sites, parents), None, {})
    return Solution(trees=(tree,), objective=tree.objective)


def solution(
    data: CloneData,
    found: RankedTrees,
    posterior: Posterior,
    samples: Sequence[str],
    max_trees: int,
    run: Run,
) -> Solution:
    """The chosen tree, and then the others in falling order of likelihood."""
    room = max(int(MAX_VALUES / (data.sizes.sum() + 4 * data.sites.size)), 2)
    wanted = found.trees[: 1 if run.stopped else min(max_trees, room)]
    listed = list({p.tobytes(): p for p in (*wanted, posterior.chosen)}.values())
    fits = spread(refitted, [(data.sites, parents) for parents in listed], run)
    values = np.array([fit["value"].sum() for fit in fits])
    ranked = np.argsort(-values, kind="stable").tolist()
    chosen = next(k for k in ranked if np.array_equal(listed[k], posterior.chosen))
    best = chosen if values[chosen] > values.max() - TIE else ranked[0]
    kept = list(dict.fromkeys([chosen, best, *ranked]))[: min(max_trees, room)]
    if best not in kept:  # there is room for one tree, and the most likely is always listed
        kept = [best]

    misfits = _misfits(data, fits[best], samples)
    remarks = {misfit["clone"]: f"fits badly in {misfit['sample']}" for misfit in misfits}
    trees = [_tree(data, listed[k], fits[k], posterior.support, remarks) for k in kept]
    proved = found.complete or values[best] > data.bound - TIE
    ties = int(((found.values if found.complete else values) > values[best] - TIE).sum())
    is_best = kept[0] == best
    notes = _notes(data, trees, kept.index(best), misfits)
    if room < min(max_trees, len(found.trees)):
        notes.append(f"Only {room} trees are kept, because each spells out every mutation.")
    return Solution(
        status="optimal" if proved else "feasible",
        objective=data.objective(values[best]),
        bound=data.objective(values[best] if proved else data.bound),
        trees=tuple(trees),
        tree_count=ties if is_best else 1,
        tree_count_exact=found.complete and is_best,
        notes=tuple(notes),
        details={
            "objective": "log-likelihood" if data.noise is None else "squared error",
            "most_likely_tree": kept.index(best),
            "support_from": posterior.support and ("draws" if posterior.sampled else "likelihoods"),
            "expected_f1": posterior.expected_f1 if kept[0] == chosen else None,
            "noise": data.noise,
            "misfits": list(misfits),
        },
    )


def no_tree(conflict: Sequence[Constraint], polyclonal_helps: bool) -> Solution:
    """The result when constraints contradict each other."""
    listed = "; ".join(f"{c.kind} {{{', '.join(c.mutations)}}}" for c in conflict)
    cause = "No tree with one founder meets" if polyclonal_helps else "No tree meets"
    remedy = "Try --polyclonal" if polyclonal_helps else "Correct or remove one of them"
    return Solution(
        status="infeasible",
        notes=(f"{cause} these constraints together: {listed}. {remedy}.",),
    )


def _tree(
    data: CloneData, parents: Ints, fit: Sites, support: Support | None, remarks: dict[str, str]
) -> Tree:
    n = len(parents)
    return Tree.from_parents(
        parents.tolist(),
        [(name,) for name in data.names],
        usage=usage(parents, fit["fraction"].T[:n] * data.purity),
        support=[None] * n if support is None else support.edge[np.arange(n), parents].tolist(),
        note=[remarks.get(str(k + 1), "") for k in range(n)],
    ).model_copy(update={"objective": data.objective(fit["value"].sum())})


def _misfits(data: CloneData, fit: Sites, samples: Sequence[str]) -> list[dict[str, Any]]:
    """The clones that even the most likely tree holds far from their data, the worst first."""
    n = len(data.names)
    deviance = 2 * (data.saturated - fit["value"])[:, :n]
    measured = (fit["var_read_prob"] + fit["precision"] > 0)[:, :n]
    gap = np.abs(fit["fraction"] - fit["observed"])[:, :n] * measured * data.purity[:, None]
    totals = deviance.sum(axis=0)
    limits = chdtri(np.maximum(measured.sum(axis=0), 1), FALSE_ALARM / n)
    misfits = []
    for k in np.argsort(-totals, kind="stable").tolist():
        s = int((deviance[:, k] * (gap[:, k] >= LEAST_GAP)).argmax())
        if totals[k] > limits[k] and gap[s, k] >= LEAST_GAP:
            misfits.append(
                {
                    "clone": str(k + 1),
                    "deviance": float(totals[k]),
                    "sample": samples[s],
                    "observed": float(fit["observed"][s, k] * data.purity[s]),
                    "fitted": float(fit["fraction"][s, k] * data.purity[s]),
                }
            )
    return misfits


def _notes(
    data: CloneData, trees: Sequence[Tree], best: int, misfits: Sequence[dict[str, Any]]
) -> list[str]:
    notes = []
    measure = "log-likelihood" if data.noise is None else "squared error"
    if data.noise is not None:
        notes.append("The input has no read counts, so the fit is by least squares.")
    if best:
        notes.append(
            f"This tree is expected to be the most accurate ({measure} {trees[0].objective:.7g}). "
            "The objective is that of the best-fitting tree, which is second in the list."
        )
    if misfits:
        worst = misfits[0]
        named = ", ".join(misfit["clone"] for misfit in misfits[:MAX_NAMED])
        more = f" and {len(misfits) - MAX_NAMED:,} more" if len(misfits) > MAX_NAMED else ""
        notes.append(
            f"Clones that fit badly: {named}{more}. Clone {worst['clone']} seems to be in "
            f"{worst['observed']:.0%} of the cells of {worst['sample']}, where the best fit has "
            f"{worst['fitted']:.0%}. Check their copy number and clustering."
        )
    return notes
