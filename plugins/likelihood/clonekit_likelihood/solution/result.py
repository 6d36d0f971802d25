"""The Solution: which trees it lists, and what is proved of them."""

from collections import Counter

import numpy as np

import clonekit.draws
from clonekit import NORMAL, Method, Run, Solution, Tree
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.sites import Sites, ccf_of
from clonekit_likelihood.search.budget import spread
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.solution import conflicts, draws, locations, mutations, trees
from clonekit_likelihood.solution.clones import Clones, Found
from clonekit_likelihood.solution.left_out import left_out
from clonekit_likelihood.solution.objective import objectives, pools_exactly
from clonekit_likelihood.solution.readings import readings

MAX_VALUES = 2_000_000  # mutation names and proportions, over all the trees kept
TIE = 1e-6  # in log-likelihood
REAL_CHANCE = 0.02  # of a tree that is kept by default


def provisional(clones: Clones, parents: Ints) -> Solution:
    """One tree, in case the run goes no further."""
    fit = refitted(clones.data.sites, parents)
    (objective,) = objectives(clones, [fit])
    tree = trees.bare(clones, parents, fit).model_copy(update={"objective": objective})
    return Solution(trees=(tree,), objective=objective, **left_out(clones))


def solution(clones: Clones, found: Found, options: Method.Options, run: Run) -> Solution:
    """The chosen tree, and then the others in falling order of likelihood."""
    problem, partition, data = clones.problem, clones.partition, clones.data
    counts = Counter(parents.tobytes() for parents in found.sample.trees)
    chances = {key: count / len(found.sample.trees) for key, count in counts.items()}
    room = max(int(MAX_VALUES / (data.sizes.sum() + 4 * data.sites.size)), 2)
    most = min(options.max_trees, room)
    listed = _listed(clones, found, chances, options, 1 if run.stopped else most)
    fits = spread(refitted, [(data.sites, parents) for parents in listed], run)
    scores, is_exact = objectives(clones, fits), pools_exactly(clones) or data.noise is not None
    values = np.array([fit["value"].sum() for fit in fits] if is_exact else scores)
    best = 0 if values[0] > values.max() - TIE else int(values.argmax())
    kept = list(dict.fromkeys([0, best, *np.argsort(-values, kind="stable").tolist()]))
    # If there is room for one tree, it is the most likely, which is always listed.
    kept = kept[:most] if options.max_trees > 1 else [best]
    first, parents = kept[0], listed[kept[0]]

    drawn, purity = draws.of(clones, found, run), _purity(clones, parents, fits[first])
    misfits = conflicts.misfits(data, parents, fits[first], problem.samples)
    local = locations.local_clones(problem, partition.rows, clones.clone_of)
    remarks = {str(k + 1): f"mostly on chromosome {name}" for k, name in local.items()}
    remarks |= {misfit.clone: f"fits badly in {misfit.sample}" for misfit, _ in misfits}
    built = []
    for k in kept:
        tree = trees.whole(clones, listed[k], fits[k], drawn, purity, remarks, options.confidence)
        chance = chances.get(listed[k].tobytes(), 0.0) if drawn else None
        built.append(tree.model_copy(update={"objective": scores[k], "probability": chance}))
    counted = drawn or clonekit.draws.of(Solution(trees=built[:1]))
    truncal = clonekit.draws.truncal(counted, problem.mutations)
    outliers = mutations.outliers(problem, partition, clones.genotypes, clones.clone_of)
    has_pairs = (parents != ROOT).any()
    expected_f1 = clonekit.draws.expected_f1(drawn, built[0]) if drawn and has_pairs else None

    is_exact &= not partition.is_rough and not clones.is_modelled
    is_counted = is_exact and found.ranked.complete
    proved = is_counted or (is_exact and values[best] > data.bound - TIE)
    ties = int(((found.ranked.values if is_counted else values) > values[best] - TIE).sum())
    notes = _notes(clones, built[0], parents, is_best=first == best, proved=proved)
    noise = partition.noise
    if room < min(options.max_trees, len(found.ranked.trees)) and len(built) == room:
        notes.append(f"Only {room} trees are kept, because each spells out every mutation.")
    return Solution(
        status="optimal" if proved else "feasible",
        objective=scores[best],
        bound=scores[best] if proved else data.objective(data.bound) if is_exact else None,
        trees=tuple(built),
        tree_count=ties if first == best else 1,
        tree_count_exact=is_counted and first == best,
        draws=drawn,
        expected_f1=expected_f1,
        misfits=tuple(misfit for misfit, _ in misfits),
        outliers=outliers,
        purity=mutations.purities(problem, partition, purity, options.confidence),
        calls=mutations.calls(
            problem, partition, clones.genotypes, purity, truncal, options.confidence
        ),
        findings={"readings": readings(clones, found.sample, purity, list(local))},
        notes=tuple(notes),
        details={
            "objective": "log-likelihood" if data.noise is None else "squared error",
            "most_likely_tree": kept.index(best),
            "support_from": drawn and "draws",
            "expected_f1": expected_f1,
            "noise": data.noise,
            "dispersion": {"correlation": noise[priors.CORRELATION], "bias": noise[priors.BIAS]},
            "error_rate": noise[priors.ERROR_RATE],
            "concentration": found.sample.concentration,
            "misfits": [m.model_dump() | {"deviance": deviance} for m, deviance in misfits],
            "outliers": [outlier.mutation for outlier in outliers],
        },
        **left_out(clones),
    )


def _purity(clones: Clones, parents: Ints, fit: Sites) -> Floats:
    """Where none is stated and the clusters are held, the tumour is what the tree fills."""
    problem, given = clones.problem, clones.problem.frequencies
    if problem.purity is not None or clones.is_modelled:
        return clones.partition.purity
    if problem.reads is None and given and given.unit == "ccf":
        return np.ones(len(problem.samples))
    return np.asarray(np.maximum(ccf_of(fit)[parents == ROOT].sum(axis=0), priors.LEAST_PURITY))


def _listed(
    clones: Clones, found: Found, chances: dict[bytes, float], options: Method.Options, most: int
) -> list[Ints]:
    """The chosen tree, and the likeliest. By default, those need a real chance."""
    ranked, values, _ = found.ranked
    if "max_trees" not in options.model_fields_set:
        often = [
            np.frombuffer(key, np.int64) for key, chance in chances.items() if chance >= REAL_CHANCE
        ]
        is_tied = (values > values[0] - TIE) & (not clones.is_modelled)
        ranked = np.array([ranked[0], *often, *ranked[is_tied]])
        ranked = ranked[clones.allows(ranked)]
    return list({parents.tobytes(): parents for parents in (found.chosen, *ranked[:most])}.values())


def _notes(clones: Clones, tree: Tree, parents: Ints, *, is_best: bool, proved: bool) -> list[str]:
    notes, data = [], clones.data
    if data.noise is not None:
        notes.append(
            "The input has no read counts, so the fit is by least squares, and the support rests "
            f"on the scatter of about {1 / data.noise**2:,.0f} reads a site. Give the depths if "
            "you can."
        )
    if (founders := sum(node.parent == NORMAL for node in tree.nodes)) > 1:
        notes.append(
            f"The reads call for {founders} founding clones, which share no mutation. "
            "--no-polyclonal allows only one."
        )
    elif proved and not clones.polyclonal and clones.asked is None and len(parents) > 1:
        notes.append("The proof holds given one founder; --polyclonal allows several.")
    if not is_best:
        notes.append(
            "This tree is expected to be the most accurate. The objective is that of the "
            "best-fitting tree, which is second in the list."
        )
    words = [n.mutations[0] if len(n.mutations) == 1 else f"clone {n.id}" for n in tree.nodes[1:]]
    return notes + conflicts.broken_sums(data, parents, clones.problem.samples, words)
