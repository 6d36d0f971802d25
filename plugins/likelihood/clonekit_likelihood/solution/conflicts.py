"""What cannot all be true, in words: constraints, clusters that fit no tree, and misfits."""

from collections.abc import Sequence

import numpy as np

from clonekit import Constraint, Misfit, Problem, Solution
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.trees import preorder
from clonekit_likelihood.model.sites import CloneData, Sites
from clonekit_likelihood.model.special import chi_squared_limit
from clonekit_likelihood.posterior.genotyping import FALSE_ALARM
from clonekit_likelihood.search import start

LEAST_GAP = 0.05 - 1e-9  # deep reads make any gap significant, but a smaller one matters to nobody
MAX_SUMS = 3


def protected(problem: Problem) -> Bools:
    """Per mutation, whether `--keep` or a constraint holds it, so that it is never set aside."""
    names = {*problem.kept, *(name for each in problem.constraints for name in each.mutations)}
    return np.array([name in names for name in problem.mutations])


def on_clones(problem: Problem, rows: Ints, clone_of: Ints) -> dict[start.Linked, Constraint]:
    """The constraints, by what they say of the clones."""
    if not problem.constraints:
        return {}
    clone = {problem.mutations[i]: k for i, k in zip(rows.tolist(), clone_of.tolist(), strict=True)}
    return {
        start.Linked(
            c.kind == "cell", tuple(sorted({clone[m] for m in c.mutations if m in clone}))
        ): c
        for c in problem.constraints
    }


def no_tree(
    constraints: dict[start.Linked, Constraint], data: CloneData, polyclonal: bool
) -> Solution:
    """The result when constraints contradict each other."""
    clash = (constraints[each] for each in start.conflict(list(constraints), data, polyclonal))
    named = "; ".join(f"{c.kind} {{{', '.join(c.mutations)}}}" for c in clash)
    note = f"No tree meets these constraints together: {named}. Correct or remove one of them."
    if start.first_tree(data, start.rules_of(constraints, polyclonal=True)) is not None:
        note = (
            f"No tree with one founder meets these constraints together: {named}. Try --polyclonal."
        )
    return Solution(status="infeasible", notes=(note,))


def why_unfit(
    data: CloneData, parents: Ints, clone: int, samples: Sequence[str], words: Sequence[str]
) -> str:
    """The sum that a cluster breaks in a tree that holds it."""
    excess, above = _excess(data, parents), _measured_parents(data, parents)
    each = np.arange(len(samples))
    # Its own sum condition and its parent's; or else those above, which its cells press on.
    near = np.array([np.full(len(each), clone), above[clone]])
    while excess[near, each].max() < LEAST_GAP and (near[-1] != ROOT).any():
        near = np.vstack([near, above[near[-1], each]])
    place, s = np.unravel_index(excess[near, each].argmax(), near.shape)
    broken = _sum(data, parents, int(near[place, s]), int(s), words)
    return f"fits no tree; at its best place, in {samples[s]} {broken}, as shares of all cells"


def misfits(
    data: CloneData, parents: Ints, fit: Sites, samples: Sequence[str]
) -> list[tuple[Misfit, float]]:
    """The clones that this tree holds far from their data, and their deviances, the worst first."""
    n = len(parents)
    deviance = 2 * (data.saturated - fit["value"])[:, :n]
    observed, fitted = (fit[k][:, :n] * data.purity[:, None] for k in ("observed", "fraction"))
    measured = data.measured.T[:, :n]
    is_far = (np.abs(fitted - observed) >= LEAST_GAP) & measured
    totals = deviance.sum(axis=0)
    is_significant = totals > chi_squared_limit(
        np.maximum(measured.sum(axis=0), 1), FALSE_ALARM / n
    )
    if data.noise is not None:  # the noise was taken from these same residuals, and tests nothing
        is_broken = _excess(data, parents).T >= LEAST_GAP
        in_parent = np.take_along_axis(is_broken, _measured_parents(data, parents)[:n].T, axis=1)
        is_far |= (is_broken[:, :n] | in_parent) & measured & (deviance > 0)
        is_significant[:] = True
    found = []
    for k in np.argsort(-totals, kind="stable").tolist():
        if is_significant[k] and is_far[:, k].any():
            s = int((deviance[:, k] * is_far[:, k]).argmax())
            misfit = Misfit(
                clone=str(k + 1), sample=samples[s], observed=observed[s, k], fitted=fitted[s, k]
            )
            found.append((misfit, float(totals[k])))
    return found


def broken_sums(
    data: CloneData, parents: Ints, samples: Sequence[str], words: Sequence[str]
) -> list[str]:
    """For frequencies, which may be meant as exact, a note on the worst sums that they break."""
    if data.noise is None:
        return []
    excess = _excess(data, parents)
    worst = [
        k for k in np.argsort(-excess.max(axis=1), kind="stable") if excess[k].max() >= LEAST_GAP
    ]
    sums = []
    for k in worst[:MAX_SUMS]:
        s = int(excess[k].argmax())
        node = int(k) if k < len(parents) else ROOT
        sums.append(f"in {samples[s]} {_sum(data, parents, node, s, words)}")
    return [f"The frequencies break the sum condition: {'; '.join(sums)}."] if sums else []


def _shares(data: CloneData) -> Floats:
    """Nodes by samples: the observed share of all cells; for the normal cell, the purity."""
    observed = data.sites["observed"].T.copy()
    observed[ROOT] = 1
    return np.asarray(observed * data.purity)


def _measured_parents(data: CloneData, parents: Ints) -> Ints:
    """Nodes by samples: the nearest ancestor that was measured there, or else the normal cell."""
    measured = data.measured
    above = np.full(measured.shape, ROOT)
    for clone in preorder(parents.tolist()):
        if (parent := parents[clone]) != ROOT:
            above[clone] = np.where(measured[parent], parent, above[parent])
    return above


def _excess(data: CloneData, parents: Ints) -> Floats:
    """Nodes by samples: by how much its children's shares exceed its own."""
    shares = _shares(data)
    excess = np.where(data.measured, -shares, -np.inf)
    excess[ROOT] = -shares[ROOT]
    places = _measured_parents(data, parents)[:-1], np.arange(shares.shape[1])
    np.add.at(excess, places, (shares * data.measured)[:-1])
    return excess


def _sum(data: CloneData, parents: Ints, node: int, s: int, words: Sequence[str]) -> str:
    shares = (_shares(data) * np.append(data.measured[:-1, s], True)[:, None])[:, s]
    is_child = _measured_parents(data, parents)[:-1, s] == node
    children = np.flatnonzero(is_child & (shares[:-1] >= 0.005))
    terms = " + ".join(f"{words[k]} ({shares[k]:.2f})" for k in children.tolist())
    total = f" = {shares[children].sum():.2f}" if len(children) > 1 else ""
    parent = "the tumour" if node == ROOT else words[node]
    return f"{terms}{total} exceeds {parent} ({shares[node]:.2f})"
