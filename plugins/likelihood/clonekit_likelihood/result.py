"""From parents and fitted sites to a Solution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import chdtri

from clonekit import Constraint, Run, Solution, Tree
from clonekit.toolkit.trees import usage
from clonekit_likelihood.consensus import Support
from clonekit_likelihood.pacing import spread
from clonekit_likelihood.refit import refitted
from clonekit_likelihood.search import Found
from clonekit_likelihood.sites import Evidence, Ints, Sites
from clonekit_likelihood.weighing import Verdict

MOST_VALUES = 2_000_000  # mutation names and proportions, over all the trees kept
TIE = 1e-6  # in log-likelihood
FALSE_ALARM = 0.01  # the chance that some clone of a tumour that fits is said not to
LEAST_GAP = 0.05  # deep reads make any gap significant, but a smaller one matters to nobody
MOST_NAMED = 5


def provisional(evidence: Evidence, parents: Ints) -> Solution:
    """One tree, in case the run goes no further."""
    tree = _tree(evidence, parents, refitted(evidence.sites, parents), None, {})
    return Solution(trees=(tree,), objective=tree.objective)


def solution(
    evidence: Evidence,
    found: Found,
    verdict: Verdict,
    samples: Sequence[str],
    max_trees: int,
    run: Run,
) -> Solution:
    """The chosen tree, and then the others in falling order of likelihood."""
    room = max(int(MOST_VALUES / (evidence.sizes.sum() + 4 * evidence.sites.size)), 2)
    wanted = found.trees[: 1 if run.stopped else min(max_trees, room)]
    listed = list({p.tobytes(): p for p in (*wanted, verdict.chosen)}.values())
    fits = spread(refitted, [(evidence.sites, parents) for parents in listed], run)
    values = np.array([fit["value"].sum() for fit in fits])
    ranked = np.argsort(-values, kind="stable").tolist()
    chosen = next(k for k in ranked if np.array_equal(listed[k], verdict.chosen))
    best = chosen if values[chosen] > values.max() - TIE else ranked[0]
    kept = list(dict.fromkeys([chosen, best, *ranked]))[: min(max_trees, room)]
    if best not in kept:  # there is room for one tree, and the most likely is always listed
        kept = [best]

    misfits = _misfits(evidence, fits[best], samples)
    remarks = {misfit["clone"]: f"fits badly in {misfit['sample']}" for misfit in misfits}
    trees = [_tree(evidence, listed[k], fits[k], verdict.support, remarks) for k in kept]
    proved = found.complete or values[best] > evidence.bound - TIE
    ties = int(((found.values if found.complete else values) > values[best] - TIE).sum())
    is_best = kept[0] == best
    notes = _notes(evidence, trees, kept.index(best), misfits)
    if room < min(max_trees, len(found.trees)):
        notes.append(f"Only {room} trees are kept, because each spells out every mutation.")
    return Solution(
        status="optimal" if proved else "feasible",
        objective=evidence.objective(values[best]),
        bound=evidence.objective(values[best] if proved else evidence.bound),
        trees=tuple(trees),
        tree_count=ties if is_best else 1,
        tree_count_exact=found.complete and is_best,
        notes=tuple(notes),
        details={
            "objective": "log-likelihood" if evidence.noise is None else "squared error",
            "most_likely_tree": kept.index(best),
            "support_from": verdict.support and ("draws" if verdict.sampled else "likelihoods"),
            "expected_f1": verdict.expected_f1 if kept[0] == chosen else None,
            "noise": evidence.noise,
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
    evidence: Evidence, parents: Ints, fit: Sites, support: Support | None, remarks: dict[str, str]
) -> Tree:
    n = len(parents)
    above = np.where(parents == n, -1, parents)
    return Tree.from_parents(
        above.tolist(),
        [(name,) for name in evidence.names],
        usage=usage(above, fit["fraction"].T[:n] * evidence.purity),
        support=[None] * n if support is None else support.edge[np.arange(n), parents].tolist(),
        note=[remarks.get(str(k + 1), "") for k in range(n)],
    ).model_copy(update={"objective": evidence.objective(fit["value"].sum())})


def _misfits(evidence: Evidence, fit: Sites, samples: Sequence[str]) -> list[dict[str, Any]]:
    """The clones that even the most likely tree holds far from their data, the worst first."""
    n = len(evidence.names)
    deviance = 2 * (evidence.saturated - fit["value"])[:, :n]
    measured = (fit["chance"] + fit["precision"] > 0)[:, :n]
    gap = np.abs(fit["fraction"] - fit["observed"])[:, :n] * measured * evidence.purity[:, None]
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
                    "observed": float(fit["observed"][s, k] * evidence.purity[s]),
                    "fitted": float(fit["fraction"][s, k] * evidence.purity[s]),
                }
            )
    return misfits


def _notes(
    evidence: Evidence, trees: Sequence[Tree], best: int, misfits: Sequence[dict[str, Any]]
) -> list[str]:
    notes = []
    measure = "log-likelihood" if evidence.noise is None else "squared error"
    if evidence.noise is not None:
        notes.append("The input has no read counts, so the fit is by least squares.")
    if best:
        notes.append(
            f"This tree is expected to be the most accurate ({measure} {trees[0].objective:.7g}). "
            "The objective is that of the best-fitting tree, which is second in the list."
        )
    if misfits:
        worst = misfits[0]
        named = ", ".join(misfit["clone"] for misfit in misfits[:MOST_NAMED])
        more = f" and {len(misfits) - MOST_NAMED:,} more" if len(misfits) > MOST_NAMED else ""
        notes.append(
            f"Clones that fit badly: {named}{more}. Clone {worst['clone']} seems to be in "
            f"{worst['observed']:.0%} of the cells of {worst['sample']}, where the best fit has "
            f"{worst['fitted']:.0%}. Check their copy number and clustering."
        )
    return notes
