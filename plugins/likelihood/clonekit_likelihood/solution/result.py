"""The Solution: the trees, their objectives and support, and what is left out of them."""

from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

import clonekit.draws
from clonekit import NORMAL, Draws, Exclusion, Method, Run, SetAside, Solution, Tree
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.trees import usage
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.sites import Sites
from clonekit_likelihood.model.state import FIRST_TAIL
from clonekit_likelihood.posterior import estimate
from clonekit_likelihood.search.budget import spread
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.solution import conflicts, draws, locations, mutations
from clonekit_likelihood.solution.clones import Clones, Found
from clonekit_likelihood.solution.findings import Reading, Readings

MAX_VALUES = 2_000_000  # mutation names and proportions, over all the trees kept
TIE = 1e-6  # in log-likelihood
REAL_CHANCE = 0.02  # of a tree that is kept by default
REAL_WEIGHT = 0.15  # of a reading or a doubt that is told
LEAST_CCF = 0.005  # a clone that may be rarer is not called detected
LEAST_TAIL = 0.05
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


def provisional(clones: Clones, parents: Ints) -> Solution:
    """One tree, in case the run goes no further."""
    fit = refitted(clones.data.sites, parents)
    (objective,) = _objectives(clones, [fit])
    tree = _tree(clones, _members(clones), parents, fit).model_copy(update={"objective": objective})
    return Solution(trees=(tree,), objective=objective, **_left_out(clones))


def solution(clones: Clones, found: Found, options: Method.Options, run: Run) -> Solution:
    """The chosen tree, and then the others in falling order of likelihood."""
    problem, partition, data = clones.problem, clones.partition, clones.data
    counts = Counter(parents.tobytes() for parents in found.sample.trees)
    chances = {key: count / len(found.sample.trees) for key, count in counts.items()}
    room = max(int(MAX_VALUES / (data.sizes.sum() + 4 * data.sites.size)), 2)
    listed = _listed(
        clones, found, chances, options, 1 if run.stopped else min(options.max_trees, room)
    )
    fits = spread(refitted, [(data.sites, parents) for parents in listed], run)
    objectives, is_exact = _objectives(clones, fits), _is_exact(clones) or data.noise is not None
    values = np.array([fit["value"].sum() for fit in fits] if is_exact else objectives)
    best = 0 if values[0] > values.max() - TIE else int(values.argmax())
    kept = list(dict.fromkeys([0, best, *np.argsort(-values, kind="stable").tolist()]))
    # If there is room for one tree, it is the most likely, which is always listed.
    kept = kept[: min(options.max_trees, room)] if options.max_trees > 1 else [best]

    first, members = kept[0], _members(clones)
    drawn = _draws(clones, found, run)
    misfits = conflicts.misfits(data, listed[first], fits[first], problem.samples)
    local = locations.local_clones(problem, partition.rows, clones.clone_of)
    remarks = {
        str(k + 1): f"mostly on chromosome {name.removeprefix('chr')}" for k, name in local.items()
    }
    remarks |= {misfit.clone: f"fits badly in {misfit.sample}" for misfit, _ in misfits}
    losses = mutations.Losses.of(problem, partition.rows, clones.genotypes, clones.clone_of)
    purity = partition.purity
    if problem.purity is None and not clones.is_modelled:  # the tumour is what the tree fills
        filled = np.maximum(
            _ccf(fits[first])[listed[first] == ROOT].sum(axis=0), priors.LEAST_PURITY
        )
        given = problem.frequencies
        purity = (
            np.ones(len(purity))
            if problem.reads is None and given and given.unit == "ccf"
            else filled
        )
    trees = []
    for k in kept:
        lower, upper = _intervals(clones, fits[k], purity, options.confidence)
        lost, notes = (
            losses.by_clone(listed[k], _ccf(fits[k])),
            [remarks.get(str(c + 1), "") for c in range(len(members))],
        )
        columns = {
            "lost": lost,
            "note": notes,
            "ccf_lower": lower.tolist(),
            "ccf_upper": upper.tolist(),
        }
        tree = _tree(clones, members, listed[k], fits[k], **columns)
        if drawn:
            support = [None, *clonekit.draws.support(drawn, tree)[1:].tolist()]
            nodes = (
                n.model_copy(update={"support": s})
                for n, s in zip(tree.nodes, support, strict=True)
            )
            tree = tree.model_copy(
                update={"nodes": tuple(nodes), "probability": chances.get(listed[k].tobytes(), 0.0)}
            )
        trees.append(tree.model_copy(update={"objective": objectives[k]}))

    truncal = clonekit.draws.truncal(
        drawn or clonekit.draws.of(Solution(trees=trees[:1])), problem.mutations
    )
    outliers = mutations.outliers(problem, partition, clones.genotypes, clones.clone_of)
    has_pairs = drawn is not None and (listed[first] != ROOT).any()
    expected_f1 = clonekit.draws.expected_f1(drawn, trees[0]) if drawn and has_pairs else None
    is_exact &= not partition.is_rough and not clones.is_modelled
    proved = is_exact and (found.ranked.complete or values[best] > data.bound - TIE)
    is_counted = is_exact and found.ranked.complete
    ties = int(((found.ranked.values if is_counted else values) > values[best] - TIE).sum())
    noise = partition.noise
    notes = _notes(clones, trees[0], listed[first], is_best=first == best, proved=proved)
    if room < min(options.max_trees, len(found.ranked.trees)) and len(trees) == room:
        notes.append(f"Only {room} trees are kept, because each spells out every mutation.")
    return Solution(
        status="optimal" if proved else "feasible",
        objective=objectives[best],
        bound=objectives[best] if proved else data.objective(data.bound) if is_exact else None,
        trees=tuple(trees),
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
        findings={"readings": _readings(clones, found, purity, list(local))},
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
        **_left_out(clones),
    )


def _listed(
    clones: Clones, found: Found, chances: dict[bytes, float], options: Method.Options, most: int
) -> list[Ints]:
    """The chosen tree, and the likeliest. By default, those need a real chance."""
    trees, values, _ = found.ranked
    if "max_trees" not in options.model_fields_set:
        often = [
            np.frombuffer(key, dtype=np.int64)
            for key, chance in chances.items()
            if chance >= REAL_CHANCE
        ]
        often = [
            parents.copy() for parents in often if clones.polyclonal or (parents == ROOT).sum() == 1
        ]
        is_best = values > values[0] - TIE
        trees = np.array([trees[0], *often, *trees[is_best & (not clones.is_modelled)]])
    return list({parents.tobytes(): parents for parents in (found.chosen, *trees[:most])}.values())


def _draws(clones: Clones, found: Found, run: Run) -> Draws | None:
    problem, partition = clones.problem, clones.partition
    # The posterior of the whole model knows nothing of constraints.
    if partition.drawn and not problem.constraints:
        return draws.of_posterior(problem, partition, run, is_sole=clones.asked is False)
    if not len(found.sample.trees) or clones.movable is None:
        return None
    return draws.of_clusters(
        problem, partition.rows, clones.clone_of, found.sample, clones.movable[clones.placed]
    )


def _members(clones: Clones) -> list[tuple[str, ...]]:
    """Each clone's mutations."""
    return [_names(clones, at) for at in _groups(clones.clone_of + 1)[1:]]


def _groups(labels: Ints) -> list[Ints]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def _names(clones: Clones, at: Ints) -> tuple[str, ...]:
    rows = np.sort(clones.partition.rows[at]).tolist()
    return tuple(map(clones.problem.mutations.__getitem__, rows))


def _left_out(clones: Clones) -> dict[str, Any]:
    problem, labels = clones.problem, clones.partition.labels
    set_aside, excluded = [], list[Exclusion]()
    for number, (k, reason) in enumerate(clones.unfit.items()):
        name, names = (
            (*clones.own_names[k], f"X{number + 1}")[0],
            _names(clones, np.flatnonzero(labels == k)),
        )
        set_aside.append(SetAside(name=name, mutations=names, reason=reason))
        excluded += (
            Exclusion(mutation=m, reason=f"set aside with cluster {name}: {reason}") for m in names
        )
    for kind in np.unique(labels[labels < 0]).tolist():
        names = _names(clones, np.flatnonzero(labels == kind))
        set_aside.append(
            SetAside(name=estimate.NAMES[kind], mutations=names, reason=GROUP_REASONS[kind])
        )
        excluded += (Exclusion(mutation=name, reason=REASONS[kind]) for name in names)
    for i in np.setdiff1d(np.arange(len(problem.mutations)), clones.partition.rows).tolist():
        excluded.append(
            Exclusion(mutation=problem.mutations[i], reason="it was measured in no sample")
        )
    is_grouped = problem.clusters is None and clones.pool.sizes.max() > 1
    return {
        "excluded": tuple(excluded),
        "set_aside": tuple(set_aside),
        "given_clusters": len(clones.pool.sizes) if is_grouped else None,
    }


def _tree(
    clones: Clones, members: list[tuple[str, ...]], parents: Ints, fit: Sites, **columns: Any
) -> Tree:
    names = [clones.own_names[k] for k in clones.placed]
    shares = usage(parents, _ccf(fit)) * clones.ceiling
    return Tree.from_parents(parents.tolist(), members, usage=shares, clusters=names, **columns)


def _intervals(
    clones: Clones, fit: Sites, purity: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Of each clone's CCF. The lower end is 0 where errors could well have given its reads."""
    partition, z = clones.partition, NormalDist().inv_cdf((1 + confidence) / 2)
    scale, pool = clones.ceiling / purity, clones.pool.take(clones.placed)
    roots, variances = clones.evidence.roots * np.sqrt(scale), clones.evidence.variances * scale
    if partition.drawn:
        variances = np.maximum(
            variances, np.nanvar(np.sqrt(partition.ccfs[:, clones.placed]), axis=0)
        )
    usual = np.median([draw.state.tumour["usual_error"][0] for draw in partition.posterior.draws])
    reach, ccf = (
        z * np.sqrt(variances + usual**2 * np.minimum(roots, 1)),
        np.clip(_ccf(fit) * scale, 0, 1),
    )
    errors = partition.noise[priors.ERROR_RATE] * pool.depth
    is_seen = roots**2 * pool.exposure / scale > z * np.sqrt(errors + 1)
    lower, upper = np.clip([roots - reach, roots + reach], 0, 1) ** 2
    is_seen &= lower >= LEAST_CCF
    return np.minimum(lower, ccf).round(6) * is_seen, np.maximum(upper, ccf).round(6)


def _is_exact(clones: Clones) -> bool:
    """Whether the pool's likelihood is the binomial likelihood of all its reads."""
    genotypes, pool, partition = clones.genotypes, clones.pool, clones.partition
    if clones.is_modelled or partition.noise[[priors.CORRELATION, priors.BIAS]].any():
        return False
    if genotypes.outlier.any() or genotypes.unstated.any() or not genotypes.copies_per_ccf.all():
        return False
    usual = np.zeros(pool.depth.shape)
    is_read = (
        True if clones.problem.reads is None else clones.problem.reads.total[partition.rows] > 0
    )
    np.maximum.at(usual, partition.nearest, genotypes.vaf_per_ccf * is_read)
    return np.allclose(
        usual * pool.depth * clones.ceiling / partition.purity, pool.exposure, rtol=1e-6
    )


def _objectives(clones: Clones, fits: Sequence[Sites]) -> list[float]:
    """Where pooling is not exact, each mutation's own reads are scored."""
    reads, partition = clones.problem.reads, clones.partition
    if reads is None or _is_exact(clones):
        return [clones.data.objective(fit["value"].sum()) for fit in fits]
    totals, scale = np.zeros(len(fits)), clones.ceiling / partition.purity
    for s, factors in enumerate(clones.genotypes.vaf_per_ccf.T):
        at = np.flatnonzero(
            (clones.clone_of >= 0) & (factors > 0) & (reads.total[partition.rows, s] > 0)
        )
        variant, depth = reads.variant[partition.rows[at], s], reads.total[partition.rows[at], s]
        for t, fit in enumerate(fits):
            vaf = np.clip(
                factors[at] * scale[s] * fit["fraction"][s, clones.clone_of[at]], 1e-12, 1 - 1e-12
            )
            totals[t] += variant @ np.log(vaf) + (depth - variant) @ np.log1p(-vaf)
    return list(totals.tolist())


def _ccf(fit: Sites) -> Floats:
    """Clones by samples."""
    return np.asarray(fit["fraction"].T[:-1])


def _readings(clones: Clones, found: Found, purity: Floats, local: list[int]) -> Readings:
    partition, posterior = clones.partition, clones.partition.posterior
    scale, others = len(partition.rows) / len(posterior.observed.rows), []
    for group in partition.readings[1:] if partition.drawn else ():
        if (chance := len(group) / len(posterior.draws)) >= REAL_WEIGHT:
            states = [posterior.draws[d].state for d in group]
            founders = [
                (d, state, k)
                for d, state in zip(group, states, strict=True)
                if (k := estimate.founder(state)) is not None
            ]
            sizes = [s.by_clone(posterior.memberships[d])[k].sum() * scale for d, s, k in founders]
            ccfs = [
                state.places["fraction"][state.clones[k]].max() for _, state, k in founders
            ] or [1]
            ratio = np.median([state.purity.max() for state in states]) / purity.max()
            others.append(
                Reading(
                    probability=chance,
                    purity_ratio=ratio,
                    truncal=round(np.median(sizes or [0])),
                    founder_ccf=np.median(ccfs),
                )
            )
    tails = [
        each[FIRST_TAIL : posterior.draws[0].state.first].sum(axis=0).mean()
        for each in posterior.memberships
    ]
    is_doubtful = found.sample.artefacts.sum(axis=0) > REAL_WEIGHT * len(found.sample.trees)
    doubtful = [str(k + 1) for k in np.flatnonzero(is_doubtful)]
    tail, named = np.mean(np.array(tails) > LEAST_TAIL), [str(k + 1) for k in local]
    return Readings(others=others, tail=tail, doubtful=doubtful, local=named)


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
