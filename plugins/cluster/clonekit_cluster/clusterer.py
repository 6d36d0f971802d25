"""The clusterer, in outline."""

import numpy as np

from clonekit import Clusterer, Clusters, InputError, Problem, Run

MOST_CLUSTERS = 100
MOST_FITTED = 5000  # mutations that choose the clusters; the others are only assigned
SHOW_SCATTER = 4  # the members that a cluster needs, on average, to show how noisy they are


class BetaBinomialMixture(Clusterer):
    """Groups mutations whose reads fit one cell fraction in every sample."""

    name = "beta-binomial"
    summary = "A beta-binomial mixture over read counts that chooses its own number of clusters."

    def cluster(self, problem: Problem, run: Run, most: int | None = None) -> Clusters:
        from clonekit_cluster.assignment import as_clusters, assign
        from clonekit_cluster.counts import DEEPEST, Counts
        from clonekit_cluster.selection import refine, select

        if not problem.mutations:
            raise InputError("The input has no mutations. Check the files and the filters.")
        most = most or MOST_CLUSTERS
        counts = Counts.of(problem, run)
        # Drawn by name, so that the order of the input's rows does not matter.
        by_name = sorted(range(len(counts)), key=problem.mutations.__getitem__)
        fitted, others = np.split(run.rng.permutation(by_name), [MOST_FITTED])
        if problem.reads is None:
            # Frequencies count as read at the depth that explains their scatter about clusters.
            _, scatter = select(counts.take(fitted), min(most, len(fitted) // SHOW_SCATTER), run)
            counts = Counts.of(problem, run, 1 / (scatter + 1 / DEEPEST))
        mixture, dispersion = select(counts.take(fitted), most, run)
        counts = counts.dispersed(dispersion)
        found = assign(counts, mixture)
        if len(others) and not run.stopped:
            # A cluster too rare to be drawn shows as outliers, so these get a hearing.
            strays = others[found.outlier[others]][: MOST_FITTED // 5]
            if len(strays):
                mixture = refine(counts.take(np.append(fitted, strays)), mixture, most, run)
                found = assign(counts, mixture)
            found = assign(counts, mixture._replace(weights=found.weights))
        return as_clusters(problem, mixture, found)
