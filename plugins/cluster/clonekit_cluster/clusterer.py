"""The clusterer, in outline."""

import numpy as np

from clonekit import Clusterer, Clusters, InputError, Problem, Run

MOST_CLUSTERS = 100
MOST_FITTED = 5000  # mutations that choose the clusters; the others are only assigned


class BetaBinomialMixture(Clusterer):
    """Groups mutations whose reads fit one cell fraction in every sample."""

    name = "beta-binomial"
    summary = "A beta-binomial mixture over read counts that chooses its own number of clusters."

    def cluster(self, problem: Problem, run: Run, most: int | None = None) -> Clusters:
        from clonekit_cluster.assignment import as_clusters, assign
        from clonekit_cluster.counts import Counts
        from clonekit_cluster.selection import refine, select

        if not problem.mutations:
            raise InputError("The input has no mutations. Check the files and the filters.")
        most = most or MOST_CLUSTERS
        counts = Counts.of(problem, run)
        # Drawn by name, so that the order of the input's rows does not matter.
        by_name = sorted(range(len(counts)), key=problem.mutations.__getitem__)
        fitted, others = np.split(run.rng.permutation(by_name), [MOST_FITTED])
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
