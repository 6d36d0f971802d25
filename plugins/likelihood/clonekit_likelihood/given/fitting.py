"""The fit to a given tree: the genotypes, the shares, the other mutations, and the open edges."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Self

import numpy as np

from clonekit import MISSING, NORMAL, Clusters, Problem, Run, derive
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.trees import top_down
from clonekit_likelihood.given import detection
from clonekit_likelihood.given.noise import FACTORS, HOT, Noise, summed
from clonekit_likelihood.given.reading import Given, read_copies
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.reads import Reads, has_copy_number, has_depths, has_vafs
from clonekit_likelihood.model.sites import gather
from clonekit_likelihood.model.topology import NONE
from clonekit_likelihood.posterior.genotyping import genotyped
from clonekit_likelihood.posterior.partition import Partition
from clonekit_likelihood.search import drawing
from clonekit_likelihood.search.likeliest import likeliest
from clonekit_likelihood.search.start import rules_of
from clonekit_likelihood.solution.left_out import REASONS
from clonekit_likelihood.solution.mutations import DETECTED

if TYPE_CHECKING:
    from clonekit_likelihood.method import BulkML

DRAWS = (100, 100, 100, 2000)  # in each round of the fit
UNSEEN = "it is not in the given tree, and errors could have given its reads"


@dataclass
class Fit:
    """The clones are the given ones, and then any that the other mutations make."""

    problem: Problem
    options: "BulkML.Options"
    given: Given
    noise: Noise
    labels: Ints
    """Each mutation's clone, or -1."""
    is_counted: Bools
    """Whether it measures that clone. One that joined a given clone for its reads does not."""
    held: Ints
    """Each clone's parent; NONE if that is open."""
    reasons: dict[int, str]
    """By row, why a mutation is in no clone."""
    chances: Floats
    """Of each mutation's label."""
    shares: detection.Shares = field(init=False)
    counts: detection.Counts = field(init=False)

    @classmethod
    def start(cls, problem: Problem, options: "BulkML.Options", run: Run) -> Self:
        assert options.tree is not None
        reads = Reads.of(problem, np.arange(len(problem.mutations)))
        is_measured = reads.depth.sum(axis=1) > 0
        given = Given.read(options.tree, problem, is_measured)
        reasons = dict.fromkeys(
            np.flatnonzero(~is_measured).tolist(), "it was measured in no sample"
        )
        reasons |= given.left_out
        labels, count = given.labels.copy(), len(given.clones)
        rows = np.array([i for i in range(len(labels)) if i not in reasons])
        is_kept = np.isin(problem.mutations, problem.kept)

        copies = given.stored_copies(problem, reads)
        if options.copies:
            table = read_copies(options.copies, problem)
            copies = np.where(np.isnan(table), copies, table)
        stated, total = copies.T[..., None]
        multiplicity = np.ones(reads.depth.shape)
        if (is_free := labels[rows] < 0).any() or np.isnan(stated[rows]).any():
            # What the file leaves open of the genotypes and clusters is as without a given tree.
            if is_free.any():
                partition = Partition.found(problem, rows, None, options.polyclonal, run)
            else:
                clusters = Clusters(
                    names=[n.id for n in given.clones], index=np.where(labels < 0, MISSING, labels)
                )
                partition = Partition.given(
                    problem.model_copy(update={"clusters": clusters}), rows, run
                )
            fitted = genotyped(partition)[0].vaf_per_ccf
            multiplicity[rows] = fitted / reads.take(rows).vaf_per_copy(partition.purity)
            found = partition.labels
            reasons |= {
                i: REASONS[k]
                for i, k in zip(rows[is_free].tolist(), found[is_free], strict=True)
                if k < 0 and not is_kept[i]
            }
            for cluster in _new_clusters(labels[rows], found):
                labels[rows[is_free & (found == cluster)]], count = count, count + 1
        if is_known := int(np.count_nonzero(stated[rows] > 0)):
            run.derived(
                f"The multiplicity and copy number of {is_known:,} mutations are the tissue's."
            )
        elif not has_copy_number(problem):
            run.derived("No copy number was given: every site is taken as diploid.")
        reads = replace(reads, tumour_copies=np.where(total > 0, total, reads.tumour_copies))
        noise = Noise.of(
            reads, np.where(stated > 0, stated, multiplicity), has_depths=has_depths(problem)
        )

        place = {NORMAL: -1} | {node.id: k for k, node in enumerate(given.clones)}
        held = np.full(count, NONE)
        held[: len(given.clones)] = [
            NONE if n.parent_unknown else place.get(n.parent or "", -1) for n in given.clones
        ]
        # A mutation that a descendant loses measures its clone only for want of another.
        is_counted = (labels >= 0) & ~(given.is_lost & np.isin(labels, labels[~given.is_lost]))
        return cls(
            problem, options, given, noise, labels, is_counted, held, reasons, np.ones(len(labels))
        )

    @cached_property
    def trunk(self) -> int:
        """The clone that the file makes the only founder, or -1."""
        is_founder = self.held == -1
        is_sole = is_founder.sum() == 1 and not self.options.polyclonal
        return int(is_founder.argmax()) if is_sole else -1

    @property
    def detected(self) -> Bools:
        """As `shares`."""
        present, is_read = self.shares.present, self.noise.reads.depth.any(axis=0)
        is_seen = (present >= self.options.confidence) | (present == present[-1])  # as is a trunk
        return np.asarray(is_seen & (present[-1] >= DETECTED) & is_read)

    @property
    def stated_purity(self) -> Floats | None:
        given = self.problem.frequencies
        is_ccf = not has_vafs(self.problem) and given is not None and given.unit == "ccf"
        return derive.purity(self.problem) if is_ccf else self.problem.purity

    @property
    def signal(self) -> Floats:
        """The variant reads that each mutation owes to its clone."""
        shares = (self.shares.present * self.shares.mean)[self.labels] * (self.labels >= 0)[:, None]
        return np.minimum(shares * self.noise.exposure, self.noise.reads.depth)

    def settle(self, parents: Ints, draws: tuple[int, ...], run: Run) -> None:
        """The shares and the noise in turn. An open clone only has to fit within its founder."""
        parents = np.where(self.held == NONE, _founders(parents), self.held)
        noise, options, count = self.noise, self.options, len(parents)
        labels = np.where(self.is_counted, self.labels, -1)
        sizes = np.append(np.bincount(labels + 1, minlength=count + 1)[1:], 0)[labels]
        clone_error = 2 * priors.USUAL_ERROR[has_copy_number(self.problem)][0]
        for number in draws[-1:] if run.stopped else draws:
            run.progress("fitting the given tree")
            if hasattr(self, "shares"):
                # Each clone's share by its reads alone, lest a wrong tree pass for noise.
                variant, exposure, depth = self.counts
                own = np.maximum(variant - depth * self.shares.rates, 0) / (exposure + 1e-9)
                signal = np.minimum(own[labels] * noise.exposure, noise.reads.depth)
                noise.learn_scatter(signal, sizes)
                noise.purity, noise.rates = self.shares.mean[-1], self.shares.rates
                least = (self.shares.present * self.shares.mean).min(axis=1, keepdims=True)
                steady = np.minimum(least[self.labels] * noise.exposure, self.signal)
                noise.learn_factors(self.signal, steady, sizes > 0)
            else:
                variant, exposure = (
                    summed(x, labels, count) for x in (noise.reads.variant, noise.exposure)
                )
                signal = (variant / (exposure + 1e-9))[labels] * noise.exposure
            self.counts = noise.pooled(signal, labels, count, clone_error)
            stated = self.stated_purity, options.error_rate
            self.shares = detection.shares(
                self.counts, parents, *stated, options.confidence, number, run.rng
            )

    def place_others(self) -> None:
        """Drop the new clones that no sample shows. A mutation in no clone joins its likeliest."""
        is_kept = np.asarray(self.detected[:-1].any(axis=1))
        is_kept[: len(self.given.clones)] = True
        self.labels = np.append(np.where(is_kept, np.cumsum(is_kept) - 1, -1), -1)[self.labels]
        self.counts = detection.Counts(*(each[is_kept] for each in self.counts))
        self.held, self.is_counted = self.held[is_kept], self.is_counted & (self.labels >= 0)
        rows = np.append(is_kept, True)
        self.shares = self.shares._replace(
            present=self.shares.present[rows], mean=self.shares.mean[rows]
        )
        free = np.array(
            [i for i in np.flatnonzero(self.labels < 0) if i not in self.reasons], dtype=np.int64
        )
        noise, variant = self.noise, self.noise.reads.variant[free]
        exposure, depth = noise.exposure[free], noise.reads.depth[free]
        worth = 1 / (1 + depth * noise.correlation + variant * noise.bias)
        shares, usual = (self.shares.present * self.shares.mean)[:-1], depth * noise.rates + 1e-12
        sizes = np.bincount(self.labels[self.is_counted], minlength=len(self.held))
        # A clone has to beat the usual errors clearly, and a rare noisy site too.
        means = chain((exposure * share + usual for share in shares), [usual, noise.errors[free]])
        odds = [*sizes / sizes.sum(), 1 / (1 - self.options.confidence), HOT / len(FACTORS)]
        logs = np.array([(worth * (variant * np.log(mean) - mean)).sum(axis=1) for mean in means])
        logs += np.log(np.add(odds, 1e-300))[:, None]
        logs[-2:, np.isin(self.problem.mutations, self.problem.kept)[free]] = -np.inf
        best = logs.argmax(axis=0)
        self.labels[free] = np.where(best < len(sizes), best, -1)
        self.chances[free] = 1 / np.exp(logs - logs.max(axis=0)).sum(axis=0)
        self.reasons |= dict.fromkeys(free[best >= len(sizes)].tolist(), UNSEEN)

    def pool(self, ceiling: Floats) -> Pool:
        """The reads less their errors, at the worth that the errors leave them."""
        variant, exposure, depth = self.counts
        errors = depth * self.shares.rates
        excess = np.maximum(variant - errors, 0) * (ceiling > 0)
        worth = (excess + 1) / (np.maximum(variant, errors) + 1)
        sizes = np.bincount(self.labels + 1, minlength=len(self.held) + 1)[1:].astype(np.float64)
        # So deep that the binomial is the Poisson, in which these counts were weighed.
        deep = 1e3 * (exposure + variant)
        return Pool(
            excess * worth, deep, exposure * worth * ceiling, (exposure > 0) * sizes[:, None], sizes
        )

    @property
    def unplaceable(self) -> Bools:
        """The clones whose parent is open and that no sample shows. They stay under the trunk."""
        return np.asarray((self.held == NONE) & ~self.detected[:-1].any(axis=1) & (self.trunk >= 0))

    def search(self, run: Run) -> tuple[Ints, Ints]:
        """The parents that are expected to be the most accurate, and trees from the posterior."""
        first = np.where(self.held == NONE, self.trunk, self.held)
        if not ((self.held == NONE) & ~self.unplaceable).any():
            return first, first[None]
        # A clone that no sample shows takes no part. Its descendants are not shown either.
        shown = np.flatnonzero(self.detected[:-1].any(axis=1) | (self.trunk < 0))
        number = np.full(len(first) + 2, NONE)
        number[shown], number[-1] = np.arange(len(shown)), -1
        held, start = number[self.held[shown]], number[first[shown]]
        purity = self.shares.mean[-1] * self.detected[-1]
        pool = self.pool(purity).take(shown)
        polyclonal = bool(self.options.polyclonal or np.count_nonzero(held == -1) > 1)
        if not polyclonal and self.trunk < 0:
            highest = np.where(held == NONE, pool.ccf.sum(axis=1), -1).argmax()
            start[(held == NONE) & (np.arange(len(held)) != highest)] = highest
        data = gather(pool, purity, np.arange(len(held)))
        rules = rules_of([], polyclonal)._replace(parents=held)
        roots, variances = pool.roots(np.zeros(len(priors.NOISE)))
        evidence = drawing.Evidence(
            roots, variances, has_copy_number(self.problem), 1.0, data.sizes == 1
        )
        start = likeliest(data, rules, start[None], run.part(0.4)).trees[0]
        drawn = drawing.draw(data, evidence, rules, start, run.part(0.7)).trees
        chosen = drawing.most_accurate(data, rules, drawn, drawn, run) if len(drawn) else start
        trees = np.tile(first, (len(drawn) + 1, 1))
        trees[:, shown] = np.append(shown, -1)[np.vstack([chosen, drawn])]
        return trees[0], trees[1:]


def _new_clusters(labels: Ints, clusters: Ints) -> list[int]:
    """The clusters that are mostly of unlabelled mutations, and are no labelled clone's own."""
    table = np.zeros((labels.max() + 2, clusters.max() + 1))
    np.add.at(table, (labels[clusters >= 0], clusters[clusters >= 0]), 1)
    is_new = 2 * table[-1] > table.sum(axis=0)
    is_new[table[:-1][table[:-1].any(axis=1)].argmax(axis=1)] = False
    return np.flatnonzero(is_new).tolist()


def _founders(parents: Ints) -> Ints:
    """The founder above each clone; -1 for a founder."""
    founders = parents.copy()
    for k in top_down(parents):
        if parents[k] >= 0 and founders[parents[k]] >= 0:
            founders[k] = founders[parents[k]]
    return founders
