"""What is known of each clone in each sample, in the form that the kernels take.

A *row* holds one sample's sites, one per clone and a last one for the normal cell.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import inner, kernel
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.records import record
from clonekit_likelihood.model.special import log_binomial

Sites = NDArray[Any]
"""Samples by clones, of SITE."""

SITE = record(
    # The data: reads, or a frequency and its precision.
    "variant",
    "reference",
    "var_read_prob",
    "observed",
    "precision",
    # The fit: a CCF, and the Lagrange multiplier of its sum condition.
    "fraction",
    "multiplier",
    # The log-likelihood, cached with the fraction that it was evaluated at.
    "value",
    "evaluated_at",
    # Its second-order expansion: -(fraction - centre)^2 / (2 variance), plus a constant.
    "expansion_point",
    "centre",
    "variance",
)

LEAST_CURVATURE = 1e-2  # holds a site that was not measured where it is, without biasing any other
EDGE = 1e-12
USUAL_NOISE = 0.03


class CloneData(NamedTuple):
    """The clones in falling order of frequency, each fitted alone."""

    sites: Sites
    clusters: Ints
    """Each clone's cluster."""
    sizes: Floats
    """The mutations in each clone."""
    noise: float | None
    """The standard deviation of one mutation's cell fraction; None where there are reads."""
    purity: Floats
    """Fractions are shares of the tumour cells, so that no tree can pass the purity."""

    @property
    def bound(self) -> float:
        """The log-likelihood without the sum condition, which no tree exceeds."""
        return float(self.sites["value"].sum())

    @property
    def saturated(self) -> Floats:
        """Each site's log-likelihood at the frequency observed, even if that is above 1."""
        return log_binomial(self.sites["variant"], self.sites["reference"])

    @property
    def measured(self) -> Bools:
        """Nodes by samples."""
        return np.asarray(self.sites["var_read_prob"] + self.sites["precision"] > 0).T

    def objective(self, log_likelihood: float) -> float:
        """The figure to report: the log-likelihood itself, or the squared error behind it."""
        return float(
            log_likelihood if self.noise is None else abs(2 * log_likelihood) * self.noise**2
        )


def gather(
    pool: Pool, purity: Floats, clusters: Ints | None = None, noise: float | None = None
) -> CloneData:
    """These clusters as clones; by default all. With a `noise`, the fit is by least squares."""
    if clusters is None:
        mean = np.minimum(pool.ccf, 1) @ purity / np.maximum((pool.depth > 0).sum(axis=1), 1)
        clusters = np.argsort(-mean.round(9), kind="stable")  # rounded, so that ties stay ties
    pool = pool.take(clusters)
    fields = {"observed": pool.ccf, "fraction": np.minimum(pool.ccf, 1)}
    if noise is None:
        fields["variant"] = pool.variant
        fields["reference"] = np.maximum(pool.depth - pool.variant, 0)
        fields["var_read_prob"] = pool.exposure / np.maximum(pool.depth, 1e-300)
    else:
        fields["precision"] = pool.measured * (purity / noise) ** 2
    sites = np.zeros((len(purity), len(clusters) + 1), dtype=SITE)
    for field, values in fields.items():
        sites[field][:, :-1] = values.T
    _fit_alone(sites)
    return CloneData(sites, clusters, pool.sizes, noise, purity)


def ccf_of(fit: Sites) -> Floats:
    """Clones by samples."""
    return np.asarray(fit["fraction"].T[:-1])


@inner
def log_likelihood(site: Any, fraction: float) -> float:
    """variant ln(VAF) + reference ln(1 - VAF); for a frequency, a Gaussian's exponent."""
    total: float = -0.5 * site.precision * (fraction - site.observed) ** 2
    vaf = site.var_read_prob * fraction
    if site.variant > 0:
        total += site.variant * np.log(max(vaf, 1e-300))
    if site.reference > 0:
        total += site.reference * np.log(max(1 - vaf, 1e-300))
    return total


@inner
def approximate(site: Any, expansion_point: float) -> None:
    """Take the second-order model of the log-likelihood at this cell fraction."""
    slope = site.precision * (site.observed - expansion_point)
    curvature = site.precision + LEAST_CURVATURE
    if site.variant > 0:
        pull = 1 / max(expansion_point, EDGE)
        slope += site.variant * pull
        curvature += site.variant * pull * pull
    if site.reference > 0:
        push = site.var_read_prob / max(1 - site.var_read_prob * expansion_point, EDGE)
        slope -= site.reference * push
        curvature += site.reference * push * push
    site.expansion_point = expansion_point
    site.variance = 1 / curvature
    site.centre = expansion_point + slope * site.variance


@kernel
def _fit_alone(sites: Sites) -> None:
    for s in range(len(sites)):
        row = sites[s]
        for k in range(len(row) - 1):
            row[k].value = log_likelihood(row[k], row[k].fraction)
            row[k].evaluated_at = row[k].fraction
            approximate(row[k], row[k].fraction)
        normal = row[-1]
        normal.fraction = normal.expansion_point = normal.centre = 1.0
